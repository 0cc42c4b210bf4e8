"""The master problem of column generation: a primal simplex that mixes a few plans of each item.

Each item's weights add up to 1. Following Dantzig and Van Slyke, "Generalized upper bounding techniques", one
*key* column per item stands for that equation, so the working basis has only as many rows as there are linking
constraints, and a pivot costs the same for ten items as for ten thousand. The basis is always feasible, thanks to
artificial columns. Its duals only suggest prices: no bound rests on this arithmetic.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import inner_kernel

# What a column is doing.
IDLE, BASIC, KEY, BARRED = range(4)
# Entries of `counters`.
COLUMNS, CURSOR, PIVOTS, STALE_PIVOTS, REPLACE = range(5)
NO_ITEM = -1

SMALLEST_PIVOT = 1e-9
PRIMAL_SLACK = 1e-10
PRICING_WINDOW = 64
PIVOTS_PER_INVERSION = 200


class RestrictedMaster(NamedTuple):
    """Minimise `charged @ weight` with `weight @ activity = 0`.

    The columns are: each row's value, its two artificials, the free variables, and then a pool of item plans.
    """

    activity: Floats
    charged: Floats
    weight: Floats
    low: Floats
    high: Floats
    item: Ints
    state: Ints
    last_used: Ints
    key: Ints
    """By item: its key column."""
    key_rate: Floats
    basic: Ints
    """By row of the working basis: its column."""
    inverse: Floats
    duals: Floats
    work: Floats
    counters: Ints


def new_master(rows: int, items: int, columns: int) -> RestrictedMaster:
    def whole(size: int) -> Ints:
        return np.zeros(size, np.int64)

    return RestrictedMaster(
        np.zeros((columns, rows)),
        *np.zeros((3, columns)),
        np.full(columns, math.inf),
        np.full(columns, NO_ITEM),
        whole(columns),
        whole(columns),
        np.full(items, -1),
        np.zeros(items),
        whole(rows),
        np.zeros((rows, rows)),
        np.zeros(rows),
        np.zeros((rows + 2, rows)),
        whole(5),
    )  # type: ignore[call-arg]


@inner_kernel
def priced(master: RestrictedMaster, c: int) -> float:
    """A column's cost less what the duals pay for it."""
    even = odd = 0.0
    activity, duals = master.activity[c], master.duals
    m = len(duals)
    for r in range(m // 2):
        even += duals[2 * r] * activity[2 * r]
        odd += duals[2 * r + 1] * activity[2 * r + 1]
    return master.charged[c] - even - odd - (duals[m - 1] * activity[m - 1] if m % 2 else 0.0)


@inner_kernel
def optimise(master: RestrictedMaster, tolerance: float, most_sweeps: int) -> bool:
    """Pivot on the columns at hand. Returns whether none is left that would help."""
    count = master.counters[COLUMNS]
    c = master.counters[CURSOR] % count
    quiet = 0
    for _ in range(most_sweeps * (count // PRICING_WINDOW + 8)):
        best, entering, reduced = tolerance, count, 0.0
        known_item, key_price = NO_ITEM, 0.0
        for _ in range(min(count, PRICING_WINDOW)):
            c = c + 1 if c + 1 < count else 0
            if master.state[c] != IDLE:
                continue
            cost, item = priced(master, c), master.item[c]
            if item != NO_ITEM:
                if item != known_item:
                    known_item, key_price = item, priced(master, master.key[item])
                cost -= key_price
            can_move = master.weight[c] < master.high[c] if cost < 0 else master.weight[c] > master.low[c]
            if can_move and abs(cost) > best:
                best, entering, reduced = abs(cost), c, cost
        master.counters[CURSOR] = c
        if entering == count:
            quiet += PRICING_WINDOW
            if quiet >= count:
                return True
            continue
        quiet = 0
        if not _pivot(master, entering, reduced):
            return False
        if master.counters[STALE_PIVOTS] > PIVOTS_PER_INVERSION + len(master.key) // 4:
            refresh(master)
    return False


@inner_kernel
def _pivot(master: RestrictedMaster, q: int, reduced: float) -> bool:
    """Move column q as far as it goes. False if that is without limit."""
    m, own = len(master.duals), master.item[q]
    column, rate, weight = master.work[m], master.work[m + 1], master.weight
    direction = 1.0 if reduced < 0 else -1.0
    _working_column(master, q, column)
    for s in range(m):
        total = 0.0
        for r in range(m):
            total += master.inverse[s, r] * column[r]
        rate[s] = direction * total
    if own != NO_ITEM:
        master.key_rate[own] = 1.0
    for s in range(m):
        if master.item[master.basic[s]] != NO_ITEM:
            master.key_rate[master.item[master.basic[s]]] -= rate[s]

    # Harris's ratio test. Candidates are the basis, the keys of its items, and the entering item's key.
    free_run = master.high[q] - weight[q] if direction > 0 else weight[q] - master.low[q]
    limit, step, leaving, largest = free_run, free_run, -1, 0.0
    for is_choosing in range(2):
        for candidate in range(2 * m + 1):
            if candidate < m:
                c, falls = master.basic[candidate], rate[candidate]
            else:
                item = own if candidate == 2 * m else master.item[master.basic[candidate - m]]
                if item == NO_ITEM:
                    continue
                c, falls = master.key[item], master.key_rate[item]
            if abs(falls) > SMALLEST_PIVOT:
                room = weight[c] - master.low[c] if falls > 0 else master.high[c] - weight[c]
                if not is_choosing:
                    limit = min(limit, (max(room, 0.0) + PRIMAL_SLACK) / abs(falls))
                elif limit < free_run and room <= limit * abs(falls) and abs(falls) > largest:
                    step, leaving, largest = max(room, 0.0) / abs(falls), c, abs(falls)

    slot = -1
    is_bounded = step < math.inf
    step = step if is_bounded else 0.0
    leaving_rate = master.key_rate[master.item[leaving]] if leaving >= 0 and master.state[leaving] == KEY else 0.0
    weight[q] += direction * step
    for s in range(m + 1):
        item = own if s == m else master.item[master.basic[s]]
        if s < m:
            weight[master.basic[s]] -= step * rate[s]
            slot = s if master.basic[s] == leaving else slot
        if item != NO_ITEM:
            weight[master.key[item]] -= step * master.key_rate[item]
            master.key_rate[item] = 0.0
    master.counters[PIVOTS] += 1
    if leaving < 0:
        weight[q] = master.high[q] if direction > 0 and is_bounded else master.low[q] if is_bounded else weight[q]
        return is_bounded

    master.counters[STALE_PIVOTS] += 1
    if slot < 0:
        slot = _demote_key(master, master.item[leaving])
        if slot >= 0:
            rate[slot] = leaving_rate
    weight[leaving] = master.low[leaving] if slot < 0 or rate[slot] > 0 else master.high[leaving]
    master.state[leaving], master.last_used[leaving] = IDLE, master.counters[PIVOTS]
    if slot < 0:
        master.key[own], master.state[q] = q, KEY
        return True
    master.basic[slot], master.state[q] = q, BASIC
    pivot_row = master.inverse[slot]
    for r in range(m):
        pivot_row[r] *= direction / rate[slot]
        master.duals[r] += reduced * pivot_row[r]
    for s in range(m):
        if s != slot and rate[s] != 0:
            row, factor = master.inverse[s], direction * rate[s]
            for r in range(m):
                row[r] -= factor * pivot_row[r]
    return True


@inner_kernel
def _demote_key(master: RestrictedMaster, item: int) -> int:
    """Swap the item's key with one of its basic columns, and return that one's row; -1 if it has none."""
    slot = -1
    for s in range(len(master.duals)):
        if master.item[master.basic[s]] == item:
            for r in range(len(master.duals)):
                if slot < 0:
                    master.inverse[s, r] = -master.inverse[s, r]
                else:
                    master.inverse[slot, r] -= master.inverse[s, r]
            slot = s if slot < 0 else slot
    if slot >= 0:
        master.key[item], master.basic[slot] = master.basic[slot], master.key[item]
        master.state[master.key[item]] = KEY
    return slot


@inner_kernel
def _working_column(master: RestrictedMaster, c: int, out: Floats) -> None:
    item = master.item[c]
    for r in range(len(out)):
        out[r] = master.activity[c, r] - (master.activity[master.key[item], r] if item != NO_ITEM else 0.0)


@inner_kernel
def update_duals(master: RestrictedMaster) -> None:
    """After costs have changed."""
    m = len(master.duals)
    for r in range(m):
        master.duals[r] = 0.0
    for s in range(m):
        c = master.basic[s]
        cost = master.charged[c] - (master.charged[master.key[master.item[c]]] if master.item[c] != NO_ITEM else 0.0)
        for r in range(m):
            master.duals[r] += cost * master.inverse[s, r]


@inner_kernel
def refresh(master: RestrictedMaster) -> None:
    """Recompute the inverse, the weights and the duals, falling back on the artificial basis if that fails."""
    if not (_invert(master) and _solve_weights(master)):
        restart(master)
    master.counters[STALE_PIVOTS] = 0
    update_duals(master)


@inner_kernel
def restart(master: RestrictedMaster) -> None:
    """Keep the keys, and make up the basis from the rows' own columns and their artificials."""
    m = len(master.duals)
    for c in range(master.counters[COLUMNS]):
        if master.state[c] == BASIC or c < 3 * m:
            master.state[c] = IDLE
            master.weight[c] = (
                0.0 if c < m else master.low[c] if master.low[c] > -math.inf else min(master.high[c], 0.0)
            )
    residual = master.work[m]
    _sum_outside_basis(master, residual)
    for r in range(m):
        master.weight[r] = min(max(residual[r], master.low[r]), master.high[r])
        c = r if master.weight[r] == residual[r] else m + r if master.weight[r] > residual[r] else 2 * m + r
        if c != r:
            master.weight[c] = abs(master.weight[r] - residual[r])
        master.basic[r], master.state[c] = c, BASIC
        for s in range(m):
            master.inverse[r, s] = master.activity[c, s]


@inner_kernel
def _sum_outside_basis(master: RestrictedMaster, total: Floats) -> None:
    """The rows' activity with each key at weight 1 and the basic columns at 0."""
    for r in range(len(total)):
        total[r] = 0.0
    for c in range(master.counters[COLUMNS]):
        if master.state[c] == KEY:
            master.weight[c] = 1.0
        if master.state[c] != BASIC and master.weight[c] != 0:
            for r in range(len(total)):
                total[r] += master.weight[c] * master.activity[c, r]


@inner_kernel
def _solve_weights(master: RestrictedMaster) -> bool:
    m = len(master.duals)
    residual, is_feasible = master.work[m], True
    _sum_outside_basis(master, residual)
    for s in range(m):
        c, weight = master.basic[s], 0.0
        for r in range(m):
            weight -= master.inverse[s, r] * residual[r]
        master.weight[c] = weight
        is_feasible = is_feasible and master.low[c] - 1e-6 <= weight <= master.high[c] + 1e-6
        if master.item[c] != NO_ITEM:
            master.weight[master.key[master.item[c]]] -= weight
    for c in master.key:
        is_feasible = is_feasible and master.weight[c] >= -1e-6
    return is_feasible


@inner_kernel
def _invert(master: RestrictedMaster) -> bool:
    """Gauss-Jordan elimination with partial pivoting."""
    m, matrix, inverse = len(master.duals), master.work, master.inverse
    for s in range(m):
        _working_column(master, master.basic[s], matrix[m])
        for r in range(m):
            matrix[r, s], inverse[r, s] = matrix[m, r], 1.0 if r == s else 0.0
    for s in range(m):
        best = s
        for r in range(s, m):
            best = r if abs(matrix[r, s]) > abs(matrix[best, s]) else best
        pivot = matrix[best, s]
        if abs(pivot) < SMALLEST_PIVOT / 100:
            return False
        for k in range(m):
            top, top_inverse = matrix[best, k] / pivot, inverse[best, k] / pivot
            matrix[best, k], inverse[best, k] = matrix[s, k], inverse[s, k]
            matrix[s, k], inverse[s, k] = top, top_inverse
        for r in range(m):
            factor = matrix[r, s]
            if r != s and factor != 0:
                for k in range(m):
                    matrix[r, k] -= factor * matrix[s, k]
                    inverse[r, k] -= factor * inverse[s, k]
    return True
