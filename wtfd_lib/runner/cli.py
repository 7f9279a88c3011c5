"""The `wtfd` command.

A command is checked whole before any work starts. The modules that do the work are slow to import, so they are
imported only after that, and help and refusals come at once.
"""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from wtfd_lib.files.bundled import HOME, NOTEBOOKS, PACKAGE
from wtfd_lib.runner import grid, hand_over, needs, plan
from wtfd_lib.runner.download import download
from wtfd_lib.runner.folders import prepare_folder
from wtfd_lib.runner.options import build_parser
from wtfd_lib.runner.parameter_files import read_settings
from wtfd_lib.runner.parameters import UsageError
from wtfd_lib.runner.start_up import skip_address_grammar, tolerate_any_text

# Exit codes. The last two are those of argparse, and of a shell after Ctrl-C.
SUCCEEDED = 0
FAILED = 1  # a notebook, the cluster, the book or a download
REFUSED = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out a command, and return its exit code."""
    tolerate_any_text()
    arguments = _parse(argv)
    commands = {"run": _run, "download": _download, "workshop": _workshop}
    try:
        return commands[arguments.command](arguments)
    except UsageError as error:
        print(f"wtfd: {error}", file=sys.stderr)
        return REFUSED
    except OSError as error:
        print(f"wtfd: {error}", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print(f"\nwtfd: interrupted. {_what_survives(arguments)}", file=sys.stderr)
        return INTERRUPTED


def _parse(argv: Sequence[str] | None) -> Namespace:
    parser = build_parser()
    arguments, left_over = parser.parse_known_args(argv)
    for word in left_over:
        if word.startswith("-") or arguments.command != "run":
            parser.error(f"unknown option {word}; `wtfd {arguments.command} --help` lists the options")
        arguments.notebooks.append(word)  # argparse alone would refuse a notebook that is named after an option
    return arguments


def _what_survives(arguments: Namespace) -> str:
    goes_on = "The same command goes on from here."
    if arguments.command != "run":
        return goes_on
    kept = "Notebooks that had finished keep their results."
    return f"{kept} {goes_on}" if arguments.sweeps else kept


def _download(arguments: Namespace) -> int:
    download(arguments.dataset, arguments.folder, arguments.mirror)
    return SUCCEEDED


def _workshop(arguments: Namespace) -> int:
    from wtfd_lib.runner.workshop import write_workshop

    for line in write_workshop(plan.available(NOTEBOOKS), arguments.folder.expanduser()):
        print(line)
    return SUCCEEDED


def _run(arguments: Namespace) -> int:
    """`wtfd run`, in each of its uses."""
    if arguments.help and not arguments.notebooks:
        print(arguments.format_help(), end="")
        return SUCCEEDED
    paths = plan.choose(NOTEBOOKS, arguments.notebooks)
    if arguments.help:
        return _list_parameters(paths)

    _refuse_clashing_options(arguments)
    named = paths if arguments.notebooks else []
    if arguments.lab:
        return hand_over.open_lab(named)
    if arguments.test:
        return hand_over.run_tests(named)
    if arguments.book:
        return _build_saved_book(paths, arguments.out.expanduser())
    return _run_notebooks(paths, arguments)


def _list_parameters(paths: list[Path]) -> int:
    for path in paths:
        notebook, parameters = plan.read_notebook(path)
        print(f"{path.stem} takes:")
        for parameter in parameters.values():
            print(parameter.describe())
        if need := needs.need_of(notebook):
            print(f"It needs the data set {need.dataset}, which `wtfd download {need.dataset}` fetches.")
        print()
    print("Set them with -p, -f or --sweep. --help without a notebook lists all the options.")
    return SUCCEEDED


def _refuse_clashing_options(arguments: Namespace) -> None:
    sets_parameters = arguments.settings or arguments.files or arguments.sweeps or arguments.profile != "default"
    works_on_the_project = arguments.update or arguments.lab or arguments.test
    is_clone = PACKAGE.parent == HOME
    if works_on_the_project and not is_clone:
        raise UsageError("--update, --lab and --test need a clone; `wtfd workshop DIR` writes notebooks to work in")
    if works_on_the_project and sets_parameters:
        raise UsageError(
            "--update, --lab and --test use the default parameters: leave out -p, -f, --sweep and --profile"
        )
    if arguments.book and (sets_parameters or arguments.figures or arguments.scheduler):
        raise UsageError("--book runs nothing: leave out -p, -f, --sweep, --profile, --figures and --scheduler")
    if arguments.book and arguments.no_book:
        raise UsageError("--book and --no-book contradict each other: leave one out")
    if arguments.jobs is not None and arguments.jobs < 1:
        raise UsageError(f"--jobs must be at least 1, not {arguments.jobs}")


def _build_saved_book(paths: list[Path], out: Path) -> int:
    for path in paths:
        plan.read_notebook(path)  # which refuses a damaged file
    _prepare_results(out, out)

    skip_address_grammar()
    from wtfd_lib.runner.saved import write_saved_book

    write_saved_book(paths, out, _course())
    return SUCCEEDED


def _run_notebooks(paths: list[Path], arguments: Namespace) -> int:
    jobs, skipped = plan_jobs(paths, arguments)
    out = arguments.out.expanduser()
    report = out / (grid.FOLDER if arguments.sweeps else jobs[0].folder)
    _prepare_results(out, report)
    for reason in skipped.values():
        print(f"skipped  {reason}")

    skip_address_grammar()
    from wtfd_lib.runner.batch import Options, run_batch

    options = Options(
        out=out,
        report=report,
        course=_course(),
        skipped=list(skipped),
        at_once=arguments.jobs,
        scheduler=arguments.scheduler,
        figures=sorted(set(arguments.figures)),
        update=arguments.update,
        is_sweep=bool(arguments.sweeps),
        with_book=not arguments.no_book,
    )
    failures = run_batch(jobs, options)
    return FAILED if failures else SUCCEEDED


def plan_jobs(paths: list[Path], arguments: Namespace) -> tuple[list[plan.Job], dict[Path, str]]:
    """The runs to make, and the notebooks that are skipped for lack of data, each with the reason."""
    from_files = [setting for file in arguments.files for setting in read_settings(file)]
    set_with_p = [name for name, _ in arguments.settings]
    jobs = plan.plan(paths, arguments.settings, arguments.profile, from_files)
    if arguments.recordings:
        jobs = plan.per_recording(jobs, arguments.recordings)
    if arguments.sweeps:
        jobs = grid.expand(jobs, arguments.sweeps, fixed=set_with_p)

    given = [*set_with_p, *(setting.name for setting in from_files), *(name for name, *_ in arguments.sweeps)]
    skipped = needs.notebooks_to_skip(jobs, chosen_by_name=bool(arguments.notebooks), given_parameters=given)
    return [job for job in jobs if job.path not in skipped], skipped


def _course() -> list[str]:
    """The names of all the project's notebooks."""
    return [path.stem for path in plan.available(NOTEBOOKS)]


def _prepare_results(out: Path, report: Path) -> None:
    if out.resolve() == NOTEBOOKS.resolve():
        raise UsageError("--out would overwrite the notebooks themselves; --update refreshes their outputs")
    prepare_folder(report, "results")
