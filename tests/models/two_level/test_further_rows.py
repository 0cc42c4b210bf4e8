import numpy as np
import pytest

import lotcp
from tests.models.two_level.cases import random_instance


def joint_model(items, joint_cost):
    model = lotcp.Model()
    posted = [model.lot_sizing(**item) for item in items]
    joint = model.booleans(len(joint_cost))
    model.add(lotcp.stack([item.setup for item in posted]) <= joint)
    model.minimize(model.objective + joint @ joint_cost)
    return model, joint


def with_further_rows(seed):
    rng = np.random.default_rng(seed)
    instance = random_instance(seed, "joint-replenishment", count=4, periods=6, rate=0.08)
    model, joint = joint_model(instance["items"], np.array(instance["joint_setup_cost"]) - seed % 3)
    made, held = sum(item.production for item in model.items), sum(item.inventory for item in model.items)
    overtime = model.reals(6)
    model.minimize(model.objective + 2 * overtime.sum())
    rows = [made <= 10, made <= 8 + overtime, made <= 11 * joint, made >= 9 * joint, held <= 5, joint.sum() == 4]
    rows += [joint + joint.shift() <= 1, model.items[0].cost <= 25, made[:3].sum() <= 15 + overtime[0]]
    model.add(rows[at] for at in rng.choice(len(rows), 2, replace=False))
    return model


FIRST_ORDER = {"threads": 1, "node_limit": 300, "without": ["column generation", "linear relaxation"]}


@pytest.mark.parametrize("seed", range(12))
def test_multipliers_give_valid_bounds(seed):
    model = with_further_rows(seed)
    exact, priced = (lotcp.solve(model, engine=engine, **FIRST_ORDER) for engine in ("mip", "cp"))
    if exact.status == "infeasible":
        assert priced.plan is None
    else:
        assert exact.status == "optimal"
        assert priced.bound <= exact.cost + 1e-6


def test_multipliers_narrow_the_gap_under_a_shared_capacity():
    problem = lotcp.generate("jrp-20x12", 0)
    model = problem.to_model()
    model.add(sum(item.production for item in model.items) <= 2000)
    result = lotcp.solve(model, engine="cp", **FIRST_ORDER)
    assert result.bound > 1.005 * lotcp.solve(problem, engine="cp", threads=1).cost
    assert result.gap < 0.06
