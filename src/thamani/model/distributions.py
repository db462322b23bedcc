"""Distributions of single parameters. Their arguments may be arrays, one value for each run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from thamani.formula.primitives import Value


def special() -> Any:
    from scipy import special

    return special


class Distribution:
    family: str

    @property
    def support(self) -> tuple[Value, Value]:
        return -math.inf, math.inf

    def mean(self) -> Value:
        raise NotImplementedError

    def cdf(self, x: Value) -> Value:
        raise NotImplementedError

    def quantile(self, share: Value) -> Value:
        raise NotImplementedError

    def _log_density(self, x: Value) -> Value:
        raise NotImplementedError

    def log_density(self, x: Value) -> Value:
        low, high = self.support
        with np.errstate(all="ignore"):
            return np.where((x >= low) & (x <= high), self._log_density(x), -np.inf)

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        """The first values do not depend on how many are asked for."""
        return self.quantile(np.maximum(generator.random(size), 2.0**-54))


@dataclass(frozen=True)
class Normal(Distribution):
    centre: Value
    sd: Value
    family = "normal"

    def mean(self) -> Value:
        return self.centre

    def cdf(self, x: Value) -> Value:
        z = (x - self.centre) / self.sd
        # Single numbers do without SciPy, whose import takes longer than a tree's whole base case.
        return special().ndtr(z) if np.ndim(z) else math.erfc(-z / math.sqrt(2)) / 2

    def quantile(self, share: Value) -> Value:
        single = not np.ndim(share) and 0 < share < 1
        return self.centre + self.sd * (NormalDist().inv_cdf(share) if single else special().ndtri(share))

    def _log_density(self, x: Value) -> Value:
        return -0.5 * ((x - self.centre) / self.sd) ** 2 - np.log(self.sd * math.sqrt(2 * math.pi))

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        return self.centre + self.sd * generator.standard_normal(size)


@dataclass(frozen=True)
class Lognormal(Distribution):
    logarithm: Normal
    family = "lognormal"

    @property
    def support(self) -> tuple[Value, Value]:
        return 0.0, math.inf

    def mean(self) -> Value:
        return np.exp(self.logarithm.centre + self.logarithm.sd**2 / 2)

    def cdf(self, x: Value) -> Value:
        return self.logarithm.cdf(np.log(np.maximum(x, 5e-324)))

    def quantile(self, share: Value) -> Value:
        return np.exp(self.logarithm.quantile(share))

    def _log_density(self, x: Value) -> Value:
        return self.logarithm.log_density(np.log(x)) - np.log(np.maximum(x, 5e-324))

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        return np.exp(self.logarithm.sample(generator, size))


@dataclass(frozen=True)
class Gamma(Distribution):
    shape: Value
    scale: Value
    family = "gamma"

    @property
    def support(self) -> tuple[Value, Value]:
        return 0.0, math.inf

    def mean(self) -> Value:
        return self.shape * self.scale

    def cdf(self, x: Value) -> Value:
        return special().gammainc(self.shape, np.maximum(x, 0) / self.scale)

    def quantile(self, share: Value) -> Value:
        return special().gammaincinv(self.shape, share) * self.scale

    def _log_density(self, x: Value) -> Value:
        scaled = x / self.scale
        return special().xlogy(self.shape - 1, scaled) - scaled - special().gammaln(self.shape) - np.log(self.scale)

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        return generator.gamma(self.shape, self.scale, size)


@dataclass(frozen=True)
class Beta(Distribution):
    """Stretched over `low` to `high`, it is also the PERT distribution."""

    a: Value
    b: Value
    low: Value = 0.0
    high: Value = 1.0
    family: str = "beta"

    @property
    def support(self) -> tuple[Value, Value]:
        return self.low, self.high

    def _stretched(self, share: Value) -> Value:
        return share if self.family == "beta" else self.low + (self.high - self.low) * share

    def mean(self) -> Value:
        return self._stretched(self.a / (self.a + self.b))

    def cdf(self, x: Value) -> Value:
        return special().betainc(self.a, self.b, np.clip((x - self.low) / (self.high - self.low), 0, 1))

    def quantile(self, share: Value) -> Value:
        return self._stretched(special().betaincinv(self.a, self.b, share))

    def _log_density(self, x: Value) -> Value:
        share = (x - self.low) / (self.high - self.low)
        kernel = special().xlogy(self.a - 1, share) + special().xlog1py(self.b - 1, -share)
        return kernel - special().betaln(self.a, self.b) - np.log(self.high - self.low)

    def sample(self, generator: np.random.Generator, size: int) -> np.ndarray:
        return self._stretched(generator.beta(self.a, self.b, size))


@dataclass(frozen=True)
class Uniform(Distribution):
    low: Value
    high: Value
    family = "uniform"

    @property
    def support(self) -> tuple[Value, Value]:
        return self.low, self.high

    def mean(self) -> Value:
        return (self.low + self.high) / 2

    def cdf(self, x: Value) -> Value:
        return np.clip((x - self.low) / (self.high - self.low), 0, 1)

    def quantile(self, share: Value) -> Value:
        return self.low + (self.high - self.low) * share

    def _log_density(self, x: Value) -> Value:
        return -np.log(self.high - self.low)


@dataclass(frozen=True)
class Triangular(Distribution):
    low: Value
    mode: Value
    high: Value
    family = "triangular"

    @property
    def support(self) -> tuple[Value, Value]:
        return self.low, self.high

    def _sides(self) -> tuple[Value, Value]:
        width = np.subtract(self.high, self.low)
        return width * (self.mode - self.low), width * (self.high - self.mode)

    def mean(self) -> Value:
        return (self.low + self.mode + self.high) / 3

    def cdf(self, x: Value) -> Value:
        x, (left, right) = np.clip(x, self.low, self.high), self._sides()
        with np.errstate(all="ignore"):
            falling = np.where(right > 0, 1 - (self.high - x) ** 2 / right, 1)
            return np.where(x < self.mode, (x - self.low) ** 2 / left, falling)

    def quantile(self, share: Value) -> Value:
        left, right = self._sides()
        rising = share * (self.high - self.low) < self.mode - self.low
        return np.where(rising, self.low + np.sqrt(share * left), self.high - np.sqrt((1 - share) * right))

    def _log_density(self, x: Value) -> Value:
        left, right = self._sides()
        return np.log(2 * np.where((x < self.mode) | (right == 0), (x - self.low) / left, (self.high - x) / right))


@dataclass(frozen=True)
class Bernoulli(Distribution):
    p: Value
    family = "bernoulli"

    @property
    def support(self) -> tuple[Value, Value]:
        return 0.0, 1.0

    def mean(self) -> Value:
        return self.p

    def cdf(self, x: Value) -> Value:
        return np.where(x < 0, 0.0, np.where(x < 1, 1 - self.p, 1.0))

    def quantile(self, share: Value) -> Value:
        return np.greater(share, 1 - self.p).astype(np.float64)

    def _log_density(self, x: Value) -> Value:
        return np.log(np.where(x == 1, self.p, np.where(x == 0, 1 - self.p, 0.0)))


@dataclass(frozen=True)
class Truncated(Distribution):
    """What is left of a distribution between two limits, scaled to 1. No draw is clipped."""

    whole: Distribution
    low: Value
    high: Value

    @property
    def family(self) -> str:  # type: ignore[override]
        return self.whole.family

    @property
    def support(self) -> tuple[Value, Value]:
        low, high = self.whole.support
        return np.maximum(low, self.low), np.minimum(high, self.high)

    @property
    def kept(self) -> Value:
        return self.whole.cdf(self.high) - self.whole.cdf(self.low)

    def mean(self) -> Value:
        if isinstance(normal := self.whole, Normal):
            at_low, at_high = (np.exp(normal.log_density(limit)) for limit in (self.low, self.high))
            return normal.centre + normal.sd**2 * (at_low - at_high) / self.kept
        # The mean is the integral of the quantile function; the tanh-sinh rule copes with its steep ends.
        steps = np.linspace(-3, 3, 401).reshape(-1, *[1] * np.ndim(self.kept))
        stretched = np.pi / 2 * np.sinh(steps)
        weights = np.cosh(steps) / np.cosh(stretched) ** 2
        return (weights * self.quantile((1 + np.tanh(stretched)) / 2)).sum(axis=0) / weights.sum()

    def cdf(self, x: Value) -> Value:
        return np.clip((self.whole.cdf(x) - self.whole.cdf(self.low)) / self.kept, 0, 1)

    def quantile(self, share: Value) -> Value:
        within = np.clip(self.whole.cdf(self.low) + share * self.kept, 1e-300, 1 - 2.0**-53)
        return np.clip(self.whole.quantile(within), self.low, self.high)  # only rounding can pass a limit

    def _log_density(self, x: Value) -> Value:
        return self.whole.log_density(x) - np.log(self.kept)
