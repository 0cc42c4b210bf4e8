"""From a model's structure to the methods that run, in order, and their shares of the work. Nothing else chooses.

A complete method is a function of a `Task`, listed in `methods`. A heuristic is a `Heuristic`, listed in `_heuristics`.
A relaxation is a `Relaxation`, chosen in `_relaxation`. Shares are of counted work, so that runs repeat.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

from lotcp.engine.domains import Domains
from lotcp.propagators.dynamic.pricing import new_pricing
from lotcp.propagators.linking.coupling import Coupling
from lotcp.propagators.linking.relaxation import Relaxation
from lotcp.solving.backends.formulation import has_whole_vertices, linearised, may_pay_to_raise
from lotcp.solving.backends.linear_relaxation import LinearRelaxation
from lotcp.solving.heuristics.diving import Diving, open_all_setups
from lotcp.solving.heuristics.elastic import ElasticSearch
from lotcp.solving.heuristics.fix_and_optimise import fix_and_optimise
from lotcp.solving.heuristics.in_parallel import parallel_heuristics
from lotcp.solving.heuristics.item_subsets import SUBSET_ITEMS, SubsetSearch
from lotcp.solving.heuristics.iterated_search import IteratedSearch
from lotcp.solving.heuristics.neighbourhood_search import NeighbourhoodSearch
from lotcp.solving.search.by_cpsat import solve_by_cpsat
from lotcp.solving.search.by_mip import is_well_scaled, solve_by_mip
from lotcp.solving.search.depth_first import search_depth_first
from lotcp.solving.search.portfolio import TURN, Heuristic, Portfolio, Recipe
from lotcp.solving.search.separable import is_linked_by_costs_alone, is_separable, solve_separately
from lotcp.solving.task import Task
from lotcp.solving.two_level.search import solve_two_level
from lotcp.solving.workers.threads import alongside

Method = Callable[[Task], object]

METHODS: dict[str, tuple[str, ...]] = {"cp": ("guided", "chronological"), "mip": ("aggregated", "facility-location")}

MOST_PRICED_ROWS = 200
"""The master's basis is dense. With more linking rows than this, the compact LP is faster."""
MOST_MASTER_ENTRIES = 30_000_000
MOST_SETUP_PAIRS = 60_000
"""Up to this many pairs of periods, over all items, HiGHS gets the facility-location form."""

SECOND = 1e6
"""About the work of one second; see `Relaxation.work`."""
HEAD_START = 0.5 * SECOND
"""Our own search always gets this much, and HiGHS starts from its plan."""
LONG_START = 12 * SECOND
"""What it gets where setups are all there is to decide. There its plans are better, but HiGHS's cuts may prove more."""
QUICK_PROOF = 1.5 * SECOND
"""The work within which the complete search proves most of what it proves at all."""


def methods(task: Task) -> Iterator[Method]:
    """Each runs if those before it have left the run unsettled."""
    flat, options = task.flat, task.run.options
    if options.engine == "paper":
        yield partial(search_depth_first, without=options.without | {"dynamic_programme"}, guided=False)
        return
    # Another solver stops short of a proof when it could be given only a relaxation or a restriction of the model.
    if options.engine == "mip":
        yield partial(solve_by_mip, facility_location=options.method == "facility-location", threads=options.threads)
    elif options.engine == "cpsat":
        yield solve_by_cpsat
    if options.method == "chronological":
        yield partial(search_depth_first, without=options.without, guided=False)
        return
    if is_linked_by_costs_alone(flat) and "dynamic_programme" not in options.without:
        yield solve_separately
    if is_separable(flat):
        yield partial(search_depth_first, without=options.without, guided=True)
        return
    yield partial(solve_two_level, recipe=RECIPE, most_rows=MOST_PRICED_ROWS)
    may_use_mip = options.engine == "auto" and is_well_scaled(flat)
    if not _can_couple(task):
        # The compact relaxation can take long, so get a plan first.
        yield open_all_setups
        if may_use_mip:
            yield _lead_with_mip
    yield partial(_take_turns, may_use_mip=may_use_mip)


def _relaxation(task: Task, root: Domains) -> Relaxation:
    flat = task.flat
    if _can_couple(task):
        never_idle = ~may_pay_to_raise(task.capped) if flat.items.min_lot.any() else None
        if pricing := new_pricing(flat.items, task.capped.lows, task.capped.highs, never_idle=never_idle):
            rows = linearised(flat)[0]
            return Coupling(flat.items, pricing, rows, flat.prices, flat.offset, root, task.run.should_stop)
    return LinearRelaxation(flat, task.run, facility_location=True)


def _heuristics(portfolio: Portfolio) -> Iterator[Heuristic]:
    """At each turn, the first of these that wants it takes it."""
    if portfolio.role == "model":
        yield ElasticSearch(portfolio, share=0.8)
    if _has_many_items(portfolio):
        yield SubsetSearch(portfolio)
        return
    if portfolio.role == "model" and isinstance(portfolio.tree.relaxation, Coupling):
        yield IteratedSearch(portfolio, share=0.8)
    yield Diving(portfolio)
    yield NeighbourhoodSearch(portfolio)


def _tree_allowance(portfolio: Portfolio) -> float:
    """The complete search gets little while heuristics pay; then a run at a quick proof; then its share."""
    spent = portfolio.heuristic_work
    if _has_many_items(portfolio):
        return 0.1 * spent - 20 * TURN
    return 0.25 * spent if portfolio.is_fruitful else max(0.7 * spent, min(2 * spent, QUICK_PROOF))


RECIPE = Recipe(_relaxation, _heuristics, _tree_allowance)


def _take_turns(task: Task, may_use_mip: bool) -> None:
    """Our tree and heuristics. HiGHS gets a second thread if there is one, and otherwise a turn after ours."""
    portfolio, run = Portfolio(task, RECIPE, seed=0), task.run
    portfolio.run(work=HEAD_START / 5)
    if portfolio.is_done:
        return
    helpers = parallel_heuristics(task, RECIPE)
    if may_use_mip and not _has_many_items(portfolio):
        portfolio.run(work=HEAD_START)
        if helpers:
            helpers[0] = _hand_over(portfolio, math.inf)
        else:
            if is_ours := _only_setups_matter(portfolio):
                portfolio.run(
                    until=lambda: task.incumbent.cost == math.inf and portfolio.work > LONG_START / 6, work=LONG_START
                )
            if not portfolio.is_done:
                _hand_over(portfolio, _share_of_time(task, 0.6))()
            if not is_ours:
                fix_and_optimise(task, seed=0)
    with alongside(run, helpers):
        portfolio.run()


def _hand_over(portfolio: Portfolio, seconds: float) -> Callable[[], None]:
    """A call that gives HiGHS what the root's filters have left of the model."""
    task, left = portfolio.task, {"flat": portfolio.tree.filtered_model(), "cutoff": portfolio.root_cutoff}
    return partial(solve_by_mip, task, _suits_facility_location(task), seconds=seconds, **left)  # type: ignore[arg-type, return-value]


def _lead_with_mip(task: Task) -> None:
    """For models with too many linking rows to price. Easy ones end at the first step."""
    run, strong = task.run, _suits_facility_location(task)
    solve_by_mip(task, strong, seconds=min(2.0, run.remaining() / 8) if run.options.node_limit is None else math.inf)
    if task.incumbent.values is None:
        solve_by_mip(task, False, mip_max_improving_sols=1)

    def keep_improving(seed: int) -> None:
        while not run.should_stop() and fix_and_optimise(task, seed):
            seed += run.options.threads

    with alongside(run, [partial(keep_improving, seed) for seed in range(1, run.options.threads)]):
        if run.options.threads == 1:
            fix_and_optimise(task, seed=0, until_remaining=0.3 * min(run.remaining(), 1e9))
        solve_by_mip(task, strong)


def _share_of_time(task: Task, share: float) -> float:
    """A run with a node limit must repeat exactly, so nothing in it may go by the clock."""
    return share * task.run.remaining() if task.run.options.node_limit is None else math.inf


def _can_couple(task: Task) -> bool:
    flat, rows = task.flat, len(task.flat.rows.low)
    fits = rows <= MOST_PRICED_ROWS and rows * (len(flat.free) + 4 * len(flat.items.first)) <= MOST_MASTER_ENTRIES
    return fits and len(flat.items.first) > 0 and "coupling" not in task.run.options.without


def _has_many_items(portfolio: Portfolio) -> bool:
    is_many = len(portfolio.task.flat.items.first) > 1.5 * SUBSET_ITEMS
    return is_many and portfolio.role != "subset" and isinstance(portfolio.tree.relaxation, Coupling)


def _only_setups_matter(portfolio: Portfolio) -> bool:
    flat, relaxation = portfolio.task.flat, portfolio.tree.relaxation
    is_priced_exactly = isinstance(relaxation, Coupling) and relaxation.is_exact
    is_continuous = not flat.items.step.any() and not flat.items.min_lot.any()
    return is_priced_exactly and not flat.integer[flat.free].any() and (is_continuous or has_whole_vertices(flat))


def _suits_facility_location(task: Task) -> bool:
    return (task.flat.items.periods**2).sum() / 2 <= MOST_SETUP_PAIRS
