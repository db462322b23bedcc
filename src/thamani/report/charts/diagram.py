"""Draw a diagram that has been laid out."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import BoxStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from thamani.report.charts import style
from thamani.report.charts.lettering import Lettering, Words
from thamani.report.diagrams.geometry import ALIGNMENTS, LEADING, Arrow, Diagram, Label, Shape

_BEST = "#00704f"
_INFECTION = "#b84f00"
_INKS = {"plain": style.INK, "muted": "#52606d", "accent": style.BLUE, "best": _BEST, "infection": _INFECTION}
_FILLS = {"plain": "#ffffff", "muted": "#e9ecef", "accent": "#dcebf5", "best": "#b8e3d4", "infection": "#fdebdc"}
_CORNERS = {
    "decision": ((-1, -1), (1, -1), (1, 1), (-1, 1)),
    "end": ((-1, 0), (1, -1), (1, 1)),
    "link": ((-1.15, 0), (0, -1.15), (1.15, 0), (0, 1.15)),
}
_HEAD = 6.0
_DASH = (0, (3.5, 2.2))


def diagram_figure(diagram: Diagram) -> Figure:
    """It has no axes, so that it is quick to draw, and keeps its proportions if the figure is resized."""
    figure = style.new_figure(diagram.height / 72, diagram.width / 72)
    figure.set_layout_engine("none")
    page = Affine2D().scale(1 / diagram.width, -1 / diagram.height).translate(0, 1) + figure.transFigure
    arrows = sorted(diagram.arrows, key=lambda arrow: arrow.tone == "best")
    headed, shapes = [arrow for arrow in arrows if arrow.head], diagram.shapes
    layers = [
        PathCollection(
            [Path(_shaft(arrow)) for arrow in arrows],
            facecolors="none",
            edgecolors=[_INKS[arrow.tone] for arrow in arrows],
            linewidths=[{"best": 1.5, "infection": 1.4, "muted": 0.7}.get(arrow.tone, 0.9) for arrow in arrows],
            linestyles=[_DASH if arrow.dashed else "solid" for arrow in arrows] or "solid",
        ),
        PathCollection([_head(arrow) for arrow in headed], facecolors=[_INKS[a.tone] for a in headed], linewidths=0),
        PathCollection(
            [_outline(shape) for shape in shapes],
            facecolors=[_FILLS[shape.tone] for shape in shapes],
            edgecolors=[_INKS[shape.tone] for shape in shapes],
            linewidths=[1.3 if shape.tone == "accent" else 0.9 for shape in shapes],
            linestyles=[(0, (1.6, 1.1)) if shape.kind == "more" else "solid" for shape in shapes],
        ),
    ]
    lines = [words for label in diagram.labels for words in _lines(label)]
    for layer in [*layers, Lettering([words for words in lines if words.text.isascii()])]:
        layer.set_transform(page)
        figure.add_artist(layer)
    for words in lines:
        if not words.text.isascii():
            font = {"fontsize": words.size, "fontweight": "bold" if words.bold else "normal", "color": words.colour}
            side = ("left", "center", "right")[int(2 * words.align)]
            figure.text(words.x, words.y, words.text, font, transform=page, ha=side, parse_math=False)
    return figure


def _lines(label: Label) -> Iterator[Words]:
    for row, text in enumerate(label.text.split("\n")):
        baseline = label.box[1] + (row * LEADING + 0.93) * label.size
        if text:
            yield Words(text, label.x, baseline, label.size, ALIGNMENTS[label.anchor], _INKS[label.tone], label.bold)


def _outline(shape: Shape) -> Path:
    if shape.kind in ("state", "compartment"):
        rounded = BoxStyle.Round(0, min(shape.height / 2, 14) if shape.kind == "state" else 2.5)
        return rounded(shape.x - shape.width / 2, shape.y - shape.height / 2, shape.width, shape.height, 1)
    corners = _CORNERS.get(shape.kind)
    unit = Path([*corners, corners[0]], closed=True) if corners else Path.unit_circle()
    return unit.transformed(Affine2D().scale(shape.width / 2, shape.height / 2).translate(shape.x, shape.y))


def _neck(arrow: Arrow) -> tuple[np.ndarray, np.ndarray]:
    """The points that lie before the head, and the head's direction."""
    points = np.array(arrow.points)
    far = np.flatnonzero(np.hypot(*(points - points[-1]).T) >= 0.8 * _HEAD)
    before = points[: far[-1] + 1 if len(far) else 1]
    step = points[-1] - before[-1]
    return before, step / (np.hypot(*step) or 1)


def _shaft(arrow: Arrow) -> np.ndarray:
    if not arrow.head:
        return np.array(arrow.points)
    before, direction = _neck(arrow)
    return np.vstack([before, arrow.points[-1] - 0.8 * _HEAD * direction])


def _head(arrow: Arrow) -> Path:
    tip, (_, direction) = np.array(arrow.points[-1]), _neck(arrow)
    base, across = tip - _HEAD * direction, 0.4 * _HEAD * np.array([-direction[1], direction[0]])
    return Path([tip, base + across, base - across, tip], closed=True)
