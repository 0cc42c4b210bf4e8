import json

import numpy as np
import openpyxl
import pytest

import lotcp
from lotcp.cli import main
from lotcp.io.plans.pins import read_pins
from lotcp.replanning.lots import lot_table
from lotcp.replanning.repairs import repairs
from tests.io.examples import example
from tests.planner.test_answers import OPTIONS, plant, process

FLAGS = ["--engine", "mip", "--threads", "1"]


def test_pins_are_kept_and_priced():
    data = process(0)
    problem = lotcp.read(data)
    result = lotcp.replan(problem, pins=[("C/bought", 1, 5), ("C", "3", 0)], **OPTIONS)
    made, bought = data["items"][2]["routes"]
    made["max_production"], bought["max_production"] = [None, None, 0, None], [5, None, 0, None]
    bought["min_production"] = [5, 0, 0, 0]
    fixed, free = (lotcp.solve(each, **OPTIONS).cost for each in (lotcp.read(data), problem))
    assert (result.status, result.cost, result.pin_cost.cost) == (
        "optimal",
        pytest.approx(fixed),
        pytest.approx(fixed - free),
    )
    assert "below the minimum lot of 3" in lotcp.replan(problem, pins=[("C", 1, 2, "made")], **OPTIONS).reason
    for pin, message in ((("C", 1, 5), "say by which route"), (("D", 1, 5), "no item 'D'"), (("A", 1, -5), "from 0")):
        with pytest.raises(lotcp.InputError, match=message):
            lotcp.replan(problem, pins=[pin])


def test_a_repair_first_plans_only_the_pinned_item_and_its_parts():
    others = [{"name": "C"}, {"name": "B", "demand": [5] * 4, "components": {"C": 1}, "setup_cost": 99}]
    problem = lotcp.read(plant(*others, components={"C": 1}, min_production=[40, 0, 0, 0]))
    [_, (near, _), _] = list(repairs(lot_table(problem), np.array([[0, 30, 0, 0], [5, 35, 5, 5], [5, 5, 5, 5]], float)))
    plan = lotcp.solve(near, **OPTIONS).plan
    assert (plan["production"][0], plan["production"][2], lotcp.check(problem, plan).feasible) == (
        [40, 0, 0, 0],
        [5] * 4,
        True,
    )


def test_a_pin_overrides_a_frozen_lot():
    problem = lotcp.read(plant())
    result = lotcp.replan(
        problem, (problem, {"production": [[4, 6, 20, 0]]}), freeze=2, shift=0, pins=[("A", 2, 9)], **OPTIONS
    )
    assert (result.plan["production"], result.pin_cost.cost) == ([[4, 9, 17, 0]], 17 * 20 + 5)


@pytest.mark.parametrize("model", ["single-item", "capacitated", "warehouse-retailers", "plant"])
def test_lots_that_are_marked_edited_or_deleted_in_the_workbook_are_pins(model, tmp_path):
    problem, result = example(model)
    lotcp.save_plan(problem, result, path := tmp_path / "plan.xlsx")
    with pytest.raises(lotcp.InputError, match="no lot is pinned"):
        read_pins(path, None)
    book = openpyxl.load_workbook(path)
    sheet = book["Make and order"]
    at = {cell.value: cell.column for cell in sheet[1]}
    first, second = (sheet.cell(row, at["Quantity"]).value for row in (2, 3))
    sheet.cell(2, at["Pin"], "x"), sheet.cell(3, at["Quantity"], 2 * second), sheet.delete_rows(sheet.max_row)
    book.save(path)
    pins = read_pins(path, None)
    assert sorted(pin.quantity for pin in pins) == sorted([0, first, 2 * second])
    pinned = lotcp.replan(problem, pins=path, time_limit=0, threads=1)
    assert set(pinned.pins) == set(pins)


def test_pins_last_from_round_to_round_and_an_edited_plan_gets_its_workbook(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.json").write_text(json.dumps(plant(max_production=40)))
    assert main(["solve", "a.json", "--pin", "A", "2", "0", "--pin", "A", "1", "10", "--out", "1.xlsx", *FLAGS]) == 0
    assert "2 lots, at a cost of 415.00" in capsys.readouterr().out
    assert main(["solve", "a.json", "--pins", "1.xlsx", "--json", *FLAGS]) == 0
    assert json.loads(capsys.readouterr().out)["plan"]["production"] == [[10, 0, 20, 0]]
    assert main(["solve", "a.json", "--pins", "1.xlsx", "--out", "1.xlsx"]) == 2
    for lot, status, outcome in ((30, 0, "Keeps every rule"), (50, 1, "Breaks rules")):
        (tmp_path / "edited.json").write_text(json.dumps({"production": [[lot, 0, 0, 0]]}))
        assert (
            main(["check", "a.json", "edited.json", "--out", "2.xlsx", "--report", "2.html", "--orders", f"{lot}.csv"])
            == status
        )
        assert outcome in (tmp_path / "2.html").read_text("utf-8") and (tmp_path / f"{lot}.csv").exists() != status
    assert "is above the maximum 40" in openpyxl.load_workbook("2.xlsx")["Broken rules"]["A2"].value
