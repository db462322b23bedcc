"""Diagrams and distributions as SVG. Every text in them is escaped here."""

from __future__ import annotations

import json
from html import escape

import numpy as np

from thamani.app.editing.marks import Keys
from thamani.report.diagrams.geometry import LEADING, Arrow, Diagram, Label, Shape
from thamani.runner.marginals import Empirical, Marginal

_ZOOM, _SMALL_ZOOM = 1.55, 2.0  # pixels to a point
_CORNERS = {"end": ((-1, 0), (1, -1), (1, 1)), "link": ((-1.15, 0), (0, -1.15), (1.15, 0), (0, 1.15))}
_HEAD = 6.0
_CURVE_WIDTH, _CURVE_HEIGHT = 72, 34


def diagram_svg(diagram: Diagram, selected: Keys) -> str:
    """All that stands for one part of the file is one group, which can be clicked or reached with Tab."""
    groups: dict[Keys, list[str]] = {}
    for arrow in diagram.arrows:
        groups.setdefault(arrow.keys, []).append(_arrow(arrow))
    for shape in diagram.shapes:
        groups[shape.keys] = [*groups.pop(shape.keys, []), _shape(shape)]
    for label in diagram.labels:
        groups.setdefault(label.keys, []).append(_label(label))
    body = "".join(_group(keys, "".join(parts), keys == selected) for keys, parts in groups.items())
    zoom = _SMALL_ZOOM if diagram.width < 400 and diagram.height < 100 else _ZOOM
    size = f'viewBox="0 0 {diagram.width:.1f} {diagram.height:.1f}" width="{diagram.width * zoom:.0f}"'
    return f'<svg {size} style="--height: {diagram.height * zoom:.0f}px" role="group" aria-label="Diagram">{body}</svg>'


def _group(keys: Keys, body: str, selected: bool) -> str:
    if not keys:
        return body
    words = [str(key) for key in keys[3::2]] or [str(keys[-1])]
    name = f"{str(keys[2]).removesuffix('s')} {keys[-1] + 1}" if isinstance(keys[-1], int) else " → ".join(words)
    facts = f'data-keys="{escape(json.dumps(keys))}" aria-label="{escape(name)}" role="button" tabindex="0"'
    return f'<g class="part{" selected" * selected}" {facts}>{body}</g>'


def _points(points: np.ndarray) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _shape(shape: Shape) -> str:
    look, centre, half = (
        f'class="shape {shape.tone} {shape.kind}"',
        (shape.x, shape.y),
        (shape.width / 2, shape.height / 2),
    )
    if shape.kind in _CORNERS:
        return f'<polygon {look} points="{_points(np.array(_CORNERS[shape.kind]) * half + centre)}"/>'
    radius = {"decision": 0, "compartment": 2.5}.get(shape.kind, min(half[1], 14))
    corner = f'x="{shape.x - half[0]:.1f}" y="{shape.y - half[1]:.1f}"'
    return f'<rect {look} {corner} width="{shape.width:.1f}" height="{shape.height:.1f}" rx="{radius:.1f}"/>'


def _arrow(arrow: Arrow) -> str:
    points, head = np.array(arrow.points), ""
    if arrow.head:
        tip = points[-1]
        far = np.flatnonzero(np.hypot(*(points - tip).T) >= 0.8 * _HEAD)
        points = points[: far[-1] + 1 if len(far) else 1]
        along = _HEAD * (tip - points[-1]) / (np.hypot(*(tip - points[-1])) or 1)
        across = 0.4 * np.array([-along[1], along[0]])
        corners = np.array([tip, tip - along + across, tip - along - across])
        points, head = (
            np.vstack([points, tip - 0.8 * along]),
            f'<polygon class="head {arrow.tone}" points="{_points(corners)}"/>',
        )
    path = f'points="{_points(points)}"'
    return (
        f'<polyline class="reach" {path}/><polyline class="line {arrow.tone}{" dashed" * arrow.dashed}" {path}/>{head}'
    )


def _label(label: Label) -> str:
    look = f'class="{label.tone}{" bold" * label.bold}" font-size="{label.size}" text-anchor="{label.anchor}"'
    first = label.box[1] + 0.93 * label.size
    return "".join(
        f'<text {look} x="{label.x:.1f}" y="{first + row * LEADING * label.size:.1f}">{escape(line)}</text>'
        for row, line in enumerate(label.text.split("\n"))
    )


def curve_svg(marginal: Marginal | None) -> str:
    """The distribution, with a line at the base value."""
    if marginal is None or (drawn := marginal.distribution) is None:
        return ""
    with np.errstate(all="ignore"):
        ends = np.append(drawn.quantile(np.array([0.002, 0.998])), marginal.value).astype(float)
        margin = 0.06 * (np.ptp(ends) or 1)
        edges = np.linspace(ends.min() - margin, ends.max() + margin, 17 if isinstance(drawn, Empirical) else 49)
        heights = np.nan_to_num(np.diff(drawn.cdf(edges)))
    if not (np.isfinite(edges).all() and heights.max() > 0):
        return ""
    across = np.linspace(0, _CURVE_WIDTH, len(heights))
    up = _CURVE_HEIGHT - 1 - (_CURVE_HEIGHT - 4) * heights / heights.max()
    outline = np.array([(0, _CURVE_HEIGHT - 1), *zip(across, up, strict=True), (_CURVE_WIDTH, _CURVE_HEIGHT - 1)])
    value = _CURVE_WIDTH * (marginal.value - edges[0]) / (edges[-1] - edges[0])
    return (
        f'<svg class="curve" width="{_CURVE_WIDTH}" height="{_CURVE_HEIGHT}" role="img" aria-label="Distribution">'
        f'<polygon points="{_points(outline)}"/><path d="M{value:.1f} 0V{_CURVE_HEIGHT}"/></svg>'
    )
