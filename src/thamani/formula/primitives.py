"""The few operations that every formula is lowered to, and how NumPy does each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

Value = Any  # a float64 scalar, or an array whose last axis is the run and whose first, if it has two, is time

# A key this close below a table's key counts as that key: twelve months must reach the next year of age.
KEY_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Lookup:
    """One column of a table. Gives NaN for a key that it does not cover."""

    name: str
    keys: np.ndarray
    values: np.ndarray
    method: str  # step, linear or exact
    hold: bool = False  # outside the keys, take the nearest end's value

    def __call__(self, key: Value) -> Value:
        below = key < self.keys[0] - KEY_TOLERANCE
        above = key > self.keys[-1] + KEY_TOLERANCE
        if self.method == "linear":
            found, missed = np.interp(key, self.keys, self.values), below | above
        else:
            row = np.maximum(np.searchsorted(self.keys, key + KEY_TOLERANCE, side="right") - 1, 0)
            found = self.values[row]
            missed = below if self.method == "step" else np.abs(key - self.keys[row]) > KEY_TOLERANCE
        if self.hold:
            missed = missed & ~below & ~above
        return np.where(missed, np.nan, found)[()]

    @cached_property
    def integral(self) -> Lookup:
        """Of a step table from its first key, with the last step taken to go on for 1,000 more."""
        keys = np.append(self.keys, self.keys[-1] + 1000)
        return Lookup(self.name, keys, np.append(0, np.cumsum(self.values * np.diff(keys))), "linear")


def _test(compare: np.ufunc) -> Callable[[Value, Value], Value]:
    return lambda left, right: compare(left, right).astype(np.float64)


def _special(name: str) -> Callable[..., Value]:
    def function(*arguments: Value) -> Value:
        from scipy import special

        return getattr(special, name)(*arguments)

    return function


def _if(test: Value, then: Value, otherwise: Value) -> Value:
    chosen: Value = np.where(test, then, otherwise)
    return chosen[()]


def _require(holds: Value, value: Value) -> Value:
    return value if np.all(holds) else np.where(holds, value, np.nan)[()]


def _negative_binomial_cdf(count: Value, mean: Value, k: Value) -> Value:
    return _special("betainc")(k, count + 1, k / (k + mean))


# These set the processor's error flags, so a finite result costs nothing to confirm.
FLAGGING: dict[str, Callable[..., Value]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "negative": np.negative,
    "power": np.power,
    "exp": np.exp,
    "expm1": np.expm1,
    "ln": np.log,
    "log1p": np.log1p,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "floor": np.floor,
    "ceil": np.ceil,
    "sin": np.sin,
    "cos": np.cos,
    "min": np.minimum,
    "max": np.maximum,
    "less": _test(np.less),
    "at_most": _test(np.less_equal),
    "equal": _test(np.equal),
    "if": _if,
}

# These answer a bad argument with NaN or infinity and no flag, so their results are inspected.
SILENT: dict[str, Callable[..., Value]] = {
    "require": _require,  # the term's payload says what must hold
    "ln_gamma": _special("gammaln"),
    "normal_cdf": _special("ndtr"),
    "gamma_lower": _special("gammainc"),  # the regularised incomplete gamma functions of (shape, x)
    "gamma_upper": _special("gammaincc"),
    "negative_binomial_cdf": _negative_binomial_cdf,  # of (whole count >= 0, mean, k)
}
