"""What a user can tell the readers, step by step. None always means: work it out from the file, or ask."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from wtfd_lib.checks import check_choice, check_integer, check_number

LARGEST_FILE = 1_000_000_000  # bytes, unpacked; ten years of a farm's 10-minute data take about a tenth of that
SECONDS_IN = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86_400.0}
TIME_UNITS = (*SECONDS_IN, "unix", "excel", "matlab")

Names = str | Sequence[str]
Off = Literal[False]  # the file has no such column


@dataclass(frozen=True, kw_only=True)
class Options:
    """`read_recording` and `read_events` describe these."""

    # 1. Decode
    part: Names | None = None
    encoding: str | None = None
    separator: str | None = None
    max_bytes: int = LARGEST_FILE
    # 2. Find the header
    header: int | Sequence[int] | None = None
    units_line: int | None = None
    # 3. Name each column's role
    time: Names | Off | None = None
    own_times: bool | None = None
    start: Names | None = None
    end: Names | Off | None = None
    duration: str | None = None
    turbine: str | int | None = None
    turbine_column: str | Off | None = None
    tag_column: str | Off | None = None
    value_column: str | None = None
    skip_columns: Names = ()
    text_columns: Names = ()
    # 4. Convert
    decimal: str | None = None
    missing: Names = ()
    sentinels: Sequence[float] | None = None
    dayfirst: bool | None = None
    time_format: str | None = None
    time_unit: str | None = None
    duration_unit: str | None = None
    timezone: str | None = None
    # 5. Check
    repeats: str | None = None
    step: float | None = None

    def __post_init__(self) -> None:
        check_choice("decimal", self.decimal, (None, ".", ","))
        check_choice("dayfirst", self.dayfirst, (None, True, False))
        check_choice("own_times", self.own_times, (None, True, False))
        check_choice("time_unit", self.time_unit, (None, *TIME_UNITS))
        check_choice("duration_unit", self.duration_unit, (None, *SECONDS_IN))
        check_choice("repeats", self.repeats, (None, "first", "mean", "spread"))
        for line in listed(self.header):
            check_integer("header", line)
        if self.units_line is not None:
            check_integer("units_line", self.units_line)
        if self.step is not None:
            check_number("step", self.step, minimum=1e-6, below=1e9)
        if self.separator not in (None, "tab", "space") and not _is_separator(self.separator):
            raise ValueError(f'separator must be one character, "tab" or "space", not {self.separator!r}')
        if self.duration is not None and self.end:
            raise ValueError("give end= or duration=, not both")
        other_roles = [*listed(self.time), *listed(self.skip_columns)]
        other_roles += [self.turbine_column, self.tag_column, self.value_column]
        for name in listed(self.text_columns):
            if name in other_roles:
                raise ValueError(f"{name!r} is in text_columns=, so no other option may name it")


def _is_separator(text: Any) -> bool:
    return isinstance(text, str) and len(text) == 1 and text not in '"\r\n'


def listed(given: Any) -> list:
    """An option that takes one value or several, as a list."""
    if given is None:
        return []
    return list(given) if hasattr(given, "__iter__") and not isinstance(given, str) else [given]
