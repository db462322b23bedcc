"""The ways of writing each distribution: by its own arguments, by mean and SD, or by a 95% interval."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from thamani.formula.primitives import Value
from thamani.formula.syntax import Call, FormulaError, Node
from thamani.model.distributions import (
    Bernoulli,
    Beta,
    Distribution,
    Gamma,
    Lognormal,
    Normal,
    Triangular,
    Truncated,
    Uniform,
    special,
)
from thamani.problems import suggest

_Z = 1.959963984540054  # the 97.5th centile of the standard normal distribution


def _need(holds: Value, rule: str, remedy: str = "Correct its arguments.") -> None:
    if not np.all(holds):
        raise FormulaError(rule, remedy)


def _spread(sd: Value) -> Value:
    _need(sd > 0, "the standard deviation must be above 0", "For a value that is certain, remove the distribution.")
    return sd


def _interval_sd(ci_low: Value, ci_high: Value) -> Value:
    _need(ci_low < ci_high, "ci_low must be below ci_high")
    return (ci_high - ci_low) / (2 * _Z)


def _beta(a: Value, b: Value) -> Beta:
    _need((a > 0) & (b > 0), "a and b must be above 0", "Give the numbers with and without the event.")
    return Beta(a, b)


def _beta_moments(*, mean: Value, sd: Value) -> Beta:
    _need((mean > 0) & (mean < 1), "the mean of a beta distribution must lie between 0 and 1")
    size = mean * (1 - mean) / _spread(sd) ** 2 - 1
    _need(size > 0, "the standard deviation is too large for that mean", "Keep it below sqrt(mean * (1 - mean)).")
    return Beta(mean * size, (1 - mean) * size)


def _beta_interval(*, ci_low: Value, ci_high: Value) -> Beta:
    _need((ci_low > 0) & (ci_low < ci_high) & (ci_high < 1), "the interval must rise, and lie strictly within 0 and 1")
    return Beta(*(part[()] for part in np.vectorize(_fit_beta)(ci_low, ci_high)))


def _gamma(shape: Value, scale: Value) -> Gamma:
    _need((shape > 0) & (scale > 0), "shape and scale must be above 0")
    return Gamma(shape, scale)


def _gamma_moments(*, mean: Value, sd: Value) -> Gamma:
    _need(mean > 0, "the mean of a gamma distribution must be above 0")
    return Gamma((mean / _spread(sd)) ** 2, sd**2 / mean)


def _gamma_interval(*, ci_low: Value, ci_high: Value) -> Gamma:
    _need((ci_low > 0) & (ci_low < ci_high), "the interval must rise, and lie above 0")
    shape = np.vectorize(_fit_gamma_shape)(ci_high / ci_low)[()]
    return Gamma(shape, ci_high / special().gammaincinv(shape, 0.975))


def _lognormal_moments(*, mean: Value, sd: Value) -> Lognormal:
    _need(mean > 0, "the mean of a lognormal distribution must be above 0")
    variance = np.log1p((_spread(sd) / mean) ** 2)
    return Lognormal(Normal(np.log(mean) - variance / 2, np.sqrt(variance)))


def _normal_interval(*, ci_low: Value, ci_high: Value) -> Normal:
    return Normal((ci_low + ci_high) / 2, _interval_sd(ci_low, ci_high))


def _lognormal_interval(*, ci_low: Value, ci_high: Value) -> Lognormal:
    _need((ci_low > 0) & (ci_high > 0), "the interval must lie above 0")
    return Lognormal(_normal_interval(ci_low=np.log(ci_low), ci_high=np.log(ci_high)))


def _uniform(low: Value, high: Value) -> Uniform:
    _need(low < high, "low must be below high")
    return Uniform(low, high)


def _triangular(low: Value, mode: Value, high: Value) -> Triangular:
    _need((low <= mode) & (mode <= high) & (low < high), "the arguments must be in the order low, mode, high")
    return Triangular(low, mode, high)


def _pert(low: Value, mode: Value, high: Value) -> Beta:
    _triangular(low, mode, high)
    return Beta(1 + 4 * (mode - low) / (high - low), 1 + 4 * (high - mode) / (high - low), low, high, "pert")


def _bernoulli(p: Value) -> Bernoulli:
    _need((p >= 0) & (p <= 1), "p must lie between 0 and 1")
    return Bernoulli(p)


def _inverse(rate: Value) -> Value:
    _need(rate > 0, "the rate must be above 0")
    return 1 / rate


def _normal(mean: Value, sd: Value) -> Normal:
    return Normal(mean, _spread(sd))


def _mean_and_interval(by_moments: Callable[..., Distribution]) -> Callable[..., Distribution]:
    def build(*, mean: Value, ci_low: Value, ci_high: Value) -> Distribution:
        _need((ci_low <= mean) & (mean <= ci_high), "the mean must lie within the interval")
        return by_moments(mean=mean, sd=_interval_sd(ci_low, ci_high))

    return build


def _root(rising: Callable[[float], float]) -> float:
    """Where a rising function of a positive number is 0, by bisection on the log scale."""
    low, high = math.log(1e-2), math.log(1e12)
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(math.exp(middle)) < 0 else (low, middle)
    return math.exp(high)


@lru_cache(maxsize=1024)
def _fit_gamma_shape(ratio: float) -> float:
    quantile = special().gammaincinv
    return _root(lambda shape: ratio * quantile(shape, 0.025) - quantile(shape, 0.975))


@lru_cache(maxsize=1024)
def _fit_beta(low: float, high: float) -> tuple[float, float]:
    def b_for(a: float) -> float:
        return float(special().btdtrib(a, 0.975, high))

    a = _root(lambda a: 0.025 - special().betainc(a, b_for(a), low))
    reached = Beta(a, b_for(a)).cdf(np.array([low, high]))
    _need(np.allclose(reached, [0.025, 0.975], atol=1e-6), "no beta distribution was found with that interval")
    return a, b_for(a)


FORMS: dict[str, list[Callable[..., Distribution]]] = {
    "beta": [_beta, _beta_moments, _beta_interval, _mean_and_interval(_beta_moments)],
    "gamma": [
        _gamma,
        lambda shape, *, rate: _gamma(shape, _inverse(rate)),
        _gamma_moments,
        _gamma_interval,
        _mean_and_interval(_gamma_moments),
    ],
    "normal": [_normal, _normal_interval, _mean_and_interval(_normal)],
    "lognormal": [
        lambda meanlog, sdlog: Lognormal(_normal(meanlog, sdlog)),
        _lognormal_moments,
        _lognormal_interval,
        _mean_and_interval(_lognormal_moments),
    ],
    "uniform": [_uniform],
    "triangular": [_triangular],
    "pert": [_pert],
    "exponential": [lambda rate: Gamma(1.0, _inverse(rate))],
    "bernoulli": [_bernoulli],
}


@dataclass(frozen=True)
class Form:
    """A distribution as written, waiting for the values of its arguments."""

    family: str
    variant: int
    keywords: tuple[str, ...]

    def __call__(self, *values: Value) -> Distribution:
        given = dict(zip(self.keywords, values, strict=True))
        low, high = given.pop("min", -math.inf), given.pop("max", math.inf)
        whole = FORMS[self.family][self.variant](**given)
        if len(given) == len(values):
            return whole
        truncated = Truncated(whole, low, high)
        _need(truncated.kept > 1e-6, "next to none of the distribution lies between min and max")
        return truncated

    def mean(self, *values: Value) -> Value:
        """NaN where the arguments are impossible, so that the fault is traced like any other."""
        try:
            return self(*values).mean()
        except FormulaError:
            return np.vectorize(self.mean)(*values) if any(map(np.ndim, values)) else np.float64(np.nan)


def read_form(tree: Node) -> tuple[Form, list[Node]]:
    """The form that a formula such as gamma(mean=5, sd=2) has, and its arguments in the form's order."""
    if not isinstance(tree, Call):
        raise FormulaError("this is not a distribution", "Write one such as beta(28, 26), with nothing around it.")
    family = tree.name.lower()
    if family not in FORMS:
        grouped = 'Parameters that are drawn together go under "joint".' if family == "dirichlet" else ""
        raise FormulaError(f'there is no distribution named "{tree.name}"', grouped or suggest(family, FORMS))
    keywords = dict(tree.keywords)
    limits: dict[str, Node] = {
        name: keywords.pop(name) for name in ("min", "max") if name in keywords and family != "bernoulli"
    }
    for variant, build in enumerate(FORMS[family]):
        try:
            given: dict[str, Node] = inspect.signature(build).bind(*tree.arguments, **keywords).arguments | limits
        except TypeError:
            continue
        return Form(family, variant, tuple(given)), list(given.values())
    usages = " or ".join(f"{family}({_usage(build)})" for build in FORMS[family])
    raise FormulaError(f"{family}() has the wrong arguments", f"Write {usages}. Add min= or max= to truncate it.")


def _usage(build: Callable[..., Distribution]) -> str:
    return ", ".join(p.name + "=" * (p.kind is p.KEYWORD_ONLY) for p in inspect.signature(build).parameters.values())
