"""The CHEERS 2022 checklist."""

from __future__ import annotations

from thamani.analysis.cheers import Item, cheers
from thamani.analysis.run import Run
from thamani.report.document import Column, Fold, Paragraph, Section, Table

_NOTE = (
    "The items are those of Husereau and others 2022, Consolidated Health Economic Evaluation Reporting Standards 2022"
    ' (CHEERS 2022) statement, BMJ 376: e067975. "reporting.setting" is the key "setting" under "reporting" in the'
    " model file."
)


def section(run: Run) -> Section:
    found = run.once(cheers)
    lead = (
        f"Of the {len(found.items)} things that an economic evaluation should report, this one gives"
        f" {found.count('given')} in full and {found.count('partly')} in part, and lacks {found.count('missing')}."
    )
    columns = [
        Column("item", "Item", "integer"),
        Column("topic", "Topic"),
        Column("status", "Status", "status"),
        Column("text", "What is reported"),
    ]
    rows = [[item.number, item.topic, item.status, _text(item)] for item in found.items]
    table = Table("cheers", "CHEERS 2022 checklist", columns, rows, _NOTE)
    return Section("cheers", "Reporting checklist", [Paragraph(lead), Fold("The CHEERS 2022 checklist", [table])])


def _text(item: Item) -> str:
    to_add = f"To add, as {item.key}: {item.wanted[0].lower()}{item.wanted[1:]}" if item.wanted else ""
    return " ".join(filter(None, [item.text, to_add]))
