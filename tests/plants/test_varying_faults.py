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


@pytest.mark.parametrize("seed", range(20))
def test_faults_on_one_channel_act_one_after_the_other(seed):
    random = np.random.default_rng(seed)
    time = np.arange(400) / 100
    recording = pd.DataFrame(random.normal(size=(400, 2)), time, ["a", "b"])
    expected, faults = recording.copy(), []
    for _ in range(8):
        channel, kind = random.choice(["a", "b"]), random.choice(["stuck", "gain", "offset", "sine"])
        size, frequency = random.integers(1, 3, 2).tolist()  # few values, so that some faults are alike
        start, end, ramp = [(0, 4, 0), (0, 4, 0), (1, 3, 0), (0.5, 3.5, 1)][random.integers(4)]
        value = (size, frequency) if kind == "sine" else size
        faults.append(wtfd.Fault(channel, kind, value, start, end, ramp=ramp))
        x = expected[channel].to_numpy()
        in_full = {"stuck": size, "gain": size * x, "offset": x + size, "sine": x + size * np.sin(frequency * time)}
        fading = np.interp(time, [start, start + ramp, end - ramp, end], [0, 1, 1, 0])
        weight = fading if ramp else (start <= time) & (time < end)
        expected[channel] = x + weight * (in_full[kind] - x)
    pd.testing.assert_frame_equal(wtfd.lay_over(recording, faults).signals, expected, atol=1e-10)
