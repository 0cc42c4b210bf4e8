import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lotcp.propagators.dynamic.dynamic_programme import DynamicProgramme, shortest_paths
from lotcp.propagators.dynamic.state_grid import StateGrids
from lotcp.propagators.items import derive_all
from lotcp.solving.verification import broken_rule
from lotcp.testing import Instance, cases, solutions
from tests.propagators.harness import QUANTITIES, budgeted, check, flat_of, uncapacitated

UNDER_A_CEILING = (*QUANTITIES, "cost.high", "objective.high")
MANY_STATES = 100_000


class OnOneGrid(DynamicProgramme):
    """Filters on the kind of grid that only large quantities would call for."""

    def __init__(self, instance, kind, states):
        super().__init__(flat_of(instance).items)
        self.kind, self.states = kind, states

    def _filter_item(self, domains, item):
        grids = StateGrids(self.items, item, domains.lows, domains.highs)
        if grids.is_empty:
            return False
        grid = getattr(grids, self.kind)(self.states)
        covers_all_plans = self.kind == "cells" and not grids.is_open_ended
        return grid is None or self._filter_with(domains, item, grid, covers_all_plans)


def programme(instance):
    return DynamicProgramme(flat_of(instance).items)


def exact(instance):
    return OnOneGrid(instance, "exact", MANY_STATES)


def one_capacity(item):
    return item | {"min_lot": 0, "max_production": float(np.max(item.get("max_production", max(item["demand"]))))}


def one_minimum_lot(item):
    least = float(np.max(item.get("min_lot", max(item["demand"]))))
    return uncapacitated(item) | {"min_lot": least, "max_inventory": item.get("max_inventory", least)}


@pytest.mark.parametrize("with_builtin", [False, True])
def test_is_sound(with_builtin):
    check(programme, with_builtin=with_builtin)


def test_covers_several_items():
    check(programme, cases(items=2), with_builtin=True)


def test_is_bound_consistent_against_the_total_cost():
    whole = cases(without="continuous", prune=UNDER_A_CEILING)
    check(programme, whole, consistent=[*QUANTITIES, "cost.low"], with_builtin=True)


@pytest.mark.parametrize(
    "pruned",
    [
        # A ceiling on its cost can leave a continuous item with bounds that no grid goes through.
        cases(without="continuous", prune=UNDER_A_CEILING) | cases(prune=QUANTITIES),
        cases(without=["min_lot", "continuous"], adjust=uncapacitated, prune=["setup", "inventory", "cost.high"]),
    ],
    ids=["grid", "breakpoints"],
)
def test_an_exact_grid_gives_the_least_cost_and_filters_setups_fully(pruned):
    check(exact, pruned, consistent=["setup", "cost.low"], with_builtin=True)


@pytest.mark.parametrize("adjust", [one_capacity, one_minimum_lot])
def test_so_does_the_grid_of_one_lot_size(adjust, monkeypatch):
    # On quantities this small the grid would be chosen instead.
    monkeypatch.setattr("lotcp.propagators.dynamic.state_grid.common_divisor", lambda *_: 0.0)
    pruned = cases(periods=3, largest=7, without="lower_bounds", adjust=adjust, prune="setup")
    check(exact, pruned, consistent=["setup", "cost.low"])


@pytest.mark.parametrize(("kind", "states"), [("uncapacitated", MANY_STATES), ("cells", 5), ("cells", 11)])
def test_a_relaxation_is_sound(kind, states):
    check(lambda instance: OnOneGrid(instance, kind, states), cases(periods=3, largest=7), with_builtin=True)


@pytest.mark.parametrize("kind", ["exact", "sample"])
@budgeted
@given(case=cases(periods=3, largest=7, prune=[]), states=st.integers(3, 30))
def test_a_traced_plan_is_a_solution_at_the_stated_cost(kind, case, states):
    instance = Instance(case)
    flat, costs = flat_of(instance), solutions(instance).value("objective")
    grids = StateGrids(flat.items, 0, flat.lows, flat.highs)
    if (flat.lows > flat.highs).any() or grids.is_empty:
        assert not len(costs)
        return
    grid = grids.exact(MANY_STATES) if kind == "exact" else grids.sample(states)
    lows = flat.lows.copy()
    lows[flat.setups] = instance.data.min_production > 0
    cost = (paths := shortest_paths(flat.items, 0, lows, flat.highs, grid)).cost if grid else math.inf
    if kind == "exact":
        assert cost == pytest.approx(costs.min(initial=math.inf), abs=1e-4)
    if cost < math.inf:
        values = np.zeros(len(lows))
        paths.write_plan(values)
        derive_all(flat.items, values)
        assert broken_rule(flat, values) is None
        assert values[instance.item.cost.indices] == pytest.approx(cost, abs=1e-4)
