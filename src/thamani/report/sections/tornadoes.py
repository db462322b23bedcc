"""A tornado as a table, a chart and a sentence."""

from __future__ import annotations

from typing import TYPE_CHECKING

from thamani.analysis.sensitivity.measures import Measure
from thamani.analysis.sensitivity.tornado import Bar, Tornado
from thamani.model.sensitivity import ICER, NET_BENEFIT
from thamani.report.document import Cell, Chart, Column, Style, Table
from thamani.report.formats import listed, number, quoted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def title(measure: Measure) -> str:
    """Such as: Incremental net benefit: "B" against "A" at USD 500 per DALY averted."""
    priced = measure.choice.words if measure.choice and measure.name == NET_BENEFIT else ""
    return f"{measure.title}: {measure.subject}{priced}"


def tornado_table(tornado: Tornado, name: str = "tornado", *, shown: bool = True) -> Table:
    """Every input that was varied, the most influential first."""
    kind: Style = "money" if tornado.measure.is_money else "number"
    columns = [
        Column("parameter", "Input"),
        Column("low", "Low", "number"),
        Column("high", "High", "number"),
        Column("result_at_low", "Result at low", kind),
        Column("result_at_high", "Result at high", kind),
        Column("swing", "Swing", kind),
        Column("notes", "Notes"),
    ]
    rows: list[tuple[Cell, ...]] = [
        (
            bar.input.label,
            *(bar.low.value, bar.high.value, bar.low.result, bar.high.result),
            None if bar.changes_quadrant else bar.swing,
            " ".join(remarks(bar)),
        )
        for bar in tornado.bars
    ]
    note = (
        f"{tornado.measure.heading} is {_base(tornado)} in the base case. "
        "The swing runs from the least result to the most."
    )
    return Table(name, f"{title(tornado.measure)}, as each input moves across its range", columns, rows, note, shown)


def tornado_chart(tornado: Tornado, name: str = "tornado") -> Chart:
    def draw() -> Figure:
        from thamani.report.charts import tornado as charts

        return charts.tornado_chart(tornado)

    bars = tornado.shown
    caption = f"{title(tornado.measure)}, as each input moves across its range"
    if 1 < len(bars) < len(tornado.bars):
        caption += f": the {len(bars)} most influential of {len(tornado.bars)}"
    if tornado.measure.name == ICER and any(bar.changes_quadrant for bar in bars):
        caption += ". An arrow shows where the pair moves to another quadrant of the plane, and the ICER stops applying"
    starred: dict[str, list[str]] = {}
    for bar in (bar for bar in bars if bar.notes):
        starred.setdefault(" ".join(bar.notes), []).append(quoted(bar.input.label))
    for notes, names in starred.items():
        caption += f". * {listed(names) + ': ' if len(starred) > 1 else ''}{notes}".removesuffix(".")
    leading = listed([bar.input.label for bar in bars[:3]])
    return Chart(name, caption, draw, f"Tornado diagram. {title(tornado.measure)}. The widest bars: {leading}.")


def remarks(bar: Bar) -> list[str]:
    found = ["Changes which of the two is better."] * bool(bar.changes_decision) + ["Not monotonic."] * (
        not bar.monotonic
    )
    for side, end in (("low", bar.low), ("high", bar.high)):
        if end.leaves_for:
            found.append(f"Changes quadrant: {(end.quadrant or end.leaves_for).replace('_', ' ')} at the {side} end.")
    return [*found, *dict.fromkeys(end.invalid for end in (bar.low, bar.high) if end.invalid), *bar.notes]


def _base(tornado: Tornado) -> str:
    if tornado.base is None:
        return f"undefined ({tornado.quadrant})"
    return number(tornado.base) + " (cheaper and worse, so higher is better)" * (
        tornado.quadrant == "cheaper_and_worse"
    )
