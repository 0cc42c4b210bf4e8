"""A saved plan comes back as it was saved or edited, and saving loses nothing."""

import os
import resource

import openpyxl
import pytest

import lotcp
from lotcp.cli import main
from lotcp.io.plans.named_lots import read_named_lots
from tests.io.examples import example
from tests.models.plant.test_changeovers import paints
from tests.planner.cases import result_for

TWINS = ["Bolt", "Bolt ", " Bolt", "bolt", "Caf\u00e9", "Cafe\u0301", "=x", "'=x", "7", "007", "<r>x</r>", "a\nb"]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_names_that_look_alike_come_back_apart(tmp_path, suffix):
    items = [{"name": name, "demand": [at + 1, 0], "setup_cost": 9} for at, name in enumerate(TWINS)]
    problem = lotcp.read({"model": "plant", "items": items})
    lotcp.save_plan(problem, result_for(problem, problem.lot_for_lot()), path := tmp_path / f"plan{suffix}")
    assert lotcp.read_plan(problem, path)["production"] == [item["demand"] for item in items]
    assert [owner.item for owner in read_named_lots(path).owners] == TWINS


def edited(tmp_path, model, change):
    problem, result = example(model)
    lotcp.save_plan(problem, result, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)
    return problem, result, path


def add(book, title, heading, amount):
    sheet = book[title]
    column = [cell.value for cell in sheet[1]].index(heading) + 1
    sheet.cell(2, column).value = (sheet.cell(2, column).value or 0) + amount


def total(plan):
    return sum(map(sum, plan["production"])) + sum(plan.get("warehouse_orders", ()))


@pytest.mark.parametrize("model", ["single-item", "warehouse-retailers", "plant"])
@pytest.mark.parametrize(("title", "heading"), [("Make and order", "Quantity"), ("Plan", "production")])
def test_an_edit_on_either_sheet_is_read(tmp_path, model, title, heading):
    problem, result, path = edited(tmp_path, model, lambda book: add(book, title, heading, 7))
    assert total(lotcp.read_plan(problem, path)) == read_named_lots(path).lots.sum() == total(result.plan) + 7


def test_a_deleted_lot_is_not_made(tmp_path):
    problem, _, path = edited(tmp_path, "capacitated", lambda book: book["Make and order"].delete_rows(2))
    assert "short" in lotcp.check(problem, path).broken[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda book: (add(book, "Make and order", "Quantity", 7), add(book, "Plan", "production", 9)),
        lambda book: (add(book, "Make and order", "Quantity", 7), book.remove(book["As saved"])),
        lambda book: add(book, "Items by period", "Week 1", 7),
    ],
)
def test_sheets_that_disagree_stop_the_run(tmp_path, change):
    problem, _, path = edited(tmp_path, "capacitated", change)
    with pytest.raises(lotcp.InputError, match=r"cell \w2: the lot of 'Frame' in period 'Week 1' is 87 under"):
        lotcp.check(problem, path)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx", "plan.html"])
def test_a_full_disk_leaves_the_old_file(tmp_path, name):
    problem, result = example("single-item")
    save = lotcp.save_report if name.endswith("html") else lotcp.save_plan
    save(problem, result, path := tmp_path / name)
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(lotcp.InputError, match="cannot be written"):
            save(problem, result, path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (path.read_bytes(), os.listdir(tmp_path)) == (before, [name])


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(("flag", "name"), [("--out", "real.csv"), ("--report", "real.html")])
def test_no_output_replaces_an_input_behind_a_link(tmp_path, capsys, link, flag, name):
    (tmp_path / "data").mkdir()
    (real := tmp_path / name).write_text("week,demand\n1,5\n")
    link(real, tmp_path / "data" / "orders.csv")
    assert main(["solve", str(tmp_path / "data"), flag, str(real)]) == 2
    assert "this is the instance itself" in capsys.readouterr().err


def test_a_model_is_no_instance(tmp_path):
    with pytest.raises(lotcp.InputError, match=r"not a Model; model\.write"):
        lotcp.save_instance(lotcp.Model(), tmp_path / "a.json")


@pytest.mark.parametrize(
    ("change", "is_read"),
    [
        (lambda book: add(book, "Make and order", "Quantity", 7), True),
        (lambda book: book["Make and order"].delete_rows(3), True),
        (lambda book: book.remove(book["Running order"]), True),
        (lambda book: add(book, "Make and order", "Run", 2), False),
        (lambda book: add(book, "Running order", "Run", 2), False),
        (lambda book: add(book, "Running order", "Quantity", 7), False),
        (lambda book: book["Running order"].delete_rows(3), False),
    ],
)
def test_an_edit_to_a_run_is_not_passed_over(tmp_path, change, is_read):
    runs = [[["white", 5], ["black", 2]], [["black", 4], ["red > pink", 6]]]
    problem = paints(initial="white")
    plan = problem.lot_for_lot() | {"sequences": {"Mixer": runs}}
    lotcp.save_plan(problem, result_for(problem, plan), path := tmp_path / "plan.xlsx")
    change(book := openpyxl.load_workbook(path))
    book.save(path)
    if is_read:
        assert [state for state, _ in lotcp.read_plan(problem, path)["sequences"]["Mixer"][0]] == ["white", "black"]
    else:
        with pytest.raises(lotcp.InputError, match="a run was changed here"):
            lotcp.read_plan(problem, path)
