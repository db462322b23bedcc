"""States, compartments and series over time: a panel for each, with the strategies laid over one another."""

from __future__ import annotations

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from thamani.analysis.traces import Course
from thamani.report.charts import style

Strokes = Sequence[tuple[int, int, str]]  # for each line to draw: its row in a course, its look and its name


def course_chart(
    courses: Sequence[Course], strokes: Strokes, clock: tuple[str, float], measure: str = "", shares: bool = False
) -> Figure:
    """`clock` is the x axis's label with its units in a year, and `measure` is the y axis's label."""
    count = len(courses)
    columns = count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4
    rows = math.ceil(count / columns)
    width, depth = 76 // columns - 2, {1: 2.5, 2: 1.75 if rows == 1 else 1.45}.get(columns, 1.6 if rows == 1 else 1.15)
    titles = [style.wrap(_title(course), width, 3) for course in courses]
    above = 0.16 + 0.16 * max(title.count("\n") + 1 for title in titles)
    figure = style.new_figure(rows * (depth + above + 0.14) + 0.5)
    # Fixed margins, since working them out would draw every panel's ticks again.
    figure.set_layout_engine("none")
    body = figure.get_figheight()
    _legend(figure, courses, strokes)
    height, left = figure.get_figheight(), 0.24 if measure else 0.04
    pitch = (style.WIDTH - left - 0.12) / columns
    panels = []
    for position, (course, title) in enumerate(zip(courses, titles, strict=True)):
        axes = style.style_axes(figure.add_axes((0, 0, 0.8 / columns, depth / height)))
        _draw(axes, course, strokes, clock[1])
        axes.set_title(title, loc="left", fontsize=style.LABEL_SIZE - 0.5 * (columns > 2), color=style.INK, y=1)
        style.number_axis(axes.xaxis, ticks=8 if columns == 1 else 5)
        (style.percent_axis if shares else style.number_axis)(
            axes.yaxis, ticks=6 if columns == 1 else 5 if depth > 1.3 else 4
        )
        axes.tick_params(labelbottom=position + columns >= count)
        panels.append(axes)
    gutters = [max(map(_gutter, panels[column::columns])) for column in range(columns)]
    across = (columns * pitch - sum(gutters) - 0.12 * (columns - 1)) / columns
    for position, axes in enumerate(panels):
        row, column = divmod(position, columns)
        x = left + sum(gutters[: column + 1]) + column * (across + 0.12)
        y = height - (row + 1) * (depth + above + 0.14) + 0.14
        axes.set_position((x / style.WIDTH, y / height, across / style.WIDTH, depth / height))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_label_coords(0, 0)  # else Matplotlib measures every tick to place a label that is empty
    text = {"fontsize": style.LABEL_SIZE, "color": style.INK, "ha": "center", "va": "center"}
    figure.text(0.5 + (left + gutters[0]) / 2 / style.WIDTH, (height - body + 0.27) / height, clock[0], text)
    if measure:
        figure.text(0.13 / style.WIDTH, 1 - (body - 0.64 + above) / 2 / height, measure, text, rotation=90)
    return figure


def _title(course: Course) -> str:
    return f"{course.label} ({course.unit})" if course.unit else course.label


def _draw(axes: Axes, course: Course, strokes: Strokes, per_year: float) -> None:
    for row, position, _ in strokes:
        line, look = course.lines[row], style.look(position)
        if band := line.band:
            alpha = 0.2 if len(strokes) <= 2 else 0.13
            axes.fill_between(band.times * per_year, band.low, band.high, color=look.colour, alpha=alpha, linewidth=0)
        axes.plot(line.times * per_year, line.values, **look.line(1.5))
    low, high = axes.dataLim.intervaly
    if high - low <= 1e-9 * abs(high):  # flat, but for rounding
        low, high = sorted((0, 1.2 * high or 1))
    # From 0, unless that would flatten the lines.
    floor = 0 if 0 <= low < 0.6 * high or -1e-9 * high < low < 0 else low - 0.05 * (high - low)
    last = max(line.times[-1] for line in course.lines) * per_year
    axes.set(xlim=(0, last or 1), ylim=(floor, high + 0.04 * (high - floor)))


def _gutter(axes: Axes) -> float:
    """The inches that the y axis's numbers need."""
    ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.yaxis.get_majorticklocs()))
    return style.text_size(max(ticks, key=len))[0] / 72 + 0.12


def _legend(figure: Figure, courses: Sequence[Course], strokes: Strokes) -> None:
    handles: list[Line2D | Patch] = [Line2D([], [], **style.look(position).line(1.5)) for _, position, _ in strokes]
    labels = [label for *_, label in strokes]
    if any(line.band for course in courses for line in course.lines):
        handles.append(Patch(color=style.MUTED, alpha=0.22, linewidth=0))
        labels.append("95% of draws")
    style.add_legend(figure, handles, labels)
