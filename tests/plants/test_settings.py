"""Noise, the onshore turbine's constants, and a run's labels."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd
from wtfd_lib.plants.floating import dynamics as floating_dynamics
from wtfd_lib.plants.onshore import dynamics as onshore_dynamics
from wtfd_lib.plants.onshore.aerodynamics import cq

PLANTS = {
    "onshore": (lambda **options: wtfd.simulate_onshore(60, 16, **options), 31.623),
    "floating": (lambda **options: wtfd.simulate_floating("LC2", 60, **options), 1e4),
}


@pytest.mark.parametrize("plant", PLANTS)
def test_noise_scale_multiplies_the_noise(plant):
    simulate, power_noise = PLANTS[plant]
    for scale in (0, 1, 3):
        run = simulate(noise_scale=scale)
        assert (run.signals.power - run.truth.power).std() == pytest.approx(scale * power_noise, rel=0.05)
    with pytest.raises(ValueError, match="noise_scale"):
        simulate(noise_scale=-1)


@pytest.mark.parametrize("name", [field.name for field in dataclasses.fields(wtfd.OnshoreTurbine)])
def test_every_constant_changes_the_run(name):
    wind = np.interp(np.arange(15_001), [0, 3000, 7500, 12_000], [9, 9, 22, 8])  # up through both zones, and back
    value = 10.0 if name == "highest_pitch" else 0.97 * getattr(wtfd.OnshoreTurbine, name)
    changed = wtfd.simulate_onshore(wind=wind, turbine=wtfd.OnshoreTurbine(**{name: value}))
    assert not changed.signals.equals(wtfd.simulate_onshore(wind=wind).signals)


def test_another_turbine_settles_where_its_own_equations_balance():
    turbine = wtfd.OnshoreTurbine(air_density=1, radius=50, rated_power=3e6, rated_speed=150, return_speed=135)
    state = wtfd.simulate_onshore(200, 18, turbulence=False, turbine=turbine).truth.loc[100:].mean()
    assert (state.power, state.generator_speed) == pytest.approx((3e6, 150), rel=1e-3)
    by_hand = 1 * np.pi * 50**3 / 2 * cq(50 * state.rotor_speed / 18, state.pitch_1) * 18**2
    assert state.aerodynamic_torque == pytest.approx(by_hand, rel=0.05)  # shear and shadow take a little


@pytest.mark.parametrize(
    "change",
    [{"radius": 90}, {"gear_efficiency": 1.1}, {"return_speed": 170}, {"shaft_stiffness": 1e12}, {"rated_power": "5"}],
)
def test_an_impossible_turbine_is_refused(change):
    with pytest.raises(ValueError, match="hub_height" if "radius" in change else next(iter(change))):
        wtfd.OnshoreTurbine(**change)


def test_no_setting_makes_a_simulator_compile_again():
    varying = [wtfd.Fault("power", "sine", (1, 2)), wtfd.Fault("converter", "dynamics", 1, 0, 1, ramp=1)]
    wtfd.simulate_onshore(1, 8)
    wtfd.simulate_onshore(1, 20, varying, turbulence=0, every=np.int32(7), turbine=wtfd.OnshoreTurbine(radius=50))
    wtfd.simulate_floating("LC4", 1)
    wtfd.simulate_floating(wtfd.LoadCase(8), 1, varying, excitation=True, side_accelerometer=True, noise_scale=2)
    wtfd.floating.free_decay("surge", 1, 1, mooring=wtfd.Mooring(length=700))
    assert len(onshore_dynamics.run_loop.signatures) == len(floating_dynamics.run_loop.signatures) == 1


def test_labels_name_the_rows_that_a_score_counts_as_faulty(tmp_path):
    faults = [
        wtfd.Fault("power", "gain", 1.1, 0.07, 0.1, name="a"),
        wtfd.Fault("pitch_1_1", "gain", 1.1, 0.07, 0.1, name="a"),
        wtfd.Fault("wind_speed", "offset", 1, 0.09, name="long name"),
    ]
    run = wtfd.simulate_onshore(0.11, 8, faults)
    labelled = run.labelled()
    assert labelled.fault.tolist() == [""] * 7 + ["a", "a", "a+long name", "long name", "long name"]
    assert labelled.drop(columns="fault").equals(run.signals) and "fault" not in run.signals
    labelled.to_parquet(tmp_path / "run.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "run.parquet"), labelled)
    assert run.part(0.06, 0.1, every=2).labelled().fault.to_dict() == {0.06: "", 0.08: "a", 0.1: "long name"}
