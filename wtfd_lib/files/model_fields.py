"""What each fitted estimator must hold. A model that lacks a field, or has a misshapen one, is refused on opening."""

import inspect
import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from wtfd_lib.checks import is_integer
from wtfd_lib.methods.auto import history, limits, relations
from wtfd_lib.methods.ewma import EWMALimit
from wtfd_lib.methods.monitor import Monitor
from wtfd_lib.methods.normal_behaviour import Basis, Spans, StandIns, TargetLimits
from wtfd_lib.methods.normal_behaviour.conditions import input_of_feature
from wtfd_lib.methods.normal_behaviour.evidence import SIDES
from wtfd_lib.methods.observer_bank import approximator, isolation, observer
from wtfd_lib.methods.subspace import SubspaceModel
from wtfd_lib.methods.tilt_naming import NamingRule

# Words for the kinds of array, by NumPy's letters.
KINDS = {"f": "numbers", "fiu": "numbers", "iu": "whole numbers", "b": "flags", "fiubOU": "labels"}


class Fields:
    """Looks at one object's fields. Each method returns the field, or raises a ValueError that names it."""

    def __init__(self, holder: Any, path: str) -> None:
        self.values = holder._asdict() if hasattr(holder, "_asdict") else vars(holder)
        self._path = path

    def get(self, name: str) -> Any:
        if name not in self.values:
            raise ValueError(f"this model is damaged: {self._path} lacks the field {name}")
        return self.values[name]

    def require(self, name: str, is_right: Any, wanted: str) -> Any:
        """`wanted` says in words what `is_right` tests."""
        value = self.get(name)
        if not is_right:
            found = f"an array of {value.dtype} {value.shape}" if isinstance(value, np.ndarray) else repr(value)[:60]
            raise ValueError(f"this model is damaged: {self._path}.{name} should be {wanted}, not {found}")
        return value

    def array(self, name: str, *shape: int | None, kinds: str = "f") -> np.ndarray:
        """None stands for any size."""
        sizes = " by ".join("any" if size is None else str(size) for size in shape)
        return self.require(name, _fits(self.get(name), shape, kinds), f"an array of {sizes} {KINDS[kinds]}")

    def indices(self, name: str, size: int | None, below: float) -> np.ndarray:
        """Positions in another array, which has `below` entries."""
        values = self.array(name, size, kinds="iu")
        is_right = len(values) > 0 and values.min() >= 0 and values.max() < below
        return self.require(name, is_right, f"from 0 to below {below}")

    def number(self, name: str, *, above: float = -math.inf) -> float:
        value = self.get(name)
        return self.require(name, _is_real(value) and value > above, f"a number above {above}")

    def whole(self, name: str, least: int = 0, most: float = math.inf) -> int:
        value = self.get(name)
        wanted = f"{least}" if least == most else f"a whole number from {least} to {most}"
        return self.require(name, is_integer(value) and least <= value <= most, wanted)

    def names(self, name: str, *, least: int = 1) -> list:
        value = self.get(name)
        are_names = isinstance(value, list) and len(value) >= least and all(map(_is_name, value))
        return self.require(name, are_names and len(set(value)) == len(value), "a list of different names")

    def step(self) -> None:
        """The sampling step, which is None for a model that was fitted on rows without times."""
        if self.get("step_") is not None:
            self.number("step_", above=0)

    def record(self, name: str, kind: type) -> "Fields":
        """A field that has fields of its own."""
        record = self.require(name, type(self.get(name)) is kind, f"a {kind.__name__}")
        return Fields(record, f"{self._path}.{name}")


def _is_real(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_name(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_name, value))
    return value is None or isinstance(value, str | Real | np.generic)


def _fits(value: Any, shape: tuple[int | None, ...], kinds: str) -> bool:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in kinds or value.ndim != len(shape):
        return False
    return all(wanted in (None, size) for wanted, size in zip(shape, value.shape, strict=True))


def check_fitted_fields(estimator: Any) -> None:
    """Raise a ValueError that names the first field which is missing or misshapen."""
    name = type(estimator).__name__
    if name not in CHECKS:
        raise ValueError(f"this model is damaged: it holds a {name}, not an estimator")
    CHECKS[name](_settings(estimator, name))


def _settings(estimator: Any, path: str) -> Fields:
    """Those of the constructor, which `repr` and `clone` need."""
    fields = Fields(estimator, path)
    for name in inspect.signature(type(estimator)).parameters:
        value = fields.get("template" if name == "monitor" else name)  # as ByZone keeps it
        if isinstance(value, BaseEstimator):
            _settings(value, f"{path}.{name}")
    for name in fields.values:  # a field must not hide a method
        fields.require(name, not callable(getattr(type(estimator), name, None)), "absent")
    return fields


def _window_columns(fields: Fields) -> int:
    """Check what every `WindowMonitor` holds, and return the length of its lagged rows."""
    columns = len(fields.names("channels_")) * (fields.whole("history_") + 1)
    fields.names("constant_channels_", least=0)
    fields.step()
    fields.array("mean_", columns)
    return columns


def _pca(fields: Fields) -> None:
    columns = _window_columns(fields)
    fields.whole("lags_", fields.get("history_"), fields.get("history_"))
    fields.whole("n_samples_", 2)
    fields.array("scale_", columns)
    fields.array("eigenvalues_", columns)
    fields.array("loadings_", columns, fields.whole("n_components_", 1, columns))
    for name in ("variance_share_", "t2_limit_", "q_limit_"):
        fields.number(name, above=0)
    fields.require("q_limit_method_", isinstance(fields.get("q_limit_method_"), str), "text")
    if fields.get("adaptive") is not None:
        adaptive = fields.record("adaptive", EWMALimit)
        adaptive.number("c", above=1)
        adaptive.whole("window", 1)
        adaptive.require("floor", 0 <= adaptive.number("floor") < 1, "from 0 to below 1")


def _cca(fields: Fields) -> None:
    columns = _window_columns(fields)
    count = fields.whole("n_components", 1)
    fields.whole("lags")
    fields.number("alpha", above=0)
    fields.array("is_input_", len(fields.get("channels_")), kinds="b")
    fields.array("scale_", columns)
    fields.array("covariance_", columns, columns)
    fields.array("correlations_", count)
    fields.array("whitener_", count, count)
    fields.array("weights_", columns, count)
    fields.number("t2_limit_", above=0)


def _dpca_dr(fields: Fields) -> None:
    columns = _window_columns(fields)
    ranks = fields.get("ranks_")
    fields.require("ranks_", isinstance(ranks, list) and len(ranks) == 2 and all(map(is_integer, ranks)), "two ranks")
    fields.array("weights_", columns, sum(ranks))
    fields.array("limits_", 2)
    fields.number("alpha", above=0)


def _auto(fields: Fields) -> None:
    """Its compiled loops check no index, so a wrong size here would read other memory."""
    channels = len(fields.names("channels_"))
    fields.names("constant_channels_", least=0)
    fields.names("counters_", least=0)
    fields.step()
    fields.array("judged_", channels, kinds="b")
    fields.array("repeat_limits_", channels, kinds="fiu")
    for name in ("mean_", "scale_", "movement_"):
        fields.array(name, channels)

    depth = fields.record("depth_", history.Depth)
    depth.whole("lags", 1)
    spans = depth.get("spans")
    depth.require("spans", isinstance(spans, tuple) and all(is_integer(s) and s > 0 for s in spans), "whole numbers")
    terms = 1 + channels * fields.get("depth_").terms
    fields.array("signature_", terms, 2 * channels)

    related = fields.record("relations_", relations.Relations)
    regimes = related.array("borders", 1 + channels, None).shape[1]
    related.array("lowest", regimes, channels)
    related.array("highest", regimes, channels)
    related.array("weights", regimes, terms, 2 * channels)
    related.array("useful", regimes, 2 * channels, kinds="b")
    related.array("doubt", regimes, channels, 2 * channels)

    bounds = fields.record("limits_", limits.Limits)
    bounds.array("sudden", regimes, 3 * channels)
    averages = len(bounds.array("spans", None, kinds="iu"))
    for name in ("mean", "usual", "high"):
        bounds.array(name, averages, 3 * channels)

    # A model that judges complete rows only has none of these, and the class stands in for them.
    if {"precision_", "crossing_jumps_", "directions_", "sparse_channels_"} & set(fields.values):
        fields.array("precision_", terms, terms)
        fields.array("crossing_jumps_", channels)
        fields.names("directions_", least=0)
        fields.names("sparse_channels_", least=0)


def _by_zone(fields: Fields) -> None:
    template = fields.require("template", isinstance(fields.get("template"), Monitor), "a monitor")
    fields.require("column", _is_name(fields.get("column")), "a name")
    monitors = fields.get("monitors_")
    kinds = {type(monitor) for monitor in monitors.values()} if isinstance(monitors, dict) else set()
    fields.require("monitors_", kinds == {type(template)}, f"a {type(template).__name__} for each zone")
    for monitor in monitors.values():
        check_fitted_fields(monitor)


def _fisher(fields: Fields) -> None:
    features = fields.whole("n_features_in_", 1)
    if "feature_names_in_" in fields.values:  # only if it was fitted on a DataFrame
        fields.array("feature_names_in_", features, kinds="fiubOU")
    classes = len(fields.array("classes_", None, kinds="fiubOU"))
    count = len(fields.array("eigenvalues_", None))
    fields.array("mean_", features)
    fields.array("directions_", features, count)
    fields.array("centres_", classes, count)
    fields.array("whiteners_", classes, count, count)


def _bases(fields: Fields, columns: int | None) -> list[np.ndarray]:
    """Check what MPCA and UMPCA share, and return the projection matrix of each mode."""
    modes = max(np.ndim(fields.get("mean_")), 1)
    any_shape = [None] * modes
    mean = fields.array("mean_", *any_shape)
    bases = fields.get("components_")
    is_right = isinstance(bases, list) and len(bases) == mean.ndim
    is_right = is_right and all(
        _fits(basis, (size, columns), "f") for basis, size in zip(bases, mean.shape, strict=True)
    )
    return fields.require("components_", is_right, f"a matrix for each mode of {mean.shape}")


def _mpca(fields: Fields) -> None:
    core = math.prod(basis.shape[1] for basis in _bases(fields, None))
    fields.indices("order_", len(fields.array("explained_variance_", None)), below=core)


def _umpca(fields: Fields) -> None:
    _bases(fields, len(fields.array("explained_variance_", None)))


def _spectral_knn(fields: Fields) -> None:
    fields.require("channel", _is_name(fields.get("channel")), "a name")
    window = fields.whole("window", fields.whole("overlap") + 2)
    bins = fields.whole("fft_length", window) // 2
    spectra = fields.array("spectra_", len(fields.names("classes_", least=2)), None, bins)
    fields.whole("n_neighbors", 1, spectra.shape[1])
    fields.step()


def _subspace(fields: Fields) -> None:
    inputs = len(fields.array("input_mean_", None))
    outputs = len(fields.array("output_mean_", None))
    order = len(fields.array("A_", None, None))
    fields.array("A_", order, order)
    fields.array("B_", order, inputs)
    fields.array("C_", outputs, order)
    fields.array("D_", outputs, inputs)
    fields.array("L_", order, outputs)
    fields.array("singular_values_", None)


def _observer_bank(fields: Fields) -> None:
    """Its compiled loops check no index, so a wrong size here would read other memory."""
    fields.record("model_", SubspaceModel)
    check_fitted_fields(fields.get("model_"))
    order = fields.whole("order", 1)
    outputs = len(observer.OUTPUTS)
    inputs = len(observer.INPUTS)

    system = fields.record("observer_", observer.Observer)
    system.array("a", order, order)
    system.array("b", order, inputs)
    system.array("c", outputs, order)
    system.array("d", outputs, inputs)
    system.array("gain", order, outputs)
    system.array("input_mean", inputs)
    system.array("output_mean", outputs)

    faults = len(fields.names("names_"))
    hypotheses = fields.record("hypotheses_", isolation.Hypotheses)
    hypotheses.indices("site", faults, below=isolation.PITCH_ACTUATOR + 1)
    hypotheses.indices("kind", faults, below=len(isolation.KINDS))
    hypotheses.indices("channel", faults, below=outputs)
    hypotheses.array("radius", faults)
    hypotheses.array("alpha", faults, outputs)
    hypotheses.array("delta", faults, outputs)

    bounds = fields.record("bounds_", observer.Bounds)
    bounds.array("alpha", outputs)
    bounds.array("delta", outputs)
    bounds.number("start")
    bounds.array("state", outputs, observer.TERMS)
    bounds.array("output", outputs, observer.TERMS)

    network = fields.record("network_", approximator.Network)
    watched = len(approximator.NETWORK_OUTPUTS)
    network.array("centres", approximator.NEURONS, watched + 2)  # with the azimuth's cosine and sine
    network.array("middle", watched)
    network.array("reach", watched)
    network.array("output_scale", outputs)


def _tilt(fields: Fields) -> None:
    fields.number("step_", above=0)
    fields.array("filter_", None, 6)
    taps = fields.indices("taps_", None, below=fields.whole("warm_up_") + 1)
    fields.require("taps_", taps[-1] == taps.max() > 0, "in rising order")
    fields.array("weights_", len(taps))
    fields.number("intercept_")
    fields.number("limit_", above=0)
    # Models saved before the side accelerometer have none of these, and the class stands in for them.
    if {"side_limit_", "side_mean_", "imbalance_limit_", "naming_rule_"} & set(fields.values):
        if fields.get("side_limit_") is not None:
            fields.number("side_limit_", above=0)
        fields.number("side_mean_")
        fields.number("imbalance_limit_")
        rule = fields.record("naming_rule_", NamingRule)
        for name in ("early", "late"):
            span = rule.get(name)
            rule.require(name, isinstance(span, tuple) and len(span) == 2 and all(map(_is_real, span)), "two times")
        rule.number("least_lean")
        rule.number("lost_share")


def _normal_behaviour(fields: Fields) -> None:
    inputs = fields.names("inputs_")
    targets = fields.names("targets_")
    fields.require("channels_", fields.names("channels_") == inputs + targets, "the inputs and then the targets")
    fields.names("constant_channels_", least=0)
    fields.require("side", isinstance(fields.get("side"), str) and fields.get("side") in SIDES, " or ".join(SIDES))
    fields.step()
    fields.number("rows_per_day_", above=0)
    fields.array("crossing_jumps_", len(targets))
    for name in Spans._fields:
        fields.record("spans_", Spans).number(name, above=0)
    for name in TargetLimits._fields:
        fields.record("limits_", TargetLimits).array(name, len(targets))

    features = len(input_of_feature(fields.array("is_direction_", len(inputs), kinds="b")))
    basis = fields.record("basis_", Basis)
    for name in ("mean", "scale", "lowest", "highest"):
        basis.array(name, features)
    bumps = len(basis.array("centres", None, features))
    basis.array("mixing", bumps, bumps)
    fields.array("weights_", 1 + features + bumps, len(targets))

    stand_ins = fields.record("stand_ins_", StandIns)
    stand_ins.array("weights", features, features)
    stand_ins.array("serves", len(inputs), len(targets), kinds="b")


CHECKS: dict[str, Callable[[Fields], None]] = {
    "AutoMonitor": _auto,
    "ByZone": _by_zone,
    "CCAMonitor": _cca,
    "DPCADRMonitor": _dpca_dr,
    "FisherClassifier": _fisher,
    "MPCA": _mpca,
    "NormalBehaviourMonitor": _normal_behaviour,
    "ObserverBank": _observer_bank,
    "PCAMonitor": _pca,
    "SpectralKNN": _spectral_knn,
    "SubspaceModel": _subspace,
    "TiltMonitor": _tilt,
    "UMPCA": _umpca,
}
