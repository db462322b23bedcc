"""reproduction_number(), steady_state() and disease_free(), under the values of the strategy that they are read in.

Keywords change parameters for that one call. `time` is when the rates are read, and `model` chooses among several.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from thamani.engines.lowering import Lowering, named
from thamani.engines.machine.rewriting import substitute
from thamani.engines.ode.derivatives import jacobian
from thamani.engines.ode.equations import Equations
from thamani.engines.ode.next_generation import NextGeneration
from thamani.engines.scope import Frame
from thamani.formula.graph import BROKEN, RUN, Term
from thamani.formula.syntax import Call, Formula, FormulaError, Name, Node
from thamani.model.ode import Ode
from thamani.problems import suggest

_BALANCE = "Make births balance deaths for this call, as in {}(..., birth_rate=death_rate)."


def steady_state(lowering: Lowering, call: Call) -> Term:
    """A formula's value once the model has settled, with no events."""
    with _asked(lowering, call, "formula", range(1, 2)) as (equations, time):
        state = _resting(*equations.settle(equations.start, time, "stable steady state", _BALANCE.format(call.name)))
        return _read(lowering, call.arguments[0], equations, time, state)


def disease_free(lowering: Lowering, call: Call) -> Term:
    """A formula's value in the steady state without infection."""
    with _asked(lowering, call, "formula", range(1, 2)) as (equations, time):
        return _read(lowering, call.arguments[0], equations, time, _resting(*_without_infection(equations, time, call)))


def reproduction_number(lowering: Lowering, call: Call) -> Term:
    """With compartments named, the part of it that people cause while they are in those."""
    with _asked(lowering, call, "compartments, if only their part is wanted", range(1000)) as (equations, time):
        graph, spec = equations.graph, equations.spec
        if not any(flow.infection for flow in spec.flows):
            cause = f'{call.name}() needs to know which flows of "{equations.name}" are new infections'
            raise FormulaError(cause, 'Write them under "flows", each with "infection: true".')
        parts = dict.fromkeys(named(node, equations.state, "compartment") for node in call.arguments)
        state, _ = _without_infection(equations, time, call)
        if any(value.varies & BROKEN for value in state.values()):
            return graph.broken()
        infected, flows = equations.infection.infected, list(zip(spec.flows, equations.rates, strict=True))
        if not infected:
            raise FormulaError("no flow of new infections leads anywhere", 'Give it a compartment under "to".')
        variables, slopes = [equations.state[key] for key in infected], dict(zip(state, equations.slopes, strict=True))
        arrivals = [graph.total(rate for flow, rate in flows if flow.infection and flow.to == key) for key in infected]
        new, whole = jacobian(arrivals, variables), jacobian([slopes[key] for key in infected], variables)
        entries = substitute([*new.values(), *whole.values()], _values(equations, time, state))
        stage = NextGeneration(tuple(infected), tuple(new), tuple(whole), lowering.formula.place, equations.context)
        generations = graph.stage(stage, entries, rows=8 * len(infected) ** 2)
        if not parts:
            return graph.pick(generations, None)
        return graph.total(graph.pick(generations, infected.index(key)) for key in parts if key in infected)


@contextmanager
def _asked(lowering: Lowering, call: Call, usage: str, counts: range) -> Iterator[tuple[Equations, Term]]:
    """The equations that a call is about, under its changes, and the time at which their rates are held."""
    scope, keywords = lowering.scope, dict(call.keywords)
    if len(call.arguments) not in counts:
        raise FormulaError(f"{call.name}() has the wrong arguments", f"Write {call.name}({usage}).")
    name = _model(lowering, call, keywords.pop("model", None))
    if scope.arm is None and scope.strategy and scope.model.subgroups:
        cause = f"{call.name}() may differ between subgroups, so it cannot be read for all of them at once"
        raise FormulaError(cause, 'Put it under "add" in the model, which gives the mean over the subgroups.')
    values = {key: lowering.term(node) for key, node in keywords.items()}
    if any(value.varies & ~(RUN | BROKEN) for value in values.values()):
        raise FormulaError(f"the values given to {call.name}() cannot change with time", "Use parameters alone.")
    time = values.pop("time", scope.graph.constant(0))
    for key in values.keys() - scope.model.parameters.keys():
        raise FormulaError(f'there is no parameter named "{key}" to change', suggest(key, scope.model.parameters))
    marker, entered = f"{call.name}() at {id(call)}", scope.compiler.entered
    if marker in entered:
        cause = f'{call.name}() comes from "{name}", which cannot be solved without this formula'
        raise FormulaError(cause, "Use it in an outcome's formula instead, or give the call this parameter's value.")
    changes = {key: Formula(lowering.formula.text, Name(f"#{key}"), lowering.formula.place) for key in values}
    outer = scope.arm.as_arm() if scope.arm else scope
    entered.append(marker)
    try:
        changed = outer.enter(Frame({f"#{key}": value for key, value in values.items()}), changes=changes)
        yield Equations(changed, name), time
    finally:
        entered.pop()


def _model(lowering: Lowering, call: Call, chosen: Node | None) -> str:
    names = [name for name, spec in lowering.scope.model.models.items() if isinstance(spec, Ode)]
    if chosen is not None:
        return named(chosen, names, "model of type ode")
    if not names:
        raise FormulaError(f"{call.name}() needs a model of type ode, and there is none", "Add one, or remove this.")
    if len(names) > 1:
        cause = f"there are several models of type ode, and {call.name}() names none"
        raise FormulaError(cause, f'Add model="{names[0]}" to its arguments.')
    return names[0]


def _without_infection(equations: Equations, time: Term, call: Call) -> tuple[dict[str, Term], dict[str, Term]]:
    """The infected are put back among those whom they came from, so that a closed population keeps its size."""
    graph, spec = equations.graph, equations.spec
    if not spec.infected and not any(flow.infection for flow in spec.flows):
        cause = f'{call.name}() needs to know which compartments of "{equations.name}" are infected'
        raise FormulaError(cause, 'Mark flows with "infection: true", or list the compartments under "infected".')
    if not equations.solvable(equations.guess.values()):
        return equations.broken_state(), equations.broken_state()
    infected, given = equations.infection.infected, equations.guess
    guess = {key: graph.constant(0) if key in infected else value for key, value in given.items()}
    for key in infected:
        origins = equations.infection.origins(key)
        everyone = graph.total(given[origin] for origin in origins)
        for origin in origins:
            guess[origin] += given[key] * (everyone > 0).choose(given[origin] / everyone, 1 / len(origins))
    what = "steady state without infection"
    state, rests = equations.settle(guess, time, what, _BALANCE.format(call.name), infected)
    slopes = [slope for key, slope in zip(state, equations.slopes, strict=True) if key in infected]
    # At the guess as well, as imported cases could use up the susceptible on the way.
    at_both = [slope for values in (guess, state) for slope in substitute(slopes, _values(equations, time, values))]
    for key, slope in zip(infected * 2, at_both, strict=True):
        cause = f'there is no {what}: "{key}" changes by <value> a year when nobody is infected'
        remedy = f"Turn imported cases off for this call, as in {call.name}(..., imported=0)."
        equations.outer.check(slope, (0, 0), spec.start[key].place, cause, remedy)
    return state, rests


def _values(equations: Equations, time: Term, state: dict[str, Term]) -> dict[Term, Term]:
    return {equations.time: time, **{equations.state[key]: value for key, value in state.items()}}


def _resting(state: dict[str, Term], rests: dict[str, Term]) -> dict[str, Term]:
    return {key: value.provided(rests[key], f'"{key}" never comes to rest') for key, value in state.items()}


def _read(lowering: Lowering, node: Node, equations: Equations, time: Term, state: dict[str, Term]) -> Term:
    scope = equations.scope_at(time, state)
    series = equations.spec.series
    if isinstance(node, Name) and node.name in series and node.name not in state and not scope.knows(node.name):
        return scope.term(series[node.name].formula)
    return Lowering(scope, lowering.formula, scope.frame).term(node)
