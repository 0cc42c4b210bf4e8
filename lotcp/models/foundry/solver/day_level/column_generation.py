"""Column generation over the alloys' patterns: prices that give the best Lagrangian bound of the day-level model."""

import math
from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run
from lotcp.engine.tolerances import OPTIMALITY_GAP, ROUNDOFF
from lotcp.models.foundry.solver.curves import by_weight, stock_costs
from lotcp.models.foundry.solver.day_level.patterns import AlloyPricer, Patterns, Prices
from lotcp.models.foundry.solver.flow import cheapest_flow, flow_cost
from lotcp.models.foundry.solver.melt_shop import MeltShop
from lotcp.models.foundry.solver.programs import add_core_shop
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import ProgramBuilder

COLUMNS_PER_ROUND = 6
SMOOTHING = 0.8
"""The weight of the best prices so far in the next ones to be tried."""


@dataclass(frozen=True)
class DualBound:
    """No plan costs less than `bound`, for no pattern of an alloy costs less than its floor at these prices."""

    prices: Prices
    floors: Floats
    bound: float


class PatternMaster:
    def __init__(self, plant: MeltShop, run: Run, per_load: int) -> None:
        self.plant, self.run = plant, run
        self.pricers = [AlloyPricer(plant, run, alloy, per_load) for alloy in range(len(plant.setup))]
        zero = np.zeros(plant.days)
        self.best = DualBound(Prices(zero, zero, zero), np.zeros(len(self.pricers)), -math.inf)
        self.thorough = self.converged = False
        builder = ProgramBuilder()
        builder.offset = plant.fixed_cost
        self.choices = builder.rows(len(self.pricers), 1, 1)
        self.loads, self.nights = builder.rows(plant.days, high=plant.per_day), builder.rows(plant.days, high=1)
        self.cores = add_core_shop(builder, plant, np.arange(plant.days + 1) * plant.per_day)
        idle = np.bincount(plant.alloy, stock_costs(plant.curves, np.zeros(1)).sum(axis=1), len(self.pricers))
        builder.put(self.choices, builder.columns(len(idle), idle))
        # New columns leave the basis primal feasible.
        self.master = LinearProgram(builder.build(), simplex_strategy=4)
        self.columns: dict[tuple[int, bytes], tuple[int, Ints]] = {}

    def start_from(self, load_price: Floats, core_price: Floats) -> None:
        """Try multiples of a guess, which spares the first rounds their wild prices."""
        for scale in (1.0, 0.6, 0.35, 0.2, 0.1):
            if not self.run.should_stop():
                prices = Prices(scale * load_price, np.zeros(self.plant.days), core_price)
                self._certify(prices, [self._floor(prices, pricer) for pricer in self.pricers])

    def learn(self, counts: Ints) -> None:
        """Add the patterns of a known schedule, so that the master has a sensible solution from the start."""
        plant = self.plant
        for alloy, (family, loads) in enumerate(zip(plant.families, counts, strict=True)):
            if self.run.should_stop():
                return
            curves = by_weight(plant.curves[family.rows], plant.weight[family.rows])
            total, _ = cheapest_flow(curves, loads * family.fill, family.tiny)
            cores = (plant.cores / plant.weight)[family.rows] @ np.diff(total, prepend=0)
            cost = flow_cost(curves, total) + plant.setup[alloy] * np.count_nonzero(loads)
            self._add_column(alloy, cost, loads, 0 * loads, cores)

    def improve(self, room: int, rounds: int) -> None:
        """Each search for patterns may list `room` of them. Sets `converged` when more effort cannot help."""
        smoothing = SMOOTHING
        for _ in range(rounds):
            if not self._solve_master():
                return
            objective, duals = self.master.objective, self.master.duals
            if objective - self.best.bound <= 0.01 * OPTIMALITY_GAP * abs(objective):
                self.converged = True
                return
            exact = Prices(*(np.maximum(-duals[rows], 0) for rows in (self.loads, self.nights, self.cores)))
            prices = _blend(self.best.prices, exact, smoothing)
            answers = [self._price(prices, room, pricer) for pricer in self.pricers]
            self._certify(prices, [floor for floor, _, _ in answers])
            self.run.count("nodes")
            added = 0
            for alloy, (_, patterns, _) in enumerate(answers):
                if patterns is not None:
                    added += self._add(alloy, patterns, prices, exact, duals[self.choices[alloy]])
            if added:
                smoothing = SMOOTHING
            elif smoothing:
                smoothing = smoothing / 2 if smoothing == SMOOTHING else 0.0
            elif self.thorough:
                self.converged = all(complete for _, _, complete in answers)
                return
            else:
                self.thorough = True

    def mean_counts(self) -> Floats | None:
        """The master's fractional loads of each alloy and day."""
        if not self.columns or not self._solve_master():
            return None
        counts = np.zeros((len(self.pricers), self.plant.days))
        shares = self.master.values[-len(self.columns) :]
        for share, (alloy, loads) in zip(shares, self.columns.values(), strict=True):
            counts[alloy] += share * loads
        return counts

    def _solve_master(self) -> bool:
        self.run.work += 300 + math.prod(self.master.shape) / 30
        return not self.run.should_stop() and self.master.solve(self.run) == "optimal"

    def _certify(self, prices: Prices, floors: list[float]) -> None:
        paid, worth = self.plant.fixed_cost + sum(floors), prices.worth(self.plant)
        bound = paid - worth - 10 * ROUNDOFF * (paid + worth)
        if bound > self.best.bound:
            self.best = DualBound(prices, np.array(floors), bound)
            self.run.prove(bound, "day-level prices")

    def _floor(self, prices: Prices, pricer: AlloyPricer) -> float:
        return 0.0 if self.run.should_stop() else pricer.set_prices(prices)

    def _price(self, prices: Prices, room: int, pricer: AlloyPricer) -> tuple[float, Patterns | None, bool]:
        """A floor for the alloy, some cheap patterns, and whether the floor is the cost of one of them."""
        floor = relaxed = self._floor(prices, pricer)
        if self.run.should_stop():
            return floor, None, False
        # The relaxation's own choice is not listed if it would leave a load empty.
        for slack in (0.0, 1e-4, 1e-3, 1e-2, 1e-1):
            patterns, _ = pricer.within(floor + slack * abs(floor), 1)
            if len(patterns.cost) or self.run.should_stop():
                break
        least = patterns.priced(prices).min(initial=math.inf)
        if not self.thorough or math.isinf(least):
            return floor, patterns, False
        for share in (0.25, 0.5, 1.0):
            if least <= floor:
                break
            limit = relaxed + share * (least - relaxed)
            more, complete = pricer.within(limit, room)
            cheapest = more.priced(prices).min(initial=math.inf)
            if cheapest <= least:
                patterns, least = more, cheapest
            if not complete or self.run.should_stop():
                return floor, patterns, False
            floor = max(floor, min(limit, least))
        return floor, patterns, True

    def _add(self, alloy: int, patterns: Patterns, prices: Prices, exact: Prices, dual: float) -> int:
        cost = patterns.cost - patterns.cores @ prices.core
        reduced = patterns.priced(exact) + patterns.cores @ (exact.core - prices.core) - dual
        return sum(
            self._add_column(alloy, cost[j], patterns.loads[j], patterns.carried[j], patterns.cores[j])
            for j in np.argsort(reduced, kind="stable")[:COLUMNS_PER_ROUND]
            if reduced[j] < -1e-9 * (1 + abs(dual))
        )

    def _add_column(self, alloy: int, cost: float, loads: Ints, carried: Ints, cores: Floats) -> bool:
        column = np.concatenate([[1], loads, carried, cores.round(9)])
        if (alloy, column.tobytes()) in self.columns:
            return False
        self.columns[alloy, column.tobytes()] = alloy, loads
        rows = np.concatenate([self.choices[[alloy]], self.loads, self.nights, self.cores])
        used = np.flatnonzero(column)
        self.master.add_columns(np.array([cost]), math.inf, np.array([0, len(used)]), rows[used], column[used])
        return True


def _blend(old: Prices, new: Prices, weight: float) -> Prices:
    """A core price that the master no longer wants is dropped at once, which spares rebuilding the tables."""
    core = weight * old.core + (1 - weight) * new.core if new.core.any() else new.core
    return Prices(weight * old.load + (1 - weight) * new.load, weight * old.night + (1 - weight) * new.night, core)
