"""Which methods each engine runs."""

from lotcp.engine.run import Run
from lotcp.models.delivery.data import OrderBook
from lotcp.models.delivery.deadline_rule import apply_deadline_rule
from lotcp.models.delivery.feasibility import earliest_deadline_plan
from lotcp.models.delivery.ledger import Ledger
from lotcp.models.delivery.search import search_tasks
from lotcp.models.delivery.tasks import Task, interleave
from lotcp.models.delivery.tree_search import enumerate_sequences

EFFORT_BEFORE_MIP = 2_000_000
MOST_CELLS_FOR_MIP = 5_000
MIP_SHARE = 0.7
LARGEST_RESERVE = 0.4


def run_engine(book: OrderBook, run: Run) -> None:
    """The instance must be feasible. Engines that need HiGHS import it when they start."""
    engine, method = run.options.engine, run.options.method
    if method not in (None, "position-mip"):
        from lotcp.models.delivery.paper import run_heuristic

        run_heuristic(book, run, method)
        return
    before = run.elapsed()
    run.offer(earliest_deadline_plan(book), "deadline rule")
    check_seconds = run.elapsed() - before
    ledger = Ledger(book, run)
    for account in ledger.accounts:
        account.offer(account.sequence, str(run.plan_source))
    if engine == "paper":
        from lotcp.models.delivery.paper import run_paper

        run_paper(ledger)
    elif engine in ("mip", "cpsat"):
        from lotcp.models.delivery.back_ends import cpsat_formulation, mip_formulation, solve_parts

        solve_parts(ledger, mip_formulation if engine == "mip" else cpsat_formulation)
        for account in ledger.accounts:
            if not account.is_settled:
                apply_deadline_rule(account)
    else:
        _search(ledger, check_seconds, may_call_mip=engine == "auto")
        return
    # A programme stops short of a proof where a solver's tolerances blur a midnight.
    interleave(run, [Task(enumerate_sequences(account)) for account in ledger.accounts if not account.is_settled], 0.0)


def _search(ledger: Ledger, check_seconds: float, may_call_mip: bool) -> None:
    run = ledger.run
    for account in ledger.accounts:
        apply_deadline_rule(account)
    # Each part's last plan is checked when the search ends, and so is the result.
    reserve = min(check_seconds * (len(ledger.accounts) + 1), LARGEST_RESERVE * run.options.time_limit)
    tasks = search_tasks(ledger)
    staggered = [account.part.staggered for account in ledger.accounts if account.part.staggered]
    # Only where machines need sequences of their own does a MIP solver prove more than the search does.
    if may_call_mip and any(shop.work.size * shop.horizon <= MOST_CELLS_FOR_MIP for shop in staggered):
        from lotcp.models.delivery.back_ends import mip_formulation, solve_parts

        interleave(run, tasks, reserve, most_effort=EFFORT_BEFORE_MIP)
        solve_parts(ledger, mip_formulation, MIP_SHARE * run.remaining())
        tasks = search_tasks(ledger)
    interleave(run, tasks, reserve)
