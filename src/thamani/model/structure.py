"""What all kinds of model have in common."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Self

from pydantic import Field

from thamani.model.fields import Formula, Formulas, Identifier, Span, Spec, Text, unknown
from thamani.model.located import place_of
from thamani.problems import Problem

if TYPE_CHECKING:
    from thamani.model.model import Model


class Series(Spec):
    """A named quantity over time. It is charted, and other models and targets read it as NAME(years)."""

    shorthand = "formula"

    formula: Formula
    label: Text = ""
    unit: Text = ""


class Timed(Spec):
    """A model that runs over time: every kind but the tree."""

    description: Text = ""
    define: Formulas = Field(default_factory=dict)
    """Formulas that may use time."""
    add: Formulas = Field(default_factory=dict)
    """Amounts that count once, on entry."""
    series: dict[Identifier, Series] = Field(default_factory=dict)

    def with_horizon(self, horizon: Span) -> Self:
        """This model over another length of time, for a scenario."""
        raise NotImplementedError

    def problems(self, model: Model) -> Iterator[Problem]:
        yield from amount_problems(model, self.add)


def amount_problems(model: Model, *amounts: Mapping[str, object]) -> Iterator[Problem]:
    """Amounts are keyed by outcomes that are not worked out from others."""
    for name in (name for mapping in amounts for name in mapping):
        yield from unknown(name, model.outcomes, "outcome", model.place)
        if name in model.outcomes and not model.outcomes[name].accrues:
            cause = f'the outcome "{name}" is worked out from other outcomes, so nothing can be added to it'
            yield Problem(place_of(name), cause, "Add the amount to one of its parts.")
