"""Close a node whose relaxation has little left to say, on the flow model."""

import math

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.models.parallel_machines.solver.flow_program import FlowProgram
from lotcp.models.parallel_machines.solver.schedule import Context
from lotcp.models.parallel_machines.solver.timing import LP_TOLERANCE, best_timing
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.mip import solve_mip


def _offer(context: Context, flow: FlowProgram, values: Floats, source: str) -> None:
    if timed := best_timing(context.shop, flow.setups(context.shop, values)):
        context.offer(timed, source)


def close_by_mip(context: Context, flow: FlowProgram, nodes: int | None) -> float:
    """A bound on the node's plans, after at most so many nodes of HiGHS."""
    context.run.work += min(5e5, 200 * len(flow.program.cost))
    return solve_mip(
        flow.program,
        context.run,
        cutoff=context.run.cutoff,
        node_limit=nodes,
        on_solution=lambda values: _offer(context, flow, values, "HiGHS"),
        mip_heuristic_effort=0.0,
        mip_heuristic_run_feasibility_jump=False,
        mip_heuristic_run_rins=False,
        mip_heuristic_run_rens=False,
        mip_heuristic_run_root_reduced_cost=False,
    ).bound


def close_by_search(context: Context, flow: FlowProgram, nodes: int | None, source: str) -> float:
    """A bound on the node's plans, after a depth-first search of at most so many LPs."""
    run, program = context.run, flow.program
    lp, whole = LinearProgram(program, primal_feasibility_tolerance=LP_TOLERANCE), np.flatnonzero(program.integer)
    # Crews at period boundaries decide the most, and the changeovers nearly follow from them.
    weight = np.where(np.isin(whole, flow.crew[:, ::2]), 100.0, 1.0)
    waiting, bound, solved = [(-math.inf, program.low[whole], program.high[whole])], math.inf, 0
    while waiting and solved != nodes and not run.should_stop():
        inherited, low, high = waiting.pop()
        lp.set_bounds(whole, low, high)
        ending = lp.solve(run)
        solved += 1
        run.count("nodes")
        if ending == "infeasible":
            continue
        # The changeovers alone give a bound that rounding cannot blur, however dear the stock.
        cost, point = max(inherited, program.offset + float(program.cost[whole] @ low)), low
        if ending == "optimal":
            cost, point = max(cost, lp.bound()[0]), np.clip(lp.values[whole], low, high)
        distance = np.abs(point - np.round(point))
        if ending == "optimal" and cost < run.cutoff and distance.max() <= INTEGRALITY:
            _offer(context, flow, lp.values, source)
        if cost >= run.cutoff or (low == high).all():
            bound = min(bound, cost)
            continue
        # Values that only seem whole, as their plan costs more than the bound, are split like any others.
        pick = np.argmax(np.where(low < high, distance * np.where(distance > INTEGRALITY, weight, 1.0), -1.0))
        value, lowered, raised = point[pick], high.copy(), low.copy()
        lowered[pick] = min(math.floor(value), high[pick] - 1)
        raised[pick] = lowered[pick] + 1
        children = [(cost, low, lowered), (cost, raised, high)]
        waiting += children if value - lowered[pick] > 0.5 else children[::-1]
    run.work += (solved + 10) * len(program.cost) / 2
    return min([bound] + [inherited for inherited, _, _ in waiting])
