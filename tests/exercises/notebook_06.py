PARAMETERS = {"seed": 1000, "test_seeds": 1, "reading_seeds": 0}
SEEDS = [0, 1, 4, 11]  # between them they draw all four faults for the blind recording

FADING = """
def fading_sum(bounds, alpha, delta):
    sums = [0.0]
    for bound in bounds[:-1]:
        sums.append({})
    return sums
"""
VERDICT = """
def bank_verdict(ratios):
    standing = ratios.columns[{}]
    return {}
"""
ONE_OR_UNDECIDED = "standing[0] if len(standing) == 1 else 'undecided'"
BLIND = "hidden = blind_recording()[1]\n"

WRONG_ANSWERS = {
    1: {
        "quickest_gain, largest_gain = 1, 1.8": "not zero",
        "quickest_gain, largest_gain = 0.8, 0.8": "still shrinks",
        "quickest_gain, largest_gain = 0.8, 1": "too low",
    },
    2: {
        FADING.format("delta * sums[-1] + bound"): "`alpha` is missing",
        FADING.format("delta * (sums[-1] + alpha * bound)"): "newest term",
        FADING.format("sums[-1] + alpha * bound"): "must fade",
    },
    3: {
        VERDICT.format("ratios.iloc[-1] <= 1", ONE_OR_UNDECIDED): "stays rejected",
        VERDICT.format("ratios.max() <= 1", ONE_OR_UNDECIDED): "no FIE standing",
        VERDICT.format("ratios.max() <= 1", "standing[0]"): "two FIEs standing",
        "def bank_verdict(ratios): return ratios.iloc[-1].idxmin()": "rejected earlier",
    },
    4: {"called = 'unknown'": "one FIE does fit", "called = ''": "in watts", "called = 'f6'": "not the right one"},
    5: {
        "blind_name, blind_gain = 'f3', 0.9": "`blind_name`",
        BLIND + "blind_name, blind_gain = hidden.name, hidden.value - 1": "minus 1",
        BLIND + "blind_name, blind_gain = hidden.name, 1 + hidden.value": "already the gain",
        BLIND + "blind_name, blind_gain = hidden.name, 1.1": "too high",
    },
}
