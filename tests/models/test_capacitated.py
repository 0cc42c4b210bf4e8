import numpy as np
import pytest

import lotcp
from lotcp.solving import features
from lotcp.solving.primal.lns import item_subsets
from tests.models.random_items import random_instance


def solve(data, engine="cp", **options):
    return lotcp.solve(lotcp.read(data), engine=engine, threads=1, **options)


# HiGHS's presolve loses the optimum of the last five unless its probing is switched off.
@pytest.mark.parametrize("seed", [*range(25), 112, 265, 311, 486, 630])
def test_every_field_against_a_mip(seed):
    data = random_instance(seed, 2, 5)
    reference = solve(data, "mip")
    for engine in ("auto", "cp", "paper"):
        result = solve(data, engine)
        assert (result.status, result.cost) == (reference.status, pytest.approx(reference.cost))


@pytest.mark.parametrize("seed", range(6))
def test_trees_of_hundreds_of_nodes_against_a_mip(seed):
    data = lotcp.generate("clsp-5x8", seed).to_dict()
    result, reference = solve(data), solve(data, "mip", method="facility-location")
    assert (result.status, result.cost) == (reference.status, pytest.approx(reference.cost))


@pytest.mark.parametrize("seed", range(6))
def test_subsets_and_highs_keep_the_optimum(seed, monkeypatch):
    data = random_instance(seed, 6, 5, rarity=0.08)
    reference, by_highs = solve(data, "mip"), solve(data, "auto", without=["search"])
    monkeypatch.setattr(item_subsets, "SUBSET_ITEMS", 3)
    monkeypatch.setattr(features, "MANY_ITEMS", 3)
    monkeypatch.setattr(features, "MOST_LP_ROWS", 0)
    by_subsets = solve(data, without=["search"], work_limit=0.1)
    assert by_subsets.statistics.get("item subsets: calls") or by_subsets.status != "feasible"
    assert by_subsets.cost == reference.cost or reference.cost - 1e-6 <= by_subsets.cost <= 1.1 * reference.cost
    assert (by_highs.status, by_highs.cost) == (reference.status, pytest.approx(reference.cost))


def test_many_items_get_a_close_bound():
    result = solve(lotcp.generate("clsp-300x20", 0).to_dict(), gap=0.003)
    assert result.gap <= 0.003


def test_whole_quantities_under_non_unit_times_at_scale():
    data = lotcp.generate("clsp-100x12", 0).to_dict()
    for item, unit_time in zip(data["items"], np.resize([0.7, 1.0, 1.3], 100), strict=True):
        item["unit_time"] = unit_time
    data["capacity"] = [1.1 * capacity for capacity in data["capacity"]]
    result = solve(data, gap=0.01)
    assert result.gap <= 0.01
    assert all(isinstance(lot, int) for row in result.plan["production"] for lot in row)


def test_a_first_plan_where_the_items_must_be_packed_exactly():
    """Each period fits two setups and their lots with nothing to spare, and only one pairing works."""
    sizes = [11, 89, 23, 77, 35, 65, 42, 58]
    items = [
        {"name": f"P{size}", "demand": [0, 0, 0, size], "setup_time": 30, "holding_cost": 1, "setup_cost": 5}
        for size in sizes
    ]
    result = solve({"model": "capacitated", "items": items, "capacity": 160})
    assert (result.status, result.cost) == ("optimal", 640)


def test_the_first_period_that_capacity_cannot_meet_is_named():
    items = [{"name": name, "demand": [10, 10, 60], "setup_time": 5, "unit_time": 2} for name in "AB"]
    result = solve({"model": "capacitated", "items": items, "capacity": 100, "period_labels": ["Jan", "Feb", "Mar"]})
    assert result.status == "infeasible"
    assert result.reason == "by period Mar, demand and setups need 330 of capacity, 30 more than there is"


def test_a_modeller_can_add_to_an_instance():
    problem = lotcp.read(lotcp.generate("clsp-4x6", 0).to_dict() | {"capacity": 2000})
    model = problem.to_model()
    model.add(model.items[0].setup.sum() <= 1)
    result = lotcp.solve(model, threads=1)
    plan = problem.plan_from(result)
    assert np.count_nonzero(plan["production"][0]) == 1
    assert lotcp.check(problem, plan).cost == pytest.approx(result.cost)


def test_a_published_optimum(benchmark_data):
    """Belvaux and Wolsey's value for Trigeiro's G30 has every unit time at 1."""
    data = lotcp.read(next(benchmark_data.glob("trigeiro/G/G30.*"))).to_dict()
    for item in data["items"]:
        item["unit_time"] = 1
    result = solve(data)
    assert (result.status, result.cost) == ("optimal", pytest.approx(37721, abs=0.5))


def test_a_small_model_with_whole_lots_and_fractional_demand_on_highs():
    """HiGHS's presolve reports 502.25 here, even without probing."""
    assert solve(random_instance(699, 3, 4) | {"format_version": 1}, "mip").cost == pytest.approx(488.95)


@pytest.mark.parametrize("seed", range(4))
def test_the_heuristics_alone_find_the_optimum(seed):
    data = lotcp.generate("clsp-5x8", seed).to_dict()
    reference = solve(data)
    assert solve(data, without=["search"], work_limit=1).cost == pytest.approx(reference.cost)
