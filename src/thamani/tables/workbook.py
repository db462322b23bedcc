"""Excel and OpenDocument workbooks. Formulas are read as the values that were last saved."""

from __future__ import annotations

import datetime
import io
import unicodedata
from typing import TYPE_CHECKING

from thamani.problems import InputError, Place, refusal, suggest
from thamani.tables import layout
from thamani.tables.cells import Cell, DecimalMark, fold, is_number
from thamani.tables.layout import Row
from thamani.tables.sheet import Origin, Sheet
from thamani.tables.workbook_faults import find_faults, refuse_if_too_packed

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook


def read_workbook(
    data: bytes, file: str, tab: str | None, decimal: DecimalMark | None, header_row: int | None
) -> Sheet:
    from python_calamine import CalamineWorkbook

    try:
        refuse_if_too_packed(data, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = _only_table(book, data, file) if tab is None else _named(book, tab, file)
        grid = _grid(book, data, name, file)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust parser is not an Exception
        raise refusal(
            Place(file),
            f"this cannot be read as a workbook ({error})",
            "Open it in a spreadsheet program and save it again as xlsx, without a password.",
        ) from None
    rows = [Row(line, cells) for line, cells in enumerate(grid, 1)]
    rows = [row for row in rows if not row.is_blank()]
    several = len(book.sheet_names) > 1
    origin = Origin(file, name if several else "", decimal=decimal)
    top = layout.find_top(rows, origin, header_row)
    if several and tab is None:
        top.notes.insert(0, f'read the sheet "{name}"; name another with the `sheet` option.')
    return layout.assemble(origin, top, layout.data_rows(rows, top, origin))


def _grid(book: CalamineWorkbook, data: bytes, tab: str, file: str) -> list[list[Cell]]:
    faults = find_faults(data, tab, file)
    values = book.get_sheet_by_name(tab).to_python(skip_empty_area=False)
    grid = [[_cell(value) for value in row] for row in values]
    for (row, column), shown in faults.items():
        grid.extend([] for _ in range(len(grid), row + 1))
        grid[row].extend("" for _ in range(len(grid[row]), column + 1))
        grid[row][column] = shown
    return grid


def _named(book: CalamineWorkbook, tab: str, file: str) -> str:
    for name in sorted(book.sheet_names, key=lambda name: name != tab):
        if fold(name) == fold(tab):
            return name
    raise refusal(Place(file), f'the workbook has no sheet "{tab}"', suggest(tab, book.sheet_names))


def _only_table(book: CalamineWorkbook, data: bytes, file: str) -> str:
    """The one visible sheet that holds a table of numbers; the others are covers and notes."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    names = [
        about.name
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    ] or book.sheet_names
    if len(names) == 1:
        return names[0]
    starts = {name: _grid(book, data, name, file)[: layout.SAMPLE_ROWS] for name in names}
    filled = [name for name in names if starts[name]]
    tables = [name for name in filled if any(is_number(value) for row in starts[name] for value in row)]
    choices = tables or filled or names[:1]
    if len(choices) > 1:
        raise refusal(
            Place(file),
            f"the workbook has several sheets with tables: {', '.join(choices)}",
            f'Name one: `sheet: {choices[0]}` in the model file, or `--sheet "{choices[0]}"` on the command line.',
        )
    return choices[0]


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float | int):
        return float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return unicodedata.normalize("NFC", str(value))
