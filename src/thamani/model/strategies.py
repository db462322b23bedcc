"""Changes to the baseline: strategies, subgroups and scenarios."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field

from thamani.model.fields import Duration, Formula, Formulas, Identifier, Label, Spec, Text, unknown
from thamani.model.outcomes import Thresholds
from thamani.model.parameters import Parameter
from thamani.problems import Problem

if TYPE_CHECKING:
    from thamani.model.model import Model

EVERY = "_every_"  # the key under which one value for all outcomes, or all models, is kept


class Strategy(Spec):
    description: Text = ""
    set: Formulas = Field(default_factory=dict)
    """New values for parameters. A name in its own formula means its value before this change."""
    model: Label | None = None
    """Where the strategy starts. If left out, the first model."""

    def problems(self, model: Model) -> Iterator[Problem]:
        yield from unknown(self.model, model.models, "model", self.place)


class Subgroup(Spec):
    share: Formula
    """Of the population; or rest."""
    set: Formulas = Field(default_factory=dict)
    description: Text = ""


def _one_or_each(schema: Any) -> BeforeValidator:
    def read(value: Any) -> Any:
        return {EVERY: value} if isinstance(value, str) else value

    return BeforeValidator(read, json_schema_input_type=schema | dict[str, schema])


class Scenario(Spec):
    description: Text = ""
    set: dict[Identifier, Parameter] = Field(default_factory=dict)
    """Each replaces a parameter's value, range and distribution. A name in its own formula keeps its uncertainty."""
    thresholds: Thresholds = Field(default_factory=dict)
    horizon: Annotated[dict[Label, Duration], _one_or_each(Duration)] = Field(default_factory=dict)
    """For every model that runs over time, or by model."""
    discount: Annotated[dict[Identifier, Formula], _one_or_each(Formula)] = Field(default_factory=dict)
    """For every outcome that is discounted, or by outcome."""
    strategies: dict[Label, Strategy] = Field(default_factory=dict)
    """Strategies to add, or to replace."""
    drop: list[Label] = Field(default_factory=list)
    """Strategies to leave out."""

    def problems(self, model: Model) -> Iterator[Problem]:
        timed = [name for name, spec in model.models.items() if spec.type != "tree"]
        discounted = [name for name, outcome in model.outcomes.items() if outcome.discount]
        accruing = [name for name, outcome in model.outcomes.items() if outcome.accrues]
        for name in self.set:
            yield from unknown(name, model.parameters, "parameter", self.place)
        for name in self.drop:
            yield from unknown(name, model.strategies, "strategy", self.place)
        for name in self.horizon.keys() - {EVERY}:
            yield from unknown(name, timed, "model with a horizon", self.place)
        for name in self.discount.keys() - {EVERY}:
            yield from unknown(name, accruing, "outcome that can be discounted", self.place)
        if EVERY in self.horizon and not timed:
            yield Problem(self.horizon[EVERY].place, "a tree has no horizon", "Set the parameter that holds the years.")
        if EVERY in self.discount and not discounted:
            remedy = "Name the outcomes: discount: {cost: 3%}."
            yield Problem(self.discount[EVERY].place, "no outcome is discounted, so this changes nothing", remedy)
        if not self.strategies and set(self.drop) >= set(model.strategies):
            yield Problem(self.place, "the scenario drops every strategy", "Keep at least one.")
