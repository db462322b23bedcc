"""A partitioned survival model's trace: each curve, and the gaps between them."""

from __future__ import annotations

from dataclasses import replace
from itertools import accumulate, pairwise

from thamani.engines.survival.curves import Curves, Survival
from thamani.engines.survival.families import Hazards
from thamani.exchange.excel.terms import within
from thamani.exchange.excel.traces import CHECKS, CURVES, OCCUPANCY, Trace
from thamani.formula.graph import Term
from thamani.model.curves import FAMILIES, Curve
from thamani.model.partitioned_survival import PartitionedSurvival


def _lognormal(t: Term, meanlog: Term, sdlog: Term) -> Term:
    return ((meanlog - t.apply("ln")) / sdlog).apply("normal_cdf")


def _generalised_gamma(t: Term, mu: Term, sigma: Term, q: Term) -> Term:
    below = (1 / q**2).apply("gamma_lower", (q * (t.apply("ln") - mu) / sigma).apply("exp") / q**2)
    return (q.apply("abs") < 1e-5).choose(_lognormal(t, mu, sigma), (q > 0).choose(1 - below, below))


_TEXTBOOK = {
    "lognormal": _lognormal,
    "gamma": lambda t, shape, rate: shape.apply("gamma_upper", rate * t),
    "generalised_gamma": _generalised_gamma,
}


class _TextbookCurves(Curves):
    """Without the series by which the engine follows these families far into their tails."""

    def _fitted(self, spec: Curve) -> Hazards:
        curve = super()._fitted(spec)
        if spec.type is None or spec.type not in _TEXTBOOK:
            return curve
        share, units = _TEXTBOOK[spec.type], float(1 / spec.time_unit.years)
        arguments = [self.scope.term(getattr(spec, key)) for key in FAMILIES[spec.type]]

        def cumulative(t: Term) -> Term:
            return (t > 0).choose(-share(t * units, *arguments).apply("max", 1e-300).apply("ln"), 0)

        return replace(curve, cumulative=cumulative)


def partitioned_totals(trace: Trace, spec: PartitionedSurvival) -> dict[str, Term]:
    graph, curves = trace.graph, _TextbookCurves.seen_from(trace.scope)
    shares = []
    for name, state in list(spec.states.items())[:-1]:
        label = state.curve.text if state.curve and state.curve.text in trace.book.model.curves else f"up to {name}"
        hazard = _cumulative_hazard(trace, f"Cumulative hazard: {label}", curves.given(state.curve))
        shares.append(trace.column(CURVES, f"Survival: {label}", (-hazard).apply("exp")))
    if spec.crossing == "cap":
        kept = list(accumulate(reversed(shares), lambda later, earlier: earlier.apply("min", later)))[::-1]
    else:
        kept = list(accumulate(shares, lambda earlier, later: earlier.apply("max", later)))
    gaps = [kept[0], *(later - earlier for earlier, later in pairwise(kept)), 1 - kept[-1]]
    occupancy = {name: trace.column(OCCUPANCY, str(name), gap) for name, gap in zip(spec.states, gaps, strict=True)}
    later_rows = range(1, trace.cycles + 1)
    for name, state in spec.states.items():
        before, after = trace.above(occupancy[name]), occupancy[name]
        for word, amounts, flow in (
            ("Leaving", state.on_exit, before - after),
            ("Entering", state.on_entry, after - before),
        ):
            for outcome, formula in amounts.items():
                trace.event(f"{word} {name}", outcome, flow * trace.above(trace.scope.term(formula)), later_rows)
    if len(shares) > 1:
        gap = graph.apply("min", *(later - earlier for earlier, later in pairwise(shares)))
        repair = "capped" if spec.crossing == "cap" else "raised"
        trace.column(CHECKS, "Curves cross", (gap < -1e-9).choose(graph.text(repair), graph.text("no")))
    sound = within(graph.span(occupancy.values()).apply("min"), 0, float("inf")).apply("verdict")
    verdicts = graph.column(trace.column(CHECKS, "Shares", sound))
    trace.book.check_all("a state's share is negative", f"{trace.scope.where}: {trace.columns.title}", verdicts)
    return trace.totals(spec.states, occupancy, graph.constant(1))


def _cumulative_hazard(trace: Trace, label: str, curve: Survival) -> Term:
    if curve.closed:
        return trace.column(CURVES, label, curve.closed.cumulative(trace.time))
    step = trace.graph.constant(float(trace.clock.length))
    gained = curve.gained(trace.time, trace.time, step)
    met = trace.column(
        CURVES, label.replace("Cumulative hazard", "Hazard in the cycle"), gained, rows=range(trace.cycles)
    )
    summed = trace.column(CURVES, label, None, special={0: trace.graph.constant(0)})
    trace.book.fill(summed, trace.above(summed + met))
    return summed
