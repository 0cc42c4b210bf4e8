"""Fix and optimise: neighbourhood search in which HiGHS solves each neighbourhood."""

import math

import numpy as np

from lotcp.solving.heuristics.neighbourhoods import Neighbourhoods
from lotcp.solving.presolve.bounds import with_bounds
from lotcp.solving.search.by_mip import solve_by_mip
from lotcp.solving.task import Task

NODES = 50
MOST_SECONDS = 2.0
FEWEST_FAILURES = 12

# A neighbourhood has a good plan already, and is too small to repay restarts or heuristics that solve MIPs.
SETTINGS = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


def fix_and_optimise(task: Task, seed: int, until_remaining: float = 0.0) -> bool:
    """Go on until as many neighbourhoods have failed in a row as half of all that were tried.

    Returns False if there is no plan to improve, or the neighbourhoods have grown into the whole model.
    """
    flat, run, incumbent = task.flat, task.run, task.incumbent
    neighbourhoods = Neighbourhoods(flat, np.random.default_rng([run.options.seed, seed]))
    booleans = neighbourhoods.booleans
    is_open = flat.lows[booleans] < flat.highs[booleans]
    tried = failures = 0
    while failures < max(FEWEST_FAILURES, tried / 2) and not run.should_stop() and run.remaining() > until_remaining:
        best = incumbent.values
        if best is None or not is_open.any():
            return False
        held = booleans[~neighbourhoods.choose(is_open, np.ones(len(booleans))) & is_open]
        if not len(held):
            return False
        lows, highs = flat.lows.copy(), flat.highs.copy()
        lows[held] = highs[held] = best[held]
        outcome = solve_by_mip(
            task,
            facility_location=False,
            flat=with_bounds(flat, lows, highs),
            source="fix and optimise",
            is_whole=False,
            node_limit=NODES,
            seconds=MOST_SECONDS if run.options.node_limit is None else math.inf,
            **SETTINGS,
        )
        neighbourhoods.adapt(outcome.finished)
        tried += 1
        failures = 0 if incumbent.values is not best else failures + 1
    return True
