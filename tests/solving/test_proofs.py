"""Kinds of false proof, each with its right value. The campaign looks for more."""

import numpy as np
import pytest

import lotcp
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.sparse import compress
from lotcp.modelling.model import flatten
from lotcp.solving.backends import highs_lp, highs_mip, trust
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import ProgramBuilder, Request

ENGINES = ["auto", "cp", "mip"]


def covering_program():
    """Its optimum takes the second column alone, for 3. With the first column in, the best is 12."""
    builder = ProgramBuilder()
    columns = builder.columns(4, np.array([10.0, 3, 2, 2.5]), high=1, integer=True)
    builder.put(builder.rows(1, low=4)[[0, 0, 0, 0]], columns, np.array([2.0, 4, 3, 3]))
    return builder.build()


def test_a_partial_start_gives_no_bound_of_its_restriction():
    program, start, bounds = covering_program(), np.array([1, np.nan, np.nan, np.nan]), []
    assert not trust.fixes_every_integer(program, start)
    request = Request(program, 10, 0.0, 0, 1, start)
    outcome = highs_mip.run_highs(request, lambda *_: None, bounds.append, bool)
    assert outcome.objective == pytest.approx(3)
    assert max([*bounds, outcome.bound]) <= 3 + 1e-9


def test_round_off_loses_no_branch():
    domains = Domains(np.array([0.0]), np.array([179.01]), np.array([False]))
    domains.restrict(0, 179.01000000000002, np.inf)
    assert domains.lows[0] == pytest.approx(179.01)
    with pytest.raises(Conflict):
        domains.restrict(0, 179.02, np.inf)


def test_terms_that_cancel_but_for_rounding_leave_no_coefficient():
    terms = np.array([1.0, -3899 * (1 / 3899), 1e-20])
    assert terms[:2].sum() != 0
    _, columns, values = compress(np.zeros(3, int), np.array([0, 0, 1]), terms, 1)
    assert (list(columns), list(values)) == ([1], [1e-20])


@pytest.mark.parametrize("by_row", [False, True])
def test_a_minimum_lot_in_packs_that_just_meets_its_limit_is_priced(by_row):
    model, costs = lotcp.Model(), {"setup_cost": [0, 28, 25], "holding_cost": 0.5, "backlog_cost": 9}
    limit = {} if by_row else {"max_production": 10.434}
    item = model.lot_sizing([2, 7, 1], min_lot=7, lot_multiple=3.478, integer=False, **costs, **limit)
    carried = model.booleans(2)
    model.add(carried <= item.setup[:-1], carried <= item.setup[1:], item.production <= 10.434 * item.setup)
    model.add_cost(-carried)
    result = lotcp.solve(model, engine="cp", threads=1)
    assert (result.status, result.cost) == ("optimal", pytest.approx(0.5 * (8.434 + 1.434 + 0.434)))


def test_an_lp_whose_bounds_were_refused_is_not_solved_with_stale_ones():
    lp = LinearProgram(covering_program())
    assert lp.solve() == "optimal"
    lp.set_bounds(np.array([0]), [1e308], [np.inf])
    assert lp.solve() == "unknown"


def test_an_lp_that_pauses_however_often_keeps_its_presolve_and_its_optimum(monkeypatch):
    program = formulate(flatten(lotcp.generate("clsp-40x20", 1).to_model()), True).program
    whole, paused, presolved = LinearProgram(program), LinearProgram(program), []
    assert whole.solve() == "optimal"
    run_presolved = paused._run_presolved
    monkeypatch.setattr(paused, "_run_presolved", lambda *given: presolved.append(run_presolved(*given)))
    monkeypatch.setattr(highs_lp, "POLL_SECONDS", 1e-4)
    assert paused.solve() == "optimal"
    assert [status.name for status in presolved] == ["kOptimal"]
    assert paused.bound()[0] == pytest.approx(whole.bound()[0])


@pytest.mark.parametrize("engine", ENGINES)
def test_minutes_rounded_to_hours_cost_neither_the_plan_nor_a_setup(engine):
    item = {"name": "A", "demand": [240, 240], "unit_time": 0.01666667, "setup_cost": 300, "holding_cost": 0.1}
    problem = lotcp.read({"model": "capacitated", "items": [item], "capacity": 8})
    result = lotcp.solve(problem, engine=engine, threads=1)
    assert (result.status, result.cost) == ("optimal", pytest.approx(324))


def test_the_check_knows_a_large_multiple():
    item = {"name": "A", "demand": [200_000], "lot_multiple": 100_000}
    problem = lotcp.read({"model": "single-item", "items": [item]})
    assert lotcp.check(problem, {"production": [[200_000]]}).feasible
    assert not lotcp.check(problem, {"production": [[200_001]]}).feasible


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_costs_of_any_size_have_the_same_plan(engine, unit):
    model = lotcp.Model()
    items = [model.lot_sizing([4, 4], setup_cost=cost * unit, holding_cost=unit) for cost in (10, 20)]
    model.add(items[0].production + items[1].production <= 12)
    result = lotcp.solve(model, engine=engine, threads=1)
    assert (result.status, result.cost) == ("optimal", pytest.approx(44 * unit))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_free_setup_does_not_force_its_minimum_lot(engine):
    model = lotcp.Model()
    sales, parts = model.reals(2, high=1), model.reals((2, 2))
    item = model.lot_sizing(np.array([10, 0]) + sales, holding_cost=1, min_lot=10, lot_multiple=5, integer=False)
    model.add(parts.sum(axis=0) == item.production)
    model.add_cost((np.array([[1], [2]]) * parts).sum())
    result = lotcp.solve(model, engine=engine, threads=1)
    assert (result.status, result.cost) == ("optimal", pytest.approx(10))


@pytest.mark.parametrize("engine", ["auto", "cp", "mip"])
def test_optional_sales_of_a_product_with_components(engine):
    model = lotcp.Model()
    sales, overtime = model.reals(2, high=[3391417, 3808310]), model.reals(2)
    product = model.lot_sizing(
        np.array([6850257, 1153023]) + sales,
        setup_cost=[27.8, 24.68],
        holding_cost=[0, 2.48e-6],
        min_inventory=[131411, 462868],
    )
    part = model.lot_sizing(
        product.production + np.array([2932428, 0]),
        setup_cost=[14.27, 20.09],
        holding_cost=2.1e-6,
        min_production=[4094973, 1199449],
    )
    costs = {"setup_cost": 12.19, "holding_cost": [0, 2.17e-6], "unit_cost": 9.1e-7}
    model.lot_sizing(product.production, min_production=[0, 525900], min_lot=7451256, **costs)
    load = product.production / 2 + part.production + 607900 * product.setup + 61636 * part.setup
    model.add(load <= 12085533 + overtime)
    model.add_cost(3.68e-6 * overtime[0] - 6.02e-6 * sales.sum())
    result = lotcp.solve(model, engine=engine, threads=1)
    assert (result.status, result.cost) == ("optimal", pytest.approx(114.771523))
