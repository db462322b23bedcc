"""Long files whose rows are all alike, read in one pass of NumPy's parser instead of row by row."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from thamani.tables import layout
from thamani.tables.cells import DecimalMark, as_text, is_number, readings
from thamani.tables.layout import Row, Top
from thamani.tables.sheet import Origin, Sheet

_PLAIN_NUMBER = re.compile(r" *[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)? *", re.ASCII)
_LAST_LINES = 50


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a cell of absurd length, which reading the rows reports
        return [line]


def read_regular(origin: Origin, top: Top, sample: Sequence[Row]) -> Sheet | None:
    """None at the first sign of anything that calls for the general reader. `sample` is the first rows of data."""
    width = len(top.headers or sample[0].cells) if sample else 0
    if not sample or origin.delimiter == " " or any(len(row.cells) != width for row in sample):
        return None
    sampled = list(zip(*(row.cells for row in sample), strict=True))
    numeric = [all(_PLAIN_NUMBER.fullmatch(str(cell)) for cell in cells) for cells in sampled]
    others = (cell for cells, plain in zip(sampled, numeric, strict=True) if not plain for cell in cells)
    mark = _decimal_mark(origin, sample)
    if not any(numeric) or any(map(is_number, others)) or mark is None:
        return None
    first, (last, footnotes) = sample[0].line, _last_line(origin, sample)
    lines = origin.source_lines[first - 1 : last]
    layout.refuse_if_too_large(len(lines), width, origin.file)
    if (table := _parse(lines, origin.delimiter, mark, numeric)) is None:
        return None
    columns = []
    for position, header in enumerate(top.headers or [""] * width):
        cells = table[f"f{position}"]
        if numeric[position]:
            written = partial(_cell_as_written, lines, origin.delimiter, position)
            columns.append(replace(layout.named_column(header, position, ()), cells=cells, as_written=written))
        elif any(cell.startswith(" ") and '"' in cell for cell in set(cells)):
            return None  # NumPy does not see a quotation mark after a space
        elif header or any(map(as_text, cells)):
            texts = [cell.replace(".", ",") for cell in cells] if mark == "comma" else cells.tolist()
            columns.append(layout.named_column(header, position, texts))
    notes = top.notes + layout.footnote_notes(footnotes)
    return Sheet(origin, columns, range(first, last + 1), top.header_line, notes)


def _decimal_mark(origin: Origin, sample: Sequence[Row]) -> DecimalMark | None:
    shown = {found.shows for row in sample for cell in row.cells if (found := readings(cell)) and found.shows}
    if origin.delimiter == ",":
        return None if origin.decimal == "comma" or "comma" in shown else "point"
    return origin.decimal or (shown.pop() if len(shown) == 1 else None)


def _last_line(origin: Origin, sample: Sequence[Row]) -> tuple[int, list[Row]]:
    """The last line of data, and the footnotes after it."""
    lines = origin.source_lines
    numbers = range(len(lines) - _LAST_LINES + 1, len(lines) + 1)
    tail = (Row(number, split_line(lines[number - 1], origin.delimiter)) for number in numbers)
    rows = [*sample[:2], *(row for row in tail if not row.is_blank())]
    end = layout.end_of_data(rows)
    return (rows[end - 1].line, rows[end:]) if end > 3 else (len(lines), [])


def _parse(lines: Sequence[str], delimiter: str, mark: DecimalMark, numeric: Sequence[bool]) -> np.ndarray | None:
    # Commas can stand in for points, and be put back in the text columns, only where there are no points.
    if mark == "comma" and any("." in line for line in lines):
        return None
    source = (line.replace(",", ".") for line in lines) if mark == "comma" else lines
    kinds = [(f"f{position}", np.float64 if plain else object) for position, plain in enumerate(numeric)]
    try:
        table = np.loadtxt(source, dtype=kinds, delimiter=delimiter, quotechar='"', comments=None, ndmin=1)
    except ValueError:
        return None
    return table if len(table) == len(lines) else None


def _cell_as_written(lines: Sequence[str], delimiter: str, position: int, row: int) -> str:
    line = lines[row]
    return (split_line(line, delimiter) if '"' in line else line.split(delimiter))[position]
