"""Conversions, annuities and burden of disease: the sums that go wrong by hand."""

from __future__ import annotations

from thamani.formula.graph import Operand, Term


def _probability(p: Term) -> Term:
    return p.provided((p >= 0) * (p <= 1), "a probability must lie between 0 and 1")


def _at_least_zero(x: Term, what: str) -> Term:
    return x.provided(x >= 0, f"{what} must not be negative")


def _discount_rate(rate: Term) -> Term:
    return rate.provided((rate > -1) * (rate < 1), "a discount rate must lie between -1 and 1 (write 3% or 0.03)")


def _compounded(p: Term, times: Term) -> Term:
    """1 - (1 - p) ^ times, without losing the digits of a small p."""
    return _probability(p).equals(1).choose(times > 0, -((-p).apply("log1p") * times).apply("expm1"))


def rate_to_probability(rate: Term, time: Operand = 1) -> Term:
    hazard = _at_least_zero(rate, "a rate") * _at_least_zero(rate.graph.lift(time), "a time")
    return -(-hazard).apply("expm1")


def probability_to_rate(probability: Term, time: Operand = 1) -> Term:
    below_one = _probability(probability).provided(probability < 1, "a probability of 1 has no finite rate")
    return -(-below_one).apply("log1p") / _at_least_zero(probability.graph.lift(time), "a time")


def rescale_probability(probability: Term, from_time: Term, to_time: Term) -> Term:
    return _compounded(probability, _at_least_zero(to_time / from_time, "a time"))


def probability_to_odds(probability: Term) -> Term:
    return _probability(probability) / (1 - probability)


def odds_to_probability(odds: Term) -> Term:
    return _at_least_zero(odds, "odds") / (1 + odds)


def logit(probability: Term) -> Term:
    return probability_to_odds(probability).apply("ln")


def inverse_logit(log_odds: Term) -> Term:
    small = (-log_odds.apply("abs")).apply("exp")
    return (log_odds >= 0).choose(1, small) / (1 + small)


def odds_ratio_to_risk_ratio(odds_ratio: Term, baseline: Term) -> Term:
    return _at_least_zero(odds_ratio, "an odds ratio") / (1 - _probability(baseline) + baseline * odds_ratio)


def apply_odds_ratio(probability: Term, odds_ratio: Term) -> Term:
    return probability * odds_ratio_to_risk_ratio(odds_ratio, probability)


def apply_hazard_ratio(probability: Term, hazard_ratio: Term) -> Term:
    return _compounded(probability, _at_least_zero(hazard_ratio, "a hazard ratio"))


def discount_factor(rate: Term, years: Term) -> Term:
    return (1 + _discount_rate(rate)) ** -years


def annuity(rate: Term, years: Term) -> Term:
    """The value now of 1 at the end of each year."""
    years = _at_least_zero(years, "a number of years")
    return rate.equals(0).choose(years, -(-_discount_rate(rate).apply("log1p") * years).apply("expm1") / rate)


def annuity_due(rate: Term, years: Term) -> Term:
    """The value now of 1 at the start of each year."""
    return annuity(rate, years) * (1 + rate)


def annualised_cost(price: Term, rate: Term, years: Term, resale: Operand = 0) -> Term:
    """The equal cost at the end of each year of a capital item's life."""
    return (price - discount_factor(rate, years) * resale) / annuity(rate, years)


def yll(years: Term, rate: Term) -> Term:
    """Years of life lost, each discounted at its own end, a last part-year too (Larson 2013)."""
    whole = _at_least_zero(years, "a number of years").apply("floor")
    return annuity(rate, whole) + (years - whole) * discount_factor(rate, whole + 1)


def yld(weight: Term, years: Term, rate: Term) -> Term:
    return _disability_weight(weight) * yll(years, rate)


def yll_continuous(years: Term, rate: Term, age: Term | None = None, age_weighting: Term | None = None) -> Term:
    """The integral of exp(-rate t) over the years lost (Murray 1994). Giving `age` turns age weights on."""
    years = _at_least_zero(years, "a number of years")
    unweighted = rate.equals(0).choose(years, -(-_discount_rate(rate) * years).apply("expm1") / rate)
    if age is None:
        lacks_age = years.graph.constant(0) if age_weighting is None else age_weighting
        return unweighted.provided(lacks_age.equals(0), "age weighting needs an age")
    # Murray's weight is 0.1658 x exp(-0.04 x) at age x.
    decay = rate + 0.04
    at_end = (-decay * years).apply("exp") * (decay * (_at_least_zero(age, "an age") + years) + 1)
    weighted = 0.1658 * (-0.04 * age).apply("exp") * (decay * age + 1 - at_end) / decay**2
    return weighted if age_weighting is None else age_weighting * weighted + (1 - age_weighting) * unweighted


def yld_continuous(
    weight: Term, years: Term, rate: Term, age: Term | None = None, age_weighting: Term | None = None
) -> Term:
    return _disability_weight(weight) * yll_continuous(years, rate, age, age_weighting)


def _disability_weight(weight: Term) -> Term:
    return weight.provided((weight >= 0) * (weight <= 1), "a disability weight must lie between 0 and 1")


FUNCTIONS = (
    rate_to_probability,
    probability_to_rate,
    rescale_probability,
    probability_to_odds,
    odds_to_probability,
    logit,
    inverse_logit,
    odds_ratio_to_risk_ratio,
    apply_odds_ratio,
    apply_hazard_ratio,
    discount_factor,
    annuity,
    annuity_due,
    annualised_cost,
    yll,
    yld,
    yll_continuous,
    yld_continuous,
)
