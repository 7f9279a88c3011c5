"""`wtfd download`: fetch a data set that a notebook needs, and say whose it is."""

from pathlib import Path

from wtfd_lib.files import datasets
from wtfd_lib.runner.folders import prepare_folder
from wtfd_lib.runner.parameters import UsageError


def download(name: str, folder: Path | None, server: str) -> None:
    """Files that are there with the right hash stay, so the same command goes on after a failure."""
    if not server.startswith(("http://", "https://")):
        raise UsageError(f"--mirror must be an address that begins with http:// or https://, not {server!r}")
    dataset = datasets.DATASETS[name]
    usual_folder = datasets.default_folder(name)
    folder = folder.expanduser() if folder else usual_folder
    wanted = [file for file in dataset.files if not datasets.is_intact(file, folder)]
    if wanted:
        prepare_folder(folder, "the data")

    print(dataset.description)
    print(f"Origin:  the copy in github.com/{dataset.repository}, at commit {dataset.commit[:7]}")
    print(f"Licence: {dataset.licence}")
    for file in wanted:
        print(f"fetching {file.name}", flush=True)
        datasets.fetch(file, dataset.address_of(file, server), folder)
    print(f"All {len(dataset.files)} files are in {folder}, with the right hashes.")
    if folder.resolve() != usual_folder.resolve():
        print(
            f"To use them, add `-p data_folder {datasets.as_one_word(folder)}` to the command that runs the notebook."
        )
