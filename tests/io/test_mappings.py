"""Reading by a mapping: its verbs, what it refuses, and how it travels with a plan."""

import json
import tomllib

import openpyxl
import pytest

import lotcp
from lotcp.cli import main
from lotcp.io.templates import EXAMPLES, write_template
from tests.io import test_layouts, test_misreadings, test_plants
from tests.io.sheets import COSTS, assert_holds, demand_of, read_folder, write_folder

DEMAND = "item,W1,W2|Lamp,4,6"
WIDE = 'source = "demand"\nkind = "demand"\ncolumns = { item = "item" }\nunpivot = { cells = "demand" }'
LAMP = {"Lamp": {"components": {"Arm": 2, "Base": 1}}}


def mapping(*tables):
    return "".join(f"[[table]]\n{table}\n" for table in tables)


def bill(*lines):
    return mapping(WIDE, "\n".join(['source = "parts"\nkind = "bill"', *lines]))


MAPPED = {
    "own words and a filter": (
        {"Bedarf": "Export||Artikel,Termin,Menge,Geliefert,Status|L,1,9,5,offen|L,2,6,0,offen|L,2,7,0,fertig"},
        mapping(
            'source = "Bedarf"\nrange = "A3:F"\nkind = "sales orders"\nwhere = ["Status=offen"]\n'
            'columns = { item = "Artikel", period = "Termin", demand = "Menge", delivered = "Geliefert" }'
        ),
        {"L": {"demand": [4, 6]}},
    ),
    "order numbers beside quantities": (
        {"list": "Orders,Weeks,Items,Dozens sold|771201,1,Lamp,4|771202,2,Lamp,6"},
        mapping('kind = "demand"\ncolumns = { item = "Items", period = "Weeks", demand = "Dozens sold" }'),
        {"Lamp": {"demand": [4, 6]}},
    ),
    "requisitions that are demand": (
        {"list": "Date,MRP element,Qty|2027-05-03,PurRqs,4|2027-05-10,PurRqs,6"},
        mapping(
            'kind = "demand"\ncolumns = { period = "Date", field = "MRP element", demand = "Qty" }\n'
            'rows = { PurRqs = "demand" }'
        ),
        {"Item": {"demand": [4, 6]}},
    ),
    "stock in another language": (
        {"demand": DEMAND, "varasto": "nimike,määrä|Lamp,3|Lamp,2"},
        mapping(WIDE, 'source = "varasto"\nkind = "stock"\ncolumns = { item = "nimike", quantity = "määrä" }'),
        {"Lamp": {"initial_inventory": 5}},
    ),
    "stock in a row's label": (
        {"record": "Lamp,1,2|Gross requirement,4,6|Projected on hand / 7,3,0"},
        mapping(
            'kind = "demand"\nunpivot = { cells = "demand" }\nsplit = { "#1" = "{field} / {initial_inventory}" }\n'
            'rows = { "Gross requirement" = "demand", "Projected on hand" = "projected_stock" }'
        ),
        {"Item": {"demand": [4, 6], "initial_inventory": 7}},
    ),
    "blocks side by side": (
        {"plan": ",Needed,,Coming,|item,W1,W2,W1,W2|Lamp,4,6,0,9"},
        mapping(
            'kind = "demand"\ncolumns = { item = "item" }\nunpivot = { cells = "demand", range = "B:C" }',
            'kind = "receipts"\ncolumns = { item = "item" }\nunpivot = { cells = "receipts", range = "D:E" }',
        ),
        {"Lamp": {"demand": [4, 6], "receipts": [0, 9]}},
    ),
    "a bill as a matrix": (
        {"demand": DEMAND, "parts": "x,Arm,Base|Lamp,2,1|Arm,,0"},
        bill('columns = { parent = "x" }\nunpivot = { headings = "component", cells = "quantity_per" }'),
        LAMP,
    ),
    "a bill in level columns": (
        {"demand": DEMAND, "parts": "top,sub,n|Lamp,,|,Arm,2|,Base,1"},
        bill('columns = { component = ["top", "sub"], quantity_per = "n" }'),
        LAMP,
    ),
    "a bill through its key": (
        {"demand": DEMAND, "parts": "list,part,n|L7,Arm,2|L7,Base,1", "heads": "number,part|L7,Lamp"},
        bill(
            'join = { source = "heads", key = "number", on = "list" }',
            'columns = { parent = "heads.part", component = "part", quantity_per = "n" }',
        ),
        LAMP,
    ),
    "a bill that is filled down and split": (
        {"demand": DEMAND, "parts": "a,for,b,n|Lamp: desk,10,Arm,20|,,Base,10"},
        bill(
            'fill_down = ["a", "for"]\nsplit = { a = "{parent}: {parent_description}" }',
            'columns = { base_quantity = "for", component = "b", quantity_per = "n" }',
        ),
        {"Lamp": LAMP["Lamp"] | {"description": "desk"}},
    ),
    "units and fixed values": (
        {"demand": DEMAND, "times": "item,t,s|Lamp,30,1", "shop": "name,h|Bench,8"},
        mapping(
            WIDE,
            'source = "times"\nkind = "routing"\ncolumns = { item = "item", unit_time = "t", setup_time = "s" }\n'
            'fixed = { resource = "Bench" }\nunits = { unit_time = "min", setup_time = "hours" }',
            'source = "shop"\nkind = "resources"\ncolumns = { resource = "name", capacity = "h" }\n'
            'units = { capacity = "hours" }',
        ),
        {"Lamp": {"uses": [{"resource": "Bench", "unit_time": 0.5, "setup_time": 1}]}, "Bench": {"capacity": 8}},
    ),
}


@pytest.mark.parametrize(("tables", "text", "expected"), MAPPED.values(), ids=MAPPED)
def test_a_few_lines_read_an_odd_layout(tmp_path, tables, text, expected):
    for given in (text, tomllib.loads(text)):
        assert_holds(lotcp.read(write_folder(tmp_path, **tables), mapping=given, holding_cost=1), expected)


DRAFTED = {
    "a matrix": {"bom": "part \\ parent,Lamp,Arm|Arm,2,|Base,1,0"},
    "level columns": {"bom": "Level 0,Level 1,Qty|Lamp,,1|,Arm,2|,Base,1"},
    "a key": {"bom": "BOM no,component,qty|7,Arm,2|7,Base,1|8,Arm,5", "master": "item,BOM no|Lamp,7"},
    "a key beside the product": {"bom": "bom_id,product_code,part_code,qty_per|1,Lamp,Arm,2|2,Lamp,Base,1"},
    "Odoo": {
        "bom": "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity|[Lamp] Desk lamp,4,[Arm] Long,8|,,[Base] Flat,4"
    },
    "ERPNext": {"bom": "ID,Item,Quantity,Item Code (Items),Qty (Items)|BOM-Lamp-001,Lamp,2,Arm,4|,,,Base,2"},
    "by period": {"bom": "parent,component,week,qty|Lamp,Arm,W1,2|Lamp,Arm,W2,2|Lamp,Base,W1,1|Lamp,Base,W2,1"},
}


@pytest.mark.parametrize("tables", DRAFTED.values(), ids=DRAFTED)
def test_the_draft_uses_the_verbs(tmp_path, tables):
    assert_holds(read_folder(tmp_path, {"demand": DEMAND} | tables), LAMP)


def test_a_role_belongs_to_one_table(tmp_path):
    tables = {"demand": DEMAND, "bom": "kit,material,qty|Lamp,Arm,2", "bins": "material,bin,free|Arm,x,5"}
    problem = read_folder(
        tmp_path, tables, columns={"parent": "kit", "component": "material", "initial_inventory": "free"}
    )
    assert_holds(problem, {"Lamp": {"components": {"Arm": 2}}, "Arm": {"initial_inventory": 5}})


def test_the_text_of_every_draft_reads_as_the_draft_does(tmp_path):
    path = tmp_path / "data.csv"
    for cases in (test_layouts.READ, test_misreadings.READ, test_plants.READ):
        for text, _ in cases.values():
            path.write_text(text.replace("|", "\n"), encoding="utf-8")
            costs = COSTS | {"capacity": None}
            assert lotcp.read(path, mapping=lotcp.inspect(path, **costs)) == lotcp.read(path, **costs), text
    for model in EXAMPLES:
        write_template(model, book := tmp_path / "data.xlsx")
        assert lotcp.read(book, mapping=lotcp.inspect(book)) == lotcp.read(book)


def test_a_doubt_stays_in_the_draft(tmp_path):
    folder = write_folder(tmp_path, demand="week,forecast,sales|1,5,6")
    with pytest.raises(lotcp.InputError, match="could each be the demand"):
        lotcp.read(folder, mapping=lotcp.inspect(folder, holding_cost=1))


STACKED = "item,week,qty|A,1,5|A,2,6||Items|item,on hand|A,3||Receipts|item,week,qty|A,2,1"


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (
            "Export|" + STACKED.replace("A,2,6", "A,2,6|A,3,7|A,3,1|A,4,2"),
            {"demand": [5, 5, 8, 2], "initial_inventory": 3},
        ),
        (STACKED.replace("item,on hand|A,3", "on hand,buyer,item|4,Kim,A"), {"demand": [5, 5], "initial_inventory": 4}),
        (STACKED.replace("on hand", "free"), "the column 'on hand', which has gone"),
        (STACKED.replace("Receipts", "Returns"), "has the title 'Receipts'"),
        (STACKED.replace("on hand|A,3", "on hand,MOQ|A,3,50"), "the column 'MOQ' may bear on the plan"),
    ],
)
def test_next_weeks_export_is_read_the_same_way_or_stops(tmp_path, later, expected):
    text = lotcp.inspect(write_folder(tmp_path, data=STACKED), holding_cost=1)
    folder = write_folder(tmp_path, data=later)
    if isinstance(expected, str):
        with pytest.raises(lotcp.InputError, match=expected):
            lotcp.read(folder, mapping=text)
    else:
        assert_holds(lotcp.read(folder, mapping=text), {"A": expected})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[table]\n", "not valid TOML"),
        (mapping(WIDE + '\nwhre = "a=b"'), "table 1, whre: unknown key; did you mean 'where'"),
        (mapping('kind = "demnd"'), "table 1: unknown kind of table 'demnd'; did you mean 'demand'"),
        (mapping(WIDE.replace("item =", "itme =")), "unknown role .* did you mean 'item'"),
        (mapping(WIDE + '\nrange = "3A"'), "range: must be like A3"),
        (mapping(WIDE, 'source = "bom"\nkind = "bill"'), "table 2: a table of bill needs the column 'component'"),
        (mapping(WIDE.replace('"demand"', '"sales"', 1)), "the sheet or file 'sales', which is not there"),
        (mapping(WIDE), "stock.csv, cell A1: this table .* is not read"),
    ],
)
def test_a_bad_mapping_names_its_fault(tmp_path, text, message):
    with pytest.raises(lotcp.InputError, match=message):
        lotcp.read(write_folder(tmp_path, demand=DEMAND, stock="item,qty|Lamp,2"), mapping=text, holding_cost=1)


def test_flags_edit_a_mapping_or_stop(tmp_path):
    folder = write_folder(tmp_path, demand="item,site,least,W1,W2|A,N,5,1,2|A,S,6,3,4")
    options = {"mapping": lotcp.inspect(folder, holding_cost=1), "where": "site=S"}
    problem = lotcp.read(folder, **options, columns={"min_lot": "least"}, holding_cost=7)
    assert_holds(problem, {"A": {"demand": [3, 4], "min_lot": 6, "holding_cost": 7}})
    for flag in ({"columns": {"parent": "least"}}, {"sheet": "demand"}, {"where": "colour=red"}):
        with pytest.raises(lotcp.InputError, match="has no effect"):
            lotcp.read(folder, **options | flag)
    for flag in ({"columns": {"parent": "A"}}, {"layout": "items-across"}):
        with pytest.raises(lotcp.InputError, match="has no effect"):
            lotcp.read(folder, holding_cost=1, **flag)


def test_what_a_mapping_ignores_is_not_read(tmp_path):
    folder = write_folder(
        tmp_path, demand=DEMAND, items="item,MOQ,on hand|Lamp,9,2", stock="item,stock,lead time|Lamp,3,0"
    )
    text = lotcp.inspect(folder, holding_cost=1, columns={"ignore": "stock"})
    problem = lotcp.read(folder, mapping='ignore = ["MOQ"]\n' + text)
    assert_holds(problem, {"Lamp": {"min_lot": None, "initial_inventory": 2}})
    with pytest.raises(lotcp.InputError, match="a table of bill needs the column 'component'"):
        lotcp.read(folder, mapping=bill('columns = { component = "part" }'), columns={"ignore": "part"})


def test_a_plan_that_had_a_start_asks_for_the_next(tmp_path, capsys):
    folder, plan = write_folder(tmp_path, demand=DEMAND), str(tmp_path / "plan.json")
    assert main(["solve", str(folder), "--holding-cost", "1", "--start", "W1", "--threads", "1", "--out", plan]) == 0
    assert main(["solve", str(folder), "--previous", plan]) == 2
    assert "say with --start" in capsys.readouterr().err
    assert main(["check", str(folder), plan, "--mapping", plan]) == 0


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv"])
def test_the_mapping_travels_with_the_plan(tmp_path, capsys, suffix):
    def run(*arguments):
        status = main([*map(str, arguments)])
        return status, *capsys.readouterr()

    data, toml, plan = tmp_path / "week.csv", tmp_path / "mapping.toml", tmp_path / f"plan{suffix}"
    data.write_text("Stück;Tag;Zahl\nA;2027-05-03;5\nA;2027-05-10;6\n", encoding="utf-8")
    flags = ["--item-column", "Stück", "--period-column", "Tag", "--demand-column", "Zahl", "--holding-cost", 1]
    toml.write_text(run("inspect", data, *flags)[1], encoding="utf-8")
    status, out, _ = run("solve", data, "--mapping", toml, "--setup-cost", 90, "--threads", 1, "--out", plan)
    assert (status, out.split()[0]) == (0, "Reconciliation")
    data.write_text("Tag;Stück;Zahl\n2027-05-10;A;6\n2027-05-17;A;2\n", encoding="utf-8")
    assert json.loads(run("solve", data, "--previous", plan, "--threads", 1, "--json")[1])["cost"] == 92
    assert demand_of(lotcp.read(data, mapping=plan)) == {"A": [6, 2]}
    data.write_text("Tag;Stück;Menge\n2027-05-10;A;6\n", encoding="utf-8")
    status, _, err = run("solve", data, "--previous", plan)
    assert status == 2 and "'Zahl', which has gone" in err


def test_the_reconciliation_counts_rows_and_totals(tmp_path):
    tables = {
        "forecast": "item,W1,W2|A,10,10|Total,10,10",
        "sales_orders": "item,week,qty,shipped,status|A,W1,20,5,Open|A,W2,4,0,Closed",
        "stock": "item,bin,qty|A,x,2|A,y,1",
        "purchase_orders": "item,week,qty|A,W2,7",
    }
    problem = read_folder(tmp_path, tables)
    result = lotcp.solve(problem, threads=1)
    lotcp.save_plan(problem, result, tmp_path / "plan.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Reconciliation"].values)[1:] == [
        ("forecast.csv", "forecast", 1, 1, 20, None, None),
        ("sales_orders.csv", "sales orders", 1, 1, 15, None, None),
        ("purchase_orders.csv", "purchase orders", 1, 0, None, None, 7),
        ("stock.csv", "stock", 2, 0, None, 3, None),
        ("Planned", None, None, None, 25, 3, 7),
    ]
    lotcp.save_report(problem, result, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert 0 < page.index(">Reconciliation<") < page.index(">Make and order<")
