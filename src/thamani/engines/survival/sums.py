"""Sums down the rows of a term, which the primitives cannot say."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thamani.formula.graph import CYCLE, Term
from thamani.formula.primitives import Value


@dataclass(frozen=True)
class _RunningTotal:
    steps: int

    def __call__(self, gains: Value) -> list[np.ndarray]:
        gains = np.atleast_2d(gains)
        totals = np.zeros((self.steps + 1, gains.shape[1]))
        np.cumsum(np.broadcast_to(gains, totals[1:].shape), axis=0, out=totals[1:])
        return [totals]


@dataclass(frozen=True)
class _Rows:
    rows: range

    def __call__(self, values: np.ndarray) -> list[np.ndarray]:
        return [values[self.rows.start : self.rows.stop]]


@dataclass(frozen=True)
class _WeightedSum:
    count: int

    def __call__(self, values: Value, weights: Value) -> list[np.ndarray]:
        products = np.atleast_2d(values) * np.atleast_2d(weights)
        return [np.broadcast_to(products, (self.count, products.shape[1])).sum(axis=0)]


def _largest(values: Value) -> list[np.ndarray]:
    return [np.atleast_2d(values).max(axis=0)]


def running_total(gains: Term, steps: int) -> Term:
    """0, and then the total after each of some steps."""
    graph = gains.graph
    return graph.pick(graph.stage(_RunningTotal(steps), [gains], steps), 0, graph.array(np.arange(steps + 1)))


def rows_of(values: Term, rows: range) -> Term:
    graph = values.graph
    if not values.varies & CYCLE or len(rows) == values.rows:
        return values
    return graph.pick(graph.stage(_Rows(rows), [values]), 0, graph.array(np.asarray(rows)))


def weighted_sum(values: Term, weights: Term, count: int) -> Term:
    """Over `count` rows."""
    return values.graph.pick(values.graph.stage(_WeightedSum(count), [values, weights], count), 0)


def largest(values: Term) -> Term:
    return values.graph.pick(values.graph.stage(_largest, [values]), 0)
