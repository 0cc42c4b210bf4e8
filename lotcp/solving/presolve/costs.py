"""Restate a model's costs: in larger numbers, or as the items' own, which are all that their filters can reason on."""

import dataclasses

import numpy as np

from lotcp.engine.run import cost_scale
from lotcp.engine.tolerances import ROUNDOFF
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import TOTAL, cost_variables
from lotcp.propagators.rows import row_of_entries, row_sums


def with_prices_as_rates(flat: FlatModel) -> FlatModel:
    """The same model, but for what its cost variables mean. For a bill of materials, these are the echelon costs."""
    of_item = (flat.owner >= 0) & ~flat.is_cost
    read = np.concatenate([flat.rows.variables, *(propagator.scope for propagator in flat.propagators)])
    if not flat.objective[of_item].any() or flat.rules or flat.is_cost[read].any():
        return flat
    rates = np.where(of_item, np.maximum(flat.prices, 0.0), 0.0)
    objective = flat.prices - rates
    objective[cost_variables(flat.items, TOTAL)] = 1.0
    lows, highs = np.where(flat.is_cost, 0.0, flat.lows), np.where(flat.is_cost, np.inf, flat.highs)
    return dataclasses.replace(
        flat, lows=lows, highs=highs, items=flat.items._replace(rates=rates), objective=objective
    )


def with_costs_scaled(flat: FlatModel) -> tuple[FlatModel, float]:
    """The model with tiny costs lifted, its cost variables included, and the factor. A user's code sees no change."""
    sizes = np.abs(flat.prices)
    sizes = sizes[sizes > ROUNDOFF * sizes.max(initial=0.0)]
    scale = cost_scale(sizes.min(initial=np.inf), sizes.max(initial=0.0))
    if scale == 1 or flat.rules or any(flat.is_cost[propagator.scope].any() for propagator in flat.propagators):
        return flat, 1.0
    # A row on costs is scaled as a whole, so that it holds to the same share of its size as any other.
    on_cost = flat.is_cost[flat.rows.variables]
    by_row = np.where(row_sums(flat.rows, on_cost.astype(float)) > 0, scale, 1.0)
    weights = flat.rows.coefficients * np.where(on_cost, 1.0, by_row[row_of_entries(flat.rows)])
    rows = flat.rows._replace(coefficients=weights, low=flat.rows.low * by_row, high=flat.rows.high * by_row)
    items, objective = (
        flat.items._replace(rates=flat.items.rates * scale),
        flat.objective * np.where(flat.is_cost, 1, scale),
    )
    return dataclasses.replace(flat, items=items, rows=rows, objective=objective, offset=flat.offset * scale), scale
