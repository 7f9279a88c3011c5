"""Links that were written for the repository, made to lead to the book's pages."""

import posixpath
import re
from collections.abc import Collection
from pathlib import Path
from urllib.parse import quote, unquote

from wtfd_lib.files.bundled import HOME
from wtfd_lib.runner.book.markup import VERBATIM

# A table's row that begins as `| [Sweeps](docs/sweeps.md)` does.
ROW_OF_PAGE = re.compile(r"^\| *\[[^]]*\]\((docs/[^)#]+)", re.MULTILINE)
# `[words](path#anchor "tip")`, after a ! if it is an image. An address has a colon, and so is no path.
LINK = re.compile(
    VERBATIM + r"|(?P<image>!?)\[(?P<words>(?:[^\[\]]|\[[^\[\]]*\])*)\]"
    r"\((?P<path>[^\s():#]*)(?P<anchor>#[^\s)]*)?(?P<tip> \"[^\"]*\")?\)"
)


def manual_pages() -> list[str]:
    """Paths in the project: the README, the docs in the order in which it links to them, and the data's pages."""
    found = [
        *HOME.glob("README.md"),
        *sorted(HOME.glob("docs/**/*.md")),
        *sorted(HOME.glob("data/**/*.md"), key=_depth),
    ]
    pages = [path.relative_to(HOME).as_posix() for path in found]
    visible = [page for page in pages if "/." not in page]  # a hidden file is an editor's or Jupyter's copy
    in_order = dict.fromkeys(["README.md", *_pages_in_readme(), *visible])  # each keeps its first place
    return [page for page in in_order if page in visible]


def _pages_in_readme() -> list[str]:
    readme = HOME / "README.md"
    return ROW_OF_PAGE.findall(readme.read_text("utf-8")) if readme.is_file() else []


def _depth(path: Path) -> tuple[int, Path]:
    return len(path.parts), path


def place_in_book(path: str) -> str:
    """All of the project's files go under docs/, so that the results folder stays easy to survey."""
    return path if path.startswith("docs/") else f"docs/project/{path}"


class Links:
    """Knows which pages a book has, and notes the other files, such as pictures, that its links need."""

    def __init__(self, chapters: Collection[str], manual: Collection[str]) -> None:
        self._chapters = chapters
        self._manual = manual
        self.files: set[str] = set()  # paths in the project

    def rewrite(self, markdown: str, *, written_in: str, page: str) -> str:
        """`written_in` is a folder of the project. A link to something that the book lacks becomes its words."""

        def rewritten(link: re.Match[str]) -> str:
            if link["verbatim"]:
                return link[0]
            target = ""
            if link["path"]:
                in_project = posixpath.normpath(posixpath.join(written_in, unquote(link["path"])))
                place = self._place(in_project, page)
                if place is None:
                    return link["words"]
                target = quote(posixpath.relpath(f"/{place}", posixpath.dirname(f"/{page}")))
            anchor = (link["anchor"] or "").lower()  # Jupyter's anchors keep their capitals
            return f"{link['image']}[{link['words']}]({target}{anchor}{link['tip'] or ''})"

        return LINK.sub(rewritten, markdown)

    def _place(self, path: str, page: str) -> str | None:
        """Where the book has a file of the project, or None if it lacks it."""
        if path.endswith(".ipynb"):
            name = posixpath.basename(path).removesuffix(".ipynb")
            beside = posixpath.join(posixpath.dirname(page), name)  # in a sweep, the run with the same values
            return next((f"{chapter}.ipynb" for chapter in (beside, name) if chapter in self._chapters), None)
        if path in self._manual:
            return place_in_book(path)
        if path.startswith(("../", "/")) or path.endswith((".md", ".rst")) or not (HOME / path).is_file():
            return None
        self.files.add(path)
        return place_in_book(path)
