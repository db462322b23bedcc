"""Amua's look-up tables and matrices."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from thamani.exchange.amua.document import Element
from thamani.exchange.amua.expressions import MEND
from thamani.exchange.amua.formulas import ONE, filled, plus
from thamani.formula.syntax import Call, FormulaError, Node, Number, Text

_METHODS = {"Exact": "exact", "Truncate": "step", "Interpolate": "linear"}
_EXTRAPOLATES = {"No": (False, False), "Yes": (True, True), "Left only": (True, False), "Right only": (False, True)}


@dataclass(frozen=True)
class Table:
    name: str  # in the model file
    headers: list[str]  # as Amua has them
    rows: list[list[float]]
    lookup: str
    is_matrix: bool = False  # then a first column has been added, which counts the rows from 0
    extrapolates: tuple[bool, bool] = (False, False)

    @property
    def columns(self) -> list[str]:
        plain = [" ".join(re.sub(r"[^\w .()%/+-]", " ", header).split()) for header in self.headers]
        return [name if name and plain.count(name) == 1 else f"{name} #{i}".strip() for i, name in enumerate(plain)]

    def entry(self, notes: str) -> dict[str, Any]:
        outside = "hold" if self.lookup == "linear" else ""
        return {"source": notes, "lookup": self.lookup, "outside": outside, "columns": self.columns, "rows": self.rows}

    def element(self, indices: list[Node]) -> Node:
        if self.is_matrix:
            indices = both_indices(indices, len(self.rows), len(self.headers) - 1)
            column = indices[1]
            indices[1] = Number(column.value + 1) if isinstance(column, Number) else plus([column, ONE])
        if len(indices) != 2:
            raise FormulaError("a table is read with a key and a column", MEND)
        key, column = indices[0], self._column(indices[1])
        found = self._read(key, column)
        for extrapolates, beyond, end, inner in zip(self.extrapolates, ("min", "max"), (0, -1), (1, -2), strict=True):
            if extrapolates:
                edge, near = Number(self.rows[end][0]), Number(self.rows[inner][0])
                slope = filled("(a - b) / (c - d)", self._read(edge, column), self._read(near, column), edge, near)
                found = filled(f"a + {beyond}(b - c, 0) * d", found, key, edge, slope)
        return found

    def _column(self, column: Node) -> Node:
        if isinstance(column, Text):
            squeezed = [re.sub(r"\s", "", header) for header in self.headers]
            column = Number(squeezed.index(column.value) if column.value in squeezed else 0)
        if not isinstance(column, Number):
            return column
        if column.value not in range(1, len(self.headers)):
            raise FormulaError("the table has no such column", MEND)
        return Text(self.columns[int(column.value)])

    def _read(self, key: Node, column: Node) -> Node:
        return Call(self.name, (key,) if len(self.headers) == 2 and isinstance(column, Text) else (key, column))


def both_indices(indices: list[Node], rows: int, columns: int) -> list[Node]:
    """A vector is read with one index."""
    if len(indices) == 1 and 1 in (rows, columns):
        return [Number(0), indices[0]] if rows == 1 else [indices[0], Number(0)]
    if len(indices) != 2:
        raise FormulaError("a matrix is read with a row and a column", MEND)
    return list(indices)


def read_table(element: Element, name: str) -> Table:
    rows = [[item.value() for item in row.all("item")] for row in element.all("data")]
    kind, method = element.text("type"), element.text("lookupMethod")
    width = len(rows[0]) if rows else 0
    if width < 1 + (kind == "Lookup") or any(len(row) != width for row in rows):
        raise FormulaError("it has no values, or its rows differ in length", MEND)
    if kind == "Matrix":
        numbered = [[number, *row] for number, row in enumerate(rows)]
        return Table(name, ["row", *(f"column {i}" for i in range(width))], numbered, "exact", is_matrix=True)
    if kind != "Lookup" or method not in _METHODS:
        cause = f'a table of type "{kind}"' if kind != "Lookup" else f'the look-up method "{method}"'
        raise FormulaError(f"{cause} is not supported", "In Amua, replace it with a look-up table or a parameter.")
    headers = (element.texts("headers") + [""] * width)[:width]
    if method != "Exact" and any(later[0] <= row[0] for row, later in pairwise(rows)):
        raise FormulaError("its keys do not rise", "Sort the table in Amua, with one row for each key.")
    if method != "Interpolate":
        return Table(name, headers, rows, _METHODS[method])
    if element.text("interpolate") != "Linear":
        raise FormulaError("interpolation by splines is not supported", 'Choose "Linear" in Amua.')
    if element.text("extrapolate") not in _EXTRAPOLATES or len(rows) < 2:
        raise FormulaError("it needs two rows, and must say whether to extrapolate", MEND)
    return Table(name, headers, rows, "linear", extrapolates=_EXTRAPOLATES[element.text("extrapolate")])
