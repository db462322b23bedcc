"""Parameters from a sheet that a colleague maintains, turned into what a model file would say."""

from __future__ import annotations

import re
from dataclasses import dataclass

from thamani.problems import InputError, Place, Problem, refusal
from thamani.tables import cells
from thamani.tables.layout import is_summary
from thamani.tables.parameter_distribution import distribution_of
from thamani.tables.parameter_row import ParameterRow, find_roles
from thamani.tables.sheet import Sheet

_TEXT_FIELDS = ("label", "unit", "source", "note")
# Tried in turn, since a comma or a hyphen may also be part of a number.
_BETWEEN_ENDS = (r";", r" to ", r"\.\.+", r", ", r" [-–—] ", r"(?<=[\d%])[-–—]", r",")
_EVIDENCE_WORDS = {"assumption": "assumed", "calibration": "calibrated", "calculated": "derived"}


@dataclass(frozen=True)
class SheetParameter:
    name: str
    place: Place
    fields: dict[str, str | list[str]]  # only those that the row fills


def read_parameter_sheet(sheet: Sheet) -> list[SheetParameter]:
    """Whatever is not used is added to `sheet.notes`."""
    roles = find_roles(sheet)
    others = [header for header in sheet.headers if header not in roles.values()]
    # Passing over a column such as "Value (%)" would put each distribution's mean in the place of its value.
    has_values = "value" in roles or (
        "distribution" in roles and not any(re.search("value|base|estimate", h.casefold()) for h in others)
    )
    if "name" not in roles or not has_values:
        lacking = "names" if "name" not in roles else "values"
        cause = f"the parameter sheet has no column of {lacking}; its headers are: {', '.join(sheet.headers[:12])}"
        remedy = 'Head the columns "name" and "value". If the headers are on another row, give its `header_row`.'
        raise refusal(sheet.header_place, cause, remedy)
    if unknown := [f'"{header}"' for header in others]:
        sheet.note(f"these columns were not understood, and so not used: {', '.join(unknown)}.")
    parameters: dict[str, SheetParameter] = {}
    problems: list[Problem] = []
    headings: list[str] = []
    for index in range(len(sheet)):
        row = ParameterRow(sheet, index, roles)
        try:
            if _is_heading(row):
                headings.append(f'"{row.first_text()}" (line {sheet.lines[index]})')
                continue
            parameter = _parameter(row)
            if (first := parameters.setdefault(parameter.name, parameter)) is not parameter:
                raise row.refusal("name", f'repeats "{first.name}" from line {first.place.line}', "Keep one of them.")
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    if headings:
        sheet.note(f"rows with no value were taken for headings: {', '.join(headings)}.")
    if not parameters:
        raise refusal(sheet.header_place, "the parameter sheet has no values", "Give each name a value.")
    return list(parameters.values())


def _is_heading(row: ParameterRow) -> bool:
    """One piece of text alone. A name such as p_cure alone is a parameter whose value was forgotten."""
    filled = [header for header in row.sheet.headers if row.is_filled(header)]
    if is_summary(row.first_text()) and not (row.has("value") or row.has("distribution")):
        return True
    if len(filled) != 1 or row.sheet.is_number(row.index, filled[0]) or cells.is_error(row.first_text()):
        return not filled
    name = row.text("name")
    if not name:
        return filled[0] not in (row.roles.get("value"), row.roles.get("distribution"))
    return not name.isidentifier() or (name.isalpha() and name[0].isupper() and len(name) > 3)


def _parameter(row: ParameterRow) -> SheetParameter:
    name = row.text("name")
    if not name:
        raise row.refusal("name", "is empty, so the row has no name", "Name the parameter, or remove the row.")
    value, ends = row.formula("value"), _range(row)
    fields: dict[str, str | list[str]] = {
        "value": value,
        "range": ends,
        "distribution": distribution_of(row, value, ends),
        **{role: row.text(role) for role in _TEXT_FIELDS},
        "evidence": _EVIDENCE_WORDS.get(evidence := row.text("evidence").casefold(), evidence),
    }
    if not value and not fields["distribution"]:
        role = "value" if "value" in row.roles else "distribution"
        raise row.refusal(role, f'gives "{name}" no value', "Enter a value or a distribution, or remove the row.")
    if unused := row.unused():
        row.sheet.note(f'line {row.sheet.lines[row.index]}: "{name}" makes no use of its {", ".join(unused)}.')
    place = row.sheet.place(row.index, row.roles["name"])
    return SheetParameter(name, place, {key: field for key, field in fields.items() if field})


def _range(row: ParameterRow) -> list[str]:
    low, high = row.formula("low"), row.formula("high")
    if low and high:
        return [low, high]
    if low or high:
        given, lacking = ("low", "high") if low else ("high", "low")
        raise row.refusal(
            given, "is one end of a range that lacks the other", f'Fill in "{lacking}", or clear this cell.'
        )
    text = row.text("range")
    if not text:
        return []
    if share := re.fullmatch(r"(?:±|\+/?-)? ?([\d.,]+ ?%)", text):
        return [f"value {sign} abs(value) * {row.part('range', share[1])}" for sign in "-+"]
    inner = text[1:-1] if text[0] in "[(" and text[-1] in "])" else text
    for between in _BETWEEN_ENDS:
        ends = [end.strip() for end in re.split(between, inner)]
        if len(ends) == 2 and all(map(cells.is_number, ends)) and not (between == "," and cells.is_number(text)):
            if ends[1].endswith("%") and not ends[0].endswith("%"):  # 10–20%
                ends[0] += "%"
            return [row.part("range", end) for end in ends]
    remedy = 'Write "0.39 to 0.68" or "±20%", or use two columns headed "low" and "high".'
    raise row.refusal("range", f'holds "{text}", which is not a range', remedy)
