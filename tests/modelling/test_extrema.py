import itertools

import numpy as np
import pytest

import lotcp
from lotcp.modelling.model import flatten

POINTS = np.array(list(itertools.product(range(-3, 4), repeat=3)), float).T


def curve(amount, xs, ys):
    if not isinstance(amount, np.ndarray):
        return lotcp.piecewise(amount, xs, ys)
    first, last = (ys[1] - ys[0]) / (xs[1] - xs[0]), (ys[-1] - ys[-2]) / (xs[-1] - xs[-2])
    return np.interp(amount, xs, ys) + first * np.minimum(amount - xs[0], 0) + last * np.maximum(amount - xs[-1], 0)


def formula(rng, x, depth):
    if not depth:
        return rng.integers(-2, 3, 3) @ x + rng.integers(-2, 3)
    one, other = (rng.choice([-1, 1, 2]) * formula(rng, x, depth - 1) for _ in range(2))
    kind, ys = rng.integers(5), rng.integers(-4, 5, 4)
    if kind == 4:
        return np.max(np.stack([one, other, x[0]]), axis=0)
    return [np.maximum, np.minimum, lambda a, b: abs(a) + b, lambda a, b: curve(a, [-2, 0, 1, 3], ys) + b][kind](
        one, other
    )


@pytest.mark.parametrize("seed", range(30))
def test_nested_functions_match_enumeration(seed):
    def build(x):
        rng = np.random.default_rng(seed)
        goal, side = formula(rng, x, 2), formula(rng, x, 1)
        return goal, [side <= 2, side >= 1, side == 2][seed % 3]

    model = lotcp.Model()
    x = model.integers(3, -3, 3)
    (goal, rule), (values, is_allowed) = build(x), build(POINTS)
    model.add(rule)
    (model.maximize if seed % 2 else model.minimize)(goal)
    result = lotcp.solve(
        model, engine="cpsat" if seed == 4 else ["auto", "cp", "mip", "cp", "auto"][seed % 5], threads=1, time_limit=20
    )
    if not is_allowed.any():
        assert result.status == "infeasible"
        return
    best = values[is_allowed].max() if seed % 2 else values[is_allowed].min()
    assert (result.status, result.cost) == ("optimal", pytest.approx(best, abs=1e-6))
    assert build(result.value(x)[:, None])[0] == pytest.approx(result.value(goal)) == pytest.approx(result.cost)


@pytest.mark.parametrize("seed", range(8))
def test_logic_matches_enumeration(seed):
    def build(b):
        rng = np.random.default_rng(seed)
        pool = list(b)
        for _ in range(5):
            one, other = (~pool[at] if rng.random() < 0.4 else pool[at] for at in rng.integers(len(pool), size=2))
            pool.append(one & other if rng.random() < 0.5 else one | other)
        return sum(weight * term for weight, term in zip(rng.integers(-5, 6, 9), pool, strict=True)), pool[-1], pool[-3]

    model = lotcp.Model()
    goal, condition, consequence = build(model.booleans(4))
    model.implies(condition, consequence)
    model.minimize(goal)
    values, condition, consequence = build(np.array(list(itertools.product([False, True], repeat=4))).T)
    assert lotcp.solve(model, threads=1).cost == pytest.approx(min(values[~condition | consequence], default=None))
    assert len(flatten(model).free) == 9


DEMAND = [3, 1, 4, 2]
PLANS = np.array(list(itertools.product(range(13), repeat=4)), float)
COSTS = {
    "overtime": (lambda x: 3 * np.maximum(x - 3, 0), 0),
    "smoothing": (lambda x: abs(np.diff(x)), 0),
    "peak": (lambda x: 2 * np.max(x, axis=-1, keepdims=True), 0),
    "rising price": (lambda x: curve(x, [0, 2, 5, 6], [0, 2, 11, 16]), 0),
    "discount": (lambda x: curve(x, [0, 4, 5], [0, 20, 21]), 4),
}


def cheapest(extra):
    stock = (PLANS - DEMAND).cumsum(axis=1)
    return (4 * (PLANS > 0).sum(axis=1) + stock.sum(axis=1) + extra.sum(axis=1))[(stock >= 0).all(axis=1)].min()


@pytest.mark.parametrize("name", COSTS)
def test_costs_on_lots_take_booleans_only_if_not_convex(name):
    cost, booleans = COSTS[name]
    model = lotcp.Model()
    model.add_cost(cost(model.lot_sizing(DEMAND, setup_cost=4, holding_cost=1).production))
    result = lotcp.solve(model, threads=1, time_limit=20)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cheapest(cost(PLANS))))
    assert len(flatten(model).decisions) == 4 + booleans


def test_an_all_units_discount_is_a_jump():
    model = lotcp.Model()
    item = model.lot_sizing(DEMAND, setup_cost=4, holding_cost=1)
    model.add_cost(lotcp.piecewise(item.production, [0, 11, 11, 12], [0, 55, 22, 24]))
    result = lotcp.solve(model, threads=1, time_limit=20)
    assert (result.status, result.cost) == ("optimal", cheapest(PLANS * np.where(PLANS >= 11, 2, 5)))


def test_each_row_may_have_its_own_curve_and_jumps():
    model = lotcp.Model()
    x = model.reals(2, low=[0, 3], high=9)
    model.minimize(lotcp.piecewise(x, [[0, 0, 4], [0, 2, 4]], [[0, 10, 2], [0, 6, 7]]).sum() + x[0])
    assert lotcp.solve(model, threads=1).cost == pytest.approx(0 + 6.5)


def test_a_later_use_in_the_other_direction_is_exact_too():
    model = lotcp.Model()
    x = model.reals(2, high=[4, 6])
    model.add(x.sum() == 7)
    model.minimize(peak := x.max())
    first = lotcp.solve(model, threads=1)
    model.maximize(peak)
    assert (first.cost, lotcp.solve(model, threads=1, warm_start=first).cost) == pytest.approx((3.5, 6))


def test_a_function_may_be_read_without_having_been_solved_for():
    model = lotcp.Model()
    item = model.lot_sizing(DEMAND, setup_cost=4, holding_cost=1)
    unused = item.production.max()
    result = lotcp.solve(model, threads=1)
    made = result.value(item.production)
    assert (result.value(unused), *result.value(abs(item.production - 5))) == (made.max(), *abs(made - 5))
    with pytest.raises(lotcp.InputError, match="after it was solved"):
        result.value(abs(model.reals() - 1))


def test_any_boolean_expression_is_a_condition():
    model = lotcp.Model()
    item = model.lot_sizing(DEMAND, holding_cost=1)
    model.implies(item.setup.shift(), item.production <= 0)
    assert lotcp.solve(model, threads=1).cost == 3


def test_a_condition_that_is_not_boolean_is_refused_at_once():
    model = lotcp.Model()
    count, item = model.integers(name="count"), model.lot_sizing(DEMAND, name="A")
    for condition, message in ((count, "count"), (item.production, r"production\[A, 0\]")):
        with pytest.raises(lotcp.InputError, match=f"must be Boolean.*{message}"):
            model.implies(condition, item.inventory <= 0)
    model.add(count <= 1)
    model.implies(count, item.inventory <= 0)


@pytest.mark.parametrize(
    ("xs", "ys", "message"),
    [
        ([0], [0], "two or more"),
        ([0, 1], [0, 1, 2], "a value for each"),
        ([1, 0], [0, 1], "must rise"),
        ([0, 1, 1, 1], [0, 1, 2, 3], "must rise"),
        ([0, np.inf], [0, 1], "finite"),
        ([[0, 1]] * 2, [0, 1], "do not fit"),
    ],
)
def test_bad_points_are_explained(xs, ys, message):
    with pytest.raises(lotcp.InputError, match=message):
        lotcp.piecewise(lotcp.Model().reals(3), xs, ys)
