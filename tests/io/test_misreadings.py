"""Files in which something other than demand could pass for it."""

import re
import shlex

import pytest

import lotcp
from lotcp.cli import _parser
from lotcp.cli.input_options import input_options
from tests.io.sheets import demand_of, read_lines, warnings_of

# Each file, with | between its lines, and what its first item must hold.
READ = {
    "a title over periods": ("Forecast;|1;30|2;55|3;5", {"demand": (30, 55, 5)}),
    "a title over two periods": ("Forecast|1,30|2,55", {"demand": (30, 55)}),
    "stacked columns": ("demand|30|55||unit cost|2|3", {"demand": (30, 55), "unit_cost": (2, 3)}),
    "demand stacked last": ("unit cost|2|3|demand|30|55", {"demand": (30, 55), "unit_cost": (2, 3)}),
    "stacked pairs": ("sales|1,30|2,55|3,5||setup cost|1,7|2,8|3,9", {"demand": (30, 55, 5), "setup_cost": (7, 8, 9)}),
    "stacked grids": ("item,W1,W2|A,5,6||Unit cost|A,1,2", {"demand": (5, 6), "unit_cost": (1, 2)}),
    "a row of period numbers": ("item,Jan,Feb|Period,1,2|A,5,6", {"name": "A", "demand": (5, 6)}),
    "references": ("No,Item,Qty,Termin|S1,A,5,2027-03-08|S2,A,6,2027-03-01", {"demand": (6, 5)}),
    "references and due weeks": ("Ref,Item,Qty,Due|P1,A,5,2|P2,A,6,1", {"demand": (6, 5)}),
    "two dates": (
        "Item,Qty,Order date,Ship by|A,5,2027-01-04,2027-03-08|A,6,2027-01-05,2027-03-01",
        {"demand": (6, 5)},
    ),
    "a row of receipts": ("item,W1,W2|A,5,6|Open POs,9,2|B,1,2", {"demand": (5, 4), "initial_inventory": 9}),
    "an item's receipts": ("item,W1,W2|A,5,6|A receipts,9,0", {"demand": (5, 6), "initial_inventory": 9}),
    "a column of receipts": ("week,demand,incoming|1,5,9|2,6,", {"demand": (5, 6), "initial_inventory": 9}),
    "a block of receipts": ("item,week,qty|A,1,5|A,2,6||Receipts|A,2,4", {"demand": (5, 2)}),
    "an MRP record": (
        "On hand,3||Period,Past due,1,2|Gross requirements,4,10,5|Sched. receipts,1,12,0|Projected available,,2,0|"
        "Net requirements,,0,3|Planned order releases,,3,0",
        {"demand": (14, 5), "initial_inventory": 16},
    ),
    "records by measure": (
        "item,measure,W1,W2|A,Gross requirements,5,6|,Scheduled receipts,9,0|,Net requirements,0,2",
        {"demand": (5, 6), "initial_inventory": 9},
    ),
    "net requirements alone": ("Week,1,2|Net requirements,5,6", {"demand": (5, 6)}),
    "mixed types": (
        "item,week,order type,qty|A,1,SO,5|A,2,PO,4|A,2,Backorder,6|A,1,Stock,2",
        {"demand": (5, 2), "initial_inventory": 2},
    ),
    "a stock and requirements list": (
        "Date,MRP element,Qty|2027-03-01,Stock,4|2027-03-01,CusOrd,5-|2027-03-08,IndReq,7-|2027-03-08,POitem,2|"
        "2027-03-08,PldOrd,1",
        {"demand": (5, 5), "initial_inventory": 4},
    ),
    "a long table by measure": ("week,measure,qty|1,demand,5|2,demand,3|1,price,9", {"demand": (5, 3)}),
    "cancelled orders": ("week,status,qty|1,Open,5|2,Cancelled,3|3,Open,1", {"demand": (5, 0, 1)}),
    "statuses are no types": ("week,status,qty|1,Backorder,5|2,In transit,3", {"demand": (5, 3)}),
    "kinds of item": ("item,type,W1,W2|A,Purchase,5,6|B,Make,1,2", {"demand": (5, 6)}),
    "states": ("item,week,state,qty|A,1,MO,5|A,2,CO,6", {"demand": (5, 6)}),
    "an item that sounds like supply": ("item,W1,W2|Power supply,5,6|MO,1,2", {"name": "Power supply"}),
    "stock, batch and arrears": (
        "item,inventory,batch size,overdue,W1,W2|A,7,4,3,5,6",
        {"demand": (8, 6), "initial_inventory": 7, "lot_multiple": 4},
    ),
    "a period called past due": ("item,week,qty|A,Past due,5|A,W1,6|A,W2,1", {"demand": (11, 1)}),
    "stock by bin": ("item,W1,W2|A,1,2||Stock|item,bin,qty|A,x,5|A,y,5", {"initial_inventory": 10}),
    "stock as a value": ("item,stock (EUR),W1,W2|A,900,5,6", {"initial_inventory": 0}),
    "room for stock": ("week,demand,stock limit|1,5,9|2,6,9", {"max_inventory": 9}),
    "negative requirements": ("item,W1,W2|A,-1,-2|B,-3,0|Total,-4,-2", {"demand": (1, 2)}),
    "invisible differences": ("item,week,qty|Oak top,1,5|Oak\xa0top,1,6|Oak\u200b  top,2,1", {"demand": (11, 1)}),
    "a flag for an item without costs": ("item,week,qty,setup cost|B,1,5,|B,2,6,|A,1,1,9|A,2,2,", {"setup_cost": 500}),
}

REFUSED = {
    "slipped headings": ("demand,x|1,30|2,55|3,5", "cell A1: .* numbers of periods"),
    "an unknown block": ("demand|30|55||Lager|2|3", "cell A5: the figures under 'Lager'"),
    "an unknown block in a list": ("item,week,qty|A,1,5|A,2,6||Preise|A,1,9", "cell A5: the figures under 'Preise'"),
    "whose receipts": ("item,W1,W2|A,5,6|B,1,2|On order,0,1", "cell A4: 'On order' looks like supply"),
    "an unknown type": ("item,week,type,qty|A,1,ZA,5|A,1,Purchase order,3|A,2,Forecast,1", "cell C2: .*'ZA' may be"),
    "whose purchase order": ("item,week,ref,qty|A,1,SO-1,5|A,2,PO-7,3", "cell C3: .*'PO-7' could be either"),
    "mixed signs": ("week,qty|1,-5|2,7|3,-1", "cell B3: .*negative and positive"),
    "a table of machines": ("item,W1,W2|A,1,2|B,3,4||work centre,capacity|Saw,9|Drill,9", "cell A7: 'Drill' has a"),
    "machines by period": ("item,W1,W2|A,1,2||Capacity|x,W1,W2|Saw,9,9|Drill,9,9", "cell A7: 'Drill' has a capacity"),
    "two rows of capacities": (
        "item,W1,W2|A,1,2|Capacity (saw),9,9|Capacity (drill),9,9",
        "cell A4: .* has a capacity",
    ),
    "a capacity or an item": ("item,W1,W2|A,1,2|Saw capacity,9,9", "cell A3: 'Saw capacity' looks like a capacity"),
    "a heading twice": ("item,item,1,2|A,x,1,2|B,y,3,4", "cell B1: .* could each be the item column"),
    "a yearly cost": ("item,holding cost per year,1,2|A,5,1,2", "cell B2: .* length of a period is not known"),
    "a grid without headings": ("7,10,3|9,20,4", "cell A1: no header"),
    "sites": ("item,site,W1,W2|A,N,1,2|A,S,3,4", "cell A3: 'A' has a row already"),
    "supply or demand": ("item,W1,W2|A,5,6||Zulauf|item,W1,W2|A,1,2", "cell A5: this table of demand is the second"),
    "whose orders": ("item,week,type,qty|A,1,Purchase order,5|A,2,Purchase order,6", "cell C2: there is no demand"),
    "stock by period": ("week,demand,stock|1,5,9|2,6,3", "cell C1: the column 'stock' may bear"),
    "a rule in a late column": ("item,a,b,c,d,e,f,g,Reorder point,W1,W2|A,x,x,x,x,x,x,x,2,1,2", "cell I1: the column"),
    "a rule as a setting": ("Time fence,2||week,demand|1,5|2,6", "cell A1: 'Time fence' may bear"),
    "a rule as a row": ("item,W1,W2|A,1,2|Service level,2,2", "cell A3: the row 'Service level'"),
    "a figure in unknown words": ("item,Mindestbestand,W1,W2|A,9,1,2", "cell B1: the column 'Mindestbestand'"),
    "projected stock": ("Week,1,2|Gross requirements,5,6|Projected on hand,4,0", "starts from a stock of 9"),
    "two due dates": ("Qty,Requested,Promised|5,2027-03-01,2027-03-08|6,2027-03-08,2027-03-15", "could say when"),
    "two forecasts in one": ("item,week,scenario,qty|A,1,High,5|A,1,Low,3", "cell C1: the rows of several"),
    "items under an unknown heading": ("Artikel,week,qty|A,1,5|B,2,6", "cell A1: 'Artikel' may hold items"),
    "stock of no item": ("item,W1,W2|A,1,2||Stock|item,qty|A,1|Z,5", "cell A7: 'Z' has stock, but matches no item"),
    "a field that the model lacks": ("Model,capacitated||item,lead time,W1|A,1,1|Capacity,,9", "has no lead time"),
}


@pytest.mark.parametrize(("text", "fields"), READ.values(), ids=READ)
def test_read_as_meant(tmp_path, text, fields):
    item = read_lines(tmp_path, text).items[0]
    assert {name: getattr(item, name) for name in fields} == fields


@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_a_doubt_stops_the_run_and_every_suggested_flag_works(tmp_path, text, message):
    with pytest.raises(lotcp.InputError, match=message) as caught:
        read_lines(tmp_path, text)
    flag = r"--(?:column|where|layout|period-step) (?!ROLE)(?:'[^']+'|[\w=-]+)"
    suggestions = re.findall(rf"{flag}(?: {flag})*", str(caught.value))
    assert suggestions
    for suggestion in suggestions:
        options = input_options(_parser().parse_args(["solve", "data.csv", *shlex.split(suggestion)]))
        assert demand_of(read_lines(tmp_path, text, **{name: value for name, value in options.items() if value}))


@pytest.mark.parametrize(
    "name", [name for name in READ if re.search("receipts|mixed|MRP|arrears|negative|cancel", name)]
)
def test_a_change_to_the_demand_is_said(tmp_path, name):
    assert re.search("supply|Past due|negative|count", " ".join(read_lines(tmp_path, READ[name][0]).notices))


def test_an_unknown_block_is_not_added_to_the_receipts(tmp_path):
    with pytest.raises(lotcp.InputError, match="cell A7: the figures under 'Preise'"):
        read_lines(tmp_path, "item,week,qty|A,1,5||Receipts|A,1,3||Preise|A,1,9")


def test_harmless_columns_are_named_without_a_warning(tmp_path):
    harmless = {
        "po_line": 10,
        "Line": 20,
        "Contract no": 77,
        "Net value": 9,
        "Unit price": 3,
        "EAN": 400,
        "Buyer": "Kim",
    }
    harmless |= {"Priority": 2, "Weight (kg)": 4, "machine": "Saw", "Reorder point": 0, "Ship mode": "Air"}
    row = ",".join(map(str, harmless.values()))
    problem = read_lines(tmp_path, f"item,{','.join(harmless)},week,qty|A,{row},1,2|A,{row},2,2")
    assert not warnings_of(problem)
    assert all(heading.lower() in " ".join(problem.notices).lower() for heading in harmless if "kg" not in heading)
