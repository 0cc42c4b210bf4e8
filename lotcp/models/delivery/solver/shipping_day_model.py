"""The time-indexed MIP for goods that leave in one piece, under a tariff that never rewards delay.

A binary says that an order ships after a given day; solvers branch and cut far better on those than on the day itself.
By each day, a machine must have had time for the orders that have shipped, and for the part of every other order that
cannot wait any longer.
"""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.models.delivery.solver.formulation import PartProgram
from lotcp.models.delivery.solver.resolution import FINE
from lotcp.models.delivery.solver.shop import Shop
from lotcp.solving.backends.program import ProgramBuilder


def shipping_day_model(shop: Shop, in_ticks: bool, most_entries: int = FINE.entries) -> PartProgram:
    """`in_ticks` keeps every coefficient whole. A MIP that would be too large is thinned to a relaxation."""
    count, machines = shop.work.shape
    order, day, cost = _choices(shop, most_entries // (4 * machines))
    has_earlier = np.append(order[1:] == order[:-1], False)
    steps = np.flatnonzero(has_earlier)
    owner, early, late, soonest = order[steps], day[steps + 1], day[steps], day[~has_earlier]
    builder = ProgramBuilder()
    builder.offset = float(cost[~has_earlier].sum())
    waits = builder.columns(len(steps), cost[steps] - cost[steps + 1], high=1, integer=True)
    chained = np.flatnonzero(owner[1:] == owner[:-1])
    rows = builder.rows(len(chained), high=0)
    builder.put(rows, waits[chained])
    builder.put(rows, waits[chained + 1], -1)

    days = np.unique(day)
    while True:
        # Waiting from one day to the next frees time on the days from the earlier start to the later end.
        first, stop = np.searchsorted(days, early - shop.durations[owner].T, "right"), np.searchsorted(days, late)
        if len(days) == 1 or max((stop - first).sum(), count * len(days)) <= most_entries:
            break
        days = days[1::2]
    for j, length in enumerate(shop.day):
        work, unit = shop.work[:, j], 1.0 if in_ticks else length
        booked = _done_by(days[:, None], soonest, work, length).sum(axis=1)
        rows = builder.rows(len(days), low=(booked - days * length) / unit)
        step = np.repeat(np.arange(len(steps)), stop - first[j])
        row = np.arange(len(step)) - np.searchsorted(step, step) + first[j, step]
        sooner, later = (_done_by(days[row], ships[step], work[owner[step]], length) for ships in (early, late))
        builder.put(rows[row], waits[step], (sooner - later) / unit)

    def priorities(values: Floats) -> list[Floats]:
        return [soonest + np.bincount(owner, np.round(values[waits]) * (late - early), count).astype(float)]

    return PartProgram("shipping-day model", builder.build(), priorities)


def _done_by(day: Ints, ships: Ints, work: Floats, length: float) -> Floats:
    """The ticks of an order that must be done by the end of `day` if it is to ship on the day `ships`."""
    return np.clip(work - (ships - day) * length, 0, work)


def _choices(shop: Shop, most: int) -> tuple[Ints, Ints, Floats]:
    """Each order's last day at each price, latest first. If there are too many, prices merge at the lowest."""
    near, far = shop.due - shop.last_day, shop.due - shop.first_day
    drops = np.flatnonzero(np.diff(shop.tariff) < 0) + 1
    while True:
        low, high = np.searchsorted(drops, near, "right"), np.searchsorted(drops, far, "right")
        if (high - low + 1).sum() <= most or not len(drops):
            break
        # Steps at the fast end of a tariff are the large ones, so the slow end is thinned first.
        drops = np.delete(drops, np.s_[len(drops) // 4 :: 2])
    order = np.repeat(np.arange(len(near)), high - low + 1)
    tier = np.arange(len(order)) - np.searchsorted(order, order) + low[order]
    spare = np.maximum(np.append(0, drops)[tier], near[order])
    cheapest = np.minimum(np.append(drops, len(shop.tariff))[tier] - 1, far[order])
    return order, shop.due[order] - spare, shop.weight[order] * shop.tariff[cheapest]
