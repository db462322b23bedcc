"""Parse a formula as a spreadsheet user would type it. Nothing here can run code."""

from __future__ import annotations

from decimal import Decimal
from functools import reduce

from thamani.formula.syntax import Call, Formula, FormulaError, Name, Node, Number, Operation, Text
from thamani.formula.tokens import Token, tokenise
from thamani.problems import NOWHERE, Place, refusal

LONGEST_FORMULA = 10_000
DEEPEST_FORMULA = 50

_COMPARISONS = ("<", "<=", ">", ">=", "==", "=", "!=")
# In these, "x = 1" compares; in any other call it names an argument.
_LOGICAL = ("if", "and", "or", "not")


def parse(text: str, place: Place = NOWHERE) -> Formula:
    try:
        return Formula(text.strip(), _Parser(text).whole(), place)
    except FormulaError as error:
        shown = text.strip() if len(text) <= 60 else text[:60] + "…"
        raise refusal(place, f'cannot read the formula "{shown}": {error.cause}', error.remedy) from None


class _Parser:
    def __init__(self, text: str) -> None:
        if len(text) > LONGEST_FORMULA:
            raise FormulaError(f"it is longer than {LONGEST_FORMULA:,} characters", "Name some of its parts.")
        self._tokens = tokenise(text)
        self._position = 0
        self._depth = 0

    def whole(self) -> Node:
        if self._peek().kind == "end":
            raise FormulaError("it is empty", "Give a number or a formula.")
        node = self._either()
        if self._peek().kind != "end":
            raise self._unexpected()
        return node

    def _peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._position + ahead, len(self._tokens) - 1)]

    def _take(self, *words: str) -> str | None:
        word = self._peek().text.lower()
        if word not in words:
            return None
        self._position += 1
        return word

    def _either(self) -> Node:
        node = self._both()
        while self._take("or"):
            node = Operation("or", (node, self._both()))
        return node

    def _both(self) -> Node:
        node = self._negation()
        while self._take("and"):
            node = Operation("and", (node, self._negation()))
        return node

    def _negation(self) -> Node:
        count = 0
        # not(a) * 5 is a spreadsheet's function call; not (a) > 5 is the word.
        while not self._peek().opens and self._take("not"):
            count += 1
        return reduce(lambda node, _: Operation("not", (node,)), range(count), self._comparison())

    def _comparison(self) -> Node:
        left = self._sum()
        tests: list[Node] = []
        while operator := self._take(*_COMPARISONS):
            right = self._sum()
            tests.append(Operation("==" if operator == "=" else operator, (left, right)))
            left = right
        return reduce(lambda first, second: Operation("and", (first, second)), tests) if tests else left

    def _sum(self) -> Node:
        node = self._product()
        while operator := self._take("+", "-"):
            node = Operation(operator, (node, self._product()))
        return node

    def _product(self) -> Node:
        node = self._signed()
        while operator := self._take("*", "/"):
            node = Operation(operator, (node, self._signed()))
        return node

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > DEEPEST_FORMULA:
            raise FormulaError(f"it is nested more than {DEEPEST_FORMULA} deep", "Name some of its parts.")
        if sign := self._take("-", "+"):
            node = self._signed()
            if sign == "-":
                node = Number(-node.value) if isinstance(node, Number) else Operation("-", (node,))
        else:
            node = self._percentage()
            if self._take("^"):
                node = Operation("^", (node, self._signed()))
        self._depth -= 1
        return node

    def _percentage(self) -> Node:
        node = self._atom()
        if not self._take("%"):
            return node
        if isinstance(node, Number):
            return Number(float(Decimal(repr(node.value)) / 100))  # so that 0.7% is exactly 0.007
        return Operation("/", (node, Number(100)))

    def _atom(self) -> Node:
        token = self._peek()
        if self._take("("):
            node = self._either()
            self._close()
            return node
        if token.kind in ("symbol", "end"):
            raise self._unexpected()
        self._position += 1
        if token.kind == "number":
            return Number(float(token.text))
        if token.kind == "text":
            return Text(token.text[1:-1])
        if self._take("("):
            return self._call(token.text)
        if token.text.lower() in ("true", "false"):
            return Number(float(token.text.lower() == "true"))
        return Name(token.text)

    def _call(self, name: str) -> Call:
        arguments: list[Node] = []
        keywords: dict[str, Node] = {}
        more = self._peek().text != ")"
        while more:
            if self._peek().kind == "name" and self._peek(1).text == "=" and name.lower() not in _LOGICAL:
                keyword = self._peek().text.lower()
                if keyword in keywords:
                    raise FormulaError(f'"{keyword}" is given twice', "Remove one.")
                self._position += 2
                keywords[keyword] = self._either()
            elif keywords:
                raise FormulaError("an unnamed argument follows a named one", "Name it too, or put it first.")
            else:
                arguments.append(self._either())
            more = bool(self._take(","))
        self._close()
        return Call(name, tuple(arguments), tuple(keywords.items()))

    def _close(self) -> None:
        if self._peek().kind == "end":
            raise FormulaError("a bracket is not closed", 'Add the missing ")".')
        if not self._take(")"):
            raise self._unexpected()

    def _unexpected(self) -> FormulaError:
        token = self._peek()
        before = self._tokens[self._position - 1] if self._position else Token("end", "")
        if token.kind == "end":
            return FormulaError(f'it stops after "{before.text}"', "Complete the formula.")
        if token.text == ",":
            return FormulaError(
                "it has a comma outside a function's brackets",
                "Write decimals with a point (0.25) and thousands without a comma (1200).",
            )
        if token.text == ")":
            return FormulaError('a ")" is out of place', "Check the brackets.")
        if before.text == "%":
            return FormulaError("% means per cent", "For a remainder, write mod(a, b).")
        if token.kind == "symbol" and token.text != "(":
            return FormulaError(f'"{token.text}" is out of place', "Put a number or a name before it.")
        return FormulaError(
            f'nothing joins "{before.text}" and "{token.text}"',
            "Put an operator such as * between them. Names and numbers contain no spaces, and take no units.",
        )
