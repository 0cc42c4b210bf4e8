"""Comparisons as Booleans, and products with Booleans. Like a maximum, each is a variable whose rows wait."""

import numpy as np

from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import NEGLIGIBLE, PLAN_CHECK
from lotcp.modelling.dispatch import implements
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Constraint, Expression, as_expression, stack
from lotcp.modelling.functions.extrema import derived, maximum, side_by_side
from lotcp.modelling.posting import is_literal


@implements(Constraint)
def truth(constraint: Constraint) -> Expression:
    sides = [_reaches_zero(constraint.expression)] if constraint.low == 0 else []
    sides += [_reaches_zero(-constraint.expression)] if constraint.high == 0 else []
    return sides[0] if len(sides) == 1 else sides[0] & sides[1]


def _reaches_zero(amount: Expression) -> Expression:
    """To be false, a whole amount must miss by 1, and any other by what the check of a plan can tell."""
    draft, is_infinite = amount._owner, np.isinf(amount._constant)
    if not isinstance(draft, Draft):
        return as_expression(amount._constant >= 0)
    if is_infinite.any():
        amount = np.where(is_infinite, np.sign(amount._constant), amount)  # type: ignore[call-overload]
    declared, constant = draft.declared(), amount._constant
    is_whole = declared.is_whole(amount - constant)
    amount = amount + np.where(is_whole, np.floor(constant + NEGLIGIBLE) - constant, 0.0)
    margin = np.where(is_whole, 1.0, PLAN_CHECK)
    low, high = declared.range_of(amount)
    return derived(draft, "holds", stack([amount, margin], axis=-1), low >= 0, high > -margin, True)


@implements("product")
def _product(one: Expression, other: Expression) -> Expression:
    if not one._terms()[1].any():
        return other * one
    pair = side_by_side(one, other)
    draft = pair._owner
    assert isinstance(draft, Draft)
    is_boolean = draft.declared().is_boolean(pair)
    if is_boolean.all():
        return pair.min(axis=-1)
    for side in (side for side in (0, 1) if is_boolean[..., side].all()):
        flags, amount = literals((one, other)[side]), (other, one)[side]
        pair = side_by_side(flags, amount) if side == 0 else side_by_side(amount, flags)[..., ::-1]
        if not np.isfinite(pair._constant).all():
            raise InputError("a factor is infinite")
        low, high = draft.declared().range_of(pair[..., 1])
        return derived(draft, "product", pair, np.minimum(low, 0.0), np.maximum(high, 0.0), False)
    raise InputError("a product of two variables is not linear, unless one of them is Boolean by its bounds")


def literals(booleans: Expression) -> Expression:
    """The same, with each entry one variable, or 1 less one."""
    return booleans if is_literal(booleans) else maximum(booleans, Expression(booleans._owner, np.zeros(())))
