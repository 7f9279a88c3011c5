"""Wind and sea states."""

from dataclasses import KW_ONLY, dataclass

from wtfd_lib.checks import check_choice, check_flag, check_number


@dataclass(frozen=True)
class LoadCase:
    """The wind and the waves of a run of the floating turbine. `floating.LOAD_CASES` holds those of the papers.

    Parameters
    ----------
    wind_speed : float
        The mean at the hub, in m/s, from 4 to under 35.
    wave_height : float
        The significant wave height in m: the mean height of the highest third of the waves. With 0 the sea is calm.
    wave_period : float
        The period at the peak of the waves' spectrum, in s.
    turbulent : bool
        Whether the wind has turbulence, that of `floating.kaimal_spectrum`.
    shear : float
        The mean wind grows as the height to this power.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> rough = wtfd.LoadCase(18, wave_height=6, wave_period=10)
    >>> run = wtfd.simulate_floating(rough, 60)
    >>> print(f"{run.truth.power.mean() / 1e6:.0f} MW")
    10 MW
    """

    wind_speed: float
    wave_height: float = 0.0
    wave_period: float = 8.0
    turbulent: bool = False
    _: KW_ONLY
    shear: float = 0.14

    def __post_init__(self) -> None:
        check_number("wind_speed", self.wind_speed, minimum=4, below=35)
        check_number("wave_height", self.wave_height, minimum=0, below=20)
        check_number("wave_period", self.wave_period, minimum=3, below=30)
        check_flag("turbulent", self.turbulent)
        check_number("shear", self.shear, above=-1, below=1)


LOAD_CASES = {
    # Liu et al. (2021), Table 5
    "LC1": LoadCase(12, 2.66, 7.42),
    "LC2": LoadCase(16, 3.78, 7.80),
    "LC3": LoadCase(20, 5.13, 8.47),
    "LC4": LoadCase(12, 2.66, 7.42, turbulent=True),
    "LC5": LoadCase(16, 3.78, 7.80, turbulent=True),
    "LC6": LoadCase(20, 5.13, 8.47, turbulent=True),
    "LC7": LoadCase(8, 1.69, 7.28),
    # Wu et al. (2021), Table 2, where they are called LC1 and LC2 as well
    "Wu1": LoadCase(12, 2.6, 7.42, turbulent=True),
    "Wu2": LoadCase(20, 2.66, 7.42, turbulent=True),
}


def resolve(load_case: str | LoadCase) -> LoadCase:
    """A load case, given as itself or by its name."""
    if isinstance(load_case, LoadCase):
        return load_case
    check_choice("load_case, unless it is a LoadCase,", load_case, LOAD_CASES)
    return LOAD_CASES[load_case]
