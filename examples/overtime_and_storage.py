"""Paid overtime on top of the regular hours, and one store that all items share."""

import numpy as np

import lotcp

DEMAND = {
    "oats": [40, 55, 30, 80, 95, 60, 45, 70],
    "muesli": [25, 20, 45, 60, 50, 30, 55, 40],
    "bran": [10, 30, 15, 35, 40, 25, 20, 30],
}
HOURS_PER_UNIT = np.array([0.2, 0.3, 0.25])
SETUP_HOURS = 3
SPACE_PER_UNIT = np.array([1, 1.5, 2])
REGULAR_HOURS, MOST_OVERTIME, OVERTIME_RATE = 38, 10, 45
STORE = 130


def build() -> lotcp.Model:
    model = lotcp.Model()
    items = model.lot_sizing_table(DEMAND, setup_cost=200, holding_cost=1)

    hours = HOURS_PER_UNIT @ items.production + SETUP_HOURS * items.setup.sum(axis=0)
    overtime = model.reals(hours.shape, high=MOST_OVERTIME, name="overtime")
    model.add(hours <= REGULAR_HOURS + overtime, name="hours")
    model.add(SPACE_PER_UNIT @ items.inventory <= STORE, name="store")
    model.add_cost(OVERTIME_RATE * overtime)
    return model


if __name__ == "__main__":
    model = build()
    result = lotcp.solve(model)
    print(f"{result.status}: cost {result.cost:,.2f}, of which overtime {result.cost_split.get('other', 0):,.2f}")
    for item in model.items:
        print(f"{item.name:>6}", *(f"{lot:4.0f}" for lot in result.value(item.production)))
