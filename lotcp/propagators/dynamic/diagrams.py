"""An item's own rows, compiled into a decision diagram so that its dynamic programme can keep them.

Each layer decides one Boolean, or one amount, or a Boolean and then an amount. A node stands for what the Booleans so
far have added to the rows that are still open, so paths merge as soon as the future looks the same. An amount comes
last in all its rows, which leaves it a range on each arc. Routes, price tiers, start-ups, carry-over and spacing
rules all make diagrams a few nodes wide. See Bergman, Cire, van Hoeve and Hooker, "Decision diagrams for optimization".
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.tolerances import NEGLIGIBLE, ROUNDOFF

MOST_NODES = 24
"""In one layer."""
MOST_OPEN_ROWS = 64
NONE = -1

FLAG, AMOUNT, PERIOD, FLAG_POSITION, FIRST_ARC, NODES = range(6)
WEIGHT, IS_LOT, LOW, HIGH, LEAST_IF_ANY, STEP, SAFETY = range(7)
SOURCE, TARGET, VALUE = range(3)
RELAXED, EXACT, COARSE = range(3)


class Diagrams(NamedTuple):
    """An amount moves the *level*, which is all that has flowed into the item's stock, by its weight a unit."""

    first_layer: Ints
    """By item, and one more. An item without layers has no diagram."""
    layers: Ints
    """FLAG and AMOUNT are variables. NODES is the number that its arcs lead to. There is one more, for FIRST_ARC."""
    amounts: Floats
    """By layer. IS_LOT says whether the move counts as production, and STEP what it is a multiple of. An amount with a
    SAFETY moves nothing, but makes up what the period's closing stock lacks of that."""
    arcs: Ints
    ranges: Floats
    """By arc: the least and the most of its amount."""
    levels: Floats
    windows: Ints
    """By grid and production variable: where the levels at which that period may close begin, and end, in `levels`.
    A third number, in an item's first period, is its level 0. The RELAXED grid ignores the ends of ranges.
    The COARSE one keeps them, but has only some of the levels needed: it gives good plans soon, and no bound."""
    spacings: Floats
    """By item: what the levels of those two grids are multiples of, if its moves must keep their STEP there."""
    frames: Ints
    """Scratch, by layer of one item."""


def no_diagrams(items: int) -> Diagrams:
    ints, floats = np.zeros((1, 6), np.int64), np.zeros((0, 7))
    return Diagrams(
        np.zeros(items + 1, np.int64), ints, floats, ints, floats, np.zeros(0), ints[None], np.zeros(0), ints
    )


class OwnRows(NamedTuple):
    """The entries of the rows to compile, by layer: first its Boolean's, then its amount's."""

    starts: Ints
    rows: Ints
    coefficients: Floats
    rest: Floats
    """By entry: the least and the most that the row's later entries can add."""
    is_last: Ints
    sides: Floats


@bare_kernel
def compile_diagram(
    own: OwnRows,
    layers: Ints,
    amounts: Floats,
    begin: int,
    end: int,
    arcs: Ints,
    ranges: Floats,
    slots: Ints,
    states: Floats,
) -> bool:
    """Fill in one item's layers, and their arcs from `layers[begin, FIRST_ARC]` on. False if it grows too wide.

    `slots` is -1 by row, and `states` is scratch of shape (2, MOST_NODES + 1, MOST_OPEN_ROWS).
    """
    arc, width, used = layers[begin, FIRST_ARC], 1, 0
    for slot in range(MOST_OPEN_ROWS):
        states[begin % 2, 0, slot] = 0.0
    for layer in range(begin, end):
        old, new, count, reach = states[layer % 2], states[1 - layer % 2], 0, 0
        layers[layer, FIRST_ARC] = arc
        for entry in range(own.starts[2 * layer], own.starts[2 * layer + 2]):
            if slots[own.rows[entry]] < 0:
                slot = 0
                while slot < MOST_OPEN_ROWS - 1 and used >> slot & 1:
                    slot += 1
                if slot == MOST_OPEN_ROWS - 1:
                    return False
                slots[own.rows[entry]], used = slot, used | 1 << slot
                for node in range(width):
                    old[node, slot] = 0.0
        while used >> reach:
            reach += 1
        for node in range(width):
            for value in range(1 if layers[layer, FLAG] == NONE else 2):
                for slot in range(reach):
                    new[count, slot] = old[node, slot] if used >> slot & 1 else 0.0
                least, most = _decide(own, layer, value, amounts[layer, LOW], amounts[layer, HIGH], slots, new[count])
                if least > most:
                    continue
                target = _first_equal(new, count, reach)
                count += target == count
                if count > MOST_NODES or arc + 2 > len(arcs):
                    return False
                smallest = amounts[layer, LEAST_IF_ANY]
                # Three packs of 3.478 exceed a limit of 10.434 by round-off alone.
                smallest = most if most > 0 and _is_touching(smallest, most) else smallest
                least = 0.0 if smallest and _is_touching(least, 0.0) else least
                for low, high in ((least, min(most, 0.0)), (max(least, smallest), most)):
                    if low <= high:
                        arcs[arc, SOURCE], arcs[arc, TARGET], arcs[arc, VALUE] = node, target, value
                        ranges[arc, 0], ranges[arc, 1] = (low, high) if smallest else (least, most)
                        arc += 1
                        if not smallest:
                            break
        for entry in range(own.starts[2 * layer], own.starts[2 * layer + 2]):
            if own.is_last[entry]:
                used &= ~(1 << slots[own.rows[entry]])
        layers[layer, NODES] = width = count
    layers[end, FIRST_ARC] = arc
    return True


@inner_kernel
def _decide(
    own: OwnRows, layer: int, value: int, least: float, most: float, slots: Ints, state: Floats
) -> tuple[float, float]:
    """Add the Boolean's value to the state. Returns the range left to the amount, which is empty if a row fails."""
    for entry in range(own.starts[2 * layer], own.starts[2 * layer + 2]):
        row, weight = own.rows[entry], own.coefficients[entry]
        low, high, total = own.sides[row, 0], own.sides[row, 1], state[slots[row]]
        if entry >= own.starts[2 * layer + 1]:
            ends = (low - total) / weight, (high - total) / weight
            if total < math.inf:
                least, most = max(least, min(ends)), min(most, max(ends))
        elif total < math.inf:
            total += weight * value
            eps = NEGLIGIBLE + 100 * ROUNDOFF * (abs(total) + abs(weight))
            if total + own.rest[entry, 0] > high + eps or total + own.rest[entry, 1] < low - eps:
                return 1.0, 0.0
            # Infinity marks a row that can no longer fail, so that such paths merge.
            is_safe = low <= total + own.rest[entry, 0] and total + own.rest[entry, 1] <= high
            state[slots[row]] = math.inf if is_safe else total
        if own.is_last[entry]:
            state[slots[row]] = 0.0
    return (most, least) if _is_touching(least, most) else (least, most)


@inner_kernel
def _is_touching(least: float, most: float) -> bool:
    """Whether only round-off makes the range empty."""
    return most < least <= most + NEGLIGIBLE + 100 * ROUNDOFF * abs(least)


@inner_kernel
def _first_equal(states: Floats, last: int, reach: int) -> int:
    for node in range(last):
        slot = 0
        while slot < reach and states[node, slot] == states[last, slot]:
            slot += 1
        if slot == reach:
            return node
    return last
