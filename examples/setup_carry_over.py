"""Setup carry-over: the machine may start a period still set up for the item that ended the one before."""

import numpy as np

import lotcp

DEMAND = {
    "cups": [30, 25, 0, 40, 35, 20],
    "lids": [20, 0, 45, 30, 0, 50],
    "trays": [0, 35, 20, 0, 40, 25],
}
SETUP_COST = np.array([180, 150, 220])
SETUP_TIME = np.array([10, 15, 20])
CAPACITY = 100


def build() -> lotcp.Model:
    model = lotcp.Model()
    items = model.lot_sizing_table(DEMAND, setup_cost=SETUP_COST, holding_cost=2)
    setup = items.setup

    # A setup that is carried into a period takes no time, and its cost is refunded.
    carried = model.booleans(setup.shape)
    fresh = setup - carried
    model.add(carried <= setup, carried <= setup.shift(), carried.sum(axis=0) <= 1)
    model.add(items.production.sum(axis=0) + SETUP_TIME @ fresh <= CAPACITY, name="capacity")
    model.add_cost(-SETUP_COST @ carried)

    # It lasts right through a period only if nothing else is set up in it.
    undisturbed = model.booleans(setup.shape[1])
    model.add(carried + carried.shift(-1) <= 1 + undisturbed, fresh + undisturbed <= 1)
    return model


if __name__ == "__main__":
    model = build()
    result = lotcp.solve(model)
    print(f"{result.status}: cost {result.cost:,.0f}")
    for item in model.items:
        print(f"{item.name:>6}", *(f"{lot:4.0f}" for lot in result.value(item.production)))
