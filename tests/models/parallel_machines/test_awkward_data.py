"""Rounded data, and costs and quantities of any size."""

import pytest

import lotcp


@pytest.fixture(params=["auto", "cp", "mip"])
def engine(request):
    return request.param


def solve(engine, items, machines=1, period_length=8, **fields):
    items = [
        {"name": name, "setup_cost": 50, "holding_cost": 1} | item for name, item in zip("AB", items, strict=False)
    ]
    data = {"model": "parallel-machines", "items": items, "machines": machines, "period_length": period_length}
    result = lotcp.solve(lotcp.read(data | fields), engine=engine, threads=1)
    assert result.status in ("optimal", "infeasible")
    return result


@pytest.mark.parametrize(
    ("item", "machines", "length"),
    [
        ({"demand": [480, 480], "unit_time": 0.01666667}, 1, 8),
        ({"demand": [1440, 1440], "unit_time": 0.01666667}, 3, 8),
        ({"demand": [576], "unit_time": 0.013889}, 1, 8),
        ({"demand": [66.666667] * 2, "unit_time": 0.12}, 1, 8),
        ({"demand": [100], "unit_time": 1 / 3}, 1, 33.333333),
        ({"demand": [432, 432], "unit_time": 66.666667}, 1, 28_800),
    ],
)
def test_a_period_that_rounding_overfills(engine, item, machines, length):
    assert solve(engine, [item], machines, length).cost == pytest.approx(0, abs=1e-4)


def test_a_sliver_beyond_the_opening_stock_needs_no_changeover(engine):
    stocked = {"demand": [33.333334] * 3, "initial_inventory": 100, "holding_cost": 0}
    assert solve(engine, [stocked, {"demand": [8, 8, 8]}]).cost == 0


def test_a_stock_limit_that_rounding_overfills(engine):
    early = {"demand": [0, 0, 6.666667], "max_inventory": 6.666666, "holding_cost": 0}
    assert solve(engine, [early, {"demand": [0, 8, 8]}]).cost == pytest.approx(50)


def test_a_real_excess_is_not_forgiven(engine):
    assert solve(engine, [{"demand": [481], "unit_time": 0.01666667}]).status == "infeasible"


def test_exact_times_with_many_decimals_are_not_eased(engine):
    result = solve(engine, [{"demand": [0, 200], "unit_time": 0.0625}])
    assert [runs[0][1] for runs in result.plan["machines"][0]] == pytest.approx([72, 128], abs=1e-9)


def test_one_unit_in_a_billion_is_not_charged_as_stock(engine):
    items = [{"demand": [1e9 - 1, 0], "unit_time": 8e-9}, {"demand": [0, 4]}]
    assert solve(engine, items).cost == pytest.approx(50)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_costs_of_any_size(engine, factor):
    shared = {"setup_time": 50, "setup_cost": 10 * factor, "holding_cost": factor}
    items = [shared | {"demand": [0, 0, 80]}, shared | {"demand": [0, 0, 100]}]
    assert solve(engine, items, period_length=100).cost == pytest.approx(120 * factor)


def test_costs_too_far_apart_for_highs_give_no_false_bound():
    bulk = {"name": "A", "demand": [1e9, 0, 0], "unit_time": 1e-7, "setup_cost": 1e-5, "holding_cost": 1e5}
    small = {"name": "B", "demand": [20, 80, 20], "setup_cost": 1e4, "holding_cost": 2e-5, "initial_inventory": 100}
    items = [bulk | {"setup_time": 20}, small | {"setup_time": 30}]
    problem = lotcp.read({"model": "parallel-machines", "items": items, "machines": 2, "period_length": 100})
    result = lotcp.solve(problem, threads=1, node_limit=300)
    assert result.plan is not None
    assert max(step.bound or 0 for step in result.history) <= 80 * 2e-5 * (1 + 1e-9)
