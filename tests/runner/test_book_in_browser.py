"""The book as a reader has it: opened as files in Chromium, with no network."""

import shutil
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
from nbformat.v4 import new_markdown_cell
from small_project import PATIENCE

from wtfd_lib.files.bundled import NOTEBOOKS
from wtfd_lib.runner import cli

PAGE_FACTS = r"""() => ({
    sideways: document.documentElement.scrollWidth > innerWidth,
    broken: [...document.images].filter(image => !image.naturalWidth || !image.alt).length,
    unrendered: [...document.querySelectorAll(".math")].filter(math => /\\/.test(math.textContent)).length,
    wrong: document.querySelectorAll("mjx-merror, .system-message, .problematic").length,
})"""
SOUND = {"sideways": False, "broken": 0, "unrendered": 0, "wrong": 0}
AWKWARD = (
    '"><u id=theirs>a</u> $x$ \\(y\\) {sub}`r` **b** [c](../docs/a.md) ![d](e.png) {{ f }} &amp; -- </pre>\n'
    "\n```{raw} html\n<u>g</u>\n```\n# h\u2028\u2028<u>i</u> $$z$$"
)
SHOWS_LABEL = """\
import io, base64, matplotlib.pyplot as plt, pandas as pd, wtfd_lib as wtfd
from IPython.display import Markdown, display
print(label)
display(label, Markdown(label), pd.DataFrame({label: [1]}))
png = io.BytesIO()
plt.savefig(png)
plt.close()
notes = {"wtfd": {"alt": label, "caption": label}}
display({"image/png": base64.b64encode(png.getvalue()).decode()}, metadata=notes, raw=True)
claims = wtfd.Claims()
claims.add(label, published=label, measured=[size], rule=wtfd.at_most(2), readings={label: [9]})
claims"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=chromium) as browser:
        yield browser


@pytest.fixture(scope="module")
def book(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    assert cli.main(["run", "--book", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def page(browser):
    """Fails the test if anything is asked of a network, is missing, or raises an error in a script."""
    page, troubles = browser.new_page(offline=True), []
    page.set_default_timeout(1000 * PATIENCE)
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or troubles.append(request.url))
    page.on("requestfailed", lambda request: "ABORTED" in request.failure or troubles.append(request.url))
    page.on("pageerror", lambda error: troubles.append(error))
    yield page
    page.close()
    assert troubles == []


def visit(page, path):
    page.goto(path.as_uri())
    page.evaluate("async () => { await window.MathJax?.startup.promise; await document.fonts.ready; }")


def test_every_page_fits_and_every_link_leads_somewhere(book, page):
    equations, links = 0, set()
    for path in sorted(book.rglob("*.html")):
        visit(page, path)
        page.add_style_tag(content="* { transition: none !important; }")  # so that no sidebar is caught half way
        for width in (375, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate(PAGE_FACTS) == SOUND, (path, width)
        equations += page.locator("mjx-container").count()
        links.update(page.evaluate("[...document.links].map(link => link.href)"))
    targets = {Path(url2pathname(urlsplit(link).path)) for link in links if link.startswith("file:")}
    assert equations > 50 and [target for target in targets if not target.is_file()] == []
    assert set(book.rglob("*.html")) - targets <= {book / "search.html"}


def test_on_a_phone_the_menu_opens_and_a_solution_unfolds(book, page):
    page.set_viewport_size({"width": 375, "height": 800})
    visit(page, book / "index.html")
    assert page.locator("figure img").count() >= 5 and page.locator("table", has_text="AutoMonitor").count()
    name = sorted(NOTEBOOKS.glob("*.ipynb"))[2].stem
    page.locator(".primary-toggle:visible").click()
    page.locator(f'.bd-docs-nav a[href="{name}.html"]').click()
    page.wait_for_url(f"**/{name}.html")
    solution = page.locator("details.solution").first
    code = solution.locator("pre").first
    assert not code.is_visible()
    solution.locator("summary").first.click()
    code.wait_for(state="visible")


def test_search_finds_notebooks_docs_and_docstrings(book, page):
    page.goto((book / "search.html").as_uri() + "?q=mooring")
    for target in ("02_benchmark_floating", "docs/plants", "reference/plants"):
        page.locator(f'#search-results a[href*="{target}.html"]').first.wait_for()


@pytest.mark.parametrize("command, folder", [("-p", ""), ("--sweep", "sweep")])
def test_users_text_stays_text(project, page, command, folder):
    (project.folder / "docs").mkdir()
    (project.folder / "docs/a.md").write_text("# A")
    project.add("02_shows", new_markdown_cell("# Shows\n\nOur own $w$."), SHOWS_LABEL)
    notebook = project.folder / "notebooks/02_shows.ipynb"
    notebook.write_text(notebook.read_text("utf-8").replace('"metadata": {}', '"metadata": {"tags": ["key-figure"]}'))
    project.add("03_fails", "raise ValueError(label)")
    assert project.run("2", "3", command, "label", AWKWARD)[0] == 1
    first_line = AWKWARD.splitlines()[0]
    for name, least in {"index": 4, "02_shows": 4, "03_fails": 3}.items():
        (path,) = (project.results / folder).rglob(f"{name}.html")
        visit(page, path)
        assert page.evaluate(PAGE_FACTS) == SOUND
        assert (
            page.locator("u, sub, article a[href$='/a.html'], article h1 ~ h1, article section + section h1").count()
            == 0
        )
        assert page.locator("mjx-container").count() == (1 if name == "02_shows" else 0)
        assert page.locator("article.bd-article").text_content().count(first_line) >= least
        assert all(image.get_attribute("alt").startswith(first_line) for image in page.locator("figure img").all())
