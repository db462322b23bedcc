"""A table once read: named columns whose cells know where they came from."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from thamani.problems import InputError, Place, Problem, refusal, suggest
from thamani.tables import cells
from thamani.tables.cells import Cell, DecimalMark, Readings

Array = NDArray[np.float64]

MOST_PROBLEMS = 10
_EVIDENCE_ROWS = 5_000
_PLAIN = {"point": re.compile(r"[-+0-9eE. \n]*"), "comma": re.compile(r"[-+0-9eE, \n]*")}


@dataclass(frozen=True)
class Origin:
    """Where a table came from, and what is known there about how it writes numbers."""

    file: str
    tab: str = ""  # the sheet of a workbook, or the variable of a MATLAB file
    source_lines: Sequence[str] = ()  # of a text file, for quoting
    delimiter: str = ""
    decimal: DecimalMark | None = None  # as the user stated it

    def place(self, line: int, column: int = 0) -> Place:
        text = self.source_lines[line - 1] if 0 < line <= len(self.source_lines) else ""
        return Place(self.file, line, column, text)


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    position: int  # in the file, from 0
    cells: Sequence[Cell] | Array
    named: bool = True  # False where the file gives no header and "column 3" stands in
    as_written: Callable[[int], str] | None = None  # a row's text, where `cells` holds only its number


@dataclass(eq=False)
class Sheet:
    """Rows count from 0 and leave out the header. Wherever a header is asked for, any case will do."""

    origin: Origin
    columns: Sequence[Column]
    lines: Sequence[int]  # each row's line in the file
    header_line: int = 0  # 0 where the file has no header
    _notes: list[str] = field(default_factory=list)
    _shown_marks: dict[int, dict[DecimalMark, int]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.lines)

    def __repr__(self) -> str:
        return f"Sheet({self.file!r}, headers={self.headers}, rows={len(self)})"

    @property
    def file(self) -> str:
        return self.origin.file

    @cached_property
    def headers(self) -> tuple[str, ...]:
        return tuple(column.header for column in self.columns)

    @property
    def header_place(self) -> Place:
        return self.origin.place(self.header_line)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or guessed. Reading cells can add to these, so collect them last."""
        return tuple(f"{self.file}: {note}" for note in dict.fromkeys(self._notes))

    @property
    def has_decimal_commas(self) -> bool:
        return self.origin.decimal == "comma" or (self.origin.decimal is None and self._marks_in_file == {"comma"})

    def note(self, text: str) -> None:
        self._notes.append(text)

    def find(self, *names: str) -> str | None:
        """The header, as the file writes it, of the first of these names that is a column."""
        for name in names:
            if found := self._matching(name):
                return found[0].header
        return None

    def is_named(self, header: str) -> bool:
        return self._column(header).named

    def place(self, row: int, header: str) -> Place:
        return self.origin.place(self.lines[row], self._column(header).position + 1)

    def cell_name(self, row: int, header: str) -> str:
        """Such as: cell B7 (column "cost")."""
        column = self._column(header)
        tab = f' of "{self.origin.tab}"' if self.origin.tab else ""
        named = f' (column "{column.header}")' if column.named else ""
        return f"cell {cells.column_letters(column.position)}{self.lines[row]}{tab}{named}"

    def problem(self, row: int, header: str, fault: str, remedy: str) -> Problem:
        """`fault` goes on from the cell's name: "is empty"."""
        return Problem(self.place(row, header), f"{self.cell_name(row, header)} {fault}", remedy)

    def text(self, row: int, header: str) -> str:
        column = self._column(header)
        return cells.as_text(column.as_written(row) if column.as_written else column.cells[row])

    def texts(self, header: str) -> list[str]:
        column = self._column(header)
        if isinstance(column.cells, np.ndarray):
            return [self.text(row, header) for row in range(len(self))]
        tidy = {cell: cells.as_text(cell) for cell in set(column.cells)}
        return [tidy[cell] for cell in column.cells]

    def is_number(self, row: int, header: str) -> bool:
        return cells.is_number(self._column(header).cells[row])

    def number(self, row: int, header: str) -> float | None:
        """None for an empty cell or a mark such as NA or ".."; an InputError for anything else that is no number."""
        cell = self._column(header).cells[row]
        if (found := cells.readings(cell)) is not None:
            return self.settle(found, row, header)
        if cells.is_missing(cell):
            return None
        raise InputError(self._not_a_number(row, header))

    def numbers(self, header: str, rows: Sequence[int] | NDArray[np.intp] | None = None) -> Array:
        """A column, or some rows of it, in which every cell must be a number."""
        values = self._plain_numbers(self._column(header))
        if values is not None:
            values = values if rows is None else values[np.asarray(rows, dtype=np.intp)]
            if np.isfinite(values).all():
                return values
        return self._numbers_one_by_one(header, range(len(self)) if rows is None else rows)

    def settle(self, found: Readings, row: int, header: str) -> float:
        """Choose between the readings of a number in this cell, or refuse where nothing settles it."""
        mark = self.origin.decimal
        if mark is None and found.point != found.comma:
            mark = self._mark_for(found, row, header)
        value = found.comma if mark == "comma" else found.point
        if value is None:
            fault = f'holds "{self.text(row, header)}", which is not a number written with a decimal {mark}'
            raise InputError(self.problem(row, header, fault, "Correct the cell, or the `decimal` option."))
        return float(value)

    def _matching(self, name: str) -> list[Column]:
        return self._by_header.get(name) or self._by_folded_header.get(cells.fold(name), [])

    @cached_property
    def _by_header(self) -> dict[str, list[Column]]:
        return _grouped(self.columns, str)

    @cached_property
    def _by_folded_header(self) -> dict[str, list[Column]]:
        return _grouped(self.columns, cells.fold)

    def _column(self, header: str) -> Column:
        found = self._matching(header)
        if not found:
            raise refusal(self.header_place, f'there is no column "{header}"', suggest(header, self.headers))
        if len(found) > 1:
            letters = " and ".join(cells.column_letters(column.position) for column in found)
            cause = f'columns {letters} have the same header, "{found[0].header}"'
            raise refusal(self.header_place, cause, "Give each column a header of its own.")
        return found[0]

    def _plain_numbers(self, column: Column) -> Array | None:
        """The whole column at once, if it is bare digits with a decimal mark that is not in doubt."""
        if isinstance(column.cells, np.ndarray):
            return column.cells.copy()
        kinds = set(map(type, column.cells))
        if kinds != {str}:
            return np.array(column.cells, dtype=np.float64) if kinds == {float} else None
        joined = "\n".join(column.cells)  # type: ignore[arg-type]
        mark: DecimalMark = "comma" if "," in joined else "point"
        if not _PLAIN[mark].fullmatch(joined):
            return None
        if ("," in joined or "." in joined) and self.origin.decimal != mark:
            shown = (found.shows for cell in column.cells if (found := cells.readings(cell)))
            if self.origin.decimal or mark not in shown:
                return None
        try:
            values = np.array(joined.replace(",", ".").split("\n"), dtype=np.float64)
        except ValueError:
            return None
        return values if len(values) == len(self) else None

    def _numbers_one_by_one(self, header: str, rows: Iterable[int]) -> Array:
        column = self._column(header)
        values: list[float] = []
        problems: list[Problem] = []
        currencies: set[str] = set()
        for row in rows:
            found = cells.readings(column.cells[row])
            try:
                if found is None:
                    raise InputError(self._not_a_number(row, header))
                values.append(self.settle(found, row, header))
                currencies.add(found.currency)
            except InputError as error:
                problems += error.problems
                # One answer settles every ambiguous cell, so the first is enough.
                if len(problems) >= MOST_PROBLEMS or (found and found.ambiguous):
                    break
        if problems:
            raise InputError(*problems)
        if len(signs := sorted(currencies - {""})) > 1:
            self.note(f'column "{column.header}" mixes currency signs ({", ".join(signs)}); nothing was converted.')
        return np.array(values, dtype=np.float64)

    def _not_a_number(self, row: int, header: str) -> Problem:
        text = self.text(row, header)
        if not text:
            return self.problem(row, header, "is empty", "Enter a number, or remove the row.")
        if cells.is_error(text):
            return self.error_cell(row, header)
        remedy = "Enter a number, or remove the row."
        if re.fullmatch(r"\d{4}-\d\d-\d\d.*", text):
            remedy = "The spreadsheet may have turned it into a date: format the cell as a number and type it again."
        elif row == 0 and not any(cells.is_number(column.cells[0]) for column in self.columns):
            remedy += f" If this row holds the headers, give {self.lines[0]} as the `header_row`."
        return self.problem(row, header, f'holds "{text[:60]}", which is not a number', remedy)

    def error_cell(self, row: int, header: str) -> Problem:
        if (text := self.text(row, header)) == cells.NOT_CALCULATED:
            remedy = "Open the workbook in a spreadsheet program, recalculate it, and save it."
            return self.problem(row, header, "holds a formula that has never been calculated", remedy)
        fault = f"holds the spreadsheet error {text}"
        return self.problem(row, header, fault, "Mend the formula in the spreadsheet, recalculate, and save it again.")

    def _marks_in(self, column: Column) -> dict[DecimalMark, int]:
        """Each decimal mark that a column proves, with the first row that does."""
        if column.position not in self._shown_marks:
            shown: dict[DecimalMark, int] = {}
            for row, cell in enumerate(column.cells[:_EVIDENCE_ROWS]):
                if isinstance(cell, str) and (found := cells.readings(cell)) and found.shows:
                    shown.setdefault(found.shows, row)
            self._shown_marks[column.position] = shown
        return self._shown_marks[column.position]

    @cached_property
    def _marks_in_file(self) -> set[DecimalMark]:
        return {mark for column in self.columns for mark in self._marks_in(column)}

    def _mark_for(self, found: Readings, row: int, header: str) -> DecimalMark:
        in_column = self._marks_in(self._column(header))
        if found.shows:
            for mark, other in in_column.items():
                if mark != found.shows and other < row:
                    fault = (
                        f'holds "{self.text(row, header)}", written for a decimal {found.shows}, but '
                        f'"{self.text(other, header)}" on line {self.lines[other]} is written for a decimal {mark}'
                    )
                    raise InputError(self.problem(row, header, fault, "Write the column's numbers in one way."))
            return found.shows
        text = self.text(row, header)
        marks = set(in_column) or self._marks_in_file
        if self.origin.delimiter == "," and "," not in text and "comma" not in marks:
            return "point"  # 1.234 in an ordinary CSV file
        if len(marks) == 1:
            (mark,) = marks
            if not in_column:
                self.note(f'column "{header}" was read with a decimal {mark}, as other columns are written with one.')
            return mark
        assert found.point is not None and found.comma is not None
        point, comma = cells.plain_number(found.point), cells.plain_number(found.comma)
        remedy = (
            f"For {point}, say `decimal: point` in the model file or `--decimal point` on the command line; "
            f"for {comma}, say `decimal: comma` or `--decimal comma`."
        )
        raise InputError(self.problem(row, header, f'holds "{text}", which could be {point} or {comma}', remedy))


def _grouped(columns: Iterable[Column], key: Callable[[str], str]) -> dict[str, list[Column]]:
    groups: dict[str, list[Column]] = {}
    for column in columns:
        groups.setdefault(key(column.header), []).append(column)
    return groups
