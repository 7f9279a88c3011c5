"""The `wtfd` command."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from types import FrameType

from tqdm import tqdm

from wtfd_lib.files.bundled import HOME, NOTEBOOKS, PACKAGE
from wtfd_lib.runner import committed, plan, results
from wtfd_lib.runner.execute import Outcome, execute_all
from wtfd_lib.runner.kernels import library_environment
from wtfd_lib.runner.parameters import UsageError
from wtfd_lib.runner.workshop import write_workshop
from wtfd_lib.sweeps import connect, default_jobs


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="wtfd", description="Wind turbine fault diagnosis, reproduced.")
    commands = parser.add_subparsers(dest="command", required=True)
    course = commands.add_parser("workshop", help="write the students' copy of the notebooks, without solutions")
    course.add_argument("folder", type=Path, metavar="DIR")
    run = commands.add_parser("run", help="run the notebooks and report which claims hold", allow_abbrev=False)
    run.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help="a number or a name (default: all)")
    run.add_argument(
        "-p", nargs=2, action="append", default=[], dest="settings", metavar=("NAME", "VALUE"), help="set a parameter"
    )
    run.add_argument("--profile", choices=["default", "full"], default="default", help="full runs larger experiments")
    run.add_argument("--jobs", type=int, metavar="N", help="notebooks at a time (default: one a core, at most 4)")
    run.add_argument("--out", type=Path, default=Path("results"), metavar="DIR", help="default: results")
    run.add_argument("--scheduler", metavar="ADDRESS", help="send the sweeps over seeds to this Dask cluster")
    mode = run.add_mutually_exclusive_group()
    mode.add_argument("--update", action="store_true", help="also refresh the outputs saved in notebooks/")
    mode.add_argument("--recordings", nargs="+", metavar="FILE", help="run notebook 08 on each file: a report each")
    mode.add_argument("--lab", action="store_true", help="open JupyterLab instead")
    mode.add_argument("--test", action="store_true", help="run the tests instead; with NOTEBOOK, only its check")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exit code 0: all ran; 1: a notebook failed; 2: the command was refused; 130: interrupted."""
    parser = build_parser()
    arguments, rest = parser.parse_known_args(argv)
    if unknown := [word for word in rest if word.startswith("-") or arguments.command != "run"]:
        parser.error(f"unknown option {unknown[0]}; `wtfd {arguments.command} --help` lists the options")
    try:
        if arguments.command == "workshop":
            print(*write_workshop(plan.available(NOTEBOOKS), arguments.folder.expanduser()), sep="\n")
            return 0
        arguments.notebooks += rest  # argparse alone would refuse a notebook named after an option
        if (arguments.update or arguments.lab or arguments.test) and PACKAGE.parent != HOME:
            raise UsageError("--update, --lab and --test need a clone; `wtfd workshop DIR` writes notebooks to work in")
        paths = plan.choose(NOTEBOOKS, arguments.notebooks)
        if (arguments.update or arguments.lab or arguments.test) and (
            arguments.settings or arguments.profile != "default"
        ):
            raise UsageError("--update, --lab and --test use the default parameters: leave out -p and --profile")
        if arguments.lab:
            return _open_lab(paths if arguments.notebooks else [])
        if arguments.test:
            return _run_tests(paths if arguments.notebooks else [])
        jobs = plan.plan(paths, arguments.settings, arguments.profile)
        return _run(plan.per_recording(jobs, arguments.recordings) if arguments.recordings else jobs, arguments)
    except (UsageError, OSError) as error:
        print(f"wtfd: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        print("\nwtfd: interrupted. Notebooks that had finished keep their results.", file=sys.stderr)
        return 130


def _run(jobs: list[plan.Job], arguments: argparse.Namespace) -> int:
    workers = default_jobs() if arguments.jobs is None else arguments.jobs
    if workers < 1:
        raise UsageError(f"--jobs must be at least 1, not {workers}")
    if arguments.scheduler:
        try:
            connect(arguments.scheduler).close()
        except ValueError as error:
            raise UsageError(str(error)) from None
    folder = _results_folder(arguments.out / "recordings" if arguments.recordings else arguments.out)
    course, failed = [] if arguments.recordings else [path.stem for path in plan.available(NOTEBOOKS)], []

    def settings(job: plan.Job) -> dict[str, str]:
        own = folder / job.name if arguments.recordings else folder
        return {"WTFD_OUT": str(own.resolve())} | (
            {"WTFD_SCHEDULER": arguments.scheduler} if arguments.scheduler else {}
        )

    def finished(outcome: Outcome) -> None:
        if arguments.update and not outcome.failure:
            committed.update_source(outcome)
        results.publish(outcome, folder)
        if outcome.failure:
            failed.append(outcome.job.name)
            tqdm.write(f"FAILED   {outcome.job.name}, {outcome.failure}", file=sys.stderr)
        else:
            tqdm.write(f"finished {outcome.job.name} in {outcome.seconds:.0f} s")

    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, _interrupt_once)
    try:
        execute_all(jobs, workers, settings, finished)
    finally:
        # After an interruption too, so that the report matches the notebooks that did finish.
        counts = results.verdict_counts(
            results.write_report(folder, course or [path.stem for path in plan.available(folder)])
        )
    if any(counts.values()):
        print("Claims: " + ", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    print(f"Report: {folder / 'index.html'}")
    if failed:
        print(f"wtfd: {len(failed)} of {len(jobs)} notebooks failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


def _interrupt_once(number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
    raise KeyboardInterrupt


def _results_folder(folder: Path) -> Path:
    folder = folder.expanduser()
    if folder.resolve() == NOTEBOOKS.resolve():
        raise UsageError("--out would overwrite the notebooks themselves; --update refreshes their outputs")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise UsageError(f"cannot write results to {folder}: {error.strerror}") from None
    return folder


def _open_lab(paths: list[Path]) -> int:
    return _hand_over(["jupyterlab", f"--ServerApp.root_dir={HOME}", *map(str, paths or [NOTEBOOKS])])


def _run_tests(paths: list[Path]) -> int:
    return _hand_over(["pytest", *map(str, paths)])


def _hand_over(command: list[str]) -> int:
    environment = os.environ | library_environment() | {"JUPYTER_PREFER_ENV_PATH": "1"}
    process = subprocess.Popen([sys.executable, "-m", *command], cwd=HOME, env=environment)
    # The terminal sends Ctrl-C to the child as well, which stops its own kernels.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: process.terminate())
    return process.wait()
