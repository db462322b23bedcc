"""Formulas with their names resolved, as one graph in which equal terms are the same object.

So whatever two strategies, branches or cycles have in common is computed once, and constants are folded as it is built.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from thamani.formula.primitives import FLAGGING, SILENT, Lookup, Value
from thamani.formula.syntax import Formula

# What a term varies with, as bits of `Term.varies`.
RUN = 1
CYCLE = 2
STATE_TIME = 4
VARIABLE = 8  # something that an engine supplies while it runs: a compartment, a person's attribute
BROKEN = 16  # stands for a formula whose fault has been reported already

# Python's floats give the same bits as NumPy's for these, in a tenth of the time.
_NEVER_RAISING: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
}


class Term:
    """A node. `op` is a primitive, or constant, input, array, variable, lookup, function, stage, pick or broken."""

    __slots__ = ("arguments", "constant", "formula", "graph", "id", "op", "payload", "rows", "varies")

    def __init__(self, graph: Graph, op: str, arguments: tuple[Term, ...], payload: Any, varies: int, rows: int):
        self.graph, self.op, self.arguments, self.payload = graph, op, arguments, payload
        self.id = len(graph.terms)  # a term is made after its arguments, so ids give an order of evaluation
        self.varies: int = varies
        self.rows: int = rows  # how many numbers it holds for each run
        self.formula: Formula | None = None  # the first formula that this term is the whole of
        self.constant: float | None = float(payload) if op == "constant" else None

    def __bool__(self) -> bool:
        raise TypeError("a term has no truth value until it is evaluated")

    def __add__(self, other: Operand) -> Term:
        return self.graph.apply("add", self, other)

    def __radd__(self, other: float) -> Term:
        return self.graph.apply("add", other, self)

    def __sub__(self, other: Operand) -> Term:
        return self.graph.apply("subtract", self, other)

    def __rsub__(self, other: float) -> Term:
        return self.graph.apply("subtract", other, self)

    def __mul__(self, other: Operand) -> Term:
        return self.graph.apply("multiply", self, other)

    def __rmul__(self, other: float) -> Term:
        return self.graph.apply("multiply", other, self)

    def __truediv__(self, other: Operand) -> Term:
        return self.graph.apply("divide", self, other)

    def __rtruediv__(self, other: float) -> Term:
        return self.graph.apply("divide", other, self)

    def __pow__(self, other: Operand) -> Term:
        return self.graph.apply("power", self, other)

    def __neg__(self) -> Term:
        return self.graph.apply("negative", self)

    def __lt__(self, other: Operand) -> Term:
        return self.graph.apply("less", self, other)

    def __le__(self, other: Operand) -> Term:
        return self.graph.apply("at_most", self, other)

    def __gt__(self, other: Operand) -> Term:
        return self.graph.apply("less", other, self)

    def __ge__(self, other: Operand) -> Term:
        return self.graph.apply("at_most", other, self)

    def equals(self, other: Operand) -> Term:
        return self.graph.apply("equal", self, other)

    def apply(self, op: str, *others: Operand) -> Term:
        return self.graph.apply(op, self, *others)

    def choose(self, then: Operand, otherwise: Operand) -> Term:
        """if(self, then, otherwise). A fault in the side not chosen does not count."""
        return self.graph.apply("if", self, then, otherwise)

    def provided(self, holds: Term, rule: str) -> Term:
        """This term, or an error that quotes `rule` wherever `holds` is false."""
        return self.graph.apply("require", holds, self, payload=rule)


Operand = Term | float


class Graph:
    def __init__(self) -> None:
        self.terms: dict[Hashable, Term] = {}
        self._constants: dict[float, Term] = {}
        self._applied: dict[Hashable, Term] = {}  # what each operation came to, folded or not

    def constant(self, value: float) -> Term:
        term = self._constants.get(value)
        if term is None:
            term = self._constants[value] = self._make("constant", (), np.float64(value))
        return term

    def lift(self, operand: Operand) -> Term:
        return operand if isinstance(operand, Term) else self.constant(operand)

    def input(self, name: str) -> Term:
        """A value that a block gives for each run."""
        return self._make("input", (), name, RUN)

    def array(self, values: Sequence[float] | np.ndarray, varies: int = CYCLE) -> Term:
        """Numbers that are the same in every run, one a row."""
        column = np.array(values, dtype=np.float64).reshape(-1, 1)
        return self._make("array", (), column, varies, len(column), key=(column.tobytes(), varies))

    def variable(self, name: Hashable) -> Term:
        return self._make("variable", (), name, VARIABLE)

    def broken(self) -> Term:
        return self._make("broken", (), None, BROKEN)

    def lookup(self, table: Lookup, key: Operand) -> Term:
        return self._folded("lookup", (self.lift(key),), table, table)

    def function(self, function: Callable[..., Value], *arguments: Operand) -> Term:
        """A pure function, applied element by element, that the primitives cannot say."""
        return self._folded("function", tuple(map(self.lift, arguments)), function, function)

    def stage(self, run: Callable[..., Any], arguments: Sequence[Term], rows: int = 1) -> Term:
        """A whole computation such as a cohort's run. Equal stages run once.

        Unless it is `Lenient`, it gets only finite arguments. Its result may be any object; `pick` takes numbers from
        it. `rows` is its working memory for each run.
        """
        varies = 0
        for argument in arguments:
            varies |= argument.varies & (RUN | BROKEN | VARIABLE)
        return self._make("stage", tuple(arguments), run, varies, rows)

    def pick(self, stage: Term, key: Hashable, along: Term | None = None) -> Term:
        """`result[key]` of a stage: shape (runs,), or (rows, runs) with the rows of `along`. Runs may be 1."""
        if along is None:
            return self._make("pick", (stage,), key, stage.varies)
        return self._make("pick", (stage,), key, stage.varies | along.varies, along.rows)

    def total(self, operands: Iterable[Operand]) -> Term:
        result = self.constant(0)
        for operand in operands:
            result = result + operand
        return result

    def apply(self, op: str, *operands: Operand, payload: Hashable = None) -> Term:
        term = self._applied.get((op, operands, payload))
        if term is None:
            arguments = tuple(map(self.lift, operands))
            term = _simplified(op, arguments)
            if term is None:
                term = self._folded(op, arguments, payload, FLAGGING.get(op) or SILENT[op])
            self._applied[op, operands, payload] = term
        return term

    def _folded(self, op: str, arguments: tuple[Term, ...], payload: Any, function: Callable[..., Value]) -> Term:
        constants = [argument.constant for argument in arguments]
        if None not in constants:
            if op in _NEVER_RAISING:
                value = _NEVER_RAISING[op](*constants)
            else:
                with np.errstate(all="ignore"):
                    value = float(function(*[argument.payload for argument in arguments]))
            # A fault stays in the graph: an if() may guard it, and otherwise its error must name the operation.
            if math.isfinite(value):
                return self.constant(value)
        varies, rows = 0, 1
        for argument in arguments:
            varies |= argument.varies
            rows = argument.rows if argument.rows > rows else rows
        return self._make(op, arguments, payload, varies, rows)

    def _make(
        self, op: str, arguments: tuple[Term, ...], payload: Any, varies: int = 0, rows: int = 1, key: Hashable = None
    ) -> Term:
        identity = (op, arguments, payload if key is None else key)
        term = self.terms.get(identity)
        if term is None:
            term = self.terms[identity] = Term(self, op, arguments, payload, varies, rows)
        return term


def _simplified(op: str, arguments: tuple[Term, ...]) -> Term | None:
    """Only what is exact and hides no fault: x * 0 is kept, as x may be NaN."""
    first, last = arguments[0].constant, arguments[-1].constant
    if (last == 0 and op in ("add", "subtract")) or (last == 1 and op in ("multiply", "divide", "power")):
        return arguments[0]
    if (first == 0 and op == "add") or (first == 1 and op in ("multiply", "require")):
        return arguments[1]
    if op == "if" and first is not None:
        return arguments[1] if first else arguments[2]
    if op == "negative" and arguments[0].op == "negative":
        return arguments[0].arguments[0]
    return None


def ancestry(roots: Iterable[Term]) -> list[Term]:
    """The roots and all that they are computed from, in an order of evaluation."""
    found = set(roots)
    pending = list(found)
    while pending:
        for argument in pending.pop().arguments:
            if argument not in found:
                found.add(argument)
                pending.append(argument)
    return sorted(found, key=lambda term: term.id)


def upstream(roots: Sequence[Term], enters: Callable[[Term], object]) -> list[Term]:
    """The terms that `enters` accepts, going up from the roots as far as it does, in an order of evaluation."""
    found, pending = set(), list(roots)
    while pending:
        if (term := pending.pop()) not in found and enters(term):
            found.add(term)
            pending.extend(term.arguments)
    return sorted(found, key=lambda term: term.id)
