"""Random recordings and logs, and every layout in which the readers promise to know them."""

import gzip
import struct

import numpy as np
import pandas as pd
from files.writing import workbook, written, zipped
from scipy.io import savemat

NAMES = ["wind", "Power", "Öl", "Gen_RPM_Avg", "pitch 1", "Мощность", "风速", "WS80", "nacelle.dir", "rho", "Tamb"]
UNITS = ["m/s", "kW", "°C", "rpm", "deg", "mm/s RMS", "kN-m", "%", "meters/second"]
STAMP_FORMATS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M",
    "%d.%m.%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%d-%b-%Y %H:%M",
    "%Y/%m/%d %H:%M",
    "%Y%m%d %H:%M",
    "%Y%m%dT%H%M%S",
    "%Y%m%d%H%M",
]


def pick(random, choices):
    return choices[random.integers(len(choices))]


def recording(random):
    """Timestamped, with gaps and missing values. It starts after the 12th, which settles the order of day and month."""
    rows = int(random.integers(8, 70))
    start = pd.Timestamp(int(random.integers(2005, 2030)), int(random.integers(1, 13)), int(random.integers(13, 28)))
    steps = np.cumsum(random.choice([1, 2, 7], rows, p=[0.9, 0.07, 0.03])) + random.integers(20)
    times = start + pd.to_timedelta(steps * pick(random, [1, 5, 10, 60]), "min")
    names = random.choice(NAMES, random.integers(2, 7), replace=False).tolist()
    values = random.standard_normal((rows, len(names))) * 10.0 ** random.integers(0, 3, len(names))
    values = values.round(2) + 0.0
    values[:, 1:][random.random((rows, len(names) - 1)) < 0.08] = np.nan
    return pd.DataFrame(values, times.as_unit("us").rename("time"), names)


def in_seconds(table):
    return table.set_axis((table.index - table.index[0]).total_seconds() / 600)


def delimited(random, header, rows):
    """In a random dialect, with or without titles, blank lines and a footer."""
    separator, decimal = pick(random, [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", ".")])
    missing = pick(random, ["", "NaN", "N/A", "Bad Input"])
    quote = pick(random, ["", '"'])

    def cell(value):
        if isinstance(value, float):
            return missing if np.isnan(value) else repr(float(value)).replace(".", decimal)
        return f"{quote}{value}{quote}"

    lines = [separator.join(map(cell, row)) for row in [*header, *rows]]
    if random.random() < 0.3:
        lines.insert(int(random.integers(len(header), len(lines))), "")
    titles = [[], ["Export of 3 May", ""], [f"Setting {n}:{separator}{n}" for n in range(90)], ["# note, 1"]]
    footers = [[], [""], ["", "End of report"]]
    lines = pick(random, titles) + lines + pick(random, footers)
    content = pick(random, ["\n", "\r\n"]).join([*lines, ""]).encode(pick(random, ["utf-8", "utf-8-sig", "utf-16"]))
    return pick(random, [content, content, gzip.compress(content), zipped(data=content)])


def any_order(random, rows):
    return list(rows)[:: pick(random, [1, -1])]


def stamps(random, times):
    return times.strftime(pick(random, STAMP_FORMATS))


def with_time(random, table, names, *columns, more_header=()):
    rows = [[*times, *values] for *times, values in zip(*columns, table.to_numpy().tolist(), strict=True)]
    return delimited(random, [[*names, *table], *more_header], any_order(random, rows))


# Each layout gives a file's content, the options that it needs, and the recording that it holds.


def plain(random, table):
    return with_time(random, table, ["Timestamp"], stamps(random, table.index)), {}, table


def with_units(random, table):
    units = ["", *random.choice(UNITS, table.shape[1])]
    return with_time(random, table, ["Timestamp"], stamps(random, table.index), more_header=[units]), {}, table


def date_and_clock(random, table):
    dates = table.index.strftime(pick(random, ["%d/%m/%Y", "%Y-%m-%d", "%Y%m%d"]))
    return with_time(random, table, ["Date", "Time"], dates, table.index.strftime("%H:%M")), {}, table


def calendar(random, table):
    parts = ["year", "month", "day", "hour", "minute"]
    return with_time(random, table, parts, *(getattr(table.index, part) for part in parts)), {}, table


def unix(random, table):
    ticks = (table.index - pd.Timestamp(0)) // pd.Timedelta(1, pick(random, ["s", "ms"]))
    return with_time(random, table, [pick(random, ["ts", "epoch", "logged"])], ticks), {}, table.tz_localize("UTC")


def day_numbers(random, table):
    days = (table.index - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D") + pick(random, [0, 693_960])
    return with_time(random, table, ["Time"], np.round(days, 7).tolist()), {}, table


def elapsed(random, table):
    unit, seconds = pick(random, [("s", 1), ("ms", 1e-3), ("us", 1e-6), ("min", 60), ("hr", 3600)])
    counts = np.cumsum(random.integers(1, 3, len(table)))
    return with_time(random, table, [f"Time ({unit})"], counts), {}, table.set_axis(counts * float(seconds))


def local_time(random, table):
    change = pd.Timestamp(pick(random, ["2021-10-31 01:00", "2022-03-27 01:00"]), tz="UTC")
    table = table.set_axis(pd.date_range(change - pd.Timedelta("70min"), periods=len(table), freq="20min", unit="us"))
    local = stamps(random, table.index.tz_convert("Europe/Madrid"))
    return with_time(random, table, ["time"], local), {"timezone": "Europe/Madrid"}, table


def turbines_in_rows(random, table):
    other = (table + 1).shift(freq=pick(random, ["0s", "20s"]))
    farm = pd.concat([table, other])
    labels = np.repeat(["WTG01", "WTG02"], len(table))
    order = farm.index.argsort(kind="stable") if random.random() < 0.5 else np.arange(len(farm))
    names = [pick(random, ["Turbine", "source"]), "time"]
    return with_time(random, farm.iloc[order], names, labels[order], farm.index[order]), {"turbine": "WTG01"}, table


def turbines_in_columns(random, table):
    header = [["", *np.repeat(["North", "South"], table.shape[1])], ["time", *table, *table]]
    rows = [[time, *values, *values[::-1]] for time, *values in table.itertuples()]
    return delimited(random, header, rows), {"turbine": "North"}, table


def long(random, table):
    rows = [[time, name, value] for name in table for time, value in table[name].items()]
    rows = sorted(rows, key=lambda row: row[0]) if random.random() < 0.5 else rows
    return delimited(random, [["Timestamp", "Tag", "Value"]], rows), {}, table


def own_times(random, table):
    header = [word for name in table for word in (f"{name} time", name)]
    columns = [[*table[name].dropna().items(), *[("", "")] * table[name].isna().sum()] for name in table]
    rows = [[cell for pair in pairs for cell in pair] for pairs in zip(*columns, strict=True)]
    return delimited(random, [header], rows), {}, table


def toa5(random, table):
    count = table.shape[1]
    header = [["TOA5", "mast", "CR1000"], ["TIMESTAMP", *table], ["TS", *["Bft"] * count], ["", *["Avg"] * count]]
    lines = "".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in header)
    return (lines + table.to_csv(header=False, na_rep="NAN", lineterminator="\r\n")).encode(), {}, table


def months(random, table):
    cut = int(random.integers(3, len(table) - 3))
    parts = {name: part.to_csv() for name, part in (("b.csv", table[:cut]), ("a.csv", table[cut:]))}
    return zipped(**parts), {"part": "*.csv"}, table


def xlsx(random, table):
    rows = table.astype(object).where(table.notna(), None).itertuples()
    return workbook(Cover=[["Report"]], Data=[["Farm"], [], ["time", *table], *any_order(random, rows)]), {}, table


def parquet(random, table):
    return written(table.to_parquet if random.random() < 0.5 else table.reset_index().to_parquet), {}, table


def simulator_names(table):
    return in_seconds(table).set_axis([f"Ch{n}x" for n in range(table.shape[1])], axis=1)


def fast_text(random, table):
    table = simulator_names(table)
    separator = pick(random, ["\t", "   "])
    rows = [
        ["Time", *table],
        ["(s)", *["(kN)"] * table.shape[1]],
        *([f"{x:13.6E}" for x in row] for row in table.itertuples()),
    ]
    lines = ["", "Predictions were generated on 03-May-2022 at 10:00:00", "", *map(separator.join, rows), ""]
    return "\n".join(lines).encode(), {}, table


def fast_binary(random, table):
    table = simulator_names(table).set_axis(np.arange(len(table)) / 80)
    labels = "".join(word.ljust(10) for word in ["Time", *table, "(s)", *["(kN)"] * table.shape[1]])
    header = struct.pack("<hiiddi", 3, table.shape[1], len(table), 0, 1 / 80, 0)
    return header + labels.encode() + table.to_numpy().astype("<f8").tobytes(), {}, table


def mat(random, table):
    table = simulator_names(table)
    variables = {"tout": table.index.to_numpy(), **{name: table[name].to_numpy() for name in table}}
    variables = {"out": variables} if random.random() < 0.5 else variables
    return written(lambda file: savemat(file, variables, do_compression=random.random() < 0.5)), {}, table


LAYOUTS = [plain, with_units, date_and_clock, calendar, unix, day_numbers, elapsed, local_time, turbines_in_rows]
LAYOUTS += [turbines_in_columns, long, own_times, toa5, months, xlsx, parquet, fast_text, fast_binary, mat]
LOG_LAYOUTS = ["stamps", "stop and restart", "one date", "two dates", "duration", "minutes", "day numbers"]


def log(random, layout):
    """A file's content, and the starts and ends that it holds."""
    starts = recording(random).index
    minutes = random.integers(1, 600, len(starts))
    ends = starts + pd.to_timedelta(minutes, "min")
    origin = pd.Timestamp("1899-12-30")
    written_as = pick(random, STAMP_FORMATS)
    columns = {
        "stamps": {"Start": starts.strftime(written_as), "End": ends.strftime(written_as)},
        "stop and restart": {"Stop time": starts, "Restart time": ends},
        "one date": {"Date": starts.date, "From": starts.time, "To": ends.time},
        "two dates": {
            "Start date": starts.date,
            "Start time": starts.time,
            "End date": ends.date,
            "End time": ends.time,
        },
        "duration": {
            "Date": starts.date,
            "Time": starts.time,
            "Duration": [f"{m // 60}:{m % 60:02}:00" for m in minutes],
        },
        "minutes": {"Time": starts.strftime(written_as), "Duration (min)": minutes},
        "day numbers": {
            name: np.round((times - origin) / pd.Timedelta("1D"), 6).tolist()
            for name, times in (("Start", starts), ("End", ends))
        },
    }[layout]
    columns |= {
        "Code": random.integers(9000, size=len(starts)),
        "Text": random.choice(["Fan fault", "Max wind"], len(starts)),
    }
    names = random.permutation(list(columns)).tolist()
    rows = zip(*(columns[name] for name in names), strict=True)
    return delimited(random, [names], any_order(random, rows)), starts, ends
