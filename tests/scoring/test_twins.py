import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd


class Above:
    """Alarms where x or y passes 1."""

    def monitor(self, signals):
        return signals.assign(x_limit=1.0, y_limit=1.0, alarm=(signals > 1).any(axis=1))


def run(x, y, faults=()):
    signals = pd.DataFrame({"x": x, "y": y}, np.arange(6.0), dtype=float)
    return wtfd.Run(signals, signals, tuple(faults))


def test_a_delay_counts_only_if_it_beats_the_twins():
    faulty = run([2, 0, 0, 2, 2, 2], [0, 0, 0, 0, 2, 0], [wtfd.Fault("x", "offset", 2, start=2, name="f")])
    twin = run([2, 0, 0, 0, 0, 0], [0, 0, 0, 0, 2, 0])
    table = wtfd.score_against_twin({"above": Above()}, faulty, twin).set_index("statistic")
    assert table.loc["x"].tolist() == ["above", "f", 0.75, 1, np.inf, 1, 0.5, 1 / 6]
    assert table.loc["y"].tolist() == ["above", "f", 0.25, 2, 2, np.inf, 0, 1 / 6]
    assert table.loc["alarm"].tolist() == ["above", "f", 0.75, 1, 2, 1, 0.5, 2 / 6]
    with pytest.raises(ValueError, match="twin must be healthy"):
        wtfd.score_against_twin({"above": Above()}, twin, faulty)
