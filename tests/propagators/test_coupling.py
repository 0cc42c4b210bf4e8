import dataclasses
import math

import highspy
import numpy as np
import pytest
from hypothesis import assume, given

import lotcp
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.propagators.dynamic.pricing import new_pricing
from lotcp.propagators.linking.coupling import Coupling
from lotcp.solving.backends.formulation import linearised
from lotcp.solving.backends.linear_relaxation import LinearRelaxation
from lotcp.testing import Case, Instance, cases, solutions
from tests.propagators.harness import budgeted, check, flat_of, uncapacitated

SEARCH = ("setup", "free", "objective.high")


def coupling(instance):
    flat = flat_of(instance)
    if (flat.lows > flat.highs).any() or not len(solutions(Case(instance.case.items))):
        return []  # Presolve stops such a model.
    pricing = new_pricing(flat.items, flat.lows, flat.highs)
    return Coupling(flat.items, pricing, linearised(flat)[0], flat.prices, flat.offset, flat.domains())


def linear_relaxation(instance):
    flat = flat_of(instance)
    return [] if (flat.lows > flat.highs).any() else LinearRelaxation(flat, Run(Options(), float), True)


@pytest.mark.parametrize(
    "linked",
    [
        cases(items=2, free=1, rows=3, without="unlimited", prune=SEARCH),
        cases(items=3, rows=3, adjust=uncapacitated, without=["backlog", "min_lot"], prune=SEARCH),
        cases(items=1, periods=3, free=2, rows=3, without="unlimited"),
    ],
    ids=["grids", "Wagner-Whitin", "any pruning"],
)
def test_is_sound(linked):
    check(coupling, linked, with_builtin=True)


def test_the_linear_relaxation_is_sound():
    # With minimum lots it also applies a dominance rule, against idle setups.
    check(linear_relaxation, cases(items=2, free=1, rows=3, without=["large", "min_lot"]), with_builtin=True)


def hull_bound(case):
    """The least cost of a mixture of each item's plans that satisfies the rows."""
    highs = highspy.Highs()
    highs.silent()
    known = solutions(dataclasses.replace(case, rows=[]))
    # Mixing whole combinations of plans gives the same hull as mixing each item's own.
    points = np.unique(
        np.column_stack(
            [known.value("objective")]
            + [sum(weight * known.value(name) for name, weight in row.terms.items()) for row in case.rows]
        ),
        axis=0,
    )
    count, columns = len(points), np.arange(len(points), dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, columns, points[:, 0].copy())
    highs.addRow(1, 1, count, columns, np.ones(count))
    for row, activity in zip(case.rows, points.T[1:], strict=True):
        low, high = -math.inf if row.low is None else row.low, math.inf if row.high is None else row.high
        highs.addRow(low, high, count, columns, activity.copy())
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else math.inf


@budgeted
@given(cases(items=2, periods=2, largest=2, free=1, rows=3, without=["unlimited", "large", "lower_bounds"], prune=[]))
def test_gives_the_bound_of_each_items_convex_hull(case):
    # A row on one variable is a bound, which is stronger than the hull cut by it.
    rows = [dataclasses.replace(row, only_if=None) for row in case.rows if len(row.terms) > 1]
    assume(rows)
    instance = Instance(dataclasses.replace(case, rows=rows))
    expected, domains, propagator = hull_bound(instance.case), flat_of(instance).domains(), coupling(instance)
    domains.tighten(len(domains.lows) - 1, high=1e4)
    try:
        propagator.propagate(domains)
    except lotcp.Conflict:
        assert expected == math.inf
    else:
        assert domains.lows[-1] == pytest.approx(expected, abs=1e-5)
