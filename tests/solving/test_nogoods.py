"""Users' propagators against the same rules as rows."""

import numpy as np
import pytest

import lotcp

NAME = "nogood learning"


class Windows(lotcp.Propagator):
    """It only checks, and only the windows that start in these periods."""

    def __init__(self, setup, most, width, starts):
        super().__init__(setup)
        self.windows, self.most = setup[np.array(starts)[:, None] + np.arange(width)], most

    def propagate(self, domains):
        if (domains.low(self.windows).sum(axis=1) > self.most).any():
            raise lotcp.Conflict


class Tank(lotcp.Propagator):
    def propagate(self, domains):
        pair = self.scope.reshape(2, -1)
        domains.tighten(pair[domains.low(pair[::-1]) > 0], high=0)


def posted(seed, count=9, periods=10):
    rng, model = np.random.default_rng(seed), lotcp.Model()
    demand = rng.integers(20, 90, (count, periods))
    items = model.lot_sizing_table(demand, setup_cost=rng.integers(20, 90, count), holding_cost=1, integer=False)
    model.add(items.production.sum(axis=0) <= 110 * count)
    return model, items


RULES = {
    "all alike": lambda at: (2, 4, range(7)),
    "one item is allowed more": lambda at: (2 + (at == 4), 4, range(7)),
    "one window is exempt": lambda at: (2, 4, [start for start in range(7) if (at, start) != (5, 3)]),
    "each its own": lambda at: (1 + at % 3, 2 + at % 4 + at % 3, range(at % 2, 4)),
}


@pytest.mark.parametrize("rule", RULES)
def test_wrong_guesses_prove_nothing(rule):
    (model, items), (by_rows, same) = posted(1), posted(1)
    for at in range(len(items)):
        model.add(Windows(items.setup[at], *RULES[rule](at)))
        rows = Windows(same.setup[at], *RULES[rule](at))
        by_rows.add(rows.windows.sum(axis=1) <= rows.most)
    optimum, bounds = lotcp.solve(by_rows, threads=1).cost, []
    result = lotcp.solve(model, engine="cp", threads=1, work_limit=10, on_progress=lambda now: bounds.append(now.bound))
    assert (result.status, result.cost, result.bound_source) == ("optimal", pytest.approx(optimum), NAME)
    assert max(filter(None, bounds)) <= optimum * (1 + 1e-6)


def test_a_count_over_the_horizon_gets_a_plan_close_to_the_optimum():
    (model, items), (by_rows, same) = posted(2, periods=16), posted(2, periods=16)
    model.add([Windows(setup, 6, 16, [0]) for setup in items.setup])
    by_rows.add(same.setup.sum(axis=1) <= 6)
    result = lotcp.solve(model, engine="cp", threads=1, work_limit=0.5)
    assert result.statistics[f"{NAME}: plans"]
    assert result.bound <= lotcp.solve(by_rows, threads=1).cost == pytest.approx(result.cost, rel=0.01)


def test_a_rule_on_quantities_gets_a_plan():
    model, items = posted(3)
    model.add([Tank(items.inventory[at], items.inventory[at + 1]) for at in (0, 2, 4)])
    result = lotcp.solve(model, engine="cp", threads=1, work_limit=0.3, without=["search", "diving"])
    held = result.value(items.inventory)
    assert result.statistics[f"{NAME}: plans"] and not (held[0:6:2] * held[1:6:2]).any() and result.gap < 0.1


def test_a_cap_that_misses_a_floor_by_round_off_is_no_proof_of_infeasibility():
    model, demand = lotcp.Model(), [0.02, 8393203.91, 0.0, 6853032.21, 0.0, 362692.6]
    item = model.lot_sizing(demand, setup_cost=2480, holding_cost=0.002, min_inventory=810263.87, integer=False)
    model.add(Windows(item.setup, 1, 2, range(5)))
    assert lotcp.solve(model, engine="cp", threads=1, work_limit=0.3, without=["search"]).plan
