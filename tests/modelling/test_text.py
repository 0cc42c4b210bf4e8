import warnings

import numpy as np
import pytest

import lotcp


def shop():
    model = lotcp.Model()
    items = model.lot_sizing_table({"A": [4, 6], "B": [3, 0]}, periods=["May", "June"], setup_cost=9, holding_cost=1)
    return model, items, model.reals(["May", "June"], high=5, name="overtime")


def test_expressions_and_constraints_read_as_they_were_written():
    model, items, overtime = shop()
    flags = model.booleans(2)
    assert repr(2 * items.production["A", "June"] - overtime[0] + 1.5) == "2 production[A, June] - overtime[May] + 1.5"
    assert repr(-items.cost[1] <= 3) == "-cost[B] <= 3"
    assert repr(abs(overtime[0] - 1) + (flags[0] & ~flags[1])) == "abs(overtime[May] - 1) + (bool1[0] & ~bool1[1])"
    assert repr(items.setup.sum(axis=0) >= overtime / 5).splitlines() == [
        "Constraint of shape (2,)",
        "  [May]  setup[A, May] + setup[B, May] - 0.2 overtime[May] >= 0",
        "  [June]  setup[A, June] + setup[B, June] - 0.2 overtime[June] >= 0",
    ]
    assert repr(model.reals(1000, name="x").sum()).endswith("x[5] + (993 more) + x[999]")


def test_a_model_prints_its_parts():
    model, items, overtime = shop()
    model.add(items.production.sum(axis=0) <= 6 + overtime, name="capacity")
    model.implies(~items.setup[0, 0], overtime[0] == 0)
    model.add_cost(3 * overtime)
    assert repr(model) == "Model(2 items, 2 other variables, 3 constraints)"
    assert str(model).splitlines()[1:] == [
        "Minimise",
        "  cost[A] + cost[B] + 3 overtime[May] + 3 overtime[June]",
        "Items",
        "  A: 2 periods, holding_cost 1, setup_cost 9, demand 4 to 6",
        "  B: 2 periods, holding_cost 1, setup_cost 9, demand 0 to 3",
        "Variables",
        "  overtime: real of shape (2,), at least 0, at most 5",
        "Constraints",
        "  capacity[May]: production[A, May] + production[B, May] - overtime[May] <= 6  (and 1 more)",
        "  constraint1: if not setup[A, May]: overtime[May] == 0",
    ]


def test_added_costs_join_those_of_all_items_and_reduce_a_profit():
    model = lotcp.Model()
    model.add_cost(2 * model.reals(3, low=1))
    model.lot_sizing([1], setup_cost=10)
    assert lotcp.solve(model, threads=1).cost == 16
    model.maximize(100 - model.objective)
    model.add_cost(4)
    assert lotcp.solve(model, threads=1).cost == 80


def test_an_objective_that_drops_costs_keeps_its_meaning_and_warns_at_its_line():
    model, items, overtime = shop()
    with pytest.warns(UserWarning, match="leaves out the costs of item 'B',.*add_cost") as caught:
        model.minimize(overtime.sum() + items["A"].cost)
    assert lotcp.solve(model, threads=1).cost == 15
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "finish",
    [
        lambda model, items: model.minimize(model.objective + 1),
        lambda model, items: model.minimize(items.holding_cost.sum()),
        lambda model, items: model.minimize(np.max(items.cost)),
        lambda model, items: (model.add(items.cost.sum() <= 99), model.minimize(items.setup.sum())),
        lambda model, items: (model.lot_sizing([1]), model.minimize(items.cost.sum())),
    ],
)
def test_other_objectives_do_not_warn(finish):
    model, items, _ = shop()
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        finish(model, items)
        assert lotcp.solve(model, threads=1).status == "optimal"
