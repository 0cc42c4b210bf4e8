"""Close the gap that the prices leave: solve the day-level model exactly, and then with whole castings.

Only patterns whose priced cost is near their alloy's floor can be in a plan near the bound. The cheapest combination
of those is a bound; its patterns are then costed with whole castings, which can only raise them, and so on until the
cheapest combination is fully costed. The width of the search grows until it takes in the best plan.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.models.foundry.solver.day_level.column_generation import PatternMaster
from lotcp.models.foundry.solver.day_level.combinations import Combinations, TooMany
from lotcp.models.foundry.solver.day_level.patterns import AlloyPricer, Patterns, Prices
from lotcp.models.foundry.solver.melt_shop import MeltShop
from lotcp.models.foundry.solver.whole_castings import WholeCastings

SOURCE = "day-level search"
WIDTH_GROWTH = 1.5
LONGEST_SHORTLIST = 100

# What one unit of effort buys, and the limits that keep each call short and its memory modest.
GRAPH_ENTRIES, MOST_GRAPH_ENTRIES = 2_000_000, 16_000_000
STEPS, MOST_STEPS = 2_000_000, 64_000_000
PATTERNS, MOST_PATTERNS = 500, 16_000


@dataclass(frozen=True)
class Candidate:
    """A pattern of one alloy, for any counts from `loads` to `reach`. `cost` is a lower bound, with `setups`."""

    loads: Ints
    reach: Ints
    carried: Ints
    setups: float
    cost: float


class PatternEnumeration:
    """`pour` hears of promising load counts, with their whole castings by day."""

    def __init__(self, plant: MeltShop, run: Run, search: PatternMaster, pour: Callable[[Ints, Ints], None]) -> None:
        self.plant, self.run, self.search, self.pour = plant, run, search, pour
        self.exhausted = False
        self.core_price = np.zeros(plant.days)
        self.wholes: dict[tuple[int, bytes], WholeCastings] = {}

    def improve(self, effort: int) -> None:
        """Sets `exhausted` when no greater effort could raise the bound."""
        run, certificate = self.run, self.search.best
        prices = certificate.prices
        self.exhausted = False
        self._adopt(prices)
        offset = self.plant.fixed_cost - Prices(0 * prices.load, 0 * prices.night, prices.core).worth(self.plant)
        supply = np.repeat([self.plant.per_day, 1], self.plant.days)
        room = min(PATTERNS * effort, MOST_PATTERNS)
        width = max(run.bound - certificate.bound, 0.001 * abs(certificate.bound), 1e-6)
        while not run.should_stop():
            ceiling = min(certificate.bound + WIDTH_GROWTH * width, run.cutoff)
            limits = certificate.floors + ceiling - certificate.bound
            lists = list(filter(None, map(partial(self._patterns, room), self.search.pricers, limits)))
            if len(lists) < len(limits):
                self.exhausted = room == MOST_PATTERNS
                return
            options = [self._options(k, found, limits[k]) for k, found in enumerate(lists)]
            try:
                graph = Combinations(
                    [np.array([[*one.loads, *one.carried] for one in some]) for some in options],
                    [self._costs(k, some) for k, some in enumerate(options)],
                    supply,
                    np.append(prices.load, prices.night),
                    ceiling - offset,
                    min(GRAPH_ENTRIES * effort, MOST_GRAPH_ENTRIES),
                    run.should_stop,
                )
            except TooMany:
                run.work += min(GRAPH_ENTRIES * effort, MOST_GRAPH_ENTRIES) / 30
                self.exhausted = GRAPH_ENTRIES * effort >= MOST_GRAPH_ENTRIES
                return
            if not self._walk(graph, options, offset, ceiling, effort):
                return
            width = max(width, run.bound - certificate.bound)

    def shortlist(self) -> list[list[Candidate]] | None:
        """For each alloy, options that cover every plan as cheap as the best. None if they are too many."""
        certificate, shortlist = self.search.best, []
        self._adopt(certificate.prices)
        for alloy, pricer in enumerate(self.search.pricers):
            limit = certificate.floors[alloy] + self.run.cost * (1 + OPTIMALITY_GAP) - certificate.bound
            if (patterns := self._patterns(MOST_PATTERNS, pricer, limit)) is None:
                return None
            options = {(*one.loads, *one.reach): one for one in self._options(alloy, patterns, limit)}
            if not 0 < len(options) <= LONGEST_SHORTLIST:
                return None
            for whole in (self._whole(alloy, one) for one in options.values()):
                if not whole.effort:
                    whole.improve(STEPS)
            costs = self._costs(alloy, list(options.values()))
            shortlist.append([replace(one, cost=cost) for one, cost in zip(options.values(), costs, strict=True)])
        return shortlist

    def _adopt(self, prices: Prices) -> None:
        if not np.array_equal(prices.core, self.core_price):
            self.core_price, self.wholes = prices.core, {}
        for pricer in self.search.pricers:
            if not self.run.should_stop():
                pricer.set_prices(prices)

    def _patterns(self, room: int, pricer: AlloyPricer, limit: float) -> Patterns | None:
        if self.run.should_stop():
            return None
        patterns, complete = pricer.within(limit, room)
        return patterns if complete else None

    def _walk(
        self, graph: Combinations, options: list[list[Candidate]], offset: float, ceiling: float, effort: int
    ) -> bool:
        """Cost the cheapest combinations in turn. True if the graph has to be built again, wider or with splits."""
        run, steps = self.run, min(STEPS * effort, MOST_STEPS)
        costs = [self._costs(k, some) for k, some in enumerate(options)]
        while not run.should_stop():
            run.count("nodes")
            run.work += 300 + sum(len(layer.tail) for layer in graph.layers) / 50
            least, picks = graph.cheapest(costs)
            run.prove(min(least + offset, ceiling), SOURCE)
            if least + offset >= ceiling:
                return True
            chosen = [some[pick] for some, pick in zip(options, picks, strict=True)]
            wholes = [self._whole(k, option) for k, option in enumerate(chosen)]
            due = [k for k, whole in enumerate(wholes) if whole.effort < steps]
            for k in due:
                wholes[k].improve(steps)
                costs[k] = self._costs(k, options[k])
            split = any(self._overflow(k, option) is not None for k, option in enumerate(chosen))
            cost = offset + sum(whole.cost + option.setups for whole, option in zip(wholes, chosen, strict=True))
            if not split and (cost < run.cost or not due):
                self.pour(np.array([option.loads for option in chosen]), np.vstack([w.pieces for w in wholes]))
            if not due:
                self.exhausted = not split and (steps == MOST_STEPS or all(w.solved or w.hopeless for w in wholes))
                return split
        return False

    def _options(self, alloy: int, patterns: Patterns, limit: float) -> list[Candidate]:
        """The patterns within the limit. One whose whole castings need a spare load splits: with it and without."""
        prices = self.search.best.prices
        setups = self.plant.setup[alloy] * ((patterns.loads > 0) - patterns.carried).sum(axis=1)
        waiting = [
            Candidate(patterns.loads[j], patterns.reach[j], patterns.carried[j], setups[j], patterns.cost[j])
            for j in np.flatnonzero(patterns.priced(prices) <= limit + 1e-9 * (1 + abs(limit)))
        ]
        options = []
        while waiting:
            option = waiting.pop()
            day = self._overflow(alloy, option)
            if day is None:
                options.append(option)
            else:
                here = np.arange(self.plant.days) == day
                option = replace(option, cost=self._costs(alloy, [option])[0])
                waiting.append(replace(option, reach=np.where(here, option.loads, option.reach)))
                waiting.append(replace(option, loads=option.loads + here))
        return options

    def _overflow(self, alloy: int, option: Candidate) -> int | None:
        """A day on which the whole castings that were found need more than the pattern's least loads."""
        whole, family = self.wholes.get((alloy, option.reach.tobytes())), self.plant.families[alloy]
        if whole is None or math.isinf(whole.cost):
            return None
        over = self.plant.weight[family.rows] @ whole.pieces > option.loads * family.fill + family.unit / 2
        return int(over.argmax()) if over.any() else None

    def _whole(self, alloy: int, option: Candidate) -> WholeCastings:
        key = (alloy, option.reach.tobytes())
        if key not in self.wholes:
            self.wholes[key] = WholeCastings(self.plant, self.run, alloy, option.reach, self.core_price)
        return self.wholes[key]

    def _costs(self, alloy: int, options: list[Candidate]) -> Floats:
        known = [self.wholes.get((alloy, option.reach.tobytes())) for option in options]
        pairs = zip(options, known, strict=True)
        return np.array([max(one.cost, whole.bound + one.setups) if whole else one.cost for one, whole in pairs])
