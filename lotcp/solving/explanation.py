"""`Model.explain`. It takes a solve as far as the root, and reports what presolve and the strategy made of it."""

from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.modelling.draft import Draft
from lotcp.modelling.flattening import flatten_draft
from lotcp.modelling.text.dropped_costs import dropped_costs
from lotcp.modelling.text.names import variable_name
from lotcp.modelling.text.printing import counted, listed, model_summary
from lotcp.propagators.dynamic.regular import own_code
from lotcp.propagators.items import PRODUCTION, block
from lotcp.solving.backends.formulation import has_whole_vertices, linearised
from lotcp.solving.flat_solve import presolved
from lotcp.solving.infeasibility.conflict import why_infeasible
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.search.by_mip import is_well_scaled
from lotcp.solving.strategy import methods_for, slots
from lotcp.solving.task import Task

MOST_SECONDS = 10.0
ROOT_SECONDS = 1.0


def explain(draft: Draft, engine: str) -> str:
    run = Run(Options(engine, time_limit=MOST_SECONDS, threads=1), judge=lambda values: values.item(-1))
    task = presolved(flatten_draft(draft), run, run.offer)
    heading = f"Model with {model_summary(draft)}"
    if task is None:
        return (
            f"{heading}\nPropagation proves that it has no plan; {why_infeasible(draft, run) or 'no cause was found'}."
        )
    portfolio = Portfolio(task, slots)
    run.options = Options(engine, time_limit=MOST_SECONDS - run.remaining() + ROOT_SECONDS, threads=1)
    with portfolio.scheduler:
        portfolio.run()
    sections = {
        "Structure": [*_structure(draft, task, portfolio)],
        f"Methods of engine {engine}, each if those before it leave a gap": [
            *dict.fromkeys(each.name for each in methods_for(portfolio.features) if each.suits(portfolio.features))
        ],
        "What would make it stronger": [*_advice(draft, task, portfolio)] or ["nothing that lotcp can see"],
    }
    return "\n".join([heading, *("\n  - ".join([title, *lines]) for title, lines in sections.items())])


def _structure(draft: Draft, task: Task, portfolio: Portfolio) -> Iterator[str]:
    flat, items = task.flat, task.flat.items
    if len(items.first):
        stepped = int((items.step > 0).sum())
        kinds = {"with whole lots or multiples": stepped, "continuous": len(items.first) - stepped}
        quantities = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)
        yield f"{counted(len(items.first), 'item')} over {counted(int(items.periods.max()), 'period')}: {quantities}"
    if flat.bill is not None:
        depth = int(flat.bill.depth.max()) + 1
        yield f"a bill of materials: {counted(len(flat.bill.components), 'component')}, {counted(depth, 'level')}"
    open_setups = int((flat.lows < flat.highs)[flat.setups].sum())
    others = int((flat.lows < flat.highs)[flat.decisions].sum()) - open_setups
    rows = counted(len(flat.rows.low), "row")
    yield f"presolve leaves {counted(open_setups, 'setup')} and {counted(others, 'other integer')} open, and {rows}"
    if portfolio.has_root:
        parts = task.decomposition
        yield f"{counted(len(parts.rows.low), 'linking row')} to price; other rows are redundant or inside an item"
        if len(parts.copied):
            yield f"{counted(len(np.unique(parts.copied)), 'shared Boolean')}, copied into the items that need them"
    if draft.extrema:
        held = sum(int((each.is_held_in | each.is_held_out).sum()) for each in draft.extrema)
        yield f"maxima, minima and kinks: {held:,} in use, {len(_choices(draft)):,} of them not convex"


def _advice(draft: Draft, task: Task, portfolio: Portfolio) -> Iterator[str]:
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
    if portfolio and (flat.items.step == 1).any() and not has_whole_vertices(flat):
        yield "pass integer=False if lots need not be whole: under these constraints, whole lots take a search"
    is_used = flat.prices != 0
    is_used[np.concatenate([flat.rows.variables, flat.rows.condition, *(p.scope for p in flat.propagators)])] = True
    if len(idle := flat.free[~is_used[flat.free] & (task.capped.lows < task.capped.highs)[flat.free]]):
        yield f"{names(idle)}: in no cost and tied to no other variable; is a constraint missing?"


def _choices(draft: Draft) -> Ints:
    """The extrema that need Booleans."""
    return np.concatenate([np.empty(0, np.int64), *(each.variables[each.has_choice] for each in draft.extrema)])
