"""Rounded data, and costs and weights of any size."""

import pytest

import lotcp
from tests.models.foundry.cases import two_loads

HUB, LID = two_loads()["items"]


@pytest.fixture(params=["auto", "day level", "mip", "full-mip"])
def solve(request):
    options = {
        "day level": {"without": ["load states"]},
        "mip": {"engine": "mip"},
        "full-mip": {"engine": "paper", "method": "full-mip"},
    }.get(request.param, {})

    def solve(data):
        result = lotcp.solve(lotcp.read(data), threads=1, **options)
        assert result.status in ("optimal", "infeasible")
        return result.cost

    return solve


@pytest.mark.parametrize("backlog_cost", [None, 10])
@pytest.mark.parametrize(
    ("hub", "foundry"),
    [
        ({"demand": [6], "weight": 16.666667, "cores": 0}, {"furnace_capacity": 100}),
        ({"demand": [3], "cores": 0.66667}, {"core_capacity": 1}),
        ({"demand": [3], "cores": 1}, {"core_capacity": [1.33333, 1.66666]}),
        ({"demand": [4.00002]}, {}),
    ],
)
def test_rounding_costs_neither_the_plan_nor_a_piece(solve, hub, foundry, backlog_cost):
    items = [HUB | hub | {"backlog_cost": backlog_cost}, LID]
    assert solve(two_loads(items=items, **foundry)) == pytest.approx(10, abs=3e-4)


def test_slivers_of_demand_need_no_setup(solve):
    item = HUB | {"demand": [0.66667] * 3, "initial_inventory": 2, "backlog_cost": None}
    assert solve(two_loads(items=[item], initial_alloy="Ductile")) == 0


def test_a_real_excess_is_not_forgiven(solve):
    item = HUB | {"demand": [6], "weight": 16.6667, "cores": 0, "backlog_cost": None}
    assert solve(two_loads(items=[item], furnace_capacity=100, loads_per_day=1)) is None


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_costs_of_any_size(solve, factor):
    items = [item | {"backlog_cost": factor * item["backlog_cost"]} for item in (HUB, LID)]
    alloys = [alloy | {"setup_cost": factor * alloy["setup_cost"]} for alloy in two_loads()["alloys"]]
    assert solve(two_loads(items=items, alloys=alloys, core_capacity=3)) == pytest.approx(20 * factor)


def test_a_nearly_whole_piece_weighs_as_much_as_a_whole_one():
    foundry = lotcp.read(two_loads(items=[HUB | {"weight": 1e6, "cores": 0}], furnace_capacity=2e6 - 50))
    assert foundry.audit({"alloys": ["Grey", "Grey"], "castings": [[1.99995, 0]]}).broken
