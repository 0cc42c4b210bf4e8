"""Good prices for the relaxation, by column generation within a box around the best prices so far."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.models.parallel_machines.solver.relaxation import GridRelaxation, ProductPlans
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import ProgramBuilder

POOL_SIZE = 3000
RECALLED_PER_PRODUCT = 25
LARGEST_OBJECTIVE = 1e7
SMOOTHING = 0.5
PATIENCE = 0.2
"""Pricing stops when it could close no more than this share of the remaining gap."""

WIDE_GAP = 0.03
"""A gap counts as no more than this share of the cost, so that a poor plan does not make for a poor bound."""

RADIUS = 0.01
"""The box's first half-width, as a share of the cost per machine."""


@dataclass(frozen=True)
class Priced:
    """`values` are the products' parts of the bound. `crew` is that of the master's solution, by product and stage.

    `favourites` are the crews of the column that each product uses most.
    """

    bound: float
    prices: Floats
    values: Floats
    crew: Floats
    favourites: Ints
    converged: bool = True


def _joined(parts: list[ProductPlans]) -> ProductPlans:
    return ProductPlans(
        *(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(ProductPlans))
    )


def _picked(columns: ProductPlans, which: Any) -> ProductPlans:
    return ProductPlans(*(getattr(columns, field.name)[which] for field in fields(ProductPlans)))


class BoxstepMaster:
    """Keeps the latest columns of each grid, to start later nodes with."""

    def __init__(self) -> None:
        self._pools: dict[int, ProductPlans] = {}

    def optimise(self, relaxation: GridRelaxation, prices: Floats, cutoff: float, cost: float, rounds: int) -> Priced:
        """Raise the bound from these prices until it reaches `cutoff` or levels off. `cost` is a plan's rough size."""
        bound, values, columns = relaxation.price(prices)
        best = Priced(bound, prices, values, columns.crew.astype(float), columns.crew)
        if bound >= cutoff:
            return best
        pool = self._pools.get(relaxation.steps, _picked(columns, np.s_[:0]))
        known, run = [_recall(pool, relaxation, prices)], relaxation.run
        lp = _restricted_master(relaxation, known[0], cost)
        periods, slacks = relaxation.shop.demand.shape[1], np.arange(2 * len(prices))
        radius, weights = min(cutoff - bound, RADIUS * cost) / relaxation.domains.machines, np.empty(0)
        for _ in range(rounds):
            known.append(columns)
            _add(lp, columns)
            lp.set_costs(slacks, np.concatenate([best.prices + radius, radius - best.prices]))
            if lp.solve(run) != "optimal":
                break
            hope = lp.objective + relaxation.shop.unavoidable_cost
            boxed, weights = np.split(lp.values, [len(slacks)])
            gap = min(cutoff - best.bound, WIDE_GAP * max(cost, best.bound))
            if hope - best.bound <= max(PATIENCE * gap, 1e-9 * abs(best.bound)):
                if boxed.sum() <= 1e-7:
                    break
                radius *= 2
            trial = SMOOTHING * best.prices - (1 - SMOOTHING) * lp.duals[: len(prices)]
            trial[:periods] = np.maximum(trial[:periods], 0)
            bound, values, columns = relaxation.price(trial)
            if bound > best.bound:
                best = replace(best, bound=bound, prices=trial, values=values)
            if bound >= cutoff or run.should_stop():
                break
        else:
            best = replace(best, converged=False)
        self._pools[relaxation.steps] = _picked(_joined([pool, *known[1:]]), np.s_[-POOL_SIZE:])
        if not len(weights):
            return best
        used, crew = _picked(_joined(known), np.flatnonzero(weights)), np.zeros(best.crew.shape)
        np.add.at(crew, used.product, weights[weights != 0, None] * used.crew)
        favourites, order = best.favourites.copy(), np.argsort(weights[weights != 0])
        favourites[used.product[order]] = used.crew[order]
        return replace(best, crew=crew, favourites=favourites)


def _restricted_master(relaxation: GridRelaxation, columns: ProductPlans, cost: float) -> LinearProgram:
    """A row for each price and for each product, and two slack columns a price, whose costs are the box."""
    (products, periods), size = relaxation.shop.demand.shape, columns.use.shape[1]
    high = np.concatenate([np.full(size, relaxation.domains.machines), np.ones(products)])
    builder = ProgramBuilder()
    rows = builder.rows(len(high), np.where(np.arange(len(high)) < periods, -math.inf, high), high)
    builder.put(rows[:size], builder.columns((2, size)), [[-1], [1]])
    scale = min(1.0, 2.0 ** -math.frexp(cost / LARGEST_OBJECTIVE)[1])
    lp = LinearProgram(builder.build(), scale, presolve="off", simplex_strategy=4)
    _add(lp, columns)
    return lp


def _add(lp: LinearProgram, columns: ProductPlans) -> None:
    dense = np.hstack([columns.use, columns.product[:, None] == np.arange(lp.shape[0] - columns.use.shape[1])])
    column, row = np.nonzero(dense)
    lp.add_columns(columns.cost, math.inf, np.searchsorted(column, np.arange(len(dense) + 1)), row, dense[column, row])


def _recall(pool: ProductPlans, relaxation: GridRelaxation, prices: Floats) -> ProductPlans:
    """The cheapest of the earlier columns that fit the domains."""
    # A slight tilt keeps distinct columns of equal price apart, while copies are dropped.
    fitting, tilted = [], prices * (1 + 1e-7 * np.arange(len(prices)))
    for product, (crew, output) in enumerate(zip(relaxation.domains.crew, relaxation.output_range, strict=True)):
        own = np.flatnonzero(pool.product == product)
        for table, limits in ((pool.crew, crew), (pool.output, output)):
            entries = table[own]
            own = own[((entries >= limits[:, 0]) & (entries <= limits[:, 1])).all(axis=1)]
        _, cheapest = np.unique(pool.cost[own] + pool.use[own] @ tilted, return_index=True)
        fitting.append(own[cheapest[:RECALLED_PER_PRODUCT]])
    return _picked(pool, np.concatenate(fitting))
