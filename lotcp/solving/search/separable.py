"""Items that nothing links: each is solved by its own dynamic programme."""

import math

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.branching import Branch, BranchingRule, in_order, split
from lotcp.engine.domains import Domains
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.dynamic.dynamic_programme import EXACT_STATES, FILTERING_STATES, DynamicProgramme, shortest_paths
from lotcp.propagators.dynamic.state_grid import StateGrids
from lotcp.propagators.item.filters import MOST_FLOW_PERIODS
from lotcp.propagators.items import INVENTORY, PRODUCTION, block
from lotcp.solving.search.completion import write_flows
from lotcp.solving.task import Task

SOURCE = "dynamic programme"
COVER = 100
"""A flow takes time in periods times stock, so over a very long horizon it may stock for only so many periods."""


def solve_separately(task: Task) -> None:
    """Exact unless an item's programme is too large, when a sample of its levels still gives a good plan."""
    flat, run = task.flat, task.run
    items = flat.items
    values, bound = np.zeros(len(flat.lows)), flat.offset
    values[flat.setups] = flat.highs[flat.setups]
    is_exact = True
    for item, x in enumerate(items.first.tolist()):
        if run.should_stop():
            return
        grids = StateGrids(items, item, flat.lows, flat.highs)
        exact = None if grids.is_empty else grids.exact(EXACT_STATES)
        grid = exact or (None if grids.is_empty else grids.sample(2 * FILTERING_STATES))
        paths = grid and shortest_paths(items, item, flat.lows, flat.highs, grid)
        if grids.is_empty or (exact and paths and paths.cost == math.inf):
            run.prove(math.inf, SOURCE)
            return
        if paths and paths.cost < math.inf:
            paths.write_plan(values[x:])
        if exact and paths:
            bound += paths.cost - COST_ROUNDOFF / 100 * (abs(paths.cost) + abs(paths.constant))
        else:
            bound, is_exact = bound + flat.lows[x + 4 * items.periods[item] + 4], False
    if task.incumbent.offer(values, SOURCE) == math.inf or not is_exact:
        task.incumbent.offer(_reflowed(flat, values), SOURCE)
    run.prove(bound, SOURCE)


def _reflowed(flat: FlatModel, values: Floats) -> Floats:
    """The best quantities for the same setups, lot rules aside."""
    lows, highs, better = flat.lows.copy(), flat.highs.copy(), values.copy()
    lows[flat.setups] = highs[flat.setups] = values[flat.setups]
    if flat.items.periods.max(initial=0) > MOST_FLOW_PERIODS:
        stocks, demand = block(flat.items, INVENTORY), flat.items.demand[block(flat.items, PRODUCTION)]
        highs[stocks] = np.minimum(highs[stocks], np.maximum(lows[stocks], 0.0) + COVER * demand.max())
    write_flows(flat.items, lows, highs, better)
    return better


def following(programme: DynamicProgramme, flat: FlatModel) -> BranchingRule:
    """Branch in time order, trying first the value that the programme's best plan has."""
    next_setup = in_order(flat.setups)

    def rule(domains: Domains) -> Branch | None:
        branch = next_setup(domains)
        return branch and split(branch[0].variable, up_first=programme.plans[branch[0].variable] > 0)

    return rule
