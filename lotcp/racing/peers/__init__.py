"""Other solvers, given the same instance as a mixed-integer programme.

A peer's clock covers its search alone. Building the programme and turning its solution into a plan are free.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from lotcp.engine.errors import InputError, suggest
from lotcp.racing.peers import generated, shares
from lotcp.racing.peers.form import Form, Search
from lotcp.racing.solvers import Answer, Limits, Solver

FORMS: dict[str, dict[str, Callable[[Any], Form]]] = {
    "single-item": {"aggregated": generated.aggregated, "facility-location": generated.facility_location},
    "capacitated": {"facility-location": shares.facility_location, "aggregated": generated.aggregated},
    "joint-replenishment": {"facility-location": shares.facility_location, "aggregated": generated.aggregated},
    "warehouse-retailers": {"multi-commodity": shares.multi_commodity, "aggregated": generated.aggregated},
    "plant": {"aggregated": generated.aggregated},
    "foundry": {"aggregated": generated.aggregated},
    "parallel-machines": {"aggregated": generated.aggregated},
    "delivery": {"time-indexed": generated.time_indexed},
    "model": {"export": generated.export},
    "variant": {"textbook": lambda variant: variant.form()},
}
"""A peer that names no formulation gets the first. A variant is a subject that brings its own."""

_MODULES = {"HiGHS": "highs", "SCIP": "scip", "CP-SAT": "cpsat", "Gurobi": "gurobi", "CPLEX": "ibm_cplex"}


def peer_module(name: str) -> Any:
    return import_module(f"{__name__}.{_MODULES[name]}")


def formulation_of(solver: Solver, model: str) -> Callable[[Any], Form]:
    forms = FORMS[model]
    name = solver.variant or next(iter(forms))
    if name not in forms:
        raise InputError(f"{solver}: a {model} has no formulation {name!r}; {suggest(name, forms)}")
    return forms[name]


def solve_by_peer(solver: Solver, subject: Any, limits: Limits) -> Answer:
    form = formulation_of(solver, subject.model)(getattr(subject, "source", subject))
    search: Search = peer_module(solver.name).solve(form, limits.just_inside)
    plan = None if search.values is None else form.plan(search.values)
    return Answer(search.seconds, plan, search.bound, search.nodes, search.history)
