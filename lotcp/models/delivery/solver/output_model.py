"""The MIP for any tariff and any way of shipping: how much of each order each machine makes on each day.

An order works on a machine from its first day to its last, and at most one order runs through each midnight. Every
day's output is fixed, as machines never idle.
"""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.models.delivery.solver.formulation import FINEST_DAY, PartProgram
from lotcp.models.delivery.solver.resolution import FINE
from lotcp.models.delivery.solver.shop import Shop
from lotcp.solving.backends.program import ProgramBuilder

ENTRIES_A_CELL = 24


def output_model(shop: Shop, in_ticks: bool, most_entries: int = FINE.entries) -> PartProgram | None:
    """`in_ticks` keeps every coefficient and column whole; otherwise time is in days. None if it is too large."""
    count, machines = shop.work.shape
    if ENTRIES_A_CELL * shop.work.size * shop.horizon > most_entries:
        return None
    days = np.arange(shop.horizon + 1)
    price = shop.price(np.arange(count)[:, None], days[1:])
    builder = ProgramBuilder()
    flags = [_machine(builder, shop, j, price, 1.0 if in_ticks else shop.day[j]) for j in range(machines)]
    if not shop.daily:
        ships = builder.columns(price.shape, price, high=days[1:] <= shop.due[:, None], integer=True)
        shipped = builder.columns((count, len(days)), low=days == days[-1], high=days > 0, integer=True)
        _link(builder, 0, 0, (shipped[:, 1:], 1), (shipped[:, :-1], -1), (ships, -1))
        # An order has shipped exactly when it is finished on all its machines.
        all_done = builder.rows(shipped.shape, low=1 - (shop.work > 0).sum(axis=1, keepdims=True))
        builder.put(all_done, shipped)
        for users, _, finished in flags:
            _link(builder, -np.inf, 0, (shipped[users], 1), (finished, -1))
            builder.put(all_done[users], finished, -1)

    def priorities(values: Floats) -> list[Floats]:
        """The sum of an order's first and last days puts those within a day between those that cross its ends."""
        ranks = np.zeros((machines, count))
        for rank, (users, started, finished) in zip(ranks, flags, strict=True):
            rank[users] = -np.round(values[started] + values[finished]).sum(axis=1)
        return list(ranks)

    return PartProgram("daily-output model", builder.build(), priorities)


def _machine(builder: ProgramBuilder, shop: Shop, j: int, price: Floats, unit: float) -> tuple[Ints, Ints, Ints]:
    """The machine's orders, and whether each has started and has finished by the end of days 0, 1, 2 and so on."""
    users = np.flatnonzero(shop.work[:, j])
    work, length = shop.work[users, j, None] / unit, shop.day[j] / unit
    in_ticks = unit == 1
    days = np.arange(shop.horizon + 1)
    output = np.clip(shop.work[:, j].sum() - days[:-1] * shop.day[j], 0, shop.day[j]) / unit
    most = np.minimum(work, output)
    last = np.minimum(shop.due[users, None], np.count_nonzero(output))
    made = builder.columns(most.shape, price[users] / work if shop.daily else 0, high=most, integer=in_ticks)
    started, finished = (builder.columns((len(users), len(days)), 0, days >= last, days > 0, True) for _ in range(2))
    builder.put(builder.rows(work.shape, work, work), made)
    builder.put(builder.rows(len(output), output, output), made)
    for flag in (started, finished):
        _link(builder, 0, np.inf, (flag[:, 1:], 1), (flag[:, :-1], -1))
    _link(builder, 0, np.inf, (started, 1), (finished, -1))
    _link(builder, -np.inf, 0, (made, 1), (started[:, 1:], -most), (finished[:, :-1], most))
    _link(builder, 0, np.inf, (made, 1), (started[:, :-1], -length), (finished[:, 1:], length))
    if in_ticks or shop.day[j] <= FINEST_DAY:
        _link(builder, 0, np.inf, (made, unit), (started[:, 1:], -1), (finished[:, :-1], 1))
    crossing = builder.rows(len(days), high=1)
    builder.put(crossing, started)
    builder.put(crossing, finished, -1)
    return users, started, finished


def _link(builder: ProgramBuilder, low: float, high: float, *terms: tuple[Ints, Floats | float]) -> None:
    rows = builder.rows(terms[0][0].shape, low, high)
    for columns, coefficients in terms:
        builder.put(rows, columns, coefficients)
