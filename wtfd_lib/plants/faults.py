"""What a fault is."""

from dataclasses import KW_ONLY, dataclass

from wtfd_lib.checks import check_choice, check_number

SIGNAL_KINDS = ("stuck", "gain", "offset", "sine", "random")
KINDS = (*SIGNAL_KINDS, "dynamics", "efficiency", "stiffness", "tension", "lengthening")


@dataclass(frozen=True)
class Fault:
    """A fault that acts from `start` up to, but not including, `end` (seconds; None for never ending).

    `target` is a sensor's channel or a part of the plant; docs/plants.md lists them with their kinds and values.
    `ramp` is the time in seconds over which the fault fades in, and out again before `end`.
    Faults that share a `name` are one event when they are scored.
    """

    target: str
    kind: str
    value: float | tuple[float, ...]
    start: float = 0.0
    end: float | None = None
    _: KW_ONLY
    name: str = ""
    ramp: float = 0.0

    def __post_init__(self) -> None:
        check_choice("a fault's kind", self.kind, KINDS)
        if self.kind == "sine" and (not isinstance(self.value, tuple | list) or len(self.value) != 2):
            raise ValueError(f"a sine fault takes (amplitude, frequency in rad/s), not {self.value!r}")
        if self.kind in ("dynamics", "sine") and isinstance(self.value, tuple | list):
            numbers = tuple(check_number(f"a {self.kind} fault's value", part, above=0) for part in self.value)
            object.__setattr__(self, "value", numbers)
        else:
            check_number(f"the value of a {self.kind} fault", self.value)
        check_number("a fault's start", self.start, minimum=0)
        if self.end is not None:
            check_number("a fault's end", self.end, above=self.start)
        check_number("a fault's ramp", self.ramp, minimum=0)
        if not self.name:
            object.__setattr__(self, "name", f"{self.target} {self.kind} at {self.start:g} s")

    @property
    def size(self) -> float:
        """The value, for faults that have a single one."""
        if isinstance(self.value, tuple):
            raise ValueError(f"a {self.kind} fault on {self.target} takes one number, not {self.value}")
        return float(self.value)
