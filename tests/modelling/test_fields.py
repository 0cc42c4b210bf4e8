"""Routes, lead times and the other further fields, against a MIP and a check that share no code with lotcp."""

import math

import highspy
import numpy as np
import pytest

import lotcp
from tests.campaign import composed
from tests.campaign.fields import KINDS, add_fields, solution_of, spelled_out
from tests.campaign.specification import compose, price, solve_apart
from tests.campaign.untidy import Untidy

ENGINES = ("auto", "cp", "mip", "cpsat", "paper")


def draw(seed, kinds=None):
    data = Untidy(np.random.default_rng(seed))
    data.unit, data.money, data.periods, data.decimals = 1.0, 1.0, min(data.periods, 4), min(data.decimals, 1)
    spec = data.specification(data.items(1 if kinds else 1 + data.chance(0.3)))
    for link in () if kinds else (composed.components, composed.capacity):
        if data.chance(0.4):
            link(data, spec)
    add_fields(data, spec, kinds or [kind for kind in KINDS if data.chance(0.4)])
    return spec


def agrees(spec, engines):
    plain, (model, arrays) = spelled_out(spec), compose(spec)
    solution = solve_apart(plain)
    optimum = math.inf if solution is None else price(plain, *solution, 1e-5)
    for engine in engines:
        result = lotcp.solve(model, engine=engine, threads=1, time_limit=60)
        assert result.status == ("optimal" if solution else "infeasible"), engine
        if solution:
            assert result.cost == pytest.approx(optimum, abs=1e-4, rel=2e-6), engine
            assert price(plain, *solution_of(plain, model, arrays, result), 1e-5) == pytest.approx(result.cost)
    return model, result


@pytest.mark.parametrize("kind", KINDS)
def test_each_field_on_every_engine(kind):
    for seed in range(4):
        agrees(draw(seed, [kind]), ENGINES)


@pytest.mark.parametrize("first", range(0, 40, 20))
def test_fields_together_with_components_and_capacity(first):
    for seed in range(first, first + 20):
        model, result = agrees(draw(seed), ("cp", ENGINES[seed % 4]))
        if result.plan:
            assert lotcp.check(model, result.plan).cost == pytest.approx(result.cost, abs=1e-4, rel=2e-6)


def shop():
    model = lotcp.Model()
    routes = [{"name": "press", "max_production": 30}, {"name": "buy", "unit_cost": [3, 4], "lead_time": 1}]
    demand = {"A": [40, 50, 20], "B": [10, 60, 0]}
    fields = {"setup_cost": 10, "holding_cost": 1, "lost_sales_cost": 9, "safety_stock": {"A": 5}, "shortfall_cost": 2}
    return model, model.lot_sizing_table(demand, routes=routes, periods=["May", "June", "July"], **fields)


def test_a_table_has_routes_by_the_period_in_which_lots_start():
    model, items = shop()
    result = lotcp.solve(model, threads=1)
    assert items.routes.names == ["press", "buy"] and items.routes.setup.shape == (2, 2, 3)
    assert result.value(items.routes.production["A"]).tolist() == [[30, 30, 25], [20, 0, 0]]
    assert result.plan["production"][0] == result.value(items.production["A"]).tolist() == [50, 30, 25]
    assert result.value(items.deliveries["A"]).tolist() == [30, 50, 20]
    assert result.value(items.shortfall["A"]).tolist() == [5, 5, 0]
    assert result.value(items.startup["A"]).tolist() == [1, 0, 0]
    assert result.value(items.cost.sum()) == pytest.approx(result.cost) == sum(result.cost_split.values())
    assert result.cost_split["lost_sales"] == result.value(items.lost_sales_cost.sum()) == 90


def test_files_and_reports(tmp_path):
    model, _ = shop()
    result = lotcp.solve(model, threads=1)
    for suffix in ("json", "csv", "xlsx"):
        lotcp.save_plan(model, result, tmp_path / f"plan.{suffix}")
        assert lotcp.check(model, tmp_path / f"plan.{suffix}").cost == pytest.approx(result.cost)
    lotcp.save_report(model, result, tmp_path / "plan.html")
    assert not lotcp.check(model, {"production": [[0, 0, 40], [0, 0, 0]]}).feasible
    assert "routes, lead_time, lost_sales_cost" in str(model) and model.explain()
    for suffix in ("lp", "mps"):
        model.write(tmp_path / f"model.{suffix}")
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(str(tmp_path / f"model.{suffix}"))
        solver.run()
        assert solver.getObjectiveValue() == pytest.approx(result.cost)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"lead_time": 1}, "lead_time of A"),
        ({"lead_time": 1, "initial_inventory": 5, "max_production": [4, 9, 9]}, "max_production of 4 .* in period 1"),
        ({"shelf_life": 1, "min_lot": 12}, "shelf_life of A"),
        ({"receipts": [0, 20, 0], "max_inventory": 9}, "max_inventory of A"),
        ({"routes": [{"name": "x"}, {"name": "y"}], "max_production": 2}, "max_production of A by y"),
        ({"routes": [{"lot_multiple": 4}, {"lot_multiple": 6}], "max_inventory": 0}, "lot_multiple for item 'A'"),
    ],
)
def test_a_conflict_names_the_field(fields, words):
    model = lotcp.Model()
    model.lot_sizing([5, 5, 5], name="A", **fields)
    with pytest.raises(ValueError, match=words):
        raise ValueError(lotcp.solve(model, threads=1).reason)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"routes": []}, "list of dicts"),
        ({"routes": [{"name": "x", "leadtime": 1}]}, "route 'x': unknown field 'leadtime'.*lead_time"),
        ({"routes": [{"name": "x"}, {"name": "x"}]}, "two are named 'x'"),
        ({"routes": [{"name": "x", "unit_cost": [1, -1]}]}, "route 'x', unit_cost, period 2"),
        ({"lead_time": 1.5}, "whole number of periods"),
        ({"safety_stock": 3}, "needs a shortfall_cost"),
        ({"lost_sales_cost": 3, "backlog_cost": 1}, "not both"),
    ],
)
def test_bad_fields_are_refused_and_nothing_is_posted(fields, words):
    model = lotcp.Model()
    with pytest.raises(lotcp.InputError, match=words):
        model.lot_sizing([5, 5], **fields)
    assert not model.items


def test_fields_without_effect_leave_a_plain_item():
    item = lotcp.Model().lot_sizing([5, 5], lead_time=0, receipts=0, safety_stock=0)
    assert type(item) is type(lotcp.Model().lot_sizing([5, 5]))
