"""Sequence-dependent changeover costs, problem 058 of CSPLib: `python changeovers.py [FILE.psp]`.

One machine makes at most one unit a period. It keeps its setup while idle, and its first setup is free.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import lotcp


class Orders(NamedTuple):
    due: np.ndarray  # Items by periods: 1 where a unit is due.
    holding_cost: float
    changeover_cost: np.ndarray  # From the row's item to the column's.


PIGMENTS = Orders(
    due=np.array([[0, 1, 0, 0, 0, 0, 0, 1, 0, 0], [0, 0, 0, 1, 0, 0, 1, 0, 0, 1], [0, 0, 0, 0, 1, 0, 0, 0, 0, 1]]),
    holding_cost=10,
    changeover_cost=np.array([[0, 40, 90], [70, 0, 30], [20, 110, 0]]),
)


def build(orders: Orders = PIGMENTS) -> lotcp.Model:
    model = lotcp.Model()
    post(model, orders)
    return model


def post(model, orders):
    items = model.lot_sizing_table(orders.due, holding_cost=orders.holding_cost)
    # A run makes at least one unit, so the machine cannot pass through a third item because that is cheaper.
    model.changeovers(items, cost=orders.changeover_cost, max_changeovers=1)
    model.add(items.production.sum(axis=0) <= 1, items.inventory[:, -1] == 0)
    return items


def read(path: str | Path) -> Orders:
    """The periods, the items, a line of flags for each item, the holding cost, the changeover costs, the optimum."""
    periods, count, *numbers = map(int, Path(path).read_text().split())
    due, (holding_cost, *costs) = numbers[: count * periods], numbers[count * periods :]
    if len(costs) - count * count not in (0, 1, 2):
        raise ValueError(f"{path}: {count} items need {count} lines of {count} changeover costs")
    return Orders(np.reshape(due, (count, periods)), holding_cost, np.reshape(costs[: count * count], (count, count)))


if __name__ == "__main__":
    result = lotcp.solve(build(read(sys.argv[1]) if len(sys.argv) > 1 else PIGMENTS), time_limit=30)
    print(f"{result.status}: cost {result.cost}, bound {result.bound}")
    if result.plan:
        print(*(made.argmax() + 1 if made.any() else "-" for made in np.transpose(result.plan["production"])))
