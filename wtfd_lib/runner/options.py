"""The command's options, and its help."""

import argparse
from pathlib import Path

from wtfd_lib.files.datasets import DATASETS, GITHUB

EXAMPLES = """\
examples (in a clone, `python run_all.py` stands for `wtfd run`):
  wtfd run                                  run every notebook
  wtfd run --book                           build the book from saved outputs
  wtfd run 03 --help                        list notebook 03's parameters
  wtfd run 03 -p lags 1 --figures pdf       change one, and save the figures
  wtfd run 03 -f settings.yaml              take parameters from a file
  wtfd run 03 --sweep lags 1 2 3 --sweep alpha 0.01 0.001
                                            six runs, in one measurements.csv
  wtfd run 08 -p recording turbine.csv      monitor a recording of your own
  wtfd run 08 --recordings farm/*.csv       or a whole farm
  wtfd download edp                         fetch real turbines' data, for 09
  wtfd workshop course                      write the students' copy
"""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="wtfd",
        description="Wind turbine fault diagnosis, reproduced.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser(
        "run",
        help="run the notebooks and report which claims hold",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        add_help=False,
    )
    _add_run(run)
    download = commands.add_parser("download", help="fetch a data set that a notebook needs")
    _add_download(download)
    workshop = commands.add_parser("workshop", help="write the students' copy of the notebooks, without solutions")
    workshop.add_argument("folder", type=Path, metavar="DIR")
    return parser


def _add_download(download: argparse.ArgumentParser) -> None:
    descriptions = "; ".join(f"{name} is {dataset.description}" for name, dataset in DATASETS.items())
    download.add_argument("dataset", choices=list(DATASETS), metavar="NAME", help=descriptions)
    download.add_argument(
        "--to",
        type=Path,
        dest="folder",
        metavar="DIR",
        help="default: where the notebooks look, which is $WTFD_DATA/NAME, or else a folder in your cache",
    )
    download.add_argument(
        "--mirror", default=GITHUB, metavar="ADDRESS", help=f"a server with the same paths, in place of {GITHUB}"
    )


def _add_run(run: argparse.ArgumentParser) -> None:
    run.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help="a number or a name (default: all)")
    run.add_argument("-h", "--help", action="store_true", help="show this; with NOTEBOOK, list its parameters")
    run.set_defaults(format_help=run.format_help)
    _add_parameters(run.add_argument_group("parameters"))
    _add_running(run.add_argument_group("running"))
    mode = run.add_argument_group("other uses").add_mutually_exclusive_group()
    mode.add_argument("--recordings", nargs="+", metavar="FILE", help="run notebook 08 on each file: a report each")
    mode.add_argument("--book", action="store_true", help="run nothing: build the book from the saved outputs")
    mode.add_argument("--update", action="store_true", help="also refresh the outputs saved in notebooks/")
    mode.add_argument("--lab", action="store_true", help="open JupyterLab instead")
    mode.add_argument("--test", action="store_true", help="run the tests instead; with NOTEBOOK, only its check")


def _add_parameters(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "-p", nargs=2, action="append", default=[], dest="settings", metavar=("NAME", "VALUE"), help="set a parameter"
    )
    group.add_argument(
        "-f",
        type=Path,
        action="append",
        default=[],
        dest="files",
        metavar="FILE",
        help="set parameters from a YAML file, as papermill does; -p wins over it",
    )
    group.add_argument(
        "--sweep",
        nargs="+",
        action="append",
        default=[],
        dest="sweeps",
        metavar=("NAME", "VALUE"),
        help="run with each value; repeat it to run every combination. The same command resumes a sweep",
    )
    group.add_argument("--profile", choices=["default", "full"], default="default", help="full runs larger experiments")


def _add_running(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--out", type=Path, default=Path("results"), metavar="DIR", help="default: results")
    group.add_argument(
        "--figures", choices=["pdf", "svg"], action="append", default=[], help="also save every figure in this format"
    )
    group.add_argument("--no-book", action="store_true", help="save the notebooks and tables, but make no pages")
    group.add_argument("--jobs", type=int, metavar="N", help="notebooks at a time (default: one a core, at most 4)")
    group.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="use this Dask cluster: for whole notebooks in a sweep or a farm, otherwise for each notebook's seeds",
    )
