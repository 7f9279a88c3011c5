"""The words by which a header says what a column is. They are all here, so that no other step knows a language."""

import re
from functools import lru_cache
from typing import NamedTuple


def _any_of(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


# These match a whole name, as `words` gives it.
TURBINE = _any_of(
    r"(wind ?)?(turb(ine)?|wtg?|wec|wea|unit|asset|machine|device|station|anlage|[eé]olienne|aerogenerador|风机|机组)"
    r" ?(id|name|title|label|no|nr|num|number|code|serial( number)?|名称|编号|号)?"
)
TAG = _any_of(
    r"(tag|signal|channel|var(iable)?|parameter|sensor|(data ?)?point|metric|measurement|item|quantity|field"
    r"|kanal|messstelle|测点) ?(id|name|path|名称)?"
)
VAGUE_TAG = _any_of(r"name|description|key")  # a tag only beside a column of values
VALUE = _any_of(r"((tag|var|signal|measured|real|numeric) ?)?(value|val|reading|wert|messwert|valeur|valor|值|数值)")
UNIT_COLUMN = _any_of(r"((eng|engineering) ?)?(units?|uom|einheit|单位)")
TIME = _any_of(
    r"(sim(ulation)? ?|elapsed ?|unix ?|utc ?|local ?)?"
    r"(tout|time|date|date ?(and )?time|time ?stamp|epoch|seconds|elapsed|datenum"
    r"|zeit(stempel)?|uhrzeit|datum|fecha|temps|tiempo|tempo|tijd|tid|czas|aika|время|时间|時間|시간|日期)"
    r"( utc| local| ?\d)?"
)
DATE = _any_of(r"date|datum|fecha|日期|yyyymmdd")
VAGUE_TIME = _any_of(r"t|ts")  # as likely to be a temperature
CALENDAR = {
    "year": _any_of(r"year|yr|yyyy|jahr|ann[eé]e|a[nñ]o|jaar|år|年"),
    "month": _any_of(r"month|mon?|monat|mois|m[eê]s|maand|måned|月"),
    "day": _any_of(r"day( (of (the )?(year|month)|no|number|index))?|dd|doy|julian day|tag|jour|día|dag|日"),
    "h": _any_of(r"hour( of day| ending)?|hr|hh|stunde|heure|hora|时"),
    "min": _any_of(r"minute|min|分"),
    "s": _any_of(r"second|sec|ss|sekunde|秒"),
    "ms": _any_of(r"milli(second|sec|tm)s?|msec|ms"),
}
TIME_OF_DAY = _any_of(r"(time|zeit|uhrzeit|时间)( of day| utc| local)?( hhmm(ss)?)?|hhmm(ss)?|hour minute|hr ?mn")
TIME_UNITS = {
    "ns": _any_of(r"ns|nsec|nanos(ec(ond)?s?)?"),
    "us": _any_of(r"[uµμ]s|[uµμ]secs?|micros(ec(ond)?s?)?"),
    "ms": _any_of(r"ms|msecs?|millis(ec(ond)?s?)?|毫秒"),
    "s": _any_of(r"s|secs?|seconds?|sek(unden?)?|秒"),
    "min": _any_of(r"mins?|minute[sn]?|分钟?"),
    "h": _any_of(r"h|hrs?|hours?|std|stunden?|heures?|horas?|小时"),
    "d": _any_of(r"d|days?|tage|jours?|天"),
}

# These match a word within a name.
ABOUT_TIME = _any_of(r"time|stamp|\bdat(e|um)|epoch|unix|posix|\butc\b|\bts\b|zeit|时间")
ABOUT_DATES = _any_of(r"\bdat|stamp|日期")
DAY_OF_YEAR = _any_of(r"year|doy|julian")
STOP = _any_of(r"stop\w*|\boff\b")
UTC = _any_of(r"\b(utc|gmt)\b(?! \d)")  # but not "UTC+1"
LOCAL = _any_of(r"\b(local|lokal|ces?t)\b")
ZONE = _any_of(r"\b(utc|gmt|local|lokal|ces?t)\b")
START = _any_of(
    r"(?<!re)(?<!neu)start|begin|\bon\b|\bfrom\b|\bvon\b|anfang|d[eé]but|in[ií]cio|detect|raised|occur|\bactivat"
    r"|gekommen|начал|开始|发生"
)
END = _any_of(
    r"\bend|end\b|stop|\boff\b|\bto\b|until|\bbis\b|\bfi[nm]|reset|clear|restart|neustart|resum|restor|recover|resolv"
    r"|return|closed|deactivat|gegangen|конец|оконч|结束|复位|恢复"
)
STATE = _any_of(r"code|stat(e|us)|mode|alarm|event|fault|type|class|categor")
BOOKKEEPING = _any_of(r"\back|quitt|modified|updated|exported|imported|received|inserted|确认")
DURATION = _any_of(
    r"durat|dauer|dur[eé]e|duraci|duraç|\bdur\b|down ?time|elapsed|^(event )?length\b|длительн|持续|时长"
)
# A duration, if it has a unit of time.
LOST_TIME = _any_of(r"outage|lost|stop|fault|alarm|event|^(hours|minutes|mins)$")

# These match a cell.
TURBINE_LABEL = _any_of(r"(.*[\W_])?(t|wt|wtg|wec|wea|turbine?)[\W_]?[a-z]?\d{1,4}")
SUMMARY = _any_of(r"(grand |sub ?)?(totals?|sum|summe|gesamt|average|mean|avg|min|max|count|end|合计|总计)\b.*")
_SYMBOL = (
    r"%|(deg ?|°|º)[CF]?|[kMGmµμun]?(W|Wh|VA|var|varh|V|A|N|N[-· .]?m|Hz|Pa|m|s|g|K)|hPa|m?bar|psi|rpm|rad|sec|min|hr?"
    r"|dBA?|ppm|mph|kts|knots|ft|l|[^\W\d]{1,12}(\^?[23²³])?/\w{1,12}(\^?[23²³])?|1/\w{1,3}|p\.?u\.?|[µμu]ε"
    r"|(kilo|mega|milli|micro|hecto)?(degree|volt|watt|amp|ampere|meter|metre|pascal|bar|second|strain)s?"
    r"|hours|minutes|percent|counts|unitless|grad|celsius|kelvin"
)
SYMBOL = _any_of(rf"({_SYMBOL})( ?(rms|pk|peak|p-?p|pk-pk|rh|abs|[CF]))?")
UNIT = _any_of(rf"[(\[].*[)\]]|-|{SYMBOL.pattern}|utc|ts|rn|avg|smp|std|max|(yyyy|dd|hh)\W.*")

# These are looked for in longer text.
TURBINE_IN_NAME = _any_of(r"(?<![a-z])(?:wtg?|wec|wea|turbine)[\W_]?0*(\d{1,3})(?!\d)")  # of a file or sheet

# Bytes alone cannot tell a few words in these encodings apart. Nearly every header has one of: wind speed, wind
# direction, power, temperature, time, speed, generation.
COMMON_WORDS = {
    "gb18030": _any_of("风速|风向|功率|温度|时间|转速|发电"),
    "cp949": _any_of("풍속|풍향|출력|온도|시간|일시|속도|발전"),
    "cp932": _any_of("風速|風向|出力|温度|時刻|日時|回転|発電"),
    "cp950": _any_of("風速|風向|功率|溫度|時間|轉速|發電"),
}

_IN_BRACKETS = re.compile(r"[(\[（]([^()\[\]（）]+)[)\]）](\.\d+)?$")


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A name in lower case with single spaces: "TurbID" and "turb_id" both give "turb id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.sub(r"[\W_]+", " ", spaced).lower().split())


def unit_in_brackets(name: str) -> str:
    found = _IN_BRACKETS.search(name)
    return found[1] if found else ""


def time_unit(text: str) -> str | None:
    """Our name for a unit of time, however it is spelt."""
    return next((unit for unit, spelling in TIME_UNITS.items() if spelling.fullmatch(text.strip(" ."))), None)


class StemAndUnit(NamedTuple):
    stem: str
    unit: str


def stem_and_unit(name: str) -> StemAndUnit:
    """A name's words apart from its unit, which stands in brackets or is a unit of time at its end."""
    if unit := unit_in_brackets(name):
        return StemAndUnit(words(_IN_BRACKETS.sub("", name)), unit)
    all_words = words(re.sub(r"\.\d+$", "", name))  # without the number of a repeated name
    stem, _, last = all_words.rpartition(" ")
    if time_unit(last) and not stem.endswith(" of"):  # "time of day" is not in days
        return StemAndUnit(stem.removesuffix(" in") or last, last)
    return StemAndUnit(all_words, "")


def unit_within(name: str) -> str:
    """A unit of time in the middle of a name: "hours" in "time_hours_since_start"."""
    return next(filter(time_unit, words(name).split()[1:-1]), "")


def is_time_name(name: str) -> bool:
    return bool(TIME.fullmatch(stem_and_unit(name).stem))
