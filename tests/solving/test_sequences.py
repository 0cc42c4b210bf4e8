"""The moves on sequences and the bound for lines, each on its own against the MIP."""

import numpy as np
import pytest

import lotcp
from tests.campaign.routes import only


def matrix(rng, count):
    """The first two states are dear to leave."""
    is_apart = np.arange(count) < 2
    return (rng.integers(20, 60, (count, count)) + 150 * np.outer(is_apart, ~is_apart)) * (1 - np.eye(count))


def one_line(seed, **rules):
    rng, model = np.random.default_rng(seed), lotcp.Model()
    items = model.lot_sizing_table(rng.integers(0, 30, (4, 4)), holding_cost=2, backlog_cost=9)
    cost = matrix(rng, 4)
    line = model.changeovers(items, cost=cost, time=cost / 20, **rules)
    model.add(items.production.sum(axis=0) + line.time <= 95)
    return model


def long_runs(seed):
    return one_line(seed, min_run=60, initial="item 2", max_changeovers=2)


def families_on_two_lines(seed):
    return lotcp.generate("filling-4x4", seed)


def levels(seed):
    return lotcp.generate("paint-4x4", seed)


def lines_of_unlike_lengths(seed):
    rng, model = np.random.default_rng(seed), one_line(seed)
    model.changeovers(model.lot_sizing_table(rng.integers(1, 30, (2, 6)), holding_cost=1), cost=matrix(rng, 2))
    return model


def units(seed, count=4, periods=12):
    rng, due = np.random.default_rng(seed), np.zeros((count, periods), int)
    due[rng.integers(0, count, periods - 3), np.arange(3, periods)] = 1
    names = [f"P{at}" for at in range(count)]
    items = [
        {"name": name, "demand": row, "holding_cost": 7, "uses": [{"resource": "M"}]}
        for name, row in zip(names, due.tolist(), strict=True)
    ]
    line = {"name": "M", "capacity": 1, "changeovers": {"states": names, "cost": matrix(rng, count).tolist()}}
    return lotcp.read({"model": "plant", "items": items, "resources": [line]})


@pytest.mark.parametrize("build", [one_line, long_runs, families_on_two_lines, levels, lines_of_unlike_lengths, units])
def test_cuts_bound_the_optimum_closely_and_moves_nearly_reach_it(build):
    peer = lotcp.solve(build(1), engine="mip", threads=1)
    result = lotcp.solve(build(1), threads=1, **only("cutting planes", "dual reoptimisation", work_limit=0.7))
    assert result.bound_source == "cutting planes"
    assert 0.7 * peer.cost <= result.bound <= peer.cost * (1 + 1e-9)
    assert peer.cost * (1 - 1e-6) <= result.cost <= 1.02 * peer.cost


@pytest.mark.parametrize("seed", range(3))
def test_jobs_reach_the_optimum_of_a_discrete_line_whose_late_changeovers_lose_nothing(seed):
    peer = lotcp.solve(units(seed).to_model(), engine="mip", threads=1)
    result = lotcp.solve(units(seed), threads=1, **only("job sequencing", work_limit=0.05))
    assert result.cost == pytest.approx(peer.cost)
    assert lotcp.solve(units(seed), engine="mip", threads=1).cost == pytest.approx(peer.cost)


def test_jobs_keep_an_initial_state_changeover_times_and_forbidden_changes():
    rng, model = np.random.default_rng(0), lotcp.Model()
    due = np.zeros((3, 14))
    due[rng.integers(0, 3, 7), np.arange(7, 14)] = 8
    items = model.lot_sizing_table(due, holding_cost=1)
    line = model.changeovers(items, [[0, 30, None], [20, 0, 40], [50, 25, 0]], 2 - 2 * np.eye(3), initial="item 1")
    model.add(items.production.sum(axis=0) + line.time <= 10)
    result, best = lotcp.solve(model, threads=1, **only("job sequencing", work_limit=0.05)), lotcp.solve(model)
    assert result.plan_source == "job sequencing"
    assert best.cost <= result.cost <= 1.2 * best.cost
