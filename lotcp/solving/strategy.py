"""From a model's features to the slots that the scheduler runs. This table is all that chooses among methods.

A row has a method's name, its steps, the models `m` that it suits, and the states of the search `p` in which it can
help. Rows with `rounds` open the run, in the order of the table. From then on the methods share the time by what they
gain, with `share` as a prior; see `engine/scheduler.py`. `m.lead` says which kind of bound a model gets first.
"""

import math
from collections.abc import Callable, Iterable

from lotcp.engine.errors import InputError, suggest
from lotcp.engine.interpreter import interpreter
from lotcp.engine.options import switch
from lotcp.engine.run import relative_gap
from lotcp.engine.scheduler import Slot, once
from lotcp.propagators.item.filters import FILTERS
from lotcp.solving.features import FIRST_ORDER, LP, SIMPLEX, Features
from lotcp.solving.method import Method
from lotcp.solving.origin.search import origin_steps
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.primal.construction.diving import dive
from lotcp.solving.primal.construction.item_dive.search import dive_on_items
from lotcp.solving.primal.construction.lp_dive import dive_on_cuts
from lotcp.solving.primal.construction.nogoods.search import learn_nogoods
from lotcp.solving.primal.construction.relax_and_fix import relax_and_fix
from lotcp.solving.primal.construction.sourcing import choose_sources
from lotcp.solving.primal.construction.trivial import offer_trivial_plans
from lotcp.solving.primal.lns.fix_and_optimise import optimise_by_mip, optimise_by_search
from lotcp.solving.primal.lns.item_subsets import search_subsets
from lotcp.solving.primal.lns.neighbourhood_search import search_neighbourhoods
from lotcp.solving.primal.local_search.decisions.search import anneal_decisions, first_plan
from lotcp.solving.primal.local_search.jobs.search import sequence_jobs
from lotcp.solving.primal.local_search.levels.search import anneal_levels, bound_levels, may_raise_bound
from lotcp.solving.primal.local_search.replanning.search import replan_items
from lotcp.solving.search.by_cpsat import solve_by_cpsat
from lotcp.solving.search.by_mip import solve_briefly, solve_by_engine_mip
from lotcp.solving.search.depth_first import search_depth_first
from lotcp.solving.search.separable import solve_separately

METHODS: dict[str, tuple[str, ...]] = {"cp": ("guided", "chronological"), "mip": ("aggregated", "facility-location")}
ALL = math.inf


def has_root(p: Portfolio) -> bool:
    return p.has_root


def has_plan(p: Portfolio) -> bool:
    return p.has_plan


def lacks_plan(p: Portfolio) -> bool:
    return not p.has_plan


def root_lacks_plan(p: Portfolio) -> bool:
    return p.has_root and not p.has_plan


def has_both(p: Portfolio) -> bool:
    return p.has_root and p.has_plan


def gap_above(share: float) -> Callable[[Portfolio], bool]:
    return lambda p: relative_gap(p.cost, p.bound) > share


def cuts_leave_gap(p: Portfolio) -> bool:
    return p.has_all_cuts and p.has_plan and gap_above(0.01)(p)


def trusts_prices(p: Portfolio) -> bool:
    """Where a dive on them has left a wide gap, the general methods have the time until they have narrowed it."""
    has_dived = p.role == "model" and p.task.run.statistics.get("item dive: plans")
    return p.has_root and not (has_dived and p.features.fits_one_lp and gap_above(0.25)(p))


def relaxed_by(name: str, leads: bool) -> Callable[[Features], bool]:
    return lambda m: (m.lead == "prices") == leads and m.relaxation == name


def after(seconds: float, per_million: float = 0.0) -> Callable[[Portfolio], float]:
    """So many seconds, and so many more for each million of the model's variables and entries."""
    return lambda p: seconds + per_million * p.features.size / 1e6


def sooner_above(share: float, wait: Callable[[Portfolio], float]) -> Callable[[Portfolio], float]:
    """The further that the other methods leave the gap above this share, the less it waits for them."""
    return lambda p: wait(p) * share / max(relative_gap(p.cost, p.bound), share)


def before_mip(p: Portfolio) -> float:
    seconds = p.features.seconds_before_mip
    return max(sooner_above(0.01, after(seconds))(p), 0.5) if p.features.lead == "prices" else seconds


# fmt: off
FIRST = (
    # Another engine stops short of a proof when it could be given only a relaxation or a restriction of the model.
    Method("HiGHS", once(lambda p: solve_by_engine_mip(p.task)), lambda m: m.engine == "mip",
           rounds=1, on="first core"),
    Method("CP-SAT", once(lambda p: solve_by_cpsat(p.task)), lambda m: m.engine == "cpsat",
           rounds=1, on="first core"),
    Method("origin", lambda p: origin_steps(p.task, p.features.may_use_mip), lambda m: m.has_origin,
           is_alone=True, on="first core"),
    Method("dynamic programme", once(lambda p: solve_separately(p.task)), lambda m: m.suits_separate_solves,
           rounds=1, on="first core"),
    Method("search", lambda p: search_depth_first(p.task), lambda m: m.needs_no_relaxation,
           rounds=ALL, on="first core"),
)
GENERAL = (
    # Quick proofs, and a first plan where the methods below are slow to one.
    Method("HiGHS", once(lambda p: solve_briefly(p.task)), lambda m: m.may_use_mip and interpreter.is_standing_in,
           rounds=1, on="first core"),
    Method("nogood learning", learn_nogoods, lambda m: m.suits_nogoods,
           rounds=1, opening=0.7, share=16, patience=10, on="first core"),
    Method("cost sharing", Portfolio.common_setup_steps, lambda m: m.common_setups,
           rounds=ALL, opening=1, on="first core"),
    Method("lot for lot", once(lambda p: offer_trivial_plans(p.task.incumbent)), lambda m: m.suits_trivial_plans,
           lacks_plan, rounds=1, on="first core"),
    Method("job sequencing", sequence_jobs, lambda m: m.job_lines, rounds=40, opening=0.5, share=2),
    Method("first plan", first_plan, lambda m: m.starts_slowly and m.lead != "transfers", lacks_plan,
           rounds=1, opening=0.2, on="first core"),

    # A bill of materials.
    Method("annealing across levels", anneal_levels, lambda m: m.leads_with_netting,
           rounds=2, opening=0.25, share=16, patience=10),
    Method("annealing across levels", anneal_levels, lambda m: m.anneals_levels and not m.leads_with_netting,
           rounds=2, opening=0.05, share=4, patience=1),
    Method("supply paths", bound_levels, lambda m: m.lead == "levels", may_raise_bound,
           rounds=1, opening=0.1, share=3, on="first core"),

    # Items that supply each other, or the same customers.
    Method("sourcing", choose_sources, lambda m: m.lead == "transfers",
           rounds=1, opening=1, share=2),

    # Rows that many items share: the Dantzig-Wolfe bound, and plans from its prices.
    *(Method(name, Portfolio.root_steps, relaxed_by(name, leads=True), Portfolio.is_root_rising,
             rounds=1, share=3, in_parts=True) for name in (SIMPLEX, FIRST_ORDER, LP)),
    Method("item dive", dive_on_items, lambda m: m.has_sound_prices and not m.has_shared_integers, trusts_prices,
           rounds=2, opening=0.7),
    Method("item replanning", replan_items, lambda m: m.suits_replanning, trusts_prices,
           rounds=1, opening=0.5, share=2, patience=2, in_parts=True),
    Method("item dive", dive_on_items, lambda m: m.has_sound_prices and m.has_shared_integers, has_root),
    Method("item subsets", search_subsets, lambda m: m.suits_subsets, has_root,
           rounds=1, in_parts=True),
    Method("diving", dive, lambda m: m.suits_node_heuristics, has_root,
           rounds=1, in_parts=True),
    Method("item replanning", replan_items, lambda m: m.relaxation != LP,
           root_lacks_plan, in_parts=True),

    # Any rows: the LP with cuts, and annealing on the integers. They lead where nothing above does.
    Method("dual reoptimisation", anneal_decisions, lambda m: m.leads_with_lp,
           rounds=1, share=16, patience=10),
    Method("cutting planes", Portfolio.cut_steps, lambda m: m.suits_one_lp and not m.leads_with_netting,
           rounds=ALL, share=3, on="first core"),
    Method("cutting planes", Portfolio.cut_steps, lambda m: m.suits_one_lp and m.leads_with_netting,
           rounds=ALL, opening=0.1, share=3, on="first core"),  # each run of that annealing needs those before it
    Method("cutting planes", Portfolio.cut_steps, lambda m: m.suits_one_lp and m.suits_mip, lambda p: p.core,
           rounds=ALL, on="second core"),  # for HiGHS, which runs there
    Method("cutting planes", Portfolio.cut_steps, lambda m: m.may_need_cuts, gap_above(0.05),
           share=3, wait=sooner_above(0.025, after(1, 100)), on="first core"),
    Method("cutting planes", Portfolio.cut_steps, lambda m: m.has_large_bill, gap_above(0.05),
           rounds=12, opening=0.12, share=3, wait=after(1, 60), on="first core"),
    Method("LP dive", dive_on_cuts, lambda m: m.suits_lp_dive, lambda p: p.has_all_cuts,
           rounds=ALL, on="first core"),
    Method("strong branching", Portfolio.cut_tree_steps, lambda m: m.suits_strong_branching, cuts_leave_gap,
           rounds=6, opening=0.12, share=5, patience=1.5, on="first core"),
    Method("relax and fix", relax_and_fix, lambda m: m.suits_relax_and_fix, gap_above(0.05),
           rounds=1, opening=0.5, wait=after(0.5), on="first core"),
    Method("dual reoptimisation", anneal_decisions, lambda m: m.fits_one_lp and not m.leads_with_lp, gap_above(0.025),
           share=5, patience=3, wait=sooner_above(0.025, after(0.2, 100))),
    *(Method(name, Portfolio.root_steps, relaxed_by(name, leads=False), Portfolio.is_root_rising,
             share=0.5, wait=after(2, 300)) for name in (SIMPLEX, FIRST_ORDER, LP)),

    # Large neighbourhoods.
    Method("neighbourhood search", search_neighbourhoods, lambda m: m.suits_node_heuristics, has_both,
           rounds=1, share=2, in_parts=True),
    Method("fix and optimise", optimise_by_search, lambda m: m.has_sound_prices, has_both),
    Method("fix and optimise with HiGHS", optimise_by_mip, lambda m: m.suits_regions, has_plan,
           wait=lambda p: after(0.3, 100 * p.features.anneals_levels)(p)),

    # Complete searches.
    Method("search", Portfolio.search_steps, lambda m: m.has_quick_nodes, has_root,
           share=3, patience=2, on="first core", in_parts=True),
    Method("search", Portfolio.search_steps, lambda m: not m.has_quick_nodes, Portfolio.has_settled_root,
           share=0.1, wait=after(2, 100), on="first core", in_parts=True),
    Method("HiGHS", Portfolio.mip_steps, lambda m: m.suits_mip and m.is_in_reach_of_mip,
           share=8, patience=2, wait=before_mip, on="second core"),
    Method("HiGHS", Portfolio.mip_steps, lambda m: m.suits_mip and not m.is_in_reach_of_mip,
           share=2, patience=2, wait=before_mip, on="second core"),
    Method("HiGHS", Portfolio.mip_steps, lambda m: m.may_use_mip and not m.is_small, lacks_plan,
           wait=after(5, 10), on="second core"),
)
# fmt: on
TABLE = FIRST + GENERAL


def methods_for(model: Features) -> tuple[Method, ...]:
    return FIRST if model.needs_no_relaxation and model.is_whole else TABLE


def slots(portfolio: Portfolio, table: Iterable[Method] | None = None) -> list[Slot]:
    table = methods_for(portfolio.features) if table is None else table
    return [method.slot(portfolio) for method in table if method.runs_in(portfolio)]


def known_switches(names: Iterable[str], further: Iterable[str] = ()) -> frozenset[str]:
    """For `Options.without`. `further` are the methods of a problem's own solver."""
    chosen = {switch(name): name for name in ([names] if isinstance(names, str) else names)}
    known = [*FILTERS, *(method.name for method in TABLE), *further]
    for key in chosen.keys() - set(map(switch, known)):
        raise InputError(f"unknown filter or method {chosen[key]!r}; {suggest(chosen[key], known)}")
    return frozenset(chosen)
