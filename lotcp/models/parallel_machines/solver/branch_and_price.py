"""Branch and price on the crews, best bound first, with the domains filtered at every node."""

import contextlib
import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.models.parallel_machines.solver.crew_domains import CrewDomains, full_domains
from lotcp.models.parallel_machines.solver.flow_program import flow_program
from lotcp.models.parallel_machines.solver.flow_search import close_by_mip, close_by_search
from lotcp.models.parallel_machines.solver.relaxation import GridRelaxation, PricingStopped, cells, grids, table_shape
from lotcp.models.parallel_machines.solver.restricted_master import BoxstepMaster, Priced
from lotcp.models.parallel_machines.solver.schedule import Context
from lotcp.solving.backends.highs import apart

SOURCE = "branch and price"
PRICING_CELLS, FILTERING = 2.5e4, 20
"""The work allowed for a round of pricing, per product and period, and how many times that for filtering."""

LONGEST_PRICING, FEWEST_ROUNDS = 0.5, 20
"""After this many estimated seconds, or rounds if that is later, a node goes back to the queue."""

LARGEST_TABLE = 2e7
"""Entries. An instance that needs more even on the coarsest grid is not priced."""

ENDGAME_CHANGEOVERS, ENDGAME_NODES = 300, 50
"""A node with whole crews and at most so many possible changeovers gets a search of so many LPs."""

WHOLE_CHANGEOVERS = 120
"""An instance with no more possible changeovers is tried in one piece on the flow model."""

FAILURES_BEFORE_MIP = 5
WHOLE = 1e-4


@dataclass(order=True)
class CrewNode:
    bound: float
    number: int
    domains: CrewDomains = field(compare=False)
    prices: Floats = field(compare=False)


def _changeovers(domains: CrewDomains) -> int:
    leaving, joining = domains.movers()
    return int((leaving > 0).sum(axis=0) @ (joining > 0).sum(axis=0))


class BranchAndPrice:
    def __init__(self, context: Context, may_use_mip: bool) -> None:
        shop = context.shop
        self.context = context
        self._favourites: Ints | None = None
        self._may_use_mip = may_use_mip
        self._master, self._numbers = BoxstepMaster(), itertools.count(1)
        self._grids = grids(shop)[: None if context.run.options.allows("fine grids") else 2]
        self._closed_bound, self._failures = math.inf, 0
        periods, domains = shop.demand.shape[1], full_domains(shop)
        # No plan costs this much, so a bound that reaches it proves that there is none.
        holding = shop.holding_cost.sum(axis=1) @ shop.demand.sum(axis=1) + shop.unavoidable_cost
        self._ceiling = 1.01 * (holding + shop.setup_cost.max() * len(shop.initial) * periods) + 1
        self._typical_cost = shop.setup_cost.sum() + (shop.holding_cost * shop.demand).sum() + 1
        self._pricing_cells = PRICING_CELLS * shop.demand.size
        self._open = [CrewNode(shop.unavoidable_cost, 0, domains, np.zeros(2 * periods + 1))]
        self._affordable = math.prod(table_shape(domains, 1)) <= LARGEST_TABLE

    @property
    def _cutoff(self) -> float:
        return min(self.context.run.cutoff, self._ceiling)

    def steps(self) -> Steps:
        while self._affordable and self._open:
            self._visit()
            yield END_OF_ROUND

    def take_favourites(self) -> Ints | None:
        """The crews that the products would like at the latest prices, once."""
        favourites, self._favourites = self._favourites, None
        return favourites

    def _visit(self) -> None:
        """Work on one node, and report the bound."""
        run, node = self.context.run, heapq.heappop(self._open)
        try:
            children = self._expand(node) if node.bound < self._cutoff and node.domains.tighten() else []
        except PricingStopped:
            children = [node]
        for child in children:
            heapq.heappush(self._open, child)
        run.count("nodes")
        run.count("priced nodes")
        run.prove(min(self._open[0].bound if self._open else math.inf, self._closed_bound, run.cutoff), SOURCE)

    def in_one_piece(self) -> None:
        """Prices do not see which products pair at changeovers, which can take many nodes to make up for."""
        context, domains = self.context, full_domains(self.context.shop)
        if domains.tighten() and _changeovers(domains) <= WHOLE_CHANGEOVERS:
            flow = flow_program(context.shop, domains)
            if self._may_use_mip:
                context.run.prove(close_by_mip(context, flow, 20 * ENDGAME_NODES), "HiGHS")
            context.run.prove(close_by_search(context, flow, 10 * ENDGAME_NODES, "flow model"), "flow model")

    def _grid(self, domains: CrewDomains, budget: float) -> int:
        for steps in self._grids[:0:-1]:
            if cells(domains, steps) <= budget and math.prod(table_shape(domains, steps)) <= LARGEST_TABLE:
                return steps
        return self._grids[0]

    def _expand(self, node: CrewNode) -> list[CrewNode]:
        """Price on a coarse grid, then bound and filter at those prices on a fine one."""
        domains, cutoff = node.domains, self._cutoff
        steps, finer = self._grid(domains, self._pricing_cells), self._grid(domains, FILTERING * self._pricing_cells)
        with self._relaxed(node, steps) as relaxation:
            rounds = max(FEWEST_ROUNDS, int(LONGEST_PRICING / self._seconds_per_round(relaxation)))
            cost = cutoff if self.context.run.plan else self._typical_cost
            priced = apart(lambda: self._master.optimise(relaxation, node.prices, cutoff, cost, rounds))
        is_rising, node.prices = not priced.converged and node.prices is not priced.prices, priced.prices
        self._favourites = priced.favourites
        if node.bound >= cutoff:
            return []
        with self._relaxed(node, finer) as relaxation:
            if finer > steps:
                bound, values, _ = relaxation.price(priced.prices)
                priced = replace(priced, bound=bound, values=values)
            if priced.bound >= cutoff:
                return []
            extra = relaxation.filter(priced.prices, priced.values, cutoff - priced.bound)
        if not domains.tighten():
            return []
        if is_rising or self._grid(domains, self._pricing_cells) > steps:
            return [node]
        return self._branch(node, priced, extra)

    @contextlib.contextmanager
    def _relaxed(self, node: CrewNode, steps: int) -> Iterator[GridRelaxation]:
        """The node keeps the best bound found, even if the run stops half way."""
        relaxation = GridRelaxation(self.context.shop, node.domains, steps, self.context.run)
        try:
            yield relaxation
        finally:
            node.bound = max(node.bound, relaxation.best_bound)
            self.context.run.work += 1e6 * relaxation.rounds * self._seconds_per_round(relaxation)

    def _seconds_per_round(self, relaxation: GridRelaxation) -> float:
        size = self.context.shop.demand.size
        return 4e-10 * relaxation.cells + 5e-4 + 2e-6 * size + 5e-9 * size**2

    def _branch(self, node: CrewNode, priced: Priced, extra: Floats) -> list[CrewNode]:
        fewest, most = node.domains.crew[..., 0], node.domains.crew[..., 1]
        crew = np.clip(priced.crew, fewest, most)
        distance = np.abs(crew - np.round(crew))
        if distance.max() < WHOLE:
            if self._improve_with(node.domains, np.round(crew)):
                return [node]
            if self._close(node, priced):
                return []
            distance = (most > fewest) * 1.0
        # A product whose crew is in doubt for long is the one to settle, in the middle of that stretch.
        smooth = distance + 0.5 * (np.roll(distance, 2, axis=1) + np.roll(distance, -2, axis=1))
        score = np.where(distance >= WHOLE, smooth * (self.context.shop.setup_cost[:, None] + 1e-9) ** 0.5, -1)
        product, stage = np.unravel_index(np.argmax(score), score.shape)
        split = min(math.floor(crew[product, stage] + WHOLE), most[product, stage] - 1)
        children = []
        for side, limit, crews in ((1, split, np.s_[: split + 1]), (0, split + 1, np.s_[split + 1 :])):
            domains = node.domains.copy()
            domains.crew[product, stage, side] = limit
            bound = max(node.bound, priced.bound + extra[product, stage, crews].min())
            children.append(CrewNode(bound, next(self._numbers), domains, priced.prices))
        return children

    def _improve_with(self, domains: CrewDomains, crew: Floats) -> bool:
        """Look for a better plan that has these crews."""
        fixed, cost = domains.copy(), self.context.run.cost
        fixed.crew[:] = crew[..., None]
        if fixed.tighten():
            close_by_search(self.context, flow_program(self.context.shop, fixed), 20, SOURCE)
        return self.context.run.cost < cost - 1e-9 * abs(self.context.run.cost)

    def _close(self, node: CrewNode, priced: Priced) -> bool:
        """What is left of the gap comes from the grid, or from pairing the products at changeovers."""
        is_last = bool((node.domains.crew[..., 0] == node.domains.crew[..., 1]).all())
        is_small = _changeovers(node.domains) <= ENDGAME_CHANGEOVERS
        may_search = is_last or self.context.run.options.allows("endgame")
        if not (is_last or (is_small and (may_search or self._may_use_mip))):
            return False
        flow, bound = flow_program(self.context.shop, node.domains, priced), -math.inf
        if may_search:
            bound = close_by_search(self.context, flow, None if is_last else ENDGAME_NODES, SOURCE)
        self._failures += bound < self._cutoff
        if bound < self._cutoff and self._may_use_mip and (self._failures >= FAILURES_BEFORE_MIP or not may_search):
            bound, self._failures = max(bound, close_by_mip(self.context, flow, 20 * ENDGAME_NODES)), 0
        node.bound = max(node.bound, bound)
        if is_last and node.bound < self._cutoff:
            self._closed_bound = min(self._closed_bound, node.bound)
        return is_last or node.bound >= self._cutoff
