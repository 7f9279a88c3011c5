"""Wind and sea states."""

from dataclasses import KW_ONLY, dataclass

from wtfd_lib.checks import check_choice, check_flag, check_number


@dataclass(frozen=True)
class LoadCase:
    """Mean wind at the hub (m/s), significant wave height (m) and peak period (s). `shear` is an exponent."""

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
    "LC4": LoadCase(12, 2.66, 7.42, True),
    "LC5": LoadCase(16, 3.78, 7.80, True),
    "LC6": LoadCase(20, 5.13, 8.47, True),
    "LC7": LoadCase(8, 1.69, 7.28),
    # Wu et al. (2021), Table 2, where they are called LC1 and LC2 as well
    "Wu1": LoadCase(12, 2.6, 7.42, True),
    "Wu2": LoadCase(20, 2.66, 7.42, True),
}


def resolve(load_case: str | LoadCase) -> LoadCase:
    if isinstance(load_case, LoadCase):
        return load_case
    check_choice("load_case, unless it is a LoadCase,", load_case, LOAD_CASES)
    return LOAD_CASES[load_case]
