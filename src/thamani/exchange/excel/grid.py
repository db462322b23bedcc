"""A worksheet that is laid out first and written later, once every cell that its formulas read has an address."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from thamani.exchange.excel.calculation import Calculation, Result
from thamani.exchange.excel.functions import Fault
from thamani.exchange.excel.spelling import Spelling
from thamani.exchange.excel.terms import Cell
from thamani.formula.graph import Term

ACCENT, TINT, MUTED, RULE = "#0B4F7C", "#EEF4F9", "#52606D", "#C9D3DC"
TITLE = {"bold": True, "font_size": 14, "font_color": ACCENT}
SECTION = {"bold": True, "font_size": 12, "font_color": ACCENT}
NOTE = {"font_color": MUTED}
HEADING = {"bold": True, "font_color": "white", "bg_color": ACCENT, "text_wrap": True, "valign": "bottom"}
BAND = {"bold": True, "font_color": ACCENT, "bg_color": TINT}
INPUT = {"font_color": "#0000FF", "bg_color": "#FFF8DC", "border": 1, "border_color": RULE}
LOCKED = {"font_color": MUTED, "bg_color": "#E4E7EB", "border": 1, "border_color": RULE}
RIGHT, WRAPPED, INDENTED = {"align": "right"}, {"text_wrap": True}, {"indent": 1, "align": "left"}
_LINE_HEIGHT = 15
_LONGEST_TEXT = 32_767

Look = Mapping[str, Any]
Content = str | float | Cell | Term | None  # a term that stands for a cell; None for an empty cell


def _largest(values: Iterable[Result]) -> float:
    return max((abs(value) for value in values if isinstance(value, float | int)), default=0)


def number_format(values: Iterable[Result]) -> str:
    """Enough decimals to read the largest of some values that stand together."""
    largest = _largest(values)
    if largest >= 1e13 or 1e-12 < largest < 1e-5:
        return "0.000E+00"
    decimals = next(
        d for least, d in ((1e4, 0), (10, 2), (1.0001, 3), (0.01, 4), (1e-3, 5), (1e-5, 7), (0, 2)) if largest >= least
    )
    return "#,##0" + "." * (decimals > 0) + "0" * decimals


class Grid:
    def __init__(self, sheet: Any, style: Callable[..., Any], calculation: Calculation) -> None:
        self.sheet, self.style, self.calculation = sheet, style, calculation
        self._contents: list[tuple[int, int, str | float | Cell | None, dict[str, Any]]] = []
        self._widths: dict[int, float] = {}
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer("&L&A&RPage &P of &N")
        sheet.fit_to_pages(1, 0)

    def title(self, title: str, note: str = "") -> None:
        self.put(0, 0, title, TITLE)
        self.put(1, 0, note, NOTE)
        self.sheet.set_row(0, 22)

    def widths(self, widths: Sequence[float], first: int = 0) -> None:
        for column, width in enumerate(widths, first):
            self._widths[column] = width
            self.sheet.set_column(column, column, width)

    def put(self, row: int, column: int, content: Content, *looks: Look) -> None:
        item = content.payload if isinstance(content, Term) else content
        if isinstance(item, Cell):
            item.sheet, item.row, item.column = self.sheet.name, row, column
        self._contents.append((row, column, item, {key: value for look in looks for key, value in look.items()}))

    def line(self, row: int, contents: Iterable[Content], *looks: Look, first: int = 0) -> None:
        for column, content in enumerate(contents, first):
            self.put(row, column, content, *looks)

    def heading(self, row: int, column: int, cell: Cell) -> None:
        self.put(row, column, cell.label, HEADING, self.alignment(cell))

    def alignment(self, cell: Cell) -> Look:
        """A column that holds any number stands to the right."""
        is_text = all(isinstance(value, str) for value in self.calculation.down(cell))
        return RIGHT if not is_text else INDENTED if cell.group or cell.formula is not None else {}

    def shared_format(self, cells: Iterable[Cell | Term]) -> Look:
        items = [cell.payload if isinstance(cell, Term) else cell for cell in cells]
        return {"num_format": number_format(value for cell in items for value in self.calculation.down(cell))}

    def largest(self, cell: Term) -> float:
        return _largest(self.calculation.down(cell.payload))

    def mark_errors(self, first_row: int, first_column: int, last_row: int, last_column: int) -> None:
        red = self.style(bold=True, font_color="white", bg_color="#B3261E")
        rule = {"type": "cell", "criteria": "==", "value": '"ERROR"', "format": red}
        self.sheet.conditional_format(first_row, first_column, last_row, last_column, rule)

    def write(self) -> None:
        lines: dict[int, int] = {}
        for row, column, item, look in self._contents:
            if isinstance(item, Cell):
                self._write_cell(item, look)
                continue
            span = look.pop("span", 1)  # of a merged cell, in columns
            self._write_value(row, column, item, self.style(**look))
            if isinstance(item, str) and look.get("text_wrap"):
                room = self._widths.get(column, 9) * span * 1.05 - 2 * look.get("indent", 0) - look.get("bold", 0)
                width = max(1, math.floor(room))
                needed = sum(len(textwrap.wrap(part, width)) or 1 for part in item.split("\n"))
                lines[row] = max(lines.get(row, 1), needed)
        for row, count in lines.items():
            self.sheet.set_row(row, min(count * _LINE_HEIGHT, 409))

    def _write_value(self, row: int, column: int, value: str | float | None, style: Any) -> None:
        if isinstance(value, str) and value:
            # XlsxWriter would take such a text for its own markup.
            self.sheet.write_string(row, column, (value + " " * value.endswith("</r>"))[:_LONGEST_TEXT], style)
        elif isinstance(value, float | int):
            self.sheet.write_number(row, column, value, style)
        else:
            self.sheet.write_blank(row, column, None, style)

    def _write_cell(self, cell: Cell, look: Look) -> None:
        values = self.calculation.down(cell)
        is_whole = len(values) > 2 and all(
            isinstance(value, float | int) and value in range(-999, 1000) for value in values
        )
        typed = "General" if cell.is_input or (is_whole and len(set(values)) > 1) else number_format(values)
        style = self.style(
            **{"num_format": typed, **look, **({"num_format": cell.number_format} if cell.number_format else {})}
        )
        spellings: dict[Term, Spelling] = {}
        for row, value in zip([0] if cell.rows is None else cell.rows, values, strict=True):
            formula, place = cell.formula_in(row), (cell.row + row, cell.column)
            shown = str(value) if isinstance(value, Fault) else value
            if formula is None or formula.constant is not None:
                self._write_value(*place, None if formula is None and cell.rows is None else shown, style)
                continue
            if formula not in spellings:
                spellings[formula] = Spelling(formula, cell.sheet)
            self.sheet.write_formula(*place, spellings[formula].in_row(row), style, shown)
