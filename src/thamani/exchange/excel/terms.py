"""Spreadsheet formulas as terms. The engines' own functions build them, but here nothing is folded into a constant."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thamani.formula.graph import CYCLE, RUN, Graph, Operand, Term, ancestry
from thamani.formula.primitives import Value
from thamani.formula.syntax import FormulaError

TOLERANCE = 1e-9  # of checks, and of a table's keys


@dataclass(eq=False)
class Cell:
    """One cell or, if it has `rows`, a column of them that share a formula."""

    label: str
    formula: Term | None = None
    rows: range | None = None
    special: dict[int, Term] = field(default_factory=dict)  # rows with a formula of their own
    given: Sequence[float | str] = ()  # in place of a formula, the value in each row
    group: str = ""  # the heading that it stands under
    is_input: bool = False
    optional: bool = False  # it is written only where another formula reads it
    name: str = ""  # by which formulas refer to it, if not by its address
    number_format: str = ""
    sheet: str = ""
    row: int = 0  # of the cell, or of a column's row 0
    column: int = 0

    def formula_in(self, row: int) -> Term | None:
        return self.special.get(row, self.formula)


class SheetGraph(Graph):
    """Its further ops are cell, column, span, shift, text, and those in `functions.FUNCTIONS`."""

    def __init__(self) -> None:
        super().__init__()
        self.guards: dict[Hashable, dict[Term, None]] = {}  # by rule; they go on the sheet of checks, not in formulas

    def cell(self, cell: Cell) -> Term:
        return self._make("cell", (), cell, RUN if cell.rows is None else RUN | CYCLE)

    def column(self, cell: Term) -> Term:
        """All rows of a column, as a range."""
        return self._make("column", (), cell.payload, RUN)

    def span(self, cells: Iterable[Term]) -> Term:
        """Cells that lie side by side or one above another, as a range."""
        return self.apply("span", *cells)

    def shift(self, term: Term, rows: int) -> Term:
        """A formula as it is some rows further down."""
        return self._make("shift", (term,), rows, term.varies) if term.varies & CYCLE else term

    def text(self, text: str) -> Term:
        return self._make("text", (), text)

    def sum(self, cells: Sequence[Term]) -> Term:
        return self.apply("sum", self.span(cells)) if len(cells) > 2 else self.total(cells)

    def apply(self, op: str, *operands: Operand, payload: Hashable = None) -> Term:
        arguments = tuple(map(self.lift, operands))
        if op == "require":
            self.guards.setdefault(payload, {})[arguments[0]] = None
        plainer = self._plainer(op, arguments)
        if plainer is not None:
            return plainer
        varies = 0
        for argument in arguments:
            varies |= argument.varies
        return self._make(op, arguments, payload, varies)

    def _plainer(self, op: str, arguments: tuple[Term, ...]) -> Term | None:
        """As a modeller would type it."""
        first, last = arguments[0], arguments[-1]
        if op == "require" or (first.constant, op) in ((0, "add"), (1, "multiply")):
            return last
        if (last.constant, op) in ((0, "add"), (0, "subtract"), (1, "multiply"), (1, "divide"), (1, "power")):
            return first
        if op == "if" and first.constant is not None:
            return arguments[1] if first.constant else last
        if op in ("expm1", "log1p"):
            return first.apply("exp") - 1 if op == "expm1" else (1 + first).apply("ln")
        if op == "negative" and first.constant is not None:
            return self.constant(-first.constant)
        if op == "negative" and first.op in ("negative", "subtract"):
            return first.arguments[0] if first.op == "negative" else first.arguments[1] - first.arguments[0]
        if op == "add" and last.op == "negative":
            return first - last.arguments[0]
        if op == "exp" and first.op == "multiply":
            factor, exponent = first.arguments
            if factor.op == "negative":
                factor, exponent = factor.arguments[0], -exponent
            return factor.arguments[0].apply("raise", exponent) if factor.op == "ln" else None
        return None

    def array(self, values: Sequence[float] | np.ndarray, varies: int = CYCLE) -> Term:
        raise _no_formula()

    def function(self, function: Callable[..., Value], *arguments: Operand) -> Term:
        raise _no_formula()

    def stage(self, run: Callable[..., Any], arguments: Sequence[Term], rows: int = 1) -> Term:
        raise _no_formula()


def _no_formula() -> FormulaError:
    return FormulaError("it is worked out step by step, which no spreadsheet formula can do", "")


def is_literal(term: Term) -> bool:
    return not term.varies


def cells_behind(term: Term) -> list[Cell]:
    """The cells that a formula reads, directly or through other cells."""
    found: dict[Cell, None] = {}
    pending = [term]
    while pending:
        for part in ancestry([pending.pop()]):
            if part.op in ("cell", "column") and part.payload not in found:
                found[part.payload] = None
                pending += [each for each in (part.payload.formula, *part.payload.special.values()) if each is not None]
    return list(found)


def within(term: Term, low: float, high: float) -> Term:
    """Allowing for rounding."""
    tests = [term.apply("at_least", low - TOLERANCE)] if low > -np.inf else []
    tests += [term.apply("at_most", high + TOLERANCE)] if high < np.inf else []
    return tests[0].apply("and", *tests[1:]) if len(tests) > 1 else tests[0]
