"""From a model's features to the slots that the scheduler runs. This table is all that chooses among methods.

Read it from the top. Slots with `rounds` open the run in this order, each if its `when` holds. After that they share the
time by what they gain; see `engine/scheduler.py`.
"""

import math
from collections.abc import Callable, Iterable
from typing import cast

from lotcp.engine.errors import InputError, suggest
from lotcp.engine.interpreter import interpreter
from lotcp.engine.options import switch
from lotcp.engine.run import relative_gap
from lotcp.engine.scheduler import Slot, once
from lotcp.propagators.item.filters import FILTERS
from lotcp.solving.bounds.common_setups.levels import Levels
from lotcp.solving.bounds.common_setups.search import share_costs
from lotcp.solving.features import FIRST_ORDER, LP, SIMPLEX, Features
from lotcp.solving.method import Method
from lotcp.solving.origin.search import origin_steps
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.primal.construction.diving import dive, round_up
from lotcp.solving.primal.construction.elastic import search_elastically
from lotcp.solving.primal.construction.held_demand import hold_demands
from lotcp.solving.primal.construction.item_dive.search import DiveSearch
from lotcp.solving.primal.construction.relax_and_fix import relax_and_fix
from lotcp.solving.primal.construction.row_repair import repair_rows
from lotcp.solving.primal.construction.slope_scaling import scale_slopes
from lotcp.solving.primal.construction.sourcing import Sourcing
from lotcp.solving.primal.lns.fix_and_optimise import BY_MIP, BY_SEARCH, fix_and_optimise
from lotcp.solving.primal.lns.item_subsets import search_subsets
from lotcp.solving.primal.lns.iterated_search import search_with_kicks
from lotcp.solving.primal.lns.neighbourhood_search import search_neighbourhoods
from lotcp.solving.primal.local_search.decisions.search import anneal_decisions, first_plan
from lotcp.solving.primal.local_search.levels.search import anneal_levels, bound_levels, may_raise_bound
from lotcp.solving.primal.local_search.lots.search import anneal_lots
from lotcp.solving.primal.local_search.replanning.search import ItemReplanning
from lotcp.solving.search.by_cpsat import solve_by_cpsat
from lotcp.solving.search.by_mip import solve_briefly, solve_by_mip
from lotcp.solving.search.depth_first import search_depth_first
from lotcp.solving.search.separable import solve_separately
from lotcp.solving.structure.flow_graph import FlowGraph

METHODS: dict[str, tuple[str, ...]] = {"cp": ("guided", "chronological"), "mip": ("aggregated", "facility-location")}


def relaxed_by(name: str, leads: bool) -> Callable[[Features], bool]:
    return lambda m: m.leads_by_prices == leads and m.relaxation == name


def has_root(p: Portfolio) -> bool:
    return p.has_root


def has_plan(p: Portfolio) -> bool:
    return p.has_root and p.has_plan


def lacks_plan(p: Portfolio) -> bool:
    return p.has_root and not p.has_plan


def gap_above(share: float) -> Callable[[Portfolio], bool]:
    return lambda p: p.has_root and relative_gap(p.cost, p.bound) > share


# fmt: off
ENGINES_OWN = (
    # Another solver stops short of a proof when it could be given only a relaxation or a restriction of the model.
    Method("HiGHS", once(lambda p: solve_by_mip(p.task, p.features.method == "facility-location", threads=p.task.run.options.threads)), lambda m: m.engine == "mip", rounds=1, on="first core"),
    Method("CP-SAT", once(lambda p: solve_by_cpsat(p.task)), lambda m: m.engine == "cpsat", rounds=1, on="first core"),
    Method("origin", lambda p: origin_steps(p.task, p.features.may_use_mip), lambda m: m.has_origin, is_alone=True, on="first core"),
    Method("dynamic programme", once(lambda p: solve_separately(p.task)), lambda m: m.is_linked_by_costs_alone and not m.is_chronological, rounds=1, on="first core"),
    Method("search", lambda p: search_depth_first(p.task, guided=not p.features.is_chronological), lambda m: m.needs_no_relaxation, rounds=math.inf, on="first core"),
)
GENERAL = (
    Method("HiGHS", once(lambda p: solve_briefly(p.task)), lambda m: m.may_use_mip, lambda _: interpreter.is_standing_in, rounds=1, on="first core"),
    Method("cost sharing", lambda p: share_costs(cast(Levels, p.features.common_setups)), lambda m: (m.has_one_supplier or not m.leads_by_levels) and m.common_setups, rounds=math.inf, share=10, on="first core"),
    Method("first plan", first_plan, lambda m: not m.is_tiny and m.suits_one_lp and not m.transfers and (m.leads_by_levels or m.relaxation != SIMPLEX), lambda p: not p.has_plan, rounds=1),
    Method("annealing across levels", anneal_levels, lambda m: m.leads_by_levels, rounds=2, share=4, patience=4),
    Method("supply paths", bound_levels, lambda m: m.leads_by_levels, may_raise_bound, rounds=1, share=3, on="first core"),
    *(Method(name, Portfolio.root_steps, relaxed_by(name, True), rounds=1, share=3, in_parts=True) for name in (SIMPLEX, FIRST_ORDER, LP)),
    Method("cutting planes", Portfolio.cut_steps, lambda m: m.suits_one_lp and not (m.leads_by_prices or m.transfers) and (m.is_small or not m.leads_by_levels), rounds=math.inf, share=3, on="first core"),
    Method("dual reoptimisation", anneal_decisions, lambda m: m.suits_one_lp and not (m.leads_by_prices or m.transfers or m.leads_by_levels), rounds=2, share=8, patience=10),
    *(Method(name, Portfolio.root_steps, relaxed_by(name, False), share=0.5, wait=lambda m: 2 + m.size / 1e4) for name in (SIMPLEX, FIRST_ORDER, LP)),
    Method("sourcing", lambda p: Sourcing(p, cast(FlowGraph, p.features.transfers)).steps(), lambda m: m.transfers, rounds=1),
    Method("held demand", lambda p: hold_demands(p, p.features.unpriced_draws), lambda m: m.relaxation == FIRST_ORDER and len(m.unpriced_draws), has_root, rounds=1, share=0.5),
    Method("item dive", lambda p: DiveSearch(p).steps(), lambda m: m.has_sound_prices and not m.has_shared_integers, has_root, rounds=2),
    Method("item replanning", lambda p: ItemReplanning(p).steps(), lambda m: m.has_sound_prices or (m.relaxation == SIMPLEX and m.is_whole and not m.has_plain_items), has_root, rounds=1, share=2, patience=2, in_parts=True),
    Method("item dive", lambda p: DiveSearch(p).steps(), lambda m: m.has_sound_prices and m.has_shared_integers, has_root),
    Method("item subsets", search_subsets, lambda m: m.suits_subsets, has_root, rounds=1, in_parts=True),
    Method("diving", dive, lambda m: m.has_quick_nodes, has_root, rounds=1, in_parts=True),
    Method("dual reoptimisation", anneal_decisions, lambda m: m.suits_one_lp and (m.leads_by_prices or m.transfers or m.leads_by_levels), lambda p: relative_gap(p.cost, p.bound) > 0.003, share=3, patience=2, wait=lambda m: 0.2 + m.size / 2e4),
    Method("row repair", repair_rows, lambda m: m.has_further_booleans, lacks_plan, rounds=2, share=4),
    Method("slope scaling", scale_slopes, lambda m: not m.has_logic, gap_above(0.1), rounds=1, wait=lambda m: m.size / 1e5),
    Method("rounding up", round_up, when=lacks_plan, rounds=2),
    Method("feasibility search", search_elastically, lambda m: m.relaxation != FIRST_ORDER, lambda p: lacks_plan(p) and p.bound > -math.inf, share=4),
    Method("item replanning", lambda p: ItemReplanning(p).steps(), lambda m: m.relaxation != LP, lacks_plan, in_parts=True),
    Method("relax and fix", relax_and_fix, lambda m: m.may_use_mip and m.is_small and not m.leads_by_levels and (m.relaxation == LP or (m.defies_pricing and not len(m.drawn))), gap_above(0.05), rounds=1, wait=lambda _: 0.2),
    Method("lot annealing", anneal_lots, lambda m: 60 < m.cells <= 2500 and not (m.leads_by_levels or m.has_logic or m.has_own_code), lambda p: p.has_plan and gap_above(0.05)(p), rounds=2, share=2, wait=lambda _: 0.5),
    Method("neighbourhood search", search_neighbourhoods, lambda m: m.has_quick_nodes, has_plan, rounds=1, in_parts=True),
    Method("search", Portfolio.search_steps, lambda m: m.has_quick_nodes, has_root, share=2, patience=2, on="first core", in_parts=True),
    Method("search", Portfolio.search_steps, lambda m: not m.has_quick_nodes, lambda p: p.has_root and not p.is_root_rising, share=0.3, wait=lambda m: 1 + m.size / 1e4, on="first core", in_parts=True),
    Method(BY_MIP, lambda p: fix_and_optimise(p, BY_MIP), lambda m: m.may_use_mip and not (m.suits_subsets or m.only_setups_matter), lambda p: p.has_plan, wait=lambda _: 0.3),
    Method(BY_SEARCH, lambda p: fix_and_optimise(p, BY_SEARCH), lambda m: m.relaxation == FIRST_ORDER and not (m.transfers and m.may_use_mip), has_plan),
    Method("iterated search", search_with_kicks, lambda m: m.relaxation == SIMPLEX and m.has_quick_nodes, has_plan, share=2, patience=5, wait=lambda _: 0.4),
    Method("HiGHS", Portfolio.mip_steps, lambda m: m.may_use_mip and m.is_small and not m.suits_subsets, share=2, patience=2, wait=lambda _: 0.5, on="second core"),
    Method("HiGHS", Portfolio.mip_steps, lambda m: m.may_use_mip and not m.is_small, lambda p: not p.has_plan, wait=lambda _: 5, on="second core"),
)
# fmt: on
TABLE = ENGINES_OWN + GENERAL


def methods_for(model: Features) -> tuple[Method, ...]:
    return ENGINES_OWN if model.needs_no_relaxation and model.is_whole else TABLE


def slots(portfolio: Portfolio, table: Iterable[Method] | None = None) -> list[Slot]:
    table = methods_for(portfolio.features) if table is None else table
    return [method.slot(portfolio) for method in table if method.runs_in(portfolio)]


def known_switches(names: Iterable[str], further: Iterable[str] = ()) -> frozenset[str]:
    """For `Options.without`. `further` are the methods of a problem's own solver."""
    chosen = {switch(name): name for name in ([names] if isinstance(names, str) else names)}
    known = [*FILTERS, "lot for lot", *(method.name for method in TABLE), *further]
    for key in chosen.keys() - set(map(switch, known)):
        raise InputError(f"unknown filter or method {chosen[key]!r}; {suggest(chosen[key], known)}")
    return frozenset(chosen)
