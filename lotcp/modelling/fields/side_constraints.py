"""Lot ranges and setup spacing, from German et al., "A global constraint for the capacitated single-item lot-sizing
problem". Both are posted as linear constraints, so that every engine understands them."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from lotcp.engine.errors import InputError
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import numbers
from lotcp.modelling.lot_sizing import FIELDS, LotSizing


def post_lot_ranges(draft: Draft, item: LotSizing, ranges: Sequence[tuple[float, float]]) -> None:
    ends = numbers(ranges, f"item {item.name!r}: a lot range")
    if ends.ndim != 2 or ends.shape[1] != 2 or not np.isfinite(ends).all():
        raise InputError(f"item {item.name!r}: lot ranges are pairs of finite numbers, such as [(10, 20), (50, 80)]")
    least, most = ends.T
    for low, high in ends[(least < 0) | (least > most)]:
        raise InputError(f"item {item.name!r}: the lot range ({low:g}, {high:g}) is negative or empty")
    # The item's own filters learn of the outermost ends.
    if item._data.is_production and len(item.routes) == 1:
        min_lot = item._data.table[FIELDS.index("min_lot")]
        np.maximum(min_lot, least.min(), out=min_lot)
    draft.post(item.production <= most.max())
    chosen = draft.booleans((len(item.setup), len(ends)))
    draft.post(chosen.sum(axis=1) <= item.setup, item.production >= chosen @ least, item.production <= chosen @ most)


def post_setup_spacing(draft: Draft, item: LotSizing, at_least: int, at_most: int | None) -> None:
    whole = isinstance(at_least, Integral) and isinstance(at_most, Integral | None)
    if not whole or at_least < 1 or (at_most is not None and at_most < at_least):
        raise InputError(f"item {item.name!r}: setup spacing needs whole numbers with 1 <= at_least <= at_most")
    setup, periods = item.setup, len(item.setup)
    if at_least > 1:
        windows = np.lib.stride_tricks.sliding_window_view(np.arange(periods), min(at_least, periods))
        draft.post(setup[windows].sum(axis=1) <= 1)
    if at_most is not None and at_most + 1 < periods:
        # A setup with another beyond its reach needs one within it.
        from_here_on = draft.booleans(periods)
        draft.post(from_here_on >= setup, from_here_on[:-1] >= from_here_on[1:])
        draft.post(from_here_on[:-1] <= setup[:-1] + from_here_on[1:], from_here_on[-1] <= setup[-1])
        starts = np.arange(periods - at_most - 1)
        within_reach = setup[starts[:, None] + 1 + np.arange(at_most)].sum(axis=1)
        draft.post(setup[starts] + from_here_on[starts + at_most + 1] - 1 <= within_reach)
