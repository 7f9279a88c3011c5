PARAMETERS = {"test_seeds": 1}

PULL = """
def pull(surge):
    total = 0.0
    for x, y, anchor_x, anchor_y, length in wtfd.Mooring().geometry():
        dx = x + surge - anchor_x
        span = np.hypot(dx, y - anchor_y)
        total += floating.catenary(span, HEIGHT, length)[0] * {share}
    return total
surge_period = 2 * np.pi * np.sqrt({mass} / (pull(1) - pull(-1)) * {distance})
"""
PREDICTIONS = """
predictions = {
    "generator_torque": blind.torque_ref,
    "power": 0.94 * blind.torque_ref * blind.generator_speed,
    "rotor_speed": blind.generator_speed / 50,
}
"""
TABLE_1 = "table_1_surge = wtfd.simulate_floating('LC1', 300, mooring=wtfd.Mooring({})).truth.surge.mean()"

WRONG_ANSWERS = {
    1: {
        "one_p, three_p = 1.005, 3.015": "rad/s and Hz",
        "one_p, three_p = 6.25, 2.08": "period",
        "one_p, three_p = 0.16, 0.16 / 3": "`three_p`",
    },
    2: {
        "def peak_period(series): return spectrum(series).idxmax()": "frequency",
        "def peak_period(series): return 1 / spectrum(series).max()": "height",
        "def peak_period(series): return 2 * np.pi / spectrum(series).idxmax()": "2π",
    },
    3: {
        PULL.format(share="1", mass=57.062e6, distance=2): "must cancel",
        PULL.format(share="dx / span", mass=29.342e6, distance=2): "added mass",
        PULL.format(share="dx / span", mass=57_062, distance=2): "tonnes",
        PULL.format(share="dx / span", mass=57.062e6, distance=1): "distance of 2 m",
        PULL.format(share="np.sign(dx)", mass=57.062e6, distance=2): "must cancel",
    },
    4: {
        "def name_fault(lean): return 'f10' if lean.loc[500:].mean() > 4 else 'f11'": "For f10 in LC6, at 20 m/s",
        "def name_fault(lean): return 'f10' if lean.max() > 9 else 'f11'": "first jolt is alike",
        "def name_fault(lean): return 10": "text in quotes",
    },
    5: {
        PREDICTIONS + "culprit = next(name for name in SUSPECTS if name != hidden.target)": "1.03 times",
        "predictions = dict.fromkeys(SUSPECTS, 0); culprit = hidden.target": "your prediction of `generator_torque`",
        "predictions = dict(blind[SUSPECTS]); culprit = hidden.target": "`generator_speed` alone",
    },
    6: {TABLE_1.format(""): "our own mooring", TABLE_1.format("length=707"): "both the length"},
}
