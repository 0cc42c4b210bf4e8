"""Other solvers, given the same instance as a mixed-integer programme.

A peer's clock covers its search alone. Building the programme and turning its solution into a plan are free.
"""

import dataclasses
from collections.abc import Callable
from importlib import import_module
from typing import Any

from experiments.peers import generated, shares
from experiments.peers.form import Form, Search
from experiments.solvers import Answer, Limits, Solver
from lotcp.engine.errors import InputError, suggest

FORMS: dict[str, dict[str, Callable[[Any], Form]]] = {
    "single-item": {"aggregated": generated.aggregated, "facility-location": generated.facility_location},
    "capacitated": {"facility-location": shares.facility_location, "aggregated": generated.aggregated},
    "joint-replenishment": {"facility-location": shares.facility_location, "aggregated": generated.aggregated},
    "warehouse-retailers": {"multi-commodity": shares.multi_commodity, "aggregated": generated.aggregated},
    "plant": {"aggregated": generated.aggregated},
    "foundry": {"aggregated": generated.aggregated},
    "parallel-machines": {"aggregated": generated.aggregated},
    "delivery": {"time-indexed": generated.time_indexed},
    "variant": {"textbook": lambda instance: instance.form()},
}
"""A peer that names no formulation gets the first."""

_MODULES = {"HiGHS": "highs", "SCIP": "scip", "CP-SAT": "cpsat", "Gurobi": "gurobi", "CPLEX": "ibm_cplex"}


def solve_by_peer(solver: Solver, problem: Any, limits: Limits) -> Answer:
    forms = FORMS[problem.model]
    name = solver.variant or next(iter(forms))
    if name not in forms:
        raise InputError(f"model {problem.model} has no formulation {name!r}; {suggest(name, forms)}")
    form = forms[name](problem)
    # Just inside the gap that is asked for, as lotcp's engines aim, so that rounding cannot spoil a proof.
    inside = dataclasses.replace(limits, gap=0.99 * limits.gap)
    search: Search = import_module(f"experiments.peers.{_MODULES[solver.name]}").solve(form, inside)
    plan = None if search.values is None else form.plan(search.values)
    return Answer(search.seconds, plan, search.bound, search.nodes, search.history)
