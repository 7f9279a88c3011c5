"""Users' names in a figure: as plain text, in a font that has their letters, and short enough to fit."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping
from functools import cache
from itertools import groupby

from matplotlib import font_manager, ft2font

# A letter of each script that DejaVu Sans lacks: Chinese (simplified and traditional), Japanese, Korean, Thai,
# Devanagari, Bengali, Tamil, Telugu and Ethiopic.
OTHER_SCRIPTS = "风風ギ풍ลहবகగአ"
LINE_WIDTH = 15  # in average letters: what fits beside a panel of `traces`
MOST_LINES = 4
REGULAR_WEIGHT = 400  # of a font that is neither light nor bold

# Rough widths in DejaVu Sans, in average letters
WIDE_LETTERS = "WMmwЖШЩМЮжшщю%@…"
WIDE = 1.7  # those, and the square letters of East Asia
CAPITAL = 1.2  # other capitals, and letters outside ASCII


@cache
def fonts_for_other_scripts() -> tuple[str, ...]:
    """Installed fonts on which matplotlib can fall back, one for each script that any of them has."""
    lacking = set(OTHER_SCRIPTS)
    chosen = []
    installed = font_manager.fontManager.ttflist
    upright = [font for font in installed if font.style == "normal" and font.weight == REGULAR_WEIGHT]
    for font in sorted(upright, key=lambda font: ("Sans" not in font.name, font.name)):
        # The Last Resort font claims every letter, and draws a box for each.
        if lacking and not re.search(r"last ?resort", font.name, re.IGNORECASE):
            found = {letter for letter in lacking if _has_letter(font.fname, letter)}
            if found and font.name not in chosen:
                chosen.append(font.name)
            lacking -= found
    return tuple(chosen)


def _has_letter(font_file: str, letter: str) -> bool:
    try:
        font = font_manager.get_font(font_file)
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or of a kind that it cannot open
        return False
    return isinstance(font, ft2font.FT2Font) and font.get_char_index(ord(letter)) != 0


def _can_draw(letter: str) -> bool:
    if letter.isascii():
        return letter.isprintable() or letter == "\n"
    families = font_manager.FontProperties().get_family()
    files = [font_manager.findfont(font_manager.FontProperties(family=[family])) for family in families]
    return any(_has_letter(file, letter) for file in files)


def _plainer(name: Hashable) -> str:
    """With a plain form of each sign that cannot be drawn and has one, such as ( for a full-width bracket."""
    text = re.sub(r"[^\S\n]", " ", str(name))
    return "".join(letter if _can_draw(letter) else unicodedata.normalize("NFKC", letter) for letter in text)


def as_text(name: Hashable) -> str:
    """A name that matplotlib draws as it is written, and not $x$ as mathematics.

    A letter that no font has is given by its Unicode number, which unlike a box keeps two names apart.
    """
    letters = [letter if _can_draw(letter) else f"[{ord(letter):X}]" for letter in _plainer(name)]
    return "".join(letters).replace("$", r"\$")


def panel_labels(names: Iterable[Hashable], units: Mapping[str, str]) -> list[str]:
    """Labels to stand beside low panels, each with its unit. One that cannot be drawn becomes "channel N"."""
    names = [str(name) for name in names]
    wrapped = [_wrap(_drawable(name, number)) for number, name in enumerate(names, start=1)]
    shortened = [_shorten(lines) for lines in wrapped]
    labels = []
    for number, (name, whole, lines) in enumerate(zip(names, wrapped, shortened, strict=True), start=1):
        if lines != whole and shortened.count(lines) > 1:  # two names differed only in the part that was cut
            lines = [*lines, f"channel {number}"]
        lines = [*lines, *_unit_lines(name, units.get(name, ""))]
        labels.append(as_text("\n".join(lines)))
    return labels


def _unit_lines(name: str, unit: str) -> list[str]:
    """The unit in brackets, on at most two lines. Nothing if it is blank, in the name already, or cannot be drawn."""
    unit = _plainer(unit)
    is_in_name = re.search(rf"[(\[]{re.escape(unit)}[)\]]", _plainer(name))
    if unit in ("", "-") or is_in_name or not all(map(_can_draw, unit)):
        return []
    return _wrap(f"({unit})")[:2]


def _drawable(name: str, number: int) -> str:
    """The name, or "channel N" above whatever part of it can be drawn."""
    text = _plainer(name)
    runs = [("".join(run), drawable) for drawable, run in groupby(text, _can_draw)]
    if all(drawable for _, drawable in runs):
        return text
    rest = "".join(run if drawable else "…" for run, drawable in runs)
    return f"channel {number}\n{rest}" if any(map(str.isalnum, rest)) else f"channel {number}"


def _width(text: str) -> float:
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in ("W", "F") or letter in WIDE_LETTERS:
        return WIDE
    return CAPITAL if letter.isupper() or not letter.isascii() else 1


def _wrap(text: str) -> list[str]:
    """Breaks after a space or a sign such as _, before a capital, or anywhere in a word that is too long."""
    lines = [""]
    for word in re.split(r"(?<=[\s_.:-])|(?<=[a-z])(?=[A-Z][a-z])", text):
        pieces = [word] if _width(word.strip()) <= LINE_WIDTH else list(word)
        for piece in pieces:
            if lines[-1].endswith("\n") or _width(lines[-1] + piece.rstrip()) > LINE_WIDTH:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines if line.strip()]


def _shorten(lines: list[str]) -> list[str]:
    """Keeps the start and, since that is where tags differ most, the end."""
    if len(lines) <= MOST_LINES:
        return lines
    start = [lines[0], "…"]
    room = MOST_LINES - len(start)
    return [*start, *lines[-room:]]
