"""One alloy's patterns under prices for the furnace's loads, its nights, and cores."""

import math
from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.models.foundry.solver.curves import LATE, PRICE, by_weight
from lotcp.models.foundry.solver.day_level.block_costs import COLD, MAY_CARRY, block_costs, costs_to_go
from lotcp.models.foundry.solver.day_level.pattern_search import CARRIED, CORES, LOADS, SPARE, list_patterns
from lotcp.models.foundry.solver.melt_shop import MeltShop

TABLE_ENTRIES = 30_000_000
MOST_CELLS_PER_LOAD = 48
WORK_PER_PATTERN = 2000


@dataclass(frozen=True)
class Prices:
    """For each day: of a load, of the night before, and of a core."""

    load: Floats
    night: Floats
    core: Floats

    def worth(self, plant: MeltShop) -> float:
        """Of everything that the foundry has. A slot's cores go to the dearest day that can use them."""
        shelf, daily = plant.foundry.core_shelf_days, np.diff(plant.core_output[:: plant.per_day])
        dearest = np.lib.stride_tricks.sliding_window_view(np.pad(self.core, shelf), shelf + 1).max(axis=1)
        cores = daily @ dearest + plant.core_allowance * self.core.sum()
        return float(plant.per_day * self.load.sum() + self.night.sum() + cores)


@dataclass(frozen=True)
class Patterns:
    """Patterns by days. Each stands for all load counts from `loads` up to `reach`; `cost` includes core prices."""

    loads: Ints
    reach: Ints
    carried: Ints
    cores: Floats
    cost: Floats

    def priced(self, prices: Prices) -> Floats:
        return self.cost + self.loads @ prices.load + self.carried @ prices.night


def cells_per_load(plant: MeltShop) -> int:
    """The finest grid of metal whose tables fit in memory and take a moment to fill; 0 if there is none."""
    loads = sum(_loads_needed(plant, alloy) + 1 for alloy in range(len(plant.setup)))
    largest = int(np.diff(plant.first).max())
    if largest * plant.days**3 * (largest + plant.days) > 2e9:
        return 0
    return int(min(MOST_CELLS_PER_LOAD, TABLE_ENTRIES / ((plant.days + 1) * (plant.days + plant.per_day) * loads)))


def _loads_needed(plant: MeltShop, alloy: int) -> float:
    family = plant.families[alloy]
    return min(plant.weight[family.rows] @ plant.most[family.rows] / family.fill, plant.loads)


def _without_refunds(curves: Floats) -> Floats:
    """Lower each price to that of waiting a day. Otherwise the relaxation pours early and unpours for a refund."""
    curves, later = curves.copy(), np.zeros(len(curves))
    for day in reversed(range(curves.shape[1])):
        later = curves[:, day, PRICE] = np.minimum(curves[:, day, PRICE], later + curves[:, day, LATE])
    return curves


class AlloyPricer:
    """Call `set_prices`, which gives a lower bound on every pattern's priced cost, and then `within`."""

    def __init__(self, plant: MeltShop, run: Run, alloy: int, per_load: int) -> None:
        self.plant, self.run, self.family, self.per_load = plant, run, plant.families[alloy], per_load
        self.setup = plant.setup[alloy]
        self.opening_mode = MAY_CARRY if alloy == plant.initial else COLD
        self.cells = math.ceil(_loads_needed(plant, alloy) * per_load) + 2
        self.prices: Prices | None = None

    def set_prices(self, prices: Prices) -> float:
        plant, rows = self.plant, self.family.rows
        if self.prices is None or not np.array_equal(prices.core, self.prices.core):
            self.curves = by_weight(plant.priced_curves(prices.core, rows), plant.weight[rows])
            most, cell = plant.most[rows] * plant.weight[rows], self.family.fill / self.per_load
            self.blocks = block_costs(_without_refunds(self.curves), most, cell, self.cells, self.family.tiny)
            self.run.work += self.blocks.size * len(self.curves) / 300
        self.prices = prices
        self.run.work += 20 + self.blocks.size * plant.per_day / 2000
        self.before, self.after = costs_to_go(
            self.blocks, prices.load, prices.night, self.setup, plant.per_day, self.per_load
        )
        starts = self.blocks[0, :, 0] + self.before[:, COLD, 0]
        starts[0] = self.before[0, self.opening_mode, 0]
        return float(starts.min())

    def within(self, limit: float, room: int) -> tuple[Patterns, bool]:
        """Patterns that include all those whose priced cost is at most `limit`, unless the second value is false."""
        assert self.prices is not None
        plant, rows = self.plant, self.family.rows
        found, cost = np.empty((room, 4, plant.days)), np.empty(room)
        count, complete = list_patterns(
            self.curves,
            plant.cores[rows] / plant.weight[rows],
            self.family.fill,
            self.family.tiny,
            self.blocks,
            self.before,
            self.after,
            self.per_load,
            self.prices.load,
            self.prices.night,
            self.setup,
            plant.per_day,
            self.opening_mode,
            limit + COST_ROUNDOFF * (1 + abs(limit)),
            min((room + 20) * WORK_PER_PATTERN + 8 * self.curves[..., 0].size ** 2, 40_000_000),
            found,
            cost,
        )
        self.run.work += 30 + (count + 1 if complete else room + 20) * self.curves[..., 0].size / 5
        found = found[:count]
        loads, carried = found[:, LOADS].astype(np.int64), found[:, CARRIED].astype(np.int64)
        reach = np.where(found[:, SPARE] > 0, plant.per_day, loads)
        return Patterns(loads, reach, carried, found[:, CORES].copy(), cost[:count].copy()), complete
