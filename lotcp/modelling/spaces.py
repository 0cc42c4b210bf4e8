"""Posting a flat model's constraints as propagators."""

import numpy as np

from lotcp.engine.propagator import Propagator
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.dynamic.dynamic_programme import DynamicProgramme
from lotcp.propagators.item.filters import COST_FILTERS, CostFilters, Structure
from lotcp.propagators.linking.line_orders import LineOrders
from lotcp.propagators.linking.linear import Linear
from lotcp.propagators.rows import Rows, join_rows, rows_from_entries


def defining_propagators(flat: FlatModel, without: frozenset[str] = frozenset()) -> list[Propagator]:
    """The cheap propagators that between them reject every non-solution."""
    rows = join_rows([flat.rows, _objective_row(flat)])
    lines = [LineOrders(line.state, line.entry, line.change) for line in flat.lines if len(line.entry) > 2]
    return [Structure(flat.items, without), Linear(rows, flat.noise), *lines, *flat.propagators]


def cost_propagators(flat: FlatModel, without: frozenset[str] = frozenset()) -> list[Propagator]:
    """The filters that reason on each item's own cost."""
    propagators: list[Propagator] = []
    if not without.issuperset(COST_FILTERS):
        propagators.append(CostFilters(flat.items, without))
    if "dynamic_programme" not in without:
        propagators.append(DynamicProgramme(flat.items))
    return propagators


def _objective_row(flat: FlatModel) -> Rows:
    variables = np.append(np.flatnonzero(flat.objective), flat.objective_variable)
    coefficients = np.append(-flat.objective[variables[:-1]], 1.0)
    side = np.array([flat.offset])
    return rows_from_entries(np.zeros(len(variables), np.int64), variables, coefficients, side, side)
