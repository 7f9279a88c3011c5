"""Make the compact copies in this folder: python data/openfast/compact.py FILE.outb ...

`wtfd_lib.plants.floating.reference` reads them.
"""

import io
import sys
from pathlib import Path

import numpy as np

from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.files.fast import HIDDEN_CHANNELS, SIGNAL_CHANNELS, read_outb

FOLDER = Path(__file__).parent
WANTED = [name for name, _ in (SIGNAL_CHANNELS | HIDDEN_CHANNELS).values()]  # under OpenFAST's names
HIGHEST_COUNT = 2**16 - 1  # 16 bits across each channel's range, as in the source


def compact(source: Path, *, folder: Path = FOLDER) -> None:
    """Write the channels that we use from one of OpenFAST's binary outputs, as a .npz file of the same name."""
    names, units, values = read_outb(source.read_bytes())
    time = values[:, 0]
    kept = [names.index(name) for name in WANTED if name in names]
    channels = values[:, kept].T

    lowest = channels.min(axis=1)
    quantum = np.ptp(channels, axis=1) / HIGHEST_COUNT
    divisor = np.where(quantum > 0, quantum, 1)  # a constant channel has no range
    counts = np.round((channels - lowest[:, None]) / divisor[:, None]).astype(np.uint16)
    # The signals are smooth, so their second differences are tiny, and compress well.
    differences = np.diff(counts, n=2, axis=1, prepend=np.zeros((len(kept), 2), np.uint16))

    content = io.BytesIO()
    np.savez_compressed(
        content,
        names=np.array(names)[kept],
        units=np.array(units)[kept],
        step=time[1] - time[0],
        lowest=lowest,
        quantum=quantum,
        differences=np.ascontiguousarray(differences),
    )
    write_atomically(folder / f"{source.stem}.npz", content.getvalue())


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        compact(Path(argument))
