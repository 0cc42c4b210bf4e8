import json

import openpyxl
import pytest

import lotcp

FORMULA, MARKUP = "=1+1", "<script>alert($x$)</script>"


@pytest.fixture(scope="module")
def solved():
    model = shop()
    return model, lotcp.solve(model, threads=1)


def shop():
    model = lotcp.Model()
    items = model.lot_sizing_table(
        {FORMULA: [4, 6, 2], MARKUP: [3, 0, 5]}, periods=["@a", "b", "c"], setup_cost=20, holding_cost=1
    )
    model.lot_sizing(2 * items.production[0], name="part", setup_cost=5, holding_cost=0.5)
    overtime = model.reals(3, high=4, name=FORMULA)
    model.add(items.production.sum(axis=0) + items.setup.sum(axis=0) <= 12 + overtime, name=MARKUP)
    model.add_cost(3 * overtime)
    return model


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_saved_plan_checks_at_the_same_cost(solved, suffix, tmp_path):
    model, result = solved
    lotcp.save_plan(model, result, path := tmp_path / f"plan{suffix}")
    for check in (lotcp.check(model, result), lotcp.check(shop(), path)):
        assert (check.broken, check.cost) == ((), pytest.approx(result.cost))
        assert check.cost_split == pytest.approx(result.cost_split)


def test_files_hold_physical_stock_and_variables_and_keep_text_as_text(solved, tmp_path):
    model, result = solved
    for suffix in (".json", ".csv", ".xlsx"):
        lotcp.save_plan(model, result, tmp_path / f"plan{suffix}")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames[:3] == ["Plan", "Summary", "Make and order"]
    assert [row[0] for row in book["Variables"].values][1] == f"{FORMULA}[0]"
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert [row[5] for row in book["Plan"].values if row[0] == "part"] == result.value(
        model.items[2].inventory
    ).tolist()
    assert (tmp_path / "plan.csv").read_text().splitlines()[1].startswith("'=1+1,'@a,1,4,")
    assert list(json.loads((tmp_path / "plan.json").read_text())["variables"]) == [FORMULA]


def test_a_report_shows_named_limits_and_escapes_names(solved, tmp_path):
    lotcp.save_report(*solved, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert '"resource-name">&lt;script&gt;' in page
    assert "<script>alert" not in page


def test_a_model_without_items_that_maximises(tmp_path):
    model = lotcp.Model()
    model.maximize(model.integers(high=7, name="x"))
    result = lotcp.solve(model, threads=1)
    lotcp.save_plan(model, result, tmp_path / "plan.csv")
    lotcp.save_report(model, result, tmp_path / "plan.html")
    assert (tmp_path / "plan.csv").read_text().split() == ["variable,value", "x,7"]
    assert "no plan is worth more" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert lotcp.check(model, result).cost == 7


def test_horizons_and_names_need_not_be_tidy(tmp_path):
    model = lotcp.Model()
    for demand in ([1, 2, 3], [4]):
        model.lot_sizing(demand, name="twin", setup_cost=2, holding_cost=1)
    result = lotcp.solve(model, threads=1)
    lotcp.save_plan(model, result, tmp_path / "plan.csv")
    assert lotcp.check(model, tmp_path / "plan.csv").cost == result.cost


def test_broken_rules_are_named():
    model = lotcp.Model()
    item = model.lot_sizing([4, 6], name="A", min_lot=5, lot_multiple=2, setup_cost=3)
    result = lotcp.solve(model, threads=1)
    model.add(item.production + item.setup <= 8, name="line")
    assert lotcp.check(model, result).broken[0].startswith("line[0] (production[A, 0] + setup[A, 0] <= 8): missed by")
    assert lotcp.check(model, {"production": [[3, 8]]}).broken == (
        "line[1] (production[A, 1] + setup[A, 1] <= 8): missed by 1",
        "min_lot of 5 for item 'A' in period 1: missed by 2",
        "demand for item 'A' up to period 1: missed by 1",
        "lot_multiple of 2 for item 'A': missed by 1",
    )


def test_lots_that_no_other_values_fit_are_refused_with_the_conflict():
    model = lotcp.Model()
    item, extra = model.lot_sizing([4, 6], name="A"), model.reals(2)
    model.add(item.production <= 3 + extra, name="line")
    model.add(extra.sum() <= 3, name="budget")
    [broken] = lotcp.check(model, {"production": [[4, 6]]}).broken
    assert "line[0], line[1]; budget" in broken


def test_mistakes_are_explained(solved, tmp_path):
    model, result = solved
    with pytest.raises(lotcp.InputError, match="another model"):
        lotcp.save_plan(shop(), result, tmp_path / "plan.csv")
    with pytest.raises(lotcp.InputError, match="each of the 3 items"):
        lotcp.check(model, {"production": [[1, 2, 3]]})
    with pytest.raises(lotcp.InputError, match="or a Model, not str"):
        lotcp.save_report("model", result, tmp_path / "plan.html")
