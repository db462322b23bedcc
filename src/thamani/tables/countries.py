"""Pick one country's rows from a download that holds many."""

from __future__ import annotations

import re
import unicodedata

from thamani.problems import Place, refusal, suggest
from thamani.tables.sheet import Sheet

_NAME_HEADERS = ("country name", "country", "location", "country or area", "region, subregion, country or area *")
_CODE_HEADERS = ("country code", "iso3 code", "iso3", "iso2 code", "iso3 alpha-code", "location code", "locid", "code")


def country_headers(sheet: Sheet) -> list[str]:
    """The columns that say which country a row is about, the name before the codes."""
    return [header for name in (*_NAME_HEADERS, *_CODE_HEADERS) if (header := sheet.find(name))]


def rows_of_country(sheet: Sheet, country: str | None, place: Place) -> tuple[list[int], str]:
    """The rows, and the country as the file names it. `place` is where the user asked for it."""
    columns = [sheet.texts(header) for header in country_headers(sheet)]
    if not columns:
        if country is not None:
            remedy = 'Head its column "country", or leave out `country` if the file is for one country.'
            raise refusal(place, f'{sheet.file} has no column of countries in which to find "{country}"', remedy)
        return list(range(len(sheet))), ""
    names = [name for name in dict.fromkeys(columns[0]) if name]
    if country is None:
        if len(names) > 1:
            cause = f"{sheet.file} holds {len(names):,} countries"
            raise refusal(place, cause, f"Say which, by name or code, such as `country: {names[0]}`.")
        return list(range(len(sheet))), "".join(names)
    wanted = _key(country)
    for labels in columns:
        matching = {label for label in set(labels) if label and _key(label) == wanted}
        if rows := [row for row, label in enumerate(labels) if label in matching]:
            return rows, columns[0][rows[0]]
    raise refusal(place, f'{sheet.file} has no country "{country}"', _suggestion(country, names))


def _key(name: str) -> str:
    """Without case, accents, punctuation or a code's leading zeros."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(c))
    return " ".join(re.findall(r"\w+", letters.casefold())).lstrip("0")


def _suggestion(country: str, names: list[str]) -> str:
    # Official names wrap the everyday one: "United Republic of Tanzania", "Gambia, The".
    words = set(_key(country).split())
    holding = [name for name in names if words and words <= set(_key(name).split())]
    if holding:
        return "Did you mean " + " or ".join(f'"{name}"' for name in holding[:4]) + "?"
    return suggest(country, names, "Write its name or code as the file does.")
