"""A result that is open in another program."""

from pathlib import Path

import pandas as pd

import wtfd_lib as wtfd
from wtfd_lib.files.saving import save_table


def test_a_table_goes_beside_a_locked_file_until_that_is_closed(tmp_path, monkeypatch, capsys):
    path, beside = tmp_path / "episodes.csv", tmp_path / "episodes.new.csv"
    table = pd.DataFrame({"channels": ["=A1", "桨距角"]})
    wtfd.write_csv(table, tmp_path / "expected.csv")
    expected = (tmp_path / "expected.csv").read_bytes()
    path.write_text("old")
    replace = Path.replace

    def refuse(source, target):
        if target == path:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    with monkeypatch.context() as locked:
        locked.setattr(Path, "replace", refuse)
        assert save_table(table, path) == beside
    assert path.read_text() == "old" and beside.read_bytes() == expected
    assert "episodes.new.csv" in capsys.readouterr().err

    assert save_table(table, path) == path
    assert path.read_bytes() == expected and not beside.exists()
