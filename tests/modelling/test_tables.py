import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import lotcp
from lotcp.modelling.expressions import evaluate
from lotcp.modelling.model import flatten

WEEKS = ["W1", "W2", "W3"]
DEMAND = pd.DataFrame([[4, 0, 6], [3, 5, 2], [1, 7, 2]], index=["oats", "rye", "bran"], columns=WEEKS)
BY_ITEM = pd.Series({"bran": 3.0, "oats": 1.0, "rye": 2.0})
BY_WEEK = pd.Series({"W3": 30.0, "W1": 10.0, "W2": 20.0})
GRID = np.arange(9.0).reshape(3, 3) ** 2
TABLE = pd.DataFrame(GRID + 1, DEMAND.index, WEEKS).iloc[[2, 0, 1], ::-1]
ITEMS, PERIODS = np.array([[1.0], [2], [3]]), np.array([10.0, 20, 30])


def same(one, other):
    one, other = flatten(one), flatten(other)
    pairs = zip((one.lows, one.highs, *one.items), (other.lows, other.highs, *other.items), strict=True)
    return all(np.array_equal(*pair) for pair in pairs)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (5, 5),
        ([1, 2, 3], ITEMS),
        (ITEMS, ITEMS),
        ([[10, 20, 30]], PERIODS),
        (GRID, GRID),
        (BY_ITEM, ITEMS),
        (BY_WEEK, PERIODS),
        (TABLE, GRID + 1),
        (TABLE.T, GRID + 1),
        ({"rye": [1, 2, 3], "oats": BY_WEEK}, [PERIODS, [1, 2, 3], [0, 0, 0]]),
    ],
)
def test_a_table_posts_what_single_items_would(value, expected):
    table, singles = lotcp.Model(), lotcp.Model()
    table.lot_sizing_table(DEMAND, setup_cost=value, initial_inventory=BY_ITEM, lot_multiple=[None, 2, None])
    for at, costs in enumerate(np.broadcast_to(expected, (3, 3))):
        fields = {"setup_cost": costs, "initial_inventory": at + 1, "lot_multiple": 2 if at == 1 else None}
        singles.lot_sizing(DEMAND.to_numpy()[at], **fields)
    assert same(table, singles)


def test_a_table_posts_further_fields_as_single_items_do():
    table, singles, routes = lotcp.Model(), lotcp.Model(), [{"name": "a", "min_lot": 2}, {"name": "b", "yield": 0.5}]
    fields = {"lead_time": [1, 0], "shelf_life": [None, 1], "waste_cost": [1, 2], "backlog_cost": [3, None]}
    table.lot_sizing_table([[1, 2], [3, 4]], routes=routes, **fields)
    for at, demand in enumerate([[1, 2], [3, 4]]):
        singles.lot_sizing(demand, routes=routes, **{field: values[at] for field, values in fields.items()})
    assert repr(table) == repr(singles)
    assert lotcp.solve(table, threads=1).cost == lotcp.solve(singles, threads=1).cost == 3


@pytest.mark.parametrize(
    ("operation", "expected"),
    [
        (lambda x: x * BY_ITEM, GRID * ITEMS),
        (lambda x: BY_ITEM * x, GRID * ITEMS),
        (lambda x: BY_WEEK - x / BY_ITEM, PERIODS - GRID / ITEMS),
        (lambda x: TABLE * x + TABLE.T, (GRID + 1) ** 2),
        (lambda x: x.T @ BY_ITEM + BY_WEEK, ITEMS[:, 0] @ GRID + PERIODS),
        (lambda x: np.dot(BY_ITEM, x), ITEMS[:, 0] @ GRID),
        (lambda x: x @ BY_WEEK * BY_ITEM, GRID @ PERIODS * ITEMS[:, 0]),
        (lambda x: np.dot(TABLE.T, x) * BY_WEEK, (GRID + 1).T[::-1] @ GRID * PERIODS),
        (lambda x: (x.sum(axis=0) <= BY_WEEK).expression, GRID.sum(axis=0) - PERIODS),
        (lambda x: (x == TABLE).expression, -np.ones((3, 3))),
        (lambda x: x.T * BY_WEEK, (GRID * PERIODS).T),
        (lambda x: x.cumsum().shift()[:, 1:] * BY_WEEK[["W3", "W2"]], GRID.cumsum(axis=1)[:, :2] * PERIODS[1:]),
        (lambda x: np.diff(x) * BY_WEEK[["W3", "W2"]], np.diff(GRID) * PERIODS[1:]),
        (lambda x: (x[:, 1:] - x[:, :-1]) * BY_ITEM, np.diff(GRID) * ITEMS),
        (lambda x: x[::-1] + x, GRID[::-1] + GRID),
        (lambda x: x[["bran", "oats"], "W2"] * BY_ITEM.drop("rye"), GRID[[2, 0], 1] * [3, 1]),
        (lambda x: np.concatenate([x[1:], x[:1]]) * BY_ITEM, (GRID * ITEMS)[[1, 2, 0]]),
        (lambda x: np.where(TABLE > 9, x, BY_ITEM), np.where(GRID > 8, GRID, ITEMS)),
        (lambda x: x * pd.Series([1, 2, 3]), GRID * [1, 2, 3]),
        (lambda x: x[BY_ITEM > 2], GRID[2:]),
        (lambda x: x[..., BY_WEEK < 25] * BY_WEEK.drop("W3"), GRID[:, :2] * PERIODS[:2]),
        (lambda x: x[TABLE > 20], GRID[GRID > 19]),
        (lambda x: x[BY_ITEM.index[:1], np.array(["W2"])], GRID[2, 1:2]),
        (lambda x: np.einsum("i,it->t", BY_ITEM, x) * BY_WEEK, ITEMS[:, 0] @ GRID * PERIODS),
        (lambda x: np.einsum("it,ti->i", x, TABLE.T) * BY_ITEM, (GRID * (GRID + 1) * ITEMS).sum(axis=1)),
        (lambda x: np.inner(BY_WEEK, x) * BY_ITEM, GRID @ PERIODS * ITEMS[:, 0]),
        (lambda x: np.tensordot(TABLE, x), (GRID * (GRID + 1)).sum()),
        (lambda x: np.outer(x[:, 0], BY_WEEK) + TABLE, (GRID[:, :1] * PERIODS + GRID + 1)[:, [2, 0, 1]]),
        (lambda x: np.average(x, 0, BY_ITEM) * BY_WEEK, ITEMS[:, 0] @ GRID * PERIODS / 6),
        (lambda x: np.average(x, weights=TABLE), np.average(GRID, weights=GRID + 1)),
        (lambda x: np.sum(x, 1, where=BY_WEEK > 15), GRID[:, 1:].sum(axis=1)),
        (lambda x: np.flipud(x) * BY_ITEM, (GRID * ITEMS)[::-1]),
        (lambda x: np.vstack([x, BY_WEEK]), np.vstack([GRID, PERIODS])),
        (lambda x: np.column_stack([x, BY_ITEM]), np.hstack([GRID, ITEMS])),
        (lambda x: x + [BY_WEEK] * 3, GRID + PERIODS),
        (lambda x: (x[:, 1:] - x[:, :-1]) * BY_WEEK[["W2", "W3"]], np.diff(GRID) * PERIODS[1:]),
        (lambda x: x.unlabelled() + x.T, GRID + GRID.T),
    ],
)
def test_pandas_data_goes_by_label(operation, expected):
    np.testing.assert_allclose(evaluate(operation(lotcp.Model().reals(DEMAND.axes)), GRID.ravel()), expected)


def test_arrays_with_the_same_labels_meet_by_label():
    model = lotcp.Model()
    x, y = model.reals(WEEKS, high=BY_WEEK), model.reals(BY_WEEK.index, high=25)
    model.add(x == y)
    model.maximize(np.minimum(BY_WEEK - 1, y).sum() - y.sum() / 10)
    assert lotcp.solve(model, threads=1).frame(y).to_dict() == pytest.approx({"W1": 9, "W2": 19, "W3": 25})


def test_pandas_still_multiplies_its_own():
    lotcp.Model()
    assert BY_ITEM @ BY_ITEM[::-1] == 14


def test_results_come_back_under_their_labels():
    model, demand = lotcp.Model(), DEMAND.set_axis(pd.date_range("2025-01-06", periods=3, name="day"), axis=1)
    items = model.lot_sizing_table(demand, holding_cost=1)
    result = lotcp.solve(model, threads=1)
    pd.testing.assert_frame_equal(result.frame(items.production), demand.astype(float), check_freq=False)
    assert result.frame(items.cost).to_dict() == dict.fromkeys(items.names, 0)
    assert (
        result.frame(items["rye"].production)["2025-01-07"] == result.value(items.production["rye", "2025-01-07"]) == 5
    )
    assert result.frame(lotcp.stack([items.production] * 2)).loc[(1, "bran")].tolist() == [1, 7, 2]
    assert isinstance(result.value(items.production), np.ndarray)


def test_a_table_of_dependent_demand():
    model = lotcp.Model()
    goods = model.lot_sizing_table(DEMAND, holding_cost=2)
    bill = pd.DataFrame({"rye": [1, 0], "bran": [0, 2], "oats": [1, 1]}, index=["bag", "label"])
    parts = model.lot_sizing_table(np.dot(bill, goods.production), holding_cost={"bag": 1, "label": 0.5})
    made = lotcp.solve(model, threads=1).frame(parts.production)
    pd.testing.assert_frame_equal(made, (bill @ DEMAND).astype(float))


@pytest.mark.parametrize(
    "post",
    [
        lambda m: m.lot_sizing_table(DEMAND, names=["rye", "bran", "oats"], periods=WEEKS[::-1])["rye"],
        lambda m: m.lot_sizing_table(dict(DEMAND.T.items()), names=BY_ITEM.index, periods=BY_WEEK.index)["rye"],
        lambda m: m.lot_sizing_table(DEMAND, names=pd.Series({"rye": "R", "bran": "B", "oats": "O"}))["R"],
        lambda m: m.lot_sizing_table(DEMAND, names=["O", "R", "B"])["R"],
        lambda m: m.lot_sizing_table(m.reals(DEMAND.axes, DEMAND, DEMAND), names=BY_ITEM.index)["rye"],
        lambda m: m.lot_sizing_table([m.reals(WEEKS, 0, 0), m.reals(WEEKS[::-1], 0, 0) + DEMAND.loc["rye"]])[1],
        lambda m: m.lot_sizing(DEMAND.loc["rye"], periods=WEEKS[::-1]),
        lambda m: m.lot_sizing(m.reals(WEEKS, 0, 0) + DEMAND.loc["rye"], periods=BY_WEEK.index),
    ],
)
def test_names_and_periods_go_by_the_labels_of_the_demand(post):
    model = lotcp.Model()
    item = post(model)
    model.add_cost([each.inventory for each in model.items])
    assert lotcp.solve(model, threads=1).frame(item.production).to_dict() == pytest.approx(DEMAND.loc["rye"].to_dict())


def test_numbers_as_labels_are_not_taken_for_pandas_numbering():
    model, shuffled = lotcp.Model(), pd.Series([30, 20, 10], [2, 1, 0])
    item = model.lot_sizing_table({"a": [1, 2, 3]}, periods=[2, 1, 0])
    assert (item.production[0] + pd.Series([10, 20, 30]))._constant.tolist() == [30, 20, 10]
    with pytest.raises(lotcp.InputError, match="cannot be matched"):
        model.lot_sizing(pd.Series([1, 2, 3]), setup_cost=shuffled)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m: m.lot_sizing_table(DEMAND, setup_cost=BY_ITEM.drop("rye")), "setup_cost: .*data lacks 'rye'"),
        (lambda m: m.lot_sizing_table(DEMAND, setup_cost={"ray": 1}), "did you mean 'rye'"),
        (lambda m: m.lot_sizing_table(DEMAND[:2], setup_cost=[1, 2, 3]), "needs 2: one for each item; for one value a"),
        (lambda m: m.lot_sizing_table(DEMAND, setupcost=1), "did you mean 'setup_cost'"),
        (lambda m: m.lot_sizing_table(DEMAND.replace(5, np.nan)), "item 'rye', demand, period W2"),
        (lambda m: m.lot_sizing_table(DEMAND.reset_index()), "demand: must be a number"),
        (lambda m: m.lot_sizing_table(DEMAND, names=["a", "b", "a"]), "2 items are named 'a'"),
        (lambda m: m.lot_sizing_table(DEMAND, periods=["a"]), "periods: must be a list of 3"),
        (lambda m: m.lot_sizing_table([1, 2]), "a row for each item"),
        (lambda m: m.lot_sizing_table([[1, 2], [3]]), "one length"),
        (lambda m: m.lot_sizing(DEMAND), "lot_sizing_table"),
        (lambda m: np.dot(BY_WEEK, m.reals(DEMAND.axes)), "labels do not match"),
        (lambda m: BY_ITEM @ m.reals(DEMAND.axes), "write np.dot"),
        (lambda m: DEMAND @ m.reals(DEMAND.shape[1]), "write np.dot"),
        (
            lambda m: m.reals(DEMAND.axes) * BY_ITEM.rename({"rye": "Rye"}),
            "data lacks 'rye', and the model lacks 'Rye'",
        ),
        (lambda m: m.reals(WEEKS) + pd.concat([BY_WEEK, BY_WEEK[:1]]), "repeats 'W3'"),
        (lambda m: m.reals(WEEKS)["W4"], "'W4' is not there"),
        (lambda m: m.reals(-1), "a shape is"),
        (lambda m: m.lot_sizing(DEMAND.loc["oats"], setup_cost=BY_ITEM), "labels do not match"),
        (lambda m: m.reals(3) * BY_WEEK * BY_ITEM, "labels do not match"),
        (lambda m: m.reals([[1, 2, 3]]) <= pd.Series([5, 6, 7]), "data lacks 3, and the model lacks 0"),
        (lambda m: m.reals(WEEKS) <= pd.Series([5, 6, 7]).rename_axis("week"), "labels do not match"),
        (lambda m: m.lot_sizing_table(DEMAND, names=["rye", "oats", "corn"]), "names: .*the list lacks 'bran'"),
        (lambda m: m.lot_sizing(BY_WEEK, periods=["W2", "W3", "W4"]), "periods: .*the demand lacks 'W4'"),
        (lambda m: m.reals(DEMAND.axes)[BY_WEEK > 15], "a mask: the labels do not match"),
        (lambda m: m.reals([[7, 0, 1]])[pd.Index([0])], "labels or positions"),
        (lambda m: m.reals(DEMAND.axes) + m.reals(DEMAND.T.axes), "on different axes"),
        (lambda m: m.reals(DEMAND.axes) <= m.reals(DEMAND.index), "on different axes"),
        (lambda m: m.reals(WEEKS) + m.reals(["W2", "W3", "W4"]), "one lacks 'W1'"),
        (lambda m: np.convolve(m.reals(WEEKS), BY_WEEK), "cannot go by label"),
        (lambda m: np.delete(m.reals(WEEKS), BY_WEEK > 15), "cannot go by label"),
        (lambda m: np.tril(m.reals(DEMAND.axes)) * TABLE, "cannot be matched"),
        (lambda m: m.reals(DEMAND.axes).ravel() * TABLE.stack(), "cannot be matched"),
        (lambda m: ((x := m.reals(WEEKS))[1:] - x[:-1]) * BY_WEEK[["W3", "W2"]], "cannot be matched"),
        (lambda m: m.reals(DEMAND.axes) * ([BY_WEEK] * 3), "list of Series"),
        (lambda m: TABLE.mul(m.reals(DEMAND.index), axis=0), "would drop"),
    ],
)
@pytest.mark.filterwarnings("ignore:Operation with Variables")
def test_mistakes_are_explained_and_post_no_item(mistake, message):
    model = lotcp.Model()
    with pytest.raises(lotcp.InputError, match=message):
        mistake(model)
    assert not model.items


def test_pandas_is_not_imported_unless_used():
    script = (
        "import sys, lotcp; m = lotcp.Model(); t = m.lot_sizing_table({'a': [1, 2]}, periods=['x', 'y']);"
        "m.add([2] @ t.production <= 5); str(m); sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_large_table_is_quick_to_post():
    demand = pd.DataFrame(np.ones((10_000, 52))).rename(index=str, columns=str)
    began, model = time.process_time(), lotcp.Model()
    items = model.lot_sizing_table(demand, setup_cost=demand["0"], holding_cost=demand)
    model.add(np.dot(demand["0"], items.production) + items.setup.sum(axis=0) <= 50_000, name="capacity")
    assert len(str(model)) < 3000
    assert time.process_time() - began < 10
