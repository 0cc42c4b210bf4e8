"""Annealing of a population of schedules. Shortage is allowed at a price, so it needs no plan to start from."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.engine.random_stream import new_stream
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.models.parallel_machines.solver.metropolis import walk
from lotcp.models.parallel_machines.solver.schedule import Context
from lotcp.models.parallel_machines.solver.sequences import Sequences, new_sequences, new_sweep, setups_of
from lotcp.models.parallel_machines.solver.starts import first_sequences, sequences_of_crews, sequences_of_setups
from lotcp.models.parallel_machines.solver.timing import best_timing

STAGES = 100
MOVES = 100
"""For each member in one cooling, per square of the number of products and machines."""

LARGEST_POPULATION = 27
HOT, WARM = 0.2, (0.02, 0.08)
"""Starting temperatures, as shares of a typical changeover's cost."""

FEASIBLE_SHARE = 0.3
"""The price of shortage is steered so that the walk spends this share of its time on real plans."""

RETIMING_GAIN = 0.003
"""About the most that exact quantities save on those of the walk, as a share of the cost."""

MOVES_PER_NODE = 1000
LONGEST_CALL = 0.02
"""Estimated seconds between looks at the run's limits."""


@dataclass
class Member:
    sequences: Sequences
    cost: float = math.inf
    excess: float = 0.0

    def copy(self) -> "Member":
        count, product, length = self.sequences
        return Member(Sequences(count.copy(), product.copy(), length.copy()), self.cost, self.excess)


class PopulationAnnealer:
    """Cools ever larger populations from hot and, between those, the relaxation's suggestion and the best plan.

    `guide` gives the crews that the products would like at the latest prices, if those are new.
    """

    def __init__(self, context: Context, worker: int, guide: Callable[[], Ints | None]) -> None:
        shop, seed = context.shop, context.run.options.seed
        self.context, self.coolings, self._guide = context, 0, guide
        self._stream, self._random = new_stream(seed, worker), np.random.default_rng([seed, worker])
        self._sweep, self._trial, self._best = new_sweep(shop), new_sequences(shop), new_sequences(shop)
        self._best_period = self._sweep.period.copy()
        self._best_cost = self._reported_cost = math.inf
        self._uncounted = 0
        holding, size = float(shop.holding_cost.mean()), len(shop.demand) + len(shop.initial)
        self._scale = float(shop.setup_cost.mean()) + holding or 1.0
        self._coldest = min(0.01 * self._scale, holding or math.inf)
        self._moves_per_stage = MOVES * size**2 // STAGES
        self._seconds_per_move = 3e-7 + 1.2e-9 * shop.demand.size + 2e-8 * size
        self._seconds_per_report = 2e-3 + 5e-6 * shop.demand.size + 2e-9 * shop.demand.size**2

    def steps(self) -> Steps:
        try:
            yield from self._cool_forever()
        except GeneratorExit:
            self.report()
            raise

    def report(self, within: float = 1 + RETIMING_GAIN) -> None:
        """Offer the best plan of this cooling, if it costs less than `within` times the best of all."""
        context, cost = self.context, self._best_cost
        too_late = context.run.plan is not None and self._seconds_per_report > context.run.remaining() + 0.3
        if (
            cost < self._reported_cost
            and cost + context.shop.unavoidable_cost < within * context.run.cost
            and not too_late
        ):
            self._reported_cost = cost
            context.run.work += 1e6 * self._seconds_per_report
            if timed := best_timing(context.shop, setups_of(self._best, self._best_period)):
                context.offer(timed, "annealing")

    def _cool_forever(self) -> Steps:
        shop = self.context.shop
        population = [Member(first_sequences(shop))]
        while True:
            yield from self._cool(population, HOT)
            for _ in range(round(math.sqrt(len(population)))):
                if (guide := self._guide()) is not None and (sequences := sequences_of_crews(shop, guide)):
                    yield from self._cool([Member(sequences)], self._random.uniform(*WARM))
                if len(population) > 1 and (setups := self.context.best_setups()) is not None:
                    yield from self._cool([Member(sequences_of_setups(shop, setups))], self._random.uniform(*WARM))
            population = [Member(first_sequences(shop)) for _ in range(min(3 * len(population), LARGEST_POPULATION))]

    def _cool(self, population: list[Member], start: float) -> Steps:
        run, began = self.context.run, self.context.run.clock()
        # The cooling is hurried to end in time.
        seconds = max((0.9 if self.coolings else 0.4) * (run.options.horizon - began), 0.05)
        batch = int(min(LONGEST_CALL, seconds / STAGES / len(population) / 4) / self._seconds_per_move) + 1
        self._best_cost = self._reported_cost = math.inf
        hottest, least_penalty = start * self._scale, self._scale * 0.3 * 10 ** (self._random.random() * (start < HOT))
        penalty = max(least_penalty, 2 * self._scale)
        # While there is no plan, some coolings weigh shortage far more, for the sake of very small demands.
        strictness = 10.0 ** (self.coolings % 4) if run.plan is None else 1.0
        for stage in range(STAGES):
            progress, deadline = stage / (STAGES - 1), seconds * (stage + 1) / STAGES
            temperature = hottest * (self._coldest / hottest) ** progress
            penalty = max(penalty, least_penalty)
            if run.plan is None:
                # Too high a price would freeze the walk before it has found its way to a plan.
                penalty = min(penalty, temperature * 20 * strictness * (100 * strictness) ** progress)
            done = feasible = 0
            while not done or (done < self._moves_per_stage and run.clock() - began < deadline):
                moves = min(batch, self._moves_per_stage - done)
                done += moves
                for member in population:
                    feasible += self._walk(member, moves, temperature, penalty)
                    yield 20 + 1e6 * moves * self._seconds_per_move
            penalty *= math.exp(0.5 * strictness**0.25 * (FEASIBLE_SHARE - feasible / done / len(population)))
            self._select(population, penalty)
            if run.plan is None or stage % 20 == 0:
                self.report(within=0.98)
        self.report()
        self.coolings += 1
        yield END_OF_ROUND

    def _select(self, population: list[Member], penalty: float) -> None:
        """Now and then a copy of one from the better half replaces the worst: four times a member, over a cooling."""
        if len(population) > 2 and self._random.random() < 4 * len(population) / STAGES:
            population.sort(key=lambda member: member.cost + penalty * member.excess)
            population[-1] = population[self._random.integers(len(population) // 2)].copy()

    def _walk(self, member: Member, moves: int, temperature: float, penalty: float) -> int:
        nodes, self._uncounted = divmod(self._uncounted + moves, MOVES_PER_NODE)
        self.context.run.count("moves", moves)
        self.context.run.count("nodes", nodes)
        state = np.array([member.cost, member.excess, self._best_cost])
        sequences, initial = (member.sequences, self._trial, self._best), self.context.shop.initial
        feasible = walk(
            sequences, self._best_period, self._sweep, initial, moves, temperature, penalty, state, self._stream
        )
        member.cost, member.excess, self._best_cost = state.tolist()
        return feasible
