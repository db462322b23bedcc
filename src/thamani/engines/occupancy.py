"""Traces and named series of a model whose people are in states at each boundary."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

import numpy as np

from thamani.engines.cycles import Clock, same_for_all
from thamani.engines.lowering import Lowering, bind, named
from thamani.engines.records import Population, Record, Trace
from thamani.engines.scope import Frame, Scope, Visit
from thamani.formula.graph import Term
from thamani.formula.syntax import Call


def series_terms(scope: Scope, clock: Clock, occupancy: Mapping[str, Term]) -> dict[str, Term]:
    """The model's series. `scope`, like `occupancy`, has a row for each boundary."""

    def occupancy_of(lowering: Lowering, call: Call) -> Term:
        return occupancy[named(bind(call, ["state"])["state"], occupancy, "state")]

    inner = scope.framed(Frame(scope.frame.values, {**scope.frame.functions, "occupancy": occupancy_of}))
    return {name: same_for_all(inner, series.formula, "a series") for name, series in clock.spec.series.items()}


def record_traces(
    scope: Scope, clock: Clock, model: str, visit: Visit, occupancy: Mapping[str, Term], series: Mapping[str, Term]
) -> None:
    where, times = (scope.strategy, visit.path, str(model)), clock.years(clock.boundaries)

    def record(kind: Literal["state", "series"], name: str, term: Term, label: str = "", unit: str = "") -> None:
        def build(values: np.ndarray, reach: np.ndarray) -> list[Record]:
            rows = np.broadcast_to(values, (len(times), values.shape[1]))
            return [Trace(*where, kind, str(name), times, rows, reach[0], label, unit)]

        scope.compiler.record([term, visit.reach], build)

    for name, term in occupancy.items():
        record("state", name, term)
    for name, term in series.items():
        record("series", name, term, clock.spec.series[name].label, clock.spec.series[name].unit)
    everyone = scope.graph.total(occupancy.values())
    scope.compiler.record([everyone, visit.reach], lambda size, reach: [Population(*where, size[0], reach[0])])
