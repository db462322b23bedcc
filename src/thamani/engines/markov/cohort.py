"""A cohort's run as one stage of the graph: the kernel's instructions, and the packing of its inputs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thamani.formula.primitives import Value

# How an operand's rows are laid out. BY_BOTH holds only the pairs that can occur: state_time <= cycle.
CONSTANT, BY_CYCLE, BY_STATE_TIME, BY_BOTH = range(4)
_LANES = 256  # with fewer, starting each loop costs as much as running it


class Tally(NamedTuple):
    """The sum, over some boundaries, of a state's occupancy times two operands."""

    state: int
    cycles: range
    weight: int
    amount: int


@dataclass(frozen=True)
class Cohort:
    """Operands are numbered as the stage's arguments. Strategies whose cohorts are equal share one run."""

    cycles: int
    operands: tuple[tuple[int, int], ...]  # layout and first cycle
    states: tuple[tuple[bool, int, int], ...]  # whether it keeps state_time; operands for its start and for staying
    moves: tuple[tuple[int, int, int], ...]  # source, destination, operand
    tallies: tuple[Tally, ...]
    by_cycle: bool  # give each tally a row for each of its boundaries, instead of their sum

    @cached_property
    def _rows(self) -> np.ndarray:
        return np.cumsum([0, *(len(tally.cycles) if self.by_cycle else 1 for tally in self.tallies)])

    @cached_property
    def _instructions(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        sizes = [self.cycles + 1 if timed else 1 for timed, _, _ in self.states]
        firsts = np.cumsum([0, *sizes])
        states = [(firsts[i], sizes[i], start, stay) for i, (_, start, stay) in enumerate(self.states)]
        tallies = [
            (tally.state, tally.cycles.start, tally.cycles.stop, tally.weight, tally.amount, row, self.by_cycle)
            for tally, row in zip(self.tallies, self._rows, strict=False)
        ]
        return _table(states, 4), _table(self.moves, 3), _table(tallies, 7)

    def __call__(self, *values: Value) -> list[np.ndarray]:
        from thamani.engines.markov.kernel import run_cohort

        arrays = [np.atleast_2d(value) for value in values]
        runs = max(array.shape[1] for array in arrays)
        # Rows a power of two apart would compete for the same lines of the cache.
        width = runs + 72 if runs > 256 else runs
        varying = np.empty((sum(len(array) for array in arrays if array.shape[1] > 1), width))
        fixed = np.empty(sum(len(array) for array in arrays if array.shape[1] == 1))
        operands, used = [], [0, 0]
        for array, (layout, first) in zip(arrays, self.operands, strict=True):
            varies = array.shape[1] > 1
            rows = slice(used[varies], used[varies] + len(array))
            if varies:
                varying[rows, :runs] = array
            else:
                fixed[rows] = array[:, 0]
            operands.append((varies, rows.start, layout if len(array) > 1 else CONSTANT, first))
            used[varies] = rows.stop
        states, moves, tallies = self._instructions
        lanes = min(runs, _LANES)
        out = np.empty((self._rows[-1], runs))
        run_cohort(
            self.cycles,
            runs,
            lanes,
            varying.reshape(-1),
            width,
            fixed,
            _table(operands, 4),
            states,
            moves,
            tallies,
            out,
        )
        return np.split(out, self._rows[1:-1]) if self.by_cycle else list(out)


def _table(rows: object, columns: int) -> np.ndarray:
    return np.array(rows, dtype=np.int64).reshape(-1, columns)
