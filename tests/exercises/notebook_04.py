# The blank copy also tries a far seed, and more reading seeds than test seeds, at no extra cost.
PARAMETERS = {"seed": 1000, "test_seeds": 1, "reading_seeds": 2, "lags": 2, "n_components": 8}
SEEDS = [0, 1, 2]

WRONG_ANSWERS = {
    1: {
        "stretches = 1 / np.sqrt(axis_variances)": "without a regulariser",
        "stretches = 1 / (axis_variances + 1e-4)": "not by the variance",
        "stretches = 1 / (np.sqrt(axis_variances) + 1e-4)": "not to the spread",
    },
    2: {
        "known_length, future_length = 12 * 30, 300": "future inputs",
        "known_length, future_length = 12 * 60, 300": "not known",
        "known_length, future_length = 420, 12 * 30": "Only the outputs",
    },
    3: {
        "def t2(new, trained): return (new**2).sum(axis=1)": "healthy spread",
        "def t2(new, trained): return (new**2 / trained.var(axis=0, ddof=1)).sum(axis=1)": "correlated",
        "def t2(new, trained): return ((new / trained.std(axis=0)) ** 2).sum(axis=1)": "correlated",
        "def t2(new, trained): return (new @ np.linalg.inv(np.cov(new.T)) * new).sum(axis=1)": "from `trained`",
        "def t2(new, trained): return new @ np.linalg.inv(np.cov(trained.T)) @ new.T": "shape",
    },
    4: {
        "wrong_wind = models['Wu2']['RDCCA'].monitor(training['Wu2']).alarm.mean()": "monitor from 12 m/s",
        "wrong_wind = 100 * models['Wu1']['RDCCA'].monitor(training['Wu2']).alarm.mean()": "per cent",
    },
    5: {
        "def offset_alarm(s): return s.root_moment_1 > training['Wu1'].root_moment_1.max()": "detection rate",
        "def offset_alarm(s): return s.root_moment_1 > s.root_moment_2": "before f3",
        "def offset_alarm(s): return s.root_moment_1 - s.root_moment_2": "True or False",
        "def offset_alarm(s): return (s.root_moment_1 - s.root_moment_2).rolling(625, center=True).mean() > 5e6": (
            "later rows"
        ),
        "def offset_alarm(s): return s.root_moment_1 > 3.5e7": "before f3",
    },
    6: {
        "best_direction = [4, 1]": "centre to centre",
        "best_direction = linalg.eigh(between, within)[1][:, 0]": "worst direction",
        "best_direction = linalg.eigh(between, within)[1]": "one vector",
        "best_direction = linalg.eigh(between, within)[1][-1]": "take a row",
        "best_direction = linalg.eigh(between, within)[1][0]": "take a row",
    },
}
