"""What a file's rows of data look like. That shows where they begin and end, and what a header must look like."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from wtfd_lib.files.cells import cell_at, is_blank, is_comment, is_data, is_text, is_time
from wtfd_lib.files.names import SUMMARY

RULE = re.compile(r"([-=`*_])\1\1+")
COUNT = re.compile(r"\W*\d+ +[^\W\d]{4,}.*")  # such as "18 rows selected"


@dataclass(frozen=True)
class Shape:
    """The usual row of data. Columns are numbered from 0."""

    width: int
    used: list[int]  # the columns that are not blank
    valued: list[int]  # those of them that hold numbers or times
    key: int  # the column by which to know a row of data: the time, or else the first of those
    timed: bool  # whether the key holds dates or times of day

    def has_key(self, cells: list[Any]) -> bool:
        key = cell_at(cells, self.key)
        return is_time(key) if self.timed else is_data(key)

    def has_width(self, cells: list[Any]) -> bool:
        return len(cells) > self.used[-1] and all(map(is_blank, cells[self.width :]))

    def fits(self, cells: list[Any]) -> bool:
        """Whether the row is plainly one of data."""
        return self.has_width(cells) and self.has_key(cells) and not is_comment(cells) and not is_setting(cells)

    def holds_values(self, cells: list[Any]) -> bool:
        return any(is_data(cell_at(cells, column)) for column in self.valued)

    def is_mostly_values(self, cells: list[Any]) -> bool:
        values = [column for column in self.valued if is_data(cell_at(cells, column))]
        return len(values) >= len(self.valued) / 2

    def could_name(self, cells: list[Any]) -> bool:
        """Whether the row has names, or units, over enough of the columns. Some names may be numbers."""
        over_values = [cell_at(cells, column) for column in self.valued]
        if any(isinstance(cell, str) and is_time(cell) for cell in over_values):
            return False
        if any(isinstance(cell, str) and RULE.fullmatch(cell.strip()) for cell in over_values):
            return False
        filled = [column for column in self.used if not is_blank(cell_at(cells, column))]
        fewest = 1 if is_blank(cells[0]) else min(len(self.used), 2)  # an index often has no name
        is_name = [is_text(cell) or cell == "-" for cell in over_values]
        is_half_filled = len(filled) >= max(len(self.used) / 2, fewest)
        return is_half_filled and (is_name[0] or is_name.count(True) >= len(is_name) / 2)

    def names_all(self, cells: list[Any]) -> bool:
        """Whether the row can be nothing but a header: it has text over every column of values."""
        columns = [column for column in self.valued if column > 0 or not is_blank(cells[0])]
        if not columns or not self.has_width(cells) or is_comment(cells) or is_setting(cells):
            return False
        return all(is_text(cell_at(cells, column)) for column in columns)

    def is_footer(self, cells: list[Any]) -> bool:
        """A rule, a sentence, or a row of totals."""
        filled = [cell for cell in cells if not is_blank(cell)]
        stands_alone = len(filled) == 1 and self.width > 1
        if stands_alone and COUNT.fullmatch(str(filled[0])):
            return True
        if not is_text(filled[0]) or (self.has_key(cells) and len(cells) >= self.width):
            return False
        first = filled[0].strip()
        if SUMMARY.fullmatch(first) or (len(filled) == 1 and RULE.fullmatch(first)):
            return True
        is_sentence = re.match(r"\W*[^\W\d]{2,}:? +\S", " ".join(map(str, filled)))
        return bool(is_sentence) and (stands_alone or is_setting(cells) or not any(map(is_data, cells[:3])))


def is_setting(cells: list[Any]) -> bool:
    """Such as "Height:, 48", of which a logger may write hundreds before its data."""
    return isinstance(cells[0], str) and cells[0].rstrip().endswith((":", "="))


def shape_of(sample: list[list[Any]]) -> Shape | None:
    """From some rows near a file's middle or end. None if they hold no numbers or times."""
    rows = [cells for cells in sample if not is_comment(cells) and not is_setting(cells) and any(map(is_data, cells))]
    if rows and len(rows[-1]) > 1 and is_data(rows[-1][0]):  # then the rows that begin with a word are titles
        rows = [cells for cells in rows if not is_text(cells[0])]
    rows = rows[len(rows) // 2 :] if len(rows) > 8 else rows  # in a short file, the first half may be titles
    if not rows:
        return None
    width = _usual_width(rows)
    columns = list(zip(*(cells for cells in rows if len(cells) == width), strict=True))

    used = [number for number, column in enumerate(columns) if not all(map(is_blank, column))]
    valued = [number for number in used if _holds_values(columns[number])] or used
    for number in valued:
        filled = [cell for cell in columns[number] if not is_blank(cell)]
        if is_time(filled[len(filled) // 2]) and sum(map(is_time, filled)) > len(columns[number]) / 2:
            return Shape(width, used, valued, key=number, timed=True)
    return Shape(width, used, valued, key=valued[0], timed=False)


def _usual_width(rows: list[list[Any]]) -> int:
    """Rows full of values outweigh titles and footers, which have one or two."""
    weights: Counter[int] = Counter()
    for cells in rows:
        values = sum(map(is_data, cells[:8]))  # the first few cells show it
        weights[len(cells)] += min(max(values, 1), 3) ** 2
    return max(weights, key=lambda width: weights[width])


def _holds_values(column: tuple) -> bool:
    """Whether it has some values, and no fewer than it has words."""
    others = [cell for cell in column if not is_data(cell)]
    values = len(column) - len(others)
    return values > 0 and values >= sum(map(is_text, others))
