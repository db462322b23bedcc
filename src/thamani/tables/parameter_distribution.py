"""A distribution in a parameter sheet: written whole, or a family's name with its arguments in other columns."""

from __future__ import annotations

import math
import re

from thamani.problems import suggest
from thamani.tables.parameter_row import ParameterRow

_NONE = ("fixed", "constant", "deterministic", "notvaried", "no")
_OTHER_NAMES = {"gaussian": "normal", "norm": "normal", "lnorm": "lognormal", "lognorm": "lognormal"} | {
    "unif": "uniform",
    "triangle": "triangular",
    "betapert": "pert",
}
_FROM_MOMENTS = ("beta", "gamma", "normal", "lognormal")
_FROM_ENDS = ("uniform", "triangular", "pert")
_OWN_COLUMNS = {"beta": ("alpha", "beta"), "gamma": ("shape", "scale"), "lognormal": ("meanlog", "sdlog")}


def distribution_of(row: ParameterRow, value: str, ends: list[str]) -> str:
    text = row.text("distribution").removeprefix("=")
    if whole := re.fullmatch(r"([^\W\d][\w -]*?) ?\((.*)\)", text):
        family = _family(whole[1])
        family = family if family in (*_FROM_MOMENTS, *_FROM_ENDS) else whole[1]
        return f"{family}({_arguments_as_typed(row, whole[2])})"
    family = _family(text)
    if not text or family in _NONE:
        return ""
    if family not in (*_FROM_MOMENTS, *_FROM_ENDS):
        remedy = suggest(family, (*_FROM_MOMENTS, *_FROM_ENDS), 'Write it with its arguments, such as "beta(2, 8)".')
        if family == "dirichlet":
            remedy = "Shares that are drawn together belong under `joint` in the model file."
        raise row.refusal("distribution", f'holds "{text}", which a sheet cannot build from its columns', remedy)
    arguments = _given_arguments(row, family, value) or _implied_arguments(row, family, value, ends)
    if not arguments:
        needs = " and ".join(_OWN_COLUMNS.get(family, ("mean", "sd"))) + ", or a value and its se, or "
        needs = needs if family in _FROM_MOMENTS else "" if family == "uniform" else "a value, "
        remedy = f"Fill in {needs}low and high; or write the arguments in this cell, in brackets."
        raise row.refusal("distribution", f"names the {family} distribution, but the row lacks its arguments", remedy)
    return f"{family}({', '.join(arguments)})"


def _family(text: str) -> str:
    name = re.sub(r"[ _-]|distribution", "", text.casefold())
    return _OTHER_NAMES.get(name, name)


def _arguments_as_typed(row: ParameterRow, text: str) -> str:
    """Where the comma is a decimal mark, spreadsheets teach people to write beta(2,5; 8)."""
    if ";" not in text:
        return row.checked("distribution", text)
    pieces = (piece.rpartition("=") for piece in text.split(";"))
    return ", ".join(f"{name.strip()}{equals}{row.part('distribution', number)}" for name, equals, number in pieces)


def _given_arguments(row: ParameterRow, family: str, value: str) -> list[str]:
    if (own := _OWN_COLUMNS.get(family)) and row.has(*own):
        return [row.formula(role) for role in own]
    if family == "gamma":
        for shape in ("shape", "alpha"):
            if row.has(shape, "rate"):
                return [row.formula(shape), f"1 / ({row.formula('rate')})"]
            if row.has(shape, "scale"):
                return [row.formula(shape), row.formula("scale")]
    for roles in (("first", "second"), ("alpha", "beta")):
        if not row.has(*roles):
            continue
        arguments = [row.formula(role) for role in roles]
        if family == "gamma":
            return [arguments[0], _gamma_scale(row, roles[1], arguments[0], arguments[1], value)]
        if family in ("triangular", "pert"):
            return [*arguments, row.formula("third")] if row.has("third") else []
        return arguments
    return []


def _gamma_scale(row: ParameterRow, role: str, shape: str, second: str, value: str) -> str:
    """Excel's second argument is the scale and R's is the rate. The base value tells which was meant."""
    try:
        as_scale, as_rate, mean = float(shape) * float(second), float(shape) / float(second), float(value)
    except (ValueError, ZeroDivisionError):
        as_scale = as_rate = mean = math.nan
    if math.isclose(min(as_scale, as_rate, key=lambda implied: abs(implied - mean)), mean, rel_tol=0.1):
        return second if abs(as_scale - mean) <= abs(as_rate - mean) else f"1 / {second}"
    fault = "could be the gamma distribution's scale or its rate, and the row's value does not show which"
    raise row.refusal(role, fault, 'Check the value, or use columns headed "shape" and "scale" (or "rate").')


def _implied_arguments(row: ParameterRow, family: str, value: str, ends: list[str]) -> list[str]:
    if family == "uniform":
        return ends
    if family in _FROM_ENDS:
        mode = row.formula("mode") or value
        return [ends[0], mode, ends[1]] if ends and mode else []
    # The uncertainty of a mean is its standard error; a standard deviation beside it describes patients.
    spread = "se" if row.has("se") else "sd"
    if row.has(spread) and (mean := row.formula("mean") or value):
        if row.text(spread).endswith("%") and not row.text("value").endswith("%"):
            fault = f'holds "{row.text(spread)}", which could be a share of the value or percentage points'
            raise row.refusal(spread, fault, f'Give it as a plain number, or as "{row.formula(spread)} * value".')
        if family == "lognormal":
            row.sheet.note(
                f'for lognormal rows, "{row.roles[spread]}" was taken on the natural scale, not the log scale.'
            )
        return [f"mean={mean}", f"sd={row.formula(spread)}"]
    if ends:
        row.sheet.note("where a distribution has no other arguments, low and high were taken as its 95% interval.")
        return [f"ci_low={ends[0]}", f"ci_high={ends[1]}"]
    return []
