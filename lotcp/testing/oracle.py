"""The solutions of a case, by brute force."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.domains import Domains
from lotcp.modelling.expressions import as_expression, linear_parts
from lotcp.modelling.model import draft_of
from lotcp.testing.case import Case
from lotcp.testing.fault import surely_within
from lotcp.testing.further_variables import with_further_variables
from lotcp.testing.instance import Instance
from lotcp.testing.item_plans import MOST_ROWS, TooManySolutions, all_plans, most_made, tidied

Bounds = Mapping[str, tuple[float | None, float | None]]


class Solutions:
    """A table of solutions, cheapest first."""

    def __init__(self, instance: Instance, table: Floats) -> None:
        self._instance, self._table = instance, table

    def __len__(self) -> int:
        return len(self._table)

    def value(self, variables: Any) -> Floats:
        """The values of variables, expressions or a named variable, with a first axis over the solutions."""
        if isinstance(variables, str):
            return self._table[:, self._instance._place(variables)]
        expression = as_expression(variables)
        places, coefficients, constant = linear_parts(expression)
        return constant + (self._table[:, places] * coefficients).sum(axis=-1)

    def within(self, bounds: Bounds) -> "Solutions":
        """Those that a pruning such as `{"A.setup[0]": (1, None)}` leaves."""
        kept = np.ones(len(self), bool)
        for name, ends in bounds.items():
            kept &= surely_within(self.value(name), *interval(ends))
        return Solutions(self._instance, self._table[kept])


def solutions(case: Case | Instance) -> Solutions:
    """All solutions of a case before any pruning.

    Where there is no end to them these are a sample: continuous lots lie on a grid through the data, and
    unlimited production stops a little beyond what can be needed.
    """
    instance = case if isinstance(case, Instance) else Instance(case)
    table = assignments(instance)
    return Solutions(instance, table[obeys_rows(instance, table)])


def interval(ends: tuple[float | None, float | None]) -> tuple[float, float]:
    return -math.inf if ends[0] is None else ends[0], math.inf if ends[1] is None else ends[1]


def assignments(instance: Instance) -> Floats:
    """Every combination of the items' plans and the free variables' values, whether or not it obeys the rows."""
    parts = [all_plans(data) for data in instance.datas]
    draft = draft_of(instance.model)
    for position in draft.extended:
        parts[position] = with_further_variables(draft, position, instance._field_rows, parts[position])
    counts = [*map(len, parts), *(max(high - low + 1, 0) for low, high in instance.case.free)]
    if math.prod(max(count, 1) for count in counts) > MOST_ROWS:
        raise TooManySolutions
    parts += [np.arange(low, high + 1.0)[:, None] for low, high in instance.case.free]
    picks = np.indices(counts).reshape(len(counts), math.prod(counts))
    columns = [part[pick] for part, pick in zip(parts, picks, strict=True)]
    table = with_objective(instance, np.hstack([*columns, np.zeros((picks.shape[1], 1))]))
    return table[np.argsort(table[:, -1], kind="stable")]


def with_objective(instance: Instance, table: Floats) -> Floats:
    costs = _sums(instance, {f"{item.name}.cost": 1 for item in instance.items}, table)
    for item in draft_of(instance.model).extended.values():
        costs += sum(Solutions(instance, table).value(cost) for cost in item._extension.costs.values())
    table[:, -1] = tidied(costs + _sums(instance, instance.case.objective, table))
    return table


def obeys_rows(instance: Instance, table: Floats) -> Bools:
    obeys = np.ones(len(table), bool)
    for row in instance.case.rows:
        holds = surely_within(_sums(instance, row.terms, table), *interval((row.low, row.high)))
        if row.only_if is not None:
            holds |= table[:, instance._place(row.only_if.removeprefix("~"))] == row.only_if.startswith("~")
        obeys &= holds
    return obeys


def reaches_all_plans(instance: Instance, domains: Domains) -> bool:
    """Whether the domains rule out all the large lots that the enumeration left untried."""
    if draft_of(instance.model).extended:
        return False
    for item, data in zip(instance.items, instance.datas, strict=True):
        closing = domains.high(item.inventory)[-1] + data.demand.sum() - data.initial_inventory
        if min(domains.high(item.production).sum(), closing) > most_made(data) + 1e-6:
            return False
    return True


def _sums(instance: Instance, terms: Mapping[str, float], table: Floats) -> Floats:
    return table[:, [instance._place(name) for name in terms]] @ np.array(list(terms.values()), float)
