"""`Model.explain`: the features that the strategy reads, the rows of its table that they choose, and a short solve."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.engine.interruption import until
from lotcp.engine.options import Options
from lotcp.engine.run import Run, relative_gap
from lotcp.modelling.draft import Draft
from lotcp.modelling.flattening import flatten_draft
from lotcp.modelling.text.dropped_costs import dropped_costs
from lotcp.modelling.text.names import variable_name
from lotcp.modelling.text.printing import counted, figure, listed, model_summary
from lotcp.propagators.dynamic.regular import own_code
from lotcp.propagators.items import PRODUCTION, block
from lotcp.solving.backends.formulation import has_whole_vertices, linearised
from lotcp.solving.features import FIRST_ORDER, SIMPLEX, Features
from lotcp.solving.flat_solve import presolved
from lotcp.solving.infeasibility.conflict import why_infeasible
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.search.by_mip import is_well_scaled
from lotcp.solving.strategy import methods_for, slots
from lotcp.solving.structure.supply_network import has_levels
from lotcp.solving.task import Task

MOST_SECONDS, TRIAL_SECONDS = 10.0, 1.0
"""For presolve, and for the solve."""
WIDE_GAP = 0.1


ABOUT = {
    "HiGHS": "its branch and cut on the whole model",
    "CP-SAT": "its search on the whole model",
    "origin": "the solver of the instance that the model was made from, and repair of its plans",
    "dynamic programme": "each item on its own",
    "search": "branch and bound, with the items' filters",
    "nogood learning": "all the methods, on rows that are learnt from your propagators",
    "cost sharing": "branch and bound on the common setups, with each item's best plan under them",
    "lot for lot": "each period's need in that period, or as little as the rules allow",
    "first plan": "all setups open, and then moves until no row is broken",
    "job sequencing": "annealing on the order of the demands, each made as late as it can be",
    "annealing across levels": "moves on setups, with MRP netting for the quantities",
    "supply paths": "the multi-commodity Lagrangian bound of a bill of materials",
    "column generation": "the Dantzig-Wolfe bound, with a simplex master",
    "Lagrangian relaxation": "the Dantzig-Wolfe bound, with a first-order master",
    "linear relaxation": "the facility-location LP",
    "cutting planes": "the LP on physical stock, with (l, S), start-up and mixing inequalities",
    "LP dive": "rounds the integers of that LP up, many at a time",
    "strong branching": "best-first branch and bound on that LP, for the bound",
    "relax and fix": "HiGHS settles the integers of a few periods at a time",
    "dual reoptimisation": "annealing on the integers and sequences, with a warm LP for the quantities",
    "sourcing": "the facility-location bound for transfers, and a dive on it",
    "item dive": "settles whole items at the Lagrangian prices, the heaviest first",
    "item replanning": "local search on whole items under an augmented Lagrangian",
    "item subsets": "solves the items that the prices leave in doubt, and holds the rest",
    "diving": "rounds the relaxation's setups in time order",
    "neighbourhood search": "the search with most setups held",
    "fix and optimise": "our search on a region of items and periods",
    "fix and optimise with HiGHS": "HiGHS on a region of items and periods",
}


def explain(draft: Draft, engine: str) -> str:
    run = Run(Options(engine, time_limit=MOST_SECONDS, threads=1), judge=lambda values: values.item(-1))
    task = presolved(flatten_draft(draft), run, run.offer)
    heading = f"Model with {model_summary(draft)}"
    if task is None:
        return (
            f"{heading}\nPropagation proves that it has no plan; {why_infeasible(draft, run) or 'no cause was found'}."
        )
    portfolio = Portfolio(task, slots)
    model = portfolio.features
    chosen = dict.fromkeys(each.name for each in methods_for(model) if each.suits(model))
    sections = {
        "Structure": [*_structure(draft, task, model)],
        f"Methods of engine {engine}, in the order of their first turns": [f"{name}: {ABOUT[name]}" for name in chosen],
    }
    run.options = Options(engine, time_limit=MOST_SECONDS - run.remaining() + TRIAL_SECONDS, threads=1)
    with until(run.should_stop), portfolio.scheduler:
        portfolio.run()
    sections["After a second"] = [
        f"no {noun}"
        if math.isinf(value)
        else f"a {noun} of {figure(float(f'{draft.sign * value:.7g}'))}, from {source}"
        for noun, value, source in (("plan", run.cost, run.plan_source), ("bound", run.bound, run.bound_source))
    ]
    sections["What would make it stronger"] = [*_advice(draft, task, model)] or ["nothing that lotcp can see"]
    return "\n".join([heading, *("\n  - ".join([title, *lines]) for title, lines in sections.items())])


def _structure(draft: Draft, task: Task, model: Features) -> Iterator[str]:
    flat, items = task.flat, task.flat.items
    if len(items.first):
        stepped = int((items.step > 0).sum())
        kinds = {"with whole lots or multiples": stepped, "continuous": len(items.first) - stepped}
        quantities = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)
        yield f"{counted(len(items.first), 'item')} over {counted(int(items.periods.max()), 'period')}: {quantities}"
    if flat.bill is not None and has_levels(flat) and (flat.owner[flat.bill.draws.variables] >= 0).any():
        depth = int(flat.bill.depth.max()) + 1
        yield f"a bill of materials: {counted(len(flat.bill.components), 'component')}, {counted(depth, 'level')}"
    if len(flat.drawn):
        yield f"demands that depend on {counted(len(flat.drawn), 'transfer' if model.transfers else 'variable')}"
    if not model.needs_no_relaxation and model.common_setups:
        yield f"{counted(len(model.common_setups.common), 'common setup')} on which the items depend"
    open_setups = int((flat.lows < flat.highs)[flat.setups].sum())
    others = int((flat.lows < flat.highs)[flat.decisions].sum()) - open_setups
    rows = counted(len(flat.rows.low), "row")
    yield f"presolve leaves {counted(open_setups, 'setup')} and {counted(others, 'other integer')} open, and {rows}"
    if not model.needs_no_relaxation and model.lead == "prices" and model.relaxation in (SIMPLEX, FIRST_ORDER):
        parts = task.decomposition
        yield f"{counted(len(parts.rows.low), 'linking row')} to price; other rows are redundant or inside an item"
        if len(parts.copied):
            yield f"{counted(len(np.unique(parts.copied)), 'shared Boolean')}, copied into the items that need them"
    if draft.extrema:
        held = sum(int((each.is_held_in | each.is_held_out).sum()) for each in draft.extrema)
        yield f"maxima, minima and kinks: {held:,} in use, {len(_choices(draft)):,} of them not convex"


def _advice(draft: Draft, task: Task, model: Features) -> Iterator[str]:
    flat = task.flat

    def names(variables: Ints) -> str:
        return listed(len(variables), lambda at: variable_name(draft, int(variables[at])))

    if message := dropped_costs(draft):
        yield message
    lots = block(flat.items, PRODUCTION)
    if len(unbounded := np.unique(flat.owner[lots[np.isinf(flat.highs[lots])]])):
        whose = listed(len(unbounded), lambda at: repr(draft.item_data[unbounded[at]].name))
        yield f"give max_production to {whose}: lots without a limit can be neither priced nor given a big M"
    if len(loose := np.unique(linearised(flat)[1].variables)):
        loose = loose[np.isinf(flat.highs[loose] - flat.lows[loose])]
        yield f"bound {names(loose)}: the relaxations leave out implications that have no big M"
    if len(choices := _choices(draft)):
        yield f"{names(choices)}: not convex as used, so Booleans and a big M are needed; tight bounds help"
    if opaque := [each for each in own_code(flat.propagators) if not hasattr(each, "linear_relaxation")]:
        whose = listed(len(opaque), lambda at: opaque[at].name)
        yield f"give {whose} a linear_relaxation, or use model.regular: relaxations cannot see into a propagator"
    if not is_well_scaled(flat):
        yield "use larger units of quantity: lots can be so large that HiGHS cannot be trusted with them"
    is_charged = flat.integer[flat.free] & (flat.prices[flat.free] > 0) & (flat.locality.item[flat.free] >= 0)
    if len(flat.setups) and not draft.extended and not flat.prices[flat.setups].any() and is_charged.any():
        yield (
            f"no item has a setup cost, but {names(flat.free[is_charged])} cost something: "
            "what every lot of an item pays belongs in its setup_cost, where its filters see it"
        )
    if not model.needs_no_relaxation and (flat.items.step == 1).any() and not has_whole_vertices(flat):
        yield "pass integer=False if lots need not be whole: under these constraints, whole lots take a search"
    if not task.run.settled and not model.needs_no_relaxation:
        yield from _weaknesses(task, model, names)
    is_used = flat.prices != 0
    is_used[np.concatenate([flat.rows.variables, flat.rows.condition, *(p.scope for p in flat.propagators)])] = True
    if len(idle := flat.free[~is_used[flat.free] & (task.capped.lows < task.capped.highs)[flat.free]]):
        yield f"{names(idle)}: in no cost and tied to no other variable; is a constraint missing?"


def _weaknesses(task: Task, model: Features, names: Callable[[Ints], str]) -> Iterator[str]:
    run = task.run
    if len(model.open_ends):
        yield f"bound {names(model.open_ends)}: without limits on them, Dantzig-Wolfe pricing gives no bound"
    if model.has_logic:
        yield "use a built-in constraint or field where one fits: equations on Booleans alone get only an LP's bound"
    elif len(model.unpriced_draws) and not model.transfers:
        yield f"{names(model.unpriced_draws)}: in demands, where no item's dynamic programme decides them exactly"
    if relative_gap(run.cost, run.bound) > WIDE_GAP:
        state = "no plan" if math.isinf(run.cost) else "no bound" if math.isinf(run.bound) else "a wide gap"
        yield f"a second leaves {state}: allow more time, or solve a small case to see which side is weak"


def _choices(draft: Draft) -> Ints:
    """The extrema that need Booleans."""
    return np.concatenate([np.empty(0, np.int64), *(each.variables[each.has_choice] for each in draft.extrema)])
