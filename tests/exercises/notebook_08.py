# Not the defaults, because the exercises must not depend on the parameters.
PARAMETERS = {"method": "pca", "healthy_share": 0.5}
SEEDS = [0]  # the notebook has no seed: its exercises use the example recording

DIFFERENCE = "mean_difference = (example.generator_speed_2 - example.generator_speed_1){}.mean()"
OFFSETS = "rows = example{}\noffset_1 = (rows.pitch_1_1 - rows.{}).mean()\noffset_2 = {}"
POISONED = "rows = {}\npoisoned = rows.alarm.mean()\nhighest_score = rows.score.max()"
EARLY_ENDS = "pd.DataFrame({'start': [1200, 1600], 'end': [1299, 1699]})"
PIECES = "[example_monitor.monitor(arriving.iloc[first : first + 60]) for first in range(0, len(arriving), 60)]"

WRONG_ANSWERS = {
    1: {
        DIFFERENCE.format(".loc[1600:1699]"): "fault alone",
        DIFFERENCE.format(""): "whole example",
        "mean_difference = example.generator_speed_2.loc[1200:1799].mean()": "Subtract",
    },
    2: {
        POISONED.format("example_chart.loc[1600:1699]"): "healthy rows only",
        POISONED.format("wtfd.AutoMonitor().fit(example).monitor(example)"): "whole chart",
    },
    3: {
        OFFSETS.format(".loc[1200:1299]", "pitch_1_2", 0): "own sensors",
        OFFSETS.format("", "pitch_2_1", 0): "whole example",
        OFFSETS.format(".loc[1200:1299]", "pitch_2_1", 1.9): "sign",
        "offset_1 = 4.0\noffset_2 = 0.0": "own sensors",
    },
    4: {
        "example_rate = wtfd.score(example_chart).false_alarm_rate": "every alarm",
        "example_rate = wtfd.score(example_chart, example_faults[:1]).false_alarm_rate": "missing from your log",
        f"example_rate = wtfd.score(example_chart, {EARLY_ENDS}).false_alarm_rate": "include its end",
        "example_rate = 1.9": "per cent",
    },
    5: {
        f"live = {PIECES}": "pd.concat",
        f"live = pd.concat({PIECES})": "one new stream",
        f"live = pd.concat({PIECES.replace('.monitor(', '.stream().update(')})": "one new stream",
        "live = example_monitor.stream().update(example)": "exactly once",
    },
}
