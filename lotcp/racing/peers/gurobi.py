"""Gurobi, where it is installed."""

import math
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from lotcp.racing.peers.form import Form, Search, as_mps
from lotcp.racing.solvers import Limits


def solve(form: Form, limits: Limits) -> Search:
    quiet = {"OutputFlag": 0}
    with as_mps(form.program) as path, gurobipy.Env(params=quiet) as session, gurobipy.read(path, session) as model:
        found = search(model, limits)
        if model.SolCount:
            found.values = np.zeros(len(form.program.cost))
            for variable in model.getVars():
                found.values[int(variable.VarName[1:])] = variable.X
    return found


def search(model: Any, limits: Limits) -> Search:
    settings = {"OutputFlag": 0, "TimeLimit": limits.seconds, "MIPGap": limits.gap, "Threads": limits.threads}
    for name, level in (settings | ({"NodeLimit": limits.nodes} if limits.nodes else {})).items():
        model.setParam(name, level)

    def note(model: Any, where: int) -> None:
        if where == GRB.Callback.MIP:
            found.note(model.cbGet(GRB.Callback.MIP_OBJBST), model.cbGet(GRB.Callback.MIP_OBJBND))

    model.update()
    found = Search(model.ModelSense)
    model.optimize(note)
    found.stop()
    if model.SolCount:
        found.cost = found.sign * model.ObjVal
    # A programme that is unbounded instead has plans, and any other solver's refutes this.
    is_infeasible = model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD)
    found.conclude(getattr(model, "ObjBound", math.inf), is_infeasible, int(model.NodeCount))
    return found


def value(_model: Any, term: Any) -> Any:
    return term.getValue() if hasattr(term, "getValue") else term.X


def polish(model: Any) -> float | None:
    for variable, level in [(each, round(each.X)) for each in model.getVars() if each.VType in "BI"]:
        variable.LB = variable.UB = level
    model.reset()
    model.optimize()
    return model.ModelSense * model.ObjVal if model.Status == GRB.OPTIMAL else None
