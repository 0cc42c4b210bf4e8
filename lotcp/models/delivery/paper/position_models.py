"""The two MIPs of Wang, Wang and Yi, which assign orders to positions."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.models.delivery.paper.fixed_positions import fix_positions
from lotcp.models.delivery.solver.deadline_rule import linear_tariff
from lotcp.models.delivery.solver.formulation import FINEST_DAY, PartProgram
from lotcp.models.delivery.solver.resolution import FINE
from lotcp.models.delivery.solver.shop import Shop
from lotcp.solving.backends.program import ProgramBuilder


def position_model_fits(shop: Shop) -> bool:
    count, machines = shop.work.shape
    needs_days = machines == 1 or not linear_tariff(shop)[2]
    return count * (count * (4 * machines + 4) + 3 * shop.horizon * needs_days) <= FINE.entries


def per_product_model(shop: Shop) -> PartProgram:
    """Rows (1)-(10), for one machine. One more row keeps an order from claiming a later day that is cheaper."""
    durations = shop.durations[:, 0]
    count, total = len(durations), durations.sum()
    builder = ProgramBuilder()
    placed, loads = _positions(builder, shop)
    ends = builder.columns(count, high=shop.due)
    for sign in (1, -1):
        rows = builder.rows(placed.shape, high=total)
        builder.put(rows, loads[1:, 0], sign)
        builder.put(rows, ends[:, None], -sign)
        builder.put(rows, placed, total)
    tick = 1 / shop.day[0] if shop.day[0] <= FINEST_DAY else 0
    early = builder.rows(count, 0, 1 - tick if shop.rewards_delay else np.inf)
    builder.put(early, ends, -1)
    _shipping_days(builder, shop, early)
    return _formulation(builder, placed)


def whole_order_model(shop: Shop) -> PartProgram:
    """Rows (11)-(15). The paper's tariff is linear; any other is priced by shipping days, as in its first model."""
    durations = shop.durations
    top, slope, is_linear = linear_tariff(shop)
    builder = ProgramBuilder()
    placed, loads = _positions(builder, shop)
    cost = slope * shop.weight[:, None] * is_linear
    ends = builder.columns(placed.shape, cost, high=shop.last_day[:, None], integer=bool((durations % 1).any()))
    # The total load alone is too small: the row of an order that is elsewhere counts that order twice.
    big = durations.sum(axis=0).max() + durations.max()
    order, machine = np.nonzero(durations)
    rows = builder.rows((len(order), len(placed)), low=durations[order, machine, None] - big)
    builder.put(rows, ends[order])
    builder.put(rows, loads[:-1, machine].T, -1)
    builder.put(rows, placed[order], -big)
    if is_linear:
        builder.offset = float(shop.weight @ (top - slope * shop.due))
    else:
        early = builder.rows(len(placed), low=0)
        builder.put(early[:, None], ends, -1)
        _shipping_days(builder, shop, early)
    return _formulation(builder, placed)


def _positions(builder: ProgramBuilder, shop: Shop) -> tuple[Ints, Ints]:
    """Binaries for orders by positions, and each machine's load after 0, 1, 2, ... positions."""
    count, machines = shop.work.shape
    head, tail = fix_positions(shop)
    forced = np.zeros((count, count))
    forced[head + tail, [*range(len(head)), *range(count - len(tail), count)]] = 1
    placed = builder.columns((count, count), low=forced, high=1, integer=True)
    builder.put(builder.rows((count, 1), 1, 1), placed)
    builder.put(builder.rows(count, 1, 1), placed)
    loads = builder.columns((count + 1, machines), high=np.where(np.arange(count + 1), np.inf, 0)[:, None])
    rows = builder.rows((count, machines), 0, 0)
    builder.put(rows, loads[1:])
    builder.put(rows, loads[:-1], -1)
    builder.put(rows, placed[:, :, None], -shop.durations[:, None, :])
    return placed, loads


def _shipping_days(builder: ProgramBuilder, shop: Shop, rows: Ints) -> None:
    """Let each order pick a day and pay for it, and add that day to its row."""
    orders, days = np.arange(len(rows))[:, None], np.arange(1, shop.horizon + 1)
    possible = (shop.first_day[:, None] <= days) & (days <= shop.due[:, None])
    ships = builder.columns(possible.shape, shop.price(orders, days), high=possible, integer=True)
    builder.put(builder.rows(orders.shape, 1, 1), ships)
    builder.put(rows[:, None], ships, days)


def _formulation(builder: ProgramBuilder, placed: Ints) -> PartProgram:
    def priorities(values: Floats) -> list[Ints]:
        return [values[placed].argmax(axis=1)]

    return PartProgram("position model", builder.build(), priorities)
