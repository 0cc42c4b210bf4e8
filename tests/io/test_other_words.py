"""Exports in other words than the usual are read right, or stop. In these tables | ends a row."""

import pytest

import lotcp
from tests.io.sheets import assert_holds
from tests.io.test_meanings import BILL, LINE, SHARED, changeovers, lamp, parts, read

UNITS = {"items": "item,uom|Lamp,pcs|Salt,kg"}
TWO_LINES = SHARED | {
    "routing": SHARED["routing"] + "|Lamp,Saw,1,1|Shade,Saw,1,1",
    "centres": LINE["centres"] + "|Saw,40",
}
CHANGES = "|Light,Dark,2|Dark,Light,3"
HOURS = changeovers(["Light", "Dark"], time=[[0, 2], [3, 0]], cost=[[0, 0], [0, 0]])


def orders(heading, first, second):
    return {"purchase_orders": f"item,due,qty,{heading}|Lamp,2027-05-10,9,{first}|Lamp,2027-05-17,5,{second}"}


def stock(heading, first, second):
    return {"stock": f"item,bin,{heading},qty|Lamp,a,{first},2|Lamp,b,{second},9"}


def bill(heading, first, second):
    return {"bom": f"parent,component,qty,{heading}|Lamp,Arm,2,{first}|Lamp,Leg,1,{second}"}


READ = {
    "statuses in French": (orders("État", "Ouvert", "Annulée"), lamp(receipts=[0, 9, 0])),
    "harmless words": (orders("Ship via", "Road", "Air"), lamp(receipts=[0, 9, 5])),
    "a start and an end": (
        {"bom": BILL, "work_orders": "item,Start date,End date,qty|Lamp,2027-05-10,2027-05-17,10"},
        lamp(receipts=[0, 0, 10]) | {"Arm": {"demand": [0, 20, 0]}},
    ),
    "a released order among any": (
        {"bom": BILL, "receipts": "item,due,qty,status|Lamp,2027-05-10,5,Released"},
        {"Arm": {"demand": [0, 10, 0]}},
    ),
    "grams in French": (UNITS | {"bom": "Composé;Composant;Quantité;Unité|Lamp;Salt;5;grammes"}, parts(Salt=0.005)),
    "grams a piece": (UNITS | {"bom": "parent,component,qty (g/unit)|Lamp,Salt,5"}, parts(Salt=0.005)),
    "the parent's unit first": (
        UNITS | {"bom": "parent,unit,component,qty,component unit|Lamp,pcs,Salt,5,g"},
        parts(Salt=0.005),
    ),
    "thousands in German": ({"demand": "Angaben in Tausend Stück|item,W1|Lamp,4"}, lamp(demand=[4000])),
    "thousands in a cell": (
        {"demand": "item,unit,W1,W2|Lamp,thousands,4,1", "items": "item,uom|Lamp,pcs"},
        lamp(demand=[4000, 1000]),
    ),
    "a price for a dozen": ({"prices": "item,vendor,price per 12|Lamp,Lux,24"}, lamp(unit_cost=2)),
    "a line that ends as the next begins": (
        {"bom": "parent,component,qty,valid from,valid to|Lamp,Old,1,,2027-05-03|Lamp,Arm,2,2027-05-03,"},
        parts(Arm=2),
    ),
    "bottles": ({"demand": "week,demand,capacity (bottles)|1,4,9|2,6,9"}, {"Item": {"max_production": 9}}),
    "machine hours": (LINE | {"centres": "machine,capacity (machine hours)|Bench,40"}, {"Bench": {"capacity": 40}}),
    "remarks in brackets": (
        {"items": "item,holding cost (h_t),backlog cost (per unit short)|Lamp,2,7"},
        lamp(holding_cost=2, backlog_cost=7),
    ),
    "an efficiency that was never set": (
        LINE | {"centres": "machine,hours per week,efficiency %|Bench,40,0"},
        {"Bench": {"capacity": 40}},
    ),
    "days in Spanish": ({"items": "item,lead time (días)|Lamp,2"}, lamp(lead_time=1)),
    "by-products in a table": (
        {"bom": BILL, "sous-produits": "parent,component,qty|Lamp,Chips,3"},
        lamp(components={"Arm": 2}, by_products={"Chips": 3}),
    ),
    "Odoo's phantom bill": (
        {"bom": "Product,BoM Type,BoM Lines/Component,BoM Lines/Quantity|Lamp,normal,Arm,2|Arm,phantom,Rod,3"},
        parts(Rod=6),
    ),
    "bought, by SAP's code": ({"bom": BILL, "items": "item,Beschaffungsart|Lamp,F|Arm,F"}, lamp(components=None)),
    "a shutdown": (
        LINE | {"Feiertage": "Von,Bis|13.05.2027,14.05.2027"},
        {"Bench": {"capacity": [40, 24, 40]}},
    ),
    "changeovers in French": (SHARED | {"changements": "De,Vers,Durée (h)" + CHANGES}, HOURS),
    "a turned matrix": (SHARED | {"changeover_hours": "next / previous,Light,Dark|Light,0,3|Dark,2,0"}, HOURS),
    "a line in the title": (
        TWO_LINES | {"changeovers": "Changeover hours on Bench|,Light,Dark|Light,0,2|Dark,3,0"},
        HOURS | {"Saw": {"changeovers": None}},
    ),
}

UNREAD = {
    "Stage": orders("Stage", "Agreed", "Lost"),
    "Comment": orders("Comment", "", "cancelled by phone"),
    "Deletion indicator": orders("Deletion indicator", "", "L"),
    "Document type": orders("Document type", "Order", "Quote"),
    "Confirmed date": orders("Confirmed date", "2027-05-17", "2027-05-17"),
    "Erledigt am": orders("Erledigt am", "", "01.04.2027"),
    "Packaging": orders("Packaging", "Box of 12", "Box of 12"),
    "shipped qty": orders("shipped qty", 9, 0),
    "Sum of deliveries": orders("Sum of deliveries", 4, 0),
    "Origin": {"demand": "item,week,Origin,qty|Lamp,1,Plan,4|Lamp,1,Firm,5"},
    "Lagerort": stock("Lagerort", "Hauptlager", "Sperrlager"),
    "Disposition": stock("Disposition", "Accept", "Review"),
    "MHD": stock("MHD", "2029-01-01", "2026-01-01"),
    "Sens": bill("Sens", "Entrée", "Sortie"),
    "Priority": bill("Priority", 1, 2),
    "valid to week": bill("valid to week", "2026-W50", ""),
    "scrap qty": bill("scrap qty", 0.1, 0.2),
    "plant": {"bom": "plant,parent,component,qty|1000,Lamp,Arm,2|2000,Lamp,Arm,2"},
    "level": {"bom": "level,parent,component,qty|1,Lamp,Arm,2|2,Arm,Rod,6|2,Arm,Rod,6"},
    "Zeiteinheit": {"items": "item,lead time,Zeiteinheit|Lamp,2,Tage"},
    "team": LINE | {"centres": "work centre,team,hours per week|Bench,A,40|Bench,B,40"},
    "Applies to": LINE | {"holidays": "Date,Applies to|2027-05-13,Bench"},
    "Anlage": TWO_LINES | {"changeovers": "Anlage,From,To,Hours|Bench,Light,Dark,2|Bench,Dark,Light,3"},
}

STOPPED = {
    "a forecast among customers": (
        {"demand": "item,week,customer,qty|Lamp,1,Forecast,4|Lamp,1,Acme,5"},
        "rows marked 'Acme'",
    ),
    "sales beside a forecast": ({"demand": "Week,1,2|Forecast,4,6|Sales,5,2"}, "would be added to 'Forecast'"),
    "only a date of ordering": ({"purchase_orders": "item,Raised on,qty|Lamp,2027-05-03,9"}, "when the orders were"),
    "a table of blocked stock": ({"quarantine": "item,on hand|Lamp,9"}, "'quarantine' may not count"),
    "goods that have come": ({"goods receipts": "item,date,qty|Lamp,2027-04-20,3"}, "may not count"),
    "statuses in a table apart": (
        {"demand": "order no,item,week,qty|S1,Lamp,1,4|S2,Lamp,2,6", "heads": "order no,status|S1,Open|S2,Cancelled"},
        "heads.csv, cell A1: this table",
    ),
    "grams beside a price without a unit": (
        {"bom": "parent,component,qty,uom|Lamp,Salt,5,g", "items": "item,MOQ|Lamp,0|Salt,25"},
        "have no unit",
    ),
    "an unknown unit": ({"items": "item,lead time (dagen)|Lamp,2"}, "'dagen' is no unit that is known"),
    "a quantity for a tonne": ({"bom": "parent,component,qty (kg/t)|Lamp,Salt,5"}, "the quantity per cannot have"),
    "a time for a batch": (LINE | {"routing": "item,machine,run time (h/lot)|Lamp,Bench,5"}, "unit time cannot have"),
    "a part of unknown size": (orders("status", "Open", "Partially received"), "how much is still open"),
    "more blocked than there is": ({"stock": "item,stock,blocked|Lamp,2,9"}, "cannot include the blocked stock"),
    "a family's forecast": (
        {"demand": "item,W1,W2|Lamp,1,1|Lights,4,6", "items": "item,family|Lamp,Lights"},
        "'Lights' is a family",
    ),
    "an empty capacity": (TWO_LINES | {"centres": LINE["centres"] + "|Saw,"}, "'Saw' has no capacity"),
    "two steps at one place": (
        LINE | {"routing": "item,machine,run time (h),description|Lamp,Bench,1,cut|Lamp,Bench,1,glue"},
        "may be a further step",
    ),
    "a slip beside any state": (SHARED | {"changeovers": "from,to,hours|Drak,Light,3|*,*,1"}, "the state 'drak'"),
    "days of cover": ({"items": "item,safety stock (days)|Lamp,2"}, "a unit that the safety stock cannot have"),
    "a small capacity beside minutes": (
        {"routing": "item,machine,run time (min)|Lamp,Bench,3", "centres": "machine,capacity|Bench,40"},
        "may be in hours or minutes",
    ),
    "a unit in a footnote": (
        SHARED | {"changeovers": "from,to,time" + CHANGES + "||All times in minutes"},
        "may be in hours or minutes",
    ),
    "a line that may replace another": (
        {"bom": "parent,component,qty,valid from|Lamp,Arm,2,2020-01-01|Lamp,Arm,3,2026-01-01"},
        "may replace an earlier one",
    ),
    "a price that has lapsed": ({"prices": "item,vendor,price,valid to|Lamp,Lux,5,2020-01-01"}, "holds in any period"),
    "substitutes": ({"bom": BILL, "substitutes": "parent,component,qty|Lamp,Leg,2"}, "one of several bills"),
    "families in an unknown table": (SHARED | {"sequence": "Old,New,Total" + CHANGES}, "sequence.csv, cell A1"),
} | {heading: (tables, f"the column '{heading}' may bear") for heading, tables in UNREAD.items()}


@pytest.mark.parametrize(("tables", "expected"), READ.values(), ids=READ)
def test_read_as_meant(tmp_path, tables, expected):
    assert_holds(read(tmp_path, tables), expected)


@pytest.mark.parametrize(("tables", "message"), STOPPED.values(), ids=STOPPED)
def test_a_doubt_stops_the_run(tmp_path, tables, message):
    with pytest.raises(lotcp.InputError, match=message):
        read(tmp_path, tables)
