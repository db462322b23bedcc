"""How each operation is spelt in a spreadsheet, and what it comes to. Excel 2010 and LibreOffice have them all."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from thamani.formula.primitives import SILENT

COMPARISON, SUM, PRODUCT, POWER, ATOM = range(5)  # how tightly each binds


class Fault(Exception):
    """A spreadsheet's error value, such as #N/A."""


@dataclass(frozen=True)
class Function:
    spelling: str  # with {0}, {1} for the arguments, or {all}
    value: Callable[..., Any]
    rank: int = ATOM
    needs: tuple[int, ...] = ()  # how tightly each argument must bind to go without brackets
    logical: bool = False  # it gives TRUE or FALSE, which is not a number everywhere
    tests: bool = False  # its arguments are conditions


def _infix(symbol: str, value: Callable[..., Any], rank: int) -> Function:
    return Function(f"{{0}}{symbol}{{1}}", value, rank, (rank, rank + 1))


def _comparison(symbol: str, test: Callable[..., Any]) -> Function:
    return Function(f"{{0}}{symbol}{{1}}", lambda a, b: test(a, b) * 1.0, COMPARISON, (SUM, SUM), logical=True)


def _not_available(*_: Any) -> float:
    raise Fault("#N/A")


def _lookup(key: float, keys: np.ndarray, values: np.ndarray) -> float:
    row = np.searchsorted(keys, key, side="right") - 1
    return float(values[row]) if row >= 0 else _not_available()


def _match(wanted: Any, values: np.ndarray) -> float:
    return list(values).index(wanted) + 1.0 if wanted in values else _not_available()


def _round(x: float, digits: float) -> float:
    return math.copysign(math.floor(abs(x) * 10**digits * (1 + 4e-16) + 0.5) / 10**digits, x)


def _growth(years: np.ndarray, percent: np.ndarray, start: float, end: float) -> float:
    return math.exp(np.sum(((years > start) * 1.0 - (years > end)) * np.log1p(percent / 100)))


FUNCTIONS = {
    "add": _infix("+", operator.add, SUM),
    "subtract": _infix("-", operator.sub, SUM),
    "multiply": _infix("*", operator.mul, PRODUCT),
    "divide": _infix("/", operator.truediv, PRODUCT),
    # A spreadsheet reads -2^2 as 4 and 2^3^2 as 64, so these take brackets round all but an atom.
    "negative": Function("-{0}", operator.neg, PRODUCT, (ATOM,)),
    "raise": Function("{0}^{1}", math.pow, POWER, (ATOM, ATOM)),
    "power": Function("IF({1}=0,1,{0}^{1})", math.pow, ATOM, (ATOM, ATOM)),  # Excel has no 0^0
    "less": _comparison("<", operator.lt),
    "at_most": _comparison("<=", operator.le),
    "more": _comparison(">", operator.gt),
    "at_least": _comparison(">=", operator.ge),
    "equal": _comparison("=", operator.eq),
    "unequal": _comparison("<>", operator.ne),
    "and": Function("AND({all})", lambda *tests: float(all(tests)), logical=True, tests=True),
    "or": Function("OR({all})", lambda *tests: float(any(tests)), logical=True, tests=True),
    "not": Function("NOT({0})", lambda test: float(not test), logical=True, tests=True),
    "if": Function("IF({0},{1},{2})", lambda test, then, otherwise: then if test else otherwise),
    "verdict": Function('IFERROR(IF({0},"OK","ERROR"),"ERROR")', lambda test: "OK" if test else "ERROR", tests=True),
    "missing": Function("NA()", _not_available),
    "exp": Function("EXP({0})", math.exp),
    "ln": Function("LN({0})", math.log),
    "log10": Function("LOG10({0})", math.log10),
    "sqrt": Function("SQRT({0})", math.sqrt),
    "abs": Function("ABS({0})", abs),
    "floor": Function("INT({0})", lambda x: float(math.floor(x))),
    "ceil": Function("-INT(-{0})", lambda x: float(math.ceil(x)), PRODUCT, (ATOM,)),
    "round": Function("ROUND({0},{1})", _round),
    "mod": Function("MOD({0},{1})", lambda x, divisor: x - divisor * math.floor(x / divisor)),
    "sin": Function("SIN({0})", math.sin),
    "cos": Function("COS({0})", math.cos),
    "pi": Function("PI()", lambda _: math.pi),
    "min": Function("MIN({all})", lambda *values: min(np.min(each) for each in values)),
    "max": Function("MAX({all})", lambda *values: max(np.max(each) for each in values)),
    "sum": Function("SUM({0})", np.sum),
    "ln_gamma": Function("GAMMALN({0})", SILENT["ln_gamma"]),
    "normal_cdf": Function("NORMSDIST({0})", SILENT["normal_cdf"]),
    "gamma_lower": Function("GAMMADIST({1},{0},1,TRUE)", SILENT["gamma_lower"]),
    "gamma_upper": Function("1-GAMMADIST({1},{0},1,TRUE)", lambda *given: 1 - SILENT["gamma_lower"](*given), SUM),
    "negative_binomial_cdf": Function(
        "BETADIST({2}/({2}+{1}),{2},{0}+1)", SILENT["negative_binomial_cdf"], ATOM, (SUM, PRODUCT, ATOM)
    ),
    "lookup": Function("LOOKUP({0},{1},{2})", _lookup),
    "index": Function("INDEX({0},{1})", lambda values, position: values[int(position) - 1]),
    "match": Function("MATCH({0},{1},0)", _match),
    "faults": Function('COUNTIF({0},"ERROR")', lambda values: float(list(values).count("ERROR"))),
    "growth": Function("EXP(SUMPRODUCT((({0}>{2})-({0}>{3}))*LN(1+{1}/100)))", _growth, ATOM, (ATOM, ATOM, SUM, SUM)),
    # Within SUMPRODUCT, ranges are worked out row by row with no need for an array formula.
    "where": Function("({0})", lambda test: test, tests=True),
    "count": Function("SUMPRODUCT({0})", np.sum),
    "largest": Function("SUMPRODUCT(MAX({0}))", np.max),
    "smallest": Function("SUMPRODUCT(MIN({0}))", np.min),
}
