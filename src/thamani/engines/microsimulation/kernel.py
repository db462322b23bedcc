"""The compiled loop that takes people through their cycles.

A few hundred people are followed at a time, from entry to the end, so memory does not grow with the cycles. In each
cycle they are listed by state, and a state's formulas are run only on those who are in it.

A random number is a hash of seed, draw, person and cycle. No generator has a state, so a person meets the same
chances under every strategy, in every block and on every thread.
"""

from __future__ import annotations

import numpy as np
from numba import njit, uint64

from thamani.engines.compiled import kernel
from thamani.engines.machine.interpreter import execute
from thamani.engines.microsimulation.instructions import EVERYONE, LANES, MOVES_STREAM, STATE_TIME

Array = np.ndarray
_GOLDEN, _FIRST, _SECOND = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


@njit(inline="always")
def _hashed(key: np.uint64, counter: int) -> np.uint64:
    """Output `counter` of Steele, Lea and Flood's SplitMix64."""
    bits = key + (uint64(counter) + uint64(1)) * _GOLDEN
    bits = (bits ^ (bits >> uint64(30))) * _FIRST
    bits = (bits ^ (bits >> uint64(27))) * _SECOND
    return bits ^ (bits >> uint64(31))


@njit(inline="always")
def _uniform(bits: np.uint64) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(bits >> uint64(12)) + 0.5) * 2.0**-52


@njit(inline="always")
def _stream(seed: int, draw: int, stream: int) -> np.uint64:
    return _hashed(_hashed(_hashed(uint64(0), seed), draw), stream)


@kernel
def fill_uniforms(seed: int, draws: Array, stream: int, first_person: int, out: Array) -> None:
    """One number for each run and person."""
    for run in range(out.shape[0]):
        key = _stream(seed, draws[run], stream)
        for person in range(out.shape[1]):
            out[run, person] = _uniform(_hashed(key, first_person + person))


@njit(inline="always")
def _at(row: int) -> np.uint64:
    """Where a row of lanes starts. Unsigned offsets spare each access a test of its sign."""
    return uint64(row * LANES)


@njit(inline="always")
def _first_outside(registers: Array, result: int, count: np.uint64, low: float, high: float) -> int:
    inside, at = 0, _at(result)
    for i in range(count):
        inside += (registers[at + i] >= low) & (registers[at + i] <= high)
    if inside < count:
        for i in range(count):
            if not low <= registers[at + i] <= high:
                return np.int64(i)
    return -1


@njit(inline="always")
def _first_fault(registers: Array, result: int, count: np.uint64, chosen: Array, move: int) -> int:
    for i in range(count):
        if np.isnan(registers[_at(result) + i]) and (move == EVERYONE or move == chosen[i]):
            return np.int64(i)
    return -1


@kernel
def simulate(
    cycles: int,
    seed: int,
    draws: Array,  # (runs,)
    first_person: int,
    arguments: Array,  # (runs, numbers)
    attributes: Array,  # (runs or 1, attribute, people)
    tape: tuple[Array, Array, Array, int, int],  # code, starts, tables, number of variables, first result
    instructions: tuple[Array, ...],  # as in instructions.Instructions
    limits: Array,  # (check, 2)
    registers: Array,
    totals: Array,  # (runs, outcome, people): discounted
    accrued: Array,  # (runs, accrual, cycle): summed over people
    occupancy: Array,  # (runs, state, cycle)
    faults: Array,  # (runs, 4 + variables): routine + 1, result, cycle, value, and the person's variables
) -> None:
    code, starts, tables, variables, first_result = tape
    routines, steady, loads, checks, ways, accruals, updates, moving = instructions
    outcomes, people, states = totals.shape[1], totals.shape[2], len(moving) - 1
    own = np.zeros((variables + outcomes) * LANES)  # each person's variables, then totals
    keys, chance, chosen = np.zeros(LANES, np.uint64), np.zeros(LANES), np.zeros(LANES, np.uint64)
    # Two lists of people for each state, used in turn. A state that nobody leaves needs only the first.
    members, sizes = np.zeros(2 * (states + 1) * LANES, np.uint16), np.zeros(2 * (states + 1), np.uint64)
    targets, movers = np.zeros(len(ways) + 1, np.uint64), np.zeros(LANES, np.uint16)
    for run in range(len(draws)):
        stream = _stream(seed, draws[run], MOVES_STREAM)
        for load in range(len(steady)):
            registers[steady[load, 0] * LANES : (steady[load, 0] + 1) * LANES] = arguments[run, steady[load, 1]]
        for begin in range(0, people, LANES):
            group = min(LANES, people - begin)
            own[:], sizes[:] = 0.0, 0
            sizes[2 * states + 1] = group
            for lane in range(group):
                keys[lane] = _hashed(stream, first_person + begin + lane)
                members[(2 * states + 1) * LANES + lane] = lane
                for attribute in range(attributes.shape[1]):
                    own[(1 + attribute) * LANES + lane] = attributes[run % len(attributes), attribute, begin + lane]
            for cycle in range(-1, cycles + 1):  # people enter, from a state of their own, in cycle -1
                side = cycle & 1
                for state in range(states if cycle >= 0 else 0):
                    occupancy[run, state, cycle] += sizes[2 * state + side * moving[state]]
                for routine in range(len(routines) - 1):
                    state, first, stop, is_step = routines[routine, 0:4]
                    count = sizes[2 * state + side * moving[state]]
                    if count == 0 or not first <= cycle < stop:
                        continue
                    listed = _at(2 * state + side * moving[state])
                    for load in range(routines[routine, 4], routines[routine + 1, 4]):
                        to = _at(loads[load, 0])
                        if loads[load, 0] == STATE_TIME:  # kept as the cycle of arrival
                            for i in range(count):
                                registers[to + i] = cycle - own[to + members[listed + i]]
                        elif loads[load, 0] < variables:
                            for i in range(count):
                                registers[to + i] = own[to + members[listed + i]]
                        else:
                            value = arguments[run, loads[load, 1] + cycle - first]
                            for i in range(count):
                                registers[to + i] = value
                    execute(code, starts[routine], starts[routine + 1], tables, registers, LANES, np.int64(count))

                    failed, result = -1, 0
                    for check in range(routines[routine, 5], routines[routine + 1, 5]):
                        if failed < 0:
                            result = first_result + checks[check, 0]
                            failed = _first_outside(registers, result, count, limits[check, 0], limits[check, 1])

                    if is_step:
                        for i in range(count):
                            chance[i] = _uniform(_hashed(keys[members[listed + i]], cycle + 1))
                            chosen[i] = 0
                        first_way, staying = routines[routine, 6], routines[routine + 1, 6] - routines[routine, 6]
                        for way in range(staying):
                            at = _at(first_result + ways[first_way + way, 0])
                            for i in range(count):
                                chance[i] -= registers[at + i]
                                chosen[i] += chance[i] >= 0

                    for accrual in range(routines[routine, 7], routines[routine + 1, 7]):
                        at, move = _at(first_result + accruals[accrual, 0]), accruals[accrual, 1]
                        to, summed = _at(variables + accruals[accrual, 2]), 0.0
                        factor = arguments[run, accruals[accrual, 3] + accruals[accrual, 4] * (cycle - first)]
                        if move == EVERYONE:
                            for i in range(count):
                                own[to + members[listed + i]] += registers[at + i] * factor
                                summed += registers[at + i]
                        else:
                            for i in range(count):
                                if chosen[i] == uint64(move):
                                    own[to + members[listed + i]] += registers[at + i] * factor
                                    summed += registers[at + i]
                        accrued[run, accrual, cycle - first] += summed
                        if np.isnan(summed) and failed < 0:
                            result = first_result + accruals[accrual, 0]
                            failed = _first_fault(registers, result, count, chosen, move)

                    for update in range(routines[routine, 8], routines[routine + 1, 8]):
                        at, move, to = (
                            _at(first_result + updates[update, 0]),
                            updates[update, 1],
                            _at(updates[update, 2]),
                        )
                        if failed < 0:
                            result = first_result + updates[update, 0]
                            failed = _first_fault(registers, result, count, chosen, move)
                        for i in range(count if failed < 0 else uint64(0)):
                            if move == EVERYONE or chosen[i] == uint64(move):
                                own[to + members[listed + i]] = registers[at + i]

                    if failed >= 0:
                        faults[run, 0], faults[run, 1], faults[run, 2] = routine + 1, result - first_result, cycle
                        faults[run, 3] = registers[result * LANES + failed]
                        for variable in range(variables):
                            faults[run, 4 + variable] = registers[variable * LANES + failed]
                        break

                    if is_step:
                        for way in range(staying + 1):
                            destination = ways[first_way + way, 1] if way < staying else state
                            targets[way] = 2 * destination + (1 - side) * moving[destination]
                        # Most stay. Setting the others aside without a branch leaves the slower loop few to do.
                        here, leaving = targets[staying], uint64(0)
                        end = here * uint64(LANES) + sizes[here]
                        for i in range(count):
                            moves = uint64(chosen[i] != uint64(staying))
                            members[end], movers[leaving] = members[listed + i], i
                            end, leaving = end + uint64(1) - moves, leaving + moves
                        sizes[here] = end - here * uint64(LANES)
                        for mover in range(leaving):
                            person, target = members[listed + movers[mover]], targets[chosen[movers[mover]]]
                            members[target * uint64(LANES) + sizes[target]] = person
                            sizes[target] += uint64(1)
                            if target != here:
                                own[person] = cycle + 1
                        sizes[2 * state + side] = 0
                if faults[run, 0]:
                    break
            if faults[run, 0]:
                break
            for outcome in range(outcomes):
                for lane in range(group):
                    totals[run, outcome, begin + lane] = own[(variables + outcome) * LANES + lane]
