"""Work out the formulas as a spreadsheet would, so that the file holds a value for each."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from thamani.exchange.excel.functions import FUNCTIONS, Fault
from thamani.exchange.excel.terms import Cell
from thamani.formula.graph import Term

Result = float | str | Fault


class Calculation:
    def __init__(self) -> None:
        self._known: dict[Cell, dict[int, Result]] = {}
        self._ranges: dict[Cell, np.ndarray] = {}

    def of(self, cell: Cell, row: int = 0) -> Result:
        known = self._known.setdefault(cell, {})
        if row not in known:
            known[row] = self._in_cell(cell, row)
        return known[row]

    def down(self, cell: Cell) -> list[Result]:
        """From the top, so that each row finds the one above it worked out."""
        return [self.of(cell, row) for row in ([0] if cell.rows is None else cell.rows)]

    def _in_cell(self, cell: Cell, row: int) -> Result:
        if cell.rows is not None and row not in cell.rows:
            return 0.0
        formula = cell.formula_in(row)
        return cell.given[row] if formula is None else self.result(formula, row)

    def result(self, term: Term, row: int = 0) -> Result:
        try:
            value = self._value(term, row)
        except Fault as fault:
            return fault.with_traceback(None)
        return str(value) if isinstance(value, str) else float(value)

    def _value(self, term: Term, row: int) -> Any:
        op, arguments = term.op, term.arguments
        if op == "cell":
            return _usable(self.of(term.payload, 0 if term.payload.rows is None else row))
        if op in ("constant", "text"):
            return term.payload if op == "text" else float(term.payload)
        if op == "shift":
            return self._value(arguments[0], row + term.payload)
        if op == "column":
            if term.payload not in self._ranges:
                self._ranges[term.payload] = _range([_usable(value) for value in self.down(term.payload)])
            return self._ranges[term.payload]
        if op == "if":
            return self._value(arguments[1 if self._value(arguments[0], row) else 2], row)
        if op == "verdict":
            test = self.result(arguments[0], row)
            return FUNCTIONS[op].value(not isinstance(test, Fault) and test)
        values = [self._value(argument, row) for argument in arguments]
        return _range(values) if op == "span" else _applied(op, values)


def _range(values: list[Any]) -> np.ndarray:
    return np.array(values, dtype=object if any(isinstance(value, str) for value in values) else float)


def _usable(value: Result) -> float | str:
    if isinstance(value, Fault):
        raise value
    return value


def _applied(op: str, values: list[Any]) -> Any:
    try:
        value = FUNCTIONS[op].value(*values)
    except ZeroDivisionError:
        raise Fault("#DIV/0!") from None
    except (ValueError, OverflowError):
        raise Fault("#NUM!") from None
    if isinstance(value, float):
        if not math.isfinite(value):
            raise Fault("#NUM!")
        return float(value)
    return value
