"""The study's printed results, with ours beside them."""

from __future__ import annotations

from collections.abc import Sequence

from thamani.analysis.printed import Compared, printed
from thamani.analysis.run import Run
from thamani.report.document import Block, Bullets, Cell, Column, Fold, Paragraph, Section, Table
from thamani.report.formats import number

_NOTE = (
    "Met: within the tolerance that the model file states, or else the same once rounded; figures from draws also"
    " allow for Monte Carlo error. Explained: differs for a stated reason."
)


def section(run: Run) -> Section | None:
    found = run.once(printed)
    if found is None:
        return None
    blocks: list[Block] = [Paragraph(found.summary, "lead")]
    if run.model.study:
        blocks.append(Paragraph(f"The study: {run.model.study}"))
    if run.scenario or run.settings:
        text = "Ours are for the model file's own values and scenarios, not for the changes made in this run."
        blocks.append(Paragraph(text, "note"))
    differing = [figure for figure in found.figures if figure.status in ("unexplained", "explained")]
    reasons = list(dict.fromkeys(figure.reason for figure in differing if figure.reason))
    if differing:
        blocks.append(_differences(differing, reasons))
    if reasons:
        blocks.append(Bullets([f"Reason {number}. {reason}" for number, reason in enumerate(reasons, 1)]))
    return Section("printed", "Agreement with the study", [*blocks, Fold("Every printed figure", _all(found.figures))])


_COLUMNS = [
    Column("figure", "Figure"),
    Column("strategy", "Strategy"),
    Column("printed", "Printed", "number"),
    Column("ours", "Ours", "number"),
    Column("difference", "Difference", "number"),
    Column("status", "Status", "status"),
]


def _row(figure: Compared) -> list[Cell]:
    label = f"{figure.label} ({figure.conditions})" if figure.conditions else figure.label
    return [label, figure.subject, figure.printed_text, figure.ours_text, _difference(figure), figure.status]


def _difference(figure: Compared) -> str | None:
    """As a share of the printed value; for a percentage, in points."""
    quoted = figure.printed
    if figure.ours is None or quoted.side or not (quoted.value or quoted.percent):
        return None
    gap = round(100 * (figure.ours - quoted.value) / (1 if quoted.percent else abs(quoted.value)), 1)
    return f"{'+' * (gap > 0)}{number(gap, 1)}{' points' if quoted.percent else '%'}"


def _differences(figures: Sequence[Compared], reasons: list[str]) -> Table:
    rows = [[*_row(figure), reasons.index(figure.reason) + 1 if figure.reason else None] for figure in figures]
    return Table("printed_differences", "Figures that differ", [*_COLUMNS, Column("reason", "Reason")], rows)


def _all(figures: Sequence[Compared]) -> list[Block]:
    """Readers get each figure to the digits that it was printed with, and the data file gets the numbers."""
    columns = [*_COLUMNS, Column("source", "Printed in")] if any(figure.source for figure in figures) else _COLUMNS
    rows = [[*_row(figure), figure.source][: len(columns)] for figure in figures]
    data_columns = [
        *_COLUMNS[:2],
        Column("versus", "Versus"),
        Column("conditions", "Scenario and settings"),
        *_COLUMNS[2:4],
        Column("tolerance", "Tolerance", "number"),
        _COLUMNS[5],
        Column("reason", "Reason"),
        Column("source", "Printed in"),
    ]
    data = [
        [f.label, f.strategy, f.versus, f.conditions, f.printed.value, f.ours, f.allowed, f.status, f.reason, f.source]
        for f in figures
    ]
    return [
        Table("printed_as_shown", "The study's figures and ours", columns, rows, _NOTE),
        Table("printed", "The study's figures and ours, unrounded", data_columns, data, shown=False),
    ]
