"""A multi-level bill of materials on several resources: `python bill_of_materials.py [FILE]`.

FILE is in the tab-separated format of the multi-level (MLCLS) test problems. The default is a bicycle plant.
"""

import sys
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np

import lotcp


@dataclass
class Factory:
    names: list[str]
    setup_cost: np.ndarray
    holding_cost: np.ndarray
    lead_time: np.ndarray  # How many periods before a lot that uses it the item must be ready.
    initial_inventory: np.ndarray
    parts: np.ndarray  # [i, j]: units of i in one unit of j.
    demand: np.ndarray  # Items by periods.
    capacity: np.ndarray  # Resources by periods.
    unit_time: np.ndarray  # Resources by items.
    setup_time: np.ndarray
    overtime_cost: np.ndarray


BICYCLES = Factory(
    names=["tourer", "racer", "frame", "wheel", "tube"],
    setup_cost=np.array([300, 400, 500, 250, 600]),
    holding_cost=np.array([9, 12, 4, 1, 0.5]),
    lead_time=np.array([0, 0, 0, 0, 1]),
    initial_inventory=np.array([0, 5, 10, 40, 150]),
    parts=np.array([[0, 0, 0, 0, 0], [0, 0, 0, 0, 0], [1, 1, 0, 0, 0], [2, 2, 0, 0, 0], [0, 0, 3, 0, 0]]),
    demand=np.array([[20, 15, 30, 25, 10, 35], [5, 10, 0, 20, 15, 10], [0] * 6, [4, 0, 6, 0, 4, 0], [0] * 6]),
    capacity=np.array([[70] * 6, [160] * 6]),
    unit_time=np.array([[1, 1.5, 0, 0, 0], [0, 0, 1, 0.5, 0.1]]),
    setup_time=np.array([[5, 5, 0, 0, 0], [0, 0, 10, 5, 5]]),
    overtime_cost=np.array([30, 20]),
)


def build(plant: Factory = BICYCLES) -> lotcp.Model:
    model, items = lotcp.Model(), {}
    users = {i: np.flatnonzero(row) for i, row in enumerate(plant.parts)}
    # An item is posted after those that it goes into, as their production is its demand.
    for i in TopologicalSorter(users).static_order():
        demand, lead = plant.demand[i], plant.lead_time[i]
        if len(users[i]):
            used = plant.parts[i, users[i]] @ lotcp.stack([items[j].production for j in users[i]])
            # The first lots downstream have only the opening stock to draw on.
            early = used[:lead].sum()
            model.add(early <= plant.initial_inventory[i])
            demand = demand + used.shift(-lead) + early * np.eye(len(demand))[0]
        items[i] = model.lot_sizing(
            demand,
            name=plant.names[i],
            setup_cost=plant.setup_cost[i],
            holding_cost=plant.holding_cost[i],
            initial_inventory=plant.initial_inventory[i],
            integer=False,
        )
    production = lotcp.stack([items[i].production for i in sorted(items)])
    setup = lotcp.stack([items[i].setup for i in sorted(items)])
    overtime = model.reals(plant.capacity.shape)
    model.add(plant.unit_time @ production + plant.setup_time @ setup <= plant.capacity + overtime)
    model.add_cost(plant.overtime_cost @ overtime)
    return model


def read(path: str | Path) -> Factory:
    """Blocks of rows, each under a title line."""
    rows = (line.split() for line in Path(path).read_text().splitlines() if line.strip())

    def block(count: int) -> np.ndarray:
        next(rows)
        return np.array([next(rows) for _ in range(count)])

    block(1)
    _, items, resources = block(1)[0].astype(int)
    facts = block(items)
    setup_cost, holding_cost, lead_time, initial = facts[:, :4].T.astype(float)
    tables = [block(count).astype(float) for count in (items, items, resources, resources, resources, 1)]
    names = facts[:, 4].tolist()
    return Factory(names, setup_cost, holding_cost, lead_time.astype(int), initial, *tables[:-1], tables[-1][0])


if __name__ == "__main__":
    model = build(read(sys.argv[1]) if len(sys.argv) > 1 else BICYCLES)
    result = lotcp.solve(model, time_limit=30)
    print(f"{result.status}: cost {result.cost:,.2f}, bound {result.bound:,.2f}")
    for item in model.items:
        print(f"{item.name:>8}", *(f"{lot:6.0f}" for lot in result.value(item.production)))
