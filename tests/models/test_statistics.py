"""The statistics of the three models with solvers of their own say what each method cost and found."""

import pytest

import lotcp
from lotcp.models.delivery.generate import generate as delivery
from lotcp.models.foundry.generate import generate as foundry
from lotcp.models.parallel_machines.generate import generate as parallel_machines

FOUNDRY = foundry(20, 5, seed=2) | {"core_shelf_days": 0}
DELIVERY = delivery(12, 2, "whole-order", seed=1)


@pytest.mark.parametrize(
    ("data", "options", "methods"),
    [
        (FOUNDRY, {"node_limit": 120}, ["first pour", "day-level prices", "day-level search", "reordering"]),
        (FOUNDRY, {"engine": "paper", "method": "evolution", "node_limit": 2}, ["evolution"]),
        (parallel_machines(6, 3), {"node_limit": 300}, ["annealing", "branch and price"]),
        (parallel_machines(6, 3), {"engine": "paper", "node_limit": 50}, ["BAPLSP/F"]),
        (DELIVERY, {"node_limit": 3000}, ["deadline rule", "time prices", "subset search"]),
        (DELIVERY, {"engine": "paper", "method": "algorithm-2", "node_limit": 50}, ["algorithm 2"]),
    ],
)
def test_every_node_is_charged_to_a_method(data, options, methods):
    statistics = lotcp.solve(lotcp.read(data), threads=1, **options).statistics
    assert all(statistics.get(f"{method}: calls") for method in methods), statistics
    assert sum(count for name, count in statistics.items() if name.endswith(": nodes")) == statistics.get("nodes", 0)
    assert any(statistics.get(f"{method}: plans") for method in methods)


def test_time_is_charged_when_there_is_no_node_limit():
    assert lotcp.solve(lotcp.read(DELIVERY), threads=1).statistics["time prices: microseconds"] > 0
