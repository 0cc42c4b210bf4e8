"""The moves: resize a lot, move some of it to another period or route and push others out, or swap two periods.

A slot is one route of one item in one period. Rows may be broken at a fine, and an item's own rules never are.
A move costs O(T) for each item that it touches.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel

FEE, PRICE, LEAST, MOST, STEP = range(5)
UNIT, FIXED = range(2)
DEMAND, FLOOR, CEILING, HOLD_PRICE, LATE_PRICE, LOSABLE, LOSS_PRICE, SAFETY, SAFETY_PRICE = range(9)
STOCK, LOST = range(2)
CHANGES, SEED = range(2)

MODULUS = 2**31 - 1
"""Of the random numbers; see Park and Miller, "Random number generators: good ones are hard to find"."""
SWAPS, OPENINGS, RESIZES = 0.01, 0.05, 0.15
"""Shares of the moves. The rest are transfers."""
PUSHING, MOST_PUSHED = 0.7, 8
"""The chance that a transfer to a full row pushes out one more lot, and how many it may."""


class Slots(NamedTuple):
    """They run item by item, then route by route, then period by period."""

    terms: Floats
    """By slot: FEE, PRICE, LEAST, MOST and STEP. One that cannot be used has a MOST of 0."""
    item: Ints
    period: Ints
    first: Ints
    """By item, and one more: its first slot."""
    starts: Ints
    rows: Ints
    loads: Floats
    """By slot, its rows and what it adds to each: for a UNIT, and FIXED."""
    member_starts: Ints
    members: Ints
    """By row: its slots, in order."""
    stock_terms: Floats
    """By item and period: DEMAND to SAFETY_PRICE. A LATE_PRICE is infinite where backlog is not allowed."""
    tolerance: Floats


class Lots(NamedTuple):
    amounts: Floats
    made: Floats
    """Items by periods."""
    excess: Floats
    fines: Floats
    """By row: the price of a unit of excess."""
    stock_costs: Floats
    flows: Floats
    """By item and period: STOCK and LOST, as of the item's last pricing."""
    changed: Ints
    journal: Floats
    """By change in this move: the slot; its amount and its item's stock cost, both as they were."""
    state: Ints
    """CHANGES and SEED."""


@inner_kernel
def _luck(lots: Lots) -> float:
    lots.state[SEED] = lots.state[SEED] * 48271 % MODULUS
    return lots.state[SEED] * (1.0 / MODULUS)


@inner_kernel
def _stock_cost(slots: Slots, lots: Lots, item: int) -> float:
    """Sales are lost only once the stock is gone. Infinite if a rule is broken."""
    terms, eps, stock, cost = slots.stock_terms, slots.tolerance[item], 0.0, 0.0
    for t in range(terms.shape[1]):
        stock, lost = stock + lots.made[item, t] - terms[item, t, DEMAND], 0.0
        short = terms[item, t, FLOOR] - stock
        if short > eps:
            lost = min(short, terms[item, t, LOSABLE])
            stock, cost = stock + lost, cost + lost * terms[item, t, LOSS_PRICE]
            if short - lost > eps:
                cost += (short - lost) * terms[item, t, LATE_PRICE]
        elif stock > terms[item, t, CEILING] + eps:
            cost = math.inf
        held = max(stock, 0.0)
        cost += (
            held * terms[item, t, HOLD_PRICE] + max(terms[item, t, SAFETY] - held, 0.0) * terms[item, t, SAFETY_PRICE]
        )
        lots.flows[item, t, STOCK], lots.flows[item, t, LOST] = stock, lost
    return cost


@bare_kernel
def price_stocks(slots: Slots, lots: Lots) -> None:
    for item in range(len(lots.made)):
        lots.stock_costs[item] = _stock_cost(slots, lots, item)


@inner_kernel
def _spare_stock(slots: Slots, lots: Lots, item: int, since: int, until: int) -> float:
    """The least stock above the floor in these periods; or if they are short, the first shortage as a negative."""
    _stock_cost(slots, lots, item)
    least = math.inf
    for t in range(since, until):
        least = min(least, lots.flows[item, t, STOCK] - lots.flows[item, t, LOST] - slots.stock_terms[item, t, FLOOR])
        if least < -slots.tolerance[item]:
            break
    return least


@inner_kernel
def _room(slots: Slots, lots: Lots, slot: int) -> float:
    """What the slot can take on before a row breaks; negative if one is broken."""
    room = slots.terms[slot, MOST]
    for k in range(slots.starts[slot], slots.starts[slot + 1]):
        if slots.loads[k, UNIT] > 0:
            taken = lots.excess[slots.rows[k]] + slots.loads[k, FIXED] * (lots.amounts[slot] == 0)
            room = min(room, -taken / slots.loads[k, UNIT])
    return room


@inner_kernel
def _write(slots: Slots, lots: Lots, slot: int, amount: float) -> float:
    """Returns the rise in the slot's cost and the fines."""
    change, opened = amount - lots.amounts[slot], 1.0 * (amount > 0) - 1.0 * (lots.amounts[slot] > 0)
    lots.amounts[slot] = amount
    lots.made[slots.item[slot], slots.period[slot]] += change
    rise = slots.terms[slot, FEE] * opened + slots.terms[slot, PRICE] * change
    for k in range(slots.starts[slot], slots.starts[slot + 1]):
        row = slots.rows[k]
        before = lots.excess[row]
        lots.excess[row] += slots.loads[k, UNIT] * change + slots.loads[k, FIXED] * opened
        rise += lots.fines[row] * (max(lots.excess[row], 0.0) - max(before, 0.0))
    return rise


@inner_kernel
def _set(slots: Slots, lots: Lots, slot: int, amount: float) -> float:
    """Journals the change, to the nearest amount that the slot allows. Only 0 or less empties it."""
    at, lots.state[CHANGES] = lots.state[CHANGES], lots.state[CHANGES] + 1
    lots.changed[at], lots.journal[at, 0], step = slot, lots.amounts[slot], slots.terms[slot, STEP]
    amount = np.rint(amount / step) * step if step > 0 else amount
    amount = min(max(amount, slots.terms[slot, LEAST]), slots.terms[slot, MOST]) if amount > 0 else 0.0
    return _write(slots, lots, slot, amount)


@inner_kernel
def _transfer(slots: Slots, lots: Lots, source: int, target: int, amount: float) -> float:
    before = lots.amounts[source]
    rise = _set(slots, lots, source, before - amount)
    return rise + _set(slots, lots, target, lots.amounts[target] + before - lots.amounts[source])


@inner_kernel
def _any_route(slots: Slots, lots: Lots, item: int, t: int) -> int:
    slot = slots.first[item] + int(_luck(lots) * (slots.first[item + 1] - slots.first[item]))
    return slot - slots.period[slot] + t


@inner_kernel
def _any_row(slots: Slots, lots: Lots, slot: int) -> int:
    count = slots.starts[slot + 1] - slots.starts[slot]
    return slots.rows[slots.starts[slot] + int(_luck(lots) * count)] if count else -1


@inner_kernel
def _swap_periods(slots: Slots, lots: Lots, slot: int) -> float:
    """Most lots in one of the slot's rows change places with those of a later period, which lets a large one move."""
    periods, row, later, rise = lots.made.shape[1], _any_row(slots, lots, slot), 1 + (_luck(lots) < 0.2), 0.0
    for k in range(slots.member_starts[row], slots.member_starts[row + 1] if row >= 0 else 0):
        one = slots.members[k]
        if slots.period[one] == slots.period[slot] < periods - later and (one == slot or _luck(lots) < 0.85):
            amount, other = lots.amounts[one], lots.amounts[one + later]
            if amount != other:
                rise += _set(slots, lots, one, other) + _set(slots, lots, one + later, amount)
    return rise


@inner_kernel
def _resize(slots: Slots, lots: Lots, slot: int) -> float:
    """To nothing; to fill its rows; to meet the next shortage or leave no surplus; or by a period's demand."""
    item, periods, amount, way = slots.item[slot], lots.made.shape[1], lots.amounts[slot], int(4 * _luck(lots))
    t, eps = slots.period[slot], slots.tolerance[item]
    if way == 0:
        return _set(slots, lots, slot, 0.0)
    change = _room(slots, lots, slot) if way == 1 else -_spare_stock(slots, lots, item, t, periods)
    if way > 1 and (abs(change) <= eps or (way == 3 and change > 0)):
        change = -slots.stock_terms[item, min(t + int(3 * _luck(lots)), periods - 1), DEMAND]
    return _set(slots, lots, slot, max(amount + change, slots.terms[slot, LEAST]))


@inner_kernel
def _destination(slots: Slots, lots: Lots, source: int) -> int:
    """A slot of the same item nearby, or its next lot on either side. The source itself if that will not do."""
    item, periods = slots.item[source], lots.made.shape[1]
    t = slots.period[source]
    if _luck(lots) < 0.35:
        way = 1 if _luck(lots) < 0.5 else -1
        for period in range(t + way, periods if way > 0 else -1, way):
            for slot in range(slots.first[item] + period, slots.first[item + 1], periods):
                if lots.amounts[slot] > 0:
                    return slot
        return source
    period = t + int(5 * _luck(lots)) - 2
    if not 0 <= period < periods:
        return source
    slot = _any_route(slots, lots, item, period) if _luck(lots) < 0.5 else source + period - t
    return slot if slots.terms[slot, MOST] > 0 else source


@inner_kernel
def _move_lot(slots: Slots, lots: Lots, source: int) -> float:
    """All of it; what breaks its rows; what fits the other's; what the stock between them suggests; or any share."""
    item, whole = slots.item[source], lots.amounts[source]
    target, way, amount = _destination(slots, lots, source), int(6 * _luck(lots)), whole
    if target == source:
        return 0.0
    t, period = slots.period[source], slots.period[target]
    if way == 2:
        amount = -_room(slots, lots, source)
    elif way == 3:
        amount = _room(slots, lots, target)
    elif way == 4:
        amount = _spare_stock(slots, lots, item, min(t, period), max(t, period))
        if period < t:
            amount = -amount if amount < -slots.tolerance[item] else slots.stock_terms[item, t, DEMAND]
    elif way == 5:
        amount *= _luck(lots)
    if amount <= slots.tolerance[item]:
        return 0.0
    if amount < whole - slots.tolerance[item]:
        amount = min(max(amount, slots.terms[target, LEAST] - lots.amounts[target]), whole - slots.terms[source, LEAST])
    else:
        amount = whole
    if amount <= slots.tolerance[item]:
        return 0.0
    rise, full, vacated = _transfer(slots, lots, source, target, amount), _any_row(slots, lots, target), -1
    for _ in range(MOST_PUSHED if full >= 0 else 0):
        if lots.excess[full] <= 0 or _luck(lots) > PUSHING:
            break
        vacated = _any_row(slots, lots, source)
        rise += _push_out(slots, lots, full, item, vacated, t)
    return rise


@inner_kernel
def _push_out(slots: Slots, lots: Lots, full: int, newcomer: int, vacated: int, t: int) -> float:
    """Another item's lot in the full row is cut, or moves to period t, and if it can into the vacated row."""
    begin, count, source = slots.member_starts[full], slots.member_starts[full + 1] - slots.member_starts[full], -1
    at = int(_luck(lots) * count)
    for _ in range(count):
        at = at + 1 if at + 1 < count else 0
        if lots.amounts[slots.members[begin + at]] > 0 and slots.item[slots.members[begin + at]] != newcomer:
            source = slots.members[begin + at]
            break
    if source < 0:
        return 0.0
    item, whole, amount = slots.item[source], lots.amounts[source], -_room(slots, lots, source)
    if amount > 0 and _luck(lots) < 0.15:
        return _set(slots, lots, source, max(whole - amount, slots.terms[source, LEAST]))
    target = _any_route(slots, lots, item, t)
    for slot in range(slots.first[item] + t, slots.first[item + 1], lots.made.shape[1]):
        for k in range(slots.starts[slot], slots.starts[slot + 1]):
            target = slot if slots.rows[k] == vacated and slots.rows[k] != full else target
    if target == source or slots.terms[target, MOST] == 0:
        return 0.0
    is_legal = slots.terms[target, LEAST] - lots.amounts[target] <= amount <= whole - slots.terms[source, LEAST]
    is_part = amount > 0 and is_legal and (lots.amounts[target] > 0 or _luck(lots) < 0.3)
    return _transfer(slots, lots, source, target, amount if is_part else whole)


@inner_kernel
def _propose(slots: Slots, lots: Lots) -> float:
    slot, kind = int(_luck(lots) * len(lots.amounts)), _luck(lots)
    if kind < SWAPS:
        return _swap_periods(slots, lots, slot)
    if kind < SWAPS + OPENINGS and lots.amounts[slot] == 0:
        filling = _room(slots, lots, slot) if _luck(lots) < 0.5 else 0.0
        return _set(slots, lots, slot, max(filling, slots.terms[slot, LEAST]))
    first, end = slots.first[slots.item[slot]], slots.first[slots.item[slot] + 1]
    for _ in range(12):
        if lots.amounts[slot] > 0:
            return _resize(slots, lots, slot) if _luck(lots) < RESIZES else _move_lot(slots, lots, slot)
        slot = first + int(_luck(lots) * (end - first))
    return 0.0


@bare_kernel
def try_moves(slots: Slots, lots: Lots, count: int, temperature: float) -> None:
    for _ in range(count):
        lots.state[CHANGES] = 0
        rise, last_item = _propose(slots, lots), -1
        for at in range(lots.state[CHANGES]):
            item = slots.item[lots.changed[at]]
            lots.journal[at, 1] = lots.stock_costs[item]
            if item != last_item:
                last_item, lots.stock_costs[item] = item, _stock_cost(slots, lots, item)
                rise += lots.stock_costs[item] - lots.journal[at, 1]
        if not (rise <= 0 or rise < -temperature * math.log(_luck(lots))):
            for at in range(lots.state[CHANGES] - 1, -1, -1):
                _write(slots, lots, lots.changed[at], lots.journal[at, 0])
                lots.stock_costs[slots.item[lots.changed[at]]] = lots.journal[at, 1]
