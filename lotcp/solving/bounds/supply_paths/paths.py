"""A bill of materials unfolded into one tree for each item with a demand of its own: a node for each supply path."""

import heapq
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.solving.structure.bill_arcs import BillArcs, LotRules

LEFT_OUT = -1


class SupplyPaths(NamedTuple):
    """The nodes of a tree are consecutive, each after its parent."""

    tree_starts: Ints
    item: Ints
    quantity: Floats
    """By node: the units of its item in one unit of the root's."""
    reach: Ints
    """By node: it can supply the root's period t only from periods before t + reach."""
    root: Ints
    """By node: the item at the root."""
    child_starts: Ints
    children: Ints
    """For each node, one for each arc of its item: the node that it leads to, or LEFT_OUT."""
    node_starts: Ints
    nodes: Ints
    """The nodes again, by item."""


def unfold(arcs: BillArcs, rules: LotRules, volume: Floats, worth: Floats, most_nodes: int) -> SupplyPaths:
    """The heaviest paths: a unit of an item weighs its `worth` and that of its components, times the root's `volume`.

    An arc whose amount changes with the period ends a path.
    """
    count, periods = rules.floor.shape
    amounts, starts, parts = arcs.amount.max(axis=1), arcs.starts.tolist(), arcs.part.tolist()
    is_steady: Bools = ((arcs.amount == amounts[:, None]) | (arcs.amount == 0)).all(axis=1)
    worth = worth.copy()
    for arc in reversed(range(len(parts))):
        worth[arcs.user[arc]] += amounts[arc] * worth[parts[arc]]
    slack = np.where(rules.may_be_late.any(axis=1), 2 * periods, 0).tolist()
    waiting = [(-volume[i] * worth[i], i, i, 1.0, 1 + slack[i], -1) for i in np.flatnonzero(volume).tolist()]
    heapq.heapify(waiting)
    found: list[tuple[int, int, float, int]] = []
    children: list[int] = []
    child_starts = []
    while waiting and len(found) < most_nodes:
        _, root, item, quantity, reach, slot = heapq.heappop(waiting)
        if slot >= 0:
            children[slot] = len(found)
        found.append((root, item, quantity, reach))
        child_starts.append(len(children))
        for arc in range(starts[item], starts[item + 1]):
            part, more = parts[arc], quantity * amounts[arc]
            if is_steady[arc]:
                further = reach - arcs.lead[arc] + slack[part]
                heapq.heappush(waiting, (-volume[root] * more * worth[part], root, part, more, further, len(children)))
            children.append(LEFT_OUT)
    table = np.array(found).reshape(-1, 4)
    order = np.argsort(table[:, 0], kind="stable")
    roots, items, reaches = (table[order, field].astype(np.int64) for field in (0, 1, 3))
    position = np.append(np.argsort(order), LEFT_OUT)
    by_item = np.argsort(items, kind="stable")
    return SupplyPaths(
        np.append(np.flatnonzero(np.diff(roots, prepend=-1)), len(roots)),
        items,
        table[order, 2],
        reaches,
        roots,
        np.array(child_starts, np.int64)[order],
        position[np.array(children, np.int64)],
        np.searchsorted(items[by_item], np.arange(count + 1)),
        by_item,
    )
