import importlib.util
import shutil

import pytest


@pytest.fixture
def script(root, tmp_path):
    for name in ("run_all.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(root / name, tmp_path)
    spec = importlib.util.spec_from_file_location("run_all", tmp_path / "run_all.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_it_sees_what_is_missing_or_too_old(script):
    assert script.missing_dependencies() == []
    wanted = ["numpy>=99.0", "absent-from-here>=1", "numba<0.1; sys_platform == 'darwin'"]
    (script.ROOT / "pyproject.toml").write_text(f"[project]\ndependencies = {wanted}")
    assert script.missing_dependencies() == ["numpy>=99.0", "absent-from-here"]


def test_it_installs_the_extra_that_a_command_needs(script):
    commands = (["run", "03"], ["run", "--scheduler=tcp://127.0.0.1:8786"], ["run", "--test"])
    assert [script.extra_for(command) for command in commands] == ["", "[cluster]", "[test]"]


def test_it_installs_once_and_again_only_for_a_reason(script, monkeypatch):
    installs, exit_code = [], 1

    def call(command, cwd):
        script.VENV_PYTHON.parent.mkdir(parents=True, exist_ok=True)
        script.VENV_PYTHON.touch()
        installs.extend(command[-1:] if "pip" in command else [])
        return exit_code if "pip" in command else 0

    monkeypatch.setattr(script.subprocess, "call", call)
    with pytest.raises(SystemExit, match="Could not set up"):
        script.prepare_venv(["numba"], "")
    exit_code = 0
    for extra in ("", "", "[test]", "[test]", "[cluster]", ""):
        script.prepare_venv(["numba"], extra)
    (script.ROOT / "constraints.txt").write_text("numpy==2.0.0")
    script.prepare_venv(["numba"], "")
    assert installs == [".", ".", ".[test]", "."]
