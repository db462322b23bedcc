"""Place the boxes of a state or flow diagram on a grid, so that straight arrows are short and seldom cross.

It anneals over whole-number costs with a fixed seed, so a model always gets the same diagram.
"""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass

import numpy as np

_CROSSING = 260
_THROUGH_A_BOX = 900
_ON_A_BOX = 100_000
_WORK = 9_000_000  # table look-ups in all, which bounds the time


@dataclass(frozen=True)
class Grid:
    """Cells lie at every half column, so that a box can sit between the two above it."""

    columns: int
    rows: int
    pitch: tuple[float, float]
    box: tuple[float, float]

    @property
    def cells(self) -> np.ndarray:
        return np.array([(half, row) for row in range(self.rows) for half in range(2 * self.columns - 1)])

    @property
    def centres(self) -> np.ndarray:
        return self.cells * (self.pitch[0] / 2, self.pitch[1])


def place(count: int, links: Set[tuple[int, int]], grid: Grid) -> np.ndarray:
    """Each box's centre. The first tends to the top left, and links to run right or down."""
    cost, random = _Cost(count, links, grid), np.random.default_rng(0)
    cells = len(grid.cells)
    row, column = np.divmod(np.arange(count), grid.columns)
    # The file's own order, winding down the page, which is hard to better for a long chain.
    winding = row * (2 * grid.columns - 1) + 2 * np.where(row % 2, grid.columns - 1 - column, column)
    tries = _WORK // max(1, cost.look_ups)
    steps = min(40 * count, max(tries // 8, 20 * count))
    chains = np.tile(winding, (int(np.clip(tries // steps, 8, 48)), 1))
    current, each = cost(chains), np.arange(len(chains))
    best, lowest = chains.copy(), current.copy()
    for heat in np.geomspace(350, 8, steps):
        box, cell = random.integers(count, size=len(chains)), random.integers(cells, size=len(chains))
        # Whoever is on that cell, or too near it, changes places with the box that moves.
        near = cost.clash[chains, cell[:, None]] > 0
        near[each, box] = False
        other, swap = near.argmax(axis=1), near.any(axis=1)
        moved = chains.copy()
        moved[each, box] = np.where(swap, chains[each, other], cell)
        moved[each[swap], other[swap]] = chains[each[swap], box[swap]]
        costs = cost(moved)
        taken = costs < current + heat * random.exponential(size=len(chains))
        chains[taken], current[taken] = moved[taken], costs[taken]
        better = current < lowest
        best[better], lowest[better] = chains[better], current[better]
    finalists = [winding, *best[np.argsort(lowest, kind="stable")[: 4 if count < 15 else 1]]]
    polished = [_polished(found, cost, cells) for found in finalists]
    return np.asarray(grid.centres[min(polished, key=lambda found: cost(found[None])[0])])


def _polished(found: np.ndarray, cost: _Cost, cells: int) -> np.ndarray:
    """Move each box to its best cell until none gains."""
    for _ in range(4):
        before = found
        for box in range(len(found)):
            options = np.where(found == np.arange(cells)[:, None], found[box], found)
            options[:, box] = np.arange(cells)
            costs = cost(options)
            found = options[costs.argmin()] if costs.min() < costs[found[box]] else found
        if found is before:
            break
    return found


class _Cost:
    """Called with the cell of each box in several arrangements."""

    def __init__(self, count: int, links: Set[tuple[int, int]], grid: Grid) -> None:
        pairs = sorted({(min(link), max(link)) for link in links})
        # Which way each pair should run: with its arrow, or for arrows both ways, less firmly, as in the file.
        leading = [(*pair, 1 if pair[::-1] in links else 4) if pair in links else (*pair[::-1], 4) for pair in pairs]
        pairs, self.firmness = [link[:2] for link in leading], np.array([link[2] for link in leading], dtype=np.intp)
        self.ends = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        apart = [(i, j) for j, q in enumerate(pairs) for i, p in enumerate(pairs[:j]) if not set(p) & set(q)]
        self.rivals = np.array(apart, dtype=np.intp).reshape(-1, 2).T
        self.boxes = np.triu_indices(count, 1)
        self.look_ups = 4 * len(apart) + len(pairs) * count + count**2 // 2
        cells = grid.cells
        across, down = (cells[None, :, axis] - cells[:, None, axis] for axis in (0, 1))
        self.clash = _ON_A_BOX * ((down == 0) & (abs(across) < 2))
        slanting = (across != 0) & (down != 0)
        self.backward = (9 * (across < 0) + 10 * (down < 0) + 2 * ((across <= 0) & (down != 0))).ravel()
        self.length = (9 * across**2 + 42 * down**2 + 14 * slanting).ravel()
        self.side = np.sign(across[:, :, None] * down[:, None, :] - down[:, :, None] * across[:, None, :])
        self.side = self.side.astype(np.int8).ravel()
        self.through = _passes_through(grid).ravel()
        self.first = 14 * cells[:, 0] + 22 * cells[:, 1]
        self.cells = len(cells)

    def __call__(self, at: np.ndarray) -> np.ndarray:
        start, end = at[:, self.ends[0]], at[:, self.ends[1]]
        link = start * self.cells + end
        rows = link * self.cells

        def parts(one: np.ndarray, other: np.ndarray) -> np.ndarray:
            row = rows[:, one]
            return np.asarray(self.side[row + start[:, other]] * self.side[row + end[:, other]] < 0)

        crossings = (parts(*self.rivals) & parts(*self.rivals[::-1])).sum(axis=1)
        blocked = self.through[rows[:, :, None] + at[:, None, :]].sum(axis=(1, 2))
        clashes = self.clash[at[:, self.boxes[0]], at[:, self.boxes[1]]].sum(axis=1)
        lengths = (self.length[link] + self.firmness * self.backward[link]).sum(axis=1)
        lengths += self.first[at[:, 0]] + (at // 8).sum(axis=1)
        return np.asarray(_CROSSING * crossings + _THROUGH_A_BOX * blocked + clashes + lengths)


def _passes_through(grid: Grid) -> np.ndarray:
    """Whether the line from one cell to another comes near a box on a third."""
    scaled = grid.centres / (np.array(grid.box) / 2 + 9)
    line = (scaled[None, :] - scaled[:, None])[:, :, None]
    to_box = (scaled[None, :] - scaled[:, None])[:, None, :]
    along, squared = (line * to_box).sum(axis=3), (line**2).sum(axis=3)
    aside = abs(line[..., 0] * to_box[..., 1] - line[..., 1] * to_box[..., 0])
    return np.asarray((along > 1e-6) & (along < squared - 1e-6) & (aside < abs(line).sum(axis=3)))
