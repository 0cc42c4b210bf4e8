"""The cheapest whole castings of one alloy for given loads, with each day's loads pooled: a bound and a solution."""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.models.foundry.solver.curves import PRICE, by_weight, stock_costs
from lotcp.models.foundry.solver.flow import cheapest_flow, flow_cost
from lotcp.models.foundry.solver.melt_shop import MeltShop
from lotcp.models.foundry.solver.whole_search import descend, fill_tables, narrow

LARGEST_TABLE = 8_000_000
LARGEST_CURVE_TABLE = 3_000_000
TABLE_WORK_PER_STEP = 20
BUDGET_GROWTH = 1.6
MOST_BUDGETS = 40
SHARES_OF_BUDGET = (0.01, 0.06, 0.2, 0.5, 1.0)
RADII = (2, 5)


class WholeCastings:
    """`bound` rises with each `improve`. `pieces` is items by days; it is optimal, at that cost, once `solved`."""

    def __init__(self, plant: MeltShop, run: Run, alloy: int, loads: Ints, core_price: Floats) -> None:
        self.plant, self.run, self.family, self.loads = plant, run, plant.families[alloy], loads
        rows = self.family.rows
        self.curves, weight = plant.priced_curves(core_price, rows), plant.weight[rows]
        by_metal = by_weight(self.curves, weight)
        total, self.node_worth = cheapest_flow(by_metal, loads.astype(float) * self.family.fill, self.family.tiny)
        self.bound, self.cost = flow_cost(by_metal, total), math.inf
        self.pieces = np.floor(np.diff(total, prepend=0) / weight[:, None] + 1e-9).astype(np.int64).clip(0)
        self.days = np.flatnonzero(loads)
        self.centre = np.rint(total[:, self.days].T / weight)
        self.solved = not (len(self.days) and plant.most[rows].any())
        size = self.curves[..., 0].size * (plant.most[rows].max(initial=0) + 1)
        self.hopeless = self.family.units is None or size > LARGEST_CURVE_TABLE or not run.options.allows("knapsacks")
        self.effort = 0
        run.work += 100 + self.curves[..., 0].size ** 2 / 100

    def improve(self, effort: int) -> None:
        """Each search takes at most `effort` steps. If that proves nothing, look close to the continuous optimum."""
        self.effort = effort
        if self.solved or self.hopeless:
            return
        base, typical = self._reduce()
        margin = 100 * COST_ROUNDOFF * (1 + abs(base))
        for radius in (math.inf, *RADII):
            budget = max(typical, (self.bound - base) * BUDGET_GROWTH, 10 * margin)
            for _ in range(MOST_BUDGETS):
                if self.solved or self.run.should_stop():
                    break
                budget = min(budget, self.cost - base - margin)
                least, complete = self.search(base, budget, margin, radius, effort)
                finished = complete and self.cost - base <= budget + 2 * margin
                if math.isinf(radius):
                    self.bound, self.solved = max(self.bound, base + least), finished
                if finished or not complete:
                    break
                budget *= BUDGET_GROWTH
        del self.excess, self.marginal

    def _reduce(self) -> tuple[float, float]:
        """Restate the cost by the flow's duals. Returns its constant part, and a first budget."""
        family, days = self.family, self.days
        assert family.units is not None
        most = self.plant.most[family.rows]
        self.room = np.minimum(self.loads[days] * round(family.fill / family.unit), int(family.units @ most))
        self.worth = self.node_worth[-1, days].clip(0) * family.unit
        full_price = self.curves[:, days, PRICE].T + np.outer(self.worth, family.units)
        price = np.minimum(self.node_worth[:-1, days].T * family.unit * family.units, full_price)
        self.surcharge = np.ascontiguousarray(full_price - price)
        counts = np.arange(most.max() + 1)
        daily = stock_costs(self.curves.transpose(1, 0, 2)[:, :, None], counts)
        excess = np.add.reduceat(daily, days) - np.diff(price, axis=0, append=0)[..., None] * counts
        excess[:, counts > most[:, None]] = math.inf
        base = daily[: days[0], :, 0].sum() + excess.min(axis=2).sum() - self.worth @ self.room
        self.excess = np.ascontiguousarray(excess - excess.min(axis=2, keepdims=True))
        # The least reduced cost of an item's whole chain of totals, given one of them.
        ramp = self.surcharge[..., None] * counts
        early, late = self.excess.copy(), np.zeros_like(excess)
        early[0] += ramp[0]
        for p in range(1, len(days)):
            early[p] += ramp[p] + np.minimum.accumulate(early[p - 1] - ramp[p], axis=1)
            onward = late[-p] + self.excess[-p] + ramp[-p]
            late[-p - 1] = np.minimum.accumulate(onward[:, ::-1], axis=1)[:, ::-1] - ramp[-p]
        alone = early[-1].min(axis=1)
        self.marginal = early + late + (alone.sum() - alone)[:, None]
        return float(base), float(alone.sum() + 0.05 * self.worth.mean() * family.units.mean() + 1e-5 * abs(base))

    def search(self, base: float, budget: float, margin: float, radius: float, effort: int) -> tuple[float, bool]:
        """A lower bound on the reduced cost, and whether every solution within the budget was considered."""
        units, room, worth = self.family.units, self.room, self.worth
        assert units is not None
        self.run.work += 200 + self.marginal.size / 200
        allowed = self.marginal <= budget + margin
        low, high = allowed.argmax(axis=2), allowed.shape[2] - 1 - allowed[..., ::-1].argmax(axis=2)
        low = np.maximum(low, self.centre - radius).astype(np.int64, order="C")
        high = np.minimum(high, self.centre + radius).astype(np.int64, order="C")
        waste = np.minimum(room, (budget + margin) / np.maximum(worth, 1e-200)).astype(np.int64)
        least, most = np.zeros(len(room) + 1, np.int64), np.append(0, room.cumsum())
        if not allowed.any(axis=2).all() or not narrow(units, room, waste, low, high, least, most):
            return budget, True
        spans = _spans(low * units, high * units, least[1:], most[1:])
        sizes = spans[..., 1] - spans[..., 0] + 1
        if (sizes <= 0).any():
            return budget, True
        table_work = (np.minimum(sizes[:, :-2], sizes[:, 1:-1]) * (high - low + 1.0)).sum()
        if sizes.sum() > LARGEST_TABLE or table_work > TABLE_WORK_PER_STEP * effort:
            return 0.0, False
        spans[..., 2] = sizes.cumsum().reshape(sizes.shape) - sizes - spans[..., 0]
        table = np.full(sizes.sum(), math.inf)
        self.run.work += table_work / 700
        fill_tables(self.excess, worth, units, room, low, high, spans, table)
        metal = np.arange(spans[0, 0, 0], spans[0, 0, 1] + 1)
        relaxed = (worth[0] * (room[0] - metal) + table[spans[0, 0, 2] + metal] + table[spans[0, -1, 2] + metal]).min()
        # The search is not best first, so it is far quicker under a budget that is only just enough.
        proved, totals = min(relaxed, budget), np.empty_like(low)
        for share in SHARES_OF_BUDGET if relaxed < budget else ():
            part = relaxed + share * (budget - relaxed)
            arrays = (self.excess, self.surcharge, worth, units, room, low, high, spans, table)
            found, complete = descend(*arrays, part, margin, effort, totals)
            self.run.work += 50 if complete else effort / 300
            if found < part:
                self.cost, self.pieces = base + found, np.zeros_like(self.pieces)
                self.pieces[:, self.days] = np.diff(totals, axis=0, prepend=0).T
            if not complete or self.run.should_stop():
                return proved, False
            proved = min(found - margin, part)
            if found < part:
                break
        return proved, True


def _spans(light: Ints, heavy: Ints, least: Ints, most: Ints) -> Ints:
    """The weights that items i and later can have, for the block's metal to lie between `least` and `most`."""
    blocks, m = light.shape
    spans, sums = np.zeros((blocks, m + 2, 3), np.int64), np.zeros((2, blocks, m + 1), np.int64)
    sums[0, :, 1:], sums[1, :, 1:] = light.cumsum(axis=1), heavy.cumsum(axis=1)
    spans[:, :-1, 0] = np.maximum(sums[0, :, -1:] - sums[0], least[:, None] - sums[1])
    spans[:, :-1, 1] = np.minimum(sums[1, :, -1:] - sums[1], most[:, None] - sums[0])
    spans[:, -1] = spans[:, 0]
    return spans
