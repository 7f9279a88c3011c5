import pytest

import wtfd_lib as wtfd


def reader(function, folder, default_name):
    def read(content, name=default_name, **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return function(folder / name, **options)

    return read


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a recording."""
    return reader(wtfd.read_recording, tmp_path, "file.csv")


@pytest.fixture
def read_log(tmp_path):
    return reader(wtfd.read_events, tmp_path, "log.csv")
