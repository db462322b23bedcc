"""A report's tables as data: CSV files and pandas tables, with every digit."""

from __future__ import annotations

import csv
import io
import math
import re
from typing import TYPE_CHECKING

import numpy as np

from thamani.report.document import Cell, Table

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")


def plain_rows(table: Table) -> list[list[Cell]]:
    """The cells as Python's own types, with None for a missing number."""
    if odd := [len(row) for row in table.rows if len(row) != len(table.columns)]:
        raise ValueError(f'table "{table.name}" has {len(table.columns)} columns but a row of {odd[0]} cells')
    return [[_plain(cell) for cell in row] for row in table.rows]


def render_csv(table: Table) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles accents."""
    stream = io.StringIO()
    rows: list[list[Cell]] = [[column.key for column in table.columns], *plain_rows(table)]
    csv.writer(stream).writerows([_csv_cell(cell) for cell in row] for row in rows)
    return stream.getvalue().encode("utf-8-sig", errors="replace")


def to_frame(table: Table) -> pd.DataFrame:
    """Columns are named by their keys. `attrs` holds the caption, the note and each column's heading."""
    import pandas as pd

    frame = pd.DataFrame(plain_rows(table), columns=[column.key for column in table.columns])
    for position, column in enumerate(table.columns):
        if column.style not in ("text", "status") and frame.iloc[:, position].isna().all():
            frame.isetitem(position, np.full(len(frame), np.nan))
    frame.attrs = {"caption": table.caption, "note": table.note, "headings": {c.key: c.heading for c in table.columns}}
    return frame


def _plain(cell: Cell | np.generic) -> Cell:
    value = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(value, float):
        return None if math.isnan(value) else value + 0.0
    return value if value is None or isinstance(value, int) else str(value)


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    # CSV cannot mark a cell as text, and a spreadsheet runs one that starts like a formula, quoted or not.
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
