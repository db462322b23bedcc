"""The parametric families, as cumulative hazards and hazards that stay finite where survival itself underflows."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from thamani.formula.graph import Term

CERTAIN = 1e200  # the cumulative hazard that stands for infinity
_TINY = 1e-280  # below this, a tail's area comes from its asymptotic form
_LARGEST_EXPONENT = 500
_NEARLY_LOGNORMAL = 1e-5  # a smaller Q loses more digits to rounding than the limit itself is out by
_LN_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True)
class Hazards:
    """A curve as two functions of time, which is never negative."""

    cumulative: Callable[[Term], Term]
    rate: Callable[[Term], Term]


def either(test: Term, one: Hazards, other: Hazards) -> Hazards:
    return Hazards(
        lambda t: test.choose(one.cumulative(t), other.cumulative(t)), lambda t: test.choose(one.rate(t), other.rate(t))
    )


def _ln(x: Term) -> Term:
    return x.apply("max", 1e-300).apply("ln")


def _exp(x: Term) -> Term:
    return x.apply("min", _LARGEST_EXPONENT).apply("exp")


def exponential(rate: Term) -> Hazards:
    return Hazards(lambda t: rate * t, lambda t: rate)


def weibull(shape: Term, scale: Term) -> Hazards:
    return Hazards(lambda t: (t / scale) ** shape, lambda t: shape / scale * (t / scale) ** (shape - 1))


def weibull_ph(shape: Term, scale: Term) -> Hazards:
    return Hazards(lambda t: scale * t**shape, lambda t: shape * scale * t ** (shape - 1))


def gompertz(shape: Term, rate: Term) -> Hazards:
    def cumulative(t: Term) -> Term:
        growth = (shape * t).apply("min", _LARGEST_EXPONENT).apply("expm1")
        return rate * shape.equals(0).choose(t, growth / shape)

    return Hazards(cumulative, lambda t: rate * _exp(shape * t))


def loglogistic(shape: Term, scale: Term) -> Hazards:
    return Hazards(
        lambda t: ((t / scale) ** shape).apply("log1p"),
        lambda t: shape / scale * (t / scale) ** (shape - 1) / (1 + (t / scale) ** shape),
    )


def lognormal(meanlog: Term, sdlog: Term) -> Hazards:
    def standardised(t: Term) -> Term:
        return (_ln(t) - meanlog) / sdlog

    def cumulative(t: Term) -> Term:
        z = standardised(t)
        far = z.apply("max", 30)
        small = 1 / (far * far)
        series = (small * (small * (3 - 15 * small) - 1)).apply("log1p")
        tail = far * far / 2 + far.apply("ln") + _LN_ROOT_TWO_PI - series
        return (z > 30).choose(tail, -_ln((-z).apply("normal_cdf")))

    def ln_density(t: Term) -> Term:
        return standardised(t) ** 2 * -0.5 - _LN_ROOT_TWO_PI - _ln(sdlog) - _ln(t)

    return _from_density(cumulative, ln_density)


def gamma(shape: Term, rate: Term) -> Hazards:
    def hazard(t: Term) -> Term:
        x = rate * t
        usual = rate * _exp((shape - 1) * _ln(x) - x - shape.apply("ln_gamma") + _upper_tail(shape, x))
        return (t > 0).choose(usual, rate * t ** (shape - 1))

    return Hazards(lambda t: _upper_tail(shape, rate * t), hazard)


def generalised_gamma(mu: Term, sigma: Term, q: Term) -> Hazards:
    """Prentice's form."""
    limit = q.apply("abs") < _NEARLY_LOGNORMAL
    q = limit.choose(1, q)
    shape = 1 / (q * q)

    def ln_gamma_variate(t: Term) -> Term:
        return _ln(shape) + q * (_ln(t) - mu) / sigma

    def cumulative(t: Term) -> Term:
        ln_x = ln_gamma_variate(t)
        return (q > 0).choose(_upper_tail(shape, _exp(ln_x)), _lower_tail(shape, ln_x))

    def ln_density(t: Term) -> Term:
        ln_x = ln_gamma_variate(t)
        return _ln(q.apply("abs") / sigma) - _ln(t) + shape * ln_x - _exp(ln_x) - shape.apply("ln_gamma")

    return either(limit, lognormal(mu, sigma), _from_density(cumulative, ln_density))


def _from_density(cumulative: Callable[[Term], Term], ln_density: Callable[[Term], Term]) -> Hazards:
    return Hazards(lambda t: (t > 0).choose(cumulative(t), 0), lambda t: _exp(ln_density(t) + cumulative(t)))


def _upper_tail(shape: Term, x: Term) -> Term:
    """-ln of a gamma distribution's area above x. Far out, three steps of Legendre's continued fraction."""
    area, far = shape.apply("gamma_upper", x), x.apply("max", shape + 1)
    gap = far - shape
    fraction = gap + 1 - (1 - shape) / (gap + 3 - 2 * (2 - shape) / (gap + 5))
    return (area > _TINY).choose(-_ln(area), far - shape * _ln(far) + shape.apply("ln_gamma") + _ln(fraction))


def _lower_tail(shape: Term, ln_x: Term) -> Term:
    """-ln of its area below x. Far out, the first steps of its continued fraction."""
    x = _exp(ln_x)
    area, near = shape.apply("gamma_lower", x), x.apply("min", shape)
    fraction = 1 - near / (shape + 1 + near / (shape + 2 - (shape + 1) * near / (shape + 3)))
    return (area > _TINY).choose(-_ln(area), near - shape * ln_x + (shape + 1).apply("ln_gamma") + _ln(fraction))


BY_NAME: dict[str, Callable[..., Hazards]] = {
    family.__name__: family
    for family in (exponential, weibull, weibull_ph, gompertz, lognormal, loglogistic, gamma, generalised_gamma)
}
