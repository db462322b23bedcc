"""Nobody appears or vanishes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from thamani.analysis.audit.verdict import CLOSE, Finding, Verdict, differ, judged, not_applicable
from thamani.analysis.run import Run
from thamani.analysis.wording import number
from thamani.engines.records import Node, Trace
from thamani.model.located import place_of
from thamani.model.model import Model
from thamani.model.ode import Ode
from thamani.model.tree import Tree

Where = tuple[str, str, tuple[str, ...]]  # strategy, model and path


def _traces(run: Run) -> dict[Where, dict[str, Trace]]:
    groups: dict[Where, dict[str, Trace]] = defaultdict(dict)
    for trace in run.detail.of(Trace):
        if trace.kind != "series":
            groups[trace.strategy, trace.model, trace.path][trace.name] = trace
    return groups


def people_conserved(run: Run) -> Verdict:
    findings, checked = list(_cohort_sizes(run)), set()
    for (strategy, name, _), traces in _traces(run).items():
        spec = run.model.models[name]
        if isinstance(spec, Ode):
            findings += _event_faults(spec, traces, strategy)
            if _is_closed(spec, traces):
                checked.add("the compartments keep their total over time")
                findings += _drift(name, [traces[key] for key in _people(spec)], strategy, run.model)
            elif any(flow.source or flow.to for flow in spec.flows):
                checked.add("people enter and leave only by the flows that say so")
        else:
            checked.add("the states add up to the cohort in every cycle")
            findings += _drift(name, list(traces.values()), strategy, run.model)
    for strategy in run.base.strategies:
        ends = [n for n in run.detail.of(Node, strategy) if n.is_end or (n.then and _is_timed(run.model, n.then))]
        if ends:
            checked.add("the paths through the tree add up to 1")
            if differ(total := sum(float(node.reach[0]) for node in ends), 1):
                findings.append(Finding("fail", f'The paths of "{strategy}" add up to {total:.9g}, not 1.'))
    if not checked and not findings:
        return not_applicable('Equations do not say who enters or leaves. Write them as "flows" to have this checked.')
    return judged(_once_a_place(findings), f"In each strategy, {'; '.join(sorted(checked))}.")


def _is_timed(model: Model, name: str) -> bool:
    return not isinstance(model.models[name], Tree)


def _once_a_place(findings: list[Finding]) -> list[Finding]:
    return list({(finding.place, finding.status): finding for finding in reversed(findings)}.values())


def _cohort_sizes(run: Run) -> Iterator[Finding]:
    sizes = {strategy: size for strategy, size in run.people.items() if size is not None}
    for (first, expected), (strategy, size) in zip(list(sizes.items())[:1] * len(sizes), sizes.items(), strict=True):
        if differ(size, expected):
            counts = [
                f"{number(people, digits=7)} {'person' if people == 1 else 'people'}" for people in (expected, size)
            ]
            text = f'The totals of "{first}" are for {counts[0]}, but those of "{strategy}" for {counts[1]}.'
            yield Finding("fail" if 1 in (size, expected) else "warn", text, place_of(_key(run.model, strategy)))


def _key(model: Model, strategy: str) -> str:
    return next(name for name in model.strategies if name == strategy)


def _people(spec: Ode) -> list[str]:
    """Flows move people. A compartment with only an equation may be anything, such as worms or a running total."""
    ends = {end for flow in spec.flows for end in (flow.source, flow.to)}
    return [name for name in spec.start if name in ends or not spec.flows]


def _is_closed(spec: Ode, traces: dict[str, Trace]) -> bool:
    people = _people(spec)
    if not spec.flows:  # equations alone can be seen to keep a total, but not to lose one by mistake
        total = np.sum([traces[name].values[:, 0] for name in people], axis=0)
        return len(people) > 1 and not differ(total.min(), total.max())
    return all(flow.source and flow.to for flow in spec.flows) and not set(people) & spec.equations.keys()


def _drift(name: str, traces: list[Trace], strategy: str, model: Model) -> Iterator[Finding]:
    """Between events, which repeat a time and are judged on their own."""
    total, times = np.sum([trace.values[:, 0] for trace in traces], axis=0), traces[0].times
    drift = np.cumsum(np.diff(total) * (np.diff(times) > 0))
    if len(steps := np.flatnonzero(np.abs(drift) > CLOSE * np.abs(total).max())):
        step = steps[0] + 1
        text = (
            f'In "{strategy}", the model "{name}" starts with {total[0]:.9g} and holds {total[step]:.9g} at'
            f" {times[step]:.4g} years."
        )
        yield Finding("fail", text, model.models[name].place)


def _event_faults(spec: Ode, traces: dict[str, Trace], strategy: str) -> Iterator[Finding]:
    people = _people(spec)
    events = [event for event in spec.events if set(people) & event.set.keys()]
    if not spec.flows or not events:
        return
    values, times = np.array([traces[name].values[:, 0] for name in people]), traces[people[0]].times
    for step in np.flatnonzero(np.diff(times) == 0):
        change, size = values[:, step + 1] - values[:, step], CLOSE * np.abs(values[:, step]).sum()
        if abs(change.sum()) > size:
            changed = {name for name, amount in zip(people, change, strict=True) if amount}
            event = max(events, key=lambda event: len(changed & event.set.keys()))
            gained, lost = change[change > 0].sum(), -change[change < 0].sum()
            text = (
                f'In "{strategy}", the event at {times[step]:.4g} years takes {number(lost)} out of compartments and'
                f' puts {number(gained)} in. Each formula under "set" reads the values just before the event.'
            )
            # One that only adds or only removes may be migration or a cull.
            yield Finding("fail" if min(gained, lost) > size else "warn", text, event.place)
