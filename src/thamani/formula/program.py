"""Evaluate terms on a block of runs."""

from __future__ import annotations

import math
import operator
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from thamani.formula.graph import RUN, VARIABLE, Term, ancestry, upstream
from thamani.formula.primitives import FLAGGING, SILENT, Value

_SHORT, _LONG_AGO = 32, 500  # steps

Inputs = Mapping[Any, Value]  # keyed by the names of input and variable terms


class NotFinite(Exception):
    """A value that is needed is NaN or infinite. `faults.trace_fault` finds out why."""

    def __init__(self, term: Term, value: Value) -> None:
        super().__init__()
        self.term = term
        self.failed = ~np.isfinite(np.atleast_2d(value))  # by row and run


class Lenient:
    """A stage that is handed faulty arguments too, as an if() within it may not choose them. It raises for the rest."""


class Program:
    """The steps that give some terms. What is the same in every run is computed once and kept."""

    def __init__(self, roots: Sequence[Term]) -> None:
        self._roots = tuple(roots)
        terms = ancestry(roots)
        varying = [term for term in terms if term.varies & (RUN | VARIABLE)]
        needed = {*roots, *(argument for term in varying for argument in term.arguments)}
        self._fixed = _schedule([term for term in terms if not term.varies & (RUN | VARIABLE)], keep=needed)
        self._varying = _schedule(_with_repeats(varying), keep=set(roots))
        self._known: Evaluation | None = None
        self._lock = threading.Lock()
        self.inputs: tuple[Hashable, ...] = tuple(term.payload for term in varying if not term.arguments)

    @property
    def peak_rows(self) -> int:
        """The most numbers that are held at once for each run."""
        peak = held = 1
        for term, _, finished in self._varying:
            held += term.rows
            peak = max(peak, held)
            held -= sum(done.rows for done in finished)
        return peak

    @property
    def mean_rows(self) -> float:
        """How many numbers a step gives for each run."""
        rows = [term.rows for term, _, _ in self._varying if term.op != "stage"]
        return sum(rows) / len(rows) if rows else 1

    def __call__(self, inputs: Inputs) -> list[Value]:
        with self._lock:
            if self._known is None:
                self._known = Evaluation({}).perform(self._fixed)
        evaluation = Evaluation(inputs, self._known).perform(self._varying)
        return [evaluation.finite(root) for root in self._roots]


_Step = tuple[Term, Callable[..., Value] | None, list[Term]]  # a term, its function, the terms then no longer needed


def _schedule(terms: list[Term], keep: set[Term] | None = None) -> list[_Step]:
    """Without `keep`, no value is freed."""
    steps: list[_Step] = [(term, _function(term), []) for term in terms]
    if keep is not None:
        own, needed = set(terms), set(keep)
        for term, _, finished in reversed(steps):
            if term not in needed:
                finished.append(term)
            needed.discard(term)
            for argument in term.arguments:
                if argument in own and argument not in needed:
                    needed.add(argument)
                    finished.append(argument)
    return steps


def _with_repeats(terms: list[Term]) -> list[Term]:
    """A short formula that was last used long ago is worked out again, not held meanwhile.

    Otherwise strategies that share a large tree's amounts would hold all of them, and memory would grow with the tree.
    """
    ordered: list[Term] = []
    length: dict[Term, float] = {}
    last_used: dict[Term, int] = {}

    def add(term: Term) -> None:
        for argument in term.arguments:
            if 0 < length.get(argument, 0) <= _SHORT and len(ordered) - last_used[argument] > _LONG_AGO:
                add(argument)
            last_used[argument] = len(ordered)
        last_used[term] = len(ordered)
        ordered.append(term)

    for term in terms:
        steps = bool(term.arguments) + sum(length.get(argument, 0) for argument in term.arguments)
        length[term] = math.inf if term.op in ("stage", "function") or term.rows > 1 else steps
        add(term)
    return ordered


def _function(term: Term) -> Callable[..., Value] | None:
    if term.op in ("lookup", "function", "stage"):
        return term.payload
    if term.op == "pick":
        return operator.itemgetter(term.payload)
    return FLAGGING.get(term.op) or SILENT.get(term.op)


class Evaluation:
    """The values of terms in one block.

    Until an operation faults, every value is finite and nothing is inspected. From then on a fault is NaN and spreads
    through every operation, comparisons and min too, but not from the side that an if() does not choose.
    """

    def __init__(self, inputs: Inputs, known: Evaluation | None = None) -> None:
        self._inputs = inputs
        self.values: dict[Term, Value] = dict(known.values) if known else {}
        self._faulted: bool = known._faulted if known else False

    def knowing(self, values: Iterable[tuple[Term, Value]]) -> Evaluation:
        for term, value in values:
            self.values[term] = value
            self._faulted |= not np.isfinite(value).all()
        return self

    def include(self, root: Term) -> Evaluation:
        """Evaluate `root`, keeping every value on the way."""
        return self.perform(_schedule(self._missing(root)))

    def value_of(self, root: Term) -> Value:
        """It must be finite. No value is kept."""
        return Evaluation(self._inputs, self).perform(_schedule(self._missing(root), keep={root})).finite(root)

    def _missing(self, root: Term) -> list[Term]:
        return upstream([root], lambda term: term not in self.values)

    def perform(self, steps: list[_Step]) -> Evaluation:
        values = self.values
        with np.errstate(all="raise", under="ignore"):
            for term, function, finished in steps:
                if function is None:
                    values[term] = self._leaf(term)
                elif term.op in ("stage", "pick"):
                    read = values.__getitem__ if isinstance(function, Lenient) else self.finite
                    arguments = [read(argument) for argument in term.arguments]
                    with np.errstate(all="ignore"):
                        values[term] = function(*arguments)
                    self._faulted |= term.op == "pick" and not np.isfinite(values[term]).all()
                else:
                    values[term] = self._operate(term, function, [values[argument] for argument in term.arguments])
                for done in finished:
                    del values[done]
        return self

    def finite(self, term: Term) -> Value:
        value = self.values[term]
        if self._faulted and term.op != "stage" and not np.isfinite(value).all():
            raise NotFinite(term, value)
        return value

    def _leaf(self, term: Term) -> Value:
        if term.op in ("constant", "array"):
            return term.payload
        value = self._inputs[term.payload]
        self._faulted |= not np.isfinite(value).all()
        return value

    def _operate(self, term: Term, function: Callable[..., Value], arguments: list[Value]) -> Value:
        if not self._faulted:
            try:
                result = function(*arguments)
                if term.op in FLAGGING or np.isfinite(result).all():
                    return result
            except FloatingPointError:
                pass
            self._faulted = True
        with np.errstate(all="ignore"):
            result = function(*arguments)
        sound = np.isfinite(result)
        for argument in arguments[:1] if term.op == "if" else arguments:
            sound = sound & np.isfinite(argument)
        return np.where(sound, result, np.nan)[()]
