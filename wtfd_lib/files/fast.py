"""FAST and OpenFAST outputs: the binary format, and their channels under our names."""

import math
import re
import struct
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtfd_lib.files.table import Table, some, unique_names

# The format ids of a binary output.
WITH_TIME = 1  # values in 16 bits, and each row's time in 32
WITHOUT_TIME = 2  # the same, with a first time and a step
UNPACKED = 3  # values in 64 bits
WITH_NAME_LENGTH = 4  # as 2, with names of any length
NAME_LENGTH = 10  # characters, in the other three


class Output(NamedTuple):
    """Time is the first channel."""

    names: list[str]
    units: list[str]
    values: np.ndarray  # [row, channel]


class _Header(NamedTuple):
    format_id: int
    name_length: int
    channels: int  # without the time
    rows: int
    time_fields: tuple[float, float]  # WITH_TIME: the times' scale and offset; otherwise the first time and the step


class _Cursor:
    """Checks each size against the file before anything is allocated, so a damaged header costs nothing."""

    def __init__(self, content: bytes) -> None:
        self.rest = memoryview(content)

    def take(self, size: int, what: str) -> memoryview:
        left = len(self.rest)
        if not 0 <= size <= left:
            raise ValueError(f"the file is cut short or damaged: {what} should take {size} bytes, but {left} are left")
        taken = self.rest[:size]
        self.rest = self.rest[size:]
        return taken

    def fields(self, layout: str) -> tuple:
        return struct.unpack(layout, self.take(struct.calcsize(layout), "the header"))

    def array(self, dtype: str, count: int, what: str) -> np.ndarray:
        return np.frombuffer(self.take(count * np.dtype(dtype).itemsize, what), dtype)

    def words(self, count: int, length: int, what: str) -> list[str]:
        text = bytes(self.take(count * length, what)).decode("latin-1")
        return [text[start : start + length].strip(" \0") for start in range(0, len(text), length)]


def read_outb(content: bytes) -> Output:
    """The names, units and values of a binary output."""
    cursor = _Cursor(content)
    header = _read_header(cursor)
    is_packed = header.format_id != UNPACKED
    scales, offsets = cursor.array("<f4", 2 * header.channels if is_packed else 0, "the channels' scales").reshape(
        2, -1
    )
    (description_length,) = cursor.fields("<i")
    cursor.take(description_length, "the description")
    names = cursor.words(header.channels + 1, header.name_length, "the channels' names")
    units = cursor.words(header.channels + 1, header.name_length, "the channels' units")
    ticks = cursor.array("<i4", header.rows if header.format_id == WITH_TIME else 0, "the times")
    stored = cursor.array("<i2" if is_packed else "<f8", header.rows * header.channels, f"{header.rows} rows")
    if len(cursor.rest):
        raise ValueError(f"the header is damaged: {len(cursor.rest)} bytes follow its {header.rows} rows")

    values = np.empty((header.rows, header.channels + 1))
    with np.errstate(all="ignore"):
        values[:, 0] = _times(header, ticks).round(9)  # so that 0.07 is the 0.07 that people type
        values[:, 1:] = stored.reshape(header.rows, header.channels)
        if is_packed:
            # OpenFAST scales each channel by its range, so one NaN or infinity in it leaves no usable scale.
            usable = np.isfinite(scales) & np.isfinite(offsets) & (scales != 0)
            values[:, 1:] -= offsets
            values[:, 1:] /= np.where(usable, scales, np.nan)
    return Output(names, [unit.strip("()") for unit in units], values)


def _read_header(cursor: _Cursor) -> _Header:
    (format_id,) = cursor.fields("<h")
    if format_id not in (WITH_TIME, WITHOUT_TIME, UNPACKED, WITH_NAME_LENGTH):
        raise ValueError(f"this is not a FAST binary output: its format id is {format_id}, not 1 to 4")
    (name_length,) = cursor.fields("<h") if format_id == WITH_NAME_LENGTH else (NAME_LENGTH,)
    channels, rows = cursor.fields("<ii")
    time_fields = cursor.fields("<dd")
    if channels < 1 or rows < 0 or name_length < 1 or not math.isfinite(sum(time_fields)):
        raise ValueError(f"the header is damaged: it gives {channels} channels and {rows} rows")
    return _Header(format_id, name_length, channels, rows, time_fields)


def _times(header: _Header, ticks: np.ndarray) -> np.ndarray:
    if header.format_id == WITH_TIME:
        scale, offset = header.time_fields
        times = (ticks - offset) / scale
        advances = scale > 0
    else:
        first, step = header.time_fields
        times = first + step * np.arange(header.rows)
        advances = step > 0
    if header.rows > 1 and not advances:
        raise ValueError("the header is damaged: time does not advance")
    return times


def outb_table(content: bytes) -> Table:
    names, units, values = read_outb(content)
    table = Table(pd.DataFrame(values, copy=False), simulated=True)
    table.cells.columns = unique_names(names, table.notes)
    table.units = dict(zip(table.cells.columns, units, strict=True))
    if len(values) and (lost := table.cells.columns[np.isnan(values).all(axis=0)].tolist()):
        table.note(f"missing throughout, as the simulator wrote no usable scale or values for them: {some(lost)}")
    return table


# Our name: OpenFAST's name, and the unit in which it writes it.
SIGNAL_CHANNELS = {
    "pitch_ref": ("PitchCmd", "deg"),
    "torque_ref": ("GenTqCmd", "kN-m"),
    **{f"pitch_{blade}": (f"BldPitch{blade}", "deg") for blade in (1, 2, 3)},
    "generator_torque": ("GenTq", "kN-m"),
    "rotor_speed": ("RotSpeed", "rpm"),
    "generator_speed": ("GenSpeed", "rpm"),
    "power": ("GenPwr", "kW"),
    **{f"root_moment_{blade}": (f"RootMyc{blade}", "kN-m") for blade in (1, 2, 3)},
    "azimuth": ("Azimuth", "deg"),
    "tower_acceleration": ("YawBrTAxp", "m/s^2"),
}
HIDDEN_CHANNELS = {
    "wind_speed": ("Wind1VelX", "m/s"),
    "wave_elevation": ("Wave1Elev", "m"),
    "thrust": ("RtAeroFxh", "N"),
    **{name: (f"Ptfm{name.title()}", "m") for name in ("surge", "sway", "heave")},
    **{f"platform_{name}": (f"Ptfm{name.title()}", "deg") for name in ("roll", "pitch", "yaw")},
    **{f"tension_{line}": (f"FAIRTEN{line}", "N") for line in (1, 2, 3)},
    "tower_deflection": ("TTDspFA", "m"),
    "tip_deflection_1": ("OoPDefl1", "m"),
}
# What other versions and modules of FAST call the same channels.
OTHER_NAMES = {
    "RtAeroFxh": "RtFldFxh",
    "PitchCmd": "BlPitchC1",
    "Wind1VelX": "WindVxi",
    "Wave1Elev": "WaveElev",
    **{f"BldPitch{blade}": f"PtchPMzc{blade}" for blade in (1, 2, 3)},
    **{f"RootMyc{blade}": f"RootMOoP{blade}" for blade in (1, 2, 3)},
}
# By the unit's letters and digits in lower case: "kN-m" is "knm", and "m/s^2" is "ms2".
TO_OUR_UNITS = {"rpm": math.pi / 30, "rad": 180 / math.pi, "kw": 1e3, "kn": 1e3, "knm": 1e3, "mw": 1e6}
TO_OUR_UNITS |= dict.fromkeys(("deg", "m", "ms", "msec", "ms2", "msec2", "n", "nm", "w", "rads"), 1.0)
GRAVITY = 9.80665  # m/s², the standard value
DTU_TOWER_SLOPE = 0.01979  # rad/m; that of the tower in plants/floating


def floating_signals(
    recording: pd.DataFrame, *, truth: bool = False, tower_slope: float = DTU_TOWER_SLOPE
) -> pd.DataFrame:
    """Give an OpenFAST recording's channels the names and units of the floating turbine's signals.

    Parameters
    ----------
    recording : DataFrame
        From `read_recording`. A channel whose unit is not in ``attrs["units"]`` is taken to be in OpenFAST's usual one.
    truth : bool
        Whether to add the hidden states, such as the wind and the platform's motion.
    tower_slope : float
        The tower top's rotation per metre of its deflection, in rad/m. The default is that of our 10 MW turbine.

    Returns
    -------
    DataFrame
        Those of our signals that the recording holds, in SI units with angles in degrees. `accelerometer` is
        YawBrTAxp with gravity's part added, so it needs PtfmPitch and TTDspFA too.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pandas as pd
    >>> recording = pd.DataFrame({"RotSpeed": [9.6], "GenPwr": [10_000.0]})  # in rpm and kW
    >>> wtfd.floating_signals(recording).round(2).to_dict("list")
    {'rotor_speed': [1.01], 'power': [10000000.0]}
    """
    signals = {}
    for our_name, (their_name, usual_unit) in (SIGNAL_CHANNELS | HIDDEN_CHANNELS).items():
        if (values := _in_our_unit(recording, their_name, usual_unit)) is not None:
            signals[our_name] = values
    if not signals:
        raise ValueError("the recording has none of OpenFAST's channels, such as RotSpeed, GenPwr or BldPitch1")
    if {"tower_acceleration", "platform_pitch", "tower_deflection"} <= set(signals):
        tilt = np.radians(signals["platform_pitch"]) + tower_slope * signals["tower_deflection"]
        signals["accelerometer"] = signals["tower_acceleration"] - GRAVITY * np.sin(tilt)
    names = [*SIGNAL_CHANNELS, "accelerometer", *(HIDDEN_CHANNELS if truth else ())]
    return pd.DataFrame({name: signals[name] for name in names if name in signals}, recording.index.rename("time"))


def _in_our_unit(recording: pd.DataFrame, channel: str, usual_unit: str) -> np.ndarray | None:
    """None if the recording lacks the channel."""
    present = {str(name).lower(): name for name in recording.columns}
    name = present.get(channel.lower()) or present.get(OTHER_NAMES.get(channel, channel).lower())
    if name is None:
        return None
    unit = recording.attrs.get("units", {}).get(name) or usual_unit
    key = re.sub("[^a-z0-9]", "", unit.lower().replace("²", "2"))
    if key == "invalid":  # OpenFAST's mark for a channel that it did not compute
        return None
    if key not in TO_OUR_UNITS:
        raise ValueError(f"{name} is in {unit!r}, which is not known; OpenFAST writes it in {usual_unit}")
    return recording[name].to_numpy(dtype=float) * TO_OUR_UNITS[key]
