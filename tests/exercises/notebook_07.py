PARAMETERS = {"test_seeds": 1}
SEEDS = [0, 1]

WRONG_ANSWERS = {
    1: {
        "forecast_errors = [5, 5, 5]; balance_errors = [-1, 1, 0]": "even a faulty one",
        "forecast_errors = [5, 0, 0]; balance_errors = [4, 6, 5]": "new values",
        "forecast_errors = [5, 0, 0]; balance_errors = [1, -1, 0]": "wrong sign",
    },
    2: {"shortest_span = 16": "four spreads", "shortest_span = 64": "a little above", "shortest_span = 90": "seven"},
    3: {
        "onset = 12.8; culprit = 'power'": "too low",
        "onset = hidden.start; culprit = 'pitch_1'": "first row",
        "onset = hidden.start + 6.76; culprit = hidden.target": "first alarm",
    },
    4: {
        "power_balance = limit_check": "It misses",
        "def power_balance(h): return lambda s: s.power - 0.94 * s.generator_torque * s.generator_speed": "too low",
        "def power_balance(h): return lambda s: (s.power - s.generator_torque * s.generator_speed).abs()": "misses f1",
        "def power_balance(h): return lambda s: abs(s.power - 0.94 * s.generator_torque * s.generator_speed)": "Learn",
    },
    5: {
        "def sturdy_limit(scores): return calibrated_limit(scores, 0.001)": "detection rate",
        "def sturdy_limit(scores): return scores.median()": "false alarm rate",
        "def sturdy_limit(scores): return 1.0": "from the scores",
        "def sturdy_limit(scores): return scores.quantile(0.95)": "calm part",
        "def sturdy_limit(scores): return scores.quantile(0.98)": "calm part",
        "def sturdy_limit(scores): return scores.quantile(0.99)": "still lifts",
        "def sturdy_limit(scores): return scores.groupby(scores.index // 100).median().median()": "false alarm rate",
    },
}
