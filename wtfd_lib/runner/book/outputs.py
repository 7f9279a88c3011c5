"""A code cell's outputs, as the book shows them. Nothing that a user gave the run is read as markup."""

import base64
import posixpath
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias
from urllib.parse import quote

from wtfd_lib.runner.book.markup import scrolling, text

Output: TypeAlias = dict[str, Any]

TERMINAL_COLOURS = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


@dataclass(frozen=True)
class Figure:
    path: str  # from its page
    png: bytes
    alt: str
    caption: str  # Markdown, in which users' text is already safe

    def markdown(self, caption: str) -> str:
        """The picture links to itself, so that a phone can enlarge it."""
        width, height = struct.unpack(">II", self.png[16:24])  # from the PNG's header
        address = quote(self.path)
        image = f'<img src="{address}" alt="{text(self.alt)}" width="{width}" height="{height}">'
        words = f"<figcaption>\n\n{caption}\n\n</figcaption>" if caption else ""
        return f'<figure><a href="{address}">{image}</a>{words}</figure>'


def figure_folder(page: str) -> str:
    """From the page."""
    return f"_images/{posixpath.basename(page)}"


class OutputWriter:
    """Converts the outputs of one page, and collects its figures."""

    def __init__(self, page: str, *, has_users_text: bool, with_links: Callable[[str], str]) -> None:
        self._folder = figure_folder(page)
        self._has_users_text = has_users_text
        self._with_links = with_links
        self.figures: list[Figure] = []

    def convert(self, outputs: list[Output], heading: str) -> list[Output]:
        """`heading` is the alt text of a figure that has none of its own."""
        converted = []
        for output in _joined_streams(outputs):
            data = output.get("data", {})
            if output["output_type"] == "stream":
                shown = _printed(output["text"], output["name"])
            elif output["output_type"] == "error":
                shown = _printed("\n".join(output["traceback"]), "failure")
            elif _notes(output).get("role") == "caption":
                continue  # the figure has it too
            elif "image/png" in data:  # also an explorer's still picture
                figure = self._figure(output, heading)
                shown = {"text/markdown": figure.markdown(self._with_links(figure.caption))}
            elif "text/html" in data:
                shown = {"text/html": scrolling(data["text/html"])}
            elif words := data.get("text/markdown") or data.get("text/latex"):
                shown = {"text/markdown": self._with_links(self._safe(words))}
            elif words := data.get("text/plain"):
                shown = _printed(words, "stdout")
            else:
                continue
            converted.append({"output_type": "display_data", "data": shown, "metadata": {}})
        return converted

    def _figure(self, output: Output, heading: str) -> Figure:
        notes = _notes(output)
        figure = Figure(
            path=f"{self._folder}/{len(self.figures) + 1:02}.png",
            png=base64.b64decode(output["data"]["image/png"]),
            alt=notes.get("alt") or f"Figure: {heading}",
            caption=self._safe(notes["caption"]) if notes.get("caption") else "",
        )
        self.figures.append(figure)
        return figure

    def _safe(self, markdown: str) -> str:
        """Markdown that a cell has computed may hold a channel's name, and nothing tells which part that is."""
        if not self._has_users_text:
            return markdown
        # As entities, so that not even the rewriting of links sees a bracket.
        return "<p>" + text(markdown).replace("[", "&#91;") + "</p>"


def _notes(output: Output) -> dict[str, str]:
    """What `plots.show` has added."""
    return output.get("metadata", {}).get("wtfd", {})


def _printed(words: str, kind: str) -> dict[str, str]:
    return {"text/html": f'<pre class="printed {kind}">{text(TERMINAL_COLOURS.sub("", words).rstrip())}</pre>'}


def _joined_streams(outputs: list[Output]) -> list[Output]:
    """Timing cuts printed text into pieces."""
    joined: list[Output] = []
    for output in outputs:
        if joined and output["output_type"] == "stream" and joined[-1].get("name") == output["name"]:
            joined[-1] = {**output, "text": joined[-1]["text"] + output["text"]}
        else:
            joined.append(output)
    return joined
