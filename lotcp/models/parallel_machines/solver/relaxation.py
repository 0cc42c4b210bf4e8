"""The Lagrangian relaxation: products buy machine time and set-up machines at a price, and are otherwise independent.

Prices are one vector: a period of machine time in each period, then a machine at each period boundary. The bound is
valid at any prices whose first part is not negative.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run
from lotcp.engine.tolerances import COST_ROUNDOFF, ROUNDOFF
from lotcp.models.parallel_machines.solver.crew_domains import CrewDomains, due_by
from lotcp.models.parallel_machines.solver.pricing import Stages, narrow, tabulate, trace
from lotcp.models.parallel_machines.solver.workload import Workload

ON_GRID = 1e-9
FINEST_GRID = 2000


class PricingStopped(Exception):
    """The run ended in the middle of a round of pricing."""


@dataclass(frozen=True)
class ProductPlans:
    """Plans for single products. `use` is what each buys, in the order of the prices; `output` is in grid steps."""

    product: Ints
    cost: Floats
    use: Floats
    crew: Ints
    output: Ints


def grids(shop: Workload) -> list[int]:
    """Steps per period, coarsest first. The last makes the relaxation exact for each product, if any does."""
    exact = 1
    for value in np.unique(np.concatenate([shop.setup_time, shop.demand.ravel(), shop.stock_room.ravel()])):
        if exact <= FINEST_GRID and math.isfinite(value) and abs(value * exact - round(value * exact)) > ON_GRID:
            fraction = Fraction(value).limit_denominator(FINEST_GRID)
            exact = math.lcm(exact, fraction.denominator) if abs(fraction - value) < 1e-12 else FINEST_GRID + 1
    finest = min(exact, FINEST_GRID)
    return [steps for steps in (1, 3, 10, 25, 100, 400) if 2 * steps <= finest] + [finest]


def cells(domains: CrewDomains, steps: int) -> float:
    """About how many table entries one round of pricing computes."""
    leaving, joining = domains.movers()
    width = domains.output[:, 1:, 1] - domains.output[:, :-1, 0]
    return float(((leaving + joining + 1) * (steps * width + 20)).sum() * math.log2(2 * steps))


def table_shape(domains: CrewDomains, steps: int) -> tuple[int, int, int]:
    width = (domains.output[:, 1:, 1] - domains.output[:, :-1, 0]).max()
    return domains.crew.shape[1], int(domains.crew.max()) + 1, int(steps * width) + 4


class GridRelaxation:
    """For the domains as they were when it was made."""

    def __init__(self, shop: Workload, domains: CrewDomains, steps: int, run: Run) -> None:
        self.shop, self.domains, self.steps, self.run = shop, domains, steps, run
        self.cells, self.rounds, self.best_bound = cells(domains, steps), 0, -math.inf
        # Only rounding error may be rounded the wrong way: a billionth of a period can be a whole unit.
        self._dust = ROUNDOFF * steps * domains.machines * shop.demand.shape[1]
        least = np.floor(domains.output[..., 0] * steps + self._dust)
        most = np.clip(np.ceil(domains.output[..., 1] * steps - self._dust), least, least[:, -1:])
        self.output_range = np.stack([least, most], axis=2).astype(np.int64)
        holding = np.hstack([np.zeros((len(least), 1)), shop.holding_cost])
        self._output_cost, self._constant = holding / steps, -(holding * due_by(shop)).sum(axis=1)
        self._stages = [self._stages_of(product) for product in range(len(least))]
        self._table = np.empty(table_shape(domains, steps))
        self._scratch = np.empty((4, self._table.shape[2]))

    def _stages_of(self, product: int) -> Stages:
        times, steps = self.shop.setup_time.tolist(), self.steps
        own = times.pop(product)
        leaving_room, joining_room = (
            math.ceil((1 - time) * steps - self._dust) for time in (min(times, default=1), own)
        )
        return Stages(
            crew_range=self.domains.crew[product].copy(),
            output_range=self.output_range[product],
            output_cost=self._output_cost[product],
            steps=steps,
            leaving_room=leaving_room,
            leaving_time=0.0,
            leaving_cost=0.0,
            joining_room=joining_room,
            joining_time=own * steps,
            joining_cost=float(self.shop.setup_cost[product]),
        )

    def price(self, prices: Floats) -> tuple[float, Floats, ProductPlans]:
        """The bound, each product's part of it, and the plans that attain it."""
        products, periods = self.shop.demand.shape
        step_price, crew_price = prices[:periods] / self.steps, prices[periods:]
        crew, output = np.zeros((products, 2 * periods + 1), np.int64), np.zeros((products, periods + 1), np.int64)
        values = self._constant.copy()
        for product, stages in enumerate(self._stages):
            self._tabulate(stages, step_price, crew_price, self._table)
            values[product] += trace(stages, step_price, crew_price, self._table, crew[product], output[product])
        self.rounds += 1
        staying, made = crew[:, 1::2], output / self.steps
        joining = crew[:, 2::2] - staying
        time = np.maximum(made[:, 1:] - made[:, :-1], staying) + joining * self.shop.setup_time[:, None]
        cost = joining.sum(axis=1) * self.shop.setup_cost + (self._output_cost * output).sum(axis=1) + self._constant
        columns = ProductPlans(np.arange(products), cost, np.hstack([time, crew[:, ::2]]), crew, output)
        size = self.domains.machines * np.abs(prices).sum() - self._constant.sum()
        bound = values.sum() - self.domains.machines * prices.sum() + self.shop.unavoidable_cost
        bound = float(bound - 0.01 * COST_ROUNDOFF * size)
        self.best_bound = max(self.best_bound, bound)
        return bound, values, columns

    def filter(self, prices: Floats, values: Floats, slack: float) -> Floats:
        """Remove from the domains whatever costs a product `slack` more than its value at these prices.

        Returns how much more each crew costs, by product, stage and crew.
        """
        periods, domains = self.shop.demand.shape[1], self.domains
        step_price, crew_price = prices[:periods] / self.steps, prices[periods:]
        mirrored_prices = step_price[::-1].copy(), crew_price[::-1].copy()
        backward, outputs = np.empty_like(self._table), np.empty_like(self.output_range)
        extra = np.full((len(values), *backward.shape[:2]), math.inf)
        bases = values - self._constant
        for product, stages in enumerate(self._stages):
            self._tabulate(stages, step_price, crew_price, self._table)
            self._tabulate(_mirrored(stages), *mirrored_prices, backward)
            tables, limit = (self._table, backward, self._scratch), bases[product] + slack
            narrow(stages, step_price, crew_price, *tables, limit, extra[product], outputs[product])
        self.rounds += 3
        extra -= bases[:, None, None]
        allowed = extra < slack
        domains.crew[..., 0] = np.where(allowed.any(axis=2), allowed.argmax(axis=2), allowed.shape[2])
        domains.crew[..., 1] = allowed.shape[2] - 1 - allowed[..., ::-1].argmax(axis=2)
        # A true output lies within a step of the grid point that stands for it.
        np.maximum(domains.output[..., 0], (outputs[..., 0] - 1) / self.steps, out=domains.output[..., 0])
        np.minimum(domains.output[..., 1], (outputs[..., 1] + 1) / self.steps, out=domains.output[..., 1])
        return extra

    def _tabulate(self, stages: Stages, step_price: Floats, crew_price: Floats, table: Floats) -> None:
        if self.run.should_stop():
            raise PricingStopped
        tabulate(stages, step_price, crew_price, table, self._scratch)


def _mirrored(stages: Stages) -> Stages:
    """Time runs backwards and output is negated, so that machines that joined now leave."""
    return Stages(
        crew_range=stages.crew_range[::-1].copy(),
        output_range=-stages.output_range[::-1, ::-1].copy(),
        output_cost=-stages.output_cost[::-1].copy(),
        steps=stages.steps,
        leaving_room=stages.joining_room,
        leaving_time=stages.joining_time,
        leaving_cost=stages.joining_cost,
        joining_room=stages.leaving_room,
        joining_time=stages.leaving_time,
        joining_cost=stages.leaving_cost,
    )
