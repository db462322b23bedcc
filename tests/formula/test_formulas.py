import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from modelling import model_of
from scipy import integrate, stats

from thamani.formula.parser import parse
from thamani.problems import InputError
from thamani.runner.values import Batch, Probe, evaluate

MODEL = model_of("""
    outcomes: {cost: {kind: cost}}
    parameters: {x: 0, y: 1, lambda: 2, β: 3, coût: 4, beta: 5, gamma: 6, µ: 7}
    tables:
      steps: {rows: [[60, 2], [0, 1]]}
      line: {rows: [[0, 0], [10, 5]], lookup: linear}
      held: {rows: [[0, 0], [10, 5]], lookup: linear, outside: hold}
      doses: {rows: [[1, 10, 100], [2, 20, 200]], columns: [dose, child, adult], lookup: exact}
    strategies: {A: {}}
    models: {m: {type: tree}}
""")


def value(text):
    return evaluate(MODEL, [parse(text)])[0]


def on_arrays(text, **columns):
    return Batch(MODEL, list(columns), [Probe(parse(text))], strategies=False)(columns).probes[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("(-2)^2", 4),
        ("2**-1", 0.5),
        ("2^3^2", 512),
        ("1 - 2 - 3", -4),
        ("8 / 4 / 2", 1),
        ("=1 + 2 * 3", 7),
        ("0.7%", 0.007),
        ("50%^2", 0.25),
        ("1e-5", 0.00001),
        ("IF(y = 1, 2, 3) + Max(1, 5, 2)", 7),
        ("1 < 2 and not 2 <= 1 or 0", 1),
        ("not(x) * 5", 5),
        ("not (y) > 5", 1),
        ("AND(1, 2 <> 2)", 0),
        ("3 > 2 > 1", 1),
        ("round(2.5) + round(-0.5)", 2),
        ("round(1.005, 2)", 1.01),
        ("mod(-1, 3)", 2),
        ("lambda * β * coût + beta + gamma + μ", 42),
        ("−3 × 2 ÷ 4", -1.5),
        ("0·52", 0.52),
        ("“1 + 1”", 2),
        ("steps(59.9) + steps(60) + steps(200)", 5),
        ("steps(sum(0.1, 0.7) * 75)", 2),
        ("line(4) + held(99) + held(-1)", 7),
        ('doses(2, "adult") + doses(1, 1)', 210),
        ("if(x > 0, 1 / x, 0)", 0),
        ("x > 0 and 1 / x > 2", 0),
    ],
)
def test_formulas_read_as_a_spreadsheet_user_means_them(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,25", "comma"),
        ("1,200", "comma"),
        ("1 200", "no spaces"),
        ("$100", "currency"),
        ("0.2–0.4", "range"),
        ("5 % 2", "mod(a, b)"),
        ("log(2)", "ln(x)"),
        ("min(1; 2)", "commas"),
        ("(1 + 2", "not closed"),
        ("lamda", 'Did you mean "lambda"'),
        ("y(2)", "multiply"),
        ("exp(1, 2)", "exp(x)"),
        ("beta(1, 2)", "distribution"),
        ("__import__('os').system('true')", '"." has no meaning'),
        ("(" * 200 + "1" + ")" * 200, "nested"),
        ("1e999", "too large"),
        ("1 / x", "divides by zero"),
        ("min(1 / x, 5)", "divides by zero"),
        ("1 / (1 / x)", "divides by zero"),
        ("if(ln(x) < 0, 1, 2)", "logarithm of 0"),
        ("0 * sqrt(x - 1)", "square root of -1"),
        ("exp(1000)", "no finite number"),
        ("doses(1.5, 1)", 'looks up 1.5, which is not in the table "doses"'),
        ("doses(1)", "none is chosen"),
        ("doses(1, 3)", "numbered from 1 to 2"),
        ("steps(-1)", '"steps"'),
        ("line(11)", "outside: hold"),
        ("rate_to_probability(-1)", "must not be negative"),
        ("annuity(3, 10)", "write 3%"),
        ("yll_continuous(10, 3%, age_weighting=1)", "needs an age"),
    ],
)
def test_faults_are_named(text, words):
    with pytest.raises(InputError) as caught:
        value(text)
    assert words in str(caught.value)


@pytest.mark.filterwarnings("error")
def test_a_guard_works_run_by_run_and_an_unguarded_fault_names_its_run():
    assert on_arrays("if(x > 0, 1 / x, 0)", x=[0, 4]).tolist() == [0, 0.25]
    with pytest.raises(InputError, match=r"(?s)divides by zero.*with x = 0"):
        on_arrays("min(1 / x, 5)", x=[4, 0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("rate_to_probability(0.2, 0.5)", 1 - math.exp(-0.1)),
        ("probability_to_rate(0.3, 5)", -math.log(0.7) / 5),
        ("rescale_probability(0.19, 2, 1)", 0.1),
        ("rescale_probability(1, 10, 1)", 1),
        ("rescale_probability(1e-15, 1, 2)", 2e-15),
        ("apply_odds_ratio(0.2, 4)", 0.5),
        ("apply_hazard_ratio(0.5, 2)", 0.75),
        ("odds_ratio_to_risk_ratio(4, 0.2)", 2.5),
        ("odds_to_probability(probability_to_odds(0.3))", 0.3),
        ("inverse_logit(logit(0.3)) + inverse_logit(-900)", 0.3),
        ("annuity(3%, 10)", sum(1.03**-year for year in range(1, 11))),
        ("annuity_due(3%, 29)", sum(1.03**-year for year in range(29))),
        ("annuity(0, 7.5)", 7.5),
        ("annualised_cost(1000, 5%, 4, resale=100)", (1000 - 100 / 1.05**4) / sum(1.05**-t for t in range(1, 5))),
        ("yll(2.25, 3%)", 1 / 1.03 + 1 / 1.03**2 + 0.25 / 1.03**3),
        ("yld(0.2, 3, 0)", 0.6),
        ("yll_continuous(30, 3%)", (1 - math.exp(-0.9)) / 0.03),
        ("poisson_pmf(3, 2.5)", stats.poisson.pmf(3, 2.5)),
        ("poisson_cdf(3.7, 2.5)", stats.poisson.cdf(3, 2.5)),
        ("poisson_pmf(0, 0) + poisson_cdf(2, 0) + negative_binomial_cdf(0, 0, 1)", 3),
        ("negative_binomial_pmf(12, 11.3, 0.7)", stats.nbinom.pmf(12, 0.7, 0.7 / 12)),
        ("negative_binomial_cdf(29, 11.3, 0.7)", stats.nbinom.cdf(29, 0.7, 0.7 / 12)),
        ("normal_pdf(1, 2, 3)", stats.norm.pdf(1, 2, 3)),
        ("normal_cdf(1, mean=2, sd=3)", stats.norm.cdf(1, 2, 3)),
    ],
)
def test_functions_give_independent_answers(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(("rate", "weighting"), [(0.03, 1), (0, 1), (0.03, 0.4)])
def test_age_weighted_years_equal_their_integral(rate, weighting):
    def worth(age):
        return (weighting * 0.1658 * age * math.exp(-0.04 * age) + 1 - weighting) * math.exp(-rate * (age - 35))

    found = value(f"yld_continuous(0.5, 44, {rate}, age=35, age_weighting={weighting})")
    assert found == pytest.approx(0.5 * integrate.quad(worth, 35, 79)[0], rel=1e-10)


def _join(parts):
    operator, (left_text, left), (right_text, right) = parts
    function = {"+": np.add, "-": np.subtract, "*": np.multiply, "<": np.less}[operator]
    return f"({left_text} {operator} {right_text})", 1.0 * function(left, right)


XS = np.array([-2.0, 0.0, 0.5, 3.0])
LEAVES = st.sampled_from([("x", XS), ("0", 0 * XS), ("1", 1 + 0 * XS), ("-1.5", -1.5 + 0 * XS), ("-x", -XS)])
EXPRESSIONS = st.recursive(LEAVES, lambda inner: st.tuples(st.sampled_from("+-*<"), inner, inner).map(_join))


@settings(derandomize=True, max_examples=150, deadline=None)
@given(EXPRESSIONS)
def test_folding_and_sharing_never_change_a_value(expression):
    text, expected = expression
    assert on_arrays(text, x=XS).tolist() == expected.tolist()


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text(alphabet="xy01.,e+-*/^%()<>= ifnotand'\"", max_size=14))
def test_any_text_gives_a_finite_number_or_a_clear_error(text):
    try:
        assert math.isfinite(value(text))
    except InputError as error:
        assert all(problem.cause and problem.remedy for problem in error.problems)
