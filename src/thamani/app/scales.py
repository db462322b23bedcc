"""Which parameters get a slider at first, and how far each slider runs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from thamani.model.model import Model
from thamani.runner.marginals import Marginal

_FIRST_SLIDERS = 4


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    step: float


def round_up(value: float) -> float:
    unit = 10.0 ** math.floor(math.log10(value))
    return next(step * unit for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if step * unit >= value * (1 - 1e-12))


def scale_between(low: float, high: float) -> Scale:
    """With round steps, between 100 and 1,000 of them."""
    digits = 2 - math.floor(math.log10(high - low) + 1e-9)
    step = 10.0**-digits
    return Scale(
        round(math.floor(low / step + 1e-9) * step, digits), round(math.ceil(high / step - 1e-9) * step, digits), step
    )


def scale_of(marginal: Marginal) -> Scale:
    """Well past the usual range, since a what-if looks for the point where the choice changes."""
    value, drawn = marginal.value, marginal.distribution
    low, high = marginal.range or (value, value)
    if drawn is not None and tuple(map(float, drawn.support)) == (0, 1) and high >= 0.1:
        return scale_between(0, 1)
    top = max(abs(high), abs(low), 2 * abs(value))
    if not 0 < top < 1e300:
        return scale_between(0, 1)
    top = round_up(top)
    if low >= 0 and max(high, value) <= 1 and not (value == 1 and marginal.range is None):
        top = min(top, 1)
    return scale_between(-top if min(low, value) < 0 else 0, top)


def first_sliders(model: Model, marginals: Mapping[str, Marginal]) -> list[str]:
    """What the author chose to vary, then what the strategies bring, then whatever has a range."""
    varied = [curve.parameter for curve in model.sensitivity.one_way]
    formulas = [(key, formula) for strategy in model.strategies.values() for key, formula in strategy.set.items()]
    brought = [name for key, formula in formulas for name in formula.names if name != key]
    ranged = [name for name in (*brought, *marginals) if name in marginals and marginals[name].range]
    return [str(name) for name in dict.fromkeys([*varied, *ranged])][:_FIRST_SLIDERS]
