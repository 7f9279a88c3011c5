"""Random tables come back from every layout, and damaged copies give a result or a refusal that names the file."""

import gzip
import io
import warnings
import zipfile

import numpy as np
import pytest
from files import random_tables
from files.writing import assert_same, zipped

import wtfd_lib as wtfd

pytestmark = pytest.mark.filterwarnings("ignore::wtfd_lib.RecordingWarning")
SEEDS = range(12)
DAMAGES = 25
EACH_LAYOUT = pytest.mark.parametrize("layout", random_tables.LAYOUTS, ids=lambda layout: layout.__name__)
EACH_LOG_LAYOUT = pytest.mark.parametrize("layout", random_tables.LOG_LAYOUTS)
ODD_CELLS = [
    b"",
    b"1e999",
    b"-",
    b"99999999999999999999",
    b"25:61",
    b"0000-00-00",
    b"9999-12-31 23:59+14:00",
    b'"',
    b"0",
]


@EACH_LAYOUT
def test_a_random_recording_comes_back(read, layout):
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        content, options, expected = layout(random, random_tables.recording(random))
        recording = read(content, **options)
        assert_same(recording, expected)
        assert recording.attrs["rows"]["read"] == len(expected) * (
            expected.shape[1] if layout is random_tables.long else 1
        )


@EACH_LOG_LAYOUT
def test_a_random_log_comes_back(read_log, layout):
    for seed in SEEDS:
        content, starts, ends = random_tables.log(np.random.default_rng(seed), layout)
        events = read_log(content)
        assert events.start.tolist() == starts.tolist() and events.end.tolist() == ends.tolist(), seed
        assert {"Code", "Text"} <= set(events.columns)


def damaged(random, content):
    """The damage goes inside any packing, where a checksum would otherwise stop it before our parsers."""
    if content.startswith(b"\x1f\x8b"):
        content = gzip.decompress(content)
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = max(members, key=lambda name: len(members[name]) * ("theme" not in name and "styles" not in name))
        return zipped(**members | {name: damaged(random, members[name])})
    if content.startswith(b"\xff\xfe") and random.random() < 0.8:
        content = content.decode("utf-16").encode()
    start = int(random.integers(min(len(content), random.choice([150, len(content)]))))
    end = start + int(random.integers(1, 30))
    lines = content.split(b"\n")
    return [
        content[:start],
        content[:start] + content[end:],
        content[:start] + content[start:end] * 3 + content[end:],
        content[:start] + random.bytes(1) + content[start + 1 :],
        content[:start] + bytes([random.choice(list(b'0123456789,;:.-"\n '))]) + content[start + 1 :],
        content[:start] + ODD_CELLS[random.integers(len(ODD_CELLS))] + content[start + end % 12 :],
        b"\n".join(lines[number] for number in random.integers(len(lines), size=random.integers(1, 12))),
    ][random.integers(7)]


def outcome(reader, content, **options):
    """None if it is refused. Any other error, and any warning but ours, fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", wtfd.RecordingWarning)
        try:
            return reader(content, "hurt.bin", **options)
        except ValueError as error:
            assert "hurt.bin: " in str(error)
            return None


@EACH_LAYOUT
def test_a_damaged_recording(read, layout):
    for seed in range(DAMAGES):
        random = np.random.default_rng(seed)
        content, options, _ = layout(random, random_tables.recording(random))
        recording = outcome(read, damaged(random, content), **options)
        if recording is not None:
            assert recording.index.is_monotonic_increasing and recording.index.is_unique, seed
            assert (recording.dtypes == "float64").all() and recording.notna().any(axis=None), seed


@EACH_LOG_LAYOUT
def test_a_damaged_log(read_log, layout):
    for seed in range(DAMAGES):
        random = np.random.default_rng(seed)
        events = outcome(read_log, damaged(random, random_tables.log(random, layout)[0]))
        if events is not None:
            assert events.start.is_monotonic_increasing and not (events.end < events.start).any(), seed
