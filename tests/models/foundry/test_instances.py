"""The schema, the independent check and the printed plan."""

import numpy as np
import pytest

import lotcp
from lotcp.models.foundry.generate import generate
from tests.models.foundry.cases import two_loads

ON_TIME = {"alloys": ["Ductile", "Grey"], "castings": [[0, 4], [3, 0]]}


def audit(plan, **changes):
    return lotcp.read(two_loads(**changes)).audit(plan)


def test_first_load_pays_a_setup_unless_its_alloy_is_in_the_furnace():
    assert audit(ON_TIME).costs == {"setup": 10, "holding": 0, "backlog": 0}
    assert audit(ON_TIME, initial_alloy="Ductile").cost == 7
    assert audit(ON_TIME, initial_alloy="Grey").cost == 10
    assert not audit(ON_TIME).broken


def test_opening_stock_and_backlog_are_charged():
    hub, lid = two_loads()["items"]
    checked = audit(ON_TIME, items=[hub | {"initial_backlog": 2}, lid | {"initial_inventory": 5, "holding_cost": 1}])
    assert checked.costs == {"setup": 10, "holding": 5, "backlog": 20}


@pytest.mark.parametrize(
    ("alloys", "castings", "rule"),
    [
        (["Grey", "Ductile"], [[4, 0], [0, 3]], "day 1, load 1: 4 cores short"),
        (["Ductile", "Grey"], [[0, 4], [4, 0]], "load 1: the castings weigh 24, but the furnace holds 20"),
        (["Grey", "Grey"], [[0, 4], [3, 0]], "needs alloy 'Ductile', but the load melts 'Grey'"),
        (["Ductile", "Grey"], [[0, 3.5], [3, 0]], "quantity 3.5 is not whole"),
        (["Ductile", "Grey"], [[0, 4], [-1, 0]], "quantity -1 is negative"),
    ],
)
def test_broken_rules_are_named(alloys, castings, rule):
    assert rule in audit({"alloys": alloys, "castings": castings}).broken[0]


def test_cores_expire():
    hub = two_loads()["items"][0] | {"demand": [0, 4]}
    fields = {"items": [hub], "loads_per_day": 1, "core_shelf_days": 1}
    plan = {"alloys": ["Grey", "Grey"], "castings": [[0, 4]]}
    assert not audit(plan, core_capacity=[0, 5, 3], **fields).broken
    assert audit(plan, core_capacity=[100, 5, 2], **fields).broken == ["day 2, load 1: 1 cores short"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial_alloy": "grey"}, "initial_alloy: unknown alloy 'grey'; did you mean 'Grey'"),
        ({"alloys": [{"name": "Grey"}]}, "item 'Lid', alloy: unknown alloy 'Ductile'"),
        ({"alloys": [{"name": "Grey"}, {"name": "Grey"}]}, "the name 'Grey' is used twice"),
        ({"core_capacity": [1, 2], "core_shelf_days": 1}, "core_capacity: has 2 values, but needs 4"),
        ({"loads_per_day": 0}, "loads_per_day: must be at least 1"),
        ({"furnace_capacity": 0}, "furnace_capacity: must be more than 0"),
    ],
)
def test_bad_instances_are_refused(changes, message):
    with pytest.raises(lotcp.InputError, match=message):
        lotcp.read(two_loads(**changes))


@pytest.mark.parametrize("changes", [{"alloys": ["Grey"]}, {"alloys": ["Grey", "Tin"]}, {"castings": [[0, 4]]}])
def test_malformed_plans_are_refused(changes):
    with pytest.raises(lotcp.InputError, match=f"the plan's '{next(iter(changes))}'"):
        audit(ON_TIME | changes)


def test_plan_reads_as_a_melt_schedule():
    foundry, plan = lotcp.read(two_loads()), ON_TIME | {"castings": [[0, 3], [3, 0]]}
    melts, cores, late = foundry.tables(plan)
    assert melts.rows == [["1", 1, "Ductile", 18, 90, 0, "3 x Lid"], ["1", 2, "Grey", 15, 75, 6, "3 x Hub"]]
    assert cores.rows == [["1", 1, 2, 4, "day 1 load 2 (2)"], ["1", 2, 4, 4, "day 1 load 2 (4)"]]
    assert late.rows == [["Hub", "Grey", 1]]
    assert [(bar.start, bar.end, bar.label) for bar in foundry.schedule(plan)] == [
        (0, 0.5, "Ductile"),
        (0.5, 1, "Grey"),
    ]
    assert [(*use.used, *use.capacity) for use in foundry.usage(plan)] == [(33, 40), (6, 8)]


def test_generator_is_seeded_and_fills_the_furnace():
    data = generate(50, 10, seed=3)
    assert data == generate(50, 10, seed=3) != generate(50, 10, seed=4)
    metal = sum(item["weight"] * np.sum(item["demand"]) for item in data["items"])
    assert metal / (data["furnace_capacity"] * lotcp.read(data).loads) == pytest.approx(1, abs=0.01)
