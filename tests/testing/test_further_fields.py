"""The kit on items with routes and the other further fields."""

import pytest
from hypothesis import HealthCheck, given, settings

import lotcp
from lotcp.modelling.model import flatten
from lotcp.modelling.spaces import cost_propagators, defining_propagators
from lotcp.testing import Instance, cases, check_propagator, debug_solve, solutions
from lotcp.testing.strategies import FURTHER


def test_the_filters_keep_every_solution():
    def make(instance):
        flat = flatten(instance.model)
        return defining_propagators(flat) + cost_propagators(flat)

    check_propagator(make, cases(fields=FURTHER, largest=2, rows=1), examples=100)


@settings(max_examples=40, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(cases(fields=FURTHER, largest=2, without="unlimited", prune=()))
def test_the_cheapest_solution_is_the_optimum(case):
    instance = Instance(case)
    costs, result = solutions(instance).value("objective"), lotcp.solve(instance.model, threads=1)
    assert result.cost == (pytest.approx(costs[0]) if len(costs) else None)


def test_a_solve_can_be_debugged():
    model = lotcp.Model()
    model.lot_sizing([4, 6, 3], setup_cost=9, holding_cost=1, lost_sales_cost=7, routes=[{}, {"lead_time": 1}])
    best = lotcp.solve(model, threads=1)
    assert debug_solve(model, best).cost == best.cost
