import nbformat
import pytest

from wtfd_lib.runner.last_digit import Printed


@pytest.mark.parametrize(
    ("saved", "new"),
    [
        ("<td>99.9 (99.3 to 99.9)</td>", "<td>99.8 (99.3 to 99.9)</td>"),
        ("rate   9.9\ndelay  0.5", "rate   10.0\ndelay   0.5"),
        ("-0.0", "0.1"),
        ("1.2e-05", "1.3e-05"),
        ("0.3", "0.31"),
        ("no numbers", "no numbers"),
    ],
)
def test_one_in_the_last_decimal_is_allowed(saved, new):
    assert Printed(saved) == Printed(new)
    assert (Printed(new) != Printed(saved)) is False


@pytest.mark.parametrize(
    ("saved", "new"),
    [
        ("99.9", "99.7"),
        ("0.3", "0.35"),
        ("0.4", "-0.4"),
        ("1.2e-05", "1.2e-06"),
        ("8.0 failures", "9.0 failures"),
        ("19 reproduced", "18 reproduced"),
        ("3.3 reproduced", "3.3 not reproduced"),
        ("1.0 2.0", "1.0"),
        ("1.0", "NaN"),
    ],
)
def test_any_other_change_is_noticed(saved, new):
    assert Printed(saved) != Printed(new)
    assert Printed(new) != Printed(saved)


def test_nbval_allows_the_last_digit_and_no_more(project):
    project.add("02_rates", "print('rate', 4.3)", "4.3", "print('rate', 7.1)")
    assert project.run_without_book("2", "--update")[0] == 0
    path = project.folder / "notebooks/02_rates.ipynb"
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace("4.3", "4.4").replace("7.1", "7.3")
    nbformat.write(notebook, path)

    code, output = project.test("2")
    assert code == 1
    assert "1 failed, 3 passed" in output, output
    assert "FAILED notebooks/02_rates.ipynb::Cell 3" in output
