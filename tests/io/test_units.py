import pytest

import lotcp
from tests.io.sheets import read_lines, write_workbook


@pytest.mark.parametrize(
    ("heading", "periods", "cost"),
    [
        ("holding cost (per year)", "W1,W2", 3),
        ("Annual carrying cost", "Jan,Feb", 13),
        ("holding cost p.a.", "2027-01-04,2027-01-18", 6),
        ("Holding cost (€/unit/yr)", "2027-01-01,2027-02-01", 13),
        ("holding_cost_per_unit_per_year", "Q1 2027,Q2 2027", 39),
        ("holding cost per month", "2027-W01,2027-W02", 36),
        ("holding cost / day", "Week 1,Week 2", 1095),
        ("holding cost per week", "W1,W2", 156),
        ("holding cost per week", "1,2", 156),
        ("holding cost per 100 units", "1,2", 1.56),
    ],
)
def test_a_cost_is_brought_to_one_unit_and_period(tmp_path, heading, periods, cost):
    problem = read_lines(tmp_path, f"item,{heading},{periods}|A,156,1,2")
    assert problem.items[0].holding_cost == pytest.approx(cost)
    assert ("Units converted" in " ".join(problem.notices)) == (cost != 156)


def test_the_length_of_a_period_from_its_heading_or_a_flag(tmp_path):
    text = "Holding cost,52,per year||{},demand|1,5|2,6"
    assert read_lines(tmp_path, text.format("week")).items[0].holding_cost == 1
    assert read_lines(tmp_path, text.format("period"), period_step="week").items[0].holding_cost == 1


@pytest.mark.parametrize(
    ("headings", "capacity", "expected"),
    [
        ("unit time (min),setup time (h)", "Capacity (hours)", (2 / 60, 3, 8)),
        ("run time sec,setup (min)", "Available hours", (2 / 3600, 0.05, 8)),
        ("hours per unit,setup_time_hrs", "Capacity [min/week]", (120, 180, 8)),
        ("unit time (h),setup time", "Capacity", (2, 3, 8)),
    ],
)
def test_times_are_brought_to_the_unit_of_the_capacity(tmp_path, headings, capacity, expected):
    problem = read_lines(tmp_path, f"item,{headings},W1,W2|A,2,3,1,1|{capacity},,,8,8")
    assert (problem.items[0].unit_time, problem.items[0].setup_time, problem.capacity) == expected


def test_a_row_name_gives_the_unit_of_a_sheet(tmp_path):
    demand, capacity = (
        [["item", "unit time (min)", "W1", "W2"], ["A", 2, 1, 1]],
        [["week", "W1", "W2"], ["Hours", 8, 9]],
    )
    problem = lotcp.read(write_workbook(tmp_path / "a.xlsx", Demand=demand, Capacity=capacity), holding_cost=1)
    assert (problem.capacity, problem.items[0].unit_time) == ((8, 9), 2 / 60)


@pytest.mark.parametrize(
    ("time", "capacity", "cause"),
    [
        ("unit time (min)", "Capacity (shifts)", "hours worked are not known"),
        ("unit time (min)", "Capacity (hours per day)", "days worked are not known"),
        ("unit time (pcs/h)", "Capacity (hours)", "is a rate"),
    ],
)
def test_what_cannot_be_converted_stops_the_run(tmp_path, time, capacity, cause):
    with pytest.raises(lotcp.InputError, match=rf"cell \w+: .*{cause}"):
        read_lines(tmp_path, f"item,{time},W1,W2|A,2,1,1|{capacity},,8,8")
