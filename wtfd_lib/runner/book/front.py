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
test whether each paper's claims hold. They then try the methods on real turbines, and on your own data.

Start with [notebook 01](notebooks/01_benchmark_onshore.ipynb) if the subject is new to you, or with
[notebook 08](notebooks/08_your_own_data.ipynb) if you have a recording. The [overview](README.md) says how to run the
notebooks, and names the papers.
"""
WHAT_A_VERDICT_IS = """\
We repeat each experiment on our own simulators, and give the median and the range of the repeats. A rule beside each
claim turns the median into a [verdict](docs/verdicts.md). The verdict counts only if it is the same throughout the
median's 95&nbsp;% confidence interval.
"""
OTHER_READINGS = """\
<p>The papers leave choices open. Where another reading of a paper would change a verdict, the tables below say so after
"Depends on", and the notebook says why. The same tables are in <a href="claims.csv">claims.csv</a>.</p>"""
ALL_SAVED = "This book shows the outputs that were saved with the project. A run of your own replaces them."
ONE_NOTEBOOK = """\
This book holds one notebook. `python run_all.py --book` (or `wtfd run --book`) adds the others from their saved
outputs, and the API reference.
"""


def course_page(contents: Contents, pages: Mapping[str, Page], links: Links) -> list[Cell]:
    """The front page of the project's own notebooks. Its first cell has the title."""
    entries = [chapter.entry for chapter in contents.chapters if chapter.entry]
    cells = [_prose(INTRODUCTION, links)]
    cells += _all_verdicts(entries, links)
    cells += _list_of_notebooks(contents.chapters, pages)
    for entry in entries:
        if entry.failure:
            cells.append(markdown_cell(f"## {_link(entry.name, pages[entry.name].title)} failed"))
            cells.append(html_cell(f'<pre class="printed failure">{text(entry.failure)}</pre>'))
    for entry in entries:
        if not entry.failure:
            cells += _key_results(entry, pages[entry.name], links)
    cells.append(markdown_cell("## Seeds, parameters and versions"))
    cells += [html_cell(_provenance(entry)) for entry in entries]
    return cells


def numbered(title: str, name: str) -> str:
    """The title after the notebook's number, by which the notebooks name each other."""
    number = name.partition("_")[0]
    return title if title.startswith(number) else f"{number} {title}"


def _prose(markdown: str, links: Links) -> Cell:
    return markdown_cell(links.rewrite(markdown, written_in="", page="index"))


def _all_verdicts(entries: Sequence[Entry], links: Links) -> list[Cell]:
    if not any(entry.claims for entry in entries):
        return [markdown_cell("## Results")]
    return [
        markdown_cell("## Which published claims hold"),
        html_cell(f"<p>{_tally(entries)}</p>"),
        _prose(WHAT_A_VERDICT_IS + _close_calls(entries), links),
        html_cell(OTHER_READINGS),
    ]


def _list_of_notebooks(chapters: Sequence[Chapter], pages: Mapping[str, Page]) -> list[Cell]:
    all_saved = all(chapter.entry and chapter.entry.is_saved for chapter in chapters)
    items = [_list_item(chapter, pages[chapter.page], mark_if_saved=not all_saved) for chapter in chapters]
    cells = [markdown_cell("\n".join(items))]
    if all_saved:
        cells.append(markdown_cell(ALL_SAVED))
    if len(chapters) == 1:
        cells.append(markdown_cell(ONE_NOTEBOOK))
    return cells


def _key_results(entry: Entry, page: Page, links: Links) -> list[Cell]:
    """A section with the notebook's key figure, key table and claims, if it has any."""
    if not (entry.claims or page.key_figure or page.key_table):
        return []
    cells = [markdown_cell(f"## {_link(entry.name, page.title)}")]
    if changed := entry.record.get("changed"):
        cells.append(html_cell(f'<p class="aside">Run with {pairs(changed)}</p>'))
    if page.key_figure:
        caption = links.rewrite(page.key_figure.caption, written_in="notebooks", page="index")
        cells.append(markdown_cell(page.key_figure.markdown(caption)))
    if page.key_table:
        cells.append(html_cell(scrolling(page.key_table)))
    if entry.claims:
        cells.append(html_cell(_claims_table(entry.claims)))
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
    opening = _summary_opening(chapters)
    if measured and contents.kind == "sweep":
        opening += " The table gives the median where a run has several repeats."
    head = "".join(f"<th>{text(name)}</th>" for name in ["Run", *swept, "Result", *measured])
    rows = "\n".join(_summary_row(chapter, swept, measured) for chapter in chapters)
    table = f'<table class="runs"><thead><tr>{head}</tr></thead><tbody>\n{rows}\n</tbody></table>'
    return [markdown_cell(f"# {title}"), html_cell(f"<p>{opening}</p>"), html_cell(scrolling(table))]


def _summary_opening(chapters: Sequence[Chapter]) -> str:
    finished = [chapter.entry for chapter in chapters if chapter.entry and not chapter.entry.failure]
    tables = 'Their numbers are in <a href="measurements.csv">measurements.csv</a>'
    if any(entry.claims for entry in finished):
        tables += ', and their verdicts in <a href="claims.csv">claims.csv</a>'
    return f"{len(finished)} of {len(chapters)} runs have finished. {tables}."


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


def _link(name: str, title: str) -> str:
    return f"[{title}]({quote(name)}.ipynb)"


def _list_item(chapter: Chapter, page: Page, *, mark_if_saved: bool) -> str:
    entry = chapter.entry
    title = numbered(page.title, chapter.page)
    if entry is None:
        return f"- {title}: not finished"
    item = f"- {_link(chapter.page, title)}"
    if entry.failure:
        item += ": **failed**"
    if entry.is_saved and mark_if_saved:
        item += " (saved outputs)"
    if entry.claims:
        item += f"<br>{_tally([entry])}"
    return item


def _badge(verdict: str, words: str) -> str:
    return f'<span class="verdict {text(verdict.replace(" ", "-"))}">{text(words)}</span>'


def _tally(entries: Sequence[Entry]) -> str:
    counts = verdict_counts(entries)
    return " ".join(_badge(verdict, f"{count} {verdict}") for verdict, count in counts.items() if count)


def _close_calls(entries: Sequence[Entry]) -> str:
    leanings = Counter(claim["verdict"] for entry in entries for claim in entry.claims if not claim.get("firm"))
    if not leanings:
        return ""
    counts = ", ".join(f"{count} {verdict}" for verdict, count in sorted(leanings.items()))
    return f"Otherwise the claim is too close to call. By their medians alone, those would be: {counts}."


def _claims_table(claims: list[dict[str, Any]]) -> str:
    head = "<tr><th>Verdict</th><th>Claim</th><th>Published</th><th>Measured</th></tr>"
    rows = "\n".join(map(_claim_row, claims))
    return f'<table class="claims"><thead>{head}</thead><tbody>\n{rows}\n</tbody></table>'


def _claim_row(claim: dict[str, Any]) -> str:
    """A results folder of the first release has claims with no repeats, intervals or other readings."""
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
