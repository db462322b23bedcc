"""Split a formula into tokens, reading typography pasted from a paper as it was meant."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from thamani.formula.syntax import FormulaError

_PLAIN = str.maketrans(
    {"−": "-", "–": "-", "‑": "-", "‐": "-", "×": "*", "∗": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
    | {"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\u200b": ""}
)
_SAME_AS = {"**": "^", "<>": "!="}
_TOKEN = re.compile(
    r"""\s*(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<name>[^\W\d]\w*)
    | (?P<text>"[^"]*"|'[^']*')
    | (?P<symbol>\*\*|<=|>=|==|!=|<>|[-+*/^%(),<>=])
    | (?P<stray>\S))""",
    re.VERBOSE,
)
_REMEDIES = {
    ";": "Separate arguments with commas.",
    "&": 'Write "and".',
    "|": 'Write "or".',
    "[": "Use round brackets.",
    '"': "Close the quotation.",
    "'": "Close the quotation.",
} | dict.fromkeys("$£€¥₹₦₵", "Write the number alone; the model's currency is given once, at the top.")


class Token(NamedTuple):
    kind: str  # number, name, text, symbol or end
    text: str
    opens: bool = False  # a bracket follows with no space


def plain_name(name: str) -> str:
    """The micro sign and the Greek mu look alike, and come from different keyboards."""
    return name.replace("\u00b5", "\u03bc")


def tokenise(text: str) -> list[Token]:
    if re.search(r"[0-9%]–[0-9.]", text):
        raise FormulaError("a dash between two numbers reads as a range", "Give one value, or write a range as [1, 2].")
    # The Lancet and other journals print decimals with a raised point.
    plain = re.sub(r"(?<=[0-9])·(?=[0-9])", ".", text).translate(_PLAIN).strip()
    if quoted := re.fullmatch(r"""(["'])([^"']*)\1""", plain):
        plain = quoted[2].strip()
    tokens = []
    for match in _TOKEN.finditer(plain.removeprefix("=")):
        kind = str(match.lastgroup)
        word = match[kind]
        if kind == "stray":
            raise FormulaError(f'the character "{word}" has no meaning here', _REMEDIES.get(word, "Remove it."))
        if kind == "number" and not math.isfinite(float(word)):
            raise FormulaError(f"{word} is too large", "Use a number below 1e308.")
        word = plain_name(word) if kind == "name" else _SAME_AS.get(word, word)
        tokens.append(Token(kind, word, match.string.startswith("(", match.end())))
    return [*tokens, Token("end", "")]
