"""Kernels of the multi-commodity relaxation: each demand's cheapest supply, and the split of the setup costs.

A commodity is one period's demand for one item. `shares[node, due, t]` is what the commodity due in that period
pays for a setup of the node's item in period t. `rates` and `flows` are by kind, item and period, where the fourth
kind is supply from outside, such as opening stock. What is impossible costs NEVER.
"""

import numpy as np
from numpy.typing import NDArray

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.solving.bounds.supply_paths.paths import LEFT_OUT, SupplyPaths
from lotcp.solving.structure.bill_arcs import BillArcs

Singles = NDArray[np.float32]
"""The shares are many, and need not be exact: the bound counts them as they are stored."""

MAKE, HOLD, OWE, RECEIVE = range(4)
NEVER = 1e60

FADED = 1e-7
"""A running average below this counts as 0, which keeps subnormal numbers out."""


@bare_kernel
def price_units(arcs: BillArcs, rates: Floats, unit_cost: Floats, way: Ints) -> None:
    """By item and period: the least cost of having a unit, were setups free, and the way to it. O(arcs T)."""
    count, T = unit_cost.shape
    for item in range(count - 1, -1, -1):
        for t in range(T):
            cost = rates[MAKE, item, t]
            for arc in range(arcs.starts[item], arcs.starts[item + 1]):
                if arcs.amount[arc, t] > 0:
                    cost += arcs.amount[arc, t] * unit_cost[arcs.part[arc], t - arcs.lead[arc]]
            unit_cost[item, t] = cost
        _carry(rates, item, 1.0, T, True, unit_cost, way, item)


@inner_kernel
def _carry(rates: Floats, item: int, size: float, end: int, may_owe: bool, cost: Floats, way: Ints, row: int) -> None:
    """From the cost of making `size` units in each period to that of having them."""
    held = np.inf
    for t in range(end):
        best, how = cost[row, t], MAKE
        received = size * rates[RECEIVE, item, t]
        if received < best:
            best, how = received, RECEIVE
        if held < best:
            best, how = held, HOLD
        cost[row, t], way[row, t] = best, how
        held = best + size * rates[HOLD, item, t]
    if may_owe:
        later = 0.0
        for t in range(end - 1, -1, -1):
            owed = later + size * rates[OWE, item, t]
            if owed < cost[row, t]:
                cost[row, t], way[row, t] = owed, OWE
            later = cost[row, t]


@inner_kernel
def _trace(way: Ints, row: int, item: int, t: int, size: float, flows: Floats) -> int:
    """Follow units back from the period of their use. Returns the period in which they are made, or -1."""
    while t < way.shape[1]:
        how = way[row, t]
        if how == HOLD:
            t -= 1
        flows[how, item, t] += size
        if how == MAKE:
            return t
        if how == RECEIVE:
            break
        if how == OWE:
            t += 1
    return -1


@bare_kernel
def price_paths(
    arcs: BillArcs,
    paths: SupplyPaths,
    demand: Floats,
    life: Ints,
    rates: Floats,
    unit_cost: Floats,
    shares: Singles,
    cost: Floats,
    way: Ints,
    used_in: Ints,
    made_in: Ints,
    flows: Floats,
    loose: Floats,
) -> float:
    """The cost of all commodities that have a tree, in O(nodes T^2). What leaves the trees is added to `loose`.

    `cost`, `way` and `used_in` are scratch for one tree. `made_in[node, due]` becomes the period chosen, or -1.
    """
    T, total = demand.shape[1], 0.0
    for tree in range(len(paths.tree_starts) - 1):
        first, last = paths.tree_starts[tree], paths.tree_starts[tree + 1]
        for due in range(T):
            wanted = demand[paths.item[first], due]
            if wanted == 0:
                continue
            for node in range(last - 1, first - 1, -1):
                item, size, row = paths.item[node], wanted * paths.quantity[node], node - first
                end = min(T, due + paths.reach[node])
                for t in range(end):
                    cost[row, t] = size * rates[MAKE, item, t] + shares[node, due, t]
                for arc in range(arcs.starts[item], arcs.starts[item + 1]):
                    child, lead = paths.children[paths.child_starts[node] + arc - arcs.starts[item]], arcs.lead[arc]
                    for t in range(end):
                        if arcs.amount[arc, t] > 0:
                            if child == LEFT_OUT:
                                cost[row, t] += size * arcs.amount[arc, t] * unit_cost[arcs.part[arc], t - lead]
                            else:
                                cost[row, t] += cost[child - first, t - lead]
                for t in range(due - life[item] if node == first else 0):
                    cost[row, t] = NEVER
                _carry(rates, item, size, end, end == T, cost, way, row)
                used_in[row] = -1
            total += cost[0, due]
            used_in[0] = due
            for node in range(first, last):
                item, size, row = paths.item[node], wanted * paths.quantity[node], node - first
                t = made_in[node, due] = -1 if used_in[row] < 0 else _trace(way, row, item, used_in[row], size, flows)
                for arc in range(arcs.starts[item], arcs.starts[item + 1]):
                    if t >= 0 and arcs.amount[arc, t] > 0:
                        child = paths.children[paths.child_starts[node] + arc - arcs.starts[item]]
                        if child == LEFT_OUT:
                            loose[arcs.part[arc], t - arcs.lead[arc]] += size * arcs.amount[arc, t]
                        else:
                            used_in[child - first] = t - arcs.lead[arc]
    return total


@bare_kernel
def trace_units(arcs: BillArcs, way: Ints, loose: Floats, flows: Floats) -> None:
    """Add the flows that meet the `loose` demands in the ways of `price_units`."""
    count, T = loose.shape
    for item in range(count):
        for due in range(T):
            if loose[item, due] > 0:
                t = _trace(way, item, item, due, loose[item, due], flows)
                for arc in range(arcs.starts[item], arcs.starts[item + 1]):
                    if t >= 0 and arcs.amount[arc, t] > 0:
                        loose[arcs.part[arc], t - arcs.lead[arc]] += loose[item, due] * arcs.amount[arc, t]


@bare_kernel
def step_shares(
    paths: SupplyPaths,
    demand: Floats,
    weight: Floats,
    budget: Floats,
    made_in: Ints,
    blend: float,
    usage: Singles,
    shares: Singles,
    moved: Singles,
    level: Floats,
    sums: Floats,
    scratch: Singles,
) -> None:
    """Blend the latest choices into `usage`, and step from `shares` to `moved` along it, within each setup's budget.

    A share rises by its item's `weight`, for each unit, times how far its usage exceeds the setup's `level`.
    That level is found by Newton's method, and estimates the setup's value in the relaxation. `sums` become those of
    the moved shares.
    """
    count, T = demand.shape
    keep, zero = np.float32(1 - blend), np.float32(0)
    total, slope, at = scratch[0], scratch[1], scratch[2]
    for item in range(count):
        for t in range(T):
            at[t] = level[item, t] if budget[item, t] > 0 else 1.0
        for attempt in range(12):
            for t in range(T):
                total[t] = slope[t] = 0.0
            for position in range(paths.node_starts[item], paths.node_starts[item + 1]):
                node = paths.nodes[position]
                for due in range(T):
                    rate = np.float32(weight[item] * paths.quantity[node] * demand[paths.root[node], due])
                    if rate == 0:
                        continue
                    end = min(T, due + paths.reach[node])
                    if attempt == 0:
                        for t in range(end):
                            usage[node, due, t] = keep * usage[node, due, t] if usage[node, due, t] > FADED else zero
                        if made_in[node, due] >= 0:
                            usage[node, due, made_in[node, due]] += blend
                    for t in range(end):
                        share = shares[node, due, t] + rate * (usage[node, due, t] - at[t])
                        total[t] += max(share, zero)
                        slope[t] += rate if share > 0 else zero
            is_settled = True
            for t in range(T):
                excess, before = total[t] - budget[item, t], at[t]
                if budget[item, t] > 0:
                    at[t] = min(max(at[t] + excess / slope[t], 0.0), 1.0) if slope[t] > 0 else 0.0
                    is_settled &= at[t] == before or abs(excess) <= 1e-3 * budget[item, t]
            if is_settled:
                break
        for t in range(T):
            level[item, t], sums[item, t] = at[t], 0.0
            slope[t] = 1.0 if budget[item, t] > 0 else 0.0
        for position in range(paths.node_starts[item], paths.node_starts[item + 1]):
            node = paths.nodes[position]
            for due in range(T):
                rate = np.float32(weight[item] * paths.quantity[node] * demand[paths.root[node], due])
                if rate > 0:
                    for t in range(min(T, due + paths.reach[node])):
                        share = slope[t] * max(shares[node, due, t] + rate * (usage[node, due, t] - at[t]), zero)
                        moved[node, due, t] = share
                        sums[item, t] += share
