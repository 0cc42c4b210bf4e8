"""Models from `to_model()` start from their own solver's bound and plans, whatever has been added to them."""

import random

import numpy as np
import pytest

import lotcp
from lotcp.models.foundry.generate import generate as foundry
from lotcp.models.parallel_machines.generate import generate as parallel_machines
from lotcp.solving.origin import repair
from tests.models.foundry.cases import tiny, two_loads
from tests.models.parallel_machines.cases import random_data

LARGE = {"foundry": foundry(20, 5, seed=1), "parallel machines": parallel_machines(6, 3, 20)}


def solve(problem, **options):
    return lotcp.solve(problem, threads=1, **options)


def changeovers(model):
    return model.changes if hasattr(model, "changes") else model.changeovers


def change(model, rng):
    """One random rule or objective."""
    item, other = rng.choice(model.items), rng.choice(model.items)
    t, level = rng.randrange(item.inventory.size), rng.choice([0, 1, 2, 3.5, 6, 1.33333])
    stock, changes = sum(each.inventory for each in model.items), changeovers(model)

    def bonus():
        is_lean = model.booleans()
        model.implies(is_lean, stock <= level)
        model.minimize(model.objective - 7 * is_lean)

    def component():
        part = model.lot_sizing(2 * item.production, setup_cost=4, holding_cost=1, max_production=30, integer=False)
        model.minimize(model.objective + part.cost)

    def maximum():
        model.add(item.inventory <= 20)
        model.maximize(2 * item.production.sum() - rng.choice([0, 1]) * changes.sum())

    changes_to_make = [
        lambda: model.add(item.inventory <= level),
        lambda: model.add(item.inventory[t] >= level),
        lambda: model.add(item.backlog[t] <= level),
        lambda: model.add(item.production[t] == 0),
        lambda: model.add(item.production <= 1 + level),
        lambda: model.add(item.setup.sum() <= 1),
        lambda: model.add(stock <= 2 * level),
        lambda: model.add(changes.sum() <= rng.randint(0, 2)),
        lambda: model.add(changes.sum() >= 2),
        lambda: model.add(item.production[t] >= other.inventory[t] + 1),
        lambda: model.add(item.holding_cost <= 2 * level),
        lambda: model.minimize(model.objective + 5 * item.setup.sum() + item.production[t] + 2),
        lambda: model.minimize(model.objective + rng.choice([-0.5, 2]) * item.holding_cost - 3 * changes[0].sum()),
        lambda: model.minimize(model.objective - 9 * item.backlog[t]),
        lambda: model.minimize(rng.choice([0.001, 0.5, 3]) * model.objective),
        lambda: model.minimize(model.objective + 3 * stock.max()),
        bonus,
        component,
        maximum,
    ]
    rng.choice(changes_to_make)()


def check_against_mip(data, seed):
    rng, problem = random.Random(seed), lotcp.read(data)
    model = problem.to_model()
    for _ in range(rng.randint(1, 3)):
        change(model, rng)
    try:
        expected = solve(model, engine="mip", node_limit=300)
    except lotcp.InputError:  # Unbounded.
        return
    result = solve(model, engine=rng.choice(["auto", "cp"]), node_limit=100)
    if expected.status not in ("optimal", "infeasible"):
        return
    if expected.plan is None:
        assert result.plan is None, seed
        return
    sign, slack = model._draft.sign, 1e-4 + 1e-5 * abs(expected.cost)
    assert sign * result.cost >= sign * expected.cost - slack, seed
    assert all(step.bound is None or sign * step.bound <= sign * expected.cost + slack for step in result.history), seed
    assert not problem.audit(problem.plan_from(result)).broken, seed


@pytest.mark.filterwarnings("ignore:the objective leaves out")
@pytest.mark.parametrize("draw", [tiny, random_data])
def test_random_changes_agree_with_the_mip(draw, monkeypatch):
    monkeypatch.setattr(repair, "FIRST_VARIABLES", 0)
    monkeypatch.setattr(repair, "PATIENCE", 3)
    monkeypatch.setattr("lotcp.solving.model_solve.why_infeasible", lambda *_: None)
    for seed in range(24):
        check_against_mip(draw(seed), seed)


@pytest.mark.parametrize("kind", LARGE)
def test_an_unchanged_model_gets_the_plan_of_its_instance(kind):
    problem = lotcp.read(LARGE[kind])
    own, composed = (solve(either, node_limit=250) for either in (problem, problem.to_model()))
    assert (composed.cost, composed.bound) == pytest.approx((own.cost, own.bound))


@pytest.mark.parametrize("kind", LARGE)
def test_a_stock_limit_is_solved_as_part_of_the_instance(kind):
    data = LARGE[kind]
    model, (first, *others) = lotcp.read(data).to_model(), data["items"]
    most = 0.8 * solve(model, node_limit=100).value(model.items[0].inventory).max()
    model.add(model.items[0].inventory <= most)
    limited = lotcp.read(data | {"items": [first | {"max_inventory": most}, *others]})
    own, result = (solve(either, node_limit=150) for either in (limited, model))
    assert (result.cost, result.bound) == pytest.approx((own.cost, own.bound), rel=0.01)
    assert "repairs" not in result.statistics


@pytest.mark.parametrize(("kind", "engine"), [("foundry", "auto"), ("foundry", "cp"), ("parallel machines", "auto")])
def test_a_ban_is_kept_and_the_run_repeats(kind, engine):
    model = lotcp.read(LARGE[kind]).to_model()
    free = solve(model, node_limit=100)
    made = np.array([free.value(item.production) for item in model.items])
    item, period = np.argwhere(made[:, 2:] > 0)[-1]
    model.add(model.items[item].production[period + 2] == 0)
    first, second = (solve(model, engine=engine, work_limit=0.6) for _ in range(2))
    assert (first.plan, first.statistics) == (second.plan, second.statistics)
    assert first.statistics["repairs"]
    assert first.gap < 0.3


def test_a_limit_on_changeovers_is_priced_into_the_bound():
    model = lotcp.read(foundry(50, 10, seed=0)).to_model()
    free = solve(model, node_limit=400)
    model.add(model.changes.sum() <= free.value(model.changes.sum()) - 3)
    result = solve(model, node_limit=2000, gap=0.02)
    assert result.bound > free.cost
    assert result.gap <= 0.02


@pytest.mark.parametrize("options", [{"engine": "mip"}, {"engine": "paper"}, {"engine": "cp", "method": "guided"}])
def test_other_engines_and_named_methods_leave_the_origin_alone(options):
    model = lotcp.read(foundry(4, 2, days=2, loads_per_day=2, seed=0)).to_model()
    assert "origin: calls" not in solve(model, node_limit=20, **options).statistics
    assert "origin: calls" in solve(model, node_limit=20).statistics


def test_a_users_propagator_judges_the_origins_plans():
    class NeverFirst(lotcp.Propagator):
        def propagate(self, domains):
            domains.tighten(self.scope, high=0)

    model = lotcp.read(two_loads()).to_model()
    model.add(NeverFirst(model.melts[1, 0]))
    result = solve(model)
    assert (result.status, result.cost) == ("optimal", solve(model, engine="mip").cost)
    assert result.cost > solve(lotcp.read(two_loads())).cost


@pytest.mark.parametrize("kind", LARGE)
def test_a_warm_start_is_kept_on_two_threads(kind):
    model = lotcp.read(LARGE[kind]).to_model()
    model.minimize(model.objective + model.items[0].setup.sum())
    first = solve(model, node_limit=60)
    assert lotcp.solve(model, threads=2, warm_start=first, time_limit=0.3).cost <= first.cost
