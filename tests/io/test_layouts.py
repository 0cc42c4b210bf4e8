import datetime

import pytest

import lotcp
from tests.io.sheets import COSTS, demand_of, read_text, write_workbook

ONE = {"Item": [10, 0, 35]}
TWO = {"007": [10, 0, 35], "Nut": [4, 5, 0]}

READ = {
    "bare column": ("10\n0\n35\n", ONE),
    "demand alone": ("Demand\n10\n0\n35\n", ONE),
    "unnamed index": (",demand\n0,10\n1,0\n2,35\n", ONE),
    "pandas index": ("Unnamed: 0,period,Qty (pcs)\n7,1,10\n8,2,0\n9,3,35\n", ONE),
    "title named demand": ("Demand\n\nweek,demand\n1,10\n2,0\n3,35\n", ONE),
    "title with dates": ("Period,2027-01-01,2027-03-31\n\nmonth,demand,note\nJan,10,\nFeb,0,\nMar,35,\n", ONE),
    "totals": ("period,demand\n1,10\n2,0\n3,35\nTotal,45\n", ONE),
    "unlabelled totals": ("period,demand\n1,10\n2,0\n3,35\n,45\n", ONE),
    "totals in the index": (",demand\n0,10\n1,0\n2,35\nSum,45\n", ONE),
    "footnote": ("period,demand\n1,10\n2,0\n3,35\n\nFigures are provisional,\n", ONE),
    "stray cells": ("period,demand,,\n1,10,,see Ann\n2,0,,7\n3,35,,\n\n,99,,\n", ONE),
    "units row": ("period,demand\n,pcs\n1,10\n2,-\n3,35\n", ONE),
    "repeated header": ("period,demand\n1,10\n\nperiod,demand\n2,0\n3,35\n", ONE),
    "empty demand": ("period,demand\n1,10\n2,\n3,35\n", ONE),
    "skipped period": ("period,demand\n1,10\n3,35\n4,1\n", {"Item": [10, 0, 35, 1]}),
    "newest first": ("date,demand\n2027-03-01,35\n2027-02-01,0\n2027-01-01,10\n", ONE),
    "year and month": ("year,month,demand\n2027,1,35\n2026,11,10\n2026,12,0\n", ONE),
    "fields down": ("Period,1,2,3\nDemand,10,0,35\nSetup cost,5,6,7\n", ONE),
    "periods alone": ("Jan,Feb,Mar\n10,0,35\n", ONE),
    "wide": ("item,1,2,3\n007,10,0,35\nNut,4,5,0\n", TWO),
    "wide without a corner": (",1,2,3\n007,10,,35\nNut,4,5,\n", TWO),
    "wide with an index": (",Artikel,W1,W2,W3\n0,007,10,0,35\n1,Nut,4,5,0\n", TWO),
    "wide over new year": ("SKU,Wk 52,Wk 1,Wk 2\n007,10,0,35\nNut,4,5,0\n", TWO),
    "wide with totals": ("item,Jan,Feb,Mar,Q1,Total\n007,10,0,35,45,45\nNut,4,5,0,9,9\nTOTAL,14,5,35,54,54\n", TWO),
    "wide with totals first": ("item,1,2,3\nTotal,14,5,35\n007,10,0,35\nNut,4,5,0\n", TWO),
    "wide with subtotals": ("item,1,2,3\nSteel,,,\n007,10,0,35\nSteel total,10,0,35\nNut,4,5,0\n,14,5,35\n", TWO),
    "wide with a description": ("SKU,Name,1,2,3\n007,Bolt,10,0,35\nNut,Hex nut,4,5,0\n", TWO),
    "wide with a measure": ("item,measure,1,2,3\n007,demand,10,0,35\n007,price,1,1,1\nNut,demand,4,5,0\n", TWO),
    "an item called total": ("item,1,2\nA,1,2\nTotal Care,5,7\n", {"A": [1, 2], "Total Care": [5, 7]}),
    "items called like periods": ("item,1,2,3\nP1,1,2,3\nP2,2,3,4\n", {"P1": [1, 2, 3], "P2": [2, 3, 4]}),
    "an item called Part": ("Artikel,Jan,Feb\nPart,7,9\n\nNut,4,5\n", {"Part": [7, 9], "Nut": [4, 5]}),
    "Part after a gap": ("item,W1,W2,W3\nNut,4,5,0\n\nPart,9,3,7\n", {"Nut": [4, 5, 0], "Part": [9, 3, 7]}),
    "a stray number in the header": ("item,1,2,3,,42\n007,10,0,35,,\nNut,4,5,0,,\n", TWO),
    "an index above a footnote": (",,W1,W2,W3\n0,007,10,0,35\n1,Nut,4,5,0\n\nSource: ERP,,,,\n", TWO),
    "items called like fields": ("item,1,2\nCores,7,9\nSales,4,5\n", {"Cores": [7, 9], "Sales": [4, 5]}),
    "Part in the last row": ("item,W1,W2,W3\nNut,4,5,0\n\nPart,1,2,3\n", {"Nut": [4, 5, 0], "Part": [1, 2, 3]}),
    "long": ("item,period,quantity\n007,3,30\nNut,1,4\n007,1,10\nNut,2,5\n007,3,5\n", TWO),
    "long with months": ("product,month,qty\n007,Dec,10\n007,Feb,35\nNut,Dec,4\nNut,Jan,5\n", TWO),
    "long in any case": ("ITEM,PERIOD,DEMAND\n007,w1,10\n007,W3,35\nNut,W1,4\nNUT,w2,5\n", TWO),
    "long with a silent period": ("item,period,quantity\nA,1,10\nB,3,4\n", {"A": [10, 0, 0], "B": [0, 0, 4]}),
    "long with totals": ("item,period,quantity\n007,1,10\n007,3,35\nNut,1,4\nNut,2,5\nTotal,,54\n", TWO),
    "long with own labels": (
        "item,period,qty\n007,Lent,10\n007,Easter,0\n007,Whit,35\nNut,Lent,4\nNut,Easter,5\n",
        TWO,
    ),
    "items across": ("Demand\nweek,007,Nut\n1,10,4\n2,0,5\n3,35,0\n", TWO),
}

REFUSED = {
    "text": ("period,demand\n1,10\n2,n/a\n", "cell B3: 'n/a' is not a number"),
    "negative": ("item,1,2\nA,5,-3\n", "cell C2: must be at least 0, not -3"),
    "huge": ("period,demand\n1,1e13\n", "cell B2: must be a number of at most"),
    "percentage": ("period,demand,holding cost\n1,10,2%\n", "cell C2: a percentage .* for a year or a period"),
    "misspelt column": ("period,demand,setup_cots\n1,10,5\n", "cell C1: .* did you mean 'setup_cost'"),
    "misspelt row": ("period,1,2\ndemand,5,6\nsetup cots,1,1\n", "cell A3: .* did you mean 'setup_cost'"),
    "two demands": ("period,forecast,sales\n1,10,12\n", "cell C1: 'forecast' and 'sales' could each be"),
    "no demand": ("Woche,Bedarf\n1,10\n2,20\n", "cell A1: no header .* --demand-column"),
    "unknown item column": ("Artikel,period,demand\nA,1,5\nB,1,6\n", "cell B3: .* in row 2 too; .* --item-column"),
    "unknown keys": ("Artikel,Takt,demand\nA,1,5\nA,2,6\nB,1,7\nB,2,8\n", "cell A1: 'Artikel' may hold items"),
    "no periods": ("item,demand\nA,5\nB,6\n", "several items but no period column"),
    "repeated item": ("item,1,2\nA,1,2\nA,3,4\n", "cell A3: 'A' has a row already, at cell A2"),
    "repeated period": ("item,W1,W2,W2\nA,1,2,3\n", "cell D1: the period 'W2' is in cell C1 too"),
    "damaged label": ("item,Jan,Fbe,Mar\nA,1,2,3\n", "cell C1: 'Fbe' is not a period"),
    "damaged first label": ("item,NaN,2,3\nA,1,2,3\n", "cell B1: 'NaN' is not a period"),
    "lost label": ("item,1,2,\nA,1,2,3\nB,4,5,6\n", "cell D1: the heading is empty"),
    "false total": ("item,1,2\nA,1,2\nB,3,4\nTotal,4,9\n", "cell A4: 'Total' is not the total"),
    "nameless row": ("item,1,2\nA,1,2\n,3,4\n", "cell A3: the row has no item name"),
    "nameless record": ("item,period,demand\nA,1,5\n,2,6\n", "cell A3: the item is empty"),
    "foreign total": ("period,demand\n1,5\n2,6\nRazem,11\n", "cell A4: 'Razem' is not a period of the same kind"),
    "short row": ("item,1,2,3\nA,1,2\n", "cell D2: the row ends after 3 cells"),
    "bare decimal comma": ("period,demand\n1,12,5\n2,7\n", "cell C2: '5' has no heading above it"),
    "open quote": ('item,1,2\n"A,1,2\nB,3,4\n', "row 2: .* never closed"),
    "unordered labels": ("item,period,qty\nA,Lent,1\nB,Whit,2\n", "cell B3: cannot tell where the period 'Whit'"),
    "two costs": (
        "item,period,qty,unit cost\nA,1,5,2\nA,1,6,3\n",
        "cell D3: the unit cost of 'A' in period '1' is '3'",
    ),
    "cost for some": ("item,unit cost,1,2\nA,3,1,2\nB,,3,4\n", "cell B3: 'B' has no unit cost"),
    "capacity by item": ("item,capacity,1,2\nA,30,1,2\nB,40,3,4\n", "cell B3: .* use max_production"),
    "two spellings": ("item,period,qty\nab,1,5\nAB,1,6\n", "cell A3: 'AB' and 'ab' differ only in case"),
    "dash or units": ("demand\n-\n5\n", "cell A2: '-' is not a number"),
    "bare total": ("demand\n10\n20\n35\n40\n105\n", "cell A6: this is the sum of the rows above"),
    "a field twice": ("on hand,1,2\n\nperiod,demand,on hand\n1,5,3\n2,6,0\n", "initial inventory is given twice"),
    "header only": ("item,1,2\n", "no demand stands below"),
    "schema fault": (
        "item,backlog cost,lost sales cost,1,2\nA,1,2,1,2\n",
        "cell C2: item 'A', lost_sales_cost: demand is",
    ),
}


@pytest.mark.parametrize(("text", "demand"), READ.values(), ids=READ)
def test_layout(tmp_path, text, demand):
    assert demand_of(read_text(tmp_path, text)) == demand


@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_doubt_names_the_cell_and_the_cause(tmp_path, text, message):
    with pytest.raises(lotcp.InputError, match=rf"data\.csv: .*{message}"):
        read_text(tmp_path, text)


def test_costs_by_period_and_the_file_before_the_flags(tmp_path, caplog):
    text = "period,demand,setup cost,unit cost,initial stock,max production\n1,10,5,3,8,\n2,0,6,,0,40\n3,35,7,,0,\n"
    [item] = read_text(tmp_path, text, capacity=None).items
    assert (item.setup_cost, item.unit_cost, item.holding_cost) == ((5, 6, 7), 3, 2)
    assert (item.initial_inventory, item.max_production) == (8, (None, 40, None))
    assert "--setup-cost is not used" in caplog.text


def test_settings_around_the_table(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("Model,X200\nSetup cost:,50,EUR\n\nperiod,demand\n1,10\n2,20\n\nHolding cost,3\n")
    [item] = lotcp.read(path).items
    assert (item.demand, item.setup_cost, item.holding_cost) == ((10, 20), 50, 3)


def test_tables_one_under_another(tmp_path):
    text = "item,1,2\nA,1,2\nB,3,4\n\nItems\nitem,unit cost\nb,7\na,6\n\nperiod,capacity\n1,50\n2,60\n"
    problem = read_text(tmp_path, text)
    assert ([item.unit_cost for item in problem.items], problem.capacity) == ([6, 7], (50, 60))


def test_what_is_left_out_is_said(tmp_path, caplog):
    read_text(tmp_path, "Plan 2027\nitem,price,1,2,3\nA,9,1,,3\nB,8,4,5,6\nTotal,,5,5,9\n")
    for part in ("Columns not used: 'price'", "'Total' in cell A5", "read as 0: cell D3", "'Plan 2027' in cell A1"):
        assert part in caplog.text


def test_own_headings(tmp_path):
    columns = {"item": "Artikel", "period": "Takt", "demand": "Bedarf", "unit_cost": "Stückkosten"}
    problem = read_text(tmp_path, "Artikel;Takt;Bedarf;Stückkosten\nA;1;5;1,5\nB;2;6;2\n", columns=columns)
    assert (demand_of(problem), problem.items[0].unit_cost) == ({"A": [5, 0], "B": [0, 6]}, 1.5)
    with pytest.raises(lotcp.InputError, match="no column is headed 'Bedraf'; did you mean 'Bedarf'"):
        read_text(tmp_path, "Takt;Bedarf\n1;5\n", columns={"demand": "Bedraf"})


def test_layout_settles_what_the_other_columns_are(tmp_path):
    assert demand_of(read_text(tmp_path, "item,Lent,Whit\nA,1,2\n", layout="wide")) == {"A": [1, 2]}
    across = "week,P1,P2\n1,5,6\n2,7,8\n"
    assert demand_of(read_text(tmp_path, across, layout="items-across")) == {"P1": [5, 7], "P2": [6, 8]}
    with pytest.raises(lotcp.InputError, match="--layout items-across"):
        read_text(tmp_path, across)


@pytest.mark.parametrize(
    ("text", "values", "model", "quantities"),
    [
        ("demand\n5\n6\n", {}, "single-item", "integer"),
        ("demand\n5.5\n6\n", {"capacity": 9}, "single-item", "continuous"),
        ("item,1,2\nA,1,2\nB,3,4\n", {"capacity": 9}, "capacitated", "integer"),
        ("item,1,2\nA,1,2\nB,3,4\nCapacity,9,8\n", {}, "capacitated", "integer"),
        ("item,1,2\nA,1,2\nB,3,4\n", {}, "joint-replenishment", "integer"),
        ("item,1,2\nA,1,2\nB,3,4\n", {"joint_setup_cost": 9}, "joint-replenishment", "integer"),
        ("item,1,2\nA,1,2\nB,3,4\n", {"warehouse_setup_cost": 9}, "warehouse-retailers", "integer"),
        ("demand\n5\n6\n", {"capacity": 9, "model": "capacitated"}, "capacitated", "integer"),
    ],
)
def test_the_model_follows_from_the_data(tmp_path, text, values, model, quantities):
    problem = read_text(tmp_path, text, **{"capacity": None} | values)
    assert (problem.model, problem.quantities) == (model, quantities)


def test_data_for_two_models_is_refused(tmp_path):
    with pytest.raises(lotcp.InputError, match="--joint-setup-cost has no meaning for the capacitated model"):
        read_text(tmp_path, "item,1,2\nA,1,2\nB,3,4\n", joint_setup_cost=5)
    with pytest.raises(lotcp.InputError, match="no costs are given"):
        read_text(tmp_path, "demand\n5\n", setup_cost=None, holding_cost=None)


def test_workbook_of_demand_items_and_capacity(tmp_path):
    months = [datetime.date(2027, month, 1) for month in (1, 2, 3)]
    path = write_workbook(
        tmp_path / "book.xlsx",
        Notes=[["Prepared for the spring review"]],
        Master=[["SKU", "Setup cost", "Setup time"], ["NUT", 30, 2], [7, 40, 3], ["Spare", 1, 1]],
        Forecast=[["Item", "Date", "Qty"], ["007", months[1], 10], ["Nut", months[2], 4]],
        Capacity=[["Month", "01.01.2027", "01.02.2027", "01.03.2027"], ["Hours", 50, 60, 70]],
    )
    assert lotcp.read(path, holding_cost=1, unit_time=1).capacity == (60, 70)
    problem = lotcp.read(path, holding_cost=1, unit_time=1, start=months[0])
    assert demand_of(problem) == {"007": [0, 10, 0], "Nut": [0, 0, 4], "Spare": [0, 0, 0]}
    assert [(item.setup_cost, item.setup_time) for item in problem.items] == [(40, 3), (30, 2), (1, 1)]
    assert problem.capacity == (50, 60, 70)


def test_workbook_faults_name_the_sheet(tmp_path):
    demand = [["item", 1, 2], ["Bolt", 1, 2], ["Nut", 3, 4]]
    items = [["item", "unit cost"], ["Blot", 1], ["Nut", 2]]
    with pytest.raises(lotcp.InputError, match=r"sheet 'I', cell A2: nothing needs 'Blot'.*did you mean 'Bolt'"):
        lotcp.read(write_workbook(tmp_path / "a.xlsx", D=demand, I=items), **COSTS)
    with pytest.raises(lotcp.InputError, match="sheet 'C', cell B2: the capacity is not given for period '2'"):
        lotcp.read(write_workbook(tmp_path / "b.xlsx", D=demand, C=[["period", "capacity"], [1, 9]]), setup_cost=1)


def test_two_sheets_of_demand_need_a_choice(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", Low=[["demand"], [1], [2]], High=[["demand"], [8], [9]])
    with pytest.raises(lotcp.InputError, match="choose one with --sheet"):
        lotcp.read(path, **COSTS)
    assert demand_of(lotcp.read(path, sheet="high", **COSTS)) == {"Item": [8, 9]}
