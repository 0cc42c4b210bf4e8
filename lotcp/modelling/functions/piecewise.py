"""`lotcp.piecewise`."""

from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Expression, as_expression, as_quantity, data_for, numbers
from lotcp.modelling.functions.extrema import minimum
from lotcp.modelling.labels.alignment import is_pandas
from lotcp.modelling.labels.axes import axis_of


def piecewise(amount: Any, breakpoints: Any, values: Any) -> Expression:
    """The function of `amount` that joins the points (breakpoint, value), and goes straight on beyond both ends.

    A breakpoint given twice is a jump, at which a plan may take either value. The last axis of `breakpoints` and
    `values` runs over the points, and any others broadcast against `amount`.
    """
    amount = as_expression(amount)
    draft = amount._owner
    if not isinstance(draft, Draft):
        raise InputError("piecewise: the amount must be an expression in a model's variables")
    xs, ys = _points(amount, breakpoints, values)
    widths, rises = np.diff(xs), np.diff(ys)
    slopes = _slopes(widths, rises)
    result = amount * slopes[..., -1] + (ys[..., -1] - slopes[..., -1] * xs[..., -1])
    # Each kink is a minimum. With a maximum, a discount would seem to reward any amount, and leave lots unbounded.
    for point in range(1, xs.shape[-1] - 1):
        kink = slopes[..., point] - slopes[..., point - 1]
        kink = np.where(np.abs(kink) > COST_ROUNDOFF * np.abs(slopes[..., point]), kink, 0.0)
        if kink.any():
            result -= (minimum(amount, xs[..., point]) - xs[..., point]) * kink
    for point in range(widths.shape[-1]):
        jump = np.where(widths[..., point] == 0, rises[..., point], 0.0)
        if jump.any():
            with draft.posting_for("piecewise jump"):
                is_beyond = draft.variables(result.shape, 0, jump != 0, integer=True, axes=result._axes)
                draft.post(amount >= xs[..., point], condition=is_beyond)
                draft.post(amount <= np.where(jump != 0, xs[..., point], np.inf), condition=~is_beyond)
            result -= ~is_beyond * jump
    return as_quantity(result)


def _points(amount: Expression, breakpoints: Any, values: Any) -> tuple[Floats, Floats]:
    def table(data: Any, what: str) -> Floats:
        if is_pandas(data) and data.ndim == 2:
            return np.stack([data_for(amount, column, what)[0] for _, column in data.items()], axis=-1)
        return numbers(data, what)

    if is_pandas(breakpoints) and is_pandas(values):
        for side in range(1, min(breakpoints.ndim, values.ndim) + 1):
            if (order := axis_of(breakpoints.axes[-side]).order_in(values.axes[-side])) is not None:
                values = values.take(order, axis=values.ndim - side)
    xs, ys = table(breakpoints, "piecewise: a breakpoint"), table(values, "piecewise: a value")
    if not xs.ndim or xs.shape[-1:] != ys.shape[-1:] or xs.shape[-1] < 2:
        raise InputError(
            f"piecewise: needs two or more breakpoints, and a value for each, not {xs.shape} and {ys.shape}"
        )
    try:
        np.broadcast_shapes(amount.shape, xs.shape[:-1], ys.shape[:-1])
    except ValueError:
        raise InputError(f"piecewise: points of shapes {xs.shape} and {ys.shape} do not fit {amount.shape}") from None
    if not (np.isfinite(xs).all() and np.isfinite(ys).all()):
        raise InputError("piecewise: the points must be finite; the first and last pieces go on without end")
    widths = np.diff(xs)
    if (widths < 0).any() or (widths[..., 1:] + widths[..., :-1] == 0).any() or not widths.any(axis=-1).all():
        raise InputError("piecewise: the breakpoints must rise; one may be given twice, for a jump")
    xs, ys = np.broadcast_arrays(xs, ys)
    return xs, ys


def _slopes(widths: Floats, rises: Floats) -> Floats:
    """A jump has the slope of the piece before it or, if it comes first, of the one after."""
    pieces = np.abs(np.arange(widths.shape[-1]) - (widths == 0))
    return np.take_along_axis(rises, pieces, -1) / np.take_along_axis(widths, pieces, -1)
