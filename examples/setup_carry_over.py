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
    items = model.lot_sizing_table(DEMAND, holding_cost=2)
    # A setup depends only on the item that comes next, so all rows are alike. The machine starts set up for cups.
    cost, time = (np.tile(row, (len(DEMAND), 1)) for row in (SETUP_COST, SETUP_TIME))
    machine = model.changeovers(items, cost=cost, time=time, initial="cups", min_run=0)
    model.add(items.production.sum(axis=0) + machine.time <= CAPACITY, name="capacity")
    return model


if __name__ == "__main__":
    model = build()
    result = lotcp.solve(model)
    print(f"{result.status}: cost {result.cost:,.0f}")
    for item in model.items:
        print(f"{item.name:>6}", *(f"{lot:4.0f}" for lot in result.value(item.production)))
