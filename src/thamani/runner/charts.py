"""Evaluate the formulas of a declared chart: one batch, with a run for each point of the x axis."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from thamani.engines.plan import Probe
from thamani.formula.syntax import Call, Formula, Name, Node, Operation
from thamani.model.charts import ChartSpec
from thamani.model.model import Model
from thamani.model.parameters import Parameter
from thamani.problems import InputError, Problem
from thamani.runner.blocks import LOCAL, Execution
from thamani.runner.totals import Totals
from thamani.runner.values import Batch, evaluate

MOST_STEPS = 1_000  # whole numbers in a range
MOST_SUMMED = 100_000  # whole numbers in all the classes


def drawn_formulas(model: Model, chart: ChartSpec) -> list[str]:
    """Without those whose strategy is not in this scenario."""
    return [name for name in chart.formulas if strategy_of(chart, name) in (None, *model.strategies)]


def strategy_of(chart: ChartSpec, formula: str) -> str | None:
    return chart.formulas[formula].strategy or chart.strategy


def chart_ends(model: Model, chart: ChartSpec) -> list[tuple[float, float]]:
    """The ends of the range, and then those of each class."""
    values = evaluate(model, [end for ends in (chart.range, *chart.classes.values()) for end in ends])
    return list(zip(values[::2], values[1::2], strict=True))


class ChartBatch:
    """Some of a chart's formulas, ready to evaluate at any values of its variable."""

    def __init__(self, model: Model, chart: ChartSpec, names: Sequence[str], start: float) -> None:
        self._variable = str(chart.variable)
        if chart.variable not in model.parameters:
            # Under a name that no file can hold, so that it hides nothing which the models define.
            self._variable += " (on the chart)"
            added = Parameter.model_construct(place=chart.place, value=Formula.of(start, chart.place))
            model = model.model_copy(update={"parameters": {**model.parameters, self._variable: added}})
        probes = [
            Probe(_renamed(chart.formulas[name].formula, chart.variable, self._variable), strategy_of(chart, name))
            for name in names
        ]
        needed = {name: model.strategies[name] for probe in probes if (name := probe.strategy)}
        model = model.model_copy(update={"strategies": needed or model.strategies})
        self._batch = Batch(model, [self._variable], probes, strategies=bool(needed))

    def __call__(self, points: np.ndarray, execution: Execution = LOCAL) -> Totals:
        """NaN where any of the formulas has no value."""
        return self._batch({self._variable: points}, execution, tolerate=True, task="")


def chart_problems(model: Model) -> list[Problem]:
    """Of a model that is otherwise sound."""
    problems: list[Problem] = []
    for chart in model.charts.values():
        try:
            ends = chart_ends(model, chart)
            problems += _end_problems(model, chart, ends)
            if names := drawn_formulas(model, chart):
                ChartBatch(model, chart, names, ends[0][0])
        except InputError as error:
            problems += error.problems
    return problems


def _end_problems(model: Model, chart: ChartSpec, ends: list[tuple[float, float]]) -> Iterator[Problem]:
    (low, high), *classes = ends
    place = chart.range[0].place
    if low >= high:
        yield Problem(place, f"the chart's range runs from {low:g} to {high:g}", "Write [low, high].")
    elif chart.whole and not 1 <= np.floor(high) - np.ceil(low) + 1 <= MOST_STEPS + 1:
        cause = f"{chart.style} need from 1 to {MOST_STEPS + 1:,} whole numbers in the range"
        yield Problem(place, cause, 'Change the range, or write "style: lines".')
    for (name, written), (first, last) in zip(chart.classes.items(), classes, strict=True):
        if first > last:
            cause = f'the class "{name}" runs from {first:g} to {last:g}'
            yield Problem(written[0].place, cause, "Write [first, last].")
    ordered = sorted(zip(classes, chart.classes, strict=True))
    for ((_, last), before), ((first, _), name) in pairwise(ordered):
        if first < last or (chart.whole and first == last == round(last)):
            remedy = "Start each class after the one before." + " Both ends belong to a class." * chart.whole
            yield Problem(chart.classes[name][0].place, f'the classes "{before}" and "{name}" overlap', remedy)
    reruns = chart.variable in model.parameters and any(strategy_of(chart, name) for name in chart.formulas)
    most = MOST_STEPS if reruns else MOST_SUMMED
    if chart.totals and sum(max(0, last - first) for first, last in classes) > most:
        yield Problem(chart.place, f"the classes hold more than {most:,} whole numbers", "End the last one sooner.")


def _renamed(formula: Formula, old: str, new: str) -> Formula:
    def rename(node: Node) -> Node:
        if isinstance(node, Operation):
            return replace(node, operands=tuple(map(rename, node.operands)))
        if isinstance(node, Call):
            keywords = tuple((keyword, rename(value)) for keyword, value in node.keywords)
            return replace(node, arguments=tuple(map(rename, node.arguments)), keywords=keywords)
        return Name(new) if isinstance(node, Name) and node.name == old else node

    return replace(formula, tree=formula.tree and rename(formula.tree))
