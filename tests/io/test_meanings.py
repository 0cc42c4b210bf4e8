"""What an ERP's tables mean. In these tables | ends a row."""

import pytest

import lotcp
from lotcp.replanning.scenarios import changed
from tests.io.sheets import assert_holds, read_folder, warnings_of

WEEKS = ["2027-05-03", "2027-05-10", "2027-05-17"]
DEMAND = f"item,{','.join(WEEKS)}|Lamp,4,6,8"
BILL = "parent,component,qty|Lamp,Arm,2"
LINE = {
    "routing": "item,work centre,run time (h),setup time (h)|Lamp,Bench,0.5,1",
    "centres": "work centre,hours per week|Bench,40",
}


SHARED = LINE | {
    "demand": DEMAND + "|Shade,1,1,1",
    "items": "item,family|Lamp,Light|Shade,Dark",
    "routing": LINE["routing"] + "|Shade,Bench,0.5,1",
}


def changeovers(states, **rules):
    return {"Bench": {"changeovers": {"states": states, **rules}}}


def lamp(**fields):
    return {"Lamp": fields}


def parts(**components):
    return lamp(components=components)


# The tables beside DEMAND, what they come to, and perhaps some keywords.
READ = {
    "today after the first period": (
        {},
        lamp(demand=[10, 8]) | {"": {"period_labels": WEEKS[1:]}},
        {"start": "2027-05-12"},
    ),
    "today before it": ({}, lamp(demand=[0, 4, 6, 8]), {"start": "2027-04-26"}),
    "today by its label": ({"demand": "item,W1,W2,W3|Lamp,4,6,8"}, lamp(demand=[10, 8]), {"start": "W2"}),
    "an overdue order": (
        {"demand": "item,due,qty|Lamp,2027-03-17,1|Lamp,2027-05-03,4|Lamp,2027-05-10,6"},
        lamp(demand=[5, 6]),
        {"start": WEEKS[0]},
    ),
    "times of day": (
        {"demand": "item,due,qty|Lamp,03.05.2027 08:15,4|Lamp,04.05.2027 17:00,6|Lamp,04.05.2027,1"},
        lamp(demand=[4, 7]),
    ),
    "orders in a table of their own": (
        {
            "demand": None,
            "forecast": DEMAND,
            "customer_orders": "part,need by,qty|Lamp,2027-04-01,3|"
            "Lamp,2027-05-05,2|Lamp,2027-05-12,1|Lamp,2027-05-26,9",
        },
        lamp(demand=[5, 6, 8, 9]),
    ),
    "orders in a row": ({"demand": "Week,1,2|Forecast,4,6|Booked orders,5,2"}, {"Item": {"demand": [5, 6]}}),
    "orders in a column": ({"demand": "item,week,orders,forecast|Lamp,1,5,4|Lamp,2,2,6"}, lamp(demand=[5, 6])),
    "orders by measure": ({"demand": "item,key figure,W1,W2|Lamp,Forecast,4,6|,Sales orders,5,2"}, lamp(demand=[5, 6])),
    "what is left to ship": (
        {"demand": "item,week,qty ordered,qty shipped|Lamp,1,5,1|Lamp,2,2,3"},
        lamp(demand=[4, 0]),
    ),
    "what is outstanding": ({"demand": "item,week,qty,shipped,balance|Lamp,1,5,1,4|Lamp,2,2,0,2"}, lamp(demand=[4, 2])),
    "closed orders": (
        {"demand": "item,week,state,qty|Lamp,1,Open,5|Lamp,1,Done,7|Lamp,2,Confirmed,2"},
        lamp(demand=[5, 2]),
    ),
    "receipts": (
        {
            "purchase_orders": "item,PO date,ETA,qty,qty received|Lamp,2027-01-05,2027-02-01,5,3|"
            "Lamp,2027-01-05,2027-05-13 10:00,9,|Lamp,2027-01-05,2028-01-01,1,"
        },
        lamp(receipts=[2, 9, 0]),
    ),
    "blocked stock by status": (
        {"stock": "item,stock status,qty|Lamp,Available,2|Lamp,On hold,9"},
        lamp(initial_inventory=2),
    ),
    "blocked stock in a column": ({"stock": "item,on hand,blocked|Lamp,9,7"}, lamp(initial_inventory=2)),
    "blocked stock apart": ({"stock": "item,unrestricted,blocked|Lamp,9,7"}, lamp(initial_inventory=9)),
    "negative stock": ({"stock": "item,bin,qty|Lamp,x,-5|Lamp,y,2"}, lamp(demand=[7, 6, 8], initial_inventory=0)),
    "an order that has not started": (
        LINE
        | {
            "bom": BILL,
            "work_orders": "item,start,finish,qty|Lamp,2027-05-10,2027-05-17,10|Lamp,2027-04-26,2027-05-03,3",
        },
        lamp(receipts=[3, 0, 10]) | {"Arm": {"demand": [0, 20, 0]}, "Bench": {"capacity": [40, 34, 40]}},
    ),
    "a released order": (
        {
            "bom": BILL,
            "items": "item,lead time|Lamp,1|Arm,0",
            "shop_orders": "item,due,qty,status|Lamp,2027-05-10,5,Released|Lamp,2027-05-10,7,In progress",
        },
        {"Arm": {"demand": [10, 0, 0], "reserved": [10, 0, 0]}},
    ),
    "millilitres": (
        {"bom": "parent,component,qty,unit|Lamp,Oil,50,ml", "items": "item,UoM|Lamp,EA|Oil,L"},
        parts(Oil=0.05),
    ),
    "a unit in a heading": (
        {"bom": "parent,component,qty (g)|Lamp,Tin,5", "stock": "item,on hand (kg)|Tin,1"},
        parts(Tin=0.005),
    ),
    "tonnes": ({"demand": "week,demand (t),on hand (kg)|1,5,9|2,6,0"}, {"Item": {"demand": [5000, 6000]}}),
    "thousands in a title": ({"demand": "Demand in thousands|item,W1|Lamp,1.5"}, lamp(demand=[1500])),
    "cartons": ({"receipts": "item,due,qty,unit,pcs per carton|Lamp,2027-05-10,2,CTN,12"}, lamp(receipts=[0, 24, 0])),
    "a price by the box": (
        {"items": "item,uom|Lamp,pcs", "sources": "item,vendor,price,MOQ,uom,conversion|Lamp,Lux,30,2,box,10"},
        lamp(unit_cost=3, min_lot=20),
    ),
    "validity": (
        {
            "bom": "parent,component,qty,valid from,valid to|Lamp,Old,1,,2026-12-31|"
            "Lamp,Arm,2,2027-01-01,9999-12-31|Lamp,New,1,2028-01-01,"
        },
        parts(Arm=2) | {"Old": None, "New": None},
    ),
    "scrap": ({"bom": "parent,component,qty,wastage|Lamp,Arm,2,5%|Lamp,Base,1,0.1"}, parts(Arm=2.1, Base=1.1)),
    "a phantom by its type": (
        {"bom": BILL + "|Arm,Rod,3", "items": "item,item type,lead time|Lamp,Make,0|Arm,Phantom,2|Rod,Buy,0"},
        parts(Rod=6) | {"Arm": None},
    ),
    "a phantom line": (
        {"bom": "parent,component,qty,line type|Lamp,Arm,2,Phantom|Arm,Rod,3,Item"},
        parts(Rod=6) | {"Arm": None},
    ),
    "a phantom in stock": (
        {"bom": BILL + "|Arm,Rod,3", "items": "item,phantom,on hand,lead time|Lamp,,0,0|Arm,X,4,2|Rod,,0,1"},
        parts(Arm=2) | {"Arm": {"setup_cost": 0, "lead_time": 0, "initial_inventory": 4}},
    ),
    "a by-product": (
        {"bom": "parent,component,qty,type|Lamp,Arm,2,Input|Lamp,Chips,3,Co-product"},
        lamp(by_products={"Chips": 3}),
    ),
    "a negative line": ({"bom": BILL + "|Lamp,Chips,-3"}, lamp(components={"Arm": 2}, by_products={"Chips": 3})),
    "a bill that changes": (
        {"bom": "parent,component,qty,effective from,effective to|Lamp,Old,1,,2027-05-09|Lamp,Arm,2,2027-05-10,"},
        lamp(
            routes=[
                {"name": "standard from 2027-05-03", "components": {"Old": 1}, "max_production": [None, 0, 0]},
                {"name": "standard from 2027-05-10", "components": {"Arm": 2}, "max_production": [0, None, None]},
            ]
        ),
    ),
    "made or bought in": (
        LINE | {"bom": BILL, "sources": "item,supplier,price|Lamp,Lux,9"},
        lamp(
            routes=[
                {"name": "standard", "uses": [{"resource": "Bench", "unit_time": 0.5, "setup_time": 1}]},
                {"name": "Lux", "unit_cost": 9, "components": {}},
            ]
        ),
    ),
    "a yield": ({"items": "item,yield|Lamp,0.8"}, {"Lamp": {"yield": 0.8}}),
    "the yields of two steps": (
        LINE | {"routing": "item,op,machine,run time (h),yield %|Lamp,1,Bench,1,80|Lamp,2,Bench,1,50"},
        {"Lamp": {"yield": 0.4}},
    ),
    "a shelf life": ({"items": "item,shelf life days|Lamp,20"}, lamp(shelf_life=2, waste_cost=0)),
    "a short one": ({"items": "item,shelf life (days),disposal cost|Lamp,5,2"}, lamp(shelf_life=0, waste_cost=2)),
    "late to the end": (
        {"items": "item,backlog cost,closing backlog cost,pack size|Lamp,3,70,0.75"},
        lamp(closing_backlog_cost=70) | {"": {"quantities": "continuous"}},
    ),
    "what is bought": ({"bom": BILL, "items": "item,make/buy|Lamp,Buy"}, lamp(components=None)),
    "price breaks": (
        {"prices": "item,supplier,from qty,unit price|Lamp,Lux,1,5|Lamp,Lux,10,4"},
        lamp(
            routes=[
                {"name": "Lux from 1", "unit_cost": 5, "min_lot": 1},
                {"name": "Lux from 10", "unit_cost": 4, "min_lot": 10},
            ]
        ),
    ),
    "one supplier": ({"buying": "item,vendor,purchase price,lead time|Lamp,Lux,5,0"}, lamp(unit_cost=5)),
    "a holding rate": ({"items": "item,standard cost,carrying cost (% p.a.)|Lamp,104,25"}, lamp(holding_cost=0.5)),
    "a holding rate on parts": (
        {"bom": BILL, "items": "item,unit cost|Lamp,4|Arm,50"},
        lamp(holding_cost=0.5),
        {"holding_cost": "25%"},
    ),
    "machines and efficiency": (
        LINE
        | {"centres": "work centre,hours per week,No. of machines,OEE,overtime cost,max overtime|Bench,40,2,80%,40,5"},
        {"Bench": {"capacity": 64, "overtime_cost": 50, "max_overtime": 8}},
    ),
    "holidays": (
        LINE | {"holidays": "date,name|2027-05-13,Ascension|2027-05-16,Whitsun"},
        {"Bench": {"capacity": [40, 32, 40]}},
    ),
    "a shutdown": (
        LINE | {"shutdowns": "work centre,from,to|Bench,2027-05-06,2027-05-11"},
        {"Bench": {"capacity": [24, 24, 40]}},
    ),
    "changeovers in a list": (
        SHARED | {"cleaning": "line,previous,next,duration (min),cost|Bench,Dark,Light,90,50|Bench,Light,Dark,30,5"},
        changeovers(["Light", "Dark"], time=[[0, 0.5], [1.5, 0]], cost=[[0, 5], [50, 0]]),
    ),
    "changeovers in two matrices": (
        SHARED
        | {
            "rules": "Changeover time (h)|,Lamp,Shade|Lamp,-,2|Shade,x,-||"
            "Changeover cost|,Lamp,Shade|Lamp,0,7|Shade,9,0"
        },
        changeovers(["Lamp", "Shade"], time=[[0, 2], [None, 0]], cost=[[0, 7], [None, 0]]),
    ),
    "changeovers to anything": (
        SHARED | {"changeovers": "from family,to family,hours|Dark,*,3|*,*,1"},
        changeovers(["Light", "Dark"], time=[[0, 1], [3, 0]], cost=[[0, 0], [0, 0]]),
    ),
    "a lot longer than a period": (
        SHARED | {"items": "item,min lot|Lamp,200|Shade,5", "changeovers": "from,to,cost|Lamp,Shade,1|Shade,Lamp,2"},
        changeovers(["Lamp", "Shade"], time=[[0, 0], [0, 0]], cost=[[0, 1], [2, 0]], min_run=[200, 1])
        | lamp(min_lot=0),
    ),
    "hours in the corner": (
        {
            "routing": "item,machine,run time (min)|Lamp,Bench,30",
            "capacity": f"machine (hours),{','.join(WEEKS)}|Bench,8,8,9",
        },
        lamp(uses=[{"resource": "Bench", "unit_time": 0.5}]),
    ),
    "a floor out of reach": (
        {"items": "item,lead time,safety stock,on hand|Lamp,2,9,12"},
        lamp(min_inventory=[8, 2, 9]),
    ),
    "a part's floor out of reach": (
        {"bom": BILL, "items": "item,lead time,safety stock,on hand|Lamp,0,0,0|Arm,1,9,10"},
        {"Arm": {"min_inventory": [2, 9, 9]}},
    ),
}

STOPPED = {
    "a unit without a factor": ({"receipts": "item,due,qty,uom|Lamp,2027-05-10,2,Box"}, "counted in 'Box' here"),
    "litres of what is weighed": (
        {"bom": "parent,component,qty,uom|Lamp,Oil,1,l", "items": "item,uom|Oil,kg"},
        "stock unit is 'kg'",
    ),
    "grams of what has no unit": (
        {"bom": "parent,component,qty,uom|Lamp,Tin,5,g", "stock": "item,qty|Tin,1"},
        "have no unit",
    ),
    "currencies in headings": ({"items": "item,setup cost (EUR),unit cost (USD)|Lamp,1,2"}, "two currencies"),
    "currencies in cells": ({"items": "item,setup cost,unit cost|Lamp,$1,€2"}, "two currencies"),
    "currencies in a column": ({"sources": "item,vendor,price,currency|Lamp,A,1,EUR|Lamp,B,2,GBP"}, "two currencies"),
    "an unknown status": (
        {"demand": "item,week,status,qty|Lamp,1,Open,5|Lamp,2,Z9,2"},
        "cell C3: what the status 'Z9' means",
    ),
    "a flag for closed orders": ({"demand": "item,week,closed,qty|Lamp,1,no,5|Lamp,2,yes,2"}, "the column 'closed'"),
    "a flag for open orders": ({"demand": "item,week,open?,qty|Lamp,1,N,5|Lamp,2,Y,2"}, "the column 'open"),
    "a date of cancelling": ({"demand": "item,week,qty,cancelled on|Lamp,1,5,2027-01-01|Lamp,2,2,"}, "'cancelled on'"),
    "kinds of demand": ({"demand": "item,week,Bedarfsart,qty|Lamp,1,Plan,5|Lamp,1,Auftrag,2"}, "'Bedarfsart'"),
    "a later date": ({"receipts": "item,date,Eingang,qty|Lamp,2027-05-03,2027-05-10,2"}, "could say when it is due"),
    "a hold code": ({"stock": "item,bin,hold code,qty|Lamp,x,,2|Lamp,y,H1,9"}, "the column 'hold code'"),
    "a flag in a bill": ({"bom": "parent,component,qty,bulk|Lamp,Arm,2,X"}, "the column 'bulk'"),
    "a discount": ({"sources": "item,vendor,price,discount|Lamp,Lux,5,10"}, "the column 'discount'"),
    "a number of lines": (LINE | {"centres": "work centre,hours per week,lines|Bench,40,2"}, "the column 'lines'"),
    "days off": (LINE | {"calendar": "date,working|2027-05-04,no"}, "calendar.csv, cell A1: this table"),
    "downtime": (LINE | {"downtime": "work centre,date,hours|Bench,2027-05-04,8"}, "downtime.csv, cell A1: this table"),
    "stock in a quarantine bin": ({"stock": "item,bin,qty|Lamp,A1,2|Lamp,Quarantine,9"}, "the column 'bin'"),
    "stock that expires": ({"stock": "item,batch,best before,qty|Lamp,7,2027-05-05,2"}, "the column 'best before'"),
    "reserved stock": ({"stock": "item,on hand,reserved|Lamp,5,2"}, "the column 'reserved'"),
    "stock on several days": (
        {"stock": "item,site,snapshot,qty|Lamp,N,2027-01-01,2|Lamp,N,2027-02-01,3"},
        "several rows",
    ),
    "stock in two rows": ({"items": "item,lead time,on hand|Lamp,0,5|Lamp,0,5"}, "cell C3: this is a second row"),
    "receipts without a due date": (
        {"purchase_orders": "item,order date,qty|Lamp,2027-05-03,5"},
        "when the orders were placed",
    ),
    "orders beside plain demand": ({"sales_orders": "item,due,qty|Lamp,2027-05-03,5"}, "table of demand is the second"),
    "a loss in other words": ({"bom": "parent,component,qty,Schwund|Lamp,Arm,2,5"}, "the column 'Schwund'"),
    "scrap as a share or a percentage": ({"bom": "parent,component,qty,scrap|Lamp,Arm,2,5"}, "a percentage or a share"),
    "dates in other words": ({"bom": "parent,component,qty,Tot|Lamp,Arm,2,2026-01-01"}, "the column 'Tot'"),
    "a bill that has lapsed": ({"bom": "parent,component,qty,valid to|Lamp,Arm,2,2026-01-01"}, "holds in any period"),
    "a slip in a parent": ({"bom": BILL + "|Lamp.,Base,1"}, "cell A3: 'Lamp.' has a bill, but matches no item"),
    "a slip in a calendar": (LINE | {"capacity": "machine,date,capacity|Bench.,2027-05-10,0"}, "look alike"),
    "a bill of nothing": ({"bom": "parent,component,qty|Lantern,Arm,2"}, "no bill is for an item"),
    "a missing changeover": (
        SHARED | {"changeovers": "from,to,cost|Dark,Light,3"},
        "from 'Light' to 'Dark' .* not given",
    ),
    "a matrix of what": (SHARED | {"changeovers": ",Dark,Light|Dark,0,3|Light,1,0"}, "the times or the costs"),
    "changeovers without a line": ({"changeovers": "from,to,cost|Lamp,Shade,3"}, "fit no work centre"),
    "shifts": (LINE | {"centres": "work centre,hours per week,shifts|Bench,40,2"}, "the column 'shifts'"),
    "a time without a unit": (
        LINE | {"routing": "item,machine,run time (min),setup time|Lamp,Bench,3,1"},
        "'setup time' has no unit",
    ),
    "a lead time that must be in days": ({"items": "item,lead time|Lamp,21"}, "taken to count periods"),
    "no holding cost": ({}, "no holding cost is given", {"holding_cost": None}),
    "a share of no cost": ({}, "'Lamp' has no cost", {"holding_cost": "20%"}),
    "a date for periods without any": (
        {"demand": "item,W1,W2|Lamp,1,2"},
        "the periods have no dates",
        {"start": WEEKS[0]},
    ),
}


def read(folder, tables, options=None):
    tables = {name: text for name, text in ({"demand": DEMAND} | tables).items() if text}
    return read_folder(folder, tables, **options or {})


@pytest.mark.parametrize("case", READ.values(), ids=READ)
def test_read_as_meant(tmp_path, case):
    tables, expected, *options = case
    assert_holds(read(tmp_path, tables, *options), expected)


@pytest.mark.parametrize("case", STOPPED.values(), ids=STOPPED)
def test_a_doubt_stops_the_run(tmp_path, case):
    tables, message, *options = case
    with pytest.raises(lotcp.InputError, match=message):
        read(tmp_path, tables, *options)


def test_a_floor_out_of_reach_is_flagged_and_leaves_a_plan(tmp_path):
    problem = read(tmp_path, READ["a part's floor out of reach"][0])
    assert "'Arm' has 2 of 9 in 2027-05-03" in warnings_of(problem)
    assert lotcp.check(problem, problem.lot_for_lot()).feasible


@pytest.mark.parametrize("shortage", ["backlog_cost", "lost_sales_cost"])
def test_a_released_order_gets_its_parts_though_customers_may_go_without(tmp_path, shortage):
    tables = READ["a released order"][0] | {"demand": DEMAND + "|Arm,3,0,0"}
    problem = read(tmp_path, tables, {shortage: 0.01, "setup_cost": 100})
    arm = [item.name for item in problem.items].index("Arm")
    result = lotcp.solve(problem, time_limit=10)
    assert result.plan["production"][arm][0] >= 10 <= result.plan["deliveries"][arm][0]
    nothing = {"production": [[0] * 3] * 2}
    assert not lotcp.check(problem, nothing).feasible
    assert changed(problem, "demand x0").items[arm].demand == (10, 0, 0)


def test_a_released_order_whose_parts_cannot_come_is_named(tmp_path):
    tables = READ["a released order"][0] | {"items": "item,lead time|Lamp,1|Arm,1"}
    result = lotcp.solve(read(tmp_path, tables, {"backlog_cost": 5}), time_limit=10)
    assert result.status == "infeasible"
    assert "'Arm': by period 2027-05-03, demand, with what is reserved for released orders, needs 10" in result.reason
