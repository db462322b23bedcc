"""What a diagram is made of. Lengths are in points, x runs right and y runs down.

`keys` leads through the model file to what an element stands for, such as ("models", "illness", "states", "Sick").
All text is plain text. Nothing here needs Matplotlib.
"""

from __future__ import annotations

import unicodedata
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

Keys = tuple[str | int, ...]
Point = tuple[float, float]
Tone = Literal["plain", "muted", "accent", "best", "infection"]

PAGE_WIDTH = 504.0  # the 7 inches of every chart
LEADING = 1.2  # a line's height, in font sizes
ALIGNMENTS = {"start": 0.0, "middle": 0.5, "end": 1.0}

# In hundredths of the font size, for DejaVu Sans and Verdana. Other letters of these alphabets take 64.
_WIDTHS = {28: "'ijl", 32: " ,.IJ", 36: "-/:;\\f|", 40: "!()[]t", 44: "r", 52: '"*_`s', 56: "?Lcz", 60: "FPkvxy"}
_WIDTHS |= {72: "ABCKRVXZ", 78: "&DGHNOQU", 86: "#+<=>^w~M−×→", 100: "%@Wm…"}
_WIDTH_OF = {letter: width for width, letters in _WIDTHS.items() for letter in letters}


@dataclass(frozen=True)
class Shape:
    """Centred on x and y. A tree's decision is a square, a chance a circle, an end a triangle and a link a diamond."""

    kind: Literal["decision", "chance", "end", "link", "more", "state", "compartment"]
    x: float
    y: float
    width: float
    height: float
    keys: Keys
    tone: Tone = "plain"


@dataclass(frozen=True)
class Label:
    """y is the middle of all its lines, and x is where `anchor` says."""

    text: str
    x: float
    y: float
    size: float
    keys: Keys = ()
    anchor: Literal["start", "middle", "end"] = "middle"
    tone: Tone = "plain"
    bold: bool = False

    @property
    def box(self) -> tuple[float, float, float, float]:
        """Left, top, right and bottom."""
        width, height = extent(self.text, self.size, self.bold)
        left = self.x - width * ALIGNMENTS[self.anchor]
        return left, self.y - height / 2, left + width, self.y + height / 2


@dataclass(frozen=True)
class Arrow:
    """Straight lines through the points. The tip of the head, if there is one, is the last point."""

    points: tuple[Point, ...]
    keys: Keys
    tone: Tone = "plain"
    head: bool = True
    dashed: bool = False
    others: tuple[Keys, ...] = ()  # further moves or flows that it stands for


@dataclass(frozen=True)
class Diagram:
    width: float
    height: float
    shapes: list[Shape] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    note: str = ""  # how to read it, and what it leaves out

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def extent(text: str, size: float, bold: bool = False) -> tuple[float, float]:
    """The width and height of a text."""
    lines = text.split("\n")
    widest = max(sum(map(_letter_width, line)) for line in lines)
    return widest * size * (1.14 if bold else 1) / 100, LEADING * size * len(lines)


def fitted(text: str, size: float, width: float, most_lines: int = 3, bold: bool = False) -> str:
    """Broken into lines of that width. What is still too long loses its middle, since names often differ last."""
    rest = "".join(letter for letter in " ".join(text.split()) if letter.isprintable())
    lines: list[str] = []
    room = 100 * width / size / (1.14 if bold else 1)
    while (count := _fitting(rest, room)) < len(rest):
        if len(lines) == most_lines - 1:
            half = (room - _WIDTH_OF["…"]) / 2
            rest = f"{rest[: _fitting(rest, half)].rstrip()}…{rest[-_fitting(rest[::-1], half) :].lstrip()}"
            break
        cut = rest.rfind(" ", 0, count + 1) + 1 or max(rest.rfind(mark, 0, count) for mark in "-_/") + 1 or count
        lines.append(rest[:cut].rstrip())
        rest = rest[cut:].lstrip()
    return "\n".join([*lines, rest])


def _fitting(text: str, room: float) -> int:
    """How many letters fit, and at least one."""
    for count, letter in enumerate(text):
        room -= _letter_width(letter)
        if room < -1e-6:
            return max(count, 1)
    return len(text)


def _letter_width(letter: str) -> int:
    if letter.isascii() or letter in _WIDTH_OF:
        return _WIDTH_OF.get(letter, 64)
    if unicodedata.combining(letter):
        return 0
    return 100 if unicodedata.east_asian_width(letter) in "WF" else 80 if letter.isupper() or letter > "\u052f" else 66
