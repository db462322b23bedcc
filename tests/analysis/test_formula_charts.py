import json
import math

import numpy as np
import pytest
from modelling import refusal_of, run_of
from scipy import stats

from thamani.analysis.formula_charts import formula_charts
from thamani.analysis.run import Run
from thamani.runner.opening import open_model

MODEL = """
format: 1
outcomes: {cost: {kind: cost}}
parameters: {price: 10, doubled: 2 * price, p: 0.1, length: 5}
tables: {steps: {rows: [[0, 1], [2, 5]]}}
strategies: {Old: {}, New: {set: {p: 0.2}}}
scenarios:
  Alone: {drop: [New]}
  Dear: {set: {price: 20}}
models:
  life:
    type: markov
    cycles: length
    counting: start
    define: {age: 50 + time}
    start: {Alive: 1}
    states: {Alive: {per_year: {cost: price}, to: {Dead: p}}, Dead: {}}
    series: {alive: occupancy(Alive)}
charts:
  Test: {%s}
"""


def chart_of(spec, **options):
    return formula_charts(run_of(MODEL % spec, **options)).charts[0]


def test_formulas_read_the_variable_parameters_and_tables():
    chart = chart_of("variable: x, range: [0, price / 2], formulas: {A: doubled * x ^ 2, B: steps(x), C: 3}")
    assert (chart.x[0], chart.x[-1]) == (0, 5)
    assert chart.values["A"] == pytest.approx(20 * chart.x**2)
    assert chart.values["B"] == pytest.approx(np.where(chart.x < 2, 1, 5))
    assert chart.values["C"].tolist() == [3] * len(chart.x)


def test_a_scenario_reaches_the_chart():
    chart = chart_of("variable: x, range: [0, price], formulas: {A: doubled}", scenario="Dear")
    assert (chart.x[-1], chart.values["A"][0]) == (20, 40)


def test_the_whole_model_follows_a_variable_that_is_a_parameter():
    chart = chart_of("variable: p, range: [0.1, 0.9], strategy: Old, formulas: {Cost: cost}")
    assert chart.values["Cost"] == pytest.approx(10 * (1 - (1 - chart.x) ** 5) / chart.x)


def test_series_are_read_by_strategy_and_the_variable_may_share_a_models_name():
    spec = """variable: age, range: [0, 5], style: steps, strategy: Old,
      formulas: {Old: alive(age), New: {formula: alive(age), strategy: New}}"""
    chart = chart_of(spec)
    assert chart.values["Old"] == pytest.approx(0.9 ** np.arange(6))
    assert chart.values["New"] == pytest.approx(0.8 ** np.arange(6))
    assert list(chart_of(spec, scenario="Alone").values) == ["Old"]


def test_a_chart_of_a_dropped_strategy_is_left_out():
    spec = "variable: x, range: [0, 1], strategy: New, formulas: {A: cost}"
    assert formula_charts(run_of(MODEL % spec, scenario="Alone")) is None


def test_classes_are_added_up_beyond_the_range():
    chart = chart_of(
        """variable: n, range: [0, 20], style: bars, totals: true, classes: {Few: [0, 14], Many: [15, 2000]},
      formulas: {A: "negative_binomial_pmf(n, 11, 0.7)"}"""
    )
    worms = stats.nbinom(0.7, 0.7 / 11.7)
    assert chart.values["A"] == pytest.approx(worms.pmf(np.arange(21)))
    assert [found.totals["A"] for found in chart.classes] == pytest.approx([worms.cdf(14), worms.sf(14)])


def test_the_roundworm_study_has_its_counts():
    chart = formula_charts(Run(open_model("roundworm-deworming"), asked_draws=0)).charts[0]
    counts = [count for found in chart.classes[1:] for count in found.totals.values()]
    assert counts == pytest.approx([5278.41, 6157.47, 2901.58, 1075.99], abs=0.01)


def test_a_fault_leaves_a_gap_in_its_own_formula_and_a_warning():
    found = formula_charts(run_of(MODEL % "variable: x, range: [0, 2], style: bars, formulas: {A: 1 / x, B: x}"))
    assert math.isnan(found.charts[0].values["A"][0])
    values = json.loads(json.dumps(found.to_json(), allow_nan=False))["Test"]["values"]
    assert values == {"A": [None, 1, 0.5], "B": [0, 1, 2]}
    (warning,) = found.warnings
    assert '"A" has no value at 1 of 3 points, first at x = 0' in warning


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("variable: x, range: [0, 1], formulas: {A: prise * x}", 'nothing is named "prise"'),
        ("variable: x, range: [0, 1], formulas: {A: alive(x)}", "depends on the strategy"),
        ("variable: x, range: [0, 1], strategy: Nwe, formulas: {A: x}", 'no strategy named "Nwe"'),
        ("variable: x, range: [1, 1], formulas: {A: x}", "runs from 1 to 1"),
        ("variable: x, range: [0, x], formulas: {A: x}", 'nothing is named "x"'),
        ("variable: x, range: [0, 1e9], style: bars, formulas: {A: x}", "whole numbers in the range"),
        ("variable: x, range: [0.2, 0.8], style: steps, formulas: {A: x}", "whole numbers in the range"),
        ("variable: x, range: [0, 9], formulas: {A: x}, classes: {L: [5, 2]}", 'the class "L" runs from 5 to 2'),
        ("variable: x, range: [0, 9], style: bars, formulas: {A: x}, classes: {L: [0, 4], H: [4, 9]}", "overlap"),
        ("variable: x, range: [0, 9], formulas: {A: x}, classes: {L: [0, 4]}, totals: true", "adds up the whole"),
        (
            "variable: x, range: [0, 9], style: bars, formulas: {A: x}, classes: {L: [0, 1e9]}, totals: true",
            "more than",
        ),
        ("variable: length, range: [1, 9], strategy: Old, formulas: {A: cost}", 'depends on "length"'),
    ],
)
def test_faults_are_found_when_the_model_is_opened(spec, cause):
    (problem,) = refusal_of(MODEL % spec).problems
    assert cause in problem.cause
    assert problem.place.line
