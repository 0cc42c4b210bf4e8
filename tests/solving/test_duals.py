import numpy as np
import pytest

import lotcp

OPTIONS = {"threads": 1, "engine": "mip"}


def shop(seed, more=0.0, setups=None):
    """Two products, one made or bought, and a part. `more` is added to the capacity."""
    draw, model = np.random.default_rng(seed), lotcp.Model()
    demand = draw.uniform(5, 20, (2, 5)).round(2)
    terms = {"holding_cost": 1.3, "integer": False}
    first = model.lot_sizing(demand[0], setup_cost=15, backlog_cost=7, min_lot=4, **terms)
    routes = [{"name": "made", "setup_cost": 9, "yield": 0.9}, {"name": "bought", "unit_cost": 11, "lead_time": 1}]
    second = model.lot_sizing(demand[1], routes=routes, lost_sales_cost=30, **terms)
    part = model.lot_sizing(2 * first.production, setup_cost=5, holding_cost=0.2, integer=False)
    overtime = model.reals(5, high=1.5)
    load = first.production + first.setup + 0.7 * second.routes.production[0] + 0.1 * part.production
    model.add(load - overtime <= 19 + more, name="hours")
    model.add_cost(4 * overtime)
    decisions = [first.setup, second.routes.setup, part.setup]
    for variables, values in zip(decisions, setups or (), strict=False):
        model.add(variables == values)
    return model, decisions


@pytest.mark.parametrize("seed", range(3))
def test_duals_are_finite_differences_with_the_setups_held(seed):
    model, decisions = shop(seed)
    result = lotcp.solve(model, **OPTIONS)
    setups = [result.value(variables) for variables in decisions]
    for step, gains in ((0.01, 0.01 * result.dual("hours")), (2, result.dual("hours", step=2))):
        costs = [lotcp.solve(shop(seed, step * row, setups)[0], **OPTIONS).cost for row in np.eye(5)]
        assert gains == pytest.approx(result.cost - np.array(costs), abs=1e-4)
    assert gains.any()


def test_bounds_floors_equations_and_a_maximum():
    model = lotcp.Model()
    x, y, z = model.reals(3, high=100)
    trucks = model.integers((), high=5)
    model.add(x <= 4, name="bound")
    model.add(x <= 4, name="twin")
    model.add(y >= 2, name="floor")
    model.add(z == 3, name="equation")
    model.add(y + z <= 10 * trucks, name="room")
    model.maximize(5 * x - 2 * y - z - trucks)
    result = lotcp.solve(model, **OPTIONS)
    model.add(y >= 50)
    assert [result.dual(name) for name in ("bound", "twin", "floor", "equation", "room")] == [0, 0, 2, -1, 0]
    assert result.dual("floor", step=5) == pytest.approx(4)
    with pytest.raises(lotcp.InputError, match="did you mean 'floor'"):
        result.dual("flor")
