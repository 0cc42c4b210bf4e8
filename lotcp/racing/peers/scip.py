"""SCIP, whose search uses one thread."""

import math
from typing import Any

import numpy as np
import pyscipopt

from lotcp.racing.peers.form import Form, Search, as_mps
from lotcp.racing.solvers import Limits


def solve(form: Form, limits: Limits) -> Search:
    model = pyscipopt.Model()
    model.hideOutput()
    with as_mps(form.program) as path:
        model.readProblem(path)
    found = search(model, limits)
    if found.cost < math.inf:
        best, found.values = model.getBestSol(), np.zeros(len(form.program.cost))
        for variable in model.getVars():
            found.values[int(variable.name[1:])] = best[variable]
    return found


def search(model: Any, limits: Limits) -> Search:
    model.hideOutput()
    model.setParams({"limits/time": limits.seconds, "limits/gap": limits.gap, "limits/totalnodes": limits.nodes or -1})

    def note(*_: Any) -> None:
        if not found.seconds:
            found.note(model.getSolObjVal(model.getBestSol()) if model.getNSols() else np.inf, model.getDualbound())

    events = pyscipopt.SCIP_EVENTTYPE
    model.attachEventHandlerCallback(note, [events.BESTSOLFOUND, events.NODESOLVED, events.FIRSTLPSOLVED])
    found = Search(_sign(model))
    model.optimize()
    found.stop()
    if model.getNSols():
        found.cost = found.sign * model.getSolObjVal(model.getBestSol())
    found.conclude(model.getDualbound(), model.getStatus() == "infeasible", model.getNTotalNodes())
    return found


def value(model: Any, term: Any) -> Any:
    return model.getSolVal(model.getBestSol(), term)


def polish(model: Any) -> float | None:
    whole = [(each, round(value(model, each))) for each in model.getVars() if each.vtype() in ("BINARY", "INTEGER")]
    model.freeTransform()
    for variable, level in whole:
        model.fixVar(variable, level)
    model.setParams({"limits/gap": 0.0, "limits/totalnodes": -1})
    model.optimize()
    return _sign(model) * model.getObjVal() if model.getStatus() == "optimal" else None


def _sign(model: Any) -> float:
    return -1.0 if model.getObjectiveSense() == "maximize" else 1.0
