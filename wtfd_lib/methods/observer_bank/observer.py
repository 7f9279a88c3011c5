"""The FDAE before a detection: the linear observer of eq. 4, and its threshold, eq. 5.

The model sees the three root moments from the tower, through Coleman's transform: this is the fixed frame. Predictions
and residuals are turned back to the blades, where a fault in one blade shows in one output.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from wtfd_lib.methods.observer_bank.compiled import copy_into, record_type, row_times

STEP = 0.2  # s between samples, as in the paper's section 4.2

# u and y of Table 2.
INPUTS = ["pitch_ref", "torque_ref"]
OUTPUTS = [
    "pitch_1",
    "pitch_2",
    "pitch_3",
    "generator_torque",
    "rotor_speed",
    "generator_speed",
    "power",
    "root_moment_1",
    "root_moment_2",
    "root_moment_3",
    "tower_acceleration",
]
CHANNELS = [*INPUTS, *OUTPUTS, "azimuth"]
OUTPUT_COUNT = len(OUTPUTS)

# Places in u, and in y.
PITCH_COMMAND = INPUTS.index("pitch_ref")
TORQUE_COMMAND = INPUTS.index("torque_ref")
PITCHES = tuple(OUTPUTS.index(f"pitch_{blade}") for blade in (1, 2, 3))
TORQUE = OUTPUTS.index("generator_torque")
ROTOR_SPEED = OUTPUTS.index("rotor_speed")
GENERATOR_SPEED = OUTPUTS.index("generator_speed")
MOMENTS = tuple(OUTPUTS.index(f"root_moment_{blade}") for blade in (1, 2, 3))
TOWER_ACCELERATION = OUTPUTS.index("tower_acceleration")
MOMENT_MEAN, MOMENT_COS, MOMENT_SIN = MOMENTS  # what the same places hold in the fixed frame

MOVE_DECAY = 0.8  # per sample: a command's move is remembered for about 2 s, by when a tenth of it is left


class Recording(NamedTuple):
    """A row for each sample."""

    inputs: np.ndarray
    outputs: np.ndarray
    azimuths: np.ndarray  # of blade 1, in degrees


def split_channels(values: np.ndarray) -> Recording:
    """Name the parts of rows that hold the `CHANNELS`."""
    return Recording(
        inputs=np.ascontiguousarray(values[:, : len(INPUTS)]),
        outputs=np.ascontiguousarray(values[:, len(INPUTS) : -1]),
        azimuths=np.ascontiguousarray(values[:, -1]),
    )


@register_jitable
def to_fixed_frame(outputs: np.ndarray, azimuth: float) -> np.ndarray:
    """Coleman's transform: the three root moments become their mean, and their cosine and sine parts."""
    fixed = np.zeros(OUTPUT_COUNT)
    copy_into(fixed, outputs)
    for place in MOMENTS:
        fixed[place] = 0.0
    for blade in range(3):
        angle = math.radians(azimuth + 120 * blade)
        moment = outputs[MOMENTS[blade]]
        fixed[MOMENT_MEAN] += moment / 3
        fixed[MOMENT_COS] += 2 / 3 * moment * math.cos(angle)
        fixed[MOMENT_SIN] += 2 / 3 * moment * math.sin(angle)
    return fixed


@register_jitable
def _turn_to_blades(outputs: np.ndarray, azimuth: float) -> None:
    """Undo `to_fixed_frame`, in place."""
    mean = outputs[MOMENT_MEAN]
    cosine_part = outputs[MOMENT_COS]
    sine_part = outputs[MOMENT_SIN]
    for blade in range(3):
        angle = math.radians(azimuth + 120 * blade)
        outputs[MOMENTS[blade]] = mean + cosine_part * math.cos(angle) + sine_part * math.sin(angle)


@njit(cache=True, error_model="numpy")
def fixed_frame_outputs(recording: Recording) -> np.ndarray:
    """Every sample's outputs, through Coleman's transform."""
    fixed = np.zeros(recording.outputs.shape)
    for k in range(len(fixed)):
        copy_into(fixed[k], to_fixed_frame(recording.outputs[k], recording.azimuths[k]))
    return fixed


class Observer(NamedTuple):
    """The matrices of eq. 4. They describe departures from the operating point, which is the two means."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray
    gain: np.ndarray  # L
    input_mean: np.ndarray
    output_mean: np.ndarray


@register_jitable
def _from_operating_point(observer: Observer, inputs: np.ndarray) -> tuple[float, float]:
    """The two commands as the model takes them."""
    pitch = inputs[PITCH_COMMAND] - observer.input_mean[PITCH_COMMAND]
    torque = inputs[TORQUE_COMMAND] - observer.input_mean[TORQUE_COMMAND]
    return pitch, torque


@register_jitable
def predict(observer: Observer, state: np.ndarray, inputs: np.ndarray, azimuth: float) -> np.ndarray:
    """The output equation of eq. 4: ŷ = C x̂ + D u."""
    u = _from_operating_point(observer, inputs)
    outputs = np.zeros(OUTPUT_COUNT)
    for i in range(OUTPUT_COUNT):
        outputs[i] = observer.output_mean[i] + row_times(observer.c, i, state) + row_times(observer.d, i, u)
    _turn_to_blades(outputs, azimuth)
    return outputs


@register_jitable
def advance_state(
    observer: Observer, state: np.ndarray, inputs: np.ndarray, residual: np.ndarray, azimuth: float
) -> None:
    """The state equation of eq. 4, in place: x̂ ← A x̂ + B u + L r."""
    u = _from_operating_point(observer, inputs)
    r = to_fixed_frame(residual, azimuth)
    next_state = np.zeros(len(state))
    for i in range(len(state)):
        next_state[i] = row_times(observer.a, i, state) + row_times(observer.b, i, u) + row_times(observer.gain, i, r)
    copy_into(state, next_state)


class Terms(NamedTuple):
    """What the model's errors grow with. Each bounding function of eq. 5 is a weighted sum of these.

    A sampled model errs while the commands move, because it cannot know when between two samples they did, and the
    shaft rings for a while after. A linear one also errs with the square of the distance from its operating point.
    """

    constant: float
    pitch_move: float  # of the command, since the last sample
    torque_move: float
    recent_pitch_move: float  # the largest move so far, each fading by MOVE_DECAY
    recent_torque_move: float
    pitch_squared: float  # this and the rest are measured from the operating point
    torque_squared: float
    speed_squared: float
    torque_times_speed: float


TERMS = len(Terms._fields)


class Bounds(NamedTuple):
    """The fitted parts of eq. 5."""

    alpha: np.ndarray  # α, for each output: how much of an error in the state reaches it
    delta: np.ndarray  # δ, for each output: how much of that is left one sample later
    start: float  # ε̄ₓ(0): the error of the first state
    state: np.ndarray  # [output, term]: the weights of Δρ̄ + η̄ₓ, the new error in the state at each sample
    output: np.ndarray  # [output, term]: the weights of η̄ᵧ, the error of the measurement


THRESHOLD_MEMORY = record_type(
    [
        ("pitch_command", float),  # at the last sample
        ("torque_command", float),
        ("recent_pitch_move", float),
        ("recent_torque_move", float),
        ("earlier_errors", float, OUTPUT_COUNT),  # all of eq. 5 but η̄ᵧ
    ]
)


@register_jitable
def uncertainty_terms(observer: Observer, memory: np.record, inputs: np.ndarray, predicted: np.ndarray) -> Terms:
    """The `Terms` of this sample. `memory`, a THRESHOLD_MEMORY, moves on to the next."""
    pitch_move = abs(inputs[PITCH_COMMAND] - memory.pitch_command)
    torque_move = abs(inputs[TORQUE_COMMAND] - memory.torque_command)
    memory.pitch_command = inputs[PITCH_COMMAND]
    memory.torque_command = inputs[TORQUE_COMMAND]
    memory.recent_pitch_move = max(pitch_move, MOVE_DECAY * memory.recent_pitch_move)
    memory.recent_torque_move = max(torque_move, MOVE_DECAY * memory.recent_torque_move)

    pitch, torque = _from_operating_point(observer, inputs)
    speed = predicted[ROTOR_SPEED] - observer.output_mean[ROTOR_SPEED]
    return Terms(
        constant=1.0,
        pitch_move=pitch_move,
        torque_move=torque_move,
        recent_pitch_move=memory.recent_pitch_move,
        recent_torque_move=memory.recent_torque_move,
        pitch_squared=pitch * pitch,
        torque_squared=torque * torque,
        speed_squared=speed * speed,
        torque_times_speed=abs(torque * speed),
    )


@register_jitable
def restart_threshold(bounds: Bounds, memory: np.record, inputs: np.ndarray) -> None:
    """Set eq. 5 to k = 0, where the state is unknown and the commands have not yet moved."""
    memory.pitch_command = inputs[PITCH_COMMAND]
    memory.torque_command = inputs[TORQUE_COMMAND]
    memory.recent_pitch_move = 0.0
    memory.recent_torque_move = 0.0
    for i in range(OUTPUT_COUNT):
        memory.earlier_errors[i] = bounds.alpha[i] * bounds.start


@register_jitable
def healthy_threshold(bounds: Bounds, memory: np.record, terms: Terms) -> np.ndarray:
    """Eq. 5 for this sample. Its sum over the past is a recursion: old errors fade by δ, and one new error joins."""
    threshold = np.zeros(OUTPUT_COUNT)
    for i in range(OUTPUT_COUNT):
        threshold[i] = memory.earlier_errors[i] + row_times(bounds.output, i, terms)
        new_error = row_times(bounds.state, i, terms)
        memory.earlier_errors[i] = bounds.delta[i] * memory.earlier_errors[i] + bounds.alpha[i] * new_error
    return threshold


@register_jitable
def exceeds(residual: np.ndarray, threshold: np.ndarray) -> bool:
    """Whether any output's residual is beyond its threshold."""
    for i in range(OUTPUT_COUNT):  # noqa: SIM110  (numba cannot compile a generator)
        if abs(residual[i]) > threshold[i]:
            return True
    return False
