"""What the book's pages hold, and when they appear."""

import base64
import io
import re
from dataclasses import dataclass

import nbformat
import pandas as pd
import pytest
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from small_project import CLAIM, output_of, wait_until

import wtfd_lib
from wtfd_lib.runner.book.contents import MOST_IN_SIDEBAR, Chapter, Contents
from wtfd_lib.runner.book.edition import Edition
from wtfd_lib.runner.book.front import summary_page
from wtfd_lib.runner.book.links import Links
from wtfd_lib.runner.book.reference import reference_pages
from wtfd_lib.runner.book.sphinx_run import run_sphinx
from wtfd_lib.runner.entries import Entry, read_entry

WIDGET = "application/vnd.jupyter.widget-view+json"


def figure_outputs(alt, caption, **formats):
    png = io.BytesIO()
    Figure(figsize=(3, 2), dpi=10).savefig(png, format="png")
    data = {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": "<Figure>", **formats}
    return [
        new_output("display_data", data, metadata={"wtfd": {"alt": alt, "caption": caption}}),
        new_output("display_data", {"text/markdown": caption}, metadata={"wtfd": {"role": "caption"}}),
    ]


def tagged(*tags):
    return {"tags": list(tags)}


def read(path):
    return path.read_text("utf-8")


def sidebar(path):
    return re.findall(r'<li class="toctree-l1[^>]*>\s*<a [^>]*href="([^"]*)"', read(path))


def test_the_saved_outputs_become_a_book_and_nothing_runs(project):
    docs = project.folder / "docs"
    docs.mkdir()
    (docs / "terms.md").write_text("# Terms\n\n## Pitch angle\n\nSee [the lesson](../notebooks/02_lesson.ipynb).")
    (docs / "added.md").write_text("# Added later")
    (project.folder / "README.md").write_text("# wtfd\n\n| Page |\n|---|\n| [Terms](docs/terms.md) |")
    drawn = figure_outputs('A "line"', "The $T^2$ of [pitch](../docs/terms.md).")
    explorer = figure_outputs("Still", "Sliders.", **{WIDGET: {"model_id": "gone"}})
    project.add(
        "02_lesson",
        new_markdown_cell(
            "# A lesson\n\n[Pitch](../docs/terms.md#Pitch-angle), [first](01_first.ipynb), [gone](9.ipynb)"
        ),
        new_code_cell("open('ran', 'w')", metadata=tagged("hide-input", "key-figure"), outputs=drawn),
        new_code_cell("explore()", outputs=explorer),
        new_markdown_cell(
            "## Task\nDo it.\n<details><summary>Hint</summary>Use `hinted`.</details>", metadata=tagged("exercise")
        ),
        new_markdown_cell("### Why\nexplained", metadata=tagged("solution")),
        new_code_cell("# a comment\nanswered", metadata=tagged("solution")),
        new_code_cell("checked", metadata=tagged("check")),
        new_code_cell("afterwards"),
        new_code_cell("more: int = 1", metadata=tagged("parameters", "hide-input")),
        new_markdown_cell("With $x$, and `$y$,` too."),
    )
    code, output = project.run("--book")
    assert code == 0 and "WARNING" not in output and not (project.folder / "ran").exists()

    page = read(project.results / "02_lesson.html")
    assert 'href="docs/terms.html#pitch-angle"' in page and 'href="01_first.html"><span' in page and ", gone" in page
    assert 'href="../02_lesson.html"><span' in read(project.results / "docs/terms.html")
    assert re.search(r'<details class="[a-z ]*hide.*?ran.*?</details>.*?alt="A &quot;line&quot;"', page, re.S)
    assert 'alt="Still" width="30" height="20"' in page and "model_id" not in page and page.count("Sliders.") == 1
    assert '<span class="pre">hinted</span>' in page
    (solution,) = re.findall(r'<details class="solution">(.*?)</details>', page, re.S)
    assert "explained" in solution and "answered" in solution and "checked" in solution
    assert "<section" not in solution and "afterwards" not in solution

    front = project.results / "index.html"
    (caption,) = re.findall(r"<figcaption>(.*?)</figcaption>", read(front), re.S)
    assert r"\(T^2\)" in caption and 'href="docs/terms.html"' in caption
    listed = ["01_first.html", "02_lesson.html", "docs/project/README.html", "docs/terms.html", "docs/added.html"]
    assert sidebar(front)[1:6] == listed
    methods = read(project.results / "reference/methods.html")
    assert 'id="wtfd_lib.PCAMonitor.monitor"' in methods and "get_metadata_routing" not in methods
    assert "saved with the project" in read(front) and "(saved outputs)" not in read(front)
    assert "Show the parameters" in page and re.search(r'class="unbroken"><span class="math[^>]*>[^<]*</span>,<', page)

    # A run replaces its own chapter and keeps the others; --book never replaces a run.
    project.add("02_lesson", CLAIM)
    assert project.run("2", "-p", "size", "3")[0] == 0
    assert "01_first.html" in sidebar(front) and not list(project.results.glob("_images/02_lesson/*"))
    assert "Kept your own runs of 02_lesson" in project.run("--book")[1]
    assert pd.read_csv(project.results / "claims.csv").value.tolist() == [3]


def test_a_numpy_docstring_shows_each_attribute_once(tmp_path, monkeypatch):
    @dataclass
    class Rotor:
        """A rotor.

        Attributes
        ----------
        radius_ : float
            In m.
        area : float
            In m².

        Examples
        --------
        >>> round(3.14)
        3
        """

        __module__ = "wtfd_lib"
        radius_: float = 1.0

        @property
        def area(self):
            """The swept area."""

    Rotor.area.fget.__module__ = "wtfd_lib"
    monkeypatch.setattr(wtfd_lib, "Rotor", Rotor, raising=False)
    monkeypatch.setattr(wtfd_lib, "__all__", ["Rotor"])
    (tmp_path / "sources").mkdir()
    (tmp_path / "sources/index.rst").write_text(reference_pages()["reference/work.rst"], "utf-8")
    assert run_sphinx(tmp_path / "sources", tmp_path / "site", with_reference=True, only=None) == ""
    page = read(tmp_path / "site/index.html")
    assert "<strong>radius_</strong> (<em>float</em>) – In m." in page and "The swept area." in page
    assert 'id="wtfd_lib.Rotor.radius_"' not in page and '<span class="gp">&gt;&gt;&gt; </span>' in page


def test_results_can_be_read_while_the_last_notebook_runs(project):
    project.add("02_slow", "import os, time\nwhile not os.path.exists('go'):\n    time.sleep(0.1)")
    process = project.start("--jobs", "1")
    try:
        wait_until((project.results / "index.html").exists)
        assert "02_slow: not finished" in read(project.results / "index.html")
        assert len(pd.read_csv(project.results / "claims.csv")) == 1 and not (project.results / "02_slow.html").exists()
        assert "02_slow.html" in read(project.results / "_static/awaited.css")
        assert "02_slow.html" in sidebar(project.results / "01_first.html")
    finally:
        (project.folder / "go").touch()
        output_of(process)
    assert process.returncode == 0 and "not finished" not in read(project.results / "index.html")
    assert (project.results / "02_slow.html").exists() and not read(project.results / "_static/awaited.css")


def test_an_update_makes_only_the_new_page_and_the_front_page(tmp_path):
    paths = [tmp_path / f"{name}.ipynb" for name in "ab"]
    for path in paths:
        nbformat.write(new_notebook(cells=[new_markdown_cell(f"# {path.stem}\n\nword{path.stem}")]), path)
    first, second = (Chapter.of(path.stem, read_entry(path)) for path in paths)
    edition = Edition(tmp_path / "scratch")

    def times_after(*chapters):
        edition.update(Contents(tmp_path, "farm", list(chapters)))
        return {path.name: path.stat().st_mtime_ns for path in tmp_path.glob("scratch/site/**/*.html")}

    before = times_after(first, Chapter("b", {}, awaited=paths[1]))
    after = times_after(first, second)
    assert {name for name in after if after[name] != before[name] and "macros" not in name} == {
        "b.html",
        "index.html",
        "search.html",
    }
    assert "worda" in read(tmp_path / "searchindex.js") and "wordb" in read(tmp_path / "searchindex.js")


def test_a_farm_is_one_book_whatever_its_files_are_called(project, monkeypatch):
    source = "import wtfd_lib\nwtfd_lib.record('letters', len(recording), 'count')"
    monkeypatch.setattr("small_project.PARAMETERS", "recording: str = ''")
    project.add("02_own", source)
    files = ["search.csv", "self.csv", "a.md.csv", "_x_ <u> $y$.csv", "风机.csv"]
    assert project.run("2", "--recordings", *files)[0] == 0
    farm = project.results / "recordings"
    pages = ["_x__u_y_.html", "a.md.html", "search_2.html", "self_2.html", "%E9%A3%8E%E6%9C%BA.html"]
    assert sidebar(farm / "index.html")[1:] == pages and "<h1>_x__u_y_<" in read(farm / pages[0])
    assert "<td>self.csv</td><td>finished</td><td>8</td>" in read(farm / "index.html")
    assert "<u>" not in read(farm / "index.html") and len(list(project.results.rglob("_static"))) == 1


def test_a_damaged_result_gets_a_page_and_a_broken_book_costs_no_result(project):
    project.add("02_second")
    project.results.mkdir()
    (project.results / "02_second.ipynb").write_text('{"cells": [')
    assert project.run("1")[0] == 0 and "is damaged" in read(project.results / "02_second.html")

    (project.folder / "wtfd_lib/runner/book/front.py").write_text("raise RuntimeError('no front page')")
    code, output = project.run("1", "-p", "size", "3")
    assert code == 1 and "no front page" in output and "tables are saved" in output
    assert pd.read_csv(project.results / "claims.csv").value.tolist() == [3]
    assert nbformat.read(project.results / "01_first.ipynb", 4).metadata.wtfd.run.changed == {"size": 3}


def test_a_large_sweep_lists_its_runs_in_the_summary_alone(tmp_path):
    entry = Entry("a", "A", {}, ())
    chapters = [Chapter(f"size={size}/a", {"size": size}, entry) for size in range(MOST_IN_SIDEBAR + 1)]
    contents = Contents(tmp_path, "sweep", chapters)
    assert contents.in_sidebar == [] and summary_page(contents)[-1]["source"].count("/a.html") == len(chapters)


@pytest.mark.parametrize(
    "written, shown",
    [
        ("[a](../docs/api.md#Scores)", "[a](../docs/api.md#scores)"),
        ("[`a[0]`](03_x.ipynb)", "[`a[0]`](03_x.ipynb)"),
        ("[a](04_absent.ipynb) [b](../notebooks) [c](../../outside.txt)", "a b c"),
        ("![a](../docs/head_to_head.png)", "![a](../docs/head_to_head.png)"),
        ("[a](../LICENSE)", "[a](../docs/project/LICENSE)"),
        ("[a](https://example.org/B)", "[a](https://example.org/B)"),
        ("`f[0](x)` $g[k](t)$\n```\nh[1](y)\n```", "`f[0](x)` $g[k](t)$\n```\nh[1](y)\n```"),
    ],
)
def test_a_link_in_a_sweeps_notebook(written, shown):
    links = Links(["lags=1/03_x", "lags=2/03_x"], ["docs/api.md"])
    assert links.rewrite(written, written_in="notebooks", page="lags=2/01_y") == shown
