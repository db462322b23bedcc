"""Which compartments hold infection, judged from the flows that are marked as new infections."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from thamani.formula.graph import VARIABLE, Term, upstream
from thamani.formula.primitives import FLAGGING
from thamani.model.ode import Ode

Links = list[tuple[str, str]]


def compartments_in(terms: Sequence[Term], state: Mapping[str, Term]) -> list[str]:
    found = set(upstream(terms, lambda term: term.varies & VARIABLE))
    return [name for name, variable in state.items() if variable in found]


class Infection:
    def __init__(self, spec: Ode, state: Mapping[str, Term], rates: Sequence[Term], equations: Mapping[str, Term]):
        self._spec, self._state = spec, state
        flows = list(zip(spec.flows, rates, strict=True))
        self._new = [(flow, rate, set(compartments_in([rate], state))) for flow, rate in flows if flow.infection]
        self._entered = {flow.to for flow, *_ in self._new if flow.to}
        self._susceptible = {flow.source for flow, *_ in self._new if flow.source} - self._entered
        self._moves = [(flow.source, flow.to) for flow in spec.flows if flow.source and flow.to]
        # Shedding into water or soil moves nobody, but passes infection on.
        inflows = [*equations.items(), *((flow.to, rate) for flow, rate in flows if flow.to and not flow.source)]
        self._links = self._moves + [(name, to) for to, rate in inflows for name in compartments_in([rate], state)]

    @cached_property
    def infected(self) -> list[str]:
        """Those that new infections reach, and that are infectious or lead to one that is."""
        if self._spec.infected:
            return [name for name in self._state if name in self._spec.infected]
        infected = self._infected_apart_from(self._susceptible)
        # Those who can be infected again are still infected if they can also relapse, as after tuberculosis.
        others = [(flow.source, flow.to) for flow in self._spec.flows if flow.source and flow.to and not flow.infection]
        relapsing = _reach(infected, self._moves, set()) & _reach(infected, [link[::-1] for link in others], set())
        if self._susceptible & relapsing and self._susceptible - relapsing:
            return self._infected_apart_from(self._susceptible - relapsing)
        return infected

    def _infected_apart_from(self, susceptible: set[str]) -> list[str]:
        reached = _reach(self._entered, self._links, susceptible)
        infectious = [name for name in reached if self._infects(name, reached)]
        leading = _reach(infectious, [link[::-1] for link in self._links], self._state.keys() - reached)
        return [name for name in self._state if name in (leading or self._entered)]

    def _infects(self, name: str, reached: set[str]) -> bool:
        for flow, rate, read in self._new:
            if name not in read or name == flow.source:
                continue
            if not _vanishes(rate, {self._state[other] for other in reached - {name, flow.source}}):
                return True
        return False

    def origins(self, name: str) -> list[str]:
        """The uninfected compartments that the people in an infected one came from."""
        uninfected = self._state.keys() - set(self.infected)
        earlier = _reach([name], [link[::-1] for link in self._moves], uninfected)
        sources = {flow.source for flow, *_ in self._new if flow.to in earlier and flow.source in uninfected}
        return [other for other in self._state if other in (sources & self._susceptible or sources)]


def _reach(starts: Iterable[str], links: Links, barred: set[str]) -> set[str]:
    found = set(starts)
    while more := {to for source, to in links if source in found} - found - barred:
        found |= more
    return found


def _vanishes(rate: Term, empty: set[Term]) -> bool:
    """Whether a rate is 0 when some compartments are, whatever else holds."""
    known: dict[Term, float] = dict.fromkeys(empty, 0.0)
    for term in upstream([rate], lambda term: term.varies & VARIABLE):
        values = [known.get(argument, argument.constant) for argument in term.arguments]
        op, first = term.op, values[0] if values else None
        if op in FLAGGING and None not in values:
            with np.errstate(all="ignore"):
                known[term] = float(np.nan_to_num(FLAGGING[op](*map(np.float64, values))))
        elif (op in ("multiply", "min") and 0 in values) or (op in ("divide", "power") and first == 0):
            known[term] = 0.0
        elif op == "power" and values[1] == 0:
            known[term] = 1.0
        elif op in ("if", "require"):
            sides = set(values[1:] if first is None or op == "require" else [values[1 if first else 2]])
            if len(sides) == 1 and (side := sides.pop()) is not None:
                known[term] = side
    return known.get(rate, rate.constant) == 0
