"""Build the formulas of a model file as trees, and write them out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache, reduce

from thamani.formula.parser import LONGEST_FORMULA, parse
from thamani.formula.syntax import Call, Formula, FormulaError, Name, Node, Number, Operation, Text, walk

ZERO, ONE, CYCLE, REST = Number(0), Number(1), Name("cycle"), Name("rest")

_RANKS = {"or": 0, "and": 1, "+": 3, "-": 3, "*": 4, "/": 4, "^": 6}
_COMPARISON, _SIGN, _ATOM = 2, 5, 7


def equals(node: Node, value: float) -> bool:
    return isinstance(node, Number) and node.value == value


def plus(nodes: Iterable[Node]) -> Node:
    return _joined("+", [node for node in nodes if not equals(node, 0)] or [ZERO])


def times(*nodes: Node) -> Node:
    return _joined("*", [node for node in nodes if not equals(node, 1)] or [ONE])


def remainder(nodes: Iterable[Node]) -> Node:
    return _joined("-", [ONE, *(node for node in nodes if not equals(node, 0))])


def _joined(operator: str, nodes: list[Node]) -> Node:
    return reduce(lambda left, right: Operation(operator, (left, right)), nodes)


def names_in(node: Node) -> set[str]:
    return {part.name for part in walk(node) if isinstance(part, Name)}


def substituted(node: Node, values: Mapping[str, Node]) -> Node:
    if isinstance(node, Name):
        return values.get(node.name, node)
    if isinstance(node, Operation):
        return Operation(node.operator, tuple(substituted(part, values) for part in node.operands))
    if isinstance(node, Call):
        keywords = tuple((key, substituted(part, values)) for key, part in node.keywords)
        return Call(node.name, tuple(substituted(part, values) for part in node.arguments), keywords)
    return node


@lru_cache(maxsize=256)
def _pattern(text: str) -> Node:
    tree = parse(text).tree
    assert tree is not None
    return tree


def filled(pattern: str, *nodes: Node) -> Node:
    """A formula such as "ln(a) / ln(b)" with these in place of a, b, c and d."""
    return substituted(_pattern(pattern), dict(zip("abcd", nodes, strict=False)))


def as_formula(node: Node) -> Formula:
    return Formula(written(node), node)


def written(node: Node) -> str:
    return _written(node)[0]


def _written(node: Node) -> tuple[str, int]:
    text, rank = _spelt(node)
    if len(text) > LONGEST_FORMULA:
        raise FormulaError(f"it comes to more than {LONGEST_FORMULA:,} characters", "Make parameters of some parts.")
    return text, rank


def _within(node: Node, lowest: int) -> str:
    text, rank = _written(node)
    return text if rank >= lowest else f"({text})"


def _spelt(node: Node) -> tuple[str, int]:
    if isinstance(node, Number):
        return Formula.of(node.value + 0.0).text, _SIGN if node.value < 0 else _ATOM
    if isinstance(node, Name):
        return node.name, _ATOM
    if isinstance(node, Text):
        return f'"{node.value}"', _ATOM
    if isinstance(node, Call):
        arguments = [*map(written, node.arguments), *(f"{key}={written(part)}" for key, part in node.keywords)]
        return f"{node.name}({', '.join(arguments)})", _ATOM
    if len(node.operands) == 1:
        return f"-{_within(node.operands[0], _ATOM)}", _SIGN
    left, right = node.operands
    rank = _RANKS.get(node.operator, _COMPARISON)
    # a < b < c means something else in a model file, and powers read better with every bracket shown.
    chains = rank != _COMPARISON and node.operator != "^"
    return f"{_within(left, rank + (not chains))} {node.operator} {_within(right, rank + 1)}", rank
