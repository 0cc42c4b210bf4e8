import numpy as np
import pytest

import lotcp


def items_of(model, **fields):
    demand = np.random.default_rng(0).integers(1, 9, (3, 5))
    return model.lot_sizing_table(demand, **{"setup_cost": 9, "holding_cost": 1, "integer": False} | fields)


def linked(model):
    items = items_of(model)
    model.add(items.production.sum(axis=0) + items.setup.sum(axis=0) <= 25)


def joint(model):
    model.add(items_of(model).setup <= (trucks := model.booleans(5)))
    model.add_cost(20 * trucks)


def supplied(model):
    model.lot_sizing(items_of(model).production.sum(axis=0), setup_cost=30, holding_cost=0.5, integer=False)


class Anything(lotcp.Propagator):
    def propagate(self, domains):
        pass


def loose(model):
    items = items_of(model)
    model.implies(items.setup[0, 1], model.reals(low=-np.inf, name="debt") >= items.production[1, 1])
    model.add(Anything(items.inventory[0]))
    model.reals(name="forgotten")


@pytest.mark.parametrize(
    ("build", "engine", "phrases"),
    [
        (
            items_of,
            "auto",
            ["3 items over 5 periods", "dynamic programme: each item on its own", "nothing that lotcp can see"],
        ),
        (items_of, "mip", ["HiGHS: its branch and cut"]),
        (items_of, "cpsat", ["CP-SAT: its search"]),
        (linked, "cp", ["linking rows to price", "column generation: the Dantzig-Wolfe bound", "a bound of"]),
        (joint, "auto", ["common setups"]),
        (supplied, "auto", ["1 component, 2 levels"]),
        (loose, "auto", ["give max_production to 'item 1'", "bound debt", "Anything", "forgotten: in no cost"]),
        pytest.param(
            lambda m: m.minimize(items_of(m).setup.sum()),
            "auto",
            ["add_cost"],
            marks=pytest.mark.filterwarnings("ignore:the objective"),
        ),
        (lambda m: m.add_cost(np.minimum(items_of(m).production[0, 1], 4)), "auto", ["1 of them not convex"]),
        (lambda m: items_of(m, max_production=1), "auto", ["no plan", "max_production of 1"]),
        (lambda m: None, "auto", ["0 items"]),
    ],
)
def test_the_explanation_has_the_solvers_facts(build, engine, phrases):
    model = lotcp.Model()
    build(model)
    text = model.explain(engine)
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert ("common setups" in text) == (build in (joint, supplied))
    assert "across levels" not in text


def test_a_model_that_pricing_cannot_bound_is_told_why_and_shown_what_runs_instead():
    model, demand = lotcp.Model(), np.random.default_rng(0).integers(20, 90, (25, 18))
    items, staff = model.lot_sizing_table(demand, setup_cost=200, holding_cost=1), model.integers(18, name="staff")
    model.add(items.production.sum(axis=0) + 20 * items.setup.sum(axis=0) <= 160 * staff)
    model.add_cost(400 * staff + 500 * np.abs(np.diff(staff, prepend=9)))
    text = model.explain()
    assert "cutting planes: the LP" in text
    assert "without limits on them" in text
    assert "nothing that lotcp can see" not in text
    assert "bill of materials" not in text
