"""Every input, with its source and the kind of evidence behind it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from thamani.analysis.run import Run
from thamani.model.model import Model
from thamani.report.document import Block, Column, Fold, Paragraph, Section, Table
from thamani.report.formats import counted, listed, number, quoted
from thamani.report.sections.input_data import changes, data_tables
from thamani.report.sections.structure_tables import MOST_SHOWN_ROWS, plain_table, written
from thamani.runner.marginals import Marginal

_OPEN_ROWS = 12
_SHORT_SOURCE = 24
_EVIDENCE = {
    "reported": "reported by a source",
    "derived": "derived from reported figures",
    "calibrated": "calibrated",
    "assumed": "assumed",
    "formula": "worked out from other inputs",
    "": "without a stated kind of evidence",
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
    typed: bool  # the file gives a plain number, whose every digit is shown
    per_cent: bool

    @property
    def name(self) -> str:
        return f"{self.label} ({self.marginal.name})" if self.label else self.marginal.name

    @property
    def value(self) -> str:
        return f"{self._show(self.marginal.value, 10 if self.typed else 4)}\u00a0{self.unit}".strip()

    @property
    def range(self) -> str:
        ends = self.marginal.range or ()
        # Enough digits to tell the ends apart.
        digits = next((count for count in range(3, 9) if len({self._show(end, count) for end in ends}) > 1), 3)
        text = "\u00a0to\u00a0".join(self._show(end, digits) for end in ends)
        return text + "*" * bool(ends and not self.marginal.stated_range)

    @property
    def distribution(self) -> str:
        drawn = self.marginal.distribution
        return "Dirichlet" if drawn and drawn.family == "dirichlet" else " ".join(self.marginal.written.split())

    def _show(self, value: float, digits: int) -> str:
        return f"{number(100 * value, digits=digits)}%" if self.per_cent else number(value, digits=digits)


def section(run: Run) -> Section | None:
    inputs = [_input(run, name) for name in run.model.parameters]
    blocks: list[Block] = [Paragraph(_summary(run.model, inputs))] if inputs else []
    blocks += changes(run)
    if len(inputs) > 3 * MOST_SHOWN_ROWS:
        blocks.append(Paragraph("They are too many to print, and are saved as parameters.csv.", "note"))
    elif inputs:
        blocks += _shown(inputs) if len(inputs) <= _OPEN_ROWS else [Fold("Every input", _shown(inputs))]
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
        bool(value and value.number is not None),
        bool(value and value.number is not None and value.text.endswith("%")),
    )


def _summary(model: Model, inputs: list[_Input]) -> str:
    counts = Counter(found.evidence for found in inputs)
    kinds = [(counts[key], words) for key, words in _EVIDENCE.items() if counts[key]]
    parts = [f"{count:,} {'is' if count == 1 else 'are'} {words}" for count, words in kinds]
    parts = [f"all are {kinds[0][1]}"] if len(kinds) == 1 and len(inputs) > 1 else parts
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


def _shown(inputs: list[_Input]) -> list[Block]:
    """Long sources, formulas and notes have tables of their own, so that the main one fits a page."""
    sources = list(dict.fromkeys(found.source for found in inputs if found.source))
    keyed = any(len(source) > _SHORT_SOURCE for source in sources)
    keys = {source: f"[{position}]" if keyed else source for position, source in enumerate(sources, 1)}
    rows = [
        (found.name, found.value, found.range, found.distribution, keys.get(found.source, ""), found.evidence)
        for found in inputs
    ]
    headings = {"input": "Input", "value": "Base value", "range": "Range", "distribution": "Distribution"}
    columns = [*(Column(*pair) for pair in headings.items()), Column("source", "Source")]
    columns.append(Column("evidence", "Evidence", "status"))
    note = "* The middle 95% of the distribution." * any(found.range.endswith("*") for found in inputs)
    main = plain_table("inputs", "The inputs, each with its name in the model's formulas", columns, rows, note)
    tables = [replace(main, shown=True)]
    if keyed:
        listing = [(key, source) for source, key in keys.items()]
        tables.append(Table("input_sources", "Sources", [Column("key", "Key"), Column("source", "Source")], listing))
    if notes := [(found.marginal.name, found.formula, found.note) for found in inputs if found.formula or found.note]:
        columns = [Column("name", "Name"), Column("formula", "Formula"), Column("note", "Note")]
        tables.append(replace(plain_table("input_notes", "How inputs were worked out", columns, notes), shown=True))
    return [*tables]


def _data(inputs: list[_Input]) -> Table:
    keys = ("name", "label", "value", "formula", "unit", "low", "high", "distribution", "source", "evidence", "note")
    columns = [Column(key, key.capitalize(), "number" if key in ("value", "low", "high") else "text") for key in keys]
    rows: list[tuple[Any, ...]] = [
        (
            *(found.marginal.name, found.label, found.marginal.value, found.formula, found.unit),
            *(found.marginal.range or (None, None)),
            *(found.marginal.written, found.source, found.evidence, found.note),
        )
        for found in inputs
    ]
    return Table("parameters", "The parameters", columns, rows, shown=False)
