"""`wtfd download`, against a server on this computer."""

import csv
import hashlib
import os
import socket
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pooch
import pytest

from wtfd_lib.files import datasets
from wtfd_lib.files.datasets import EDP, DataFile, dataset_folder
from wtfd_lib.runner import cli

CONTENTS = {"a.csv": b"first", "b.csv": b"second"}


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = self.server.files.get(self.path)
        if content is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content) + self.server.bytes_withheld))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    monkeypatch.setenv("WTFD_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.address = f"http://127.0.0.1:{server.server_port}"
        server.files = {}
        server.asked = []
        server.bytes_withheld = 0
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def small(mirror, monkeypatch):
    """The mirror, with two small files in the place of EDP's."""
    files = [DataFile(name, f"raw/{name}", hashlib.sha256(content).hexdigest()) for name, content in CONTENTS.items()]
    monkeypatch.setitem(datasets.DATASETS, "edp", replace(EDP, repository="a/b", commit="c0", files=tuple(files)))
    mirror.files = {f"/a/b/c0/raw/{name}": content for name, content in CONTENTS.items()}
    return mirror


def download(address, *options):
    return cli.main(["download", "edp", "--mirror", address, *options])


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_it_fetches_what_is_missing_or_damaged_and_keeps_the_rest(small, tmp_path, capsys):
    folder = tmp_path / "edp"
    assert download(small.address) == 0
    assert held(folder) == CONTENTS and dataset_folder("edp") == folder
    said = capsys.readouterr()
    assert "CC BY-SA 4.0" in said.out and "github.com/a/b" in said.out and said.err == ""
    (tmp_path / "ordinary").touch()
    assert (folder / "a.csv").stat().st_mode == (tmp_path / "ordinary").stat().st_mode

    (folder / "b.csv").write_bytes(b"sec")
    small.asked.clear()
    assert download(small.address + "/") == 0
    assert small.asked == ["/a/b/c0/raw/b.csv"] and held(folder) == CONTENTS


def test_another_folder_comes_with_the_way_to_use_it(small, tmp_path, capsys):
    folder = tmp_path / "my données"
    assert download(small.address, "--to", str(folder)) == 0
    assert held(folder) == CONTENTS and f'-p data_folder "{folder}"' in capsys.readouterr().out


@pytest.mark.parametrize("served, message", [(b"a login page", "wrong SHA-256 hash"), (None, "answered 404")])
def test_a_wrong_or_absent_file_changes_nothing(small, tmp_path, capsys, served, message):
    small.files["/a/b/c0/raw/b.csv"] = served
    (tmp_path / "b.csv").write_bytes(b"old")
    assert download(small.address, "--to", str(tmp_path)) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and "b.csv" in line
    assert held(tmp_path) == {"a.csv": b"first", "b.csv": b"old"}


def test_a_connection_that_breaks_or_is_never_made_is_one_plain_line(small, tmp_path, capsys):
    small.bytes_withheld = 100
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))  # and never listens
        for address in (small.address, f"http://127.0.0.1:{deaf.getsockname()[1]}"):
            assert download(address) == 1
            (line,) = capsys.readouterr().err.splitlines()
            assert "Check the network" in line and held(tmp_path / "edp") == {}


def test_a_wrong_command_is_refused_before_any_request(small, tmp_path, capsys):
    (tmp_path / "file").touch()
    assert download(small.address, "--to", str(tmp_path / "file")) == 2 and "cannot write" in capsys.readouterr().err
    assert download(small.address.removeprefix("http://")) == 2 and "http://" in capsys.readouterr().err
    assert small.asked == []


def test_the_real_files_pass_through_run_all(mirror, project, shared_data, tmp_path):
    with (shared_data / "edp/sources.csv").open() as listing:
        sources = list(csv.DictReader(listing))
    originals = {row["file"]: (shared_data / "edp" / row["file"]).read_bytes() for row in sources}
    mirror.files = {"/{repository}/{commit}/{path}".format(**row): originals[row["file"]] for row in sources}
    assert project.run("download", "edp", "--mirror", mirror.address)[0] == 0
    assert held(tmp_path / "edp") == originals


def test_the_folder_is_poochs_unless_the_environment_gives_one(monkeypatch):
    monkeypatch.delenv("WTFD_DATA", raising=False)
    assert datasets.default_folder("edp") == pooch.os_cache("wtfd") / "edp"
    monkeypatch.setenv("WTFD_DATA", "~/data")
    assert str(datasets.default_folder("edp")) == os.path.normpath(os.path.expanduser("~/data/edp"))


def test_a_folder_that_lacks_files_is_refused_by_their_names(tmp_path):
    for file in EDP.files[1:]:
        (tmp_path / file.name).touch()
    with pytest.raises(ValueError, match=r"lacks 1_train.parquet: get it with `wtfd download edp --to .*`$"):
        dataset_folder("edp", tmp_path)
    with pytest.raises(ValueError, match="one of edp"):
        dataset_folder("EDP")
