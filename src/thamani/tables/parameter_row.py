"""The columns that a parameter sheet may have, and one row's cells by their role."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from thamani.problems import InputError
from thamani.tables import cells
from thamani.tables.sheet import Sheet


def _numbered(number: int) -> str:
    return "|".join(f"{word} {number}|{word}{number}" for word in ("parameter", "param", "par", "argument", "arg", "p"))


# For each role its headers, the best first. A header serves the first role that takes it.
_HEADERS = {
    "name": "name|parameter name|variable name|symbol|parameter|variable|param|input|id",
    "value": "value|base case|base case value|base value|basecase|base|baseline|deterministic|deterministic value|"
    "point estimate|estimate|root definition|definition|formula|mean",
    "low": "low|lower|low value|lower value|lower bound|lower limit|range low|min|minimum|lower 95 ci|95 ci lower|"
    "lower ci|ci lower|ci low|lower 95|lci|lcl",
    "high": "high|upper|high value|upper value|upper bound|upper limit|range high|max|maximum|upper 95 ci|95 ci upper|"
    "upper ci|ci upper|ci high|upper 95|uci|ucl",
    "range": "range|95 ci|ci|95 interval|interval",
    "distribution": "distribution|dist|psa distribution|distribution type|family",
    "label": "label|description|parameter description|meaning|parameter|variable|input",
    "unit": "unit|units",
    "source": "source|sources|reference|references|data source|citation|ref",
    "evidence": "evidence",
    "note": "note|notes|comment|comments",
    "mean": "mean",
    "se": "se|standard error|std error|std err",
    "sd": "sd|standard deviation|std dev|stdev",
    "alpha": "alpha|α|a|shape1|shape 1",
    "beta": "beta|β|b|shape2|shape 2",
    "shape": "shape",
    "scale": "scale",
    "rate": "rate|lambda|λ",
    "meanlog": "meanlog|mean log|log mean",
    "sdlog": "sdlog|sd log|log sd",
    "mode": "mode|most likely",
    "first": _numbered(1),
    "second": _numbered(2),
    "third": _numbered(3),
}


def find_roles(sheet: Sheet) -> dict[str, str]:
    """The header that plays each role."""
    if not sheet.header_line and len(sheet.headers) == 2:
        return dict(zip(("name", "value"), sheet.headers, strict=True))
    free = {header: _words(header) for header in sheet.headers}
    roles: dict[str, str] = {}
    for role, names in _HEADERS.items():
        for name in names.split("|"):
            if header := next((header for header, words in free.items() if words == name), None):
                roles[role] = header
                del free[header]
                break
    return roles


def _words(header: str) -> str:
    """Without punctuation, or a unit as in "Value (USD)". A per cent sign on its own changes the meaning, so stays."""
    name, _, unit = header.partition("(")
    text = cells.fold(name if cells.is_unit(unit) else header).replace(".", "")
    return " ".join(re.findall(r"\w+|(?<!\d)%", text))


@dataclass
class ParameterRow:
    sheet: Sheet
    index: int
    roles: Mapping[str, str]
    _read: set[str] = field(default_factory=set)

    def is_filled(self, header: str) -> bool:
        return any(not cells.is_missing(c.cells[self.index]) for c in self.sheet.columns if c.header == header)

    def first_text(self) -> str:
        return next(filter(None, (cells.as_text(column.cells[self.index]) for column in self.sheet.columns)), "")

    def has(self, *roles: str) -> bool:
        return all(role in self.roles and self.is_filled(self.roles[role]) for role in roles)

    def text(self, role: str) -> str:
        """Empty where the sheet has no such column, or the cell has no value."""
        if role not in self.roles:
            return ""
        self._read.add(role)
        text = self.sheet.text(self.index, self.roles[role])
        if cells.is_error(text):
            raise InputError(self.sheet.error_cell(self.index, self.roles[role]))
        return "" if role != "name" and cells.is_missing(text) else text

    def formula(self, role: str) -> str:
        """A number in plain digits, or a formula as it was typed."""
        text = self.text(role)
        if not text:
            return ""
        header = self.roles[role]
        if self.sheet.is_number(self.index, header):
            return cells.plain_number(self.sheet.numbers(header, [self.index])[0])
        # As formulas, these would be subtractions.
        if re.fullmatch(r"\d{4}-\d\d-\d\d(T.*)?", text):
            raise self.refusal(role, f"holds the date {text}", "Format the cell as a number and type it again.")
        if re.fullmatch(r"[\d.,]+%? ?– ?[\d.,]+%?|[\d.,]+%? ?[(\[].*", text):
            remedy = 'Keep one number here, and put the range in columns headed "low" and "high".'
            raise self.refusal(role, f'holds "{text}", which is more than one number', remedy)
        return self.checked(role, text.removeprefix("=").strip())

    def checked(self, role: str, formula: str) -> str:
        """Formulas always have a decimal point, which someone who writes 1.200 for 1200 would not expect."""
        grouped = re.search(r"(?<![\w.])[1-9]\d{0,2}\.\d{3}(?![\w.])", formula)
        if grouped and self.sheet.has_decimal_commas:
            fault = f"has {grouped[0]} in a formula, where the point is a decimal mark, unlike in the rest of the sheet"
            raise self.refusal(
                role, fault, f"Write {grouped[0].replace('.', '')} or {grouped[0]}0, whichever is meant."
            )
        return formula

    def part(self, role: str, text: str) -> str:
        """A piece of a cell, in plain digits if it is a number."""
        found = cells.readings(text)
        return cells.plain_number(self.sheet.settle(found, self.index, self.roles[role])) if found else text.strip()

    def unused(self) -> list[str]:
        return [f'"{header}"' for role, header in self.roles.items() if role not in self._read and self.has(role)]

    def refusal(self, role: str, fault: str, remedy: str) -> InputError:
        return InputError(self.sheet.problem(self.index, self.roles[role], fault, remedy))
