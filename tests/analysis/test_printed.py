"""Printed results beside ours, on a model whose every figure has a closed form."""

import json
import textwrap

import pytest
from modelling import refusal_of, run_of
from scipy import stats

from thamani.analysis.printed import printed
from thamani.report.document import Table, unfolded
from thamani.report.sections.printed import section

# New costs 100 more and gains N(0.5, 0.4) QALYs, so at 400 a QALY its extra net benefit is N(100, 160).
MODEL = """
format: 1
outcomes:
  cost: {kind: cost}
  drugs: {kind: cost}
  qalys: {kind: benefit}
  deaths: {kind: burden}
parameters:
  price: 100
  new: 0
  gdp: 400
  gain: {distribution: "normal(0.5, 0.4)"}
strategies: {Old: {}, New: {set: {new: 1}}}
scenarios:
  Dear: {set: {price: 300, gdp: 800}}
  Generic: {strategies: {Copy: {set: {new: 1, price: 10}}}, drop: [New]}
models:
  m:
    type: tree
    add: {cost: 1000 + new * price, drugs: new * price / 2, qalys: 10.123 + new * gain, deaths: 0.5 - new * 0.1}
analysis: {cost: cost, thresholds: [gdp, 1000]}
printed:
"""
PAIR = "strategy: New, versus: Old"


def text_of(*entries):
    return MODEL + "".join(f"  - {{{entry}}}\n" for entry in entries)


def figures(*entries, draws=0, **options):
    return printed(run_of(text_of(*entries), draws, **options)).figures


@pytest.mark.parametrize(
    ("entry", "ours"),
    [
        ("values: {qalys: 1}", 10.123),
        ("strategy: New, values: {70 * cost - price: 1}", 76_900),
        (f"{PAIR}, values: {{deaths: 1}}", -0.1),
        (f"{PAIR}, values: {{-2 * deaths: 1}}", 0.2),
        (f"{PAIR}, values: {{icer: 1}}", 200),
        ("strategy: Old, versus: New, values: {ICER: 1}", 200),
        (f"{PAIR}, values: {{icer(deaths): 1}}", 1000),
        (f'{PAIR}, values: {{"icer(deaths, drugs)": 1}}', 500),
        ("values: {net_benefit: 1}", 400 * 10.123 - 1000),
        (f"{PAIR}, threshold: 1000, values: {{net_benefit: 1}}", 400),
        (f"{PAIR}, threshold: 5000, values: {{net_benefit(deaths): 1}}", 400),
        (f"{PAIR}, scenario: Dear, values: {{net_benefit: 1}}", 100),
        (f"{PAIR}, set: {{gdp: 2 * gdp}}, values: {{net_benefit: 1}}", 300),
        (f"{PAIR}, scenario: Dear, set: {{price: price / 2}}, values: {{icer: 1}}", 300),
        ("strategy: Copy, versus: Old, scenario: Generic, values: {icer: 1}", 20),
    ],
)
def test_base_case_figures(entry, ours):
    assert figures(entry)[0].ours == pytest.approx(ours)
    assert figures("set: {price: 7}, values: {cost: 1}", entry)[1].ours == pytest.approx(ours), "within a batch"


BENEFIT = stats.norm(100, 160)
SAMPLED = {
    "strategy: New, values: {mean(qalys): @}": 10.623,
    "strategy: New, values: {sd(2 * qalys): @}": 0.8,
    f"{PAIR}, values: {{ci_low(qalys): @}}": stats.norm(0.5, 0.4).ppf(0.025),
    f"{PAIR}, values: {{ci_high(qalys): @}}": stats.norm(0.5, 0.4).ppf(0.975),
    "strategy: Old, values: {probability_best: @}": BENEFIT.cdf(0),
    f"{PAIR}, values: {{probability_better: @}}": BENEFIT.sf(0),
    f"{PAIR}, scenario: Dear, values: {{probability_better: @}}": stats.norm(100, 320).sf(0),
    f"{PAIR}, set: {{price: 200}}, values: {{probability_better: @}}": 0.5,
    f"{PAIR}, values: {{share_dominated: @}}": stats.norm(0.5, 0.4).cdf(0),
    "strategy: Old, versus: New, values: {share_dominant: @}": stats.norm(0.5, 0.4).cdf(0),
    "values: {evpi: @}": -BENEFIT.expect(ub=0),
}


@pytest.mark.parametrize("seed", range(4))
def test_true_sampling_figures_are_met_whatever_the_seed_and_wrong_ones_are_not(seed):
    for factor, status in ((1, "met"), (1.5, "unexplained")):
        entries = [
            entry.replace("@", f"{min(factor * value, 0.99) if value < 1 else factor * value:.6f}")
            for entry, value in SAMPLED.items()
        ]
        assert {figure.status for figure in figures(*entries, draws=10_000, asked_seed=seed)} == {status}


def test_the_allowance_is_four_standard_errors_of_both_runs():
    (own,) = figures("strategy: New, values: {mean(qalys): 10.62}", draws=10_000)
    (both,) = figures("strategy: New, draws: 100, values: {mean(qalys): 10.62}", draws=10_000)
    assert own.allowed == pytest.approx(0.005 + 4 * 0.4 / 100, rel=0.03)
    assert both.allowed == pytest.approx(0.005 + 4 * 0.4 * (1 / 100 + 1 / 10_000) ** 0.5, rel=0.03)


@pytest.mark.parametrize("draws", [0, 1, 99])
def test_sampling_figures_are_not_run_without_enough_draws(draws):
    found = figures("values: {cost: 1000, sd(qalys): 9, evpi: 9}", draws=draws)
    assert [(figure.status, figure.ours) for figure in found] == [("met", 1000), ("not run", None), ("not run", None)]


@pytest.mark.parametrize(
    ("written", "status"),
    [
        ("10", "met"),
        ("10.1", "met"),
        ("10.10", "unexplained"),
        ("10·12", "met"),
        ("1.01e1", "met"),
        ("{value: 10.2, tolerance: 0.08}", "met"),
        ("{value: 10.2, tolerance: 0.07}", "unexplained"),
        ("{value: 10, tolerance: 1%}", "unexplained"),
        ("{value: 10, tolerance: 1.3%}", "met"),
        ("{value: 12, reason: A misprint.}", "explained"),
        ("{value: 10, reason: A misprint.}", "met"),
        ("over 10", "met"),
        ("under 10", "unexplained"),
    ],
)
def test_tolerance_and_reason(written, status):
    assert figures(f"values: {{qalys: {written}}}")[0].status == status


def test_a_figure_overrides_its_group():
    found = figures("tolerance: 50%, reason: All., values: {cost: 900, qalys: {value: 9, tolerance: 0, reason: One.}}")
    assert [(figure.status, figure.reason) for figure in found] == [("met", ""), ("explained", "One.")]


@pytest.mark.parametrize("options", [{"settings": {"price": 999, "gain": 3}}, {"scenario": "Dear"}])
def test_a_changed_run_is_not_held_to_the_printed_results(options):
    entries = (
        f"{PAIR}, values: {{icer: 200, sd(qalys): 0.4}}",
        f"{PAIR}, scenario: Dear, values: {{icer: 600, sd(qalys): 0.4}}",
    )
    assert {figure.status for figure in figures(*entries, draws=500, **options)} == {"met"}
    assert "file's own values" in str(section(run_of(text_of(*entries), **options)))


def test_a_reason_does_not_excuse_a_figure_that_cannot_be_worked_out():
    none, other = figures(f"{PAIR}, set: {{gain: 0}}, reason: Why., values: {{icer: 5}}", "values: {cost: 1000}")
    assert (none.status, none.ours, other.status) == ("unexplained", None, "met")
    broken, other = figures("set: {price: 0}, values: {cost / price: 5}", "values: {cost: 1000}")
    assert (broken.status, other.status) == ("unexplained", "met")
    assert "cannot be run" in broken.reason


def test_a_parameter_that_sets_the_horizon_can_be_set():
    text = """
        outcomes: {years: {kind: benefit}}
        parameters: {n: 10}
        strategies: {A: {}}
        models: {m: {type: markov, cycles: n, start: {Well: 1}, states: {Well: {per_year: {years: 1}}}}}
        printed: [{values: {years: 10}}, {set: {n: 4}, values: {years: 4}}]
    """
    assert [figure.ours for figure in printed(run_of(text)).figures] == [10, 4]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("strategy: Nwe, values: {cost: 1}", 'Did you mean "New"?'),
        ("strategy: New, scenario: Generic, values: {cost: 1}", "no strategy in that scenario"),
        ("scenario: Daer, values: {cost: 1}", 'Did you mean "Dear"?'),
        ("set: {prize: 1}, values: {cost: 1}", 'Did you mean "price"?'),
        ("values: {costs: 1}", 'Did you mean "cost"?'),
        ("values: {mean(costs): 1}", 'Did you mean "cost"?'),
        ("values: {cost +: 1}", "cost +"),
        ("values: {icer: 1}", '"versus"'),
        ("versus: Old, values: {icer: 1}", "with itself"),
        (f"{PAIR}, values: {{icer(death): 1}}", 'Did you mean "deaths"?'),
        (f'{PAIR}, values: {{"icer(deaths, qalys)": 1}}', "one cost and one benefit"),
        (f"{PAIR}, values: {{probability_best: 0.5}}", "probability_better"),
        ("values: {net_benefit(deaths): 1}", 'Add "threshold"'),
        ("values: {probability_best: 46}", "Did you mean 46%?"),
        ('values: {cost: "9,568"}', "comma"),
        ("values: {cost: 9,568}", "comma"),
        ("values: {cost: about 5}", "not a number"),
        ("values: {cost: [1, 2]}", "cost"),
        ("tolerance: -1, values: {cost: 1}", "such as 0.5"),
        ("strategy: New", 'lacks "values"'),
    ],
)
def test_bad_entries_are_refused_at_their_line(entry, words):
    error = refusal_of(text_of(entry))
    assert words in str(error)
    assert {problem.place.line for problem in error.problems} == {len(textwrap.dedent(MODEL).strip().splitlines()) + 1}


def test_the_report_shows_differences_first_and_keeps_the_numbers_as_data():
    run = run_of(text_of("values: {cost: 1000, qalys: {value: 12.0, reason: A misprint.}, deaths: 0.9, evpi: 3}"))
    blocks = section(run).blocks
    tables = {block.name: block for block in unfolded(blocks) if isinstance(block, Table)}
    assert blocks[0].text == (
        "Ours meet 1 of 4 printed figures; 1 differs for a stated reason; 1 differs with no reason given;"
        " 1 was not run."
    )
    assert [row[2:] for row in tables["printed_differences"].rows] == [
        ["12.0", "10.12", "−15.6%", "explained", 1],
        ["0.9", "0.50", "−44.4%", "unexplained", None],
    ]
    assert [row[5] for row in tables["printed"].rows] == [1000, 10.123, 0.5, None]
    assert json.loads(json.dumps(printed(run).to_json(), allow_nan=False))[1]["reason"] == "A misprint."
