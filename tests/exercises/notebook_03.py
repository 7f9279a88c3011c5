PARAMETERS = {"test_seeds": 1, "reading_seeds": 1, "tuning_seeds": 1, "c": 1.2, "window": 10}

SEEDS = [0, 1, 1000]

ONE_MODEL = "one_model = static.monitor(two_hours).alarm.mean()\n"
FIRST = "def first(alarms): return np.argmax(alarms) if alarms.any() else np.inf\n"
TORQUE_MONITOR = (
    "model = wtfd.PCAMonitor({}, 2, adaptive=wtfd.EWMALimit(1.2, 10))\n"
    "model.fit(light_wind[['generator_torque', 'torque_ref']])\n"
    "def converter_alarm(s): return model.monitor(s).eval('Q > Q_limit')"
)

WRONG_ANSWERS = {
    1: {
        "jump_t2, jump_q = 2, 2": "variance along the line",
        "jump_t2, jump_q = 2 / 1.8, 2**0.5": "not its length",
        "jump_t2, jump_q = 2.0, 2**0.5": "variance along the line",
        "jump_t2, jump_q = 2 / 1.8, 4": "not from the origin",
    },
    2: {
        "one_model, per_zone = 100 * static.monitor(two_hours).alarm.mean(), 3": "from 0 to 1",
        ONE_MODEL + "per_zone = 100 * zoned.fit(other_day).monitor(two_hours).alarm.mean()": "from 0 to 1",
        ONE_MODEL + "per_zone = 0.02": "Fit `zoned`",
        ONE_MODEL + "per_zone = zoned.fit(other_day).monitor(two_hours).alarm.sum()": "too high",
    },
    3: {
        "def settled_limit(s, L, c, w): return L + (L - s) * sum(c**-j for j in range(1, w + 1))": "one more",
        "def settled_limit(s, L, c, w): return L + (L - s) * sum(c**-j for j in range(w))": "starts at j = 1",
        "def settled_limit(s, L, c, w): return (L - s) * sum(c**-j for j in range(1, w))": "Add the fixed limit",
        "def settled_limit(s, L, c, w): return L + (L - s) / (c - 1)": "too high",
    },
    4: {
        "culprit = static.contributions(blind).sum().idxmin()": "contributions to Q",
        "culprit = static.contributions(blind).loc[20:].sum().nlargest(2).index[1]": "contributions to Q",
        "culprit = static.contributions(blind).sum().argmax()": "text in quotes",
    },
    5: {
        "def delay_beyond_chance(a, b): return np.argmax(a)": "the twin shares",
        FIRST + "def delay_beyond_chance(a, b): return first(a) if first(a) <= first(b) else np.inf": "the twin shares",
        "def delay_beyond_chance(a, b): return a.argmax() if a.argmax() < b.argmax() else np.inf": "twin has no alarm",
    },
    6: {
        TORQUE_MONITOR.format("'kaiser'"): "last wide gap",
        "def converter_alarm(s): return wtfd.PCAMonitor(4, 2, 0.05).fit(light_wind[SENSORS]).monitor(s).alarm": "alpha",
        "def converter_alarm(s): return (s.generator_torque - s.torque_ref).abs() > 200": "detection rate",
        "def converter_alarm(s): return s.index >= 50": "false alarm rate",
        "def converter_alarm(s): return s.generator_torque - s.torque_ref": "True or False",
    },
}
