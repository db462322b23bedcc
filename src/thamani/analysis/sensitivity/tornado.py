"""Each parameter moved across its range in turn, with the others at base."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from thamani.analysis.comparison import Array
from thamani.analysis.pace import by_pace, structural
from thamani.analysis.run import Run
from thamani.analysis.sensitivity.choice import AskedThreshold
from thamani.analysis.sensitivity.inputs import FLATTENED, Input, cautions, flattens, input_of, may_flatten
from thamani.analysis.sensitivity.measures import TRADE_OFFS, Measure, measure_of
from thamani.analysis.sensitivity.runs import Runner, Runs, numbers
from thamani.analysis.wording import number
from thamani.model.sensitivity import ICER, NET_BENEFIT

MOST_SHOWN = 10
_RIPPLE = 1e-4  # a reversal under this share of the widest bar is a solver's or a simulation's noise


@dataclass(frozen=True, eq=False)
class Sweep:
    """One parameter at rising values."""

    input: Input
    values: Array
    runs: Runs


@dataclass(frozen=True, eq=False)
class Sweeps:
    """The one batch from which the tornado of every pair and measure is read."""

    base: Runs
    varied: list[Sweep]
    not_varied: dict[str, str]  # with the reason


@dataclass(frozen=True)
class End:
    """One side of a bar: the parameter between its base value and one end of its range."""

    value: float
    result: float | None  # at the end; None if the model is invalid there, or an ICER has no meaning
    least: float | None  # the extremes on the way there; for an ICER, until it leaves the base case's quadrant
    most: float | None
    quadrant: str | None  # of an ICER, at the end
    leaves_for: str | None  # the quadrant that an ICER enters first, if it leaves the base case's
    invalid: str | None  # why the model cannot be run at this end, or on the way to it

    def to_json(self) -> dict[str, object]:
        return {key: getattr(self, key) for key in ("value", "result", "quadrant", "invalid")}


@dataclass(frozen=True)
class Bar:
    input: Input
    low: End
    high: End
    swing: float  # from the least result to the most, interior points included
    monotonic: bool
    changes_decision: bool | None  # between the pair, somewhere in the range; None without a pair or a threshold
    notes: tuple[str, ...]

    @property
    def changes_quadrant(self) -> bool:
        return bool(self.low.leaves_for or self.high.leaves_for)

    @property
    def invalid(self) -> bool:
        return bool(self.low.invalid or self.high.invalid)

    def to_json(self) -> dict[str, object]:
        return {
            "parameter": self.input.name,
            "value": self.input.value,
            "low": self.low.to_json(),
            "high": self.high.to_json(),
            "swing": None if self.changes_quadrant else self.swing,
            "monotonic": self.monotonic,
            "changes_quadrant": self.changes_quadrant,
            "changes_decision": self.changes_decision,
            "notes": list(self.notes),
        }


@dataclass(frozen=True, eq=False)
class Tornado:
    measure: Measure
    base: float | None  # None for an ICER where one strategy dominates
    quadrant: str | None
    bars: list[Bar]  # the most influential first
    not_varied: dict[str, str]

    @property
    def shown(self) -> list[Bar]:
        return [bar for bar in self.bars if bar.swing or bar.changes_quadrant or bar.invalid][:MOST_SHOWN]

    def to_json(self) -> dict[str, object]:
        bars = [bar.to_json() for bar in self.bars]
        return {**self.measure.to_json(), "base": self.base, "quadrant": self.quadrant, "bars": bars}


def tornado(
    run: Run,
    strategy: str | None = None,
    versus: str | None = None,
    measure: str = NET_BENEFIT,
    threshold: AskedThreshold = None,
) -> Tornado:
    """For net benefit, an ICER or an outcome. The pair defaults to the best two strategies, and the threshold to
    the one at which they are closest. An outcome is one strategy's total, unless `versus` is given."""
    chosen = measure_of(run, measure, strategy, versus, threshold)
    thresholds = [chosen.choice.formula] if chosen.choice and chosen.choice.formula else []
    return tornado_of(sweep_all(Runner(run, ranged(run), thresholds)), chosen)


def ranged(run: Run) -> list[str]:
    """The parameters that have a range to move across."""
    spans = {name: marginal.range for name, marginal in run.marginals.items() if name not in structural(run)}
    return [name for name, span in spans.items() if span and span[0] < span[1]]


def sweep_all(runner: Runner) -> Sweeps:
    run, count = runner.run, by_pace(runner.run, quick=9, moderate=5, slow=2)
    inputs = [input_of(run, name) for name in ranged(run)]
    values = [each.spread(*each.span(), count) for each in inputs]
    held = {each.name: np.array([each.value]) for each in inputs if may_flatten(run.model, each.name)}
    requests = [{each.name: points} for each, points in zip(inputs, values, strict=True)]
    base, *results = runner([{}, *requests, *({name: value} for name, value in held.items())])
    flattened = [name for name, runs in zip(held, results[len(inputs) :], strict=True) if flattens(base, runs)]
    varied = [Sweep(*parts) for parts in zip(inputs, values, results, strict=False) if parts[0].name not in flattened]
    moved = {each.name for each in inputs}
    reasons = {name: _why_fixed(run, name) for name in run.marginals if name not in moved}
    return Sweeps(base, varied, reasons | dict.fromkeys(flattened, FLATTENED))


def _why_fixed(run: Run, name: str) -> str:
    value = run.model.parameters[name].value
    if name in structural(run):
        return "It sets the size of the model."
    return "It is worked out from other inputs." if value and value.names else "It has no range."


def tornado_of(sweeps: Sweeps, measure: Measure) -> Tornado:
    base, quadrant = float(measure.values(sweeps.base)[0]), measure.quadrants(sweeps.base)[0]
    results = [_settled(measure.values(sweep.runs), base) for sweep in sweeps.varied]
    widest = max((_width(values) for values in results), default=0) if measure.name != ICER else 0
    bars = [_bar(sweeps.base, *each, measure, widest) for each in zip(sweeps.varied, results, strict=True)]
    bars.sort(key=lambda bar: (not bar.changes_quadrant, -float(f"{bar.swing:.10g}")))
    return Tornado(measure, None if math.isnan(base) else base, quadrant, bars, sweeps.not_varied)


def _settled(values: Array, base: float) -> Array:
    """So that an input that cancels out has no bar at all."""
    return np.where(np.abs(values - base) <= 1e-10 * abs(base), base, values)


def _width(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(np.ptp(known)) if known.size else 0.0


def _bar(base: Runs, sweep: Sweep, results: Array, measure: Measure, widest: float) -> Bar:
    home, quadrants = measure.quadrants(base)[0], measure.quadrants(sweep.runs)
    positions = np.arange(len(results))
    middle = int(np.abs(sweep.values - sweep.input.value).argmin())
    sides = (positions[middle::-1], positions[middle:])  # each from the base value outwards
    (low, below), (high, above) = (_end(sweep, results, quadrants, home, side) for side in sides)
    steps = np.diff(drawn := np.concatenate([below[::-1], above]))
    swing = _width(drawn)
    reversal = min(steps[steps > 0].sum(), -steps[steps < 0].sum())
    monotonic = bool(reversal <= _RIPPLE * max(widest, swing))
    changes = None
    if measure.choice and measure.versus:
        changes = bool((measure.benefit(sweep.runs) * measure.benefit(base)[0] < 0).any())
    notes = cautions(measure.model, sweep.input.name, measure.choice if measure.name == NET_BENEFIT else None)
    if not low.value <= sweep.input.value <= high.value:
        notes.append("Its base value lies outside its range.")
    return Bar(sweep.input, low, high, swing, monotonic, changes, tuple(notes))


def _end(
    sweep: Sweep, results: Array, quadrants: list[str | None], home: str | None, side: np.ndarray
) -> tuple[End, Array]:
    """With the results that its bar may span."""
    last, faults = side[-1], sweep.runs.faults
    leaving = next((step for step, at in enumerate(side) if quadrants[at] not in (home, None)), len(side))
    drawn = results[side[:leaving]]
    drawn = drawn[~np.isnan(drawn)]
    leaves_for = quadrants[side[leaving]] if leaving < len(side) else None
    if leaves_for and home in TRADE_OFFS and drawn.size and passes_zero(home, leaves_for):
        drawn = np.append(drawn, 0.0)
    first = next((at for at in side if faults[at]), None)  # a fault's words are about its first run alone
    invalid = None
    if first is not None:
        where = "on the way to" if not faults[last] else "at"
        invalid = f"The model is not valid {where} {number(sweep.values[last])}: {faults[first]}."
    extremes = (float(drawn.min()), float(drawn.max())) if drawn.size else (None, None)
    result = numbers(results[last : last + 1])[0]
    return End(float(sweep.values[last]), result, *extremes, quadrants[last], leaves_for, invalid), drawn


def passes_zero(home: str | None, entered: str | None) -> bool:
    """Whether an ICER leaves its quadrant because the cost, and not the effect, changes sign."""
    return (home, entered) in zip(TRADE_OFFS, ("dominant", "dominated"), strict=True)
