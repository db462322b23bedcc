"""Find the table among a file's rows: titles above it, its header, and blank rows and footnotes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, zip_longest
from statistics import median_high
from typing import NamedTuple

from thamani.problems import Place, refusal
from thamani.tables.cells import Cell, as_text, fold, is_error, is_missing, is_number, is_unit
from thamani.tables.sheet import Column, Origin, Sheet

MOST_CELLS = 50_000_000
SAMPLE_ROWS = 200

_USUAL_HEADERS = frozenset(
    {"name", "parameter", "variable", "value", "strategy", "cost", "age", "year", "country", "country name"}
)
_FOOTNOTE = re.compile(
    r"(data )?(sources?|notes?|footnotes?|abbreviations?|nb|quelle|fuente|fonte)\s*[:.]\s*\S|[*†‡©]|#\s|```|"
    r"data from database|last updated|(generated|exported|printed|downloaded) (on|by|at|from)\b",
    re.IGNORECASE,
)
_SUMMARY = re.compile(
    r"(grand )?totals?|sum|mean|average|median|sd|se|std\.? ?dev\.?|standard (deviation|error)|min(imum)?|max(imum)?",
    re.IGNORECASE,
)


class Row(NamedTuple):
    line: int
    cells: Sequence[Cell]

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if not isinstance(cell, str) or as_text(cell)]

    def is_blank(self) -> bool:
        return all(isinstance(cell, str) and not cell.strip() for cell in self.cells)

    def extent(self) -> int:
        """The number of cells up to the last that is filled."""
        return next((end for end in range(len(self.cells), 0, -1) if as_text(self.cells[end - 1])), 0)

    def quoted(self) -> str:
        text = " ".join(map(as_text, self.filled()))
        return f'line {self.line} ("{text[:50]}{"…" if len(text) > 50 else ""}")'


@dataclass(frozen=True)
class Top:
    """What comes before the first row of data."""

    headers: list[str]  # empty where the file has none; "" for a column without one
    header_line: int
    first_row: int  # an index into the rows that were searched
    notes: list[str]


def is_summary(label: str) -> bool:
    return _SUMMARY.fullmatch(label.rstrip(":")) is not None


def find_top(rows: Sequence[Row], origin: Origin, header_row: int | None) -> Top:
    """`rows` has no blank ones. `header_row` is a line of the file, or 0 for "no header"."""
    if not rows:
        raise refusal(Place(origin.file), "the table is empty", "Add a row of headers and at least one row of values.")
    if header_row == 0:
        return Top([], 0, 0, [])
    if header_row is not None:
        at = next((index for index, row in enumerate(rows) if row.line == header_row), None)
        if at is None:
            cause = f"row {header_row} is given as the header, but there is nothing in it"
            raise refusal(Place(origin.file), cause, "Count rows from 1, blank ones too; 0 means that there is none.")
        return Top([as_text(cell) for cell in rows[at].cells], header_row, at + 1, [])
    sample = rows[:SAMPLE_ROWS]
    at = next(index for index, row in enumerate(sample) if not _is_title(row, sample[index + 1 :]))
    has_header = _is_header(sample[at], sample[at + 1 :])
    headers = [as_text(cell) for cell in sample[at].cells] if has_header else []
    titles = list(sample[:at])
    if titles and (joined := _under_groups(headers, titles[-1])):
        headers = joined
        titles.pop()
    notes = [f"skipped {_listed(titles)} above the table."] if titles else []
    if not has_header:
        return Top([], 0, at, notes)
    has_units = at + 2 < len(sample) and all(map(is_unit, sample[at + 1].filled()))
    if has_units:
        notes.append(f"skipped the units on {sample[at + 1].quoted()}.")
    return Top(headers, sample[at].line, at + 1 + has_units, notes)


def _listed(rows: Sequence[Row]) -> str:
    more = f" and {len(rows) - 3:,} more" if len(rows) > 3 else ""
    return ", ".join(row.quoted() for row in rows[:3]) + more


def _has_numbers(row: Row) -> bool:
    return any(map(is_number, row.filled()))


def _has_usual_header(row: Row) -> bool:
    return any(fold(as_text(cell)) in _USUAL_HEADERS for cell in row.cells)


def _is_header(row: Row, below: Sequence[Row]) -> bool:
    """Words, or words followed by whole numbers that label columns, such as years."""
    numbers = [as_text(cell) for cell in row.filled() if is_number(cell)]
    if not numbers:
        return not all(is_missing(cell) or is_error(cell) for cell in row.cells)
    years = [int(number) for number in numbers if re.fullmatch("(19|20|21)[0-9][0-9]", number)]
    if len(years) == len(numbers) and _has_usual_header(row):
        return True
    first = row.filled()[0]
    if not as_text(first)[0].isalpha() or is_missing(first) or is_number(first):
        return False
    if not all(number.isdecimal() for number in numbers):
        return False
    if len(years) == len(numbers) > 2 and all(abs(a - b) in (1, 5, 10) for a, b in pairwise(years)):
        return True
    at = list(row.cells).index(first)
    under = [other.cells[at] for other in below[:5] if at < len(other.cells)]
    return _has_usual_header(row) or (bool(under) and all(map(is_number, under)) and as_text(first).isalpha())


def _is_title(row: Row, below: Sequence[Row]) -> bool:
    if not below:
        return False
    filled = row.filled()
    near = below[:30]
    width = max(median_high(other.extent() for other in near), below[0].extent() if len(filled) == 1 else 0)
    if len(filled) == 1 and is_number(filled[0]):
        return len(below[0].filled()) > 1 and _is_header(below[0], below[1:])
    if len(filled) == 1:
        if row.extent() == width == 2 and _has_numbers(below[0]) and not _is_header(below[0], below[1:]):
            return False  # one column beside R's unnamed row numbers
        if any(len(other.filled()) > 1 for other in near):
            return True
        return _is_header(below[0], below[1:]) and any(map(_has_numbers, near))
    for index, other in enumerate(near):
        if len(other.filled()) >= max(2, width - 1) and _is_header(other, below[index + 1 :]):
            if _yields_to(row, other, width, apart=other.line > row.line + index + 1):
                return True
        elif other.extent() >= width and len(other.filled()) > 1 and not _is_labelled_fact(other):
            return False
    return False


def _is_labelled_fact(row: Row) -> bool:
    return as_text(row.filled()[0]).endswith(":")


def _yields_to(row: Row, header: Row, width: int, apart: bool) -> bool:
    """Whether a row of several cells is a title, given a row below it that could be the header."""
    if _is_labelled_fact(row) or _FOOTNOTE.match(as_text(row.filled()[0])):
        return not _has_usual_header(row) or _has_usual_header(header)
    if _has_numbers(row) and not _is_header(row, [header]):
        return _has_usual_header(header) or (row.extent() < width and apart)
    if _has_usual_header(row):
        return _has_usual_header(header) and len(row.filled()) < len(header.filled())
    if _has_usual_header(header) or apart or row.extent() < min(width, header.extent()):
        return True
    return _reads_as_prose(row) and not _reads_as_prose(header)


def _reads_as_prose(row: Row) -> bool:
    """A sentence that was split at its commas."""
    return all(isinstance(cell, str) and cell.startswith(" ") for cell in row.filled()[1:])


def _under_groups(headers: list[str], above: Row) -> list[str] | None:
    """Repeated headers (cost, QALYs, cost, QALYs) joined to the names that span them in the row above."""
    named = [fold(header) for header in headers if header]
    if len(set(named)) == len(named) or len(above.filled()) < 2:
        return None
    joined, group = [], ""
    for header, cell in zip_longest(headers, above.cells[: len(headers)], fillvalue=""):
        group = as_text(cell) or group
        joined.append(f"{header} ({group})" if group and named.count(fold(str(header))) > 1 else str(header))
    return joined


def data_rows(rows: Sequence[Row], top: Top, origin: Origin) -> list[Row]:
    """The rows under the header, without comments, repeats of the header, or footnotes. Adds to `top.notes`."""
    body: list[Row] = []
    skipped: list[Row] = []
    headers = [header for header in top.headers if header]
    for row in islice(rows, top.first_row, None):
        first = row.cells[0]
        is_comment = isinstance(first, str) and first.startswith("#") and len(row.filled()) == 1 and not is_error(first)
        repeats = bool(headers) and isinstance(first, str) and first.strip() == top.headers[0]
        repeats = repeats and [as_text(cell) for cell in row.filled()] == headers
        (skipped if is_comment or repeats else body).append(row)
    if skipped:
        top.notes.append(f"skipped {_listed(skipped)} within the table.")
    end = end_of_data(body)
    top.notes.extend(footnote_notes(body[end:]))
    if not end:
        remedy = "Add the values below it, or say `header_row: 0` if this row is not a header."
        raise refusal(origin.place(top.header_line), "the table has a header but no rows", remedy)
    return body[:end]


def footnote_notes(footnotes: Sequence[Row]) -> list[str]:
    return [f"skipped {_listed(footnotes)} below the table."] if footnotes else []


def end_of_data(body: Sequence[Row]) -> int:
    """A last row is left out only on good evidence: one that merely lacks its values must be reported, not lost."""
    if not body:
        return 0
    keyed_by_number = any(map(is_number, body[0].filled()[:1]))
    has_columns = len(body[0].filled()) > 1
    end = len(body)
    for index in range(len(body) - 1, 0, -1):
        row = body[index]
        filled = row.filled() or [""]
        label = as_text(filled[0])
        if is_number(filled[0]) or is_missing(label) or is_error(label):
            break
        is_prose = len(filled) == 1 or (_reads_as_prose(row) and not _reads_as_prose(body[0]))
        marked = _FOOTNOTE.match(label) is not None and (is_prose or not _has_numbers(row))
        # Blank lines between all the rows set nothing apart.
        apart = row.line > body[index - 1].line + 1 and (index == 1 or body[1].line == body[0].line + 1)
        if marked or (keyed_by_number and is_summary(label)):
            end = index
        elif not is_prose:
            break
        elif (has_columns and keyed_by_number and not label[0].isdecimal()) or (apart and " " in label):
            end = index
    return end


def assemble(origin: Origin, top: Top, body: Sequence[Row]) -> Sheet:
    width = max(len(top.headers), *(len(row.cells) for row in body))
    refuse_if_too_large(len(body), width, origin.file)
    by_column = zip_longest(*(row.cells for row in body), fillvalue="")
    columns = []
    for position, (header, cells) in enumerate(zip_longest(top.headers, by_column)):
        if header or (cells and any(map(as_text, cells))):
            columns.append(named_column(header, position, cells or ("",) * len(body)))
    return Sheet(origin, columns, [row.line for row in body], top.header_line, top.notes)


def named_column(header: str | None, position: int, cells: Sequence[Cell]) -> Column:
    return Column(header or f"column {position + 1}", position, cells, named=bool(header))


def refuse_if_too_large(rows: int, columns: int, file: str) -> None:
    if rows * columns > MOST_CELLS:
        cause = f"the table spans {rows:,} rows and {columns:,} columns; the limit is {MOST_CELLS:,} cells"
        raise refusal(Place(file), cause, "Remove the rows and columns that are not needed, and any stray cells.")
