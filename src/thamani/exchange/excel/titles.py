"""What to call each number that a model file writes in place, once it has an input cell of its own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from thamani.formula.syntax import Formula
from thamani.model.fields import Spec
from thamani.model.model import Model

_UNSPOKEN = ("branches", "states", "to", "add")
_PASSED_OVER = ("cycles", "define", "set", "series", "counting")


class Title(NamedTuple):
    name: str
    label: str
    group: str
    always: bool = True  # also for 0 and 1, which in a model's structure are seldom estimates


def titles(model: Model) -> dict[Formula, Title]:
    found: dict[Formula, Title] = {}
    for name, outcome in model.outcomes.items():
        if outcome.discount:
            label = f"Yearly discount rate: {model.outcome_label(name)}"
            found[outcome.discount] = Title(f"discount_{name}", label, "Discount rates")
    for number, (label, formula) in enumerate(model.analysis.thresholds.items(), 1):
        label = f"Threshold {number}" if label == formula.text else f"Threshold: {label}"
        found[formula] = Title(f"threshold_{number}", label, "Thresholds")
    for name, subgroup in model.subgroups.items():
        found[subgroup.share] = Title(f"share_{name}", f"Share of the population: {name}", "Subgroups")
    for path, formula in _formulas(model.curves, ()):
        found[formula] = Title("_".join(path), ", ".join(path), "Survival curves")
    for name, spec in model.models.items():
        for path, formula in _formulas(spec, ()):
            found[formula] = Title("_".join(path[-3:]), " > ".join(path), f"Written in the model: {name}", False)
    return found


def _formulas(item: object, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Formula]]:
    if isinstance(item, Formula):
        yield path, item
    elif isinstance(item, Spec):
        for key, part in vars(item).items():
            if key not in _PASSED_OVER:
                yield from _formulas(part, path if key in _UNSPOKEN else (*path, key.replace("_", " ")))
    elif isinstance(item, dict | list):
        for name, part in item.items() if isinstance(item, dict) else enumerate(item, 1):
            yield from _formulas(part, (*path, str(name)))
