"""Derivatives of terms, as further terms of the same graph."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from thamani.formula.graph import VARIABLE, Operand, Term, upstream
from thamani.formula.primitives import Lookup

_FLAT = ("floor", "ceil", "less", "at_most", "equal")

# With respect to each argument in turn, given the term and its arguments.
_PARTIALS: dict[str, tuple[Callable[..., Operand], ...]] = {
    "add": (lambda *_: 1, lambda *_: 1),
    "subtract": (lambda *_: 1, lambda *_: -1),
    "multiply": (lambda f, a, b: b, lambda f, a, b: a),
    "divide": (lambda f, a, b: 1 / b, lambda f, a, b: -f / b),
    "negative": (lambda *_: -1,),
    "power": (lambda f, a, b: b.equals(0).choose(0, b * a ** (b - 1)), lambda f, a, b: f.choose(f * a.apply("ln"), 0)),
    "exp": (lambda f, a: f,),
    "expm1": (lambda f, a: f + 1,),
    "ln": (lambda f, a: 1 / a,),
    "log1p": (lambda f, a: 1 / (1 + a),),
    "sqrt": (lambda f, a: 0.5 / f,),
    "abs": (lambda f, a: (a < 0).choose(-1, 1),),
    "sin": (lambda f, a: a.apply("cos"),),
    "cos": (lambda f, a: -a.apply("sin"),),
    "normal_cdf": (lambda f, a: (-0.5 * a * a).apply("exp") / math.sqrt(2 * math.pi),),
}


def derivatives(roots: Sequence[Term], variable: Term) -> list[Term | None]:
    """None where a root does not change with the variable, or only in jumps."""
    slopes: dict[Term, Term] = {variable: variable.graph.constant(1)}
    for term in upstream(roots, lambda term: term.varies & VARIABLE):
        inner = [slopes.get(argument) for argument in term.arguments]
        if any(slope is not None for slope in inner[term.op in ("if", "require") :]) and not _jumps(term):
            slopes[term] = _chained(term, inner)
    return [slopes.get(root) for root in roots]


def jacobian(roots: Sequence[Term], variables: Sequence[Term]) -> dict[tuple[int, int], Term]:
    """By (root, variable), without the entries that are always 0."""
    columns = enumerate(derivatives(roots, variable) for variable in variables)
    return {(i, j): slope for j, column in columns for i, slope in enumerate(column) if slope is not None}


def _jumps(term: Term) -> bool:
    return term.op in _FLAT or (term.op == "lookup" and term.payload.method != "linear")


def _chained(term: Term, inner: list[Term | None]) -> Term:
    graph, arguments = term.graph, term.arguments
    slopes = [graph.constant(0) if slope is None else slope for slope in inner]
    if term.op == "if":
        return arguments[0].choose(slopes[1], slopes[2])
    if term.op == "require":
        return slopes[1]
    if term.op in ("min", "max"):
        # At a tie, as in max(0, I) with nobody infected, take the side that a rise in the variable leads to.
        tied = slopes[0].apply(term.op, slopes[1])
        return arguments[0].equals(arguments[1]).choose(tied, term.equals(arguments[0]).choose(*slopes))
    return graph.total(_partial(term, i) * slope for i, slope in enumerate(inner) if slope is not None)


def _partial(term: Term, position: int) -> Operand:
    if term.op in _PARTIALS:
        return _PARTIALS[term.op][position](term, *term.arguments)
    x = term.arguments[position]
    if term.op == "lookup":
        return term.graph.lookup(_slope_table(term.payload), x)
    # The gamma and beta functions: by differences, on one side only, as they end at 0.
    step = 1e-5 * (x.apply("abs") + 1e-2)
    before, after = term.arguments[:position], term.arguments[position + 1 :]
    near, far = (term.graph.apply(term.op, *before, x + steps * step, *after) for steps in (1, 2))
    return (4 * near - far - 3 * term) / (2 * step)


@lru_cache(maxsize=256)
def _slope_table(table: Lookup) -> Lookup:
    slopes = np.concatenate([[0], np.diff(table.values) / np.diff(table.keys), [0]])
    return Lookup(table.name, np.append(-1e300, table.keys), slopes, "step")
