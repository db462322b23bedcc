"""Probabilities of counts and measurements, for use in formulas."""

from __future__ import annotations

import math

from thamani.formula.graph import Operand, Term


def _mean(mean: Term) -> Term:
    return mean.provided(mean >= 0, "a mean count must not be negative")


def _positive(x: Term, what: str) -> Term:
    return x.provided(x > 0, f"{what} must be above 0")


def _mass(count: Term, mean: Term, logarithm: Term) -> Term:
    mass = (count < 0).choose(0, _mean(mean).equals(0).choose(count.equals(0), logarithm.apply("exp")))
    return mass.provided(count.equals(count.apply("floor")), "a count must be a whole number")


def poisson_pmf(count: Term, mean: Term) -> Term:
    return _mass(count, mean, count * mean.apply("ln") - mean - (count + 1).apply("ln_gamma"))


def poisson_cdf(count: Term, mean: Term) -> Term:
    return (count < 0).choose(0, (count.apply("floor") + 1).apply("gamma_upper", _mean(mean)))


def negative_binomial_pmf(count: Term, mean: Term, k: Term) -> Term:
    k = _positive(k, "k")
    ways = (k + count).apply("ln_gamma") - k.apply("ln_gamma") - (count + 1).apply("ln_gamma")
    return _mass(count, mean, ways + count * (mean / (mean + k)).apply("ln") - k * (mean / k).apply("log1p"))


def negative_binomial_cdf(count: Term, mean: Term, k: Term) -> Term:
    return (count < 0).choose(0, count.apply("floor").apply("negative_binomial_cdf", _mean(mean), _positive(k, "k")))


def _standardised(x: Term, mean: Operand, sd: Operand) -> Term:
    return (x - mean) / _positive(x.graph.lift(sd), "a standard deviation")


def normal_pdf(x: Term, mean: Operand = 0, sd: Operand = 1) -> Term:
    z = _standardised(x, mean, sd)
    return (-0.5 * z * z).apply("exp") / sd / math.sqrt(2 * math.pi)


def normal_cdf(x: Term, mean: Operand = 0, sd: Operand = 1) -> Term:
    return _standardised(x, mean, sd).apply("normal_cdf")


FUNCTIONS = (poisson_pmf, poisson_cdf, negative_binomial_pmf, negative_binomial_cdf, normal_pdf, normal_cdf)
