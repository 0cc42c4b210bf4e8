"""Engines `cp` and `auto`: annealing beside branch and price."""

from collections.abc import Iterator

from lotcp.engine.scheduler import Slot, once
from lotcp.models.parallel_machines.solver.annealing import PopulationAnnealer
from lotcp.models.parallel_machines.solver.branch_and_price import BranchAndPrice
from lotcp.models.parallel_machines.solver.schedule import Context
from lotcp.models.parallel_machines.solver.timing import best_timing

TREE_SHARE = 2.0


def slots(context: Context) -> Iterator[Slot]:
    options = context.run.options
    tree = BranchAndPrice(context, may_use_mip=options.engine == "auto" and options.allows("HiGHS"))
    annealers = [PopulationAnnealer(context, lane, tree.take_favourites) for lane in range(max(1, options.threads - 1))]

    def has_cooled() -> bool:
        """The tree needs a plan's cost to filter by."""
        return any(annealer.coolings for annealer in annealers) or not options.allows("annealing")

    if context.run.plan is not None:
        yield Slot("retiming", once(lambda: _retime(context)), rounds=1)
    yield from (Slot("annealing", annealer.steps) for annealer in annealers)
    yield Slot("branch and price", tree.steps, rounds=1, share=TREE_SHARE, when=has_cooled)
    yield Slot("flow model", once(tree.in_one_piece), rounds=1, when=has_cooled)


def _retime(context: Context) -> None:
    """The best quantities for the setups of a warm start."""
    if (setups := context.best_setups()) is not None and (timed := best_timing(context.shop, setups)):
        context.offer(timed, "retiming")
