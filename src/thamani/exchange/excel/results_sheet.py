"""The first sheet: totals, the ranking, net benefit and a chart."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from thamani.exchange.excel.grid import ACCENT, BAND, HEADING, MUTED, NOTE, RIGHT, RULE, SECTION, WRAPPED, Grid
from thamani.exchange.excel.ranking import Ranking
from thamani.exchange.excel.results import Results
from thamani.formula.graph import Term
from thamani.model.model import Model

# Told apart by shape as well as by colour, and safe for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255", "#999933")
_MARKERS = ("circle", "square", "triangle", "diamond")
_CHART_ROWS = 19


def lay_results(grid: Grid, model: Model, results: Results, basis: str) -> int:
    """Returns the row that is left for the chart."""
    money = model.currency and f"Costs are in {model.currency}{model.price_year and f' of {model.price_year}'}."
    case = f'Scenario "{model.origin.scenario}"' if model.origin.scenario else "Base case"
    grid.title(model.title or model.origin.name, f"{case}, {basis}. {money}".strip())
    grid.put(2, 0, results.verdict, {"bold": True, "font_color": "#1B6E3C"})
    red = {"type": "text", "criteria": "containing", "value": "fails", "format": grid.style(font_color="#B3261E")}
    grid.sheet.conditional_format(2, 0, 2, 0, red)
    names = min(max(20, *(len(name) + 3 for name in results.totals)), 50)
    grid.widths([names, *[16] * max(len(model.outcomes), len(results.benefits), 7)])
    if results.ranking.cost is not None:
        grid.widths([names, 23], 6)
    row = _totals(grid, 4, model, results)
    grid.put(row, 0, "Ranking, cheapest first" if results.ranking.cost is not None else "Ranking, best first", SECTION)
    for column, cell in enumerate(results.ranking.table.cells):
        look = grid.alignment(cell) if column else {}
        look = RIGHT if 0 < column < len(results.ranking.table.cells) - 2 else look
        grid.put(row + 1, column, cell.label, HEADING, look)
        grid.put(row + 2, column, cell, look)
    row += len(results.totals) + 3
    row = _benefits(grid, row, results) if results.benefits else row
    grid.sheet.set_portrait()
    grid.sheet.print_area(0, 0, row + _CHART_ROWS, max(len(model.outcomes), len(results.benefits), 7))
    return row


def _totals(grid: Grid, row: int, model: Model, results: Results) -> int:
    grid.put(row, 0, "Totals", SECTION)
    _strategies(grid, row + 1, "Strategy", results)
    for column, outcome in enumerate(model.outcomes, 1):
        cells = [totals[outcome] for totals in results.totals.values()]
        grid.put(row + 1, column, model.outcome_label(outcome), HEADING, RIGHT)
        _numbers(grid, row + 2, column, cells)
    return row + len(results.totals) + 3


def _benefits(grid: Grid, row: int, results: Results) -> int:
    grid.put(row, 0, f"Net monetary benefit against {next(iter(results.totals))}", SECTION)
    if any(benefit.label for benefit in results.benefits):
        grid.line(row := row + 1, [None, *(benefit.label for benefit in results.benefits)], HEADING, RIGHT)
    _strategies(grid, row + 1, "At a threshold of", results)
    last = row + 2 + len(results.totals)
    grid.put(last, 0, "Best", BAND)
    look = grid.shared_format(cell for benefit in results.benefits for cell in benefit.by_strategy)
    priced = grid.shared_format(benefit.threshold for benefit in results.benefits)
    for column, benefit in enumerate(results.benefits, 1):
        grid.put(row + 1, column, benefit.threshold, HEADING, RIGHT, priced)
        for line, cell in enumerate(benefit.by_strategy, row + 2):
            grid.put(line, column, cell, look)
        grid.put(last, column, benefit.best, BAND, RIGHT, WRAPPED)
    grid.sheet.set_row(last, 15 * min(-(-max(map(len, results.totals)) // 13), 6))
    return last + 2


def _strategies(grid: Grid, row: int, heading: str, results: Results) -> None:
    grid.put(row, 0, heading, HEADING)
    for line, name in enumerate(results.totals, row + 1):
        grid.put(line, 0, name)


def _numbers(grid: Grid, row: int, column: int, cells: list[Term]) -> None:
    look = grid.shared_format(cells)
    for line, cell in enumerate(cells, row):
        grid.put(line, column, cell, look)


def draw_chart(
    grid: Grid, row: int, add_chart: Callable[[dict[str, str]], Any], model: Model, ranking: Ranking
) -> None:
    """The cost-effectiveness plane, or bars where one outcome decides alone."""
    count = ranking.workings.size
    if ranking.cost is None:
        chart = add_chart({"type": "column"})
        chart.add_series(
            {"categories": _cells(ranking.names), "values": _cells(ranking.effect), "fill": {"color": ACCENT}}
        )
        chart.set_y_axis(_axis(grid, ranking.effect))
        chart.set_x_axis({"label_position": "low"})
        chart.set_legend({"none": True})
    else:
        chart = add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        effect, cost = ranking.frontier
        line = {"line": {"color": MUTED, "width": 1.25}, "marker": {"type": "none"}}
        chart.add_series({"name": "Frontier", "categories": _cells(effect), "values": _cells(cost), **line})
        effect, cost = ranking.plane
        for number in range(count) if count <= 2 * len(_COLOURS) else [None]:
            colour, shape = {"color": _COLOURS[(number or 0) % len(_COLOURS)]}, _MARKERS[(number or 0) % len(_MARKERS)]
            series = {"categories": _cells(effect, number), "values": _cells(cost, number), "line": {"none": True}}
            name = "Strategies" if number is None else _cells(ranking.names, number)[:3]
            chart.add_series(
                {**series, "name": name, "marker": {"type": shape, "size": 9, "fill": colour, "border": colour}}
            )
        chart.set_x_axis(_axis(grid, effect))
        chart.set_y_axis(_axis(grid, cost, model.currency))
    grid.put(row, 0, "By strategy" if ranking.cost is None else "Cost-effectiveness plane", SECTION)
    if ranking.cost is not None:
        grid.put(row, 2, f"Against {next(iter(model.strategies))}.", NOTE)
    chart.set_title({"none": True})
    chart.set_chartarea({"border": {"none": True}})
    chart.set_size({"width": 760, "height": 20 * _CHART_ROWS - 10})
    grid.sheet.insert_chart(row + 1, 0, chart)


def _cells(column: Term, only: int | None = None) -> list[Any]:
    cell = column.payload
    first, last = (0, len(cell.rows) - 1) if only is None else (only, only)
    return [cell.sheet, cell.row + first, cell.column, cell.row + last, cell.column]


def _axis(grid: Grid, values: Term, unit: str = "") -> dict[str, Any]:
    label = f"{values.payload.label} ({unit})" if unit else values.payload.label
    return {
        "name": label.replace("!", " "),  # with which XlsxWriter would read it as an address
        "name_font": {"bold": False},
        "label_position": "low",
        "num_format": "#,##0" if grid.largest(values) >= 1000 else "General",
        "line": {"color": MUTED},
        "major_gridlines": {"visible": True, "line": {"color": RULE, "width": 0.5}},
    }
