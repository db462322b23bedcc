"""Outcomes, and which of them the decision rests on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from thamani.model import limits
from thamani.model.fields import Formula, Identifier, Label, Setting, Spec, Text, unknown, whole_number
from thamani.model.located import place_of
from thamani.problems import Problem

if TYPE_CHECKING:
    from thamani.model.model import Model

EFFECTS = ("benefit", "burden")


class Outcome(Spec):
    kind: Literal["cost", "benefit", "burden", "count"]
    """More of a benefit is better, and less of a burden. A count takes no part in the decision."""
    discount: Formula | None = None
    """A yearly rate, such as 3%. None if left out."""
    sum: list[Identifier] = Field(default_factory=list)
    """The outcomes that this one adds up, each discounted at its own rate."""
    formula: Formula | None = None
    """Works the outcome out from a strategy's other totals, series and parameters."""
    label: Text = ""
    """For headings, such as "Deaths"."""
    unit: Text = ""
    """In the singular, for "per death averted"."""

    @property
    def accrues(self) -> bool:
        """Whether models add amounts to it."""
        return not self.sum and self.formula is None

    def problems(self, model: Model) -> Iterator[Problem]:
        if self.sum and self.formula:
            yield Problem(self.place, 'an outcome has both "sum" and "formula"', "Keep one of the two.")
        if self.discount and not self.accrues:
            cause = "an outcome that is worked out from others has no discount rate of its own"
            yield Problem(self.discount.place, cause, "Give the rate to each of its parts.")
        for name in self.sum:
            yield from unknown(name, model.outcomes, "outcome", self.place)
            kind = model.outcomes[name].kind if name in model.outcomes else self.kind
            if kind not in (self.kind, "count") and self.kind != "count":
                cause = f'"{name}" is a {kind}, so it cannot be part of a {self.kind}'
                yield Problem(self.place, cause, 'Correct the kind, or write the outcome with "formula".')
        parts = list(self.sum)
        for position, name in enumerate(parts):
            if name in parts[:position]:
                yield Problem(self.place, f'"{name}" is in the sum twice, directly or through another', "Remove one.")
                break
            parts += model.outcomes[name].sum if name in model.outcomes else []


def _labelled(value: Any) -> Any:
    values = [value] if isinstance(value, str) else value
    plain = isinstance(values, list) and all(isinstance(item, str) for item in values)
    return {item: item for item in values} if plain else value


_ByLabel = dict[Label, Setting]
Thresholds = Annotated[_ByLabel, BeforeValidator(_labelled, json_schema_input_type=_ByLabel | list[Setting] | Setting)]


class Analysis(Spec):
    cost: Identifier | None = None
    """If left out, the one cost that is not part of another."""
    effect: Identifier | None = None
    """If left out, the first benefit or burden that is not part of another."""
    thresholds: Thresholds = Field(default_factory=dict)
    """What a unit of effect is worth, by label. A formula may use the parameter gdp_per_person."""
    perspectives: dict[Label, Identifier] = Field(default_factory=dict)
    """The cost outcome of each perspective. If left out, every cost outcome is shown."""
    effects: list[Identifier] = Field(default_factory=list)
    """The effects to give cost per unit for. If left out, every benefit and burden."""
    pairs: list[tuple[Label, Label]] = Field(default_factory=list)
    """[strategy, versus] for each pairwise plane and tornado."""
    per: Text = ""
    """Whom the totals are for, such as "child treated"."""
    draws: Annotated[int, whole_number(0, limits.DRAWS)] | None = None
    """If left out, 10,000 where anything is uncertain."""
    seed: Annotated[int, whole_number(0, 2**63 - 1)] = 1

    def problems(self, model: Model) -> Iterator[Problem]:
        wanted = [(name, ("cost",)) for name in (self.cost, *self.perspectives.values())]
        for name, kinds in [*wanted, *((name, EFFECTS) for name in (self.effect, *self.effects))]:
            yield from unknown(name, model.outcomes, "outcome", self.place)
            if name in model.outcomes and (kind := model.outcomes[name].kind) not in kinds:
                cause = f'"{name}" is a {kind}, but a {" or a ".join(kinds)} is needed here'
                yield Problem(place_of(name), cause, "Name another outcome, or correct its kind.")
        for pair in self.pairs:
            for name in pair:
                yield from unknown(name, model.all_strategy_names, "strategy", self.place)
            if pair[0] == pair[1]:
                yield Problem(place_of(pair[0]), "a pair names one strategy twice", "Name two strategies.")
        if self.cost is None and len(costs := model.whole_outcomes("cost")) > 1:
            cause = f"there are several costs ({', '.join(costs)}), and nothing says which the decision rests on"
            yield Problem(
                place_of(costs[0]), cause, 'Name it as "cost" under "analysis", or add one that is their sum.'
            )
        if model.outcomes and all(outcome.kind == "count" for outcome in model.outcomes.values()):
            cause = "every outcome is a count, so nothing can decide between strategies"
            yield Problem(place_of(next(iter(model.outcomes))), cause, "Make one a cost, a benefit or a burden.")
