"""Each field of each stored model is removed or misshapen in turn. The model is then refused, or still works."""

import copy
import json
import zipfile

import pandas as pd
import pytest
from files.saved_models import FOLDER, answer

import wtfd_lib as wtfd
from wtfd_lib.files.models import ESTIMATORS

STORED = FOLDER / "format_1"


def field_paths(node, path=()):
    if isinstance(node, dict):
        yield from ((*path, "fields", name) for name in node.get("fields", ()))
    if isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            if not (isinstance(item, dict) and item.get("class") == "Fault"):  # a setting, and not used once fitted
                yield from field_paths(item, (*path, key))


def variations(value):
    """Each with whether it must be refused in a fitted field."""
    yield "removed", True
    yield {"dict": []}, True
    yield None, False
    if isinstance(value, dict) and "array" in value:
        yield value | {"shape": [1, *value["shape"]]}, True
        yield value | {"array": "short", "shape": [value["shape"][0] - 1, *value["shape"][1:]]}, False
    elif isinstance(value, list) and value:
        yield value[1:], False


@pytest.mark.parametrize("name", [kind.__name__ for kind in ESTIMATORS])
def test_a_missing_or_misshapen_field(name, tmp_path):
    signals = pd.read_parquet(STORED / "signals.parquet")
    with zipfile.ZipFile(STORED / f"{name}.wtfd") as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    whole = json.loads(members.pop("model.json"))
    refused = 0
    for *parents, field in field_paths(whole):
        tree = holder = copy.deepcopy(whole)
        for key in parents:
            holder = holder[key]
        original = holder[field]
        for value, must_fail in variations(original):
            holder[field] = value
            if value == "removed":
                del holder[field]
            with zipfile.ZipFile(tmp_path / "m.wtfd", "w") as archive:
                for member, content in (members | {"model.json": json.dumps(tree)}).items():
                    archive.writestr(member, content)
                if isinstance(value, dict) and value.get("array") == "short":
                    content = members[f"{original['array']}.bin"]
                    archive.writestr("short.bin", content[len(content) // original["shape"][0] :])
            try:
                model = wtfd.load(tmp_path / "m.wtfd")
            except ValueError as error:
                assert "m.wtfd" in str(error) and "damaged" in str(error)
                assert value != "removed" or field in str(error)
                refused += 1
            else:
                is_optional = field == "feature_names_in_" and value == "removed"
                assert not (must_fail and field.endswith("_")) or is_optional, (field, value)
                assert repr(model)
                if not is_optional and field not in ("channel", "column"):  # which name another channel
                    assert len(answer(model, signals))
    assert refused > 8


def test_a_file_that_holds_no_estimator(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.wtfd", "w") as archive:
        archive.writestr("model.json", '{"wtfd_model_format": 1, "estimator": [1]}')
    with pytest.raises(ValueError, match="m.wtfd.*not an estimator"):
        wtfd.load(tmp_path / "m.wtfd")


def test_other_fits_than_the_stored_ones_still_load(process, floating, tmp_path):
    signals = process(0, 600)
    array = signals.to_numpy()
    labels = signals.index > 30
    for model in [
        wtfd.AutoMonitor().fit(array[:60]),
        wtfd.AutoMonitor().fit(process(0, 20_000).round(1)),
        wtfd.PCAMonitor(6).fit(array),
        wtfd.PCAMonitor(0.9, "ku").fit(signals.set_axis([(name, 1) for name in signals], axis=1)),
        wtfd.CCAMonitor(["a"], 0, 1).fit(signals).calibrate(signals),
        wtfd.DPCADRMonitor().fit(signals).calibrate(signals),
        wtfd.ByZone(wtfd.AutoMonitor(), "zone").fit(signals.assign(zone=labels)),
        wtfd.FisherClassifier().fit(array, labels),
        wtfd.MPCA().fit(array.astype("float32").reshape(-1, 5, 2, 3)),
        wtfd.UMPCA(1).fit(array),
        wtfd.SubspaceModel(2, direct=False).fit(signals.a, signals.c),
        wtfd.TiltMonitor().fit(floating("LC2", 400, side_accelerometer=True)),
    ]:
        wtfd.save(model, tmp_path / "m.wtfd")
        assert vars(wtfd.load(tmp_path / "m.wtfd")).keys() == vars(model).keys()
