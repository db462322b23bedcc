"""One country's yearly series from a World Bank download: a deflator, an exchange rate, GDP per person."""

from __future__ import annotations

import re
from dataclasses import dataclass

from thamani.problems import InputError, Place, Problem, refusal
from thamani.tables.countries import rows_of_country
from thamani.tables.sheet import Sheet

_YEAR = re.compile(r"(?:YR|X)?(\d{4})(?: ?\[YR\1\])?", re.IGNORECASE)


@dataclass(frozen=True)
class Indicator:
    name: str  # such as "Inflation, GDP deflator (annual %)"; empty if the file does not say
    country: str  # as the file names it
    years: tuple[int, ...]  # rising; only those that have a value
    values: tuple[float, ...]  # in the file's own unit: 5.2 for 5.2% a year


def read_indicator(sheet: Sheet, *, country: str, place: Place) -> Indicator:
    year_headers = sorted((int(match[1]), header) for header in sheet.headers if (match := _YEAR.fullmatch(header)))
    if not year_headers:
        remedy = "Download it with one row for each country and one column for each year, as the World Bank gives it."
        raise refusal(place, f"{sheet.file} has no columns headed by years", remedy)
    rows, country = rows_of_country(sheet, country, place)
    name_header = sheet.find("indicator name", "series name", "indicator", "series", "indicator code", "series code")
    names = [sheet.text(row, name_header) if name_header else "" for row in rows]
    if len(rows) > 1:
        which = "; ".join(f"line {sheet.lines[row]} {name}".strip() for row, name in zip(rows[:5], names, strict=False))
        cause = f"{sheet.file} has {len(rows):,} rows for {country} ({which})"
        raise refusal(place, cause, "Save a file with one indicator in it, and one row for each country.")
    series: dict[int, float] = {}
    problems: list[Problem] = []
    for year, header in year_headers:
        try:
            if (value := _value(sheet, rows[0], header)) is not None and series.setdefault(year, value) != value:
                problems.append(sheet.problem(rows[0], header, f"gives {year} a second value", "Remove one of them."))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems[:10])
    if not series:
        cause = f"{sheet.file} lists {country} on line {sheet.lines[rows[0]]} but has no value for it in any year"
        raise refusal(place, cause, "Use another indicator, or the figures for its region.")
    return Indicator(names[0], country, tuple(series), tuple(series.values()))


def _value(sheet: Sheet, row: int, header: str) -> float | None:
    text = sheet.text(row, header)
    if text == "#N/A":
        return None
    value = sheet.number(row, header)
    # Indicators in per cent are written 5.2, so a cell typed as 5.2% must stay on that scale.
    return float(f"{value * 100:.15g}") if value is not None and text.endswith("%") else value
