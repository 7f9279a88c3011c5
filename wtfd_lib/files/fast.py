"""FAST and OpenFAST outputs: the binary format, and their channels under our names."""

import math
import struct

import numpy as np
import pandas as pd

from wtfd_lib.files.table import Table, some, unique_names

WITH_TIME, WITHOUT_TIME, UNPACKED, WITH_NAME_LENGTH = 1, 2, 3, 4  # the format ids


class _Cursor:
    """Checks each size against the file before anything is allocated, so a damaged header costs nothing."""

    def __init__(self, content: bytes) -> None:
        self.content, self.place = memoryview(content), 0

    def take(self, size: int, what: str) -> memoryview:
        left = len(self.content) - self.place
        if not 0 <= size <= left:
            raise ValueError(f"the file is cut short or damaged: {what} should take {size} bytes, but {left} are left")
        self.place += size
        return self.content[self.place - size : self.place]

    def fields(self, layout: str) -> tuple:
        return struct.unpack(layout, self.take(struct.calcsize(layout), "the header"))

    def array(self, dtype: str, count: int, what: str) -> np.ndarray:
        return np.frombuffer(self.take(count * np.dtype(dtype).itemsize, what), dtype)


def read_outb(content: bytes) -> tuple[list[str], list[str], np.ndarray]:
    """Names, units and values [row, channel] of a binary output. Time is the first channel."""
    cursor = _Cursor(content)
    (format_id,) = cursor.fields("<h")
    if format_id not in (WITH_TIME, WITHOUT_TIME, UNPACKED, WITH_NAME_LENGTH):
        raise ValueError(f"this is not a FAST binary output: its format id is {format_id}, not 1 to 4")
    (width,) = cursor.fields("<h") if format_id == WITH_NAME_LENGTH else (10,)
    channels, rows, first, second = cursor.fields("<iidd")
    if channels < 1 or rows < 0 or width < 1 or not math.isfinite(first + second):
        raise ValueError(f"the header is damaged: it gives {channels} channels and {rows} rows")
    packing = 0 if format_id == UNPACKED else 2 * channels
    scales, offsets = cursor.array("<f4", packing, "the channels' scales").reshape(2, -1)
    cursor.take(cursor.fields("<i")[0], "the description")
    labels = bytes(cursor.take(2 * (channels + 1) * width, "the channels' names")).decode("latin-1")
    words = [labels[start : start + width].strip(" \0") for start in range(0, len(labels), width)]
    ticks = cursor.array("<i4", rows if format_id == WITH_TIME else 0, "the times")
    stored = cursor.array("<f8" if format_id == UNPACKED else "<i2", rows * channels, f"{rows} rows")
    if cursor.place != len(content):
        raise ValueError(f"the header is damaged: {len(content) - cursor.place} bytes follow its {rows} rows")
    if not (first if format_id == WITH_TIME else second) > 0 and rows > 1:
        raise ValueError("the header is damaged: time does not advance")

    values = np.empty((rows, channels + 1))
    with np.errstate(all="ignore"):
        values[:, 1:] = stored.reshape(rows, channels)
        if packing:
            # OpenFAST scales each channel by its range, so one NaN or infinity in it leaves no usable scale.
            usable = np.isfinite(scales) & np.isfinite(offsets) & (scales != 0)
            values[:, 1:] -= offsets
            values[:, 1:] /= np.where(usable, scales, np.nan)
        time = (ticks - second) / first if format_id == WITH_TIME else first + second * np.arange(rows)
        values[:, 0] = time.round(9)  # so that 0.07 is the 0.07 that people type
    return words[: channels + 1], [unit.strip("()") for unit in words[channels + 1 :]], values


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
OTHER_NAMES = {"RtAeroFxh": "RtFldFxh", "PitchCmd": "BlPitchC1", "Wind1VelX": "WindVxi", "Wave1Elev": "WaveElev"}
OTHER_NAMES |= {f"BldPitch{blade}": f"PtchPMzc{blade}" for blade in (1, 2, 3)}
OTHER_NAMES |= {f"RootMyc{blade}": f"RootMOoP{blade}" for blade in (1, 2, 3)}
TO_OUR_UNITS = {"rpm": math.pi / 30, "rad": 180 / math.pi, "kw": 1e3, "kn": 1e3, "knm": 1e3, "mw": 1e6}
TO_OUR_UNITS |= dict.fromkeys(("deg", "m", "ms", "msec", "ms2", "msec2", "n", "nm", "w", "rads"), 1.0)
GRAVITY, DTU_TOWER_SLOPE = 9.80665, 0.01979


def floating_signals(
    recording: pd.DataFrame, *, truth: bool = False, tower_slope: float = DTU_TOWER_SLOPE
) -> pd.DataFrame:
    """Those of our floating signals that an OpenFAST recording holds, under our names and in our units.

    `truth` adds the hidden states. `accelerometer` is YawBrTAxp with gravity's part added, from PtfmPitch and
    TTDspFA; `tower_slope` is the tower top's rotation per metre of deflection, in rad/m.
    """
    present = {str(name).lower(): name for name in recording.columns}
    units, mapped = recording.attrs.get("units", {}), {}
    for ours, (theirs, usual_unit) in (SIGNAL_CHANNELS | HIDDEN_CHANNELS).items():
        name = present.get(theirs.lower(), present.get(OTHER_NAMES.get(theirs, theirs).lower()))
        if name is not None:
            unit = units.get(name) or usual_unit
            key = "".join(letter for letter in unit.lower().replace("²", "2") if letter.isascii() and letter.isalnum())
            if key != "invalid":  # OpenFAST's mark for a channel that it did not compute
                if key not in TO_OUR_UNITS:
                    raise ValueError(f"{name} is in {unit!r}, which is not known; OpenFAST writes it in {usual_unit}")
                mapped[ours] = recording[name].to_numpy(dtype=float) * TO_OUR_UNITS[key]
    if not mapped:
        raise ValueError("the recording has none of OpenFAST's channels, such as RotSpeed, GenPwr or BldPitch1")
    if {"tower_acceleration", "platform_pitch", "tower_deflection"} <= set(mapped):
        tilt = np.radians(mapped["platform_pitch"]) + tower_slope * mapped["tower_deflection"]
        mapped["accelerometer"] = mapped["tower_acceleration"] - GRAVITY * np.sin(tilt)
    names = [*SIGNAL_CHANNELS, "accelerometer", *(HIDDEN_CHANNELS if truth else ())]
    return pd.DataFrame({name: mapped[name] for name in names if name in mapped}, recording.index.rename("time"))
