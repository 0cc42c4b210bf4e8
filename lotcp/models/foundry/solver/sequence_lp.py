"""The best continuous castings for a sequence of loads, cores included, and a local search on the sequence."""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.models.foundry.solver.melt_shop import MeltPlan, MeltShop
from lotcp.models.foundry.solver.programs import add_core_shop, add_stock
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import ProgramBuilder

TRIALS_PER_NODE = 10


class SequenceLp:
    """One warm-started LP. An alloy gets columns in a load when it is first melted there."""

    def __init__(self, plant: MeltShop, run: Run) -> None:
        self.plant, self.run = plant, run
        builder = ProgramBuilder()
        self.furnace, self.stock = builder.rows(plant.loads, high=1), add_stock(builder, plant, penalised=True)
        self.cores = add_core_shop(builder, plant, np.arange(plant.loads + 1))
        self.lp = LinearProgram(builder.build())
        self.melts = np.full(plant.loads, -1)
        self.columns: dict[tuple[int, int], np.ndarray] = {}

    def solve(self, melts: Ints) -> float:
        """The cost of the sequence, setups included; infinite if the run ends first."""
        for s in np.flatnonzero(melts != self.melts).tolist():
            for alloy, high in ((self.melts[s], 0.0), (melts[s], math.inf)):
                if alloy >= 0:
                    self.lp.set_bounds(self._columns(int(alloy), s), 0.0, high)
        self.melts, pivots = melts.copy(), self.lp.iterations
        solved = not self.run.should_stop() and self.lp.solve(self.run) == "optimal"
        self.run.work += 300 + (10 + self.lp.iterations - pivots) * sum(self.lp.shape) / 100
        return self.lp.objective + self.plant.setup_cost(melts) if solved else math.inf

    def rounded_down(self) -> MeltPlan:
        values, castings = self.lp.values, self.plant.idle().castings
        for s, alloy in enumerate(self.melts.tolist()):
            castings[self.plant.families[alloy].rows, s] = values[self.columns[alloy, s]].clip(0) + INTEGRALITY
        return MeltPlan(self.melts, castings)

    def daily_prices(self) -> tuple[Floats, Floats]:
        """Each day's mean price of a load, and of a core."""
        prices = np.maximum(-self.lp.duals, 0)
        loads, cores = (prices[rows].reshape(self.plant.days, -1).mean(axis=1) for rows in (self.furnace, self.cores))
        return loads, cores

    def improved(self, melts: Ints, rng: np.random.Generator, trials: int, hottest: float) -> Ints:
        """Annealing on the sequence itself, for when the order of the loads decides whether cores are ready."""
        best, cost = melts, self.solve(melts)
        least = cost
        for trial, temperature in enumerate(hottest * np.geomspace(1, 0.05, trials)):
            allowed = -temperature * math.log(1 - rng.random())
            moved = self._neighbour(melts, rng, allowed)
            if self.run.should_stop():
                break
            self.run.count("nodes", int(trial % TRIALS_PER_NODE == 0))
            if (reached := self.solve(moved)) <= cost + allowed:
                melts, cost = moved, reached
                if cost < least:
                    best, least = melts, cost
        return best

    def _neighbour(self, melts: Ints, rng: np.random.Generator, allowed: float) -> Ints:
        """Changes that add setups seldom pay, so most of those are passed over without solving."""
        plant, setups = self.plant, self.plant.setup_cost(melts)
        for _ in range(20):
            moved, here, kind = melts.copy(), int(rng.integers(plant.loads)), rng.random()
            opening = here - here % plant.per_day
            there = opening + int(rng.integers(plant.per_day))
            part = moved[min(here, there) : max(here, there) + 1]
            if kind < 0.35:
                part[:] = np.roll(part, 1 if here < there else -1)
            elif kind < 0.55:
                moved[[here, there]] = moved[[there, here]]
            elif kind < 0.65:
                part[:] = part[::-1].copy()
            elif kind < 0.75:  # Carry another alloy through the night.
                later = np.flatnonzero(melts[opening + plant.per_day :][: plant.per_day] == melts[here])
                if len(later):
                    night = opening + plant.per_day
                    for a, b in ((here, night - 1), (night, night + later[0])):
                        moved[[a, b]] = moved[[b, a]]
            elif kind < 0.9:
                there = (there + plant.per_day) % plant.loads
                moved[[here, there]] = moved[[there, here]]
            else:
                moved[here] = melts[here - 1] if kind < 0.94 else rng.integers(len(plant.setup))
            if (moved != melts).any() and (plant.setup_cost(moved) - setups <= allowed or rng.random() < 0.2):
                break
        return moved

    def _columns(self, alloy: int, s: int) -> np.ndarray:
        if (alloy, s) not in self.columns:
            plant, family = self.plant, self.plant.families[alloy]
            stock = self.stock[family.rows, s // plant.per_day]
            zero, starts = np.zeros(len(stock)), 3 * np.arange(len(stock) + 1)
            rows = np.column_stack(np.broadcast_arrays(self.furnace[s], stock, self.cores[s]))
            values = np.column_stack([plant.weight[family.rows] / family.fill, zero + 1, plant.cores[family.rows]])
            self.columns[alloy, s] = self.lp.add_columns(zero, 0.0, starts, rows.ravel(), values.ravel())
        return self.columns[alloy, s]
