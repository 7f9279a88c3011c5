"""Captions, still pictures and checks, as a real kernel sends them."""

import doctest

import matplotlib.pyplot as plt
import nbformat
import pytest
from nbclient import NotebookClient

from wtfd_lib import plots
from wtfd_lib.runner.committed import WIDGET
from wtfd_lib.runner.kernels import KernelSettings, kernel_manager_class

CELLS = {
    "imports": "import matplotlib.pyplot as plt\nfrom wtfd_lib import plots\nfrom wtfd_lib.exercises import Check",
    "figure": "plt.plot([1, 2])\nplots.show('''A\n    line.''', alt='It rises.')",
    "explorer": "plots.explore(lambda ax, n: ax.plot([0, n]), n=[1, 2, 3], caption='A line.', alt='It rises.')",
    "bare explorer": "plots.explore(lambda ax, alt: ax.plot([0, alt]), alt=[1, 2, 3])",
    "answer": "def mean(values):\n    return sum(values) / len(value)",
    "check": "with Check() as check:\n    check.equal(check.call(mean, [1, 3]), 2)",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in CELLS.values()])
    settings = KernelSettings(1, tmp_path_factory.mktemp("out"), figures=["pdf", "svg"])
    NotebookClient(notebook, kernel_manager_class=kernel_manager_class(settings)).execute()
    nbformat.validate(notebook)
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


def test_a_figure_is_shown_once_in_every_format_and_then_its_caption(outputs):
    figure, caption = outputs["figure"]
    assert {"image/png", "application/pdf", "image/svg+xml"} <= set(figure.data)
    assert figure.metadata.wtfd == {"alt": "It rises.", "caption": "A line."}
    assert caption.data == {"text/markdown": "A line."} and caption.metadata.wtfd == {"role": "caption"}


def test_an_explorer_holds_its_sliders_and_its_still_picture_in_one_output(outputs):
    figure, caption = outputs["explorer"]
    assert {WIDGET, "image/png", "application/pdf"} <= set(figure.data) and figure.metadata.wtfd.alt == "It rises."
    assert caption.data["text/markdown"] == "A line. The sliders work in JupyterLab, and start at `n = 2`."


def test_an_explorer_needs_no_caption_and_may_have_a_slider_called_alt(outputs):
    (figure,) = outputs["bare explorer"]
    assert figure.data["text/plain"].startswith("Explorer for alt:") and "image/png" in figure.data


def test_an_error_in_a_students_function_is_told_with_its_line(outputs):
    (printed,) = outputs["check"]
    assert "`return sum(values) / len(value)` with NameError" in " ".join(printed.text.split())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("function", [plots.show, plots.explore])
def test_the_examples_run_outside_a_notebook(function):
    plt.close("all")
    (example,) = doctest.DocTestFinder().find(function, function.__name__)
    assert doctest.DocTestRunner().run(example).failed == 0 and not plt.get_fignums()


def test_show_refuses_no_figure_and_no_alt_text():
    plt.close("all")
    with pytest.raises(ValueError, match="no figure"):
        plots.show("A line.", alt="It rises.")
    with pytest.raises(ValueError, match="alt must be some text"):
        plots.show("A line.", alt=" ")
