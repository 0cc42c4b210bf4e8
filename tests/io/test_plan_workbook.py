import datetime
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import lotcp
from lotcp.io.periods.dates import dates_of
from lotcp.io.plans import sheets
from tests.planner.cases import result_for
from tests.planner.test_tables import PLAN, SHOP

SAVED = Path(__file__).parents[1] / "promises" / "saved"
WEEKS = ["04.01.2027", "11.01.2027", "18.01.2027"]


def saved(tmp_path, problem, result):
    lotcp.save_plan(problem, result, tmp_path / "plan.xlsx")
    return openpyxl.load_workbook(tmp_path / "plan.xlsx")


@pytest.fixture
def shop():
    items = [SHOP["items"][0] | {"description": '=HYPERLINK("x") & <b>'}, SHOP["items"][1]]
    problem = lotcp.read(SHOP | {"items": items, "period_labels": WEEKS})
    return problem, result_for(problem, PLAN)


def test_dates_formats_filters_and_print_setup(tmp_path, shop):
    book = saved(tmp_path, *shop)
    lots, grid = book["Make and order"], book["Items by period"]
    assert (book.sheetnames[:2], book.active) == (["Plan", "Summary"], lots)
    assert [lots["A2"].value, lots["F2"].value, grid["F1"].value] == [
        datetime.datetime(2027, 1, d) for d in (4, 11, 18)
    ]
    assert (lots["E2"].number_format, book["Cost by item"]["D2"].number_format) == ("#,##0", "#,##0.00")
    assert (lots.auto_filter.ref, lots.freeze_panes, grid.freeze_panes) == ("A1:H4", "C2", "C2")
    assert (grid.print_title_rows, grid.print_title_cols) == ("$1:$1", "$A:$B")
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage and not sheet.page_setup.fitToHeight for sheet in book)
    assert (lots["C3"].value, lots["C3"].quotePrefix) == ('=HYPERLINK("x") & <b>', True)
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)


@pytest.mark.parametrize("model", ["single-item", "capacitated", "joint-replenishment", "warehouse-retailers"])
def test_the_sheet_plan_is_as_released(tmp_path, model):
    problem = lotcp.read(SAVED / f"{model}.json")
    book = saved(tmp_path, problem, result_for(problem, lotcp.read_plan(problem, SAVED / f"{model}.plan.json")))
    assert list(book.worksheets[0].values) == list(openpyxl.load_workbook(SAVED / f"{model}.plan.xlsx")["Plan"].values)


def test_a_plan_is_found_though_another_sheet_has_its_name(tmp_path, shop):
    book = saved(tmp_path, *shop)
    book["Plan"].title, book["Summary"].title = "Edited", "Plan"
    book.save(tmp_path / "edited.xlsx")
    assert lotcp.check(shop[0], tmp_path / "edited.xlsx").cost == shop[1].cost


def test_the_summary_has_no_second_cost_and_names_what_was_left_out(tmp_path, shop, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_CELLS", 60)
    problem, result = shop
    book = saved(tmp_path, problem, replace(result, status="optimal", bound=result.cost - 1e-5))
    summary = dict(book["Summary"].values)
    assert (summary["bound"], summary["gap"]) == (result.cost, 0)
    assert (summary["sheets left out for their size"], "Pegging" in book) == ("Pegging", False)


@pytest.mark.parametrize(
    ("labels", "first"),
    [
        (["01/02/2027", "01/09/2027", "01/16/2027"], "2027-01-02"),
        (["01/02/2027", "08/02/2027", "15/02/2027"], "2027-02-01"),
        (["Jan 2027", "Feb 2027"], "2027-01-01"),
        (["01/02/2027", "02/02/2027"], None),
        (["2027-03", "2027-04"], None),
        (["40000", "40001"], None),
        (["2027-01-04", "Later"], None),
    ],
)
def test_only_labels_that_leave_no_doubt_become_dates(labels, first):
    dates = dates_of(labels)
    assert (dates[labels[0]][0].isoformat() if dates else None) == first
