"""A component's demand on its users' LOTSIZING constraints, whose stock is what its echelon stock is made of."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.sparse import compress
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Expression, linear_parts
from lotcp.modelling.extended_item import ExtendedItem

Entries = tuple[Ints, Ints, Floats]
"""Periods, variables and coefficients."""


def on_arrivals(draft: Draft, demand: Expression) -> Expression:
    """The same demand, with each user's quickest route written as all that arrives, less the rest.

    In a running total the other routes then cancel, but for the lots that are on their way.
    """
    if not draft.extended:
        return demand
    variables, weights, constant = linear_parts(demand)
    entries = np.nonzero(weights)[0], variables[weights != 0], weights[weights != 0]
    parts = [entries]
    for position in _items_before(draft, entries[1]):
        if (user := draft.extended.get(position)) is not None:
            parts += _corrections(user, entries)
    if len(parts) == 1:
        return demand
    periods, variables, weights = map(np.concatenate, zip(*parts, strict=True))
    starts, variables, weights = compress(periods, variables, weights, len(constant))
    lengths = np.diff(starts)
    is_term = np.arange(lengths.max()) < lengths[:, None]
    terms = np.zeros(is_term.shape, np.int64), np.zeros(is_term.shape)
    terms[0][is_term], terms[1][is_term] = variables, weights
    return Expression(draft, constant, [terms])


def _items_before(draft: Draft, variables: Ints) -> Iterator[int]:
    """An item's lots follow its first variable, and come before the next item's."""
    posted = draft.item_data
    while len(variables):
        position = bisect_right(posted, variables.max(), key=lambda data: data.first) - 1
        if position < 0:
            return
        yield position
        variables = variables[variables < posted[position].first]


def _corrections(user: ExtendedItem, entries: Entries) -> Iterator[Entries]:
    """Terms that add up to zero in every plan."""
    (periods, variables, weights), data, extension = entries, user._data, user._extension
    is_void = (data.first <= variables) & (variables < data.first + data.lead_time)
    if is_void.any():
        yield periods[is_void], variables[is_void], -weights[is_void]
    quickest = min(extension.routes, key=lambda route: route.lead_time)
    start = variables - quickest.counts[0]
    is_drawn = (start >= 0) & (start < data.periods - quickest.lead_time)
    if not extension.is_split or not is_drawn.any():
        return
    periods, arrival, amounts = periods[is_drawn], start[is_drawn] + quickest.lead_time, weights[is_drawn]
    yield periods, data.first + arrival, amounts / quickest.size
    if extension.lost is not None:
        yield periods, extension.lost[arrival], -amounts / quickest.size
    for route in extension.routes:
        fits = arrival >= route.lead_time
        lots = route.counts[arrival[fits] - route.lead_time]
        yield periods[fits], lots, -amounts[fits] * (route.size / quickest.size)
