"""Which methods each engine runs."""

from lotcp.engine.run import Run
from lotcp.engine.scheduler import Scheduler
from lotcp.models.delivery.data import OrderBook
from lotcp.models.delivery.feasibility import earliest_deadline_plan
from lotcp.models.delivery.solver.deadline_rule import apply_deadline_rule
from lotcp.models.delivery.solver.incumbents import JointIncumbent
from lotcp.models.delivery.solver.search import slots, tree_search

LARGEST_RESERVE = 0.4


def run_engine(book: OrderBook, run: Run) -> None:
    """The instance must be feasible. Engines that need HiGHS import it when they start."""
    engine, method = run.options.engine, run.options.method
    if method not in (None, "position-mip"):
        from lotcp.models.delivery.paper.methods import run_heuristic

        with run.charging(method.replace("-", " ")):
            run_heuristic(book, run, method)
        return
    before, start = run.elapsed(), earliest_deadline_plan(book)
    if run.options.allows("deadline rule"):
        run.offer(start, "deadline rule")
    check_seconds = run.elapsed() - before
    joint = JointIncumbent(book, run, run.plan or start)
    for incumbent in joint.incumbents if run.plan else ():
        incumbent.offer(incumbent.sequence, str(run.plan_source))
    if engine == "paper":
        from lotcp.models.delivery.paper.methods import run_paper

        run_paper(joint)
    elif engine in ("mip", "cpsat"):
        from lotcp.models.delivery.solver.backends import cpsat_formulation, mip_formulation, solve_parts

        solve_parts(joint, mip_formulation if engine == "mip" else cpsat_formulation)
    if engine != "paper":
        for incumbent in joint.incumbents:
            apply_deadline_rule(incumbent)
    # A MIP stops short of a proof where a solver's tolerances blur a midnight.
    table = slots(joint) if engine in ("auto", "cp") else map(tree_search, joint.incumbents)
    # Each part's last plan is checked when the search ends, and so is the result.
    reserve = min(check_seconds * (len(joint.incumbents) + 1), LARGEST_RESERVE * run.options.time_limit)
    with Scheduler(run, table) as scheduler:
        scheduler.run(lambda: run.remaining() <= reserve, run.options.threads)
