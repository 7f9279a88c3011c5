SEEDS = [0]  # no exercise draws a random number

TOY = """\
toy_scores = pd.Series(0.5, pd.date_range("2017-01-01", periods=432, freq="10min"))
toy_scores.iloc[10:16] = 9.0
toy_scores.iloc[150:192] = 1.2
toy_scores.iloc[300:330] = 1.2
"""
MONITORS = """\
hot = heat(later, "windings", STARTS[0])
alone = wtfd.NormalBehaviourMonitor(INPUTS, [WINDING]).fit(learn)
helped = wtfd.NormalBehaviourMonitor(INPUTS + {}, [WINDING]).fit(learn)
def rise_seen(monitor):
    return ({}.residuals(hot) - {}.residuals(later))[WINDING]{}.mean()
"""
SECOND, WEEK = ["Gen_Phase2_Temp_Avg"], ".loc['2017-02-08':'2017-02-14']"

WRONG_ANSWERS = {
    1: {
        TOY + "alarm_days = (toy_scores > 1).sum()\nlowest_quiet = 1.2": "counts rows",
        TOY + "alarm_days = 3\nlowest_quiet = 1.2": "any alarm",
        TOY + "alarm_days = 1\nlowest_quiet = toy_scores.max()": "every row",
    },
    2: {
        "after_gap = 300 + 1200 * np.exp(-1 / 12)": "ten minutes apart",
        "after_gap = 1500 - 1200 * np.exp(-3 / 2)": "old average",
        "after_gap = 300 + 1200 * np.exp(-2 / 3)": "exponent",
    },
    3: {
        MONITORS.format([], "monitor", "monitor", WEEK): "second winding",
        MONITORS.format(SECOND, "monitor", "monitor", ""): "second week",
        MONITORS.format(SECOND, "alone", "alone", WEEK): "monitor that it is given",
    },
    4: {
        "def chance_foreseen(share):\n    return (1 - share) ** 60": "at least one",
        "def chance_foreseen(share):\n    return 60 * share": "mean number",
    },
}
