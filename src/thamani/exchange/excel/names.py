"""Names for cells and sheets that Excel and LibreOffice both accept."""

from __future__ import annotations

import re
import unicodedata
from itertools import count

_LONGEST_NAME, _LONGEST_SHEET_NAME = 80, 31
_LIKE_AN_ADDRESS = re.compile(
    r"[a-z]{1,3}\d+|(r\d*)?(c\d*)?|[rc]\d.*|true|false|print_area|print_titles", re.IGNORECASE
)


class Names:
    """Neither program tells names apart by letter case."""

    def __init__(self) -> None:
        self._cells: set[str] = set()
        self._sheets = {"history"}  # Excel keeps this one for itself

    def for_cell(self, wanted: str) -> str:
        letters = unicodedata.normalize("NFKC", wanted)
        kept = "".join(c if (c.isalpha() and ord(c) < 0x10000) or c in "0123456789" else "_" for c in letters)
        stem = re.sub("_+", "_", kept).strip("_")[:_LONGEST_NAME] or "value"
        if stem[0].isdigit() or _LIKE_AN_ADDRESS.fullmatch(stem):
            stem = f"_{stem}"
        return _free(stem, "_{}", 255, self._cells)

    def for_sheet(self, wanted: str) -> str:
        kept = "".join(c if c.isprintable() and ord(c) < 0x10000 and c not in "[]:*?/\\'\"!" else " " for c in wanted)
        return _free(" ".join(kept.split()) or "Trace", " ({})", _LONGEST_SHEET_NAME, self._sheets)


def _free(stem: str, pattern: str, longest: int, taken: set[str]) -> str:
    endings = (pattern.format(number) if number > 1 else "" for number in count(1))
    options = (stem[: longest - len(ending)].rstrip() + ending for ending in endings)
    name = next(option for option in options if option.casefold() not in taken)
    taken.add(name.casefold())
    return name
