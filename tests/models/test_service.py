"""Zeros that are limits, orders that are left at the end, and runs that end before they have found a plan."""

import json
import signal

import pytest

import lotcp
from lotcp.modelling.fields import item_posting
from lotcp.planner.view import PlannerView

ITEM = {"name": "A", "demand": [30, 70], "unit_cost": 400, "backlog_cost": 50}
MODELS = {
    "single-item": {},
    "capacitated": {"capacity": 100},
    "joint-replenishment": {"joint_setup_cost": 0},
    "warehouse-retailers": {"warehouse": {}},
    "plant": {},
}


def solved(data, **options):
    problem = lotcp.read(data)
    return problem, lotcp.solve(problem, threads=1, **options)


@pytest.mark.parametrize(
    ("item", "resource", "best"),
    [
        ({"max_inventory": 0}, {}, 80),
        ({"shelf_life": 0}, {}, 80),
        ({"max_production": 0, "lost_sales_cost": 9}, {}, 90),
        ({"max_production": 5, "routes": [{"name": "p", "max_production": 0, "setup_cost": 0}, {"name": "q"}]}, {}, 80),
        ({"lost_sales_cost": 0}, {}, 0),
        ({"backlog_cost": 0, "unit_cost": 1, "closing_backlog_cost": 0}, {}, 0),
        ({"initial_inventory": 12, "shelf_life": 1, "waste_cost": 0}, {}, 7),
        ({}, {"capacity": 0, "overtime_cost": 0}, 45),
        ({}, {"capacity": 5, "overtime_cost": 0, "max_overtime": 0}, 80),
        ({"lost_sales_cost": 9}, {"capacity": 0}, 90),
    ],
)
def test_a_zero_is_not_nothing(item, resource, best):
    own = {"name": "A", "demand": [5, 5], "setup_cost": 40, "holding_cost": 1, "uses": [{"resource": "R"}]}
    problem = lotcp.read({"model": "plant", "items": [own | item], "resources": [{"name": "R"} | resource]})
    assert lotcp.solve(problem, threads=1).cost == lotcp.solve(problem.to_model(), threads=1).cost == best


@pytest.mark.parametrize("model", MODELS)
def test_what_is_owed_at_the_end_has_yet_to_be_made(model, tmp_path):
    data = {"model": model, "items": [ITEM]} | MODELS[model]
    assert solved(data)[1].cost == 40_000
    assert solved(data | {"items": [ITEM | {"closing_backlog_cost": 100}]})[1].cost == 50 * 130 + 100 * 100

    old, result = solved(data | {"format_version": 1})
    assert result.cost == 50 * 130
    lotcp.save_instance(old, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["format_version"] == 2
    for suffix in ("json", "csv", "xlsx"):
        lotcp.save_plan(old, result, tmp_path / f"plan.{suffix}")
        assert lotcp.check(lotcp.read(tmp_path / "again.json"), tmp_path / f"plan.{suffix}").cost == 50 * 130


def test_the_closing_cost_is_that_of_the_cheapest_way_to_one_more_unit():
    routes = [{"name": "make", "unit_cost": [9, 2], "yield": 0.5}, {"name": "buy", "unit_cost": 30, "components": {}}]
    items = [ITEM | {"components": {"B": 2}, "routes": routes}, {"name": "B", "unit_cost": 3}]
    assert lotcp.read({"model": "plant", "items": items}).closing_backlog_costs().tolist() == [16, 0]
    chain = {"model": "warehouse-retailers", "items": [ITEM], "warehouse": {"unit_cost": [9, 5]}}
    assert lotcp.read(chain).closing_backlog_costs().tolist() == [405]


@pytest.mark.parametrize("rule", [{"lost_sales_cost": 50}, {"backlog_cost": 50, "closing_backlog_cost": 0}])
def test_serving_less_is_no_saving(rule):
    costs = PlannerView(
        *solved({"model": "plant", "items": [{"name": "A", "demand": [30, 70], "unit_cost": 400} | rule]})
    ).costs
    assert costs.cost < costs.mrp_cost and costs.saving is None
    assert "delivers 100 that this plan does not" in costs.comparison()


def test_fractional_packs(tmp_path):
    (path := tmp_path / "packs.csv").write_text("item,lot multiple,W1,W2\nOil,3.785,2,5\n")
    assert lotcp.solve(lotcp.read(path, setup_cost=100, holding_cost=1), threads=1).cost == pytest.approx(106.14)
    data = {"model": "single-item", "items": [{"name": "Oil", "demand": [2, 5], "lot_multiple": 3.785}]}
    with pytest.raises(lotcp.InputError, match=r"'Oil', lot_multiple: .* are those of 757"):
        lotcp.read(data)
    assert lotcp.read(lotcp.read(data | {"format_version": 1}).to_dict()).lot_for_lot() == {"production": [[757, 0]]}


@pytest.mark.parametrize("engine", ["auto", "cp", "paper", "mip", "cpsat"])
@pytest.mark.parametrize("family", ["lines-6x5", "assembly-8x5", "jrp-3x5", "owmr-3x5", "foundry-6x2"])
def test_a_run_without_time_ends_with_a_plain_plan(family, engine):
    problem = lotcp.generate(family)
    result = lotcp.solve(problem, engine=engine, time_limit=0, threads=1)
    assert lotcp.check(problem, result).feasible


def test_composing_heeds_ctrl_c(monkeypatch, request):
    # A shell's background job inherits a SIGINT that is ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    levels, post = [], item_posting._Posting._post_rows

    def interrupted(posting):
        levels.append(signal.raise_signal(signal.SIGINT))
        post(posting)

    monkeypatch.setattr(item_posting._Posting, "_post_rows", interrupted)
    result = lotcp.solve(lotcp.generate("assembly-40x6"), threads=1)
    assert (result.interrupted, result.plan_source, len(levels)) == (True, "MRP", 1)
