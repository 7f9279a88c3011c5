"""Make the compact copies in this folder: python data/openfast/compact.py FILE.outb ..."""

import sys
from pathlib import Path

import numpy as np

from wtfd_lib.files.fast import HIDDEN_CHANNELS, SIGNAL_CHANNELS, read_outb

WANTED = [name for name, _ in (SIGNAL_CHANNELS | HIDDEN_CHANNELS).values()]


def compact(source: Path) -> None:
    names, units, values = read_outb(source.read_bytes())
    kept = [names.index(name) for name in WANTED if name in names]
    channels = values[:, kept].T
    lowest, quantum = channels.min(axis=1), np.ptp(channels, axis=1) / 65535
    # 16 bits across each channel's range, as in the source. The signals are smooth, so second differences are tiny.
    counts = np.round((channels - lowest[:, None]) / np.where(quantum > 0, quantum, 1)[:, None]).astype(np.uint16)
    differences = np.diff(counts, n=2, axis=1, prepend=np.zeros((len(kept), 2), np.uint16))
    np.savez_compressed(
        Path(__file__).with_name(f"{source.stem}.npz"),
        names=np.array(names)[kept],
        units=np.array(units)[kept],
        step=values[1, 0] - values[0, 0],
        lowest=lowest,
        quantum=quantum,
        differences=np.ascontiguousarray(differences),
    )


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        compact(Path(argument))
