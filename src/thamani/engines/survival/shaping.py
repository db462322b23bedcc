"""Curves that are made from other curves, or from a table."""

from __future__ import annotations

from collections.abc import Sequence

from thamani.engines.survival.families import CERTAIN, Hazards
from thamani.formula.graph import Term
from thamani.formula.primitives import KEY_TOLERANCE, Lookup
from thamani.formula.syntax import FormulaError

WANING_STEPS = 20


def gain(before: Term, after: Term) -> Term:
    """The hazard met between two cumulative hazards. Once nobody is left, the event stays certain."""
    return (after > 1e100).choose(CERTAIN, (after - before).apply("max", 0))  # only rounding makes it negative


def in_years(curve: Hazards, units_a_year: float) -> Hazards:
    return Hazards(lambda t: curve.cumulative(t * units_a_year), lambda t: curve.rate(t * units_a_year) * units_a_year)


def in_units(curve: Hazards, units_a_year: float) -> Hazards:
    return Hazards(lambda t: curve.cumulative(t / units_a_year), lambda t: curve.rate(t / units_a_year) / units_a_year)


def proportional(curve: Hazards, ratio: Term) -> Hazards:
    return Hazards(lambda t: ratio * curve.cumulative(t), lambda t: ratio * curve.rate(t))


def waning(curve: Hazards, ratio: Term, after: Term, over: Term) -> Hazards:
    """The ratio returns to 1 in equal steps, which need no integral and hold for a curve that has jumps."""
    steps = 1 if over.constant == 0 else WANING_STEPS
    times = [after + over * ((step + 0.5) / steps) for step in range(steps)]
    rise = (1 - ratio) / steps

    def cumulative(t: Term) -> Term:
        so_far = curve.cumulative(t)
        # A step that is still to come is not evaluated, so it may lie beyond the end of a table.
        since = [(t > time).choose(so_far - curve.cumulative(time), 0) for time in times]
        return ratio * so_far + rise * t.graph.total(since)

    return Hazards(cumulative, lambda t: curve.rate(t) * (ratio + rise * t.graph.total(t >= time for time in times)))


def with_cure(curve: Hazards, cured: Term) -> Hazards:
    def uncured(t: Term) -> Term:
        return (1 - cured) * (-curve.cumulative(t)).apply("exp")

    def alive(t: Term) -> Term:
        return (cured + uncured(t)).apply("max", 1e-300)

    return Hazards(
        lambda t: (cured > 0).choose(-alive(t).apply("ln"), curve.cumulative(t)),
        lambda t: curve.rate(t) * (cured > 0).choose(uncured(t) / alive(t), 1),
    )


def delayed(curve: Hazards, start: Term) -> Hazards:
    return Hazards(lambda t: curve.cumulative(t - start), lambda t: curve.rate((t - start).apply("max", 0)))


def joined(pieces: Sequence[tuple[Term, Hazards]]) -> Hazards:
    """Each piece's hazard from its start to that of the next. The first starts at 0."""
    ends = [*(start for start, _ in pieces[1:]), None]

    def cumulative(t: Term) -> Term:
        total = t.graph.constant(0)
        for (start, piece), end in zip(pieces, ends, strict=True):
            until = t if end is None else t.apply("min", end)
            met = piece.cumulative(until.apply("max", start))
            total = total + (met if start.constant == 0 else gain(piece.cumulative(start), met) * (t > start))
        return total

    def rate(t: Term) -> Term:
        found = pieces[0][1].rate(t)
        for start, piece in pieces[1:]:
            found = (t + KEY_TOLERANCE >= start).choose(piece.rate(t), found)
        return found

    return Hazards(cumulative, rate)


def observed(table: Lookup) -> Hazards:
    """A Kaplan-Meier estimate, which is not carried past its last time unless it has reached 0 or is told to hold."""
    last = float(table.keys[-1])
    rule = f'the table "{table.name}" ends at time {last:g}, so its curve needs a "tail" that starts by then'

    def cumulative(t: Term) -> Term:
        if not table.hold and table.values[-1] > 0:
            t = t.provided(t <= last + KEY_TOLERANCE, rule)
        share = t.graph.lookup(table, t.apply("min", last))
        return (share > 0).choose(-share.apply("max", 1e-300).apply("ln"), CERTAIN)

    def rate(t: Term) -> Term:
        cause = f'the curve from the table "{table.name}" falls in steps, so it has no hazard at an instant'
        raise FormulaError(cause, "Use event_rate() or event_probability(), which span a cycle.")

    return Hazards(cumulative, rate)
