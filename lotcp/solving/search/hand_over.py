"""HiGHS takes over from a portfolio, with its best plan and what its root's filters have left."""

import math
from collections.abc import Callable

from lotcp.solving.backends.program import Outcome
from lotcp.solving.search.by_mip import solve_by_mip
from lotcp.solving.search.portfolio import Portfolio

PROBATION, MOST_SHARE = 0.12, 0.6
"""Of the time left on a shared thread: what HiGHS gets without showing progress, and what it gets at most."""
SHARE_FOR_A_PLAN = 0.3
"""What it gets beyond its probation if there is no plan yet."""


def hand_over(portfolio: Portfolio, facility_location: bool, is_alone: bool) -> Callable[[], None]:
    """A call that may run in another thread. The more of our gap HiGHS closes, the longer it may keep a shared one."""
    task, run = portfolio.task, portfolio.task.run
    flat, cutoff, cost, bound = portfolio.tree.filtered_model(), portfolio.root_cutoff, run.cost, run.bound
    # A run with a node limit must repeat exactly, so nothing in it may go by the clock.
    began, left = run.elapsed(), math.inf if is_alone or run.options.node_limit is not None else run.remaining()

    def falls_behind(outcome: Outcome) -> bool:
        is_closing = 0 < cost - bound < math.inf
        closed = 1 - (run.cost - max(outcome.bound, bound)) / (cost - bound) if is_closing else SHARE_FOR_A_PLAN
        return run.elapsed() - began > left * (PROBATION + closed)

    def solve() -> None:
        if not portfolio.is_done:
            solve_by_mip(
                task, facility_location, flat=flat, cutoff=cutoff, seconds=MOST_SHARE * left, gives_up=falls_behind
            )

    return solve
