"""Close a node whose relaxation has little left to say, on the flow programme."""

import math

import highspy
import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.models.parallel_machines.flow_program import FlowProgram
from lotcp.models.parallel_machines.schedule import Job
from lotcp.models.parallel_machines.timing import best_timing
from lotcp.solving.backends.highs import load
from lotcp.solving.backends.mip import solve_mip


def _offer(job: Job, flow: FlowProgram, values: Floats, source: str) -> None:
    if timed := best_timing(job.shop, flow.setups(job.shop, values)):
        job.offer(timed[0], source)


def close_by_mip(job: Job, flow: FlowProgram, nodes: int | None) -> float:
    """A bound on the node's plans, after at most so many nodes of HiGHS."""
    return solve_mip(
        flow.program,
        job.run,
        cutoff=job.run.cutoff,
        node_limit=nodes,
        on_solution=lambda values: _offer(job, flow, values, "HiGHS"),
        mip_heuristic_effort=0.0,
        mip_heuristic_run_feasibility_jump=False,
        mip_heuristic_run_rins=False,
        mip_heuristic_run_rens=False,
        mip_heuristic_run_root_reduced_cost=False,
    ).bound


def close_by_search(job: Job, flow: FlowProgram, nodes: int | None) -> tuple[float, float]:
    """A bound on the node's plans, after a depth-first search of at most so many LPs, and the estimated seconds."""
    run, program, highs = job.run, flow.program, load(flow.program, relaxed=True)
    whole = np.flatnonzero(program.integer).astype(np.int32)
    # Crews at period boundaries decide the most, and the changeovers nearly follow from them.
    weight = np.where(np.isin(whole, flow.crew[:, ::2]), 100.0, 1.0)
    waiting, bound, solved = [(-math.inf, program.low[whole], program.high[whole])], math.inf, 0
    while waiting and solved != nodes and not run.should_stop():
        inherited, low, high = waiting.pop()
        highs.changeColsBounds(len(whole), whole, low, high)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(run.remaining(), 1e-3))
        highs.run()
        solved += 1
        run.count("nodes")
        status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            bound = bound if status == highspy.HighsModelStatus.kInfeasible else min(bound, inherited)
            continue
        cost, values = highs.getObjectiveValue(), np.array(highs.getSolution().col_value)
        distance = np.abs(values[whole] - np.round(values[whole]))
        if cost < run.cutoff and distance.max() <= INTEGRALITY:
            _offer(job, flow, values, "branch and price")
        if cost >= run.cutoff or distance.max() <= INTEGRALITY:
            bound = min(bound, cost)
            continue
        pick = np.argmax(weight * distance * (distance > INTEGRALITY))
        value, lowered, raised = values[whole[pick]], high.copy(), low.copy()
        lowered[pick], raised[pick] = math.floor(value), math.ceil(value)
        children = [(cost, low, lowered), (cost, raised, high)]
        waiting += children if value % 1 > 0.5 else children[::-1]
    return min([bound] + [inherited for inherited, _, _ in waiting]), (solved + 10) * 5e-7 * len(program.cost)
