"""What a fault is."""

from dataclasses import KW_ONLY, dataclass

from wtfd_lib.checks import check_choice, check_number

SIGNAL_KINDS = ("stuck", "gain", "offset", "sine", "random")
KINDS = (*SIGNAL_KINDS, "dynamics", "efficiency", "stiffness", "tension", "lengthening")


@dataclass(frozen=True)
class Fault:
    """Something that goes wrong with a sensor, an actuator or another part, for a stretch of time.

    Parameters
    ----------
    target : str
        A sensor's channel, such as "generator_speed_1"; an actuator ("pitch_actuator_1" to "pitch_actuator_3",
        "pitch_actuators" for all three, or "converter"); or one of the parts that are named under `kind`.
    kind : str
        For a sensor or an actuator:

        - "stuck": it stays at `value`.
        - "gain": it is multiplied by `value`.
        - "offset": `value` is added.
        - "sine": a sinusoid is added, and `value` is its (amplitude, frequency in rad/s).
        - "random": Gaussian noise is added, and `value` is its standard deviation.

        For one part only:

        - "dynamics": `value` is a pitch actuator's (natural frequency in rad/s, damping ratio), or the converter's time
          constant in s.
        - "efficiency": `value` is that of the 4.8 MW turbine's "drive_train", which is 0.97 when it is healthy.
        - "stiffness": `value` multiplies that of the floating turbine's "blade_1", "blade_2" or "blade_3".
        - "tension": `value` multiplies the pull of mooring "line_1", "line_2" or "line_3". With 0 the line is lost.
        - "lengthening": such a line becomes `value` m longer, as if its anchor had dragged.
    value : float or tuple of float
        An amount is in the unit of the target's signal: SI, except that angles are in degrees.
    start : float
        The first time at which it acts, in seconds.
    end : float, optional
        The first time at which it has stopped. By default it never does.
    name : str, optional
        Faults that share a name are scored as one event. The default names the target, the kind and the start.
    ramp : float
        The seconds over which it fades in after `start`, and out again before `end`.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> fault = wtfd.Fault("generator_speed_1", "gain", 0.9, start=50, end=80)
    >>> fault.name
    'generator_speed_1 gain at 50 s'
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
            object.__setattr__(self, "value", numbers)  # the way to set a field of a frozen dataclass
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
        """The `value` as a float. It raises ValueError for a fault whose value is a pair."""
        if isinstance(self.value, tuple):
            raise ValueError(f"a {self.kind} fault on {self.target} takes one number, not {self.value}")
        return float(self.value)
