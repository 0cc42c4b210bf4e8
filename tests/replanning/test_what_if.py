import copy
import json

import openpyxl
import pytest

import lotcp
from lotcp.cli import main
from lotcp.io.templates import EXAMPLES
from lotcp.replanning.carrying import carried
from lotcp.replanning.scenarios import changed
from tests.io.examples import example
from tests.planner.test_answers import ITEM, OPTIONS, PRESS, plant, process, shop


def test_more_capacity_is_never_dearer_wherever_the_searches_stop():
    changes = ["capacity 100.2%", "capacity 105%", "capacity 100.4%"]
    results = lotcp.what_if(lotcp.generate("clsp-6x15"), changes, engine="cp", work_limit=0.005, threads=1)
    costs = [results[at].cost for at in (0, 1, 3, 2)]
    assert costs == sorted(costs, reverse=True) and results[0].status == "feasible"
    for result in results[1:]:
        assert lotcp.check(result.problem, result).cost == result.cost and lotcp.check(result.problem, result).feasible
        assert result.difference[:3] == (
            result.cost - costs[0],
            result.bound - costs[0],
            result.cost - results[0].bound,
        )
    assert results[1].difference.verdict == "within the range"


def test_a_plan_carries_over_to_other_items_routes_lead_times_and_models():
    data = process(0)
    data["items"][2]["routes"][1] |= {"lead_time": 1, "unit_cost": 0.1}
    source = lotcp.read(data)
    result = lotcp.solve(source, **OPTIONS)
    assert any(result.plan["by_route"]["C"][1])
    freer = copy.deepcopy(data)
    freer["items"][0]["routes"] = [{"name": "bought", "uses": [], "unit_cost": 99}, {"name": "made"}]
    freer["items"][2]["routes"] = [{"name": "air", "unit_cost": 0.1}, data["items"][2]["routes"][0]]
    freer["items"] = [{"name": "Spare"}, *freer["items"][::-1]]
    small = lotcp.read({"model": "capacitated", "items": [ITEM], "capacity": 20})
    overtime = plant(resources=[{"name": "Press", "capacity": 20, "overtime_cost": 3}], uses=PRESS)
    for old, own, new in ((source, result, freer), (small, lotcp.solve(small, **OPTIONS), overtime)):
        audits = [lotcp.read(new).audit(plan) for plan in carried(old, own.plan, lotcp.read(new))]
        assert min(audit.cost for audit in audits if not audit.broken) == pytest.approx(own.cost)


@pytest.mark.parametrize("model", EXAMPLES)
def test_every_model_takes_a_change_and_another_s_plan(model):
    problem, result = example(model)
    assert changed(problem, "demand x2") != problem
    freer = changed(
        problem,
        "demand 100%" if model in ("joint-replenishment", "warehouse-retailers", "single-item") else "capacity +10%",
    )
    if model == "parallel-machines":
        freer = lotcp.read(freer.to_dict() | {"machines": freer.machines + 1, "initial_setups": None})
    audit = freer.audit(next(carried(problem, result.plan, freer)))
    assert not audit.broken and audit.cost <= result.cost + 1e-6


def test_changes_in_words(tmp_path):
    problem = lotcp.read(process(0) | {"period_labels": [f"Week {t}" for t in range(1, 5)]})
    edited = changed(
        problem, "Capacity press +8 in week 2 to Week 3; capacity Store 9; demand A -50%; lead time bought +2"
    )
    assert [each.capacity for each in edited.resources] == [(24, 24, 26, 15), (20, 22, 12, 14), (9,) * 4]
    assert edited.items[0].demand == tuple(each / 2 for each in problem.items[0].demand)
    assert [route.lead_time for route in edited.items[2].ways()] == [0, 2]
    delayed = {item.name: item for item in changed(shop(tmp_path), "delay Beta 2").items}
    assert (delayed["Seal"].receipts, delayed["Motor"].receipts) == ((0, 0, 0, 20, 0), (0, 0, 7, 0, 0))
    for text, message in {
        "capacity Pres +8": "did you mean 'Press'",
        "capacity Press +8 in Week 9": "no period 'Week 9'",
        "capacity Press 1,5": "not understood",
        "delay Nobody 1": "no supplier, route or item is named 'Nobody'",
    }.items():
        with pytest.raises(lotcp.InputError, match=message):
            changed(problem, text)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, capacity in (("base", 10), ("more", 15)):
        data = plant(resources=[{"name": "Press", "capacity": capacity}], uses=PRESS)
        (tmp_path / f"{name}.json").write_text(json.dumps(data))
    command = ["what-if", "base.json", "more.json", "--change", "demand +0%", "--engine", "mip", "--threads", "1"]
    assert main([*command, "--json", "--out", "a.xlsx", "--report", "a.html"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert [(each["name"], each["cost"]) for each in results] == [
        ("base.json", 225),
        ("more.json", 25),
        ("demand +0%", 225),
    ]
    rows = {row[0]: row[1:] for row in openpyxl.load_workbook("a.xlsx")["What if"].values}
    assert (rows["Verdict"], rows["Late"], rows["Press used"]) == (
        (None, "cheaper", "the same"),
        (10, 0, 10),
        (0.75, 0.5, 0.75),
    )
    assert "<h2>What if</h2>" in (tmp_path / "a.html").read_text("utf-8")
    assert main(command) == 0 and "-200.00" in capsys.readouterr().out
    assert main(command[:2]) == 2
