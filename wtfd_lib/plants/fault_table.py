"""When each effect of a fault acts: a table from which the compiled simulators set their slots at every sample."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from wtfd_lib.plants.effects import Effect
from wtfd_lib.plants.faults import Fault
from wtfd_lib.plants.kernels import inlined, record_type
from wtfd_lib.plants.run import RATE

NEVER = 1e18  # a sample that no run reaches
NO_WAVEFORM = -1

ROW = record_type(
    slot=np.int64,
    scale=float,
    shift=float,
    waveform=np.int64,  # the row of `waveforms` that gives the shift at each sample, or NO_WAVEFORM if it is constant
    first=float,  # the first sample at which the row acts
    stop=float,  # the first sample at which it has stopped
    ramp=float,  # in samples
)


class FaultTable(NamedTuple):
    rows: np.ndarray  # of ROW, in the order in which they act
    waveforms: np.ndarray  # [waveform, sample]


class _Timing(NamedTuple):
    """In samples, as in ROW."""

    first: float
    stop: float
    ramp: float


class _Term(NamedTuple):
    """One fault's part in a row of the table: x becomes scale * x + shift * wave."""

    scale: float
    shift: float
    wave: int | None  # the number of the fault whose wave it is, or None for a constant 1


@dataclass
class _Chain:
    """Terms that act on one slot, one after the other and at the same times. They become one row, to save time."""

    slot: int
    timing: _Timing
    terms: list[_Term]


def build_table(
    faults: Iterable[Fault], effects: Callable[[Fault], list[Effect]], times: np.ndarray, random: np.random.Generator
) -> FaultTable:
    """The table for these faults. `effects` gives a fault's effects, and `times` are the samples' times in seconds."""

    @cache  # several faults often share a frequency
    def sinusoid(frequency: float) -> np.ndarray:
        return np.sin(frequency * times)

    chains: list[_Chain] = []
    waves: dict[int, np.ndarray] = {}
    for number, fault in enumerate(faults):
        if fault.kind == "sine":
            _, frequency = np.ravel(fault.value)
            waves[number] = sinusoid(frequency)
        elif fault.kind == "random":
            (own_random,) = random.spawn(1)  # so that its draws do not depend on the run's length
            waves[number] = own_random.standard_normal(len(times))
        timing = _Timing(_first_sample(fault.start), _first_sample(fault.end), fault.ramp * RATE)
        for effect in effects(fault):
            term = _Term(effect.scale, effect.shift, number if number in waves else None)
            _chain_for(effect.slot, timing, chains).terms.append(term)
    return _tabulate(chains, waves, len(times))


def _first_sample(time: float | None) -> float:
    # The small subtraction allows for rounding: 0.07 * 100 is a little more than 7.
    return NEVER if time is None else math.ceil(time * RATE - 1e-6)


def _chain_for(slot: int, timing: _Timing, chains: list[_Chain]) -> _Chain:
    """The slot's latest chain if a term with this timing can join it, and otherwise a new one, added to `chains`."""
    on_slot = [chain for chain in chains if chain.slot == slot]
    if on_slot and on_slot[-1].timing == timing and not timing.ramp:
        return on_slot[-1]
    chains.append(_Chain(slot, timing, terms=[]))
    return chains[-1]


def _tabulate(chains: list[_Chain], waves: dict[int, np.ndarray], samples: int) -> FaultTable:
    # Chains with equal terms, as those of the three blades often are, share one waveform.
    varying = [tuple(chain.terms) for chain in chains if any(term.wave is not None for term in chain.terms)]
    distinct = list(dict.fromkeys(varying))
    waveforms = np.empty((len(distinct), samples))
    for number, terms in enumerate(distinct):
        waveforms[number] = _total_shift(terms, waves)

    rows = np.zeros(len(chains), ROW)
    for row, chain in zip(rows, chains, strict=True):
        terms = tuple(chain.terms)
        row.slot = chain.slot
        row.first, row.stop, row.ramp = chain.timing
        row.scale = math.prod(term.scale for term in terms)
        if terms in distinct:
            row.waveform = distinct.index(terms)
        else:
            row.waveform = NO_WAVEFORM
            row.shift = _total_shift(terms, waves)
    return FaultTable(rows, waveforms)


def _total_shift(terms: Iterable[_Term], waves: dict[int, np.ndarray]) -> float | np.ndarray:
    """What the terms, one after the other, make of a value of zero."""
    total: float | np.ndarray = 0.0
    for term in terms:
        total *= term.scale
        total += term.shift if term.wave is None else term.shift * waves[term.wave]
    return total


@inlined
def update_slots(faults: FaultTable, sample: float, column: int, slots: np.ndarray) -> None:
    """Set the scale and shift of every slot that has a fault. `column` is this sample's place in the waveforms."""
    rows = faults.rows
    for number in range(len(rows)):
        slot = slots[rows[number].slot]
        slot.scale = 1.0
        slot.shift = 0.0
    for number in range(len(rows)):
        row = rows[number]
        if row.first <= sample < row.stop:
            weight = 1.0
            if row.ramp > 0:
                weight = min(1.0, (sample - row.first) / row.ramp, (row.stop - sample) / row.ramp)
            scale = 1 - weight + weight * row.scale
            shift = row.shift if row.waveform == NO_WAVEFORM else faults.waveforms[row.waveform, column]
            slot = slots[row.slot]
            slot.scale *= scale
            slot.shift = scale * slot.shift + weight * shift
