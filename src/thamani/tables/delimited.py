"""CSV, TSV and other delimited text."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import dropwhile, islice, pairwise

from thamani.problems import InputError, Problem, refusal
from thamani.tables import layout
from thamani.tables.cells import DecimalMark, is_number
from thamani.tables.layout import Row, Top
from thamani.tables.regular import read_regular, split_line
from thamani.tables.sheet import MOST_PROBLEMS, Origin, Sheet

_DELIMITERS = "\t;|,"  # a comma also turns up inside numbers and labels, so it loses a tie
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_ONE_COLUMN = "\x1f"  # a delimiter that no file uses


def read_delimited(text: str, file: str, decimal: DecimalMark | None, header_row: int | None) -> Sheet:
    lines = text.split("\n")
    while lines and not lines[-1].strip():
        lines.pop()
    declared = _DECLARED.fullmatch(lines[0].strip(" ")) if lines else None
    if declared:
        lines[0] = ""
    start = lines[max((header_row or 1) - 1, 0) :][: layout.SAMPLE_ROWS]
    origin = Origin(file, "", lines, declared[1] if declared else _find_delimiter(start, decimal), decimal)
    sample = list(islice(_rows(origin), layout.SAMPLE_ROWS + max(header_row or 0, 0)))
    top = layout.find_top(sample, origin, header_row)
    if len(sample) >= layout.SAMPLE_ROWS and (sheet := read_regular(origin, top, sample[top.first_row :])):
        return sheet
    layout.refuse_if_too_large(len(lines), len(top.headers or sample[-1].cells), file)
    body = layout.data_rows(list(_rows(origin)), top, origin)
    if _has_row_names(top, body):
        top.headers.insert(0, "")
    return layout.assemble(origin, top, _checked_lengths(body, top, origin))


def _find_delimiter(lines: Sequence[str], decimal: DecimalMark | None) -> str:
    lines = [line for line in lines if line.strip() and not line.startswith("# ")]
    if not lines:
        return ","
    # A header without a comma over rows such as 0,25 or 1,200 is one column.
    if decimal == "comma" or not re.search(r"[,;\t|]", lines[0]):
        under = list(dropwhile(lambda line: not re.search(r"[,;\t|]", line), lines[1:])) or lines[-1:]
        if all(map(is_number, under)) and not any("\t" in line or re.search(r"\d \d", line) for line in under):
            return "," if not any("," in line for line in under) else _ONE_COLUMN
    scores = {delimiter: _regularity(lines, delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    spaced = [split_line(line.strip(), " ") for line in lines]
    if scores[best] <= 0.5 and _regularity(lines, " ") > 0.8 and sum(map(is_number, spaced[-1])) > 1:
        return " "
    return best if scores[best] else ","


def _regularity(lines: Sequence[str], delimiter: str) -> float:
    """About the share of lines that this delimiter splits, with more credit for splitting them alike."""
    rows = [split_line(line.strip(" "), delimiter) for line in lines]
    if delimiter == ",":  # a tab or a semicolon between digits is no part of a cell
        rows = [
            row if not any(re.search(r"[\t;]-?\d", cell) and "(" not in cell for cell in row) else [] for row in rows
        ]
    counts = Counter(len(row) for row in rows if len(row) > 1)
    if not counts:
        return 0.0
    return (counts.total() + max(counts.values())) / (2 * len(lines))


def _rows(origin: Origin) -> Iterator[Row]:
    """Rows that are not blank. Spaces at the start of a cell are kept, as they tell a sentence from a row."""
    lines, delimiter = origin.source_lines, origin.delimiter
    following = iter(enumerate(lines, 1))
    for number, line in following:
        if '"' not in line:
            row = Row(number, line.split(None if delimiter == " " else delimiter))
        else:
            row = Row(number, _quoted_cells(line, number, following, origin))
        if not row.is_blank():
            yield row


def _quoted_cells(line: str, number: int, following: Iterator[tuple[int, str]], origin: Origin) -> list[str]:
    """One record, which takes further lines from `following` while a quoted cell is open."""
    unclosed = refusal(
        origin.place(number),
        'a quotation mark (") opens a cell on this line and nothing closes it',
        'Close it or remove it. Inside a quoted cell, write it twice: "".',
    )

    def record() -> Iterator[str]:
        yield line.strip(" ") + "\n"
        for _, more in following:
            yield more + "\n"
        raise unclosed

    try:
        cells = next(csv.reader(record(), delimiter=origin.delimiter, skipinitialspace=True))
    except csv.Error:
        raise unclosed from None
    # Two stray marks on different lines would swallow the rows between them into one cell.
    last = number + sum(cell.count("\n") for cell in cells)
    if last > number:
        try:
            whole = "\n".join(origin.source_lines[number - 1 : last]).strip(" ")
            next(csv.reader([whole], delimiter=origin.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise unclosed from None
    return cells


def _has_row_names(top: Top, body: Sequence[Row]) -> bool:
    """R's write.table numbers the rows and gives that column no header."""
    return bool(top.headers) and all(
        len(row.cells) == len(top.headers) + 1 and row.cells[0] == str(number) and row.cells[-1] != ""
        for number, row in enumerate(body, 1)
    )


def _checked_lengths(body: list[Row], top: Top, origin: Origin) -> list[Row]:
    """Refuse rows with too many cells: a comma inside a value has pushed the rest into the wrong columns."""
    lengths = Counter(len(row.cells) for row in body)
    width = len(top.headers) or lengths.most_common(1)[0][0]
    if max(lengths) <= width:
        return body
    problems: list[Problem] = []
    for index, row in enumerate(body):
        if len(row.cells) > width:
            body[index] = row = _rejoin_brackets(row, origin.delimiter)
        if len(row.cells) <= width:
            continue
        # Spare empty cells are harmless, unless this row alone has them and a number seems to have been split.
        split_number = origin.delimiter == "," and lengths[width] > 0 and _may_hold_split_number(row)
        if row.extent() > width or split_number:
            cause = f"this row has {len(row.cells)} cells, but the table has {width} columns"
            remedy = f'Put quotation marks round any value that holds "{origin.delimiter}", or add the missing header.'
            problems.append(Problem(origin.place(row.line), cause, remedy))
            if len(problems) == MOST_PROBLEMS:
                break
    if problems:
        raise InputError(*problems)
    return body


def _may_hold_split_number(row: Row) -> bool:
    return any(re.fullmatch(r"\D*\d{1,3},\d+(\.\d+)?%?", f"{left},{right}") for left, right in pairwise(row.cells))


def _rejoin_brackets(row: Row, delimiter: str) -> Row:
    """beta(2, 8) typed without quotation marks is still one cell."""
    cells: list[str] = []
    for cell in map(str, row.cells):
        if cells and cells[-1].count("(") > cells[-1].count(")"):
            cells[-1] += delimiter + cell
        else:
            cells.append(cell)
    return row if cells[-1].count("(") > cells[-1].count(")") else Row(row.line, cells)
