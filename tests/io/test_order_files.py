import csv

import numpy as np
import pytest

import lotcp
from lotcp.cli import main
from tests.planner.test_answers import OPTIONS

WORKS = {
    "forecast": "Item,04.01.2027,11.01.2027,18.01.2027,25.01.2027\nJam,0,30,45,40",
    "items": "Item;UoM;Lead time;On hand;Setup cost;Holding cost\n"
    "Jam;EA;1;0;20;0,5\nFruit;KG;0;5;9;0,25\nPips;KG;0;0;900;0",
    "bom": "Parent;Component;Qty per\nJam;Fruit;1,5\nJam;Pips;-0,25",
    "routing": "Item;Route;Work centre;Run time;Setup time;Yield\nJam;old;Pan;1;2;80%\nJam;new;Kettle;0,5;1;100%",
    "work centres": "Work centre,Capacity,Overtime cost,Max overtime\nPan,40,9,5\nKettle,12,1,2",
    "suppliers": "Item;Supplier;Price;Lead time\nFruit;Farm;1,25;1\nFruit;Market;3,5;0",
}


def folder_of(tmp_path, tables):
    (tmp_path / "in").mkdir()
    for name, text in tables.items():
        (tmp_path / "in" / f"{name}.csv").write_text(text)
    return tmp_path / "in"


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_orders_that_are_read_back_leave_nothing_to_order(suffix, tmp_path):
    folder = folder_of(tmp_path, WORKS)
    problem = lotcp.read(folder, quantities="continuous")
    result = lotcp.solve(problem, **OPTIONS)
    assert all(np.any(lots) for routes in result.plan["by_route"].values() for lots in routes)
    for periods in (2, None):
        lotcp.save_orders(problem, result, folder / f"orders.{suffix}", periods=periods)
        again = lotcp.read(folder, quantities="continuous")
        replanned = lotcp.solve(again, **OPTIONS)
        assert not np.array(replanned.plan["production"])[:, :periods].any()
        assert again.flows(replanned.plan).stock == pytest.approx(problem.flows(result.plan).stock, abs=1e-4)
        assert not [notice for notice in again.notices if notice.startswith("Warning")]


@pytest.mark.parametrize("model", ["single-item", "capacitated", "joint-replenishment", "warehouse-retailers", "plant"])
def test_every_template_reads_its_orders_back(model, tmp_path):
    book, orders = str(tmp_path / "data.xlsx"), tmp_path / "orders.csv"
    main(["template", model, book])
    problem = lotcp.read(book)
    result = lotcp.solve(problem, gap=0.05, **OPTIONS)
    lotcp.save_orders(problem, result, orders)
    again = lotcp.read([book, orders])
    idle = again.idle_plan()
    stock = [dict(zip(own.names, own.stock, strict=True)) for own in (problem.flows(result.plan), again.flows(idle))]
    assert not again.audit(idle).broken and all(np.allclose(stock[0][name], stock[1][name]) for name in stock[0])


def test_the_columns_and_a_saved_mapping(tmp_path):
    folder, plan, orders = folder_of(tmp_path, WORKS), str(tmp_path / "plan.xlsx"), tmp_path / "orders.csv"
    flags = ["--engine", "mip", "--threads", "1"]
    assert main(["solve", str(folder), "--out", plan, "--orders", str(orders), "--release", "1", *flags]) == 0
    rows = list(csv.DictReader(orders.read_text().splitlines()))
    columns = ("Make or buy", "Item", "Route", "Supplier", "Start", "Due date", "Unit", "Price")
    assert {tuple(map(row.get, columns)) for row in rows} >= {
        ("Make", "Jam", "new", "", "04.01.2027", "11.01.2027", "EA", ""),
        ("Buy", "Fruit", "Market", "Market", "04.01.2027", "04.01.2027", "KG", "3.5"),
    }
    assert lotcp.read([folder, orders], mapping=plan) == lotcp.read([folder, orders])
