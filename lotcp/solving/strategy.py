"""From a model's structure to the methods that run, in order, and their shares of the work. Nothing else chooses.

A complete method is a function of a `Task`, listed in `methods`. A heuristic is a `Heuristic`, listed in `_heuristics`.
A relaxation is a `Relaxation`, chosen in `_relaxation`. Shares are of counted work, so that runs repeat.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from lotcp.engine.domains import Domains
from lotcp.engine.errors import InputError, suggest
from lotcp.engine.interpreter import interpreter
from lotcp.engine.options import switch
from lotcp.engine.run import relative_gap
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.origin import Origin
from lotcp.propagators.dynamic.diagrams import AMOUNT, FLAG
from lotcp.propagators.item.filters import FILTERS
from lotcp.propagators.linking.coupling import Coupling
from lotcp.propagators.linking.first_order import ROOT_ROUNDS, FirstOrderCoupling
from lotcp.propagators.linking.relaxation import Relaxation
from lotcp.propagators.rows import row_sums
from lotcp.solving.backends.formulation import has_whole_vertices
from lotcp.solving.backends.linear_relaxation import LinearRelaxation
from lotcp.solving.bounds.common_setups.search import solve_two_level
from lotcp.solving.origin.repair import part_by_mip, part_by_search
from lotcp.solving.origin.search import solve_from_origin
from lotcp.solving.primal.construction.diving import Diving, RoundingUp
from lotcp.solving.primal.construction.elastic import ElasticSearch
from lotcp.solving.primal.construction.held_demand import HeldDemand, drawn_variables, unpriced_draws
from lotcp.solving.primal.construction.item_dive.search import DiveSearch
from lotcp.solving.primal.construction.relax_and_fix import RelaxAndFix
from lotcp.solving.primal.construction.row_repair import RowRepair
from lotcp.solving.primal.construction.slope_scaling import SlopeScaling
from lotcp.solving.primal.construction.sourcing import Sourcing
from lotcp.solving.primal.lns.fix_and_optimise import FixAndOptimise
from lotcp.solving.primal.lns.item_subsets import SUBSET_ITEMS, SubsetSearch
from lotcp.solving.primal.lns.iterated_search import IteratedSearch
from lotcp.solving.primal.lns.neighbourhood_search import NeighbourhoodSearch
from lotcp.solving.primal.local_search.levels.search import LevelAnnealing, solve_multi_level, suits_levels
from lotcp.solving.primal.local_search.lots.search import LotAnnealing
from lotcp.solving.primal.local_search.replanning.search import AuctionSearch
from lotcp.solving.search.by_cpsat import solve_by_cpsat
from lotcp.solving.search.by_mip import is_well_scaled, solve_by_mip
from lotcp.solving.search.depth_first import search_depth_first
from lotcp.solving.search.hand_over import HOPELESS_GAP, WIDE_GAP, hand_over, is_far_from_a_proof
from lotcp.solving.search.in_parallel import parallel_heuristics
from lotcp.solving.search.portfolio import TURN, Heuristic, Portfolio, Recipe
from lotcp.solving.search.separable import is_linked_by_costs_alone, is_separable, solve_separately
from lotcp.solving.structure.flow_graph import FlowGraph, flow_graph
from lotcp.solving.structure.shared_integers import shared_variables
from lotcp.solving.structure.supply_network import has_levels, supply_network
from lotcp.solving.task import Task
from lotcp.solving.workers.threads import alongside

Method = Callable[[Task], object]

METHODS: dict[str, tuple[str, ...]] = {"cp": ("guided", "chronological"), "mip": ("aggregated", "facility-location")}

SWITCHES: tuple[str, ...] = ()

MOST_SIMPLEX_ROWS = 200
"""The simplex master's basis is dense. More linking rows than this go to the first-order one."""
MOST_LP_ROWS = 2500
"""Unless the facility-location LP is so small that it is quicker still, and exact."""
QUICK_SIMPLEX_ROWS = 60
"""Beyond this the first-order master's dives give better plans, but in very small models and in parts."""
MOST_SUBSET_ROWS, ITEMS_PER_ROW = 0.75 * SUBSET_ITEMS, 100
"""Each row may leave an item torn between plans. Subsets suit only if those are few, or a trifle among the items."""
MOST_MASTER_ENTRIES = 30_000_000
MOST_SIMPLEX_STATES = 500_000
MANY_ITEMS = 1.5 * SUBSET_ITEMS
MOST_DIVING_VARIABLES = 10_000
"""Beyond this, first-order nodes are too dear for a dive on one Boolean at a time."""
LEAST_ANNEALED_CELLS, MOST_ANNEALED_CELLS = 60, 2500
"""Items times periods. Below these the search is quick enough, and beyond them a run of annealing on lots too slow."""
LEAST_SOURCED_CELLS = 50
"""With fewer, the search is done before the kernels for transfers have been loaded."""
MOST_SETUP_PAIRS = 60_000
"""Up to this many pairs of periods, over all items, HiGHS gets the facility-location form."""

SECOND = 1e6
"""About the work of one second; see `Relaxation.work`."""
HEAD_START = 0.5 * SECOND
"""Our own search always gets this much, and HiGHS starts from its plan."""
LONG_START = 12 * SECOND
"""What it gets where setups are all there is to decide. There its plans are better, but HiGHS's cuts may prove more."""
PRICED_START, FEW_INTEGERS = 4 * SECOND, 300
"""What it gets where dives and auctions have good prices, unless the integers are so few that HiGHS may be quick."""
ROOT_SHARE = 0.2
"""Of the time limit: what first-order prices may take before the heuristics get a turn."""
QUICK_PROOF = 1.5 * SECOND
"""The work within which the complete search proves most of what it proves at all."""
UNCOMPILED_SECONDS = 3.0
"""HiGHS goes first for this long while our own search is not compiled, which a quick proof makes needless."""
ORIGIN_SHARES = (0.2, *[0.05] * 8)
"""Of the run, for each call of the solver of a model's origin: without prices on the added rules, and then with."""


def known_switches(names: Iterable[str], further: Iterable[str] = ()) -> frozenset[str]:
    """For `Options.without`. `further` are the methods of a problem's own solver."""
    chosen = {switch(name): name for name in ([names] if isinstance(names, str) else names)}
    known = [*FILTERS, *SWITCHES, *further]
    for key in chosen.keys() - set(map(switch, known)):
        raise InputError(f"unknown filter or method {chosen[key]!r}; {suggest(chosen[key], known)}")
    return frozenset(chosen)


def methods(task: Task, origin: Origin | None = None) -> Iterator[Method]:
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
    if origin and options.engine in ("auto", "cp") and options.method is None:
        solve_part = part_by_mip if _may_use_mip(task) else part_by_search
        yield partial(solve_from_origin, origin=origin, shares=ORIGIN_SHARES, solve_part=solve_part)
    if is_linked_by_costs_alone(flat) and "dynamic_programme" not in options.without:
        yield solve_separately
    if is_separable(flat):
        yield partial(search_depth_first, without=options.without, guided=True)
        return
    if interpreter.is_standing_in and _may_use_mip(task):
        yield partial(solve_by_mip, facility_location=True, seconds=min(UNCOMPILED_SECONDS, task.run.remaining() / 5))
    # With one supplier, the two-level search is exact and quicker.
    has_one_supplier = flat.bill is None or len(flat.bill.components) == 1
    yield from (solve_two_level, solve_multi_level) if has_one_supplier else (solve_multi_level, solve_two_level)
    yield _take_turns


def _relaxation(task: Task, root: Domains) -> Relaxation:
    flat, stop = task.flat, task.run.should_stop
    if len(flat.items.first) and "coupling" not in task.run.options.without:
        parts, count = task.decomposition, len(flat.items.first)
        rows, has_many_items = len(parts.rows.low), count > MANY_ITEMS and not task.is_part
        suits_simplex = rows <= MOST_SIMPLEX_ROWS and rows * (len(flat.free) + 4 * count) <= MOST_MASTER_ENTRIES
        is_small = (flat.items.periods**2).sum() / 2 + len(flat.rows.low) <= MOST_LP_ROWS
        suits_simplex &= not (is_small and has_many_items)
        # The simplex master cannot follow a branch on a general integer, or on one that is in a demand.
        suits_simplex &= bool((flat.highs - flat.lows)[flat.decisions].max() <= 1)
        suits_simplex &= not flat.integer[drawn_variables(flat)].any()
        if (suits_simplex or not is_small) and (pricing := task.pricing()):
            # Where nodes are dear there is no hope of a proof, which is all that the simplex does better.
            is_dear = pricing.rough is not pricing
            is_crowded = has_many_items and rows > max(MOST_SUBSET_ROWS, count / ITEMS_PER_ROW)
            is_dear |= is_crowded or (rows > QUICK_SIMPLEX_ROWS and not task.is_part)
            is_dear |= count > MANY_ITEMS and len(pricing.levels) * int(flat.items.periods.max()) > MOST_SIMPLEX_STATES
            if suits_simplex and not len(parts.gates) and (is_small or not is_dear):
                return Coupling(flat.items, pricing, parts.rows, flat.prices, flat.offset, root, stop)
            master = task.first_order_master(pricing)
            assert master
            work, is_late = SECOND / (5 if _defies_pricing(task) else 1), partial(task.run.has_used, ROOT_SHARE)
            # Sourcing gives a far better bound, and such items are dear to price.
            rounds = 0 if _transfers(task) else ROOT_ROUNDS
            return FirstOrderCoupling(master, flat.offset, root, work, stop, bool if task.is_part else is_late, rounds)
    return LinearRelaxation(flat, task.run, facility_location=True)


def _heuristics(portfolio: Portfolio) -> Iterator[Heuristic]:
    """They get their first turns in this order. The last one steps in if none is able."""
    task, relaxation, is_whole = portfolio.task, portfolio.tree.relaxation, portfolio.role == "model"
    may_use_mip, is_first_order = is_whole and _may_use_mip(task), isinstance(relaxation, FirstOrderCoupling)
    is_simplex = isinstance(relaxation, Coupling)
    anneals_levels = is_whole and suits_levels(task)
    if anneals_levels:
        yield LevelAnnealing(portfolio)
    graph = _transfers(task) if is_whole else None
    if graph:
        yield Sourcing(portfolio, graph)
    defies_pricing, has_logic = is_first_order and bool(graph or _defies_pricing(task)), _has_logic(task.flat)
    if is_whole and is_first_order and len(drawn_variables(task.flat)):
        yield HeldDemand(portfolio, is_last_resort=not len(unpriced_draws(task)))
    if is_whole and is_first_order and not (defies_pricing or anneals_levels):
        yield DiveSearch(portfolio, goes_first=not len(shared_variables(task.flat)))
    annealing = LotAnnealing(portfolio)
    if is_whole and not (anneals_levels or has_logic) and _suits_lot_annealing(task.flat):
        yield annealing
    if is_first_order or (is_whole and is_simplex):
        is_plain = is_simplex and len(task.flat.decisions) == len(task.flat.setups)
        is_last_resort = anneals_levels or (is_plain and not len(task.decomposition.diagrams.ranges))
        is_misled = defies_pricing or (_relaxes_counts(task) and _suits_facility_location(task))
        yield AuctionSearch(portfolio, 0.1 if is_misled else 1.0, is_last_resort, lambda: annealing.has_gained)
    if is_whole:
        if not has_logic:
            yield SlopeScaling(portfolio, goes_first=defies_pricing)
        yield RowRepair(portfolio, weight=4.0 if has_logic else 0.5)
        yield RoundingUp(portfolio)
        if may_use_mip and not anneals_levels and _suits_relax_and_fix(portfolio):
            yield RelaxAndFix(portfolio)
        if not is_first_order:
            yield ElasticSearch(portfolio)
    if _has_many_items(portfolio):
        yield SubsetSearch(portfolio)
        return
    if may_use_mip and not _only_setups_matter(portfolio):
        yield FixAndOptimise(portfolio, by_mip=True)
    if not is_first_order:
        yield NeighbourhoodSearch(portfolio)
    elif is_whole and not (graph and may_use_mip):
        yield FixAndOptimise(portfolio, by_mip=False)
    if is_whole and is_simplex:
        yield IteratedSearch(portfolio)
    if not (is_first_order and is_whole and len(task.flat.lows) > MOST_DIVING_VARIABLES):
        yield Diving(portfolio, weight=1.0 if is_simplex else 0.05 if is_first_order else 0.3)


def _tree_allowance(portfolio: Portfolio) -> float:
    """The complete search gets little while heuristics pay; then a run at a quick proof; then its share."""
    spent = portfolio.heuristic_work
    if portfolio.is_root_rising:
        is_rough = portfolio.tree.relaxation.headroom > 0.02 * abs(portfolio.bound)
        is_rough &= not portfolio.task.run.has_used(ROOT_SHARE)
        head_start = SECOND * (is_rough and portfolio.role == "model" and not _defies_pricing(portfolio.task))
        share = 0.0 if portfolio.task.incumbent.cost == math.inf else 0.25 if portfolio.is_pressed else 0.5
        return head_start + share * spent - TURN
    if _has_many_items(portfolio):
        return 0.1 * spent - 20 * TURN
    if isinstance(portfolio.tree.relaxation, FirstOrderCoupling):
        share = 0.1 * min(1.0, MOST_DIVING_VARIABLES / len(portfolio.task.flat.lows))
        return share * spent - 20 * TURN - portfolio.tree.root_work
    if isinstance(portfolio.tree.relaxation, LinearRelaxation) and portfolio.is_pressed:
        # Its first node probes, by LPs that can take seconds.
        return -TURN
    return 0.25 * spent if portfolio.is_fruitful else max(0.7 * spent, min(2 * spent, QUICK_PROOF))


RECIPE = Recipe(_relaxation, _heuristics, _tree_allowance)


def search_for_a_plan(task: Task) -> None:
    """Briefly, where presolve needs a plan's cost."""
    if task.run.options.engine != "paper" and task.run.options.method != "chronological":
        Portfolio(task, RECIPE, seed=0).run(HEAD_START, until=lambda: task.incumbent.values is not None)


def _take_turns(task: Task) -> None:
    """Our tree and heuristics. HiGHS gets a second thread if there is one, and otherwise a turn after ours."""
    portfolio, run = Portfolio(task, RECIPE, seed=0), task.run
    portfolio.run(work=HEAD_START / 5)
    if portfolio.is_done:
        return
    helpers, may_hand_over = parallel_heuristics(task, RECIPE), _may_use_mip(task) and not _has_many_items(portfolio)
    # Where first-order prices are needed, HiGHS's cuts get to the facility-location bound sooner than that form does.
    with_shares = _suits_facility_location(task) and not isinstance(portfolio.tree.relaxation, FirstOrderCoupling)
    if may_hand_over and helpers and _suits_facility_location(task):
        portfolio.run(work=HEAD_START)
        helpers[0], may_hand_over = hand_over(portfolio, with_shares, is_alone=True), False
    with alongside(run, helpers):
        if may_hand_over and _lead_until_stuck(portfolio):
            hand_over(portfolio, with_shares, is_alone=False)()
        portfolio.run()


def _lead_until_stuck(portfolio: Portfolio) -> bool:
    """Returns whether HiGHS should now have its turn."""
    task, run = portfolio.task, portfolio.task.run
    # No heuristic of ours rounds setups that equations tie together, and HiGHS's feasibility jump does.
    has_tied_setups = _has_logic(task.flat) and len(task.flat.decisions) == len(task.flat.setups)
    if not _suits_facility_location(task):
        # At this size HiGHS is slow to find a plan, and its plans are poor; but any is better than none.
        portfolio.run(HEAD_START, until=lambda: run.cost < math.inf)
        if not has_tied_setups:
            portfolio.run(LONG_START, until=lambda: run.cost < math.inf or _has_tried_all(portfolio))
        return run.cost == math.inf
    portfolio.run(HEAD_START)
    if _has_weak_bound(task):
        return True
    portfolio.run(HEAD_START if has_tied_setups else LONG_START / 6, until=lambda: run.cost < math.inf)
    portfolio.run(LONG_START, until=lambda: run.cost < math.inf or not portfolio.is_pressed)
    portfolio.run(PRICED_START, until=lambda: not portfolio.is_pressed)
    if run.cost < math.inf and _only_setups_matter(portfolio):
        portfolio.run(LONG_START)
    elif run.cost < math.inf:
        if _has_sound_prices(portfolio) or run.plan_source == RelaxAndFix.name:
            portfolio.run(PRICED_START, until=lambda: relative_gap(run.cost, run.bound) < WIDE_GAP / 3)
        portfolio.run(PRICED_START, until=lambda: not (portfolio.is_fruitful and is_far_from_a_proof(task)))
        portfolio.run(2 * HEAD_START, until=lambda: not portfolio.is_fruitful)
        # Under a wide gap HiGHS may find a better plan, unless ours come from sound prices and are still improving.
        widest = math.inf if _has_sound_prices(portfolio) else WIDE_GAP
        portfolio.run(LONG_START, until=lambda: not portfolio.is_fruitful or relative_gap(run.cost, run.bound) > widest)
    return True


def _has_weak_bound(task: Task) -> bool:
    """Where demands vary in ways that no method of ours bounds, HiGHS's cuts close a wide gap at once."""
    is_wide = relative_gap(task.run.cost, task.run.bound) > HOPELESS_GAP
    return is_wide and task.flat.bill is not None and not (has_levels(task.flat) or _transfers(task))


def _has_tried_all(portfolio: Portfolio) -> bool:
    return portfolio.task.run.has_used(ROOT_SHARE) and not portfolio.is_pressed


def _has_sound_prices(portfolio: Portfolio) -> bool:
    task, is_first_order = portfolio.task, isinstance(portfolio.tree.relaxation, FirstOrderCoupling)
    is_sound = is_first_order and not (_defies_pricing(task) or _relaxes_counts(task))
    return is_sound and len(task.flat.decisions) > FEW_INTEGERS


def _relaxes_counts(task: Task) -> bool:
    """Whether the prices take many counts, such as batches or pallets, for real numbers."""
    flat = task.flat
    others = np.setdiff1d(flat.decisions[len(flat.setups) :], task.decomposition.diagrams.layers[:, [FLAG, AMOUNT]])
    return bool(((flat.highs - flat.lows)[others] > 1).sum() > len(flat.setups) / 2)


def _defies_pricing(task: Task) -> bool:
    """Whether much of what belongs to single items has to be priced: equations, Booleans, or demands that vary."""
    flat, parts = task.flat, task.decomposition
    others = np.setdiff1d(flat.decisions[len(flat.setups) :], parts.diagrams.layers[:, FLAG])
    booleans = (flat.highs - flat.lows)[others] == 1
    # One that only ties two variables together is priced well.
    equations = (parts.rows.low == parts.rows.high) & (np.diff(parts.rows.starts) > 2)
    count = equations.sum() + booleans.sum() / 2 + 2 * len(unpriced_draws(task))
    return bool(count > len(flat.setups) / 2)


def _has_logic(flat: FlatModel) -> bool:
    """Whether equations on Booleans alone are common, so that rounding them up gives no plan."""
    is_whole = row_sums(flat.rows, (~flat.integer[flat.rows.variables]).astype(float)) == 0
    return bool(np.diff(flat.rows.starts)[is_whole & (flat.rows.low == flat.rows.high)].sum() > len(flat.setups) / 2)


def _transfers(task: Task) -> FlowGraph | None:
    flat = task.flat
    if flat.bill is None or len(flat.setups) <= LEAST_SOURCED_CELLS or np.ptp(flat.items.periods) or has_levels(flat):
        return None
    draws = flat.bill.draws
    may_send = (flat.owner[draws.variables] < 0) & (draws.coefficients > 0)
    return flow_graph(supply_network(task)) if may_send.any() else None


def _suits_lot_annealing(flat: FlatModel) -> bool:
    is_quick = LEAST_ANNEALED_CELLS < len(flat.setups) <= MOST_ANNEALED_CELLS and not interpreter.is_standing_in
    return is_quick and not (flat.propagators or flat.rules or np.ptp(flat.items.periods))


def _suits_relax_and_fix(portfolio: Portfolio) -> bool:
    task, relaxation = portfolio.task, portfolio.tree.relaxation
    # Where demands vary its stages have only big Ms to go by, and HiGHS does better on the whole model.
    is_priced_badly = _defies_pricing(task) and not len(drawn_variables(task.flat))
    return _suits_facility_location(task) and (isinstance(relaxation, LinearRelaxation) or is_priced_badly)


def _may_use_mip(task: Task) -> bool:
    return task.run.options.engine == "auto" and is_well_scaled(task.flat)


def _has_many_items(portfolio: Portfolio) -> bool:
    is_many = len(portfolio.task.flat.items.first) > MANY_ITEMS
    return is_many and portfolio.role != "subset" and isinstance(portfolio.tree.relaxation, Coupling)


def _only_setups_matter(portfolio: Portfolio) -> bool:
    flat, relaxation = portfolio.task.flat, portfolio.tree.relaxation
    if not (isinstance(relaxation, Coupling) and relaxation.is_exact):
        return False
    return (not flat.items.step.any() and not flat.items.min_lot.any()) or has_whole_vertices(flat)


def _suits_facility_location(task: Task) -> bool:
    return (task.flat.items.periods**2).sum() / 2 <= MOST_SETUP_PAIRS
