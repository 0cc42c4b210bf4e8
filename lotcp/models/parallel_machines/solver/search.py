"""Engines `cp` and `auto`: annealing beside branch and price."""

from lotcp.engine.run import relative_gap
from lotcp.models.parallel_machines.solver.annealing import PopulationAnnealer
from lotcp.models.parallel_machines.solver.branch_and_price import BranchAndPrice
from lotcp.models.parallel_machines.solver.schedule import Context
from lotcp.models.parallel_machines.solver.timing import best_timing

CLOSE_GAP = 0.2
"""Within this gap, divided by the number of products, a proof is in reach, and the tree gets most of the time."""


def search(context: Context) -> None:
    setups = context.best_setups()
    if setups is not None and (timed := best_timing(context.shop, setups)):
        context.offer(timed, "warm start, retimed")
    context.on_all_threads(_anneal_and_prove)


def _anneal_and_prove(context: Context, worker: int) -> None:
    run, annealer = context.run, PopulationAnnealer(context, worker)
    tree = None if worker else BranchAndPrice(context, may_use_mip=run.options.engine == "auto")
    while not run.should_stop():
        if tree and tree.has_work and tree.work < _tree_share(annealer) * (tree.work + annealer.work):
            with run.charging("branch and price"):
                tree.step()
            annealer.guide = tree.favourites
        else:
            with run.charging("annealing"):
                annealer.step()
    with run.charging("annealing"):
        annealer.report()


def _tree_share(annealer: PopulationAnnealer) -> float:
    """The share of the first thread's work that goes to the proof."""
    run = annealer.context.run
    gap = relative_gap(run.cost, run.bound) * len(annealer.context.shop.demand)
    if not annealer.coolings:
        return 0.0
    if annealer.is_stale:
        return 0.75
    if run.plan is None:
        return 0.3
    if run.options.threads > 1 or (gap <= CLOSE_GAP and annealer.is_repeating):
        return 0.85
    return 0.7 if gap <= CLOSE_GAP else 0.4 if gap <= 2 * CLOSE_GAP else 0.25
