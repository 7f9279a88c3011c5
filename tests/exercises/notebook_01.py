SEEDS = [0, 1, 2, 3, 4]

FROM_MEASURED_TORQUE = """
before = converter_run.shift(1)
torque_residual = converter_run.generator_torque - 0.61 * before.generator_torque - 0.39 * before.torque_ref
"""
SLOW_BLADE = """
def gap(s):
    return ewma((s.pitch_2_1 + s.pitch_2_2) / 2 - (s.pitch_1_1 + s.pitch_1_2 + s.pitch_3_1 + s.pitch_3_2) / 4, 0.05)
def size(s):
    return {size}
def slow_blade_alarm(s):
    healthy = size(strong_wind)
    settled = healthy.loc[10:]
    return size(s) > {threshold}
"""
VERY_SLOW = "ewma(gap(s) ** 2, 0.002)"
CENTRED = "(gap(s) ** 2).rolling(1000, center=True, min_periods=1).mean()"

WRONG_ANSWERS = {
    1: {
        "tip_speed = 162 * 57.5": "gear ratio",
        "tip_speed = 162 / 95": "How far out",
        "tip_speed = 162 / 95 * 57.5 * 2 * np.pi": "2π",
    },
    2: {
        "def alarm_rate(values, limit): return (values > limit).mean()": "below zero",
        "def alarm_rate(values, limit): return (values.abs() > limit).sum()": "number of alarms",
        "def alarm_rate(values, limit): return 100 * (values.abs() > limit).mean()": "per cent",
        "def alarm_rate(values, limit): return values.abs() > limit": "one number",
        "def alarm_rate(values, limit): return (values.abs() > threshold).mean()": "Use `limit`",
    },
    3: {
        "torque_residual = converter_run.generator_torque - converter_run.torque_ref": "shift and smooth",
        "torque_residual = converter_run.generator_torque - ewma(converter_run.torque_ref, 0.39)": "shift and smooth",
        "torque_residual = converter_run.torque_ref - converter_run.generator_torque": "wrong sign",
        FROM_MEASURED_TORQUE: "absorbs most of the fault",
    },
    4: {
        "settled_angle = 0": "does not stay",
        "settled_angle = -1.5": "0.75°",
        "settled_angle = 3": "wrong sign",
        "settled_angle = -2": "Only the command",
    },
    5: {
        "def torque_command(w, zone): return np.where(zone == 2, 1.21708 * w**2, 4.8e6 / w)": "efficiency",
        "def torque_command(w, zone): return np.where(zone == 2, 1.21708 * w**2, 4.8 / 0.98 / w)": "million times",
        "def torque_command(w, zone): return 1.21708 * w**2 if zone == 2 else 4.8e6 / 0.98 / w": "ValueError",
    },
    6: {
        "def slow_blade_alarm(s): return (s.pitch_2_1 - s.pitch_1_1).abs() > 1.9": "detection rate",
        "def slow_blade_alarm(s): return s.index >= 50": "false alarm rate",
        "def slow_blade_alarm(s): return s.pitch_2_1 - s.pitch_1_1": "True or False",
        SLOW_BLADE.format(size="gap(s).abs()", threshold="3 * gap(strong_wind).std()"): "average the residual's size",
        SLOW_BLADE.format(size=VERY_SLOW, threshold="3 * healthy.std()"): "above the healthy mean",
        SLOW_BLADE.format(size=VERY_SLOW, threshold="settled.mean() + 3 * settled.std()"): "settled by 10 s",
        SLOW_BLADE.format(size=VERY_SLOW, threshold="settled.max()"): "settled by 10 s",
        SLOW_BLADE.format(size=VERY_SLOW, threshold="healthy.max()"): "leave out the first 10 s",
        SLOW_BLADE.format(size=CENTRED, threshold="1.2 * settled.max()"): "use later rows",
        SLOW_BLADE.format(size="ewma(gap(s) ** 2, 0.01).shift(-20)", threshold="1.5 * settled.max()"): "use later rows",
    },
}
