"""The model that is built is the one that was written: customers' demand, arrivals, rationing and packs."""

import numpy as np
import pytest

import lotcp
from lotcp.modelling.model import flatten

pytestmark = pytest.mark.filterwarnings("error")


def optimum(model):
    result = lotcp.solve(model, threads=1, time_limit=20)
    return result.cost if result.status == "optimal" else result.status


def with_early_receipts(model):
    return model.lot_sizing([10, 10, 10], receipts=[0, 100, 0], max_production=[10, 0, 0]).inventory  # 0, 90, 80


def of_a_component(model):
    user = model.lot_sizing([10, 10, 10], max_inventory=0)
    return model.lot_sizing(user.production, initial_inventory=50, max_production=0).inventory  # 40, 30, 20


def of_a_table(model):
    items = model.lot_sizing_table([[4, 4, 4], [1, 2, 3]], max_inventory=0)
    return np.concatenate([items.deliveries.sum(axis=0)[1:], items.deliveries[0, :1]])  # 6, 7, 4


def closed(model):
    return ~model.lot_sizing([0, 5, 0], max_inventory=0, setup_cost=1e-9 + np.array([99, 0, 99])).setup  # 1, 0, 1


def on_a_curve(model):
    return lotcp.piecewise(model.reals(3, 2, 2), [0, 4], [3, 7])  # 5, 5, 5


@pytest.mark.parametrize(
    ("quantity", "total"),
    [(with_early_receipts, 170), (of_a_component, 90), (of_a_table, 17), (closed, 2), (on_a_curve, 15)],
)
@pytest.mark.parametrize("rule", [{"lost_sales_cost": 1}, {"backlog_cost": [0, 0, 1], "rationing": True}])
def test_only_a_written_constant_is_customers_demand(quantity, total, rule):
    model = lotcp.Model()
    model.lot_sizing(0.5 * quantity(model) + 2, unit_cost=5, integer=False, **rule)
    assert optimum(model) == pytest.approx(5 * 0.5 * total + 6)


@pytest.mark.parametrize(("life", "best"), [(2, 2), (1, 2), (0, "infeasible")])
@pytest.mark.parametrize("is_signed", [False, True])
def test_what_is_sent_to_a_shop_arrives_fresh(life, best, is_signed):
    model = lotcp.Model()
    sent = model.reals(4, [-5 * is_signed, 0, -5 * is_signed, 0], [20, 0, 20, 0])
    model.lot_sizing(sent + 0, holding_cost=5)
    model.lot_sizing(10 - sent, max_production=0, holding_cost=0.1, shelf_life=life)
    assert optimum(model) == (best if life == 0 else pytest.approx(best))


def test_returns_arrive_fresh_and_do_not_net_with_the_customers():
    model = lotcp.Model()
    sold = model.lot_sizing([20, 20, 20], max_inventory=0).deliveries
    spares = model.lot_sizing([5, 10, 10] - 0.5 * sold, shelf_life=1, lost_sales_cost=7, holding_cost=1, unit_cost=9)
    result = lotcp.solve(model, threads=1)
    assert (result.cost, result.value(spares.deliveries).tolist()) == (15, [5, 10, 10])


@pytest.mark.parametrize("fields", [{"rationing": True}, {"routes": [{"name": "own"}]}])
def test_an_item_that_rations_can_hold_stock_while_customers_wait(fields):
    model = lotcp.Model()
    item = model.lot_sizing([10, 10, 10], max_production=[5, 5, 20], backlog_cost=1, **fields)
    assert (optimum(model), len(flatten(model).rows.low)) == (15, 0)
    model.add(item.inventory[0] >= 3)
    result = lotcp.solve(model, threads=1)
    assert (result.status, result.cost, result.value(item.deliveries).tolist()) == ("optimal", 18, [2, 8, 20])


def test_it_can_be_paid_to_ration():
    model = lotcp.Model()
    item = model.lot_sizing([10, 10], max_production=[5, 15], backlog_cost=1, rationing=True)
    model.add_cost(-3 * item.inventory[0])
    assert optimum(model) == 10 - 15


def test_a_plants_model_rations_too():
    item = {"name": "A", "demand": [10, 10, 10], "backlog_cost": 1, "max_production": [5, 5, 20]}
    plant = lotcp.read({"model": "plant", "items": [item]})
    model = plant.to_model()
    model.add(model.items[0].inventory[0] >= 3)
    plan = plant.plan_from(lotcp.solve(model, threads=1))
    assert (plan["deliveries"], lotcp.check(plant, plan).cost) == ([[2, 8, 20]], 18)


@pytest.mark.parametrize(
    ("fields", "best"),
    [
        ({"lot_multiple": 3.785}, 106.14),
        ({"routes": [{"lot_multiple": 3.785}, {"unit_cost": 50}]}, 106.14),
        ({"lot_multiple": 3.785, "integer": True}, 1605),
        ({"yield": 0.8}, 100 + 5.2 + 0.2),
        ({"routes": [{"yield_": 0.5, "unit_cost": 1}, {"unit_cost": 3}]}, 100 + 14 + 5),
        ({"min_lot": 9, "shelf_life": 1, "waste_cost": 2}, 100 + 7 + 2 * 2),
        ({"backlog_cost": 1, "closing_backlog_cost": 3}, 2 + 7 + 21),
    ],
)
def test_packs_yields_waste_and_what_is_left_owing(fields, best):
    model = lotcp.Model()
    model.lot_sizing([2, 5], setup_cost=100, holding_cost=1, **fields)
    assert optimum(model) == pytest.approx(best)
