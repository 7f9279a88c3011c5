"""The form in which notebooks are committed: with outputs, and with nothing of the run that made them."""

import base64
import copy
import io
import json
from typing import Any

import nbformat
from PIL import Image

from wtfd_lib.files.atomic import write_atomically
from wtfd_lib.runner.execute import Outcome, as_node
from wtfd_lib.runner.plan import Job

WIDGET = "application/vnd.jupyter.widget-view+json"
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def update_source(job: Job, outcome: Outcome) -> None:
    """Put the outcome's outputs into the notebook that it came from."""
    if json.loads(job.path.read_bytes()) != job.notebook:
        raise OSError(f"{job.path.name} was edited while it ran, so it was not updated")
    notebook = as_node(job)
    notebook.metadata.pop("papermill", None)
    notebook.metadata.update(kernelspec=KERNEL, language_info={"name": "python", "pygments_lexer": "ipython3"})
    for cell, executed in zip(notebook.cells, outcome.notebook.cells, strict=True):
        cell.metadata = {key: value for key, value in cell.metadata.items() if key not in ("execution", "papermill")}
        if cell.cell_type == "code":
            cell.update(execution_count=executed.execution_count, outputs=_lasting(executed.outputs))
    write_atomically(job.path, nbformat.writes(nbformat.from_dict(notebook)) + "\n")


def _lasting(outputs: list[Any]) -> list[Any]:
    """The outputs in a form that is the same in every run.

    Warnings go, because they hold paths, and so do widgets, which died with the kernel. Printed text is joined, because
    timing cuts it in different places.
    """
    kept: list[Any] = []
    for output in copy.deepcopy(outputs):
        if output.get("name") == "stderr":
            continue
        data = output.get("data", {})
        data.pop(WIDGET, None)
        if "image/png" in data:
            data["image/png"] = _with_palette(data["image/png"])
        if output.get("name") == "stdout" and kept and kept[-1].get("name") == "stdout":
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept


def _with_palette(png: str) -> str:
    """The figure in 256 colours, which looks the same and takes about a third of the space."""
    figure = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGBA")
    on_white = Image.alpha_composite(Image.new("RGBA", figure.size, "white"), figure).convert("RGB")
    smaller = io.BytesIO()
    # This method keeps rare colours true, such as a legend's; the default would shift them.
    on_white.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(smaller, "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()
