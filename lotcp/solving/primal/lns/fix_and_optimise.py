"""Fix and optimise: a few related items, over some periods, are cut out as a small model and solved again.

See Helber and Sahling, "A fix-and-optimize approach for the multi-level capacitated lot sizing problem".
"""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lotcp.engine.domains import Conflict
from lotcp.engine.run import Run
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.solving.backends.program import Outcome
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.presolve.restriction import Restriction
from lotcp.solving.primal.lns.regions import Regions
from lotcp.solving.search.by_mip import solve_by_mip
from lotcp.solving.task import Task

BY_SEARCH, BY_MIP = "fix and optimise", "fix and optimise with HiGHS"
NODES = 50
STEP_WORK = 250_000.0
"""Regions grow while they are solved within this much work, and shrink otherwise. It rises while they gain nothing."""

# A region has a good plan already, and is too small to repay restarts or heuristics that solve MIPs.
SETTINGS: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


def optimise_by_search(portfolio: Portfolio) -> Steps:
    return _fix_and_optimise(portfolio, BY_SEARCH)


def optimise_by_mip(portfolio: Portfolio) -> Steps:
    return _fix_and_optimise(portfolio, BY_MIP)


def _fix_and_optimise(portfolio: Portfolio, name: str) -> Steps:
    task, regions, fruitless = portfolio.task, Regions(portfolio.task.flat, portfolio.rng), 0.0
    while (best := task.incumbent.values) is not None:
        doubt = np.zeros(len(best)) if portfolio.guide is None else np.minimum(np.abs(best - portfolio.guide), 1.0)
        region, work, budget = regions.choose(doubt), 3000 + len(best) / 10, STEP_WORK + fruitless / 5
        with contextlib.suppress(Conflict):
            part = Restriction(task, region.items, region.free, best, region.held)
            spent, is_solved = (
                _by_mip(part.task, budget) if name == BY_MIP else _by_search(portfolio, part.task, budget)
            )
            part.merge(name)
            gain, work = best.item(-1) - task.incumbent.cost, work + spent
            regions.driver.record(gain, work, spent / budget / (1 if is_solved else 0.4))
            fruitless = 0.0 if gain else fruitless + work
        yield work
        yield END_OF_ROUND


def _by_mip(part: Task, budget: float) -> tuple[float, bool]:
    solve = partial(solve_by_mip, part, False, is_whole=False, source=BY_MIP, gap=1e-6)
    outcome, work = within_work(solve, part.run, len(part.flat.lows), budget, NODES * budget / STEP_WORK)
    return work, outcome.finished


def within_work(
    solve: Callable[..., Outcome], run: Run, columns: int, work: float, nodes: float
) -> tuple[Outcome, float]:
    """Call HiGHS on a small programme, with limits of up to three times this work. Also returns the work spent."""
    is_timed, began = not run.options.must_repeat, run.clock()
    outcome = solve(node_limit=int(nodes), seconds=3e-6 * work if is_timed else math.inf, **SETTINGS)
    counted = 10 * columns + (20 + columns / 20) * outcome.iterations
    return outcome, 1e6 * (run.clock() - began) if is_timed else counted


def _by_search(portfolio: Portfolio, part: Task, budget: float) -> tuple[float, bool]:
    inner = portfolio.nested(part, "subset")
    return inner.run(budget) + 5 * len(part.flat.lows), inner.is_done
