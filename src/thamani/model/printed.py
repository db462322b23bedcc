"""The results that a study printed, to set ours beside."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo, WithJsonSchema

from thamani.formula.parser import parse
from thamani.model import limits
from thamani.model.fields import (
    Derived,
    Identifier,
    Label,
    ReadingFormula,
    Setting,
    Spec,
    Text,
    note,
    unknown,
    whole_number,
)
from thamani.model.located import place_of
from thamani.model.outcomes import EFFECTS
from thamani.problems import InputError, Problem

if TYPE_CHECKING:
    from thamani.model.model import Model

STATISTICS = ("mean", "sd", "ci_low", "ci_high")  # of a formula, over the draws
OF_A_PAIR = ("icer", "probability_better", "share_dominated", "share_dominant")
OF_ALL = ("probability_best", "evpi")
PRICED = ("net_benefit", "probability_better", *OF_ALL)  # these need a threshold
SHARES = ("probability_best", "probability_better", "share_dominated", "share_dominant")
SAMPLED = (*STATISTICS, *SHARES, "evpi")
DECISION = ("net_benefit", *OF_A_PAIR, *OF_ALL)  # of a cost and an effect

_NUMBER = r"([-+]?(?:[0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})(?:e[-+]?[0-9]{1,2})?) *(%?)"


@dataclass(frozen=True)
class Quoted:
    """A number as it was typed, which tells how it was rounded."""

    text: str
    value: float
    rounding: float  # half a unit of its last digit
    percent: bool
    side: str = ""  # "over" or "under", where only a bound was printed


def _quoted(pattern: str, remedy: str) -> PlainValidator:
    def read(value: object, info: ValidationInfo) -> Quoted:
        text = value.strip().replace("\u2212", "-").replace("\u00b7", ".") if isinstance(value, str) else ""
        match = re.fullmatch(pattern + _NUMBER, text.lower())
        if match is None:
            advice = "Write it with a decimal point and no comma." if "," in text else remedy
            note(info, value, f'"{text}" is not a number' if text else "a number is expected here", advice)
            return Quoted(text, 0, 0, False)
        digits = Decimal(match[2]).scaleb(-2 if match[3] else 0)
        return Quoted(text, float(digits), 10.0 ** int(digits.as_tuple().exponent) / 2, bool(match[3]), match[1] or "")

    return PlainValidator(read)


_SCHEMA = WithJsonSchema({"type": ["number", "string"]})
AsPrinted = Annotated[Quoted, _quoted("(?:(over|under) +)?", "Write it as printed: 20.38, 46% or over 99%."), _SCHEMA]
Tolerance = Annotated[Quoted, _quoted("()±?(?!-)", "Give an amount such as 0.5, or a share such as 1%."), _SCHEMA]


class Figure(Spec):
    """One printed number."""

    shorthand = "value"

    value: AsPrinted
    tolerance: Tolerance | None = None
    reason: Text = ""
    label: Text = ""
    measure: Derived[str] = ""  # one of the words above; empty for a formula's value in the base case
    formula: Derived[ReadingFormula | None] = None
    outcomes: Derived[tuple[str, ...]] = ()  # as in icer(deaths): they replace the analysis's cost or effect


def _read_keys(figures: dict[str, Figure], info: ValidationInfo) -> dict[str, Figure]:
    return {key: figure.model_copy(update=_meaning(key, info)) for key, figure in figures.items()}


def _meaning(key: str, info: ValidationInfo) -> dict[str, object]:
    match = re.fullmatch(r"(\w+) *(?:\((.*)\))?", key)
    word, inside = (match[1].lower(), match[2]) if match else ("", None)
    if word in DECISION:
        return {"measure": word, "outcomes": tuple(name.strip() for name in inside.split(",")) if inside else ()}
    measure, text = (word, inside) if word in STATISTICS and inside else ("", key)
    try:
        return {"measure": measure, "formula": ReadingFormula(text, parse(text, place_of(key)).tree, place_of(key))}
    except InputError as error:
        assert isinstance(info.context, list)
        info.context.extend(error.problems)
        return {}


class Printed(Spec):
    """Numbers that a study printed for one strategy, or for one pair of strategies."""

    strategy: Label | None = None
    """If left out, the first."""
    versus: Label | None = None
    """Makes each figure a difference: the strategy's less this one's."""
    values: Annotated[dict[Label, Figure], AfterValidator(_read_keys)] = Field(min_length=1)
    """By outcome or formula; or icer, net_benefit, mean(X), sd(X), ci_low(X), ci_high(X), probability_best,
    probability_better, share_dominated, share_dominant, evpi."""
    scenario: Label | None = None
    set: dict[Identifier, Setting] = Field(default_factory=dict)
    """Parameters that were fixed at other values."""
    threshold: Setting | None = None
    """For net benefit and what follows from it. If left out, the first."""
    tolerance: Tolerance | None = None
    """An amount, or a share of the printed value such as 1%. If left out, half a unit of the last digit printed."""
    draws: Annotated[int, whole_number(1, limits.DRAWS)] | None = None
    """How many the study made, to allow for its Monte Carlo error beside ours."""
    reason: Text = ""
    """Why ours differs. A difference without a reason fails the audit."""
    source: Text = ""
    """Where it was printed, such as "Table 2"."""

    def problems(self, model: Model) -> Iterator[Problem]:
        yield from unknown(self.scenario, model.scenarios, "scenario", self.place)
        scenario = model.scenarios.get(self.scenario or "")
        kept = [name for name in model.strategies if not (scenario and name in scenario.drop)]
        strategies = [*kept, *(scenario.strategies if scenario else ())]
        for name in (self.strategy, self.versus):
            yield from unknown(name, strategies, "strategy in that scenario" if scenario else "strategy", self.place)
        if self.versus and self.versus == (self.strategy or next(iter(strategies), None)):
            yield Problem(place_of(self.versus), "a strategy is compared with itself", 'Name another as "strategy".')
        for name in self.set:
            yield from unknown(name, model.parameters, "parameter", self.place)
        priced = bool(self.threshold or model.analysis.thresholds or (scenario and scenario.thresholds))
        for key, figure in self.values.items():
            for name in figure.outcomes:
                yield from unknown(name, model.outcomes, "outcome", place_of(key))
            for cause, remedy in self._faults(model, figure, priced):
                yield Problem(place_of(key, self.place), f'"{key}" {cause}', remedy)

    def _faults(self, model: Model, figure: Figure, priced: bool) -> Iterator[tuple[str, str]]:
        measure = figure.measure
        if measure not in DECISION or not set(figure.outcomes) <= model.outcomes.keys():
            return
        cost, effect = cost_and_effect(model, figure)
        if measure in model.outcomes and not figure.outcomes:
            yield "is both a figure that Thamani works out and an outcome", f'For the outcome, write "({measure})".'
        elif not (cost and effect) or not set(figure.outcomes) <= {cost, effect}:
            yield "needs one cost and one benefit or burden", f"Name them, as in {measure}(cost, deaths)."
        elif measure in OF_A_PAIR and not self.versus:
            yield "compares two strategies", 'Name the other as "versus".'
        elif measure in OF_ALL and self.versus:
            yield "is of all strategies, not of a pair", 'Remove "versus"; for a pair, write probability_better.'
        elif measure in PRICED and not (self.threshold or (priced and effect == model.effect)):
            yield "needs to know what a unit of effect is worth", 'Add "threshold".'
        elif measure in SHARES and not 0 <= figure.value.value <= 1:
            yield f"is a share, which {figure.value.text} is not", f"Did you mean {figure.value.text}%?"


def cost_and_effect(model: Model, figure: Figure) -> tuple[str | None, str | None]:
    kinds = {name: model.outcomes[name].kind for name in figure.outcomes}
    cost = next((name for name, kind in kinds.items() if kind == "cost"), model.cost)
    return cost, next((name for name, kind in kinds.items() if kind in EFFECTS), model.effect)
