"""One book, from its contents to its files in the results folder, and again as more notebooks end.

Sphinx works in a temporary folder. Its sidebar is the same from the first update on, because a notebook that has yet
to end has a page that holds its place. So a later update costs only the new page and the front page.
"""

import json
import posixpath
import sys
import tempfile
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from html import unescape
from pathlib import Path
from urllib.parse import quote

from wtfd_lib.files.bundled import HOME
from wtfd_lib.files.saving import remove, save
from wtfd_lib.runner.book import front
from wtfd_lib.runner.book.chapters import Page, awaited_page, finished_page
from wtfd_lib.runner.book.contents import Chapter, Contents
from wtfd_lib.runner.book.links import Links, manual_pages, place_in_book
from wtfd_lib.runner.book.markup import Cell, markdown_cell, notebook_of
from wtfd_lib.runner.book.outputs import figure_folder
from wtfd_lib.runner.book.reference import reference_pages
from wtfd_lib.runner.book.sphinx_run import AWAITED_STYLE, copy_mathjax, run_sphinx

# Endings of files that Sphinx and the theme write, and that no page loads.
NOT_NEEDED = (".map", ".po", ".mo", ".buildinfo", ".buildinfo.bak", ".gitignore", "macros.html", "objects.inv")


def build_once(contents: Contents) -> None:
    with tempfile.TemporaryDirectory(prefix="wtfd-book-", ignore_cleanup_errors=True) as scratch:
        edition = Edition(Path(scratch))
        print(edition.update(contents), end="", file=sys.stderr)


class Edition:
    """Keeps Sphinx's sources and pages in `scratch` from one update to the next."""

    def __init__(self, scratch: Path) -> None:
        self._sources = scratch.resolve() / "sources"
        self._site = scratch.resolve() / "site"
        self._manual = manual_pages()
        self._sidebar = ""  # its source, at the last update
        self._changed: list[Path] = []  # the notebooks written since Sphinx last ran
        self._linkable: list[str] = []  # the chapters that links could lead to, at the last update
        self._pages: dict[str, Page] = {}  # without their cells and figures
        self._stamps: dict[str, tuple[int, ...]] = {}  # of the notebooks that they were made from
        self._published: dict[Path, int] = {}  # when each file of the site was last changed, as it was copied
        copy_mathjax(self._site)

    def update(self, contents: Contents) -> str:
        """Bring the book up to date. Returns Sphinx's warnings, such as of a link to a heading that does not exist."""
        reference = reference_pages() if contents.has_reference else {}
        sidebar = self._write_sources(contents, reference)
        awaited = [chapter.page for chapter in contents.in_sidebar if not chapter.entry]
        _write(self._site / "_static" / AWAITED_STYLE, _greyed_links(awaited))

        only = self._changed if sidebar == self._sidebar else None  # every page holds the sidebar
        warnings = run_sphinx(self._sources, self._site, with_reference=bool(reference), only=only)
        self._sidebar = sidebar
        self._changed = []
        if not contents.is_draft:
            self._publish(contents)
            self._remove_outdated_figures(contents)
        return warnings.replace(str(self._sources), "book")

    def _write_sources(self, contents: Contents, reference: dict[str, str]) -> str:
        """Returns the sidebar's source."""
        linkable = [chapter.page for chapter in contents.in_sidebar]
        if linkable != self._linkable:  # another command has added a notebook to the folder
            self._stamps.clear()
            self._linkable = linkable
        links = Links(linkable, self._manual)
        for chapter in contents.chapters:
            if chapter.entry or chapter.page in linkable:  # an awaited page only holds a place in the sidebar
                self._write_chapter(chapter, contents, links)
        self._write_manual(links)
        for path, source in reference.items():
            _write(self._sources / path, source)

        sidebar = self._sidebar_source(contents, reference)
        if contents.kind == "course":
            opening, *rest = front.course_page(contents, self._pages, links)
        else:
            opening, *rest = front.summary_page(contents)
        self._write_notebook("index", [opening, markdown_cell(sidebar), *rest])
        for path in links.files:  # last, as writing the pages has shown which are needed
            _write(self._sources / place_in_book(path), (HOME / path).read_bytes())
        return sidebar

    def _write_chapter(self, chapter: Chapter, contents: Contents, links: Links) -> None:
        stamp = chapter.entry.stamp if chapter.entry else ()
        if self._stamps.get(chapter.page) == stamp:
            return
        if chapter.entry:
            page = finished_page(chapter, contents.kind, contents.folder, links)
        else:
            page = awaited_page(chapter, contents.kind)
        self._write_notebook(chapter.page, page.cells)
        for outdated in _figures_of(chapter, self._site):
            outdated.unlink()
        for figure in page.figures:
            _write(self._site / posixpath.dirname(chapter.page) / figure.path, figure.png)
        self._pages[chapter.page] = replace(page, cells=[], figures=[])
        self._stamps[chapter.page] = stamp

    def _write_notebook(self, page: str, cells: list[Cell]) -> None:
        name = unicodedata.normalize("NFC", page)  # as Sphinx will look for it
        path = self._sources / f"{name}.ipynb"
        _write(path, json.dumps(notebook_of(cells)))
        self._changed.append(path)

    def _write_manual(self, links: Links) -> None:
        for path in self._manual:
            place = place_in_book(path)
            markdown = (HOME / path).read_text("utf-8-sig")
            _write(self._sources / place, links.rewrite(markdown, written_in=posixpath.dirname(path), page=place))

    def _sidebar_source(self, contents: Contents, reference: Iterable[str]) -> str:
        chapters = []
        for chapter in contents.in_sidebar:
            title = unescape(self._pages[chapter.page].title)
            if contents.kind == "course":
                title = front.numbered(title, chapter.page)
            chapters.append(f"{title} <{unicodedata.normalize('NFC', chapter.page)}.ipynb>")
        manual = [
            f"Overview <{place_in_book(path)}>" if path == "README.md" else place_in_book(path) for path in self._manual
        ]
        caption = {"course": "Notebooks", "sweep": "Runs", "farm": "Recordings"}[contents.kind]
        groups = {caption: chapters, "Manual": manual, "API reference": list(reference)}
        return "\n\n".join(_sidebar_group(name, lines) for name, lines in groups.items() if lines)

    def _publish(self, contents: Contents) -> None:
        """Copy what has changed. The front page goes last, so that all that it links to is there."""
        awaited = {self._site / f"{chapter.page}.html" for chapter in contents.chapters if not chapter.entry}
        files = [path for path in self._site.rglob("*") if path.is_file() and not path.name.endswith(NOT_NEEDED)]
        front_page = self._site / "index.html"
        pages = [path for path in files if path.suffix == ".html" and path not in awaited and path != front_page]
        others = [path for path in files if path.suffix != ".html"]
        for path in [*others, *pages, front_page]:
            target = contents.folder / path.relative_to(self._site)
            changed_at = path.stat().st_mtime_ns
            if self._published.get(path) != changed_at or not target.exists():
                save(target, path.read_bytes())
                self._published[path] = changed_at

    def _remove_outdated_figures(self, contents: Contents) -> None:
        """An earlier run of a notebook may have drawn more of them."""
        for chapter in contents.chapters:
            current = {path.name for path in _figures_of(chapter, self._site)}
            for figure in _figures_of(chapter, contents.folder):
                if chapter.entry and figure.name not in current:
                    remove(figure)


def _sidebar_group(caption: str, lines: list[str]) -> str:
    return "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", "", *lines, "```"])


def _figures_of(chapter: Chapter, folder: Path) -> list[Path]:
    return list((folder / posixpath.dirname(chapter.page) / figure_folder(chapter.page)).glob("*.png"))


def _greyed_links(pages: list[str]) -> str:
    """A style sheet that switches off the links to pages that are not there yet."""
    selectors = [f'a[href^="{quote(page)}.html"], a[href*="/{quote(page)}.html"]' for page in pages]
    return "".join(f"{selector} {{ pointer-events: none; opacity: 0.45; }}\n" for selector in selectors)


def _write(path: Path, content: str | bytes) -> None:
    """Only if it differs, since Sphinx goes by the time of the last change."""
    data = content.encode() if isinstance(content, str) else content
    if not path.is_file() or path.read_bytes() != data:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
