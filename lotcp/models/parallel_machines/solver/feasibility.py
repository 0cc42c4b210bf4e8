"""What counting alone shows: that there is no plan, in words that say what to change, or a first bound."""

import numpy as np

from lotcp.models.parallel_machines.data import MachineFields, period_names
from lotcp.models.parallel_machines.solver.crew_domains import due_by
from lotcp.models.parallel_machines.solver.workload import FREE, Workload
from lotcp.models.views import number


def obvious_conflict(plant: MachineFields, shop: Workload) -> str | None:
    periods, machines = period_names(plant), plant.machines
    for product, period in np.argwhere(shop.stock_room < 0)[:1]:
        where = f"{plant.items[product].name}, period {periods[period]}"
        return f"{where}: the initial and minimum stock leave more than max_inventory allows"
    due, free = due_by(shop)[:, 1:], int((shop.initial == FREE).sum())
    not_set_up = ~np.isin(np.arange(len(due)), shop.initial)
    for period, name in enumerate(periods):
        # Each free machine spares one product its first changeover: at best, those that take longest.
        changeovers = np.sort(shop.setup_time[not_set_up & (due[:, period] > 0)])[::-1][free:]
        slots = machines * (period + 1)
        if len(changeovers) > slots:
            return (
                f"the demand up to period {name} needs at least {len(changeovers)} changeovers, "
                f"but the machines can make only {slots}: one each a period"
            )
        needed = due[:, period].sum() + changeovers.sum()
        if needed > slots * (1 + 1e-9):
            return (
                f"the demand up to period {name} needs at least {number(needed * plant.period_length)} time units, "
                f"changeovers included, but the machines have {number(slots * plant.period_length)}"
            )
    return None


def obvious_bound(shop: Workload) -> float:
    """A product that no machine starts with needs a changeover; each free machine spares one, at best the dearest."""
    needs_one = shop.demand.any(axis=1) & ~np.isin(np.arange(len(shop.demand)), shop.initial)
    free = int((shop.initial == FREE).sum())
    return shop.unavoidable_cost + float(np.sort(shop.setup_cost[needs_one])[::-1][free:].sum())
