"""Lay out boxes and the arrows between them, keeping arrows and labels clear of all else."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from thamani.report.diagrams.geometry import PAGE_WIDTH, Arrow, Diagram, Keys, Label, Shape, Tone, extent, fitted
from thamani.report.diagrams.placement import Grid, place

_SMALL = 7.0
_BENDS = (0, 0.14, -0.14, 0.26, -0.26, 0.4, -0.4, 0.6, -0.6, 0.85, -0.85)
_STUB = 19.0
_ROOM = 5.0  # what an arrow keeps between itself and a box that it passes


@dataclass(frozen=True)
class Box:
    name: str
    keys: Keys
    tone: Tone = "plain"
    detail: str = ""  # a smaller second line


@dataclass(frozen=True)
class Link:
    """Between boxes, by position. With one end it is a stub, and with both the same a loop."""

    source: int | None
    target: int | None
    keys: Keys
    label: str = ""
    tone: Tone = "plain"
    dashed: bool = False
    others: tuple[Keys, ...] = ()


def network_layout(
    boxes: Sequence[Box],
    links: Sequence[Link],
    kind: Literal["state", "compartment"],
    rows: Sequence[Sequence[int]] = (),
) -> Diagram:
    """`rows` are the boxes of each row, for a model that has a customary picture. They are used if they fit."""
    size = 9.0 if len(boxes) <= 12 else 7.5
    names = [fitted(box.name, size, (92 if len(boxes) <= 8 else 70) * size / 9) for box in boxes]
    details = [fitted(box.detail, _SMALL, 104, 2) for box in boxes]
    texts = [
        (extent(name, size), extent(detail, _SMALL) if detail else (0, 0))
        for name, detail in zip(names, details, strict=True)
    ]
    width = max(
        64 if kind == "state" and len(boxes) <= 8 else 42,
        *(max(name[0], detail[0]) + (18 if kind == "state" else 12) for name, detail in texts),
    )
    height = max(26, *(name[1] + detail[1] + 12 for name, detail in texts))
    between: dict[tuple[int, int], list[Link]] = {}
    for link in links:
        if link.source is not None and link.target is not None and link.source != link.target:
            between.setdefault((min(link.source, link.target), max(link.source, link.target)), []).append(link)
    widest = max((extent(link.label, _SMALL)[0] for bundle in between.values() for link in bundle), default=0)
    grid = _grid(len(boxes), (width, height), widest)
    if rows and max(map(len, rows)) <= grid.columns:
        centres = np.zeros((len(boxes), 2))
        for down, row in enumerate(rows):
            centres[list(row)] = [(across - len(row) / 2, down) for across in range(len(row))]
        centres *= grid.pitch
    else:
        ways = {pair if link.source == pair[0] else pair[::-1] for pair, own in between.items() for link in own}
        centres = place(len(boxes), ways, grid)
    page = _Page(centres, np.array([width, height]) / 2, min(height / 2, 14) if kind == "state" else 2.5)
    for box, (x, y), name, detail, (upper, lower) in zip(boxes, centres.tolist(), names, details, texts, strict=True):
        page.shapes.append(Shape(kind, x, y, width, height, box.keys, box.tone))
        page.labels.append(Label(name, x, y - lower[1] / 2, size, box.keys))
        if detail:
            page.labels.append(Label(detail, x, y + upper[1] / 2 + 0.5, _SMALL, box.keys, tone="muted"))
    for pair in sorted(between, key=lambda pair: math.dist(*centres[list(pair)])):
        page.join(*pair, between[pair])
    joined = list(page.drawn)
    for link in links:
        if link.source is None or link.target is None or link.source == link.target:
            page.attach(link)
    for link, line in sorted(joined, key=lambda drawn: len(drawn[1])):
        page.label(link, line)
    return page.cropped()


def _grid(count: int, box: tuple[float, float], label: float) -> Grid:
    span = PAGE_WIDTH - 50 - box[0]
    gap = max(34 if count > 12 else 44, min(label + 16, 64))
    columns = min(max(3, int(span // (box[0] + gap)) + 1), max(min(count, 5), math.ceil(math.sqrt(1.7 * count))))
    across = box[0] + max(gap, min(span / max(1, columns - 1) - box[0], max(72, label + 50)))
    rows = max(math.ceil((1.7 if count <= 14 else 1.3) * count / columns), min(count, 3))
    return Grid(columns, rows, (across, box[1] + (68 if label or count <= 8 else 50)), box)


class _Page:
    def __init__(self, centres: np.ndarray, half: np.ndarray, corner: float) -> None:
        self.centres, self.half, self.corner = centres, half, corner
        self.shapes: list[Shape] = []
        self.labels: list[Label] = []
        self.drawn: list[tuple[Link, np.ndarray]] = []
        self.ink = np.empty((0, 2))  # points along every arrow
        self.taken = np.hstack([centres - half, centres + half])  # the boxes, and then the labels of arrows

    def join(self, first: int, second: int, bundle: list[Link]) -> None:
        """Links between the same two boxes run side by side, straight unless something is in the way."""
        start, end = self.centres[first], self.centres[second]
        length = math.dist(start, end)
        normal = np.array([start[1] - end[1], end[0] - start[0]]) / length
        offsets = (np.arange(len(bundle)) - (len(bundle) - 1) / 2) * min(9, 16 / max(1, len(bundle) - 1))
        t = np.linspace(0, 1, int(length / 1.5))[:, None]
        others = np.delete(self.taken, [first, second], axis=0)
        options = []
        for bend in _BENDS:
            curve = start + t * (end - start) + 2 * t * (1 - t) * bend * length * normal
            lines = [self._clipped(curve + offset * normal, first, second) for offset in offsets]
            points = np.vstack(lines)[::2]
            hits = _inside(points, others, _ROOM) + 5 * _inside(points, others, 0)
            crowding = self._crowding(points, 4.5) + 2 * self._crowding(points[[0, -1]], 6)
            options.append((20 * hits + crowding + (6 * len(bundle) + 25 * abs(bend)) * (bend != 0), lines))
            if min(cost for cost, _ in options) <= 6 * len(bundle) + 25 * abs(bend) + 3:
                break
        for link, line in zip(bundle, min(options, key=lambda option: option[0])[1], strict=True):
            self._add(link, line if link.source == first else line[::-1])

    def attach(self, link: Link) -> None:
        """A loop or a stub, on the side of its box that has most room."""
        box = link.target if link.source is None else link.source
        assert box is not None
        loop, heights = link.source == link.target, self.centres[:, 1]
        lowest = heights.min() < heights[box] == heights.max()
        liked = (0, 1 if lowest else -1) if loop else (-1, -0.3) if link.source is None else (0, 1)
        others, options = np.delete(self.taken, box, axis=0), []
        for root, direction in self._ports(box):
            line = self._loop(box, root, direction) if loop else root + np.linspace(1, _STUB, 12)[:, None] * direction
            cost = 20 * _inside(line, others, _ROOM + 3) + 6 * self._crowding(line, 5) + self._crowding(line, 10) / 2
            cost += (
                2 * (1 - direction @ liked) + 1.5 * bool(direction.all()) + 0.02 * math.dist(root, self.centres[box])
            )
            for breaks, text in enumerate(dict.fromkeys([link.label, _in_two(link.label)])):
                label = _beyond(replace(link, label=text), line[len(line) // 2] if loop else line[-1], direction)
                crowded = 60 * self._covers(label, 1.5) + 4 * self._covers(label, 7) if text else 0
                options.append((cost + crowded + 3 * breaks, line, label))
        _, line, label = min(options, key=lambda option: option[0])
        self._add(link, line[::-1] if link.source is None else line)
        if label.text and not self._covers(label, 0.5):
            self._write(label)

    def label(self, link: Link, line: np.ndarray) -> None:
        """Beside its arrow, and left out where there is no room: the tables have them all."""
        options = []
        for share in (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82) if link.label else ():
            at = min(int(share * len(line)), len(line) - 2)
            step = line[at + 1] - line[at]
            for normal in np.array([[step[1], -step[0]], [-step[1], step[0]]]) / (np.hypot(*step) or 1):
                reach = abs(normal) @ extent(link.label, _SMALL) / 2 + 2.2
                label = _label(link, line[at] + reach * normal)
                if not self._covers(label, 1):
                    left, top, right, bottom = label.box
                    near = np.array([[left, top, right, bottom]])
                    rivals = _inside(self.ink, near, 6) - _inside(line, near, 6)
                    options.append((rivals + 12 * abs(share - 0.5) + 0.3 * normal[1] - 0.1 * normal[0], label))
        if options:
            self._write(min(options, key=lambda option: option[0])[1])
        elif _in_two(link.label) != link.label:
            self.label(replace(link, label=_in_two(link.label)), line)

    def cropped(self) -> Diagram:
        corners = np.vstack([self.taken[:, :2], self.taken[:, 2:], self.ink])
        (left, top), (right, bottom) = (corners.min(axis=0) - 8).tolist(), (corners.max(axis=0) + 8).tolist()
        arrows = []
        for link, line in self.drawn:
            straight = math.dist(line[0], line[-1]) > np.hypot(*np.diff(line, axis=0).T).sum() - 1e-6
            kept = line[[0, -1]] if straight else np.vstack([line[:-1:2], line[-1]])
            points = tuple((round(x - left, 2), round(y - top, 2)) for x, y in kept.tolist())
            arrows.append(Arrow(points, link.keys, link.tone, True, link.dashed, link.others))
        shapes = [replace(shape, x=shape.x - left, y=shape.y - top) for shape in self.shapes]
        labels = [replace(label, x=label.x - left, y=label.y - top) for label in self.labels]
        return Diagram(right - left, bottom - top, shapes, arrows, labels)

    def _add(self, link: Link, line: np.ndarray) -> None:
        self.drawn.append((link, line))
        self.ink = np.vstack([self.ink, line])

    def _write(self, label: Label) -> None:
        self.labels.append(label)
        self.taken = np.vstack([self.taken, label.box])

    def _outside(self, points: np.ndarray, box: int) -> np.ndarray:
        beyond = np.maximum(abs(points - self.centres[box]) - self.half + self.corner, 0)
        return np.asarray(np.hypot(*beyond.T) > self.corner + 0.8)

    def _clipped(self, line: np.ndarray, first: int, second: int) -> np.ndarray:
        return np.asarray(line[self._outside(line, first) & self._outside(line, second)])

    def _crowding(self, points: np.ndarray, within: float) -> int:
        """How many of the points lie near an arrow."""
        about = ((self.ink > points.min(axis=0) - within) & (self.ink < points.max(axis=0) + within)).all(axis=1)
        ink = self.ink[about][::2]
        apart = (points[:, None, 0] - ink[:, 0]) ** 2 + (points[:, None, 1] - ink[:, 1]) ** 2
        return int((apart < within**2).any(axis=1).sum())

    def _covers(self, label: Label, margin: float) -> bool:
        left, top, right, bottom = label.box
        low, high = np.array([left, top]) - margin, np.array([right, bottom]) + margin
        boxes = ((self.taken[:, :2] < high) & (self.taken[:, 2:] > low)).all(axis=1)
        return bool(boxes.any() or ((self.ink > low) & (self.ink < high)).all(axis=1).any())

    def _ports(self, box: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Points on a box's edge, each with its way out."""
        centre, flat = self.centres[box], self.half - self.corner
        for sign in (1, -1):
            for shift in (0, -0.65, 0.65):
                yield np.add(centre, (shift * flat[0], sign * self.half[1])), np.array([0, sign])
            yield np.add(centre, (sign * self.half[0], 0)), np.array([sign, 0])
            for other in (1, -1):
                direction = np.array([sign, other]) / math.sqrt(2)
                yield centre + flat * (sign, other) + self.corner * direction, direction

    def _loop(self, box: int, root: np.ndarray, direction: np.ndarray) -> np.ndarray:
        angles = math.atan2(direction[1], direction[0]) + np.linspace(-math.pi, math.pi, 60)
        circle = root + 6.5 * direction + 9.5 * np.column_stack([np.cos(angles), np.sin(angles)])
        return np.asarray(circle[self._outside(circle, box)])


def _label(link: Link, centre: np.ndarray) -> Label:
    tone: Tone = "infection" if link.tone == "infection" else "muted"
    return Label(link.label, float(centre[0]), float(centre[1]), _SMALL, link.keys, tone=tone)


def _in_two(text: str) -> str:
    """Broken at the space nearest its middle."""
    spaces = [at for at, letter in enumerate(text) if letter == " "]
    cut = min(spaces, key=lambda at: abs(at - len(text) / 2), default=0)
    return f"{text[:cut]}\n{text[cut + 1 :]}" if cut and "\n" not in text else text


def _beyond(link: Link, tip: np.ndarray, direction: np.ndarray) -> Label:
    half = np.array(extent(link.label, _SMALL)) / 2 + 2.5
    return _label(link, tip + np.sign(direction) * half * ((0.5, 1) if direction.all() else 1))


def _inside(points: np.ndarray, boxes: np.ndarray, margin: float) -> int:
    """How many of the points are in any of the boxes."""
    x, y = points[:, :1], points[:, 1:]
    within = (x > boxes[:, 0] - margin) & (x < boxes[:, 2] + margin) & (y > boxes[:, 1] - margin)
    return int((within & (y < boxes[:, 3] + margin)).any(axis=1).sum())
