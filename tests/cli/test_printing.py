import json
from dataclasses import replace

import pytest

import lotcp
from lotcp.cli import main
from lotcp.cli.printing import print_result
from tests.io.examples import example
from tests.planner.cases import result_for
from tests.planner.test_tables import PLAN, SHOP


def test_lots_come_first_and_the_solver_last(capsys):
    problem = lotcp.read(SHOP)
    print_result(problem, result_for(problem, PLAN, status="optimal", bound=408.9999))
    out = capsys.readouterr().out
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert (lines[0], lines[4]) == ("Make and order", "2 B Bike Line 15 2 3")
    assert lines.index("Items by period") < lines.index("Needs attention") < lines.index("Cost by item")
    assert "Cost 409.00 = 240.00 of unavoidable unit cost + 169.00" in lines
    assert (lines[-3], "408.99" in out) == ("Status optimal: no plan costs less", False)


def test_every_item_and_period_of_a_usual_plan_is_within_the_width(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    items = [{"name": f"P{at}", "demand": [1000 + at] * 26, "setup_cost": 1} for at in range(30)]
    problem = lotcp.read({"model": "joint-replenishment", "items": items, "joint_setup_cost": 0})
    print_result(problem, result_for(problem, problem.lot_for_lot()))
    lots, grid = capsys.readouterr().out.partition("Needs attention")[0].split("Items by period")
    assert "and 740 more rows" in lots
    assert (grid.count("1,029"), max(map(len, grid.splitlines())) <= 100) == (26, True)


@pytest.mark.parametrize("model", ["foundry", "parallel-machines", "delivery"])
def test_a_model_with_tables_of_its_own(capsys, model):
    problem, result = example(model)
    print_result(problem, replace(result, bound=12.3456))
    out = capsys.readouterr().out
    assert out.startswith(problem.tables(result.plan)[0].title)
    assert "Bound   12.35 (gap" in out


def test_an_item_and_a_resource_of_a_saved_plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, data in (("a.json", SHOP), ("p.json", PLAN)):
        (tmp_path / name).write_text(json.dumps(data))
    assert main(["check", "a.json", "p.json", "--show", "B", "--show", "Line"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"MRP record of B (Bike)", "Closing stock 0 0 5 0", "Lot 2 Line 15 Demand 1 4 1", "Setups 2"} <= set(lines)
    assert main(["solve", "a.json", "--show", "Lien"]) == 2
    assert "no item or resource is named 'Lien'; did you mean 'Line'" in capsys.readouterr().err
