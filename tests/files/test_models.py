import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from files.saved_models import FOLDER, answer, fitted_examples
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError

import wtfd_lib as wtfd
from wtfd_lib.files.models import ESTIMATORS

STORED = FOLDER / "format_1"


@pytest.fixture(scope="module")
def signals():
    return pd.read_parquet(STORED / "signals.parquet")


def test_every_estimator_answers_the_same_after_loading(signals, tmp_path):
    examples = fitted_examples()
    assert [type(example) for example in examples] == list(ESTIMATORS)
    for example in examples:
        wtfd.save(example, tmp_path / "model")
        loaded = wtfd.load(tmp_path / "model")
        assert repr(loaded) == repr(example)
        pd.testing.assert_frame_equal(answer(loaded, signals), answer(example, signals), rtol=1e-9)


@pytest.mark.parametrize("name", [kind.__name__ for kind in ESTIMATORS])
def test_a_file_of_format_1_answers_as_it_did_when_saved(signals, name):
    expected = pd.read_parquet(STORED / f"{name}.parquet")
    assert expected.iloc[:, 0].nunique() > 5
    pd.testing.assert_frame_equal(answer(wtfd.load(STORED / f"{name}.wtfd"), signals), expected, check_dtype=False)


def test_an_auto_monitor_saved_without_precision_judges_complete_rows_only(signals):
    monitor = wtfd.load(STORED / "AutoMonitor.wtfd")
    holed, blanked = signals.copy(), signals.copy()
    holed.iloc[300, holed.columns.get_loc("power")] = np.nan
    blanked.iloc[300] = np.nan
    pd.testing.assert_frame_equal(monitor.monitor(holed), monitor.monitor(blanked))


@pytest.mark.parametrize("field", ["precision_", "crossing_jumps_"])
def test_an_auto_monitors_fields_for_missing_values_are_checked(process, tmp_path, field):
    monitor = wtfd.AutoMonitor().fit(process(0))
    setattr(monitor, field, getattr(monitor, field)[..., 1:])
    with pytest.raises(ValueError, match=f"{field} should be"):
        wtfd.save(monitor, tmp_path / "m.wtfd")


@pytest.mark.parametrize(
    "old, new, message",
    [
        ('"wtfd_model_format": 1', '"wtfd_model_format": 2', "format 2, from a newer wtfd"),
        ('"PCAMonitor"', '"Popen"', "holds a Popen"),
        ('"estimator"', '"other"', "damaged"),
    ],
)
def test_a_newer_or_foreign_file_is_named_as_such(tmp_path, old, new, message):
    with zipfile.ZipFile(STORED / "PCAMonitor.wtfd") as source, zipfile.ZipFile(tmp_path / "m.wtfd", "w") as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.decode().replace(old, new) if name == "model.json" else content)
    with pytest.raises(ValueError, match=f"m.wtfd.*{message}"):
        wtfd.load(tmp_path / "m.wtfd")


def test_a_cut_or_corrupted_file_is_refused_or_unharmed(signals, tmp_path):
    whole, random, path = (STORED / "PCAMonitor.wtfd").read_bytes(), np.random.default_rng(0), tmp_path / "m.wtfd"
    expected, refused = answer(wtfd.load(STORED / "PCAMonitor.wtfd"), signals), 0
    for place in random.integers(len(whole), size=150):
        for content in (whole[:place], whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]):
            path.write_bytes(content)
            try:
                loaded = wtfd.load(path)
            except ValueError as error:
                assert "m.wtfd" in str(error) and "damaged" in str(error)
                refused += 1
            else:
                pd.testing.assert_frame_equal(answer(loaded, signals), expected)
    assert refused > 200


def test_refusals_leave_the_old_file(tmp_path):
    path = tmp_path / "m.wtfd"
    path.write_bytes(before := pickle.dumps({"not": "a model"}))
    with pytest.raises(ValueError, match="not a wtfd model"):
        wtfd.load(path)
    with pytest.raises(NotFittedError):
        wtfd.save(wtfd.PCAMonitor(), path)
    with pytest.raises(ValueError, match="only wtfd's own"):
        wtfd.save(PCA().fit(np.eye(3)), path)
    assert path.read_bytes() == before
