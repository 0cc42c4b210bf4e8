"""CPLEX, where it is installed."""

import math

import cplex
import numpy as np

from lotcp.racing.peers.form import Form, Search, as_mps
from lotcp.racing.solvers import Limits


def solve(form: Form, limits: Limits) -> Search:
    class Listener(cplex.callbacks.MIPInfoCallback):
        def __call__(self) -> None:
            cost = self.get_incumbent_objective_value() if self.has_incumbent() else math.inf
            search.note(cost, self.get_best_objective_value())

    with cplex.Cplex() as model:
        for set_stream in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
            set_stream(None)
        with as_mps(form.program) as path:
            model.read(path)
        model.parameters.timelimit.set(limits.seconds)
        model.parameters.threads.set(limits.threads)
        model.parameters.mip.tolerances.mipgap.set(limits.gap)
        if limits.nodes:
            model.parameters.mip.limits.nodes.set(limits.nodes)
        model.register_callback(Listener)
        search = Search()
        model.solve()
        search.stop()
        solution = model.solution
        if solution.is_primal_feasible():
            search.values = np.zeros(len(form.program.cost))
            search.values[[int(name[1:]) for name in model.variables.get_names()]] = solution.get_values()
        # No cost is negative, so the programme cannot be unbounded.
        refuted = (solution.status.MIP_infeasible, solution.status.MIP_infeasible_or_unbounded)
        is_infeasible = solution.get_status() in refuted
        bound = math.inf if is_infeasible else solution.MIP.get_best_objective()
        search.conclude(bound, is_infeasible, solution.progress.get_num_nodes_processed())
    return search
