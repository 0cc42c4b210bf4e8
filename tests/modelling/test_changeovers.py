"""`Model.changeovers`, in each way that its arguments can be given."""

import highspy
import numpy as np
import pandas as pd
import pytest

import lotcp

pytestmark = pytest.mark.filterwarnings("error")

DEMAND = {"A": [5, 0], "B": [0, 6], "C": [2, 4]}
COST = [[0, 10, 10], [30, 0, 10], [None, 50, 0]]
TIME = np.array([[0, 1, 1], [2, 0, 1], [3, 3, 0]])
FRAME = pd.DataFrame(COST, index=[*"ABC"], columns=[*"ABC"]).loc[[*"CAB"], [*"BCA"]]
RUNS = [[("B", 0), ("A", 5), ("C", 2)], [("C", 4), ("B", 6)]]


def shop(pick=lambda items: items, fields=None, **rules):
    model = lotcp.Model()
    items = model.lot_sizing_table(DEMAND, holding_cost=20, **fields or {})
    return (
        model,
        items,
        model.changeovers(pick(items), **{"cost": COST, "time": TIME, "initial": "B", "min_run": 4} | rules),
    )


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"cost": FRAME, "min_run": pd.Series({"C": 4, "B": 4, "A": 5})},
        {"cost": {"C": {"A": None, "B": 50}, "A": {"B": 10, "C": 10}, "B": {"A": 30, "C": 10}}},
        {"states": {"C": "C", "B": "B", "A": "A"}, "max_changeovers": [2, 1]},
    ],
)
def test_matrices_go_by_first_appearance_or_by_label(rules):
    model, items, line = shop(**rules)
    model.add(items.production.sum(axis=0) + line.time <= 20)
    result = lotcp.solve(model, threads=1)
    assert (result.status, result.cost, result.value(line.cost), line.sequences(result)) == ("optimal", 90, 90, RUNS)
    assert result.value(np.stack([line.time, line.count, line.changes["B", "A"]])).tolist() == [[3, 3], [2, 1], [1, 0]]
    assert lotcp.check(model, result.plan).cost == 90


@pytest.mark.parametrize(
    ("pick", "rules"),
    [
        (lambda items: items, {"route": "line"}),
        (lambda items: items.routes["line"], {}),
        (lambda items: [item.routes[1] for item in items], {}),
    ],
)
def test_one_route_of_each(pick, rules):
    routes = [{"name": "buy", "unit_cost": [5, 99, 99]}, {"name": "line", "lot_multiple": 2}]
    model, _, line = shop(pick, {"routes": routes}, **rules)
    result = lotcp.solve(model, threads=1)
    assert (result.cost, line.sequences(result)) == (25 + 10 + 50, [[("B", 0), ("C", 2)], [("C", 4), ("B", 6)]])


def test_items_share_a_state_and_a_matrix_may_name_others():
    states = ["dark", "clean", "light"]
    cost = pd.DataFrame([[0, 7, None], [1, 0, 2], [3, 9, 0]], index=states, columns=states)
    rules = {"cost": cost, "time": 0, "initial": "dark", "min_run": {"light": 0, "dark": 0, "clean": 0}}
    model, _, line = shop(states=["light", "dark", "dark"], **rules)
    result = lotcp.solve(model, threads=1)
    assert (result.cost, line.states) == (7 + 2 + 3, ["light", "dark", "clean"])


def test_a_tour_must_pass_through_the_state_that_the_period_starts_in():
    model = lotcp.Model()
    items = model.lot_sizing_table([[1]] * 4)
    model.changeovers(items, [[0, 50, 60, 70], [9, 0, 1, 9], [9, 9, 0, 1], [9, 1, 9, 0]], initial="item 1")
    assert lotcp.solve(model, threads=1).cost == 52


def test_a_conflict_names_its_rule_and_cpsat_keeps_it():
    model, items, line = shop()
    assert lotcp.solve(model, engine="cpsat", threads=1).cost == 90
    model.add(items.production.sum(axis=0) + line.time <= 9, name="hours")
    reason = lotcp.solve(model, threads=1).reason
    assert "hours" in reason and "line 1" in reason


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_it_is_exported_and_saved(name, tmp_path):
    model, _, _ = shop()
    model.write(tmp_path / name)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / name))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(90)
    lotcp.save_plan(model, lotcp.solve(model, threads=1), tmp_path / "plan.json")
    assert '"sequences of line 1"' in (tmp_path / "plan.json").read_text()


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"cost": [[0, 1], [1, 0]]}, "cost: must be a number, or a matrix of 3 x 3"),
        ({"cost": FRAME.drop(columns="A")}, "has nothing for state 'A'"),
        ({"time": -1}, "must not be negative"),
        ({"initial": "D"}, "initial: no state is named 'D'"),
        ({"states": ["x"]}, "a state for each of the 3 items"),
        ({"min_run": [1, 2]}, "one for each state"),
        ({"route": "press"}, "item 'A' has no route 'press'"),
        ({"pick": lambda items: [items[0], items[0]]}, "listed twice"),
        ({"pick": lambda items: items.production}, "needs a list or a table of items"),
    ],
)
def test_bad_arguments_are_refused(rules, words):
    with pytest.raises(lotcp.InputError, match=words):
        shop(**rules)
