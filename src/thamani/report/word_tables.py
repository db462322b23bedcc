"""A table as Word's own XML. Filling one cell by cell through python-docx takes many times longer."""

from __future__ import annotations

from collections.abc import Sequence
from xml.sax.saxutils import escape

from docx.oxml.ns import nsdecls

from thamani.report.document import Table
from thamani.report.layout import ShownColumn, mood, printable, shown_columns

TEXT_WIDTH = 9638  # twentieths of a point: A4 less margins of 2 cm
_PADDING = 80
_SIZES = (17, 16, 15, 14, 12)  # half-points, from the usual size down
_SHORT = 12  # a table of up to this many rows stays on one page
_MOOD_COLOURS = {"good": "0B5A41", "doubt": "8A5A00", "bad": "93290C", "neutral": "3E4C59"}

STYLE_XML = f"""<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="Results">
<w:name w:val="Results"/><w:basedOn w:val="TableNormal"/>
<w:tblPr><w:tblBorders><w:top w:val="single" w:sz="8" w:color="1F2933"/>
<w:bottom w:val="single" w:sz="8" w:color="1F2933"/><w:insideH w:val="single" w:sz="4" w:color="D5DAE0"/></w:tblBorders>
<w:tblCellMar><w:left w:w="{_PADDING}" w:type="dxa"/><w:right w:w="{_PADDING}" w:type="dxa"/></w:tblCellMar></w:tblPr>
</w:style>"""


def table_xml(table: Table) -> str:
    columns = shown_columns(table)
    size, widths = _fit(columns)
    count = len(table.rows)
    rows = [_row(columns, widths, size, None, keep=True, chosen=False)]
    for row in range(count):
        keep = bool(table.note) if row == count - 1 else count <= _SHORT or row == 0
        rows.append(_row(columns, widths, size, row, keep=keep, chosen=row in table.highlight))
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblStyle w:val="Results"/><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f'<w:tblLayout w:type="fixed"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>{"".join(rows)}</w:tbl>'
    )


def _fit(columns: Sequence[ShownColumn]) -> tuple[int, list[int]]:
    """The largest type at which no word or number need break, and the columns' widths at that size."""
    least, wanted = [], []
    for column in columns:
        words = {*column.heading.split(), *(word for cell in column.cells for word in cell.split())}
        least.append(min(max([2, *map(_ems, words)]), 12))
        wanted.append(min(max([least[-1], _ems(column.heading) / 2.5, *map(_ems, set(column.cells))]), 36))
    room = TEXT_WIDTH - 2 * _PADDING * len(columns)
    size = next((s for s in _SIZES if sum(least) * 10 * s <= room), _SIZES[-1])
    spare, lacking = room / (10 * size) - sum(least), sum(wanted) - sum(least)
    share = min(max(spare / lacking, 0), 1) if lacking else 0
    ems = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    return size, [max(int(room * width / sum(ems)), 20) + 2 * _PADDING for width in ems]


def _ems(text: str) -> float:
    """A little over the text's width in bold Arial."""
    return 0.3 + sum(
        0.33 if c in " ,.:;()iljtf" else 0.9 if c in "%mwMW" else 0.75 if c.isupper() else 0.58 for c in text
    )


def _row(
    columns: Sequence[ShownColumn], widths: list[int], size: int, row: int | None, keep: bool, chosen: bool
) -> str:
    cells = []
    for column, width in zip(columns, widths, strict=True):
        text = column.heading if row is None else column.cells[row]
        frame = f'<w:tcW w:w="{width}" w:type="dxa"/>'
        if row is None:
            frame += '<w:tcBorders><w:bottom w:val="single" w:sz="6" w:color="1F2933"/></w:tcBorders>'
            frame += '<w:vAlign w:val="bottom"/>'
        elif chosen:
            frame += '<w:shd w:val="clear" w:color="auto" w:fill="EEF4F9"/>'
        paragraph = '<w:pStyle w:val="TableText"/>' + "<w:keepNext/>" * keep + '<w:jc w:val="right"/>' * column.numeric
        font = "<w:b/>" * (row is None or chosen)
        if column.status and row is not None:
            font += f'<w:color w:val="{_MOOD_COLOURS[mood(text)]}"/>'
        if size != _SIZES[0]:
            font += f'<w:sz w:val="{size}"/>'
        lines = "<w:br/>".join(
            f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in printable(text).split("\n")
        )
        cells.append(
            f"<w:tc><w:tcPr>{frame}</w:tcPr><w:p><w:pPr>{paragraph}</w:pPr>"
            f"<w:r><w:rPr>{font}</w:rPr>{lines}</w:r></w:p></w:tc>"
        )
    return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * (row is None)}</w:trPr>{''.join(cells)}</w:tr>"
