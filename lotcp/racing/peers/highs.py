"""HiGHS, as it is shipped: with the presolve rules that lotcp's own engines switch off."""

import math
from typing import Any

import highspy
import numpy as np

from lotcp.racing.peers.form import Form, Search
from lotcp.racing.solvers import Limits
from lotcp.solving.backends.highs import apart, configure, load

_Status = highspy.HighsModelStatus


def solve(form: Form, limits: Limits) -> Search:
    found = search(model := load(form.program), limits)
    if found.cost < math.inf:
        found.values = np.array(model.getSolution().col_value)
    return found


def search(model: Any, limits: Limits) -> Search:
    settings = {"time_limit": float(limits.seconds), "mip_rel_gap": float(limits.gap), "threads": limits.threads}
    configure(model, output_flag=False, **settings | ({"mip_max_nodes": limits.nodes} if limits.nodes else {}))
    is_mip, found = bool(len(_integers(model))), Search(_sign(model))
    model.cbMipImprovingSolution.subscribe(lambda event: found.note(cost=event.data_out.objective_function_value))
    model.cbMipInterrupt.subscribe(lambda event: found.note(bound=event.data_out.mip_dual_bound))
    apart(model.run)
    found.stop()
    status, info = model.getModelStatus(), model.getInfo()
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        found.cost = found.sign * info.objective_function_value
    optimum = info.objective_function_value if status == _Status.kOptimal else math.inf
    found.conclude(
        info.mip_dual_bound if is_mip else optimum, status == _Status.kInfeasible, max(info.mip_node_count, 0)
    )
    return found


def value(model: Any, term: Any) -> Any:
    return model.val(term)


def polish(model: Any) -> float | None:
    at = _integers(model)
    whole = np.round(model.getSolution().col_value)[at]
    model.changeColsBounds(len(at), at, whole, whole)
    model.changeColsIntegrality(len(at), at, np.zeros(len(at), np.uint8))
    configure(model, time_limit=math.inf)
    apart(model.run)
    return _sign(model) * model.getObjectiveValue() if model.getModelStatus() == _Status.kOptimal else None


def _integers(model: Any) -> Any:
    return np.flatnonzero([kind == highspy.HighsVarType.kInteger for kind in model.getLp().integrality_]).astype(
        np.int32
    )


def _sign(model: Any) -> float:
    return -1.0 if model.getObjectiveSense()[1] == highspy.ObjSense.kMaximize else 1.0
