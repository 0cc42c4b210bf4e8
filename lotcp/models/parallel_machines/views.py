"""A plan as tables, a Gantt chart and machine loads."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.audit import closing_stock
from lotcp.models.parallel_machines.check import Runs, durations, production
from lotcp.models.parallel_machines.data import MachineFields, period_names
from lotcp.models.views import Bar, Cell, Flows, Table, Usage


@dataclass(frozen=True)
class _Step:
    """A changeover, or a product's output between two changeovers. Periods count from 0."""

    product: int
    first: int
    last: int
    time: float
    quantity: float | None


def tables(plant: MachineFields, runs: Runs) -> list[Table]:
    periods = period_names(plant)
    rows: list[list[Cell]] = []
    for machine in range(plant.machines):
        for step in _steps(plant, runs, machine):
            name = plant.items[step.product].name
            activity = "change over" if step.quantity is None else "run" if step.time else "idle"
            when = [periods[step.first], periods[step.last]]
            rows.append([str(machine + 1), activity, name, *when, step.quantity, step.time])
    columns = ["Machine", "Activity", "Item", "From period", "To period", "Quantity", "Time"]
    made = flows(plant, runs)
    totals: list[list[Cell]] = [
        [name, period, *map(float, (made.demand[i, t], made.production[i, t], made.stock[i, t]))]
        for i, name in enumerate(made.names)
        for t, period in enumerate(periods)
    ]
    return [
        Table("Machine schedule", columns, rows, len(rows)),
        Table("Production", ["Item", "Period", "Demand", "Production", "Stock"], totals, len(totals)),
    ]


def _steps(plant: MachineFields, runs: Runs, machine: int) -> Iterator[_Step]:
    products, quantities = runs.product[machine].ravel(), runs.quantity[machine].ravel()
    edges = [0, *(np.flatnonzero(np.diff(products)) + 1).tolist(), len(products)]
    for begin, end in pairwise(edges):
        product = int(products[begin])
        item = plant.items[product]
        if begin:
            yield _Step(product, begin // 2, begin // 2, item.setup_time, None)
        busy = begin + np.flatnonzero(quantities[begin:end] > PLAN_CHECK)
        if len(busy):
            quantity = float(quantities[begin:end].sum())
            yield _Step(product, int(busy[0]) // 2, int(busy[-1]) // 2, quantity * item.unit_time, quantity)
        else:
            yield _Step(product, begin // 2, (end - 1) // 2, 0.0, 0.0)


def flows(plant: MachineFields, runs: Runs) -> Flows:
    demand, made = np.array([item.demand for item in plant.items]), production(plant, runs)
    stock = closing_stock(plant.items, made, demand)
    stock[np.abs(stock) < PLAN_CHECK] = 0.0
    return Flows([item.name for item in plant.items], period_names(plant), demand, made, stock)


def usage(plant: MachineFields, runs: Runs) -> list[Usage]:
    making, changing = durations(plant, runs)
    used = (making.sum(axis=2) + changing).sum(axis=0)
    return [Usage("Machine time", period_names(plant), used, np.full(len(used), plant.machines * plant.period_length))]


def bars(plant: MachineFields, runs: Runs) -> list[Bar]:
    """Work starts at the top of each period; a run that carries on without a pause is one bar."""
    making, changing = (time / plant.period_length for time in durations(plant, runs))
    drawn: list[Bar] = []
    for (machine, period), changes in np.ndenumerate(runs.changes):
        opening, closing = (plant.items[product].name for product in runs.product[machine, period])
        before, after = making[machine, period]
        parts = [(opening, before, False), (closing, changing[machine, period], True), (closing, after, False)]
        clock = float(period)
        for name, time, is_changeover in parts:
            if not (changes if is_changeover else time > 1e-9):
                continue
            bar = Bar(f"Machine {machine + 1}", clock, clock + float(time), name, is_changeover)
            clock = bar.end
            if drawn and _continues(drawn[-1], bar):
                bar = replace(bar, start=drawn.pop().start)
            drawn.append(bar)
    return drawn


def _continues(earlier: Bar, later: Bar) -> bool:
    same = (earlier.lane, earlier.label) == (later.lane, later.label)
    return same and not (earlier.is_changeover or later.is_changeover) and later.start - earlier.end < 1e-6
