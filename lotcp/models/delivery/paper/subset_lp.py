"""The LP (16)-(19) of Wang, Wang and Yi over finishing times, with its subset inequalities added as cuts.

For a machine, the most violated subset is a prefix of the orders by finishing time (Queyranne, "Structure of a simple
scheduling polyhedron"). The paper's tariff is linear; any other enters through tangents to its convex envelope.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.models.delivery.paper.fixed_positions import fix_positions
from lotcp.models.delivery.solver.deadline_rule import convex_tariff, linear_tariff
from lotcp.models.delivery.solver.resolution import FINE
from lotcp.models.delivery.solver.shop import Shop
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import ProgramBuilder

CUTS_A_MACHINE = 8


class Cut(NamedTuple):
    columns: Ints
    coefficients: Floats
    low: float


def subset_lp(shop: Shop, run: Run, seconds: float, preprocess: bool = True) -> tuple[float, Floats]:
    """A bound on the cost of shipping the shop's orders whole, and their finishing times in the last LP solved."""
    count, stop_at = len(shop.due), run.remaining() - seconds if math.isfinite(seconds) else -math.inf
    shop = shop.with_waiting()
    unit = float(shop.tariff[shop.tariff > 0].min(initial=shop.tariff[0] or 1.0))
    shop = shop._replace(tariff=shop.tariff / unit)
    builder = ProgramBuilder()
    builder.columns(count, low=_earliest(shop) if preprocess else shop.durations.max(axis=1), high=shop.last_day)
    builder.columns(count, shop.weight / shop.weight.mean(), shop.tariff[-1], shop.tariff[0])
    lp, entries = LinearProgram(builder.build()), 0
    top, slope, _ = linear_tariff(shop)
    envelope = convex_tariff(shop)
    fresh = [Cut(np.array([i, count + i]), np.array([-slope, 1]), top - slope * shop.due[i]) for i in range(count)]
    bound, finish = 0.0, shop.due.astype(float)
    while fresh and not run.should_stop() and run.remaining() >= stop_at:
        columns, coefficients, low = zip(*fresh, strict=True)
        starts = np.cumsum([0, *map(len, columns)])
        if (entries := entries + starts[-1]) > FINE.entries:
            break
        sides = np.array(low, float), np.full(len(low), np.inf)
        lp.add_rows(*sides, starts, np.concatenate(columns), np.concatenate(coefficients))
        ending = lp.solve(run, run.remaining() - stop_at)
        run.count("nodes")
        if ending != "optimal":
            break
        finish, price = lp.values.reshape(2, count)
        bound = max(bound, lp.bound()[0])
        fresh = [*_subset_cuts(shop, finish), *_tangents(shop, envelope, finish, price)]
    return float(bound * unit * shop.weight.mean()), finish


def _earliest(shop: Shop) -> Floats:
    """Each order's earliest finish once the orders with fixed positions have taken them."""
    head, tail = fix_positions(shop)
    durations = shop.durations
    ends = durations[head].sum(axis=0) + durations
    ends[head + tail] = durations.cumsum(axis=0)[head + tail]
    return np.minimum((ends * (durations > 0)).max(axis=1), shop.last_day)


def _subset_cuts(shop: Shop, finish: Floats) -> Iterator[Cut]:
    by_finish = np.argsort(finish, kind="stable")
    for column in shop.durations.T:
        orders = by_finish[column[by_finish] > 0]
        times = column[orders]
        total = times.cumsum()
        needed = (total**2 + (times**2).cumsum()) / (2 * total)
        violation = needed - (times * finish[orders]).cumsum() / total - FEASIBILITY * np.maximum(total, 1)
        for stretch in np.array_split(np.arange(len(orders)), CUTS_A_MACHINE):
            if len(stretch) and violation[k := stretch[violation[stretch].argmax()]] > 0:
                yield Cut(orders[: k + 1], times[: k + 1] / total[k], needed[k])


def _tangents(shop: Shop, envelope: Floats, finish: Floats, price: Floats) -> Iterator[Cut]:
    spare = np.clip(np.floor(shop.due - finish), 0, len(envelope) - 1).astype(np.int64)
    slope = -np.diff(envelope, append=envelope[-1])[spare]
    low = envelope[spare] - slope * (shop.due - spare)
    for i in np.flatnonzero(price - slope * finish < low - FEASIBILITY * (1 + envelope[spare])):
        yield Cut(np.array([i, len(finish) + i]), np.array([-slope[i], 1]), low[i])
