"""What holds the plan back: what one more unit of each resource's capacity would save, period by period."""

from typing import NamedTuple

import numpy as np

from lotcp.models.views import PERIOD, PLAIN, Cell, Format, Table
from lotcp.planner.answers.programme import NONE, PlanProgramme
from lotcp.planner.formats import counted, quantity_format
from lotcp.solving.duals import savings

BOTTLENECKS = "Bottlenecks"


class Bottleneck(NamedTuple):
    resource: str
    period: str
    load: float
    capacity: float
    saving: float
    """By one more unit of capacity, with the setups held. NaN if it was not worked out in time."""


def bottlenecks_of(programme: PlanProgramme) -> list[Bottleneck]:
    """The largest saving first, and only those that save something."""
    plant, load, rows = programme.plant, programme.ledger.load, programme.limits["capacity"].rows
    programme.minimise(programme.cost)
    noise, is_limited = 1e-9 * abs(programme.lp.objective), rows != NONE
    sides = np.array(np.broadcast_arrays(-np.inf, programme.capacity[is_limited]))
    saved = savings(programme.lp, rows[is_limited], sides, 1.0, programme.deadline)
    found = [
        Bottleneck(plant.resources[r].name, plant.labels[t], load.item(r, t), plant.capacity.item(r, t), saving)
        for (r, t), saving in zip(np.argwhere(is_limited).tolist(), saved.tolist(), strict=True)
        if not saving <= noise
    ]
    return sorted(found, key=lambda each: np.nan_to_num(-float(f"{each.saving:.7g}")))


def bottleneck_table(found: list[Bottleneck] | None, money: Format) -> Table | None:
    if found is None:
        return Table(BOTTLENECKS, ["Resource"], [], 0, note="Not worked out: the plan is too large for the time.")
    rows: list[list[Cell]] = [[*each] for each in found if round(each.saving, money.decimals) > 0]
    note = "What one more hour, or unit of capacity, would save with the setups held and lots of any size."
    if missing := sum(np.isnan(each.saving) for each in found):
        note += f" Time ran out for {counted(missing, 'further period')}."
    time = quantity_format(np.array([[each.load, each.capacity] for each in found]))
    columns = ["Resource", "Period", "Load", "Capacity", "One more saves"]
    return (
        Table(BOTTLENECKS, columns, rows, len(rows), [PLAIN, PERIOD, time, time, money], note, keys=2)
        if rows or missing
        else None
    )
