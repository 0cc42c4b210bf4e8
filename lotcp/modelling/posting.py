"""From a user's constraints to rows and bounds."""

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import FEASIBILITY, NEGLIGIBLE, ROUNDOFF
from lotcp.modelling.expressions import Constraint, Expression
from lotcp.propagators.items import COSTS, Items, cost_variables, spans
from lotcp.propagators.rows import ALWAYS, Rows, row_of_entries, rows_from_entries, take_rows


def is_literal(condition: Expression) -> bool:
    """Whether each entry is one variable, or 1 less one."""
    signs, offsets = condition._terms()[1].ravel(), condition._constant.ravel()
    return len(signs) == len(offsets) and bool(
        (((signs == 1) & (offsets == 0)) | ((signs == -1) & (offsets == 1))).all()
    )


def rows_of(constraint: Constraint, condition: Expression | None = None) -> Rows:
    """`condition` must pass `is_literal`."""
    expression = constraint.expression
    flags = triggers = None
    if condition is not None:
        expression = expression + np.zeros(condition.shape)
        literals = condition + np.zeros(expression.shape)
        flags, triggers = literals._terms()[0].ravel(), 1 - literals._constant.ravel()
    variables, coefficients = expression._terms()
    constant = expression._constant.ravel()
    low, high = (
        np.full(len(constant), side) - (constant if side == 0 else 0) for side in (constraint.low, constraint.high)
    )
    rows = np.repeat(np.arange(len(constant)), variables.shape[-1])
    return rows_from_entries(rows, variables.ravel(), coefficients.ravel(), low, high, flags, triggers)


def absorb_bounds(rows: Rows, items: Items, lows: Floats, highs: Floats, integer: Bools) -> Rows:
    """Turn rows on one variable into its bounds, and drop rows that say nothing."""
    flags = rows.condition[rows.condition != ALWAYS]
    if not (integer[flags] & (lows[flags] >= 0) & (highs[flags] <= 1)).all():
        raise InputError("the condition of an implication must be Boolean")
    # An infinite side that can never be met is restated as 0 >= 1.
    impossible = np.isposinf(rows.low) | np.isneginf(rows.high)
    rows.coefficients[np.repeat(impossible, np.diff(rows.starts))] = 0.0
    rows.low[impossible], rows.high[impossible] = 1.0, np.inf
    if impossible.any():
        rows = rows_from_entries(row_of_entries(rows), rows.variables, rows.coefficients, *rows[3:])

    lengths = np.diff(rows.starts)
    single = (lengths == 1) & (rows.condition == ALWAYS)
    # A bound on a cost stays a row, as the relaxations know costs only through their definitions.
    costs = spans(cost_variables(items, 0), np.full(len(items.first), COSTS))
    single[single] = ~np.isin(rows.variables[rows.starts[:-1][single]], costs)
    entries = rows.starts[:-1][single]
    variables, coefficients = rows.variables[entries], rows.coefficients[entries]
    least, most = np.sort([rows.low[single] / coefficients, rows.high[single] / coefficients], axis=0)
    # Rounded in the row's own units: a millionth of a large pack is no rounding error.
    slack, is_whole = FEASIBILITY / np.maximum(np.abs(coefficients), 1.0), integer[variables]
    np.maximum.at(lows, variables, np.where(is_whole, np.ceil(least - slack - ROUNDOFF * np.abs(least)), least))
    np.minimum.at(highs, variables, np.where(is_whole, np.floor(most + slack + ROUNDOFF * np.abs(most)), most))
    crossed = variables[lows[variables] > highs[variables]]
    crossed = crossed[lows[crossed] - highs[crossed] <= NEGLIGIBLE + ROUNDOFF * np.abs(lows[crossed])]
    lows[crossed] = highs[crossed]

    always_true = np.isneginf(rows.low) & np.isposinf(rows.high)
    always_true |= (lengths == 0) & (rows.low <= NEGLIGIBLE) & (rows.high >= -NEGLIGIBLE)
    return take_rows(rows, ~single & ~always_true)
