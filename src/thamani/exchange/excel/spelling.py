"""A term as the text of a formula."""

from __future__ import annotations

import re

from xlsxwriter.utility import xl_col_to_name

from thamani.exchange.excel.functions import ATOM, FUNCTIONS, PRODUCT, SUM
from thamani.exchange.excel.terms import Cell
from thamani.formula.graph import Term

_MIRRORED = {"less": "more", "at_most": "at_least"}
_RELATIVE_ROW = re.compile("\0(-?[0-9]+)\0")


class Spelling:
    """A formula that is ready to be written in any row of a column on some sheet."""

    def __init__(self, term: Term, sheet: str) -> None:
        self._sheet = sheet
        self._pieces = _RELATIVE_ROW.split(self._number(term, 0)[0])

    def in_row(self, row: int) -> str:
        return "=" + "".join(str(int(piece) + row) if i % 2 else piece for i, piece in enumerate(self._pieces))

    def _number(self, term: Term, shift: int) -> tuple[str, int]:
        """TRUE is not 1 in a comparison or in a sum over cells."""
        text, rank = self._plain(term, shift)
        return (f"IF({text},1,0)", ATOM) if term.op in FUNCTIONS and FUNCTIONS[term.op].logical else (text, rank)

    def _plain(self, term: Term, shift: int) -> tuple[str, int]:
        if (number := term.constant) is not None:
            if 0 < number < 0.4 and len(repr(number)) > 12 and (1 / number).is_integer() and 1 / (1 / number) == number:
                return f"1/{1 / number:.0f}", PRODUCT
            return repr(number + 0.0).removesuffix(".0").upper(), PRODUCT if number < 0 else ATOM
        if term.op == "text":
            return '"' + term.payload.replace('"', '""') + '"', ATOM
        if term.op == "shift":
            return self._number(term.arguments[0], shift + term.payload)
        if term.op in ("cell", "column", "span"):
            return self._reference(term, shift), ATOM
        op, arguments = _as_typed(term)
        function, texts = FUNCTIONS[op], []
        for position, argument in enumerate(arguments):
            is_test = function.tests or (op == "if" and position == 0)
            text, rank = (self._plain if is_test else self._number)(argument, shift)
            needs = function.needs[position] if function.needs else 0
            after_operator = position > 0 and needs > SUM and text.startswith("-")
            texts.append(f"({text})" if rank < needs or after_operator else text)
        return function.spelling.format(*texts, all=",".join(texts)), function.rank

    def _reference(self, term: Term, shift: int) -> str:
        if term.op == "span":
            first, last = term.arguments[0].payload, term.arguments[-1].payload
            assert (last.row - first.row) + (last.column - first.column) == len(term.arguments) - 1
            return f"{self._on(first)}{_address(first, shift)}:{_address(last, shift)}"
        cell: Cell = term.payload
        if cell.name and (term.op == "column" or cell.rows is None):
            return cell.name
        return self._on(cell) + (whole_address(cell) if term.op == "column" else _address(cell, shift))

    def _on(self, cell: Cell) -> str:
        assert cell.sheet, f"{cell.label} is read but stands on no sheet"
        return "" if cell.sheet == self._sheet else f"'{cell.sheet}'!"


def _as_typed(term: Term) -> tuple[str, tuple[Term, ...]]:
    op, arguments = term.op, term.arguments
    if op in _MIRRORED and arguments[0].constant is not None:
        return _MIRRORED[op], arguments[::-1]
    if op == "power" and any(argument.constant for argument in arguments):
        return "raise", arguments
    while op in ("min", "max", "and", "or") and arguments[0].op == op:
        arguments = (*arguments[0].arguments, *arguments[1:])
    return op, arguments


def _address(cell: Cell, shift: int) -> str:
    if cell.rows is None:
        return whole_address(cell)
    return f"{xl_col_to_name(cell.column)}\0{cell.row + shift + 1}\0"


def whole_address(cell: Cell) -> str:
    letters = xl_col_to_name(cell.column)
    if cell.rows is None:
        return f"${letters}${cell.row + 1}"
    return f"${letters}${cell.row + cell.rows.start + 1}:${letters}${cell.row + cell.rows.stop}"
