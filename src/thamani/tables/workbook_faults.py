"""Cells that calamine reports as empty although they hold an error or a formula that was never calculated.

An empty cell can mean "use the default", so taking #DIV/0! for one would change a result in silence.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from thamani.problems import Place, refusal
from thamani.tables.cells import NOT_CALCULATED
from thamani.tables.layout import refuse_if_too_large

Faults = dict[tuple[int, int], str]  # by row and column, from 0

_MOST_UNPACKED_BYTES = 1_000_000_000
_ADDRESS = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUE = re.compile(rb"<(?:\w+:)?v(?: [^>]*)?>([^<]+)")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def refuse_if_too_packed(data: bytes, file: str) -> None:
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > _MOST_UNPACKED_BYTES:
            cause = f"the workbook unpacks to {size / 1e6:,.0f} MB; the limit is {_MOST_UNPACKED_BYTES / 1e6:,.0f} MB"
            raise refusal(Place(file), cause, "Save the one sheet that is needed as CSV.")


def find_faults(data: bytes, tab: str, file: str) -> Faults:
    """Also refuses a sheet whose cells lie so far apart that its grid would not fit in memory."""
    if not data.startswith(b"PK"):
        return _xls_faults(data, tab)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return _xlsx_faults(archive, tab, file)
        if "content.xml" in archive.namelist():
            return _ods_faults(archive, tab, file)
    raise refusal(Place(file), "this is not an xlsx, xls or ods workbook", "Save the table as xlsx or CSV.")


def _xls_faults(data: bytes, tab: str) -> Faults:
    import xlrd

    sheet = xlrd.open_workbook(file_contents=data, on_demand=True, logfile=io.StringIO()).sheet_by_name(tab)
    return {
        (row, column): xlrd.error_text_from_code.get(int(sheet.cell_value(row, column)), "#VALUE!")
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }


def _xlsx_faults(archive: zipfile.ZipFile, tab: str, file: str) -> Faults:
    book = archive.read("xl/workbook.xml")
    entry = next(node for node in ElementTree.fromstring(book).iterfind(".//{*}sheet") if node.get("name") == tab)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(node.get("Target") for node in links if node.get("Id") == link)
    xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")

    rows, letters = 0, set()
    for match in _ADDRESS.finditer(xml):
        letters.add(match[1])
        rows = max(rows, int(match[2]))
    refuse_if_too_large(rows, max(map(_column_index, letters), default=0) + 1, file)
    if b't="e"' not in xml and not _FORMULA.search(xml):
        return {}
    faults: Faults = {}
    results: dict[tuple[int, int], bytes] = {}
    for cell in _CELL.finditer(xml):
        is_error = b't="e"' in cell[1]
        if not (is_error or _FORMULA.search(cell[2])) or not (address := _ADDRESS.match(cell[0])):
            continue
        at, value = (int(address[2]) - 1, _column_index(address[1])), _VALUE.search(cell[2])
        if is_error:
            faults[at] = value[1].decode() if value else "#VALUE!"
        elif value or b't="str"' in cell[1]:
            results[at] = value[1] if value else b""
        else:
            faults[at] = NOT_CALCULATED
    # Programs that write formulas without calculating them store 0 for each and ask for a recalculation.
    if b'fullCalcOnLoad="1"' in book and set(results.values()) == {b"0"}:
        faults.update(dict.fromkeys(results, NOT_CALCULATED))
    return faults


def _column_index(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _ods_faults(archive: zipfile.ZipFile, tab: str, file: str) -> Faults:
    faults: Faults = {}
    inside, row = False, 0
    with archive.open("content.xml") as stream:
        for event, node in ElementTree.iterparse(stream, events=("start", "end")):
            if node.tag == f"{_TABLE}table" and event == "start":
                inside = node.get(f"{_TABLE}name") == tab
            elif node.tag == f"{_TABLE}table-row" and event == "end":
                if inside:
                    repeats = int(node.get(f"{_TABLE}number-rows-repeated", 1))
                    for columns, cell in _ods_cells(node):
                        refuse_if_too_large(row + repeats, columns.stop, file)
                        if "error" in (value for key, value in cell.items() if key.endswith("}value-type")):
                            shown = "".join(cell.itertext()) or "#VALUE!"
                            faults.update(
                                {(row + down, column): shown for down in range(repeats) for column in columns}
                            )
                    row += repeats
                node.clear()
    return faults


def _ods_cells(row: Element) -> Iterator[tuple[range, Element]]:
    column = 0
    for cell in row:
        start, column = column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if len(cell):
            yield range(start, column), cell
