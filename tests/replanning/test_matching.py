import json

import pytest

import lotcp
from lotcp.cli import main
from lotcp.io.notes import Notes
from lotcp.replanning.periods import shift_between

WEEKS = ["2026-W52", "2026-W53", "2027-W01", "2027-W02", "2027-W03"]
ROUTES = [{"name": "Mill", "lead_time": 1, "setup_cost": 30}, {"name": "Dealer", "unit_cost": 9}]
OLD_PLAN = {
    "production": [[10, 20, 0, 10], [25, 0, 10, 0]],
    "by_route": {"Leg": [[20, 0, 10, 0], [5, 0, 0, 0]]},
}


def plant(first=0, table=None, leg=None, others=(), **more):
    items = [
        {"name": "007", "demand": [10] * 4, "setup_cost": 15, "holding_cost": 1, "components": {"Leg": 1}},
        {"name": "Leg", "holding_cost": 1, "routes": ROUTES} | ({"receipts": [20, 0, 0, 0]} if first else {}),
    ]
    items = [items[0] | (table or {}), items[1] | ({} if first else {"initial_inventory": 5}) | (leg or {}), *others]
    return lotcp.read({"model": "plant", "period_labels": WEEKS[first : first + 4], "items": items} | more)


def replan(problem, previous=None, **options):
    return lotcp.replan(problem, previous or (plant(), OLD_PLAN), **{"freeze": 2, "threads": 1} | options)


def says(result, text):
    return any(text in notice for notice in result.notices)


@pytest.mark.parametrize(
    ("old", "new", "shift"),
    [
        ("1 2 3 4", "3 4 5 6", 2),
        ("W51 W52 W1", "W52 W01 W02", 1),
        ("Jan Feb Mar", "March April", 2),
        ("Mon Tue Wed", "Tue Wed Mon", 1),
        ("2027-01-04 2027-01-11 2027-01-18", "11.01.2027 18.01.2027 25.01.2027", 1),
        ("04.01.2027 11.01.2027 18.01.2027", "1/11/2027 1/18/2027", 1),
        ("spring summer", "spring summer autumn", 0),
    ],
)
def test_periods_are_matched_by_label(old, new, shift):
    assert shift_between(old.split(), new.split(), None, Notes()) == shift


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1 2 3", "1 2 3", "both number their periods"),
        ("1 2 3", "W2 W3 W4", "lacks the instance's first period"),
        ("Mon Tue Mon Tue", "Mon Tue Mon Tue", "a shift of 0 or 2"),
        ("W2 W3 W4", "W1 W2 W3", "begins before"),
        ("W1 W2 W3", "W2 W4 W6", "has period 'W3' where the instance has 'W4'"),
    ],
)
def test_periods_are_never_guessed(old, new, cause):
    with pytest.raises(lotcp.InputError, match=cause):
        shift_between(old.split(), new.split(), None, Notes())


def test_a_given_shift_overrules_the_labels():
    result = replan(plant(1), shift=0, freeze=0)
    assert result.shift == 0 and says(result, "labels suggest 1")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_every_saved_form(suffix, tmp_path):
    before, path = lotcp.solve(plant(), engine="mip", threads=1), tmp_path / f"plan.{suffix}"
    lotcp.save_plan(plant(), before, path)
    new = plant(1, leg={"routes": ROUTES[::-1], "receipts": [40, 0, 0, 0]}, table={"initial_inventory": 30}).to_dict()
    result = replan(lotcp.read(new | {"items": new["items"][::-1]}), path)
    assert result.plan["production"][1][:2] == before.plan["production"][0][1:3]
    assert [row[:2] for row in result.plan["by_route"]["Leg"]] == [r[1:3] for r in before.plan["by_route"]["Leg"][::-1]]


@pytest.mark.parametrize(
    "text",
    [
        "item,route,period,production\n7,,2027-W02,10\nLeg,mill,2027-W01,10\n7,,2026-W53,20\n",
        "item,route,period,period_number,production\n7,,2027-W02,4,10\n7,,2026-W53,2,20\nLeg,Mill,2027-W01,3,10\n",
        "item,route,2026-W53,2027-W01,2027-W02\n7,,20,,10\nLeg,Mill,,10,\n",
    ],
)
def test_a_table_that_a_planner_has_sorted_and_trimmed(text, tmp_path):
    (tmp_path / "plan.csv").write_text(text)
    assert replan(plant(1), tmp_path / "plan.csv").plan == replan(plant(1)).plan


def test_changes_and_what_the_bound_means():
    result = replan(plant(1, table={"demand": [10, 10, 0, 25]}), freeze=1)
    assert (result.status, result.frozen_periods) == ("optimal", ("2026-W53",))
    assert result.changes == (
        ("Leg", "Mill", "2027-W02", "later", 10, 25, "2027-W01"),
        ("007", None, "2027-W02", "cancelled", 10, 0, None),
    )
    assert says(result, "the status and the bound are for plans that keep them") and not says(result, "Warning")


def test_an_optimal_plan_is_not_traded_for_its_equal():
    item = {"name": "A", "demand": [1, 1], "setup_cost": 5, "holding_cost": 5}
    problem = lotcp.read({"model": "single-item", "items": [item]})
    for lots in ([2, 0], [1, 1]):
        result = lotcp.replan(problem, {"production": [lots]}, shift=0)
        assert (result.status, result.plan["production"], result.changes) == ("optimal", [lots], ())


def test_a_new_item_is_free_and_a_new_route_is_frozen_at_nothing():
    routes = [*ROUTES, {"name": "Gift"}]
    result = replan(plant(1, leg={"routes": routes}, others=[{"name": "Shelf", "demand": [4, 0, 0, 0]}]))
    assert result.plan["production"][2][0] == 4 and result.plan["by_route"]["Leg"][2][:2] == [0, 0]
    assert says(result, "planned freely: item 'Shelf'")


def test_a_frozen_lot_of_a_dropped_route_is_reported():
    result = replan(plant(1, leg={"routes": ROUTES[1:]}))
    assert ("Leg", "Mill", "2027-W01", "cancelled", 10, 0, None) in result.changes
    assert says(result, "NOT kept: item 'Leg', route 'Mill'")


def test_a_lot_on_its_way_that_the_data_lacks():
    result = replan(plant(1, leg={"receipts": 0}))
    assert says(result, "item 'Leg' has 20 due in period 2026-W53, and receipts of 0")
    assert result.status == "infeasible" and result.shortages[0] == ("Leg", "2026-W53", "short", 20, 10)


def test_frozen_lots_that_no_longer_suffice():
    more = {"demand": [10, 13, 10, 10]}
    result = replan(plant(1, table=more, leg={"initial_inventory": 3}))
    assert result.status == "infeasible" and result.shortages == (("007", "2027-W01", "short", 3, 20),)
    assert "item '007': 3 short in period 2027-W01" in result.reason and "With --thaw 007 there" in result.reason
    assert replan(plant(1, table=more, leg={"initial_inventory": 3}), thaw=["007"]).status == "optimal"
    late = replan(plant(1, table=more | {"backlog_cost": 2}))
    assert late.status == "optimal" and late.shortages == (("007", "2027-W01", "late", 3, 20),)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (
            {"max_production": 15},
            "the lot of 20 of item '007' in period 2026-W53 is above the maximum production of 15",
        ),
        ({"lot_multiple": 3}, "is not a multiple of 3"),
        ({"uses": [{"resource": "Saw"}]}, "overload resource 'Saw' by 2"),
        ({"max_inventory": 5}, "stock cannot be less than 10"),
    ],
)
def test_frozen_lots_that_no_longer_fit(table, cause):
    result = replan(plant(1, table=table, resources=[{"name": "Saw", "capacity": 18}]))
    assert result.status == "infeasible" and cause in result.reason and "With --freeze 0 there" in result.reason


def test_a_run_with_a_node_limit_repeats_and_shows_only_true_bounds():
    new, seen = lotcp.generate("jrp-6x8"), []
    previous = new, {"production": [[sum(item.demand)] + [0] * 7 for item in new.items]}
    one, other = (replan(new, previous, freeze=0, shift=0, node_limit=60, on_progress=seen.append) for _ in range(2))
    assert one.plan == other.plan and seen
    assert max(progress.bound or 0 for progress in seen) == one.bound


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lotcp.save_instance(plant(1, table={"demand": [10, 10, 0, 25]}), "new.json")
    names = {"item_names": ["007", "Leg"], "route_names": {"Leg": ["Mill", "Dealer"]}, "period_labels": WEEKS[:4]}
    (tmp_path / "old.json").write_text(json.dumps(names | {"plan": OLD_PLAN}))
    (tmp_path / "bare.json").write_text(json.dumps(OLD_PLAN))
    (tmp_path / "other.csv").write_text("item,period,production\nChair,2026-W53,4\n")
    (tmp_path / "minus.csv").write_text("item,period,production\n007,2026-W53,-4\n")


def test_the_command(files, capsys):
    assert main(["solve", "new.json", "--previous", "old.json", "--freeze", "1", "--out", "plan.json"]) == 0
    out = capsys.readouterr().out
    assert "later, from 2027-W01" in out and "for plans that keep their lots" in out
    assert main(["solve", "new.json", "--previous", "plan.json", "--freeze", "4", "--json"]) == 0
    expected = {"shift": 0, "frozen_periods": WEEKS[1:], "thawed": [], "changes": [], "shortages": []}
    assert json.loads(capsys.readouterr().out)["replan"] == expected


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--freeze 1", "--freeze needs the earlier plan"),
        ("--previous old.json --freeze 4", "covers only the first 3"),
        ("--previous old.json --freeze -1", "freeze must be a whole number"),
        ("--previous old.json --shift 4", "leaves nothing of the earlier plan"),
        ("--previous old.json --thaw Legs", "did you mean 'Leg'"),
        ("--previous old.json --out old.json", "this is the previous plan"),
        ("--previous new.json", "new.json: this is an instance"),
        ("--previous bare.json", "bare.json: item_names: missing"),
        ("--previous other.csv", "none of the instance's items"),
        ("--previous minus.csv", "minus.csv: cell C2: a lot must be"),
    ],
)
def test_bad_input(files, flags, cause, capsys):
    assert main(["solve", "new.json", *flags.split()]) == 2
    assert cause in capsys.readouterr().err


def test_other_models_are_refused():
    with pytest.raises(lotcp.InputError, match="'delivery' cannot be replanned"):
        replan(lotcp.generate("delivery-3x2"))
