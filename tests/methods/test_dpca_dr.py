import numpy as np
import pandas as pd
import pytest

import wtfd_lib as wtfd


@pytest.mark.parametrize("kept", [3, 9])
def test_it_is_rato_and_reis_taken_literally(process, kept):
    healthy = process(0)
    X = pd.concat([healthy.shift(lag) for lag in range(3)], axis=1).dropna().to_numpy()
    X = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    values, P = (part[..., ::-1] for part in np.linalg.eigh(np.cov(X.T)))
    past = P[6:]  # the conditional mean of the scores, given the lagged entries, from all components
    estimated = X[:, 6:] @ np.linalg.inv(past * values @ past.T) @ past[:, :kept] * values[:kept]
    monitor = wtfd.DPCADRMonitor(kept).fit(healthy)
    chart = monitor.monitor(healthy).dropna()
    for name, gap in (("T2_prev", X @ P[:, :kept] - estimated), ("T2_res", X[:, :6] - estimated @ P[:6, :kept].T)):
        np.testing.assert_allclose(
            chart[name], np.sum(gap @ np.linalg.pinv(np.cov(gap.T), 1e-12) * gap, axis=1), rtol=1e-6
        )
    assert monitor.ranks_ == [min(kept, 6), 6] and abs(chart.T2_prev.autocorr()) < 0.1
    calibrated = monitor.calibrate(process(1)).monitor(process(1))
    assert wtfd.score(calibrated, statistic="T2_res").false_alarm_rate == pytest.approx(0.01, abs=0.001)
