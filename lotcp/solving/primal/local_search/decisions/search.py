"""Runs of annealing that grow longer, and where each starts. Kernels are imported only when it begins."""

import itertools
from typing import TYPE_CHECKING

from lotcp.engine.run import relative_gap
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.solving.portfolio import Portfolio

if TYPE_CHECKING:
    from lotcp.solving.primal.local_search.decisions.annealing import Annealing

NAME, FIRST_PLAN = "dual reoptimisation", "first plan"
LEAST_WORK, WORK_A_DECISION, GROWTH, MOST_GROWTHS = 150_000.0, 100.0, 3.0, 6
AMPLE_SWEEPS = 300
"""Runs with more moves than this for each decision stop growing, and every second one starts afresh."""
USUAL_PACE = 500_000.0
"""The work that it gets to do in a second, once the openings are over."""
POOR_GAP, MOST_GUIDED = 0.02, 2
"""Under a wider gap, so many runs start from a new solution of the relaxation."""


def first_plan(portfolio: Portfolio) -> Steps:
    """With all setups open, and then a few moves, until no row is broken or the annealing has taken over."""
    annealing = _annealing(portfolio, FIRST_PLAN)
    lp = annealing.lp
    for step in itertools.chain(lp.start(None), annealing.finish(), lp.free_counts(), annealing.run(LEAST_WORK, 0.0)):
        yield step
        if portfolio.has_plan or annealing.source != FIRST_PLAN:
            return


def anneal_decisions(portfolio: Portfolio) -> Steps:
    """Each run is a round. The first only descends, as does any from a relaxation, and any after the last."""
    annealing, run, guide, guided, is_last = _annealing(portfolio, NAME), portfolio.task.run, None, 0, False
    lp, work, began, done = annealing.lp, max(LEAST_WORK, WORK_A_DECISION * annealing.choices), run.clock(), 0.0
    for turn in itertools.count() if annealing.choices + len(lp.counts) else ():
        is_poor = guided < MOST_GUIDED and relative_gap(portfolio.cost, portfolio.bound) > POOR_GAP
        is_guided = is_poor and portfolio.guide is not guide and not (lp.sequences and portfolio.has_plan)
        is_guided &= portfolio.features.lead != "prices" or portfolio.has_all_cuts
        is_ample = turn > 2 and not lp.sequences and annealing.sweeps_in(work) > AMPLE_SWEEPS
        if not turn and (sketch := portfolio.sketch()) is not None:
            guided = MOST_GUIDED
            yield from lp.start(sketch)
        elif is_guided:
            guide, guided = portfolio.guide, guided + 1
            yield from annealing.start_near(guide)
        else:
            yield from lp.start(None) if is_ample and turn % 2 and not is_last else annealing.resume()
        pace, began, done = (lp.work - done) / max(run.clock() - began, 1e-9), run.clock(), lp.work
        left = max(pace, USUAL_PACE) * (run.options.horizon - began)
        work *= GROWTH if 0 < turn <= MOST_GROWTHS and not is_ample else 1.0
        is_heated = bool(turn) and not is_guided and not is_last
        # A run takes all the time that is left, if the next would be too short to do better.
        is_last = is_heated and 0 < left < (1.0 if is_ample else GROWTH) * work
        yield from annealing.run(left if is_last else work, float(is_heated), is_last)
        yield END_OF_ROUND


def _annealing(portfolio: Portfolio, source: str) -> "Annealing":
    from lotcp.solving.primal.local_search.decisions.annealing import Annealing

    annealing = portfolio.shared(Annealing)
    annealing.source = source
    return annealing
