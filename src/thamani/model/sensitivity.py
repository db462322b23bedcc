"""The deterministic sensitivity analyses that a model file asks for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from thamani.model import limits
from thamani.model.fields import Identifier, Label, Setting, Spec, Text, note, unknown, whole_number
from thamani.model.located import place_of
from thamani.problems import Place, Problem, suggest

if TYPE_CHECKING:
    from thamani.model.model import Model

NET_BENEFIT, ICER = "net_benefit", "icer"
MOST_VALUES = 200


def _two_ends(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, list) and len(value) == 2:
        return value
    note(info, value, "a range has two ends", "Write [low, high], with no comma inside a number.")
    return None


def one_or_several(schema: Any) -> BeforeValidator:
    """A list, whose brackets may be left out around a single item."""

    def read(value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    return BeforeValidator(read, json_schema_input_type=schema | list[schema])


_Ends = tuple[Setting, Setting]


class Varied(Spec):
    """A parameter, and how far it is moved."""

    shorthand = "parameter"

    parameter: Identifier
    range: Annotated[_Ends | None, BeforeValidator(_two_ends, json_schema_input_type=_Ends)] = None
    """[low, high]. If left out, the parameter's own range."""

    def problems(self, model: Model) -> Iterator[Problem]:
        yield from unknown(self.parameter, model.parameters, "parameter", self.place)
        low, high = (end.number for end in self.range) if self.range else (None, None)
        if low is not None and high is not None and low >= high:
            yield Problem(self.place, f'the range of "{self.parameter}" does not rise', "Write [low, high].")

    def _needs_range(self, model: Model) -> Iterator[Problem]:
        parameter = model.parameters.get(self.parameter)
        if parameter and not (self.range or parameter.range or self.parameter in model.uncertain):
            cause = f'"{self.parameter}" has no range or distribution, so nothing says how far to move it'
            yield Problem(place_of(self.parameter), cause, 'Add "range: [low, high]" here or to the parameter.')


class TornadoSpec(Spec):
    strategy: Label | None = None
    """If left out, each pair of the analysis; or, for an outcome, the comparator."""
    versus: Label | None = None
    """If left out, the comparator; for an outcome, none, so that the strategy's own total is shown."""
    measure: Identifier = NET_BENEFIT
    """net_benefit, icer or an outcome."""
    threshold: Setting | None = None

    def problems(self, model: Model) -> Iterator[Problem]:
        yield from pair_problems(model, self.strategy, self.versus, model.all_strategy_names, self.place)
        yield from measure_problems(model, [self.measure], self.place)


class OneWaySpec(Varied):
    values: list[Setting] = Field(default_factory=list)
    """The values to try, instead of a range."""
    measure: Annotated[list[Identifier], one_or_several(Identifier)] = Field(default_factory=list)
    """net_benefit (if left out), icer, an outcome, or a list of these."""
    strategy: Label | None = None
    """If left out, every strategy."""
    versus: Label | None = None
    threshold: Setting | None = None
    title: Text = ""

    def problems(self, model: Model) -> Iterator[Problem]:
        yield from super().problems(model)
        yield from pair_problems(model, self.strategy, self.versus, model.all_strategy_names, self.place)
        yield from measure_problems(model, self.measure, self.place)
        if self.values and self.range:
            yield Problem(self.place, 'a curve has both "range" and "values"', "Keep one of the two.")
        if len(self.values) > MOST_VALUES:
            yield Problem(self.place, f"a curve may list {MOST_VALUES} values at most", 'Give a "range" instead.')
        if not self.values:
            yield from self._needs_range(model)


class TwoWaySpec(Spec):
    first: Varied
    """Along the bottom of the map: a parameter's name, or {parameter: NAME, range: [low, high]}."""
    second: Varied
    """Up its side."""
    threshold: Setting | None = None

    def problems(self, model: Model) -> Iterator[Problem]:
        yield from self.first._needs_range(model)
        yield from self.second._needs_range(model)
        yield from _choice_problems(model, self.threshold, self.place)
        if self.first.parameter == self.second.parameter:
            yield Problem(self.place, "a map has the same parameter on both sides", "Name two parameters.")


class SearchSpec(Varied):
    """Without a range, the search goes as far as the parameter's natural bounds allow."""

    threshold: Setting | None = None
    """If left out, each threshold of the analysis."""
    strategy: Label | None = None
    """Vary the parameter for this strategy alone, as for a price that the strategy sets."""

    def problems(self, model: Model) -> Iterator[Problem]:
        yield from super().problems(model)
        yield from unknown(self.strategy, model.all_strategy_names, "strategy", self.place)
        yield from _choice_problems(model, self.threshold, self.place)


class Sensitivity(Spec):
    """An empty list, [], turns an analysis off. The other defaults follow from the tornado, so go with it."""

    threshold: Setting | None = None
    """What a unit of effect is worth. If left out, the analysis's threshold at which the decision is closest."""
    tornadoes: list[TornadoSpec] = Field(default_factory=list)
    """If left out, one on net benefit for each pair of the analysis."""
    one_way: list[OneWaySpec] = Field(default_factory=list)
    """Curves. If left out, one for the most influential parameter."""
    two_way: list[TwoWaySpec] = Field(default_factory=list)
    """Maps of the best strategy. If left out, one for the two most influential parameters."""
    searches: list[SearchSpec] = Field(default_factory=list)
    """Where the decision changes. The most influential parameters are searched in any case."""
    scenario_draws: Annotated[int, whole_number(0, limits.DRAWS)] | None = None
    """For the probability of being best in each scenario. If left out, 2,000 for a quick model, else none."""

    def declines(self, key: str) -> bool:
        return key in self.model_fields_set and not getattr(self, key)


def pair_problems(
    model: Model, strategy: str | None, versus: str | None, known: list[str], place: Place
) -> Iterator[Problem]:
    for name in (strategy, versus):
        yield from unknown(name, known, "strategy", place)
    if strategy is not None and strategy == versus:
        yield Problem(place_of(versus, place), f'"{strategy}" is compared with itself', "Name two strategies.")


def measure_problems(model: Model, measures: Iterable[str], place: Place) -> Iterator[Problem]:
    for name in measures:
        if name == ICER and not (model.cost and model.effect and len(model.all_strategy_names) > 1):
            cause = "an ICER needs a cost, an effect and two strategies"
            yield Problem(place_of(name, place), cause, "Name an outcome as the measure.")
        elif name not in (NET_BENEFIT, ICER, *model.outcomes):
            cause = f'"{name}" is not net_benefit, icer or an outcome'
            yield Problem(place_of(name, place), cause, suggest(name, [NET_BENEFIT, ICER, *model.outcomes]))


def _choice_problems(model: Model, threshold: object, place: Place) -> Iterator[Problem]:
    if len(model.all_strategy_names) == 1:
        yield Problem(place, "with one strategy there is no decision to change", 'Use "one_way" instead.')
    priced = threshold or model.sensitivity.threshold or model.analysis.thresholds
    if model.cost and model.effect and not priced and not any(s.thresholds for s in model.scenarios.values()):
        remedy = 'Add "thresholds" under "analysis", or "threshold" here.'
        yield Problem(place, "no strategy is best until there is a threshold", remedy)
