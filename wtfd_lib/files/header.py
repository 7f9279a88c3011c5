"""Which of the rows above the data hold the columns' names, and which their units."""

from dataclasses import dataclass
from typing import Any

from wtfd_lib.files.cells import Row, is_blank, is_comment, is_data, is_text, is_time, text_at
from wtfd_lib.files.names import SYMBOL, TURBINE_LABEL, UNIT, is_time_name
from wtfd_lib.files.shape import Shape, is_setting


@dataclass
class Header:
    names: list[Row]  # several if the upper ones group the columns, as by turbine; none if there is no header
    units: Row | None = None


def find_header(above: list[Row], shape: Shape, notes: list[str], word: str) -> Header:
    """The names are in the lowest row that could hold them and does not describe the row above it."""
    candidates = _candidates(above, shape)
    if not candidates:
        notes.append("it has no header, so the columns were numbered; if it has one, give its line with header=")
        return Header([])
    units = None
    names = candidates.pop()
    while candidates and _gives_units(names, candidates[-1], shape):
        units = names
        names = candidates.pop()
    header = Header([names], units_under(names, above) or units)

    for upper in reversed([row for row in above if row.line < names.line]):
        if not _groups_columns(upper, header.names, shape):
            break
        header.names.insert(0, upper)
    top = header.names[0]
    if top is not names and shape.names_all(top.cells) and not _repeats([top], shape):
        notes.append(f"the names join {word}s {top.line} to {names.line}; header={top.line} takes the first alone")
    if top is names and candidates and _is_rival(candidates[-1], names, shape):
        _settle_rival(candidates[-1], header, shape, notes, word)
    return header


def units_under(names: Row, rows: list[Row]) -> Row | None:
    return next((row for row in rows if row.line > names.line and is_units(row.cells)), None)


def _is_rival(upper: Row, names: Row, shape: Shape) -> bool:
    """Whether the row just above the names could be a header too."""
    cells = upper.cells
    if is_comment(names.cells):  # a header of two lines may be written as two comments
        cells = [text_at(cells, 0).lstrip("#"), *cells[1:]]
    return upper.line == names.line - 1 and shape.names_all(cells)


def _settle_rival(upper: Row, header: Header, shape: Shape, notes: list[str], word: str) -> None:
    """It holds the units, or the user must choose, or is told of the choice."""
    (names,) = header.names
    if header.units is None and is_units(upper.cells):
        header.units = upper
    elif _stands_under_names(names, upper, shape):
        raise ValueError(
            f"{word}s {upper.line} and {names.line} could each hold the names: give header={upper.line}, "
            f"header={names.line}, or header=[{upper.line}, {names.line}] to join them; units_line= names the units"
        )
    elif len(shape.valued) > 2:  # over fewer columns, any title looks like a header
        notes.append(f"the names are those of {word} {names.line}; header= can take or join those of {upper.line}")


def _candidates(above: list[Row], shape: Shape) -> list[Row]:
    rows = [row for row in above if shape.could_name(row.cells)]
    rows = [row for row in rows if not is_comment(row.cells) or len(row.cells) == shape.width]
    # A header may be written as a comment, but a comment under a whole header is only a comment.
    if any(shape.names_all(row.cells) and not is_units(row.cells) for row in rows):
        rows = [row for row in rows if not is_comment(row.cells)]
    # Names may be numbers. But under a header that has none, a row of numbers is data with a bad cell.
    wordy = [row for row in rows if not any(map(is_data, row.cells)) and shape.has_width(row.cells)]
    if wordy and not is_setting(wordy[-1].cells):
        rows = [row for row in rows if row.line <= wordy[-1].line or not shape.is_mostly_values(row.cells)]
    return rows


def is_units(cells: list[Any]) -> bool:
    """Whether at least half of the filled cells are units, and none is a number or a time."""
    filled = [str(cell).strip().lstrip("# ") for cell in cells if not is_blank(cell)]
    filled = [cell for cell in filled if cell != "1"]  # the unit of a ratio
    units = [cell for cell in filled if UNIT.fullmatch(cell)]
    others = [cell for cell in filled if cell not in units]
    return len(units) >= max(len(others), 1) and not any(map(is_data, others))


def _gives_units(row: Row, upper: Row, shape: Shape) -> bool:
    """Whether the row describes the columns that the upper one names."""
    if _names_time(row, shape) and not _names_time(upper, shape) and text_at(row.cells, shape.key) != "seconds":
        return _is_time_among_units(row, upper, shape)  # otherwise its channels are called rpm and kW
    if is_units(row.cells):
        return shape.has_width(upper.cells) or len(row.cells) != shape.width or is_units(upper.cells)
    # No list has every unit. One known unit is enough, in a row that stands under names which need no help.
    has_unit = any(SYMBOL.fullmatch(text_at(row.cells, column)) for column in shape.valued)
    return has_unit and _stands_under_names(row, upper, shape) and not _repeats([upper], shape)


def _is_time_among_units(row: Row, upper: Row, shape: Shape) -> bool:
    """Whether the time's name stands in the row of units, as it does when its cell is merged with those above."""
    channels = [column for column in shape.valued if column != shape.key]
    names = [text_at(upper.cells, column) for column in channels]
    if text_at(upper.cells, shape.key) or not all(map(is_text, names)) or any(map(TURBINE_LABEL.fullmatch, names)):
        return False
    are_units = all(UNIT.fullmatch(text_at(row.cells, column)) for column in channels)
    return bool(channels) and are_units and _repeats([upper], shape) == _repeats([upper, row], shape)


def _stands_under_names(row: Row, upper: Row, shape: Shape) -> bool:
    """Whether the upper row names the time's column, and this one does not."""
    if not shape.names_all(upper.cells) or _names_time(row, shape):
        return False
    lacks_key = not text_at(row.cells, shape.key) and bool(text_at(upper.cells, shape.key))
    return _names_time(upper, shape) or (lacks_key and len(shape.valued) > 2)


def _names_time(row: Row, shape: Shape) -> bool:
    return is_time_name(text_at(row.cells, shape.key))


def _groups_columns(upper: Row, lower: list[Row], shape: Shape) -> bool:
    """Whether a row tells apart columns of the same name, or says whose turbine each is."""
    if is_comment(upper.cells) or is_setting(upper.cells) or any(map(is_time, upper.cells)):
        return False
    if len(upper.cells) != len(lower[0].cells) and not (is_blank(upper.cells[0]) or _names_time(upper, shape)):
        return False
    labels = {text_at(upper.cells, column) for column in shape.valued if column != shape.key} - {""}
    if len(labels) > 1 and all(map(TURBINE_LABEL.fullmatch, labels)):
        return True
    return _repeats([upper, *lower], shape) < _repeats(lower, shape)


def _repeats(rows: list[Row], shape: Shape) -> int:
    """How many columns would repeat another's name, if these rows were the header."""
    all_names, _ = join_names(rows, shape)
    names = [name for name in all_names if name]
    return len(names) - len(set(names))


def join_names(rows: list[Row], shape: Shape) -> tuple[list[str], list[str]]:
    """Each column's name from all the header's rows, and its part from the top one."""
    width = max(len(row.cells) for row in rows)
    names = [text_at(rows[-1].cells, column) for column in range(width)]
    own_names = list(names)
    groups = [""] * width
    for row in reversed(rows[:-1]):
        label = ""
        for column, own in enumerate(own_names):
            written = text_at(row.cells, column)
            if not (column == 0 and is_time_name(written)):
                label = written or label  # a merged cell is written in its first column only
            if not own:
                names[column] = written or names[column]
            elif label and column != shape.key and not is_time_name(own):
                names[column] = f"{label} {names[column]}"
                groups[column] = label
    return names, groups
