import copy

import numpy as np
import pytest

import lotcp
from tests.planner.cases import result_for, rows_of

OPTIONS = {"threads": 1, "engine": "mip"}
PRESS = [{"resource": "Press"}]


def plant(*others, resources=(), **fields):
    item = {"name": "A", "demand": [0, 30, 0, 0], "holding_cost": 1, "backlog_cost": 20, "setup_cost": 5} | fields
    return {"model": "plant", "items": [item, *others], "resources": list(resources)}


def line(cost, time, capacity):
    rules = {"states": ["A", "B"], "cost": [[0, cost], [cost, 0]], "time": [[0, time], [time, 0]], "initial": "B"}
    other = {"name": "B", "demand": [10, 10, 10, 0], "holding_cost": 50, "uses": PRESS}
    return plant(other, resources=[{"name": "Press", "capacity": capacity, "changeovers": rules}], uses=PRESS)


LOST = {"backlog_cost": None, "lost_sales_cost": 9}
ITEM = {"name": "A", "demand": [0, 30, 0, 0], "holding_cost": 1, "backlog_cost": 20, "setup_cost": 5}
CAUSES = {
    "a full resource": (plant(resources=[{"name": "Press", "capacity": 10}], uses=PRESS), "Full resource", "Press"),
    "a component's resource": (
        plant({"name": "C", "uses": PRESS}, resources=[{"name": "Press", "capacity": 25}], components={"C": 2}, **LOST),
        *("Full resource", "Press"),
    ),
    "a setup time": (
        plant(
            resources=[{"name": "Press", "capacity": [5, 5, 99, 99]}],
            uses=[PRESS[0] | {"unit_time": 0.1, "setup_time": 6}],
        ),
        *("Full resource", "Press"),
    ),
    "a yield": (
        plant(resources=[{"name": "Press", "capacity": 20}], uses=PRESS, **{"yield": 0.5}),
        "Full resource",
        "Press",
    ),
    "a changeover's time": (line(0, 25, [30, 30, 99, 99]), "Full resource", "Press"),
    "capacitated": ({"model": "capacitated", "items": [ITEM], "capacity": 10}, "Full resource", "Capacity"),
    "its own lead time": (plant(lead_time=2), "Lead time", "A takes 2 periods"),
    "a lead time two levels down": (
        plant(
            {"name": "S", "components": {"Quick": 1, "Slow": 4}},
            {"name": "Quick", "lead_time": 3, "initial_inventory": 30},
            {"name": "Slow", "lead_time": 2, "initial_inventory": 42},
            components={"S": 1},
            lead_time=1,
        ),
        *("Lead time", "Slow takes 2 periods"),
    ),
    "a limit on the lot": ({"model": "single-item", "items": [ITEM | {"max_production": 10}]}, "Lot limit", "10"),
    "a lot fixed in the data": (
        plant(min_production=[5, 5, 0, 0], max_production=[5, 5, 99, 99]),
        "Frozen lot",
        "at 5",
    ),
    "a warehouse": (
        {"model": "warehouse-retailers", "items": [ITEM], "warehouse": {"max_production": [0, 20, 99, 99]}},
        *("Lot limit", "warehouse"),
    ),
    "a setup": (plant(setup_cost=[900, 900, 5, 5]), "Cheaper choice", "295.00 more, mostly setup"),
    "overtime": (
        plant(resources=[{"name": "Press", "capacity": [0, 20, 99, 99], "overtime_cost": 50}], uses=PRESS),
        *("Cheaper choice", "295.00 more, mostly overtime"),
    ),
    "a dear route": (
        plant(routes=[{"name": "sea", "lead_time": 3}, {"name": "air", "unit_cost": 70}]),
        *("Cheaper choice", "900.00 more, mostly production"),
    ),
    "a changeover's cost": (line(3000, 0, 99), "Cheaper choice", "more, mostly"),
    "a sale not worth making": (plant(unit_cost=10, **LOST), "Cheaper choice", "35.00 more"),
}


@pytest.mark.parametrize("is_small", [True, False])
@pytest.mark.parametrize("case", CAUSES)
def test_the_reason_names_the_one_cause(case, is_small, monkeypatch):
    data, cause, words = CAUSES[case]
    if not is_small:
        monkeypatch.setattr("lotcp.planner.answers.lateness.MOST_SOLVED", 0)
    problem = lotcp.read(data)
    result = lotcp.solve(problem, **OPTIONS)
    reasons = lotcp.analyse(problem, result, time_limit=60).reasons
    assert {reason.cause for reason in reasons} == {cause if is_small or "choice" not in cause else "Choice"}
    assert words in reasons[0].text
    if "choice" in cause:
        firm = copy.deepcopy(data)
        firm["items"][0] |= {"backlog_cost": None, "lost_sales_cost": None}
        price = lotcp.solve(lotcp.read(firm), **OPTIONS).cost - result.cost
        assert reasons[0].price == pytest.approx(price) if is_small else reasons[0].price >= price - 1e-6


def test_frozen_and_pinned_lots_and_a_poor_plan_are_told_apart():
    problem = lotcp.read(plant(resources=[{"name": "Press", "capacity": 40}], uses=PRESS))
    late = {"production": [[0, 0, 30, 0]]}
    results = {
        "Frozen lot": lotcp.replan(problem, (problem, late), freeze=2, shift=0, **OPTIONS),
        "Pinned lot": lotcp.replan(problem, pins=[("A", 1, 0), ("A", 2, 0)], **OPTIONS),
        "Avoidable": result_for(problem, late),
    }
    for cause, result in results.items():
        [reason] = lotcp.analyse(problem, result, time_limit=60).reasons
        assert (reason.cause, reason.first, reason.last, reason.amount) == (cause, "2", "2", 30)
    assert reason.price == -600


def process(seed):
    """Every kind of row: routes, yields, a by-product, a shelf life, storage, overtime, and a line with least runs."""
    draw = np.random.default_rng(seed)

    def item(name, **fields):
        costs = {"holding_cost": draw.uniform(0.5, 2), "setup_cost": 6}
        return {"name": name, "demand": draw.uniform(2, 14, 4).round(1).tolist()} | costs | fields

    rules = {"states": ["A", "B"], "time": [[0, 2], [3, 0]], "cost": [[0, 4], [5, 0]], "min_run": 7}
    routes = [{"name": "made", "uses": [{"resource": "Oven", "setup_time": 1}]}, {"name": "bought", "unit_cost": 9}]
    items = [
        item("A", uses=PRESS, backlog_cost=8, components={"C": 1.5}, safety_stock=3, shortfall_cost=2),
        item("B", uses=PRESS, lost_sales_cost=25, by_products={"C": 0.2}, shelf_life=1, waste_cost=1, **{"yield": 0.8}),
        item("C", routes=routes, occupies={"Store": 1}, min_lot=3, initial_inventory=4),
    ]
    resources = [
        {"name": "Press", "capacity": [24.0, 16.0, 18.0, 15.0], "changeovers": rules},
        {"name": "Oven", "capacity": [20.0, 22.0, 12.0, 14.0], "overtime_cost": 3, "max_overtime": 1.5},
        {"name": "Store", "capacity": [5.0] * 4},
    ]
    return {"model": "plant", "items": items, "resources": resources, "quantities": "continuous"}


def held(data, plan):
    """The instance with lots only where the plan has them, their setups paid for, and its sequences."""
    data = copy.deepcopy(data)
    for item, lots in zip(data["items"], plan["production"], strict=True):
        for route, own in zip(item.get("routes", [item]), plan["by_route"].get(item["name"], [lots]), strict=True):
            route["min_production"] = [max(item.get("min_lot", 0), 0.001) * (lot > 0) for lot in own]
            route["max_production"] = [None if lot > 0 else 0 for lot in own]
    data["resources"][0]["changeovers"]["frozen"] = [
        [state for state, _ in runs] for runs in plan["sequences"]["Press"]
    ]
    return data


@pytest.mark.parametrize("seed", range(2))
def test_each_saving_is_a_finite_difference_with_the_setups_held(seed):
    problem = lotcp.read(process(seed))
    result = lotcp.solve(problem, **OPTIONS)
    found = lotcp.analyse(problem, result, time_limit=60).bottlenecks
    savings = {(each.resource, int(each.period) - 1): each.saving for each in found}
    assert len(found) > 3 and list(savings.values()) == pytest.approx(sorted(savings.values(), reverse=True))
    for at, t in np.ndindex(3, 4):
        data = held(process(seed), result.plan)
        data["resources"][at]["capacity"][t] += 1
        saving = result.cost - lotcp.solve(lotcp.read(data), **OPTIONS).cost
        assert savings.get((data["resources"][at]["name"], t), 0) == pytest.approx(saving, abs=0.03)


TABLES = {
    "items": "Item,Lead time,On hand,Unit cost\nPump,0,0,0\nMotor,3,10,5\nSeal,1,50,1",
    "bom": "Parent,Component,Qty per\nPump,Motor,1\nPump,Seal,1",
    "sales orders": "Order no,Customer,Item,Week,Quantity\n"
    "S1,Acme,Pump,1,6\nS2,Borg,Pump,2,8\nS3,=Cyan,Pump,2,3\nS4,Acme,Pump,5,40",
    "purchase orders": "PO number,Supplier,Item,Week,Quantity\nP1,Alfa,Motor,3,7\nP2,Beta,Seal,2,20\nP3,Beta,Seal,4,90",
}


def shop(folder):
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text)
    return lotcp.read(folder, holding_cost=1, backlog_cost=30)


def test_whom_to_call(tmp_path):
    problem = shop(tmp_path)
    tables = rows_of(problem, result_for(problem, problem.lot_for_lot()), with_answers=True)
    assert [list(row.values()) for row in tables["Late orders"]] == [
        ["S2", "Borg", "Pump", "2", 8, 4, "3", "Lead time"],
        ["S3", "=Cyan", "Pump", "2", 3, 3, "3", "Lead time"],
    ]
    assert tables["Needs attention"][0]["Orders"] == "S2, S3"
    assert [(row["Action"], row["Order"], row["Supplier"], row["Needed in"]) for row in tables["Open orders"]] == [
        ("Expedite", "P1", "Alfa", "2"),
        ("Defer", "P2", "Beta", "5"),
        ("Cancel", "P3", "Beta", None),
    ]
    pegs = [(row["Order"], row["Quantity"]) for row in tables["Pegging"] if row["Item"] == "Pump"]
    assert pegs == [("S1", 6), ("S2", 4), ("S2", 4), ("S3", 3), ("S4", 40)]
    assert "Receipt P1, 3" in [row["Supply"] for row in tables["Pegging"]]


def test_parts_that_late_demand_may_yet_take_are_not_cancelled():
    problem = lotcp.read(plant({"name": "C", "receipts": [30, 0, 0, 50]}, components={"C": 1}))
    messages = lotcp.analyse(problem, result_for(problem, problem.idle_plan())).messages
    assert [(each.action, each.due, each.needed) for each in messages] == [("Defer", "1", "2"), ("Cancel", "4", None)]


def test_a_purchase_that_comes_a_week_late_is_not_silently_bought_again():
    problem = lotcp.read(plant(receipts=[0, 0, 30, 0], backlog_cost=None))
    [message] = lotcp.analyse(problem, lotcp.solve(problem, **OPTIONS)).messages
    assert (message.action, message.due, message.needed, message.why) == (
        "Expedite",
        "3",
        "2",
        "a new lot stands in for it",
    )


def test_what_time_leaves_undone_is_said_and_can_be_asked_for():
    problem = lotcp.read(CAUSES["a full resource"][0])
    analysis = lotcp.analyse(problem, lotcp.solve(problem, **OPTIONS), time_limit=0)
    assert (analysis.bottlenecks, analysis.reasons[0].cause) == (None, "Not worked out")
    assert analysis.reasons_for("A")[0].cause == "Full resource"
