"""The engines that are this model's own: `paper`, and annealing beside branch and price for `cp` and `auto`."""

import math
from collections.abc import Callable
from functools import partial

from lotcp.engine.run import relative_gap
from lotcp.models.parallel_machines.annealing import Annealer
from lotcp.models.parallel_machines.baplsp import best_of, new_draft
from lotcp.models.parallel_machines.draws import new_stream
from lotcp.models.parallel_machines.schedule import Job, Schedule
from lotcp.models.parallel_machines.timing import best_timing
from lotcp.models.parallel_machines.tree import Tree
from lotcp.solving.threads import alongside

VARIANTS = ("many-products", "few-products")
"""BAPLSP/F for more products than machines, and for no more."""

CLOSE_GAP = 0.2
"""Within this gap, divided by the number of products, a proof is in reach, and the tree gets most of the time."""


def search(job: Job) -> None:
    options = job.run.options
    if options.engine == "paper":
        _on_all_threads(job, _repeat_baplsp)
        return
    setups = job.best_setups()
    if setups is not None and (timed := best_timing(job.shop, setups)):
        job.offer(timed, "warm start, retimed")
    _on_all_threads(job, _anneal_and_prove)


def _on_all_threads(job: Job, work: Callable[[Job, int], None]) -> None:
    with alongside(job.run, [partial(work, job, worker) for worker in range(1, job.run.options.threads)]):
        work(job, 0)


def _repeat_baplsp(job: Job, worker: int) -> None:
    shop, run, options = job.shop, job.run, job.run.options
    few = options.method == "few-products" if options.method else len(shop.demand) <= len(shop.initial)
    draft, best, stream = new_draft(shop), new_draft(shop), new_stream(options.seed, worker)
    mean_holding, best_cost = shop.holding_cost.mean(axis=1), math.inf
    batch = max(1, min(500, 2_000_000 // (shop.demand.size * len(shop.initial))))
    while not run.should_stop():
        runs = batch if options.node_limit is None else min(batch, options.node_limit - run.statistics["nodes"])
        runs = max(runs, 0)
        run.count("nodes", runs)
        cost, successes = best_of(runs, best_cost, best, draft, shop, mean_holding, few, stream)
        run.count("successful runs", successes)
        if cost < best_cost:
            best_cost = cost
            job.offer(Schedule(best.setups, best.work), "BAPLSP/F")


def _anneal_and_prove(job: Job, worker: int) -> None:
    run, annealer = job.run, Annealer(job, worker)
    tree = None if worker else Tree(job, may_use_mip=run.options.engine == "auto")
    while not run.should_stop():
        if tree and tree.has_work and tree.work < _tree_share(annealer) * (tree.work + annealer.work):
            tree.step()
            annealer.guide = tree.favourites
        else:
            annealer.step()
    annealer.report()


def _tree_share(annealer: Annealer) -> float:
    """The share of the first thread's work that goes to the proof."""
    run = annealer.job.run
    gap = relative_gap(run.cost, run.bound) * len(annealer.job.shop.demand)
    if not annealer.coolings:
        return 0.0
    if annealer.is_stale:
        return 0.75
    if run.plan is None:
        return 0.3
    if run.options.threads > 1 or (gap <= CLOSE_GAP and annealer.is_repeating):
        return 0.85
    return 0.7 if gap <= CLOSE_GAP else 0.4 if gap <= 2 * CLOSE_GAP else 0.25
