"""What a batch of runs gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from thamani.engines.plan import Plan
from thamani.formula.graph import Term
from thamani.problems import Problem


@dataclass(frozen=True, eq=False)
class Totals:
    strategies: tuple[str, ...]
    outcomes: dict[str, np.ndarray]  # (strategy, run)
    parameters: dict[str, np.ndarray]  # (run,)
    probes: np.ndarray  # (probe, run)
    cautions: dict[str, int]  # in how many runs each was raised
    invalid: list[tuple[Problem, np.ndarray]] = field(default_factory=list)  # tolerated faults, with their runs

    @property
    def runs(self) -> int:
        return int(self.probes.shape[1])


class Layout:
    """The terms that a batch keeps for every run, as the rows of one array."""

    def __init__(self, plan: Plan, parameters: Sequence[str]) -> None:
        self._plan, self._parameters = plan, parameters
        self.terms: list[Term] = [
            *(totals[outcome] for outcome in plan.model.outcomes for totals in plan.totals.values()),
            *(plan.parameters[name] for name in parameters),
            *plan.probes,
            *plan.compiler.cautions.values(),
        ]

    def totals(self, rows: np.ndarray, invalid: Sequence[tuple[Problem, np.ndarray]] = ()) -> Totals:
        plan = self._plan
        sizes = [len(plan.totals)] * len(plan.model.outcomes) + [len(self._parameters), len(plan.probes)]
        *outcomes, parameters, probes, cautions = np.split(rows, np.cumsum(sizes))
        counts = {text: int((row > 0).sum()) for text, row in zip(plan.compiler.cautions, cautions, strict=True)}
        return Totals(
            tuple(map(str, plan.totals)),
            dict(zip(map(str, plan.model.outcomes), outcomes, strict=True)),
            dict(zip(map(str, self._parameters), parameters, strict=True)),
            probes,
            {text: count for text, count in counts.items() if count},
            list(invalid),
        )
