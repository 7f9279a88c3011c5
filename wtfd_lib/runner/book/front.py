"""The book's first page: what the project is and its verdicts, or the summary of a sweep or a farm."""

import posixpath
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

from wtfd_lib.runner.book.chapters import Page
from wtfd_lib.runner.book.contents import MOST_HEADLINES, Chapter, Contents
from wtfd_lib.runner.book.links import Links
from wtfd_lib.runner.book.markup import Cell, html_cell, markdown_cell, pairs, scrolling, text
from wtfd_lib.runner.entries import Entry, verdict_counts
from wtfd_lib.scoring.claims import TOO_CLOSE

INTRODUCTION = """\
# Wind turbine fault diagnosis

A wind turbine's sensors and actuators can fail, and its own measurements can show when and where. **wtfd** is a
textbook on how. Its notebooks simulate two turbines, rebuild the methods of four published papers step by step, and
test whether each paper's claims hold. You can then point the same methods at your own data.

Start with [notebook 01](notebooks/01_benchmark_onshore.ipynb) if the subject is new to you, or with
[notebook 08](notebooks/08_your_own_data.ipynb) if you have a recording. The [overview](README.md) says how to run the
notebooks, and names the papers.
"""
WHAT_A_VERDICT_IS = """\
Each measurement is the median over independent repeats on wtfd's own simulators, with its range. A
[verdict](docs/verdicts.md) is given only where the rule gives it to the median's whole 95&nbsp;% interval.
"""
OTHER_READINGS = """\
<p>The papers leave choices open. Under each verdict stand the other readings of the paper that change it; the
notebook says why. The same table is in <a href="claims.csv">claims.csv</a>.</p>"""
ONE_NOTEBOOK = """\
This book holds one notebook. `python run_all.py --book` (or `wtfd run --book`) adds the others from their saved
outputs, and the API reference.
"""


def course_page(contents: Contents, pages: Mapping[str, Page], links: Links) -> list[Cell]:
    def prose(markdown: str) -> Cell:
        return markdown_cell(links.rewrite(markdown, written_in="", page="index"))

    entries = [chapter.entry for chapter in contents.chapters if chapter.entry]
    cells = [prose(INTRODUCTION)]
    if any(entry.claims for entry in entries):
        cells.append(markdown_cell("## Which published claims hold"))
        cells.append(html_cell(f"<p>{_tally(entries)}</p>"))
        cells.append(prose(WHAT_A_VERDICT_IS + _close_calls(entries)))
        cells.append(html_cell(OTHER_READINGS))
    else:
        cells.append(markdown_cell("## Results"))
    cells.append(markdown_cell("\n".join(_list_item(chapter, pages[chapter.page]) for chapter in contents.chapters)))
    if len(contents.chapters) == 1:
        cells.append(markdown_cell(ONE_NOTEBOOK))

    for entry in entries:
        if entry.failure:
            cells.append(markdown_cell(f"## {_link(entry.name, pages[entry.name])} failed"))
            cells.append(html_cell(f'<pre class="printed failure">{text(entry.failure)}</pre>'))
    for entry in entries:
        page = pages[entry.name]
        if entry.failure or not (entry.claims or page.key_figure or page.key_table):
            continue
        cells.append(markdown_cell(f"## {_link(entry.name, page)}"))
        if changed := entry.record.get("changed"):
            cells.append(html_cell(f'<p class="aside">Run with {pairs(changed)}</p>'))
        if page.key_figure:
            caption = links.rewrite(page.key_figure.caption, written_in="notebooks", page="index")
            cells.append(markdown_cell(page.key_figure.markdown(caption)))
        if page.key_table:
            cells.append(html_cell(scrolling(page.key_table)))
        if entry.claims:
            cells.append(html_cell(_claims_table(entry.claims)))

    cells.append(markdown_cell("## Seeds, parameters and versions"))
    cells += [html_cell(_provenance(entry)) for entry in entries]
    return cells


def summary_page(contents: Contents) -> list[Cell]:
    """A row for each run of a sweep or a farm."""
    chapters = contents.chapters
    swept = list(dict.fromkeys(name for chapter in chapters for name in chapter.swept))
    measured = list(dict.fromkeys(name for chapter in chapters for name in chapter.headlines))[:MOST_HEADLINES]
    if contents.kind == "sweep":
        title = "A sweep of " + ", ".join(f"`{name}`" for name in swept)
    else:
        title = "The farm's recordings"
    finished = sum(1 for chapter in chapters if chapter.entry and not chapter.entry.failure)
    verdicts = ', and their verdicts in <a href="claims.csv">claims.csv</a>'
    has_claims = any(chapter.entry and chapter.entry.claims for chapter in chapters)
    opening = (
        f"{finished} of {len(chapters)} runs have finished. Their numbers are in "
        f'<a href="measurements.csv">measurements.csv</a>{verdicts if has_claims else ""}.'
    )
    if measured and contents.kind == "sweep":
        opening += " The table gives the median where a run has several repeats."
    head = "".join(f"<th>{text(name)}</th>" for name in ["Run", *swept, "Result", *measured])
    rows = "\n".join(_summary_row(chapter, swept, measured) for chapter in chapters)
    table = f'<table class="runs"><thead><tr>{head}</tr></thead><tbody>\n{rows}\n</tbody></table>'
    return [markdown_cell(f"# {title}"), html_cell(f"<p>{opening}</p>"), html_cell(scrolling(table))]


def _summary_row(chapter: Chapter, swept: list[str], measured: list[str]) -> str:
    entry = chapter.entry
    name = text(posixpath.basename(chapter.page))
    cells = [f'<a href="{quote(chapter.page)}.html">{name}</a>' if entry else name]
    cells += [text(chapter.swept.get(parameter, "")) for parameter in swept]
    if entry is None:
        cells.append("not finished")
    elif entry.failure:
        cells.append(f"<strong>failed</strong><small>{text(entry.failure.splitlines()[0])}</small>")
    else:
        cells.append(_tally([entry]) if entry.claims else "finished")
    cells += [_number(chapter.headlines[name]) if name in chapter.headlines else "" for name in measured]
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


def _number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _link(name: str, page: Page) -> str:
    return f"[{page.title}]({quote(name)}.ipynb)"


def _list_item(chapter: Chapter, page: Page) -> str:
    entry = chapter.entry
    if entry is None:
        return f"- {page.title}: not finished"
    if entry.failure:
        return f"- {_link(chapter.page, page)}: **failed**"
    item = f"- {_link(chapter.page, page)}"
    if entry.is_saved:
        item += " (saved outputs)"
    if entry.claims:
        item += f"<br>{_tally([entry])}"
    return item


def _badge(verdict: str, words: str) -> str:
    return f'<span class="verdict {text(verdict.replace(" ", "-"))}">{text(words)}</span>'


def _tally(entries: Sequence[Entry]) -> str:
    return " ".join(_badge(verdict, f"{count} {verdict}") for verdict, count in verdict_counts(entries).items())


def _close_calls(entries: Sequence[Entry]) -> str:
    leanings = Counter(claim["verdict"] for entry in entries for claim in entry.claims if not claim.get("firm"))
    if not leanings:
        return ""
    counts = ", ".join(f"{count} {verdict}" for verdict, count in sorted(leanings.items()))
    return f"The others are too close to call; their medians alone would give {counts}."


def _claims_table(claims: list[dict[str, Any]]) -> str:
    head = "<tr><th>Verdict</th><th>Claim</th><th>Published</th><th>Measured</th></tr>"
    rows = "\n".join(map(_claim_row, claims))
    return f'<table class="claims"><thead>{head}</thead><tbody>\n{rows}\n</tbody></table>'


def _claim_row(claim: dict[str, Any]) -> str:
    """Results of the first release have no repeats, intervals or other readings."""
    if claim.get("firm"):
        verdict = _badge(claim["verdict"], claim["verdict"])
    else:
        verdict = f"{_badge(TOO_CLOSE, TOO_CLOSE)}<small>leans to {text(claim['verdict'])}</small>"
    words = f"{text(claim['claim'])}<small>{text(claim['rule'])}</small>"
    if claim.get("depends_on"):
        words += f"<small><strong>Depends on:</strong> {text(claim['depends_on'])}</small>"
    measured = text(claim["measured"])
    repeats = claim.get("repeats", 0)
    if repeats == 1:
        measured += "<small>1 repeat</small>"
    elif repeats:
        interval = f"{claim['low']:.3g} to {claim['high']:.3g}".replace("inf", "never")
        measured += f"<small>{repeats} repeats; interval {interval}</small>"
    return (
        f"<tr><td>{verdict}</td><td>{words}</td>"
        f'<td data-label="Published">{text(claim["published"])}</td><td data-label="Measured">{measured}</td></tr>'
    )


def _provenance(entry: Entry) -> str:
    notebook = f'<a href="{quote(entry.name)}.ipynb">{text(entry.name)}.ipynb</a>'
    record = entry.record
    if entry.is_saved:
        return f"<p>{notebook}<small>the outputs saved with the project, from the default parameters</small></p>"
    if not record.get("versions"):  # it is damaged, or never started
        return ""
    details = f"<small>{pairs(record['parameters'])}</small><small>{pairs(record['versions'], ' ')}</small>"
    return f"<p>{notebook}, {text(record['seconds'])} s{details}</p>"
