"""Fitted estimators on disk. Opening one runs no code.

Format 1 is a zip archive. `model.json` holds the format's number and the estimator as a tree of plain values; each
array's little-endian bytes are a member of their own. Only the classes listed here can be built, and only by setting
their attributes. Those attributes' names are thereby part of the format: renaming one needs a migration.
"""

import dataclasses
import io
import json
import zipfile
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.files.formats import damage, naming
from wtfd_lib.files.model_fields import check_fitted_fields
from wtfd_lib.files.options import LARGEST_FILE
from wtfd_lib.methods.auto import AutoMonitor, history, limits, relations
from wtfd_lib.methods.by_zone import ByZone
from wtfd_lib.methods.cca import CCAMonitor
from wtfd_lib.methods.dpca_dr import DPCADRMonitor
from wtfd_lib.methods.ewma import EWMALimit
from wtfd_lib.methods.fisher import FisherClassifier
from wtfd_lib.methods.mpca import MPCA
from wtfd_lib.methods.normal_behaviour import Basis, NormalBehaviourMonitor, Spans, StandIns, TargetLimits
from wtfd_lib.methods.observer_bank import ObserverBank, approximator, isolation, observer
from wtfd_lib.methods.pca import PCAMonitor
from wtfd_lib.methods.spectral_knn import SpectralKNN
from wtfd_lib.methods.subspace import SubspaceModel
from wtfd_lib.methods.tilt import TiltMonitor
from wtfd_lib.methods.tilt_naming import NamingRule
from wtfd_lib.methods.umpca import UMPCA
from wtfd_lib.plants.faults import Fault

FORMAT = 1
NOT_A_MODEL = "this is not a wtfd model, or it is damaged"
ESTIMATORS = (
    AutoMonitor,
    ByZone,
    CCAMonitor,
    DPCADRMonitor,
    FisherClassifier,
    MPCA,
    NormalBehaviourMonitor,
    ObserverBank,
    PCAMonitor,
    SpectralKNN,
    SubspaceModel,
    TiltMonitor,
    UMPCA,
)
RECORDS = (
    EWMALimit,
    Fault,
    history.Depth,
    relations.Relations,
    limits.Limits,
    observer.Observer,
    observer.Bounds,
    approximator.Network,
    isolation.Hypotheses,
    NamingRule,
    Basis,
    Spans,
    StandIns,
    TargetLimits,
)
CLASSES: dict[str, Any] = {kind.__name__: kind for kind in (*ESTIMATORS, *RECORDS)}


def save(estimator: BaseEstimator, path: str | PathLike[str]) -> None:
    """Write a fitted monitor, classifier or transformer to a file, which `load` opens.

    The file is replaced whole or not at all, and the same model always gives the same bytes. It is a zip archive of
    plain numbers and text, so later versions of wtfd can open it.

    Parameters
    ----------
    estimator : estimator
        One of wtfd's own, fitted.
    path : str or path
        Where to write it. The usual ending is ``.wtfd``.

    Raises
    ------
    ValueError
        If the estimator is not one of wtfd's, or is not fitted.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import pathlib, tempfile
    >>> monitor = wtfd.PCAMonitor(2).fit(wtfd.read_recording(wtfd.example_recording()))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     wtfd.save(monitor, f"{folder}/turbine.wtfd")
    ...     print([path.name for path in pathlib.Path(folder).iterdir()])
    ['turbine.wtfd']
    """
    if type(estimator) not in ESTIMATORS:
        raise ValueError(f"only wtfd's own estimators can be saved, not {type(estimator).__name__}")
    check_is_fitted(estimator)
    check_fitted_fields(estimator)  # now, and not when the file is needed

    arrays: list[bytes] = []
    tree = {"wtfd_model_format": FORMAT, "estimator": _encode(estimator, arrays)}
    members = {"model.json": json.dumps(tree).encode()}
    members |= {f"{number}.bin": array for number, array in enumerate(arrays)}

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)  # undated, so saving is repeatable
    write_atomically(Path(path).expanduser(), buffer.getvalue())


def load(path: str | PathLike[str]) -> Any:
    """Open the estimator that `save` wrote. Unlike opening a pickle, this runs no code from the file.

    Parameters
    ----------
    path : str or path
        The model's file.

    Returns
    -------
    estimator
        Fitted, and giving the same results as when it was saved.

    Raises
    ------
    ValueError
        If the file is damaged, is no model, or is from a newer wtfd. A missing or misshapen field is named.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import tempfile
    >>> signals = wtfd.read_recording(wtfd.example_recording())
    >>> monitor = wtfd.PCAMonitor(2).fit(signals)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     wtfd.save(monitor, f"{folder}/turbine.wtfd")
    ...     loaded = wtfd.load(f"{folder}/turbine.wtfd")
    >>> loaded.monitor(signals).alarm.equals(monitor.monitor(signals).alarm)
    True
    """
    with naming(path) as file, file.open("rb") as stream:
        if stream.read(2) != b"PK":  # as every zip archive begins
            raise ValueError(NOT_A_MODEL)
        with damage("model"), zipfile.ZipFile(stream) as archive:
            estimator = _decode(_read_tree(archive), archive)
            check_fitted_fields(estimator)
            return estimator


def _read_tree(archive: zipfile.ZipFile) -> Any:
    """The estimator as a tree of plain values, if the archive is a model in a format that can be read."""
    unpacked_size = sum(member.file_size for member in archive.infolist())
    if "model.json" not in archive.namelist() or unpacked_size > 4 * LARGEST_FILE:
        raise ValueError(NOT_A_MODEL)
    tree = json.loads(archive.read("model.json"))
    version = tree["wtfd_model_format"]
    if version != FORMAT:
        raise ValueError(f"it has format {version}, from a newer wtfd; this one reads format {FORMAT}: upgrade")
    return tree["estimator"]


def _encode(value: Any, arrays: list[bytes]) -> Any:
    """The value as JSON can hold it. An array of numbers is appended to `arrays`, and its place there stands for it."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if type(value) in CLASSES.values():
        fields = value._asdict() if hasattr(value, "_asdict") else vars(value)
        return {"class": type(value).__name__, "fields": {key: _encode(field, arrays) for key, field in fields.items()}}
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        dtype = value.dtype.newbyteorder("<")
        arrays.append(value.astype(dtype).tobytes())
        return {"array": len(arrays) - 1, "dtype": dtype.str, "shape": value.shape}
    if isinstance(value, np.ndarray):
        return {"labels": _encode(value.tolist(), arrays), "objects": value.dtype.kind == "O"}
    if isinstance(value, list | tuple | range | set | pd.Index):
        items = [_encode(item, arrays) for item in value]
        return {"tuple": items} if isinstance(value, tuple) else items
    if isinstance(value, dict):
        return {"dict": [[_encode(key, arrays), _encode(item, arrays)] for key, item in value.items()]}
    raise ValueError(f"the estimator holds a {type(value).__name__}, which cannot be saved")


def _decode(node: Any, archive: zipfile.ZipFile) -> Any:
    """The value that `_encode` turned into this node."""
    if isinstance(node, list):
        return [_decode(item, archive) for item in node]
    if not isinstance(node, dict):
        return node
    if "array" in node:
        content = archive.read(f"{node['array']}.bin")
        return np.frombuffer(content, node["dtype"]).reshape(node["shape"]).copy()
    if "labels" in node:
        return np.array(_decode(node["labels"], archive), dtype=object if node["objects"] else None)
    if "tuple" in node:
        return tuple(_decode(node["tuple"], archive))
    if "dict" in node:
        return dict(_decode(node["dict"], archive))
    return _build(node["class"], node["fields"], archive)


def _build(name: str, encoded_fields: dict[str, Any], archive: zipfile.ZipFile) -> Any:
    """A record is built by its constructor. An estimator's takes no fitted fields, so they are set directly."""
    if name not in CLASSES:
        raise ValueError(f"it holds a {name}, which this wtfd does not have: it may be from a newer one")
    kind = CLASSES[name]
    fields = {key: _decode(field, archive) for key, field in encoded_fields.items()}
    if issubclass(kind, tuple) or dataclasses.is_dataclass(kind):
        return kind(**fields)
    estimator = kind.__new__(kind)
    vars(estimator).update(fields)
    return estimator
