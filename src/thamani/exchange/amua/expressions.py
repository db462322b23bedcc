"""Parse Amua's expressions by Amua's rules, which differ from a model file's.

A minus before a number, a name or a call belongs to it, so -2^2 is 4. Before a bracket it stands for "-1 *".
The three logical operators rank equally. `table[a, b]` is read as a call of "table[]", and `[a, b]` as one of "[]".
"""

from __future__ import annotations

import math
import re

from thamani.formula.parser import DEEPEST_FORMULA, LONGEST_FORMULA
from thamani.formula.syntax import Call, FormulaError, Name, Node, Number, Operation, Text

MEND = "Correct it in Amua."
_MOST_TOKENS = 600
_BREAKS = r"-+*/^%&|=<>!(),\[\]\"'\s"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![^{_BREAKS}]))
    | (?P<text>"[^"]*"|'[^']*')
    | (?P<word>[^{_BREAKS}]+)
    | (?P<symbol>\^\||[=!<>]=|\S)""",
    re.VERBOSE,
)
_RANKS = {
    operator: rank
    for rank, operators in enumerate(("& | ^|", "== != < <= > >=", "+ -", "* / %", "^"))
    for operator in operators.split()
}
_Token = tuple[str, str]


def parse_expression(text: str) -> Node:
    if len(text) > LONGEST_FORMULA:
        raise FormulaError(f"it is longer than {LONGEST_FORMULA:,} characters", "Make parameters of some parts.")
    parser = _Parser(_tokens(text))
    node = parser.expression()
    parser.expect("")
    return node


def parse_update(text: str) -> tuple[str, str, Node]:
    """The name, the operator ("" for a plain assignment) and the operand of x = 1, x += 2 or x++."""
    if stepped := re.fullmatch(rf"([^{_BREAKS}]+)\s*(\+\+|--)", text):
        return stepped[1], stepped[2][0], Number(1)
    if assigned := re.fullmatch(rf"([^{_BREAKS}]+)\s*([-+*/]?)=(.*)", text, re.DOTALL):
        return assigned[1], assigned[2], parse_expression(assigned[3])
    raise FormulaError("it is not an update such as x = 1, x += 2 or x++", MEND)


def _tokens(text: str) -> list[_Token]:
    tokens: list[_Token] = []
    for match in _TOKEN.finditer(re.sub(r"\s", "", text).replace("−", "-")):
        kind, word = str(match.lastgroup), match[0]
        before = tokens[-1][1] if tokens else "("
        if word == "-" and match.string.startswith("(", match.end()) and before in (*_RANKS, "(", "[", ","):
            tokens += [("number", "-1"), ("symbol", "/" if before == "/" else "*")]
        else:
            tokens.append((kind, word))
    if len(tokens) > _MOST_TOKENS:
        raise FormulaError(f"it has more than {_MOST_TOKENS} parts", "Make parameters of some of them.")
    return [("end", ""), *reversed(tokens)]


class _Parser:
    def __init__(self, tokens: list[_Token]) -> None:
        self._waiting = tokens  # the next is last
        self._depth = 0

    def _take(self, word: str) -> bool:
        return self._waiting[-1][1] == word and bool(self._waiting.pop())

    def expect(self, word: str) -> None:
        if not self._take(word):
            raise self._unexpected()

    def _unexpected(self) -> FormulaError:
        word = self._waiting[-1][1]
        remedy = "Write decimals with a point, in Amua." if word == "," else MEND
        return FormulaError(f'"{word}" is out of place' if word else "it is empty or unfinished", remedy)

    def expression(self, lowest: int = 0) -> Node:
        self._depth += 1
        if self._depth > DEEPEST_FORMULA:
            raise FormulaError(f"it is nested more than {DEEPEST_FORMULA} deep", "Make parameters of some parts.")
        node = self._operand()
        while (rank := _RANKS.get(self._waiting[-1][1], -1)) >= lowest:
            operator = self._waiting.pop()[1]
            node = Operation(operator, (node, self.expression(rank + (operator != "^"))))
        self._depth -= 1
        return node

    def _operand(self) -> Node:
        if not self._take("-"):
            return self._atom()
        node = self._atom()
        return Number(-node.value) if isinstance(node, Number) else Operation("-", (node,))

    def _atom(self) -> Node:
        if self._take("("):
            node = self.expression()
            self.expect(")")
            return node
        if self._take("["):
            return Call("[]", self._arguments("]"))
        if self._waiting[-1][0] in ("symbol", "end"):
            raise self._unexpected()
        kind, word = self._waiting.pop()
        if kind == "number":
            if not math.isfinite(float(word)):
                raise FormulaError(f"{word} is too large", MEND)
            return Number(float(word))
        if kind == "text":
            return Text(word[1:-1])
        if self._take("("):
            return Call(word, self._arguments(")"))
        return Call(f"{word}[]", self._arguments("]")) if self._take("[") else Name(word)

    def _arguments(self, closing: str) -> tuple[Node, ...]:
        arguments = [self.expression()]
        while self._take(","):
            arguments.append(self.expression())
        self.expect(closing)
        return tuple(arguments)
