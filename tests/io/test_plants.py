"""A plant from its tables. In these files | ends a row, and an empty row stands between two tables."""

import re
import shlex

import pytest

import lotcp
from lotcp.batch.folders import instance_files
from lotcp.batch.solve_file import Orders, solve_file
from lotcp.cli import _parser, main
from lotcp.cli.input_options import input_options
from tests.io.sheets import read_lines

DEMAND = "item,W1,W2,W3|A,0,5,6||"
TWO = "item,W1,W2,W3|A,0,5,6|B,1,2,3||"
CENTRES = "||work centre,capacity|Saw,40|Drill,30"
RECORDS = (
    "Item: A,Lead time: 1 week,Lot size: L4L|Week,0,1,2,3|Gross requirements,,0,5,6|Scheduled receipts,,0,9,0|"
    "Projected on hand,2,2,6,0|Planned order releases,,0,0,0||"
    "Part,B,Lead time,2,On hand,30|Week,0,1,2,3|Gross requirements,,7,7,0|Projected on hand,,23,16,16"
)


def uses(*triples):
    return [dict(zip(("resource", "unit_time", "setup_time"), triple, strict=False)) for triple in triples]


READ = {
    "a bill": (
        DEMAND + "parent,component,qty|A,B,2|B,C,0.5",
        {"A": {"components": {"B": 2}}, "B": {"components": {"C": 0.5}}},
    ),
    "a bill in other words": (
        DEMAND + "Parent Item No.,Description,Child Part,Description,Qty Per Assembly|a,x,B,y,2|,,C,z,3",
        {"A": {"components": {"B": 2, "C": 3}}},
    ),
    "a base quantity": (
        DEMAND + "Material,Base quantity,Component,Quantity|A,100,B,250",
        {"A": {"components": {"B": 2.5}}},
    ),
    "an indented bill": (
        DEMAND + "Level,Part number,Qty per|0,A,1|.1,B,2|..2,D,4|.1,C,1|..2,B,3|...3,D,4",
        {"A": {"components": {"B": 2, "C": 1}}, "B": {"components": {"D": 4}}, "C": {"components": {"B": 3}}},
    ),
    "parents in the item master": (
        DEMAND + "item,parent,qty per,on hand|A,-,,1|B,A,2,7",
        {"A": {"components": {"B": 2}}, "B": {"initial_inventory": 7}},
    ),
    "a lead time in days": ("item,lead time (days),W1,W2,W3|A,8,0,0,6", {"A": {"lead_time": 2}}),
    "working days": ("item,LeadTimeWorkingDays,W1,W2,W3|A,6,0,0,6", {"A": {"lead_time": 2}}),
    "a receipt that stays in stock": ("item,W1,W2|A,5,6|Receipts,0,9", {"A": {"receipts": [0, 9], "demand": [5, 6]}}),
    "receipts by date": (
        "item,lead time,2027-W09,2027-W10|A,1,0,6||Open orders|item,order date,ETA,open qty|A,2027-01-04,2027-03-10,4",
        {"A": {"receipts": [0, 4]}},
    ),
    "a receipt within a week": (
        "item,date,qty|A,2027-03-01,1|A,2027-03-08,2||Purchase orders|item,due,qty|A,2027-03-10,4",
        {"A": {"receipts": [0, 4], "demand": [1, 2]}},
    ),
    "machines beside the items": (
        "item,machine,capacity,W1,W2|A,Saw,9,1,2|B,Drill,8,3,4",
        {"B": {"uses": uses(["Drill"])}, "Drill": {"capacity": 8}},
    ),
    "operations": (
        DEMAND + "item,op,work center,setup (h),run (min)|A,10,Saw,1,2|A,20,Drill,0.5,3"
        "||work center,hours per week,overtime cost per hour|Saw,40,30|Drill,30,",
        {"A": {"uses": uses(("Saw", 2 / 60, 1), ("Drill", 0.05, 0.5))}, "Saw": {"capacity": 40, "overtime_cost": 30}},
    ),
    "a rate, and units in a column": (
        DEMAND + "item,machine,pcs/h,setup time,unit|A,Saw,120,15,min||machine,capacity (h)|Saw,8",
        {"A": {"uses": uses(("Saw", 1 / 120, 0.25))}, "Saw": {"capacity": 8}},
    ),
    "alternatives": (
        DEMAND + "item,alternative,work centre,run time,setup cost|A,1,Saw,2,70|A,2,Drill,3,90" + CENTRES,
        {
            "A": {
                "routes": [
                    {"name": "1", "setup_cost": 70, "uses": uses(("Saw", 2))},
                    {"name": "2", "setup_cost": 90, "uses": uses(("Drill", 3))},
                ]
            }
        },
    ),
    "capacity by period, across": (
        TWO + "item,resource|A,M1|B,M2||resource,W1,W2,W3|M1,9,8,7|M2,5,5,5",
        {"M1": {"capacity": [9, 8, 7]}, "M2": {"capacity": 5}},
    ),
    "capacity by period, down": (
        TWO + "item,machine|A,M1|B,M2||machine,week,capacity|M1,W2,0||machine,name,capacity|M1,Old,9|M2,New,5",
        {"M1": {"capacity": [9, 0, 9]}},
    ),
    "machines across": (
        TWO + "item,machine|A,Saw|B,Mill||Capacity|week,Saw,Mill|W1,1,4|W2,2,4|W3,3,4",
        {"Saw": {"capacity": [1, 2, 3]}},
    ),
    "suppliers": (
        DEMAND + "item,vendor,price,MOQ|A,North,2,50|A,South,3,||vendor,order cost,lead time|North,90,2|South,40,1",
        {
            "A": {
                "routes": [
                    {"name": "North", "unit_cost": 2, "min_lot": 50, "lead_time": 2, "uses": uses(["North"])},
                    {"name": "South", "unit_cost": 3, "lead_time": 1, "uses": uses(["South"])},
                ]
            },
            "North": {"fixed_cost": 90},
        },
    ),
    "a soft and a hard floor": (
        "item,safety stock,shortfall cost,W1,W2|A,3,9,1,2|B,4,,1,2",
        {"A": {"safety_stock": 3, "min_inventory": None}, "B": {"safety_stock": None, "min_inventory": 4}},
    ),
    "one capacity with overtime": (
        TWO[:-1] + "Capacity,9,9,9|Overtime cost,4,4,4",
        {"B": {"uses": uses(["Capacity"])}, "Capacity": {"capacity": 9, "overtime_cost": 4}},
    ),
    "a calendar of days": (
        "item,date,qty|A,2027-03-01,1|A,2027-03-08,2||item,machine|A,Saw||machine,date,capacity|"
        "Saw,2027-03-01,8|Saw,2027-03-02,8|Saw,2027-03-02,8|Saw,2027-03-09,5",
        {"Saw": {"capacity": [16, 5]}},
    ),
    "orders that will not come": (
        DEMAND + "Purchase orders|item,due,qty,status|A,W2,9,Open|A,W2,4,Cancelled|A,W3,3,Received",
        {"A": {"receipts": [0, 9, 0]}},
    ),
    "a table of lead times": (DEMAND + "Lead times|Item,Days|A,14", {"A": {"lead_time": 2}}),
    "two lead times": (
        DEMAND + "item,production lead time,purchase lead time|A,1,|B,0,2",
        {"A": {"lead_time": 1}, "B": {"lead_time": 2}},
    ),
    "a row of units": (
        DEMAND + "item,machine,run time,setup time|,,min,h|A,Saw,3,1||machine,capacity (h)|Saw,8",
        {"A": {"uses": uses(("Saw", 0.05, 1))}},
    ),
    "an MRP grid": (
        "Part,Lead time,,1,2,3|A,1,Gross requirements,0,2,3|,,Scheduled receipts,0,5,0|,,Net requirements,0,0,0",
        {"A": {"lead_time": 1, "demand": [0, 2, 3], "receipts": [0, 5, 0]}},
    ),
    "MRP records": (
        RECORDS,
        {
            "A": {"lead_time": 1, "initial_inventory": 2, "receipts": [0, 9, 0]},
            "B": {"lead_time": 2, "demand": [7, 7, 0]},
        },
    ),
    "MRP records beside a bill": (
        RECORDS + "||parent,component,qty|A,B,2",
        {"A": {"demand": [0, 5, 6]}, "B": {"initial_inventory": 30, "demand": [0, 0, 0]}},
    ),
}

REFUSED = {
    "lines": (DEMAND + "item,line,run time|A,L1,2|A,L2,3||line,capacity|L1,9|L2,9", "cell B4: .*more than one 'line'"),
    "whose capacity": (
        "item,machine,W1,W2|A,Saw,1,2|B,Drill,3,4|Capacity,,9,9",
        "cell C4: this capacity names no machine",
    ),
    "two bills": (DEMAND + "parent,component,qty,version|A,B,1,x|A,C,1,y", "cell D6: 'A' has a second bill"),
    "an unknown quantity": (DEMAND + "parent,component,Anzahl|A,B,2", "cell C4: the column 'Anzahl'"),
    "a capacity under another name": (
        DEMAND + "item,work centre,run time|A,Saw,1||work centre,capacity|Saw,|Cutting,30",
        "no item uses 'Cutting', and 'Saw' has no such capacity",
    ),
    "a calendar under another name": (
        DEMAND + "item,work centre,run time|A,Saw,1" + CENTRES + "||Capacity|work centre,W1,W2,W3|Cutting,30,0,30",
        "no item uses 'Cutting', and 'Saw' has no such capacity",
    ),
    "a phantom's code": (
        DEMAND + "parent,component,qty|A,B,1|B,C,2||item,item type,lead time|A,FG,0|B,PH,1|C,RM,0",
        "'item type'",
    ),
    "lines that all go out": (DEMAND + "parent,component,qty,direction|A,B,1,Out", "'direction'"),
    "days of what": ("item,lead time (days),1,2,3|A,8,0,0,6", "cell B2: .*length of a period is not known"),
}


@pytest.mark.parametrize(("text", "expected"), READ.values(), ids=READ)
def test_read_as_meant(tmp_path, text, expected):
    data = read_lines(tmp_path, text).to_dict()
    named = {entry["name"]: entry for entry in (*data["items"], *data.get("resources", ()))}
    assert data["model"] == "plant"
    assert {name: {field: named[name].get(field) for field in fields} for name, fields in expected.items()} == expected


@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_a_doubt_stops_the_run_and_every_suggested_flag_works(tmp_path, text, message):
    with pytest.raises(lotcp.InputError, match=message) as caught:
        read_lines(tmp_path, text)
    suggestions = re.findall(r"--(?:column|where|period-step) (?!ROLE)(?:'[^']+'|[\w=-]+)", str(caught.value))
    assert suggestions
    for suggestion in suggestions:
        options = input_options(_parser().parse_args(["solve", "data.csv", *shlex.split(suggestion)]))
        assert read_lines(tmp_path, text, **{name: value for name, value in options.items() if value}).items


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DEMAND + "parent,component,qty|A,B,1|B,A,1", "cell B5: .*cycle: 'A' -> 'B' -> 'A'"),
        (DEMAND + "parent,component,qty|A,Whel,1||item,lead time|A,0|Wheel,1", "cell B5: .*did you mean 'Wheel'"),
        (DEMAND + "item,machine|A,Sav" + CENTRES, "cell B5: no work centre is named 'Sav'"),
        (DEMAND + "item,op,machine,run time|A,1,Saw,2|A,2,Drill," + CENTRES, "cell D6: 'A' has no unit time"),
        (DEMAND + "parent,component,qty|A,,2", "cell B5: the component is empty"),
    ],
)
def test_a_fault_names_its_cell(tmp_path, text, message):
    with pytest.raises(lotcp.InputError, match=message):
        read_lines(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "part"),
    [
        (DEMAND + "parent,component,qty|A,B,1|Z,B,1", "'Z' in cell A6"),
        (DEMAND + "item,machine|A,Saw|A,Drill" + CENTRES, "--column route=machine"),
        (RECORDS + "||parent,component,qty|A,B,2", "Not counted as demand"),
    ],
)
def test_what_is_assumed_is_said(tmp_path, text, part):
    assert part in " ".join(read_lines(tmp_path, text).notices)


def test_a_safety_stock_that_alone_leaves_no_plan_names_the_flag(tmp_path):
    text = "item,safety stock,W1,W2|A,80,40,20|B,0,10,10|Capacity,,100,100"
    assert "--shortfall-cost" in lotcp.solve(read_lines(tmp_path, text)).reason
    assert lotcp.solve(read_lines(tmp_path, text, shortfall_cost=9), threads=1).plan
    assert "--shortfall-cost" not in lotcp.solve(read_lines(tmp_path, text.replace("40", "140"))).reason


@pytest.fixture
def folder(tmp_path):
    tables = {
        "1_demand.csv": "item;week;quantity|A;1;0|A;2;5",
        "BOM export.csv": "parent,component,qty|A,B,2",
        "items.tsv": "item\tsetup cost\tholding cost|A\t9\t1|B\t5\t1",
        "open_orders.csv": "item,due,quantity|B,2,4",
        "notes.md": "Ask Kim",
    }
    (tmp_path / "works").mkdir()
    for name, text in tables.items():
        (tmp_path / "works" / name).write_text(text.replace("|", "\n"))
    return tmp_path / "works"


def test_a_folder_or_its_files_are_one_instance(folder):
    problem = lotcp.read(folder)
    assert problem.items[1].receipts == (0, 4)
    assert "Files not used: 'notes.md'." in problem.notices
    assert lotcp.read(sorted(folder.glob("*sv"))) == problem
    (folder / "BOM export.csv").write_text("parent,component,qty\nA,B,two")
    with pytest.raises(lotcp.InputError, match=r"works: BOM export\.csv, cell C2: 'two' is not a number"):
        lotcp.read(folder)


def test_a_plan_is_not_saved_among_the_tables(folder, capsys):
    assert main(["solve", str(folder), "--out", str(folder / "plan.csv")]) == 2
    assert "save the plan elsewhere" in capsys.readouterr().err


def test_a_batch_takes_a_plants_folder_as_one_instance(folder, caplog):
    assert instance_files([str(folder.parent)]) == instance_files([str(folder)]) == [folder]
    tables = {file.name: file.read_bytes() for file in folder.glob("*sv")}
    with caplog.at_level("INFO", "lotcp"):  # a worker sets this level for good
        row, _ = solve_file("", tables, Orders({}, {"threads": 1}, None))
    assert (row.status, row.cost) == ("optimal", 14)
