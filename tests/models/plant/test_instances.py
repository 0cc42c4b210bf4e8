import pytest

import lotcp
from lotcp.models.schema import with_costs_times
from tests.io.examples import example

A = {"name": "A", "demand": [1, 2]}

REFUSED = {
    "item 'A', components: the components form a cycle: 'A' -> 'B' -> 'C' -> 'A'": [
        A | {"components": {"B": 1}},
        {"name": "B", "components": {"C": 1}},
        {"name": "C", "components": {"A": 1}},
    ],
    "cycle: 'A' -> 'A'": [A | {"components": {"A": 1}}],
    "no item is named 'Whel'; did you mean 'Wheel'": [A | {"components": {"Whel": 1}}, {"name": "Wheel"}],
    "item 'A', components: must be an object": [A | {"components": ["B"]}],
    "route 'p', use 1: no resource is named 'Sav'": [A | {"routes": [{"name": "p", "uses": [{"resource": "Sav"}]}]}],
    "backlog_cost or lost_sales_cost, not both": [A | {"backlog_cost": 0, "lost_sales_cost": 3}],
    "item 'A', safety_stock: needs a shortfall_cost": [A | {"safety_stock": [0, 3]}],
    "lead_time: must be a whole number, not 1.5": [A | {"lead_time": 1.5}],
    "item 'B', receipts: has 3 values, but needs 2": [A, {"name": "B", "receipts": [1, 2, 3]}],
    "route 'p', unit_cost: has 1 values": [A | {"routes": [{"name": "p", "unit_cost": [1]}]}],
    "the name 'p' is used twice": [A | {"routes": [{"name": "p"}, {"name": "p"}]}],
    "route 'p', holding_cost: unknown field": [A | {"routes": [{"name": "p", "holding_cost": 1}]}],
    "item 'A', yield: must be at most 1, not 95": [A | {"yield": 95}],
    "route 'p', by_products: no item is named 'Whey'": [A | {"routes": [{"name": "p", "by_products": {"Whey": 1}}]}],
    "item 'A', occupies: no resource is named 'Sav'": [A | {"occupies": {"Sav": 1}}],
    "no item has a demand": [{"name": "A"}],
}


@pytest.mark.parametrize(("message", "items"), REFUSED.items())
def test_bad_items_are_refused_by_name(message, items):
    with pytest.raises(lotcp.InputError, match=message):
        lotcp.read({"model": "plant", "items": items, "resources": [{"name": "Saw"}]})


@pytest.mark.parametrize(
    ("fields", "message"), [({"max_overtime": 2}, "an overtime_cost"), ({"overtime_cost": 2}, "a capacity")]
)
def test_half_a_rule_on_overtime_is_refused(fields, message):
    with pytest.raises(lotcp.InputError, match=f"resource 'Saw', .*needs {message}"):
        lotcp.read({"model": "plant", "items": [A], "resources": [{"name": "Saw"} | fields]})


def test_a_route_inherits_what_it_does_not_say_also_after_scaling():
    item = A | {"setup_cost": 3, "max_production": 5, "routes": [{"name": "p"}, {"name": "q", "max_production": None}]}
    [scaled] = with_costs_times(lotcp.read({"model": "plant", "items": [item]}), 2).items
    assert [(way.setup_cost, way.max_production) for way in scaled.ways()] == [(6, 5), (6, None)]


@pytest.mark.parametrize("family", ["works", "lines", "assembly", "network", "buying", "clsd", "filling", "paint"])
@pytest.mark.parametrize("size", ["1x1", "3x2", "20x8", "20x8-whole"])
def test_generated_plants_have_a_plan(family, size):
    problem = lotcp.generate(f"{family}-{size}", seed=3)
    plan = problem.idle_plan() if family in ("lines", "filling", "paint") else problem.lot_for_lot()
    assert lotcp.check(problem, plan).broken == ()


def test_a_saved_plan_follows_the_names_of_items_and_routes(tmp_path):
    problem, result = example("plant")
    lotcp.save_plan(problem, result, tmp_path / "plan.json")
    data = problem.to_dict()
    data["items"].reverse()
    data["items"][0]["routes"].reverse()
    assert lotcp.check(lotcp.read(data), tmp_path / "plan.json") == lotcp.check(problem, result)


def test_an_edited_plan_needs_no_deliveries(tmp_path):
    problem = lotcp.read({"model": "plant", "items": [A | {"backlog_cost": 5, "lead_time": 1}]})
    (path := tmp_path / "plan.csv").write_text("item,period,production\nA,1,2\n")
    assert lotcp.read_plan(problem, path)["deliveries"] == [[0, 2]]
    path.write_text("item,period,production,delivered\nA,1,2,1\nA,2,1,2\n")
    assert [rule.split(": ")[1][:22] for rule in lotcp.check(problem, path).broken] == [
        "quantity 1 would arriv",
        "1 short",
        "1 short",
    ]


def test_the_multi_level_format(tmp_path):
    lines = ["Modelname", "x", "NumberOfPeriods,Items,Resources", "2 2 1"]
    lines += ["SetupCost,HoldingCost,LeadTime,InitialInventory,NameOfItem", "9 2 0 0 Top", "5 1 1 7 Part"]
    lines += ["BOM", "0 0", "3 0", "ExternalDemand", "1 2", "0 0", "CapacityLimits", "8 9"]
    lines += ["CapacityNeedsForProduction", "1 0", "CapacityNeedsForSetup", "2 0", "OverTimeCosts", "50"]
    (path := tmp_path / "a.dat").write_text("\n".join(lines).replace(" ", "\t"))
    top, part = lotcp.read(path).items
    assert (top.components, top.uses[0].setup_time, part.lead_time, part.uses) == ({"Part": 3}, 2, 1, ())
