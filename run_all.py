"""Run the notebooks and report which published claims hold. `python run_all.py --help` lists the options.

This script only finds or makes an environment; `wtfd run` does the work.
"""

import hashlib
import io
import os
import re
import signal
import subprocess
import sys
from importlib import metadata
from pathlib import Path

if sys.version_info < (3, 11):
    sys.exit(f"wtfd needs Python 3.11 or later; this is {sys.version.split()[0]}.")

import tomllib

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
VENV_PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OTHER_COMMANDS = ("download", "workshop")  # of `wtfd`; any other first word belongs to `wtfd run`


def missing_dependencies() -> list[str]:
    def release(version: str) -> list[int]:
        return [int(part) for part in re.findall(r"\d+", version)]

    missing = []
    for requirement in tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]:
        name, is_lower_bound, oldest = requirement.partition(">=")
        if not is_lower_bound:  # an upper bound only helps pip to find a wheel
            continue
        try:
            if release(metadata.version(name)) < release(oldest):
                missing.append(requirement)
        except metadata.PackageNotFoundError:
            missing.append(name)
    return missing


def prepare_venv(missing: list[str], extra: str) -> None:
    # The stamp is written last, so an install that was cut short, or whose pins have changed, is done again.
    pins = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(pins + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "wtfd-installed"
    installed = stamp.read_text() if stamp.is_file() and VENV_PYTHON.exists() else ""
    if installed.startswith(wanted + extra) or installed == wanted + "[test]":  # the tests' extra holds the others
        return
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a letter of the folder's name
        sys.stdout.reconfigure(errors="backslashreplace")
    print(f"This Python lacks {', '.join(missing)}.\nInstalling the pinned versions into {VENV} ...", flush=True)
    steps = [[str(VENV_PYTHON), "-m", "pip", "install", "--quiet", "-c", "constraints.txt", "-e", "." + extra]]
    if not (VENV_PYTHON.exists() and any(VENV_PYTHON.parent.glob("pip*"))):
        steps.insert(0, [sys.executable, "-m", "venv", str(VENV)])
    for step in steps:
        if subprocess.call(step, cwd=ROOT):
            sys.exit(f"Could not set up {VENV}: `{' '.join(step[1:4])}` failed, for the reason above.")
    stamp.write_text(wanted + extra)
    print("Installed.", flush=True)


def extra_for(arguments: list[str]) -> str:
    """The optional dependencies that a command needs, as pip takes them."""
    if "--test" in arguments:
        return "[test]"
    if any(argument.startswith("--scheduler") for argument in arguments):
        return "[cluster]"
    return ""


def main() -> int:
    arguments = sys.argv[1:]
    if not arguments or arguments[0] not in OTHER_COMMANDS:
        arguments.insert(0, "run")
    missing = missing_dependencies()
    if not missing:
        from wtfd_lib.runner.cli import main as wtfd

        return wtfd(arguments)
    prepare_venv(missing, extra_for(arguments))
    command = [str(VENV_PYTHON), "-m", "wtfd_lib", *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl-C reaches the child too, so wait while it cleans up.
    child = subprocess.Popen(command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return child.wait()


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
