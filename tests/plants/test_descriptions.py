import pytest

from wtfd_lib import Fault, scenarios


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (Fault("pitch_3_2", "stuck", 10.0), "pitch sensor 2 of blade 3 sticks at 10°"),
        (Fault("root_moment_1", "offset", 1e7), "the root moment sensor of blade 1 reads 10 MN m too much"),
        (Fault("converter", "offset", -2e4), "the converter delivers 20 kN m too little"),
        (Fault("converter", "dynamics", 0.05), "the converter responds with a time constant of 0.05 s"),
        (Fault("blade_2", "stiffness", 0.2), "blade 2 has 20 % of its stiffness"),
        (Fault("line_1", "tension", 0.0), "mooring line 1 breaks"),
        (Fault("Oil temp", "gain", 1.1), "Oil temp reads 1.1 times the right value"),
    ],
)
def test_a_fault_in_words(fault, words):
    assert scenarios.describe([fault]).to_numpy().tolist() == [[words, "the whole run"]]


def test_faults_of_one_name_share_a_row():
    table = scenarios.describe(scenarios.odgaard())
    assert table.index.tolist() == [f"f{number}" for number in range(1, 10)]
    assert table.loc["f5", "what happens"].count("sensor") == 2
    assert table.loc["f7", "when"] == "3400 to 3500 s, fading in over 30 s"


def test_no_scenario_is_left_with_a_channels_name():
    faults = [*scenarios.wu(), *scenarios.liu("C"), *scenarios.fu("A1+A2+S1+S2+S3+S4", 5), *scenarios.odgaard()]
    assert not scenarios.describe(faults)["what happens"].str.contains("_").any()
