"""Every input, with its source and the kind of evidence behind it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from thamani.analysis.run import Run
from thamani.model.model import Model
from thamani.report.document import Block, Column, Fold, Paragraph, Section, Table
from thamani.report.formats import counted, listed, number, quoted
from thamani.report.sections.input_data import changes, data_tables
from thamani.report.sections.structure_tables import MOST_SHOWN_ROWS, plain_table, written
from thamani.runner.marginals import Marginal

_OPEN_ROWS = 12
_EVIDENCE = {
    "reported": "reported by a source",
    "derived": "derived from reported figures",
    "calibrated": "calibrated",
    "assumed": "assumed",
    "formula": "worked out from other inputs",
    "": "not marked with a kind of evidence",
}


@dataclass(frozen=True)
class _Input:
    marginal: Marginal
    label: str
    formula: str  # empty where the file gives a plain number
    unit: str
    source: str
    evidence: str
    note: str
    per_cent: bool

    def show(self, value: float, digits: int = 4) -> str:
        return f"{number(100 * value, digits=digits)}%" if self.per_cent else number(value, digits=digits)


def section(run: Run) -> Section | None:
    inputs = [_input(run, name) for name in run.model.parameters]
    blocks: list[Block] = [Paragraph(_summary(run.model, inputs))] if inputs else []
    blocks += changes(run)
    if len(inputs) > 3 * MOST_SHOWN_ROWS:
        blocks.append(Paragraph("They are too many to print, and are saved as parameters.csv.", "note"))
    elif inputs:
        blocks.append(_shown(inputs) if len(inputs) <= _OPEN_ROWS else Fold("Every input", [_shown(inputs)]))
    blocks += [_data(inputs)] if inputs else []
    blocks += _folded(run)
    return Section("inputs", "Inputs and their sources", blocks) if blocks else None


def _folded(run: Run) -> Iterator[Block]:
    if found := data_tables(run.model):
        title = listed([title for title, _ in found])
        yield Fold(title[0].upper() + title[1:], [block for _, blocks in found for block in blocks])


def _input(run: Run, name: str) -> _Input:
    model, parameter = run.model, run.model.parameters[name]
    joint = next((joint for joint in model.joint.values() if name in joint.drawn), None)
    value, fixed = parameter.value, name in dict(model.origin.settings)
    follows = bool(value and value.names and not parameter.distribution)
    return _Input(
        run.marginals[name],
        str(parameter.label),
        written(value) if value and value.number is None else "",
        str(parameter.unit),
        str(parameter.source or (joint.source if joint else "") or "Set for this run" * fixed),
        parameter.evidence or (joint and joint.evidence) or ("assumed" if fixed else "formula" if follows else ""),
        str(parameter.note),
        bool(value and value.number is not None and value.text.endswith("%")),
    )


def _summary(model: Model, inputs: list[_Input]) -> str:
    counts = Counter(found.evidence for found in inputs)
    kinds = [(counts[key], words) for key, words in _EVIDENCE.items() if counts[key]]
    parts = [f"{count:,} {'is' if count == 1 else 'are'} {words}" for count, words in kinds]
    sentences = [f"The model has {counted(len(inputs), 'input')}: {listed(parts)}."]
    bare = [f for f in inputs if not f.source and f.evidence not in ("formula", "assumed", "calibrated")]
    if len(bare) == len(inputs):
        sentences.append("No source is given.")
    elif bare:
        names = listed([quoted(found.label or found.marginal.name) for found in bare], "or", most=5)
        sentences.append(
            f"No source is given for {len(bare):,}: {names}." if bare[1:] else f"No source is given for {names}."
        )
    drawn = len(model.uncertain)
    sentences.append(f"Draws vary {drawn:,} of them." if drawn else "None has a distribution.")
    return " ".join(sentences)


def _shown(inputs: list[_Input]) -> Table:
    """Few columns, so that it fits a page. The saved table has one for each fact."""
    rows = []
    for found in inputs:
        marginal = found.marginal
        value = found.show(marginal.value, 4 if found.formula or marginal.written else 10)
        ends = " to ".join(found.show(end, 3) for end in marginal.range or ())
        rows.append(
            (
                f"{found.label}\n{marginal.name}" if found.label else marginal.name,
                "\n".join(filter(None, [f"{value} {found.unit}".strip(), found.formula and f"= {found.formula}"])),
                ends + "*" * bool(ends and not marginal.stated_range),
                " ".join(marginal.written.split()),
                "\n".join(filter(None, [found.source, found.note])),
                found.evidence,
            )
        )
    headings = {"input": "Input", "value": "Base value", "range": "Range", "distribution": "Distribution"}
    columns = [*(Column(*pair) for pair in headings.items()), Column("source", "Source")]
    columns.append(Column("evidence", "Evidence", "status"))
    note = "* The middle 95% of the distribution." * any(row[2].endswith("*") for row in rows)
    table = plain_table("inputs", "The inputs, each with its name in the model's formulas", columns, rows, note)
    return Table(table.name, table.caption, table.columns, table.rows, table.note)


def _data(inputs: list[_Input]) -> Table:
    keys = ("name", "label", "value", "formula", "unit", "low", "high", "distribution", "source", "evidence", "note")
    columns = [Column(key, key.capitalize(), "number" if key in ("value", "low", "high") else "text") for key in keys]
    rows = [
        (
            *(found.marginal.name, found.label, found.marginal.value, found.formula, found.unit),
            *(found.marginal.range or (None, None)),
            *(found.marginal.written, found.source, found.evidence, found.note),
        )
        for found in inputs
    ]
    return Table("parameters", "The parameters", columns, rows, shown=False)
