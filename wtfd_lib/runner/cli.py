"""The `wtfd` command. Everything is checked before the slow imports, so that help and refusals come at once."""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from wtfd_lib.files.bundled import HOME, NOTEBOOKS, PACKAGE
from wtfd_lib.runner import grid, hand_over, plan
from wtfd_lib.runner.options import build_parser
from wtfd_lib.runner.parameter_files import read_settings
from wtfd_lib.runner.parameters import UsageError
from wtfd_lib.runner.start_up import skip_address_grammar, tolerate_any_text


def main(argv: Sequence[str] | None = None) -> int:
    """Exit code 0: all ran; 1: a notebook or the cluster failed; 2: the command was refused; 130: interrupted."""
    tolerate_any_text()
    parser = build_parser()
    arguments, rest = parser.parse_known_args(argv)
    if unknown := [word for word in rest if word.startswith("-") or arguments.command != "run"]:
        parser.error(f"unknown option {unknown[0]}; `wtfd {arguments.command} --help` lists the options")
    try:
        if arguments.command == "workshop":
            return _workshop(arguments.folder)
        arguments.notebooks += rest  # argparse alone would refuse a notebook named after an option
        return _help(arguments) if arguments.help else _run(arguments)
    except (UsageError, OSError) as error:
        print(f"wtfd: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        advice = " The same command goes on from here." if getattr(arguments, "sweeps", None) else ""
        print(f"\nwtfd: interrupted. Notebooks that had finished keep their results.{advice}", file=sys.stderr)
        return 130


def _workshop(folder: Path) -> int:
    from wtfd_lib.runner.workshop import write_workshop

    print(*write_workshop(plan.available(NOTEBOOKS), folder.expanduser()), sep="\n")
    return 0


def _help(arguments: argparse.Namespace) -> int:
    if not arguments.notebooks:
        print(arguments.format_help(), end="")
        return 0
    for path in plan.choose(NOTEBOOKS, arguments.notebooks):
        parameters = plan.read_notebook(path)[1].values()
        print(f"{path.stem} takes:", *(parameter.describe() for parameter in parameters), "", sep="\n")
    print("Set them with -p, -f or --sweep. --help without a notebook lists all the options.")
    return 0


def _run(arguments: argparse.Namespace) -> int:
    paths = plan.choose(NOTEBOOKS, arguments.notebooks)
    sets_parameters = arguments.settings or arguments.files or arguments.sweeps or arguments.profile != "default"
    if arguments.update or arguments.lab or arguments.test:
        if PACKAGE.parent != HOME:
            raise UsageError("--update, --lab and --test need a clone; `wtfd workshop DIR` writes notebooks to work in")
        if sets_parameters:
            raise UsageError(
                "--update, --lab and --test use the default parameters: leave out -p, -f, --sweep and --profile"
            )
    if arguments.book and (sets_parameters or arguments.figures or arguments.scheduler):
        raise UsageError("--book runs nothing: leave out -p, -f, --sweep, --profile, --figures and --scheduler")
    if arguments.lab:
        return hand_over.open_lab(paths if arguments.notebooks else [])
    if arguments.test:
        return hand_over.run_tests(paths if arguments.notebooks else [])
    if arguments.jobs is not None and arguments.jobs < 1:
        raise UsageError(f"--jobs must be at least 1, not {arguments.jobs}")
    jobs = plan_jobs(paths, arguments)
    out = arguments.out.expanduser()
    report = out / (grid.FOLDER if arguments.sweeps else jobs[0].folder)
    _prepare_folder(out, report)
    course = [path.stem for path in plan.available(NOTEBOOKS)]

    skip_address_grammar()
    if arguments.book:
        from wtfd_lib.runner.saved import write_saved_book

        return write_saved_book(paths, out, course)

    from wtfd_lib.runner.batch import Options, run_batch

    options = Options(
        out=out,
        report=report,
        course=course,
        at_once=arguments.jobs,
        scheduler=arguments.scheduler,
        figures=sorted(set(arguments.figures)),
        update=arguments.update,
        is_sweep=bool(arguments.sweeps),
    )
    return run_batch(jobs, options)


def plan_jobs(paths: list[Path], arguments: argparse.Namespace) -> list[plan.Job]:
    from_files = [setting for file in arguments.files for setting in read_settings(file)]
    jobs = plan.plan(paths, arguments.settings, arguments.profile, from_files)
    if arguments.recordings:
        jobs = plan.per_recording(jobs, arguments.recordings)
    if arguments.sweeps:
        jobs = grid.expand(jobs, arguments.sweeps, fixed=[name for name, _ in arguments.settings])
    return jobs


def _prepare_folder(out: Path, report: Path) -> None:
    if out.resolve() == NOTEBOOKS.resolve():
        raise UsageError("--out would overwrite the notebooks themselves; --update refreshes their outputs")
    try:
        report.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=report).close()
    except OSError as error:
        raise UsageError(f"cannot write results to {report}: {error.strerror}") from None
