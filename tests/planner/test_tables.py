"""Small plans whose tables were worked out on paper."""

import pytest

import lotcp
from lotcp.models.views import Format
from lotcp.planner.formats import cell_text, money_format
from lotcp.planner.view import PlannerView
from tests.planner.cases import result_for, rows_of

BIKE = {"name": "B", "description": "Bike", "demand": [4, 6, 5], "backlog_cost": 7, "components": {"W": 2}}
ROUTES = [{"name": "slow", "unit_cost": 10, "lead_time": 1}, {"name": "fast", "unit_cost": 12}]
SHOP = {
    "model": "plant",
    "items": [
        BIKE | {"setup_cost": 100, "uses": [{"resource": "Line", "setup_time": 2}]},
        {"name": "W", "initial_inventory": 6, "routes": ROUTES},
    ],
    "resources": [{"name": "Line", "capacity": 10, "overtime_cost": 3}],
}
PLAN = {"production": [[0, 15, 0], [20, 5, 0]], "by_route": {"W": [[20, 0, 0], [0, 5, 0]]}}


def cells(rows):
    return [tuple(row.values()) for row in rows]


def test_a_small_plant():
    problem = lotcp.read(SHOP)
    tables = rows_of(problem, result_for(problem, PLAN))
    assert list(tables)[:3] == ["Make and order", "Items by period", "Needs attention"]
    assert cells(tables["Make and order"]) == [
        ("1", "W", None, "slow", 20, "2", "2"),
        ("2", "B", "Bike", "Line", 15, "2", "3"),
        ("2", "W", None, "fast", 5, "2", "the end"),
    ]
    assert cells(tables["Needs attention"]) == [
        ("Late demand", "B", "Bike", "1", "1", 4, 28),
        ("Overtime", "Line", None, "2", "2", 7, 21),
    ]
    assert [row[2:] for row in cells(tables["Pegging"])] == [
        ("Lot", "2", "Line", 15, "Demand", "1", 4, 1),
        ("Lot", "2", "Line", 15, "Demand", "2", 6, None),
        ("Lot", "2", "Line", 15, "Demand", "3", 5, None),
        ("Opening stock", None, None, 6, "Lot of B", "2", 6, None),
        ("Lot", "1", "slow", 20, "Lot of B", "2", 20, None),
        ("Lot", "2", "fast", 5, "Lot of B", "2", 4, None),
        ("Lot", "2", "fast", 5, "Closing stock", None, 1, None),
    ]


def test_only_the_net_requirement_at_the_lowest_price_is_unavoidable():
    problem = lotcp.read(SHOP)
    costs = PlannerView(problem, result_for(problem, PLAN)).costs
    assert (costs.unavoidable, costs.split["production"]) == ((30 - 6) * 10, 4 * 2 + 12)


@pytest.mark.parametrize(("setup_cost", "saving"), [(100, 90), (1, None)])
def test_an_mrp_plan_that_breaks_capacity_is_compared_only_if_it_is_dearer_too(setup_cost, saving):
    item = {"name": "A", "demand": [10, 10], "setup_cost": setup_cost, "holding_cost": 1}
    problem = lotcp.read({"model": "capacitated", "items": [item], "capacity": [20, 5]})
    costs = PlannerView(problem, result_for(problem, {"production": [[20, 0]]})).costs
    assert costs.saving == saving
    assert costs.comparison().endswith("could not be run as it is: period 2: uses 10 of 5 capacity.")


def test_a_model_shows_its_routes_losses_and_costs():
    model = lotcp.Model()
    routes = [{"name": "sea", "lead_time": 1, "unit_cost": 1}, {"name": "air", "unit_cost": 50}]
    fields = {"setup_cost": 9, "holding_cost": 1, "initial_inventory": 2, "receipts": [0, 0, 1]}
    tray = model.lot_sizing([5, 6, 4], name="Tray", lost_sales_cost=20, routes=routes, **fields)
    model.lot_sizing([3], name="Short", setup_cost=2)
    model.add_cost(0.5 * tray.routes.setup.sum())
    tables = rows_of(model, result := lotcp.solve(model, engine="mip", threads=1))
    assert cells(tables["Make and order"]) == [("1", "Tray", "sea", 9, "2", "3"), ("1", "Short", None, 3, "1", "1")]
    assert cells(tables["Needs attention"]) == [("Lost demand", "Tray", "1", "1", 3)]
    assert ("Tray", "Scheduled receipts", None, None, None, 1) in cells(tables["MRP records"])
    assert [row["Total"] for row in tables["Cost by item"]] == pytest.approx([9 + 9 + 3 + 60, 2, 0.5])
    assert result.cost == pytest.approx(83.5)


def test_decimals():
    assert [cell_text(cost, money_format(8420)) for cost in (8420, 0.126, -0.001)] == ["8,420.00", "0.13", "0.00"]
    assert cell_text(0.00123456, money_format(0.00123456)) == "0.001235"
    assert [cell_text(lot, Format("quantity", 1)) for lot in (1200, 0.002)] == ["1,200.0", "0.002"]
