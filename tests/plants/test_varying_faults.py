import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd
from wtfd_lib import scenarios


def test_fus_classes_and_table_4():
    assert [len(scenarios.fu_classes(name)) for name in ("I", "II", "III", "IV", "V")] == [9, 3, 7, 5, 2]
    time = np.arange(50_000) / 100
    flat = pd.DataFrame({"generator_speed_1": 100.0, "rotor_speed_1": 1.0}, time)
    faulty = wtfd.lay_over(flat, scenarios.fu("S2+S3", 20)).signals
    noise = faulty.generator_speed_1 - (80 + 9 * np.sin(time) + 52)
    assert (noise.mean(), noise.var()) == pytest.approx((20, 2.05), rel=0.02)
    assert abs(noise.corr(faulty.rotor_speed_1 - 0.2 * np.sin(time))) < 0.02
    assert (wtfd.lay_over(flat, scenarios.fu("S2", 1, forms=["EL"])).signals.generator_speed_1 == 99).all()


def test_a_varying_fault_moves_all_three_blades_from_its_start():
    faults = [wtfd.Fault("pitch_actuators", "sine", (2, 1), 10), wtfd.Fault("power", "random", 500, 10)]
    healthy, faulty = (wtfd.simulate_onshore(40, 8, chosen) for chosen in ([], faults))
    assert faulty.signals.loc[:9.99].equals(healthy.signals.loc[:9.99])
    moved = (faulty.truth - healthy.truth).loc[15:, ["pitch_1", "pitch_2", "pitch_3"]]
    assert moved.max().tolist() == pytest.approx([2, 2, 2], rel=0.02)
    assert (faulty.signals.power - faulty.truth.power).loc[10:].std() == pytest.approx(500, rel=0.05)
