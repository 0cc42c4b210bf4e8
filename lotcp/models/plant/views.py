"""A plant's plan as tables and series."""

from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.models.plant.ledger import PlantLedger
from lotcp.models.views import Cell, Flows, Table, Usage

_ALWAYS_SHOWN = ("Demand", "Start", "Stock", "Used")
_ZERO_SHOWN = ("Demand", "Stock", "Used", "Capacity")


def plan_flows(ledger: PlantLedger) -> Flows:
    """The demand includes what other items' lots draw, and production is what arrives, so the stock adds up."""
    plant = ledger.plant
    demand = plant.demand - ledger.unmet * plant.may_be_lost + ledger.drawn
    stock = ledger.stock - ledger.unmet * plant.may_be_late
    return Flows([item.name for item in plant.items], plant.labels, demand, ledger.arrived + plant.receipts, stock)


def plan_usage(ledger: PlantLedger) -> list[Usage]:
    plant = ledger.plant
    limited = np.flatnonzero(np.isfinite(plant.capacity).any(axis=1)).tolist()
    return [Usage(plant.resources[at].name, plant.labels, ledger.load[at], plant.capacity[at]) for at in limited]


def plan_tables(ledger: PlantLedger) -> list[Table]:
    plant = ledger.plant
    items = {
        "Demand": plant.demand,
        "Drawn": ledger.drawn,
        "Receipts": plant.receipts,
        "Start": ledger.started,
        "Arrive": ledger.arrived * plant.lead_time.any(),
        "Stock": ledger.stock,
        "Late": ledger.unmet * plant.may_be_late,
        "Lost": ledger.unmet * plant.may_be_lost,
    }
    resources = {
        "Used": ledger.load,
        "Capacity": np.where(np.isfinite(plant.capacity), plant.capacity, np.nan),
        "Overtime": ledger.overtime,
        "Fixed cost": plant.fixed_cost * ledger.is_busy,
    }
    return [
        _by_period(ledger, "Production", "Item", [item.name for item in plant.items], items),
        _lots_by_route(ledger),
        _by_period(ledger, "Resources", "Resource", [resource.name for resource in plant.resources], resources),
    ]


def _by_period(ledger: PlantLedger, title: str, noun: str, names: list[str], series: dict[str, Floats]) -> Table:
    """Columns that would be empty are left out."""
    rounded = {heading: values.round(6) + 0.0 for heading, values in series.items()}
    shown = {heading: values for heading, values in rounded.items() if heading in _ALWAYS_SHOWN or (values > 0).any()}

    def cell(heading: str, value: float) -> Cell:
        return value if value == value and (value or heading in _ZERO_SHOWN) else None

    def rows() -> Iterator[list[Cell]]:
        for at, name in enumerate(names):
            for label, *figures in zip(
                ledger.plant.labels, *(part[at].tolist() for part in shown.values()), strict=True
            ):
                yield [name, label, *map(cell, shown, figures)]

    return Table(title, [noun, "Period", *shown], rows(), len(names) * ledger.plant.periods)


def _lots_by_route(ledger: PlantLedger) -> Table:
    plant = ledger.plant
    lots = np.argwhere(ledger.is_lot & (plant.route_counts[plant.item_of] > 1)[:, None]).tolist()
    rows: Iterator[list[Cell]] = (
        [plant.items[plant.item_of[route]].name, plant.route_name(route), plant.labels[t], ledger.lots.item(route, t)]
        for route, t in lots
    )
    return Table("Routes", ["Item", "Route", "Period", "Start"], rows, len(lots))
