"""Decision trees."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from thamani.formula import syntax
from thamani.model.fields import Formula, Formulas, Label, Spec, Text, Years, find_all, unknown
from thamani.model.structure import amount_problems
from thamani.problems import Problem

if TYPE_CHECKING:
    from thamani.model.model import Model


class TreeNode(Spec):
    description: Text = ""
    at: Years | None = None
    """Years since the start, for discounting. Inherited; 0 at the root."""
    define: Formulas = Field(default_factory=dict)
    """New names, which hold from here down."""
    set: Formulas = Field(default_factory=dict)
    """New values for existing names, which hold from here down."""
    add: Formulas = Field(default_factory=dict)
    """Amounts by outcome. They add up along the path."""
    branches: dict[Label, Branch] = Field(default_factory=dict)
    then: Label | None = None
    """Another model, of any type, to go on in."""

    def problems(self, model: Model) -> Iterator[Problem]:
        yield from amount_problems(model, self.add)
        yield from unknown(self.then, model.models, "model", self.place)
        if self.then and self.branches:
            yield Problem(self.place, 'a node has both "branches" and "then"', 'Move "then" into the branches.')
        for name in _dated(self.define):
            for later in _later_formulas(self, model, set()):
                if name in later.names:
                    cause = f'"{name}" was worked out at an earlier time, on line {self.define[name].place.line}'
                    remedy = (
                        'Define it where it is used. To keep an earlier moment, define "started: time" and use that.'
                    )
                    yield Problem(later.place, cause + ", and does not follow the clock", remedy)


def _dated(define: Formulas) -> list[str]:
    """The names that build on `time`. One that is just `time` plainly means to keep that moment."""
    dated = [name for name, formula in define.items() if "time" in formula.names and formula.text != "time"]
    for known in dated:
        dated += [name for name, formula in define.items() if known in formula.names and name not in dated]
    return dated


def _later_formulas(node: TreeNode, model: Model, seen: set[str]) -> Iterator[syntax.Formula]:
    """Those below a node that are read after the clock has moved on."""
    onward = [model.models[node.then]] if node.then in model.models and node.then not in seen else []
    seen.add(node.then or "")
    for part in [*node.branches.values(), *onward]:
        if isinstance(part, TreeNode) and part.at is None:
            yield from _later_formulas(part, model, seen)
            continue
        pending, on_arrival = [part], (getattr(part, "at", None), getattr(part, "probability", None))
        for spec in pending:
            yield from (formula for formula in find_all(spec, syntax.Formula) if formula not in on_arrival)
            names = {other.then for other in find_all(spec, TreeNode) if other.then in model.models} - seen
            seen.update(map(str, names))
            pending += [model.models[str(name)] for name in names]


class Branch(TreeNode):
    shorthand = "probability"

    probability: Formula
    """A formula, or rest for what the other branches leave."""


class Tree(TreeNode):
    type: Literal["tree"]
