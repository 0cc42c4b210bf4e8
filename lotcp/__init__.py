"""Constraint programming for lot sizing: how much to make, and when."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lotcp.api import solve
    from lotcp.engine.branching import split
    from lotcp.engine.domains import Conflict, Domains
    from lotcp.engine.errors import InputError
    from lotcp.engine.propagator import Propagator
    from lotcp.generators.families import generate
    from lotcp.io.plans.orders import save_orders
    from lotcp.io.plans.reading import Check, check, read_plan
    from lotcp.io.plans.saving import save_plan
    from lotcp.io.reading import inspect, read
    from lotcp.io.saving import save_instance
    from lotcp.model import Model
    from lotcp.modelling.expressions import stack
    from lotcp.modelling.functions.piecewise import piecewise
    from lotcp.modelling.functions.selection import element, sum_largest
    from lotcp.planner.view import analyse
    from lotcp.racing.compare import compare
    from lotcp.replanning.replan import replan
    from lotcp.replanning.what_if import what_if
    from lotcp.report.page import save_report
    from lotcp.solving.result import Result

# Names load on first use, so that `lotcp --help` and worker processes do not wait for Numba.
_HOMES = {
    "Check": "lotcp.io.plans.reading",
    "Conflict": "lotcp.engine.domains",
    "Domains": "lotcp.engine.domains",
    "InputError": "lotcp.engine.errors",
    "Model": "lotcp.model",
    "Propagator": "lotcp.engine.propagator",
    "Result": "lotcp.solving.result",
    "analyse": "lotcp.planner.view",
    "check": "lotcp.io.plans.reading",
    "compare": "lotcp.racing.compare",
    "element": "lotcp.modelling.functions.selection",
    "generate": "lotcp.generators.families",
    "inspect": "lotcp.io.reading",
    "piecewise": "lotcp.modelling.functions.piecewise",
    "read": "lotcp.io.reading",
    "read_plan": "lotcp.io.plans.reading",
    "replan": "lotcp.replanning.replan",
    "save_instance": "lotcp.io.saving",
    "save_orders": "lotcp.io.plans.orders",
    "save_plan": "lotcp.io.plans.saving",
    "save_report": "lotcp.report.page",
    "solve": "lotcp.api",
    "split": "lotcp.engine.branching",
    "stack": "lotcp.modelling.expressions",
    "sum_largest": "lotcp.modelling.functions.selection",
    "what_if": "lotcp.replanning.what_if",
}

__all__ = [
    "Check",
    "Conflict",
    "Domains",
    "InputError",
    "Model",
    "Propagator",
    "Result",
    "analyse",
    "check",
    "compare",
    "element",
    "generate",
    "inspect",
    "piecewise",
    "read",
    "read_plan",
    "replan",
    "save_instance",
    "save_orders",
    "save_plan",
    "save_report",
    "solve",
    "split",
    "stack",
    "sum_largest",
    "what_if",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lotcp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
