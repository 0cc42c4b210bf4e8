"""The methods of one table at work on one task, and what they share: the relaxation's tree, a bound, random numbers."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeVar

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.domains import Domains
from lotcp.engine.scheduler import END_OF_ROUND, Scheduler, Slot, Steps
from lotcp.propagators.linking.coupling import Coupling
from lotcp.propagators.linking.first_order import ROOT_ROUNDS, FirstOrderCoupling
from lotcp.propagators.linking.relaxation import Relaxation
from lotcp.propagators.rows import Rows
from lotcp.solving.backends.linear_relaxation import LinearRelaxation
from lotcp.solving.bounds.common_setups.search import share_costs
from lotcp.solving.bounds.cuts.branching import CutTree
from lotcp.solving.bounds.cuts.search import NAME as CUTTING_PLANES
from lotcp.solving.bounds.cuts.search import CuttingPlanes
from lotcp.solving.features import FIRST_ORDER, LP, SIMPLEX, Features
from lotcp.solving.search.branch_and_bound import BranchAndBound
from lotcp.solving.search.by_mip import FOR_A_PROOF, mip_steps
from lotcp.solving.task import Task

SEARCH = "search"
LEAST_STEP, MOST_STEP = 5_000.0, 50_000.0
"""The work of one step of the complete search, which grows with all that it has done."""
LEAST_RISE = 0.02
"""The root is refined for as long as that closes this share of the gap."""
ROUGH = 0.02
"""The root's first round ends once its bound has less headroom than this share of itself."""

ROOT_WORK, ROOT_SHARE = 1e6, 0.2
"""What one solve of a first-order master may take: in work, and at first of the time limit."""

Role = Literal["model", "restricted", "subset"]
Shared = TypeVar("Shared")
Table = Callable[["Portfolio"], Iterable[Slot]]


class Portfolio:
    def __init__(self, task: Task, table: Table, core: int = 0, role: Role = "model", seed: int = 0) -> None:
        """Only the bounds of the model itself are reported: the other roles are restrictions of it."""
        self.task, self.table, self.core, self.role = task, table, core, role
        self.features = Features(task, is_whole=role == "model")
        self._shared: dict[type, Any] = {}
        self.rng = np.random.default_rng([task.run.options.seed, core, seed])
        self.root_cutoff, self._root_rise = math.nan, 0.0
        self._own_bound, self._guide_bound = -math.inf, -math.inf
        self._tree: BranchAndBound | None = None
        self._cuts: Rows | None = None
        self.has_all_cuts = False
        self.guide: Floats | None = None
        """By variable: the solution of the strongest relaxation so far."""
        self.sketch: Callable[[], Floats | None] = lambda: None
        """Gives a heuristic's latest values, if they break some rule but are far cheaper than the best plan."""

    @functools.cached_property
    def scheduler(self) -> Scheduler:
        return Scheduler(self.task.run, self.table(self), lambda: (self.cost, self.bound))

    @property
    def tree(self) -> BranchAndBound:
        assert self._tree, "the table must wait for a root"
        return self._tree

    @property
    def has_root(self) -> bool:
        return self._tree is not None

    @property
    def has_plan(self) -> bool:
        return self.task.incumbent.values is not None

    @property
    def cost(self) -> float:
        return self.task.incumbent.cost

    @property
    def bound(self) -> float:
        return self.task.run.bound if self.role == "model" else self._own_bound

    @property
    def is_done(self) -> bool:
        return self._own_bound >= self.task.incumbent.cutoff or self.task.run.should_stop()

    def run(self, work: float = math.inf, until: Callable[[], bool] = bool) -> float:
        """For about this much more counted work. Returns what was spent."""
        run, before = self.task.run, self.task.run.work
        self.scheduler.run(lambda: self.is_done or run.work - before > work or until())
        return run.work - before

    def nested(self, task: Task, role: Role) -> "Portfolio":
        return Portfolio(task, self.table, self.core, role, int(self.rng.integers(2**31)))

    def shared(self, kind: type[Shared]) -> Shared:
        """The one object of this kind, for methods that have state in common. It is made from the portfolio."""
        if kind not in self._shared:
            self._shared[kind] = kind(self)  # type: ignore[call-arg]
        return self._shared[kind]

    def prove(self, bound: float, source: str, values: Floats | None = None) -> None:
        """`values` are the solution of the relaxation that gives the bound."""
        self._own_bound = max(self._own_bound, bound)
        if values is not None and bound >= self._guide_bound:
            self.guide, self._guide_bound = values, bound
        if self.role == "model":
            self.task.run.prove(bound, source)

    def root_steps(self) -> Steps:
        """Solve the relaxation at the root, and then refine it."""
        self._tree = tree = BranchAndBound(self.task, self._relaxation)
        bound, is_rough = -math.inf, True
        while True:
            self.root_cutoff, before, work = math.nan, bound, tree.work
            bound = self.filter_root()
            self._root_rise = min(bound - before if before > -math.inf else math.inf, tree.relaxation.headroom / 5)
            yield tree.work - work + 100
            if is_rough and tree.relaxation.headroom <= ROUGH * abs(bound):
                is_rough = False
                yield END_OF_ROUND
            tree.relaxation.refine()

    def is_root_rising(self) -> bool:
        """Whether more work on the root could close much of the gap."""
        gap = self.cost - self.bound if self.has_plan else 0.1 * abs(self.bound)
        return not self.has_root or (not self.tree.search.nodes and self._root_rise > LEAST_RISE * gap)

    def filter_root(self) -> float:
        """A lower cutoff lets the root's filters fix more, for the heuristics and the tree alike. Returns its bound."""
        if self.task.incumbent.cutoff != self.root_cutoff:
            self.root_cutoff, tree = self.task.incumbent.cutoff, self.tree
            self.prove(tree.solve_root(), tree.relaxation.source, tree.root_values)
        return self._guide_bound

    def search_steps(self) -> Steps:
        """Branch and bound. Each step is a round."""
        tree = self.tree
        while not tree.search.finished:
            before = tree.work
            tree.grow(min(MOST_STEP, LEAST_STEP + tree.work / 4))
            self.prove(tree.search.bound, SEARCH)
            yield tree.work - before + 100
            yield END_OF_ROUND

    def has_settled_root(self) -> bool:
        return not self.is_root_rising()

    def common_setup_steps(self) -> Steps:
        assert self.features.common_setups
        return share_costs(self.features.common_setups)

    @functools.cached_property
    def cutting_planes(self) -> CuttingPlanes:
        return CuttingPlanes(self.task, self.features.has_hard_lp)

    def cut_steps(self) -> Steps:
        def report(bound: float, values: Floats) -> None:
            self._cuts = self.cutting_planes.binding
            self.prove(bound, CUTTING_PLANES, values[: len(self.task.flat.lows)])

        self.has_all_cuts = yield from self.cutting_planes.rounds(report)

    def cut_tree_steps(self) -> Steps:
        return CutTree(self.task, self.cutting_planes, self.rng).steps(self.prove)

    def mip_steps(self) -> Steps:
        """HiGHS, from the best plan and what the root's filters have left."""
        flat, cutoff = (self.tree.filtered_model(), self.root_cutoff) if self.has_root else (self.task.flat, math.inf)
        # Where first-order prices are needed, HiGHS's cuts get to the facility-location bound sooner than that form.
        is_located = self.features.is_small and self.features.relaxation != FIRST_ORDER
        is_for_a_proof = self._cuts is not None and self.has_plan and not self.features.is_in_reach_of_mip
        return mip_steps(self.task, is_located, flat, cutoff, self._cuts, FOR_A_PROOF if is_for_a_proof else {})

    def _relaxation(self, task: Task, root: Domains) -> Relaxation:
        flat, stop, model = task.flat, task.run.should_stop, self.features
        if model.relaxation == LP:
            return LinearRelaxation(flat, task.run, facility_location=True)
        pricing = model.pricing if task is self.task else task.pricing()
        assert pricing
        if model.relaxation == SIMPLEX:
            return Coupling(flat.items, pricing, task.decomposition.rows, flat.prices, flat.offset, root, stop)
        master = task.first_order_master(pricing)
        assert master
        work = ROOT_WORK / (5 if model.defies_pricing else 1)
        is_late: Callable[[], bool] = bool if task.is_part else functools.partial(task.run.has_used, ROOT_SHARE)
        # Facility location gives a far better bound, and such items are dear to price.
        return FirstOrderCoupling(master, flat.offset, root, work, stop, is_late, 0 if model.transfers else ROOT_ROUNDS)
