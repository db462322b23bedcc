"""The one way in for every table: delimited text, workbooks and MATLAB files."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from thamani.problems import Place, refusal, suggest
from thamani.tables.delimited import read_delimited
from thamani.tables.matlab import read_matlab
from thamani.tables.sheet import Sheet
from thamani.tables.text import decode

__all__ = ["ReadOptions", "Sheet", "read_table"]

MOST_BYTES = 500_000_000
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class ReadOptions:
    """What a user says where the file itself does not."""

    sheet: str | None = None  # of a workbook; in a MATLAB file, the variable
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    header_row: int | None = None  # counted from 1; 0 for a table without a header


def read_table(path: Path, options: ReadOptions = ReadOptions(), shown_as: str | None = None) -> Sheet:
    """The kind of file is told from its content, since downloads often carry the wrong extension."""
    file = shown_as or str(path)
    data = _read_bytes(path, file)
    if data.startswith(_WORKBOOK_SIGNATURES):
        from thamani.tables.workbook import read_workbook

        return read_workbook(data, file, options.sheet, options.decimal, options.header_row)
    if data.startswith(b"MATLAB ") and b"MAT-file" in data[:30]:
        return read_matlab(path, file, options.sheet)
    decoded = decode(data, file, options.encoding)
    del data  # a large file need not be held twice
    if decoded.text[:200].lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "<table", '{"', "[{")):
        cause = "this is a web page, XML or JSON, not a table"
        raise refusal(Place(file), cause, "Open it in a spreadsheet program and save it as CSV or xlsx.")
    sheet = read_delimited(decoded.text, file, options.decimal, options.header_row)
    if decoded.guessed:
        sheet.note(f"read as {decoded.encoding}. If letters look wrong, save it as UTF-8 or give its `encoding`.")
    if options.sheet is not None:
        sheet.note(f'a text file has no sheets, so the sheet "{options.sheet}" was not looked for.')
    return sheet


def _read_bytes(path: Path, file: str) -> bytes:
    place = Place(file)
    try:
        if not path.exists():
            beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            raise refusal(place, "there is no such file", suggest(path.name, beside, "Check its name and folder."))
        if not path.is_file():
            raise refusal(place, "this is not a file", "Name a CSV, TSV, xlsx, xls, ods or mat file.")
        if (size := path.stat().st_size) > MOST_BYTES:
            cause = f"the file has {size / 1e6:,.0f} MB; the limit for a table is {MOST_BYTES / 1e6:,.0f} MB"
            raise refusal(place, cause, "Remove the rows and columns that are not needed.")
        return path.read_bytes()
    except OSError as error:
        remedy = "Close it in any other program, and check that you are allowed to read it."
        raise refusal(place, f"the file cannot be read ({error.strerror})", remedy) from None
