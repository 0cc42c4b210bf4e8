"""Test a propagator against brute force, or a whole solve against a known solution. Needs `lotcp[testing]`."""

from lotcp.testing.case import Case, Row
from lotcp.testing.checks import check_case, check_propagator
from lotcp.testing.debug import debug_solve
from lotcp.testing.fault import PropagatorFault
from lotcp.testing.instance import Instance
from lotcp.testing.oracle import Solutions, solutions
from lotcp.testing.strategies import cases, items
from lotcp.testing.trial import Report

__all__ = [
    "Case",
    "Instance",
    "PropagatorFault",
    "Report",
    "Row",
    "Solutions",
    "cases",
    "check_case",
    "check_propagator",
    "debug_solve",
    "items",
    "solutions",
]
