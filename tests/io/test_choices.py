"""Choosing sheets, rows and columns."""

import pandas as pd
import pytest

import lotcp
from tests.io.sheets import demand_of, read_lines, write_workbook

ORDERS = "item,date,site,qty|A,2027-01-04,North,1|A,2027-01-11,South,2|A,2027-01-18,North east,4|A,2027-01-18,,8"
DEMAND = [["item", "week", "qty"], ["A", 1, 5], ["B", 2, 6]]


@pytest.mark.parametrize(
    ("where", "demand"),
    [
        ("Site=north", [1]),
        ("site=North*", [1, 4]),
        (["site=North", "site=South"], [1, 2]),
        (["site!=South", "qty<8"], [1, 4]),
        ("site=", [8]),
        ("date>=2027-01-11", [2, 12]),
        ("#4>3.5", [12]),
    ],
)
def test_rows_by_value(tmp_path, where, demand):
    problem = read_lines(tmp_path, ORDERS, where=where, period_step="listed")
    assert demand_of(problem) == {"A": demand}
    assert "Left out as asked" in problem.notices[0] or "Left out as asked" in problem.notices[1]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("site", "needs HEADING=VALUE"),
        ("sight=North", "no column is headed 'sight'"),
        ("site=West", "cell C1: no row meets 'site=West'; the column holds 'North'"),
        ("site>3", "cell C2: cannot tell whether 'North' meets"),
        ({"site": "North"}, "where takes a condition"),
    ],
)
def test_a_bad_condition(tmp_path, where, message):
    with pytest.raises(lotcp.InputError, match=message):
        read_lines(tmp_path, ORDERS, where=where)


def test_choosing_rows_keeps_the_capacity_and_the_periods(tmp_path):
    problem = read_lines(tmp_path, "item,site,W1,W2|A,N,1,2|A,S,3,4|B,N,1,1|Capacity,,9,9|Total,,5,7", where="site=N")
    assert (demand_of(problem), problem.capacity) == ({"A": [1, 2], "B": [1, 1]}, 9)
    assert demand_of(read_lines(tmp_path, "week,qty|1,-5|2,7|3,-1", where="qty<0")) == {"Item": [5, 0, 1]}


@pytest.mark.parametrize("top", ["", "x,y,z|", "Export||", "Export|Artikel,Woche,Menge|"])
def test_columns_by_position(tmp_path, top):
    problem = read_lines(tmp_path, f"{top}A,1,2|A,2,20|B,1,5", columns={"item": "#1", "period": "#2", "demand": "#3"})
    assert demand_of(problem) == {"A": [2, 20], "B": [5, 0]}


def test_positions_in_a_frame_and_beyond_the_table(tmp_path):
    frame = pd.DataFrame([["A", 1, 7], ["A", 2, 9]])
    problem = lotcp.read(frame, columns={"item": "#1", "period": "#2", "demand": "#3"}, setup_cost=1, holding_cost=1)
    assert demand_of(problem) == {"A": [7, 9]}
    with pytest.raises(lotcp.InputError, match="there is no column #3"):
        read_lines(tmp_path, "1,7|2,9", columns={"demand": "#3"})


@pytest.mark.parametrize(
    ("text", "layout", "demand"),
    [
        ("7,10,3|9,20,4", "wide", {"Item 1": [7, 10, 3], "Item 2": [9, 20, 4]}),
        ("A,7,10|B,9,20", "wide", {"A": [7, 10], "B": [9, 20]}),
        ("A,7,10|B,3,4|C,9,20", "wide", {"A": [7, 10], "B": [3, 4], "C": [9, 20]}),
        ("A,7,8|B,9,20", "wide", {"A": [7, 8], "B": [9, 20]}),
        ("7,10|9,20", "items-across", {"Item 1": [7, 9], "Item 2": [10, 20]}),
        ("Feb,7,10|Mar,9,20", "items-across", {"Item 1": [7, 9], "Item 2": [10, 20]}),
    ],
)
def test_a_grid_without_headings(tmp_path, text, layout, demand):
    assert demand_of(read_lines(tmp_path, text, layout=layout)) == demand


def test_unrelated_sheets_are_named_and_block_nothing(tmp_path):
    path = write_workbook(
        tmp_path / "a.xlsx",
        Export=DEMAND,
        Sizes=[["item", "weight", None, "item"], ["A", "heavy", None, "B"], ["B", 2, None, "A"]],
        Prices=[["item", "list price"], ["A", 3]],
        Staff=[["name", "extension"], ["Ann", 12], ["Bob", 14]],
    )
    problem = lotcp.read(path, setup_cost=9, holding_cost=1)
    assert demand_of(problem) == {"A": [5, 0], "B": [0, 6]}
    assert all(name in " ".join(problem.notices) for name in ("Sizes", "Prices", "Staff"))


@pytest.mark.parametrize(
    "rows",
    [
        [["from", "to", "setup cost"], ["A", "B", 2], ["B", "A", 3]],
        [[None, "A", "B"], ["A", 0, 1], ["B", 2, 0]],
        [["name", "MOQ"], ["Acme", 5], ["Brill", 7]],
        [["item", "tool", "cavities"], ["A", "T1", 2]],
        [["Artikel", "Vorrat"], ["A", 2]],
    ],
)
def test_a_sheet_that_may_bear_on_the_plan_stops_the_run_until_it_is_ignored(tmp_path, rows):
    path = write_workbook(tmp_path / "a.xlsx", Export=DEMAND, Other=rows)
    with pytest.raises(lotcp.InputError, match="sheet 'Other', cell"):
        lotcp.read(path, setup_cost=9, holding_cost=1)
    assert len(lotcp.read(path, setup_cost=9, holding_cost=1, columns={"ignore": "Other"}).items) == 2


def test_a_sheet_that_matters_can_be_left_out(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", Export=DEMAND, Costs=[["item", "unit cost"], ["A", "?"], ["B", 2]])
    with pytest.raises(lotcp.InputError, match="say --column ignore=Costs"):
        lotcp.read(path, setup_cost=9)
    assert "Left out as asked: sheet 'Costs'." in lotcp.read(path, holding_cost=9, columns={"ignore": "Costs"}).notices


def test_sheets_of_stock_and_supply(tmp_path):
    sheets = {"Stock": [["item", "qty"], ["A", 3]], "Purchase orders": [["item", "week", "qty"], ["B", 2, 4]]}
    problem = lotcp.read(write_workbook(tmp_path / "a.xlsx", Export=DEMAND, **sheets), holding_cost=9)
    assert (demand_of(problem), problem.items[0].initial_inventory) == ({"A": [5, 0], "B": [0, 2]}, 3)
