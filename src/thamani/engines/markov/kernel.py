"""The compiled loop that moves a cohort through its cycles, for many runs at once.

Runs are the innermost, contiguous axis, taken a few hundred at a time so that all states stay in the fastest cache.
Arrays are flat and offsets unsigned, which is what lets the compiler vectorise the inner loops.
"""

from __future__ import annotations

import numpy as np
from numba import njit, uint64

from thamani.engines.compiled import kernel
from thamani.engines.markov.cohort import BY_BOTH, BY_CYCLE, BY_STATE_TIME

Array = np.ndarray


@njit(inline="always")
def _row(operands: Array, operand: int, cycle: int, slot: int) -> int:
    """An operand is (varies by run, first row, layout, first cycle)."""
    base, layout, first = operands[operand, 1], operands[operand, 2], operands[operand, 3]
    if layout == BY_CYCLE:
        return base + cycle - first
    if layout == BY_STATE_TIME:
        return base + slot
    if layout == BY_BOTH:
        return base + (cycle * (cycle + 1) - first * (first + 1)) // 2 + slot
    return base


@kernel
def run_cohort(
    cycles: int,
    runs: int,
    lanes: int,
    varying: Array,  # rows of `width` runs
    width: int,
    fixed: Array,
    operands: Array,
    states: Array,  # (first compartment, number of compartments, start operand, operand for staying)
    moves: Array,  # (source, destination, operand)
    tallies: Array,  # (state, first cycle, last cycle + 1, weight operand, amount operand, first row, rows a cycle)
    out: Array,  # (rows, runs)
) -> None:
    compartments = states[-1, 0] + states[-1, 1]
    now, then = np.zeros(compartments * lanes), np.zeros(compartments * lanes)
    sums = np.zeros(len(out) * lanes)
    for begin in range(0, runs, lanes):
        count = uint64(min(lanes, runs - begin))
        sums[:] = 0.0
        for state in range(len(states)):
            operand = states[state, 2]
            row, here = operands[operand, 1], uint64(states[state, 0] * lanes)
            for i in range(count):
                now[here + i] = varying[uint64(row * width + begin) + i] if operands[operand, 0] else fixed[row]
        for cycle in range(cycles + 1):
            for tally in range(len(tallies)):
                if not tallies[tally, 1] <= cycle < tallies[tally, 2]:
                    continue
                state, weight, amount = tallies[tally, 0], tallies[tally, 3], tallies[tally, 4]
                to = uint64((tallies[tally, 5] + tallies[tally, 6] * (cycle - tallies[tally, 1])) * lanes)
                for slot in range(min(states[state, 1], cycle + 1)):
                    here = uint64((states[state, 0] + slot) * lanes)
                    first, second = _row(operands, weight, cycle, slot), _row(operands, amount, cycle, slot)
                    if operands[weight, 0] and operands[amount, 0]:
                        one, other = uint64(first * width + begin), uint64(second * width + begin)
                        for i in range(count):
                            sums[to + i] += now[here + i] * (varying[one + i] * varying[other + i])
                    elif operands[weight, 0] or operands[amount, 0]:
                        if operands[amount, 0]:
                            first, second = second, first
                        one, factor = uint64(first * width + begin), fixed[second]
                        for i in range(count):
                            sums[to + i] += now[here + i] * (varying[one + i] * factor)
                    else:
                        factor = fixed[first] * fixed[second]
                        for i in range(count):
                            sums[to + i] += now[here + i] * factor
            if cycle == cycles:
                break
            for state in range(len(states)):
                operand, ages = states[state, 3], states[state, 1] > 1
                if ages:
                    to = uint64(states[state, 0] * lanes)
                    for i in range(count):
                        then[to + i] = 0.0
                for slot in range(min(states[state, 1], cycle + 1)):
                    here = uint64((states[state, 0] + slot) * lanes)
                    to = here + uint64(lanes if ages else 0)
                    row = _row(operands, operand, cycle, slot)
                    if operands[operand, 0]:
                        one = uint64(row * width + begin)
                        for i in range(count):
                            then[to + i] = now[here + i] * varying[one + i]
                    else:
                        factor = fixed[row]
                        for i in range(count):
                            then[to + i] = now[here + i] * factor
            for move in range(len(moves)):
                state, operand = moves[move, 0], moves[move, 2]
                to = uint64(states[moves[move, 1], 0] * lanes)
                for slot in range(min(states[state, 1], cycle + 1)):
                    here = uint64((states[state, 0] + slot) * lanes)
                    row = _row(operands, operand, cycle, slot)
                    if operands[operand, 0]:
                        one = uint64(row * width + begin)
                        for i in range(count):
                            then[to + i] += now[here + i] * varying[one + i]
                    else:
                        factor = fixed[row]
                        for i in range(count):
                            then[to + i] += now[here + i] * factor
            now, then = then, now
        for row in range(len(out)):
            for i in range(count):
                out[row, uint64(begin) + i] = sums[uint64(row * lanes) + i]
