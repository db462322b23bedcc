"""What a test of the audit says."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from thamani.problems import NOWHERE, Place

Status = Literal["pass", "warn", "fail", "not applicable"]
CLOSE = 1e-6  # relative; above an equation solver's error, and far below any mistake


@dataclass(frozen=True)
class Finding:
    """A failure cannot be meant. A warning may be, so the analyst must judge."""

    status: Literal["warn", "fail"]
    text: str
    place: Place = NOWHERE

    def __str__(self) -> str:
        return f"Line {self.place.line}: {self.text}" if self.place.line else self.text

    def to_json(self) -> dict[str, object]:
        return {"status": self.status, "text": self.text, "file": self.place.file, "line": self.place.line or None}


@dataclass(frozen=True)
class Verdict:
    status: Status
    why: str
    findings: tuple[Finding, ...] = ()


def judged(findings: Iterable[Finding], otherwise: str) -> Verdict:
    """The worst finding decides. With none, the test passes for the reason given."""
    found = sorted(dict.fromkeys(findings), key=lambda finding: (finding.status != "fail", finding.place.line))
    if not found:
        return Verdict("pass", otherwise)
    return Verdict(found[0].status, found[0].text + (f" And {len(found) - 1} more." if found[1:] else ""), tuple(found))


def not_applicable(why: str) -> Verdict:
    return Verdict("not applicable", why)


def differ(one: float, other: float, share: float = CLOSE) -> bool:
    return abs(one - other) > share * max(abs(one), abs(other)) + 1e-12
