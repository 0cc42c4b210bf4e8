"""MRP netting: from an item's setups and requirements to its lots, each of which lasts until the next setup."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.jit import inner_kernel
from lotcp.propagators.items import BACKLOG, INVENTORY, SETUP
from lotcp.solving.primal.local_search.levels.state import (
    FLOOR,
    FORCED,
    HELD_SO_FAR,
    LATE_PRICE,
    LEAST,
    LOSABLE,
    MIN_LOT,
    MOST,
    MOST_OWED,
    NO_COLUMN,
    SAFETY,
    SAFETY_PRICE,
    Mrp,
    State,
    write,
)
from lotcp.solving.structure.bill_arcs import BillArcs


@inner_kernel
def net_item(arcs: BillArcs, mrp: Mrp, state: State, item: int, scratch: Floats) -> bool:
    """Opens a setup where stock would otherwise run out, and closes those without a lot. O(T) and the arcs' changes.

    A shortage that no setup can avert is written as backlog, and what expires as waste. Returns whether any lot
    has changed.
    """
    table, values, cells, T = mrp.table, state.values, mrp.loss.size, mrp.loss.shape[1]
    x, eps, step = item * T, mrp.tolerance[item], mrp.step[item]
    # Both are stock at a period's close: what no later lot can make up for, and what the pattern asks for.
    vital, wanted = scratch[0], scratch[1]
    least = level = -np.inf
    lateness, start, is_last = 0.0, T, True
    for t in range(T - 1, -1, -1):
        floor, is_strict = table[FLOOR, item, t], table[LATE_PRICE, item, t] == np.inf
        lateness += table[LATE_PRICE, item, t]
        if is_strict or table[MOST_OWED, item, t] > 0:
            least = max(least, floor)
        if is_last and (not is_strict or table[SAFETY, item, t] > 0):
            start = min(start, t)
            while start > 0 and values[SETUP * cells + x + start] == 0:
                start -= 1
            holding = table[HELD_SO_FAR, item, t] - table[HELD_SO_FAR, item, start]
            is_last = lateness < holding and t < T - 1
            if holding < table[SAFETY_PRICE, item, t]:
                floor = max(floor, table[SAFETY, item, t])
        else:
            is_last = False
        if not is_last:
            level = max(level, floor)
        need = values[state.requirements + x + t]
        vital[t], wanted[t] = least, level + values[state.extras + x + t]
        least += need - table[LOSABLE, item, t] - table[MOST, item, t]
        level += need
        if values[SETUP * cells + x + t] > 0:
            level, lateness, is_last = wanted[t] + need - table[MOST, item, t], 0.0, True

    stock, has_changed, latest, surplus, owed, fresh = 0.0, False, 0, 0.0, 0.0, np.inf
    for t in range(T):
        stock -= values[state.requirements + x + t]
        expired, perishes = 0.0, mrp.waste[item, t] != NO_COLUMN
        if perishes:
            fresh = _fresh(mrp, values, item, t)
            expired = max(stock - fresh, 0.0)
            stock -= expired
        waits, extra = table[MOST_OWED, item, t] > 0, values[state.extras + x + t]
        spare = min(owed + table[LOSABLE, item, t], table[MOST_OWED, item, t]) if waits else table[LOSABLE, item, t]
        lot = max(vital[t] - min(stock + spare, fresh if perishes else np.inf), table[LEAST, item, t])
        if lot > eps or values[SETUP * cells + x + t] > 0:
            usable = _usable(mrp, state, item, t) if t + mrp.life[item, t] < T else np.inf
            lot = max(lot, min(wanted[t], usable + extra) - stock)
        if lot > eps:
            lot = max(lot, table[MIN_LOT, item, t])
            lot = min(np.ceil((lot - eps) / step) * step if step > 0 else lot, table[MOST, item, t])
        else:
            lot = 0.0
        change = lot - values[x + t]
        if abs(change) > eps / 100:
            has_changed = True
            write(state, x + t, lot)
            for arc in range(arcs.starts[item], arcs.starts[item + 1]):
                if arcs.amount[arc, t] > 0:
                    at = state.requirements + arcs.part[arc] * T + t - arcs.lead[arc]
                    write(state, at, values[at] + arcs.amount[arc, t] * change)
        if lot > 0:
            latest, surplus = t, extra
        elif (surplus > 0 or extra < 0) and values[SETUP * cells + x + t] > table[FORCED, item, t]:
            # An extra has made this lot needless. The latest must stay as it is, for all its longer cover.
            surplus = min(stock - wanted[t] + extra, np.inf if surplus > 0 else 0.0)
            write(state, state.extras + x + latest, surplus)
        write(state, SETUP * cells + x + t, 1.0 if lot > 0 else table[FORCED, item, t])
        stock += values[x + t]
        if perishes:
            unsold = max(stock, 0.0) if mrp.life[item, t] == 0 else 0.0
            write(state, mrp.waste[item, t], expired + unsold)
            stock -= unsold
        floor = table[FLOOR, item, t]
        if mrp.loss[item, t] != NO_COLUMN:
            unmet = min(max(max(floor, vital[t]) - stock, 0.0), spare)
            unmet = unmet if unmet > eps / 100 else 0.0
            if abs(unmet - values[mrp.loss[item, t]]) > eps / 100:
                write(state, mrp.loss[item, t], unmet)
            stock, owed = (stock, unmet) if waits else (stock + unmet, 0.0)
        held, late = max(stock + owed, floor), floor - stock - owed if stock + owed < floor - eps else 0.0
        if abs(held - values[INVENTORY * cells + x + t]) > eps / 100:
            write(state, INVENTORY * cells + x + t, held)
        write(state, BACKLOG * cells + x + t, late)
    return has_changed


@inner_kernel
def _fresh(mrp: Mrp, values: Floats, item: int, t: int) -> float:
    """What may still be held at the period's close, but for its own lot."""
    life, x = mrp.life[item, t], item * mrp.loss.shape[1]
    fresh = mrp.receipts[item, t] if life else 0.0
    for earlier in range(t - life + 1, t):
        fresh += values[x + earlier] + mrp.receipts[item, earlier]
    return fresh


@inner_kernel
def _usable(mrp: Mrp, state: State, item: int, t: int) -> float:
    """The most stock at the period's close that is of use before its lot expires, if no setup comes sooner."""
    x, expiry, drawn, most = item * mrp.loss.shape[1], t + mrp.life[item, t], 0.0, 0.0
    for later in range(t, expiry + 1):
        floor = max(mrp.table[FLOOR, item, later], mrp.table[SAFETY, item, later])
        if later > t and state.values[SETUP * mrp.loss.size + x + later] > 0:
            return np.inf
        drawn += state.values[state.requirements + x + later] * (later > t)
        if later < expiry or mrp.table[FLOOR, item, later] == 0:
            most = max(most, drawn + floor * (later < expiry))
    return most


@inner_kernel
def set_setup(mrp: Mrp, state: State, item: int, t: int, value: float) -> None:
    """The lots on either side lose their extras, which suited the old pattern. A standing backlog stays."""
    setups, x = SETUP * mrp.loss.size, item * mrp.loss.shape[1]
    if state.values[setups + x + t] != value:
        write(state, setups + x + t, value)
        for earlier in range(t, -1, -1):
            if state.values[state.extras + x + earlier] > 0 or mrp.table[LATE_PRICE, item, earlier] == np.inf:
                write(state, state.extras + x + earlier, 0.0)
            if earlier < t and state.values[setups + x + earlier] > 0:
                break
