"""The load of each resource: in sum, and by period."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.models.views import COUNT, PLAIN, SHARE, Cell, Format, Table
from lotcp.planner.figures import Loads, PlanFigures
from lotcp.planner.formats import blanked, quantity_format

RESOURCES, LOAD = "Resources", "Load by period"
FULL = 0.99
"""Whole lots seldom take the very last minute."""

_OVERTIME = "Overtime is the part of the load that lies beyond the capacity."


def is_full(loads: Loads) -> Bools:
    return (loads.total > 0) & (loads.total >= FULL * loads.capacity)


def _share(used: Floats, capacity: Floats) -> Floats:
    return np.divide(used, capacity, out=np.zeros_like(used), where=capacity > 0)


def resource_table(figures: PlanFigures, money: Format) -> Table:
    """Times are those of the periods with a capacity: a supplier or a truck has none to measure them by."""
    loads = figures.loads
    is_limited = np.isfinite(loads.capacity)
    parts = loads.running, loads.setups, loads.changeovers, loads.stored, loads.total, loads.capacity
    running, setups, changeovers, stored, total, capacity = (np.where(is_limited, p, 0.0).sum(axis=1) for p in parts)
    time = quantity_format(running, setups, changeovers, stored, capacity)
    columns = {
        "Running": (running, time),
        "Setups": (setups, time),
        "Changeovers": (changeovers, time),
        "Stored": (stored, time),
        "Overtime": (loads.overtime.sum(axis=1), time),
        "Capacity": (capacity, time),
        "Used": (_share(total, capacity), SHARE),
        "Periods full": (is_full(loads).sum(axis=1), COUNT),
        "Periods in use": (((loads.lots > 0) | (loads.total > 0)).sum(axis=1), COUNT),
        "Overtime cost": (loads.overtime_cost.sum(axis=1), money),
        "Changeover cost": (loads.changeover_cost.sum(axis=1), money),
        "Fixed cost": (loads.fixed_cost.sum(axis=1), money),
    }
    shown = {heading: column for heading, column in columns.items() if column[0].any()}
    count, names = len(loads.names.codes), loads.names
    rows = ([*names.cells(at), *blanked(np.array([sums[at] for sums, _ in shown.values()]))] for at in range(count))
    formats = [PLAIN] * len(names.headings) + [format for _, format in shown.values()]
    note = "Over all periods." + f" {_OVERTIME}" * ("Overtime" in shown)
    return Table(RESOURCES, [*names.headings, *shown], rows, count, formats, note, keys=1)


def load_table(figures: PlanFigures, money: Format, resources: Sequence[int]) -> Table:
    loads, names = figures.loads, figures.loads.names
    is_limited = np.isfinite(loads.capacity).any(axis=1, keepdims=True)
    is_mixed = (loads.setups + loads.changeovers + loads.stored * loads.running).any(axis=1, keepdims=True)
    series = {
        "Running": loads.running * is_limited,
        "Setups": loads.setups * is_limited,
        "Changeovers": loads.changeovers * is_limited,
        "Stored": loads.stored * is_limited,
        "Load": loads.total * is_limited * is_mixed,
        "Capacity": loads.capacity,
        "Overtime": loads.overtime,
        "Used": _share(loads.total, loads.capacity),
        "Number of lots": loads.lots,
        "Changeover cost": loads.changeover_cost,
        "Fixed cost": loads.fixed_cost,
    }
    is_shown = {name: (np.isfinite(values) & (values > 0)).any(axis=1) for name, values in series.items()}
    shown = [(at, name) for at in resources for name in series if is_shown[name][at]]

    def rows() -> Iterator[list[Cell]]:
        for at, name in shown:
            values = series[name][at]
            # A closed period is not one without a limit.
            limits: list[Cell] = [limit if limit < np.inf else None for limit in values.tolist()]
            yield [*names.cells(at), name, *(limits if name == "Capacity" else blanked(values))]

    keys, across = len(names.headings) + 1, len(figures.periods)
    formats = [PLAIN] * keys + [quantity_format(*list(series.values())[:4], loads.capacity)] * across
    columns, note = [*names.headings, "Figure", *figures.periods], _OVERTIME * bool(loads.overtime.any())
    row_formats = {"Used": SHARE, "Number of lots": COUNT, "Changeover cost": money, "Fixed cost": money}
    return Table(LOAD, columns, rows(), len(shown), formats, note, keys, across, row_formats)
