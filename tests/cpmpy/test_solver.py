import cpmpy as cp
import numpy as np
import pytest
from cpmpy.expressions.globalfunctions import FloatSum
from cpmpy.solvers.solver_interface import ExitStatus

import lotcp
from lotcp.cpmpy import CPM_lotcp, LotSizing, register
from lotcp.modelling.model import flatten
from tests.cpmpy.models import item


def test_registering_again_changes_nothing():
    register()
    names = [name for name, _ in cp.SolverLookup.base_solvers()]
    assert (names[0], names.count("lotcp"), cp.SolverLookup.lookup("lotcp")) == ("ortools", 1, CPM_lotcp)


def test_statuses_and_values_follow_repeated_solves():
    one = item([1, 2, 1], setup_cost=5, holding_cost=1)
    solver = CPM_lotcp(cp.Model(one.constraint))
    assert solver.status().exitstatus == ExitStatus.NOT_RUN

    def outcome():
        return solver.solve(threads=1), solver.status().exitstatus, solver.objective_value()

    assert outcome() == (True, ExitStatus.FEASIBLE, None)
    solver.minimize(one.cost)
    assert outcome() == (True, ExitStatus.OPTIMAL, 11)
    solver += one.inventory == 0
    assert outcome() == (True, ExitStatus.OPTIMAL, 15)
    solver.maximize(cp.sum(~one.setup) - 7)
    assert outcome() == (True, ExitStatus.OPTIMAL, -7)
    solver += ~one.setup[1]
    assert outcome() == (False, ExitStatus.UNSATISFIABLE, None)
    assert one.cost.value() is None


@pytest.mark.parametrize("engine", ["auto", "cp", "paper", "mip", "cpsat"])
def test_optimal_means_exactly_optimal_on_every_engine(engine):
    weights, chosen = np.array([23, 31, 29, 44, 53, 38, 63, 85]), cp.boolvar(shape=8)
    one = item([1, 1], setup_cost=10**7, most_cost=10**8)
    model = cp.Model(one.constraint, cp.sum(weights * chosen) >= 165, minimize=one.cost + cp.sum(weights * chosen))
    assert model.solve("lotcp", engine=engine, threads=1)
    assert (model.status().exitstatus, model.objective_value()) == (ExitStatus.OPTIMAL, 10**7 + 165)


def test_limits_leave_the_status_open():
    lots = cp.intvar(0, 9, shape=6)
    model = cp.Model(cp.sum(lots) >= 20, minimize=cp.sum(lots))
    solver = CPM_lotcp(model)
    assert not solver.solve(time_limit=1e-9)
    assert solver.status().exitstatus == ExitStatus.UNKNOWN
    solver.solution_hint(lots, [9, 8, 7, 6, 5, 4])
    assert solver.solve(node_limit=0)
    assert (solver.status().exitstatus, solver.objective_value()) == (ExitStatus.FEASIBLE, 39)


def test_items_keep_their_variables_whatever_the_order_of_adding():
    items, total = [item([1, 2, 1], setup_cost=5, holding_cost=1) for _ in range(2)], cp.intvar(0, 10**7)
    solver = CPM_lotcp()
    solver += items[0].production + items[1].production <= 4
    solver += total == items[0].cost + items[1].cost
    for each in items:
        solver += each.constraint
    solver.minimize(total)
    assert solver.solve(threads=1)
    assert total.value() == solver.objective_value() == 23
    flat = flatten(solver.native_model)
    assert (len(flat.items.first), len(flat.free), len(flat.rows.low)) == (2, 0, 3)


def test_a_cost_variables_bounds_hold():
    one = item([1, 2, 1], setup_cost=5, holding_cost=1, most_cost=10)
    assert not cp.Model(one.constraint, minimize=one.cost).solve("lotcp")
    one = item([1, 2, 1], setup_cost=5, holding_cost=1, most_cost=11)
    assert cp.Model(one.constraint, minimize=one.cost).solve("lotcp", engine="cp", node_limit=1)
    assert cp.Model(one.constraint, one.cost == 2 * cp.intvar(0, 99)).solveAll("lotcp") == 0


def test_arguments_may_be_shared_constant_or_expressions():
    lot, setup, cost = cp.intvar(0, 4), cp.boolvar(), cp.intvar(0, 99)
    held = cp.intvar(0, 4, shape=2)
    constraint = LotSizing(
        [lot, lot, 1], [*held, held[0] - 1], [setup, lot > 0, True], cost + 1, demand=[1, 2, 2], setup_cost=2
    )
    assert cp.Model(constraint).solveAll("lotcp") == cp.Model(constraint).solveAll("ortools") == 1
    assert (lot.value(), cost.value()) == (2, 5)


def test_wide_variables_get_no_boolean_for_each_value():
    one = item([1000] * 3, most_lot=3000, most_stock=3000, holding_cost=1)
    lots = one.production
    solver = CPM_lotcp(
        cp.Model(one.constraint, cp.AllDifferent(lots), (lots[0] == 5) | (lots[0] == 1001), minimize=one.cost)
    )
    assert len(flatten(solver.native_model).free) < 20
    assert solver.solve(threads=1)
    assert (lots.value().tolist(), solver.objective_value()) == ([1001, 999, 1000], 1)


def test_a_fractional_objective():
    one = item([1, 1], setup_cost=1)
    solver, objective = CPM_lotcp(cp.Model(one.constraint)), FloatSum([0.25, 0.5], [one.cost, one.inventory[0]], 0.1)
    solver.minimize(objective)
    assert solver.solve(threads=1)
    assert (solver.status().exitstatus, objective.value()) == (ExitStatus.OPTIMAL, pytest.approx(0.6))


def test_display_hears_of_each_better_solution():
    one, seen = item([1, 2, 1], setup_cost=5, holding_cost=1), []
    cp.Model(one.constraint, minimize=one.cost).solve("lotcp", display=lambda: seen.append(one.cost.value()))
    assert seen[-1] == 11


def test_enumeration_keeps_surplus_and_idle_setups():
    one, seen = item([1], setup_cost=5, holding_cost=1, initial_inventory=1, most_lot=2), []
    model = cp.Model(one.constraint)
    model.solveAll("lotcp", display=lambda: seen.append((one.production[0].value(), one.setup[0].value())))
    assert sorted(seen) == [(0, False), (0, True), (1, True), (2, True)]
    assert model.status().exitstatus == ExitStatus.OPTIMAL


def test_enumeration_stops_at_its_limits_and_leaves_the_solver_usable():
    solver = CPM_lotcp(cp.Model(cp.any(cp.boolvar(shape=40))))
    assert (solver.solveAll(solution_limit=5), solver.status().exitstatus) == (5, ExitStatus.FEASIBLE)
    assert solver.solveAll(time_limit=0.2) < 2**40 - 1
    assert solver.status().exitstatus in (ExitStatus.FEASIBLE, ExitStatus.UNKNOWN)
    assert solver.solve()


@pytest.mark.parametrize(("sense", "expected"), [("minimize", [[1, 1], [2, 0]]), ("maximize", [[2, 1]])])
def test_with_an_objective_enumeration_gives_every_optimum(sense, expected):
    one, seen = item([1, 1], setup_cost=1, holding_cost=1, most_lot=2, most_stock=1), []
    model = cp.Model(one.constraint, **{sense: one.cost})
    model.solveAll("lotcp", display=lambda: seen.append(one.production.value().tolist()))
    assert sorted(seen) == expected


def test_a_propagator_can_be_added_to_the_native_model():
    class Odd(lotcp.Propagator):
        def propagate(self, domains):
            low = domains.low(self.scope)
            domains.tighten(self.scope, low=low + 1 - low % 2)

    one = item([2, 2], holding_cost=1)
    solver = CPM_lotcp(cp.Model(one.constraint, minimize=one.cost))
    solver.native_model.add(Odd(solver.solver_vars(one.production)))
    assert solver.solve(threads=1)
    assert one.production.value().tolist() == [3, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": -1}, "time limit must be positive"),
        ({"thread": 1}, "did you mean 'threads'"),
        ({"engine": "cpp"}, "unknown engine"),
        ({"engine": "cp", "method": "aggregated"}, "no method 'aggregated'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(lotcp.InputError, match=message):
        CPM_lotcp().solve(**options)
