import csv
import json
import os

import openpyxl
import pandas as pd
import pytest

import lotcp
from lotcp.io.templates import EXAMPLES, write_template
from lotcp.models.catalogue import KINDS
from tests.io.examples import example


@pytest.mark.parametrize("suffix", [".xlsx", ".json"])
@pytest.mark.parametrize("model", EXAMPLES)
def test_a_template_reads_back_with_nothing_left_out(tmp_path, caplog, model, suffix):
    write_template(model, tmp_path / f"a{suffix}")
    assert lotcp.read(tmp_path / f"a{suffix}") == lotcp.read({"model": model} | EXAMPLES[model])
    assert not caplog.text


def test_every_model_has_a_template():
    assert set(EXAMPLES) == set(KINDS)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("model", EXAMPLES)
def test_a_saved_plan_reads_back(tmp_path, model, suffix):
    problem, result = example(model, awkward=True)
    lotcp.save_plan(problem, result, tmp_path / f"plan{suffix}")
    assert lotcp.read_plan(problem, tmp_path / f"plan{suffix}") == result.plan
    assert lotcp.check(problem, tmp_path / f"plan{suffix}").cost == result.cost
    assert os.listdir(tmp_path) == [f"plan{suffix}"]


def test_names_stay_text(tmp_path):
    problem, result = example("capacitated", awkward=True)
    for name in ("plan.csv", "plan.xlsx", "plan.json"):
        lotcp.save_plan(problem, result, tmp_path / name)
    with open(tmp_path / "plan.csv", encoding="utf-8-sig", newline="") as file:
        assert [row["item"] for row in csv.DictReader(file)][:24:8] == ["'=1+1", "<b>$x^$</script>", "007"]
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Plan"]
    assert [(sheet[cell].value, sheet[cell].data_type) for cell in ("A2", "A18")] == [("=1+1", "s"), ("007", "s")]
    saved = json.loads((tmp_path / "plan.json").read_text())
    assert (saved["format_version"], saved["item_names"][2], saved["period_labels"][0]) == (2, "007", "Week 1")


PROBLEM = {
    "model": "capacitated",
    "capacity": 20,
    "period_labels": ["2027-01-18", "2027-01-25"],
    "items": [{"name": name, "demand": [5, 6], "setup_cost": 10, "holding_cost": 1} for name in ("007", "Nut")],
}


def plan_from(tmp_path, text, problem=PROBLEM):
    (tmp_path / "plan.csv").write_text(text)
    return lotcp.read_plan(lotcp.read(problem), tmp_path / "plan.csv")


@pytest.mark.parametrize(
    "text",
    [
        "My plan\n\nItem;Period;Production\nnut;25/01/2027;6\n7;18/01/2027;11\nNut;18/01/2027;5,0\nTotal;;22\n",
        "item,period,quantity\n007,1,11\nNut,1,5\nNut,2,6\n",
        "item,2027-01-18,2027-01-25\nNut,5,6\n007,11,\n",
    ],
)
def test_a_plan_that_went_through_a_spreadsheet(tmp_path, text):
    assert plan_from(tmp_path, text) == {"production": [[11, 0], [5, 6]]}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Nutt,1,5", "cell A2: the instance has no item 'Nutt'; did you mean 'Nut'"),
        ("Nut,3,5", "cell B2: must be a whole number from 1 to 2"),
        ("Nut,1,five", "cell C2: 'five' is not a number"),
        ("Nut,1,5\nNut,1,6", "cell C3: .* in row 2 too"),
    ],
)
def test_faults_in_a_plan_name_the_cell(tmp_path, rows, message):
    with pytest.raises(lotcp.InputError, match=rf"plan\.csv: {message}"):
        plan_from(tmp_path, f"item,period,production\n{rows}\n")


def test_check_prices_a_broken_plan_and_lists_every_rule():
    frame = pd.DataFrame({"item": ["007", "Nut"], "period": [1, 1], "production": [17, 4]})
    checked = lotcp.check(lotcp.read(PROBLEM), frame)
    assert (checked.feasible, checked.cost, len(checked.broken)) == (False, 20 + 12 + 6, 3)


def test_saved_rows_follow_their_names():
    problem, plan = lotcp.read(PROBLEM), {"production": [[5, 6], [11, 0]]}
    assert lotcp.read_plan(problem, {"item_names": ["Nut", "007"], "plan": plan})["production"] == [[11, 0], [5, 6]]
    with pytest.raises(lotcp.InputError, match="differ in items such as '007'"):
        lotcp.read_plan(problem, {"item_names": ["Nut", "Bolt"], "plan": plan})


def test_idle_periods_and_changeovers_may_be_left_implied(tmp_path):
    items = [{"name": name, "demand": [0, 0, 5]} for name in "AB"]
    problem = {"model": "parallel-machines", "machines": 1, "period_length": 10, "items": items}
    plan = plan_from(tmp_path, "machine,period,item,quantity\n1,3,B,5\n1,2,A,5\n", problem)
    assert plan == {"machines": [[[["A", 0]], [["A", 5]], [["A", 0], ["B", 5]]]]}


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(lotcp.InputError, match=r"plan\.csv: cannot be written: no space left"):
        lotcp.save_plan(*example("single-item"), tmp_path / "plan.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
