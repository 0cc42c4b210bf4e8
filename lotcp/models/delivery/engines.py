"""Which methods each engine runs."""

from lotcp.engine.run import Run
from lotcp.models.delivery.data import OrderBook
from lotcp.models.delivery.feasibility import earliest_deadline_plan
from lotcp.models.delivery.solver.deadline_rule import apply_deadline_rule
from lotcp.models.delivery.solver.incumbents import JointIncumbent
from lotcp.models.delivery.solver.interleaving import SteppedSearch, interleave
from lotcp.models.delivery.solver.search import search_tasks
from lotcp.models.delivery.solver.tree_search import enumerate_sequences

EFFORT_BEFORE_MIP = 2_000_000
MOST_CELLS_FOR_MIP = 5_000
MIP_SHARE = 0.7
LARGEST_RESERVE = 0.4


def run_engine(book: OrderBook, run: Run) -> None:
    """The instance must be feasible. Engines that need HiGHS import it when they start."""
    engine, method = run.options.engine, run.options.method
    if method not in (None, "position-mip"):
        from lotcp.models.delivery.paper.methods import run_heuristic

        with run.charging(method.replace("-", " ")):
            run_heuristic(book, run, method)
        return
    before = run.elapsed()
    run.offer(earliest_deadline_plan(book), "deadline rule")
    check_seconds = run.elapsed() - before
    joint = JointIncumbent(book, run)
    for incumbent in joint.incumbents:
        incumbent.offer(incumbent.sequence, str(run.plan_source))
    if engine == "paper":
        from lotcp.models.delivery.paper.methods import run_paper

        run_paper(joint)
    elif engine in ("mip", "cpsat"):
        from lotcp.models.delivery.solver.backends import cpsat_formulation, mip_formulation, solve_parts

        solve_parts(joint, mip_formulation if engine == "mip" else cpsat_formulation)
        for incumbent in joint.incumbents:
            if not incumbent.is_settled:
                apply_deadline_rule(incumbent)
    else:
        _search(joint, check_seconds, may_call_mip=engine == "auto")
        return
    # A programme stops short of a proof where a solver's tolerances blur a midnight.
    unsettled = [incumbent for incumbent in joint.incumbents if not incumbent.is_settled]
    interleave(run, [SteppedSearch("tree search", enumerate_sequences(one)) for one in unsettled], 0.0)


def _search(joint: JointIncumbent, check_seconds: float, may_call_mip: bool) -> None:
    run = joint.run
    for incumbent in joint.incumbents:
        apply_deadline_rule(incumbent)
    # Each part's last plan is checked when the search ends, and so is the result.
    reserve = min(check_seconds * (len(joint.incumbents) + 1), LARGEST_RESERVE * run.options.time_limit)
    tasks = search_tasks(joint)
    staggered = [incumbent.part.staggered for incumbent in joint.incumbents if incumbent.part.staggered]
    # Only where machines need sequences of their own does a MIP solver prove more than the search does.
    if may_call_mip and any(shop.work.size * shop.horizon <= MOST_CELLS_FOR_MIP for shop in staggered):
        from lotcp.models.delivery.solver.backends import mip_formulation, solve_parts

        interleave(run, tasks, reserve, most_effort=EFFORT_BEFORE_MIP)
        solve_parts(joint, mip_formulation, MIP_SHARE * run.remaining())
        tasks = search_tasks(joint)
    interleave(run, tasks, reserve)
