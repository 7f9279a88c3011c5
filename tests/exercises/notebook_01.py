SEEDS = [0, 1, 2, 3, 4]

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
    },
    4: {"settled_angle = 0": "does not stay", "settled_angle = -1.5": "0.75°", "settled_angle = 3": "wrong sign"},
    5: {
        "def torque_command(w, zone): return np.where(zone == 2, 1.21708 * w**2, 4.8e6 / w)": "efficiency",
        "def torque_command(w, zone): return np.where(zone == 2, 1.21708 * w**2, 4.8 / 0.98 / w)": "million times",
        "def torque_command(w, zone): return 1.21708 * w**2 if zone == 2 else 4.8e6 / 0.98 / w": "ValueError",
    },
    6: {
        "def slow_blade_alarm(s): return (s.pitch_2_1 - s.pitch_1_1).abs() > 1.9": "detection rate",
        "def slow_blade_alarm(s): return s.index >= 50": "false alarm rate",
        "def slow_blade_alarm(s): return s.pitch_2_1 - s.pitch_1_1": "True or False",
    },
}
