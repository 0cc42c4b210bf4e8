"""Components' demands on their users' LOTSIZING constraints, whose stock is what echelon stock is made of."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.modelling.draft import Draft
from lotcp.modelling.extended_item import PostedItems
from lotcp.modelling.sparse.sums import Sums


def on_arrivals(draft: Draft, demand: Sums) -> Sums:
    """The same demands, with each user's quickest route written as all that arrives, less the rest.

    In a running total the other routes then cancel, but for the lots that are on their way.
    """
    if not draft.extended or not len(demand.cells):
        return demand
    order = np.argsort(demand.variables, kind="stable")
    parts = [(demand.cells, demand.variables, demand.weights)]
    for users, terms in _by_posting(draft, demand.variables[order]):
        at = order[terms]
        parts += _corrections(users, Sums(demand.constant, demand.cells[at], demand.variables[at], demand.weights[at]))
    return Sums(demand.constant, *map(np.concatenate, zip(*parts, strict=True))).tidied()


def _by_posting(draft: Draft, variables: Ints) -> Iterator[tuple[PostedItems, slice]]:
    """The variables rise. An item's lots follow its first variable, and come before the next item's."""
    posted, end = draft.item_data, len(variables)
    while end and (count := bisect_right(posted, variables[end - 1], key=lambda data: data.first)):
        user = draft.extended.get(count - 1)
        first = posted[count - 1].first if user is None else user._extension.posted.firsts[0]
        start = int(variables.searchsorted(first))
        if user is not None:
            yield user._extension.posted, slice(start, end)
        end = start


def _corrections(users: PostedItems, drawn: Sums) -> Iterator[tuple[Ints, Ints, np.ndarray]]:
    """Terms that add up to zero in every plan."""
    item, routes = users.firsts.searchsorted(drawn.variables, side="right") - 1, users.routes
    is_void = drawn.variables - users.firsts[item] < users.lead_time[item]
    yield drawn.cells[is_void], drawn.variables[is_void], -drawn.weights[is_void]
    quickest, periods = users.quickest[item], routes.counts.shape[1]
    start = drawn.variables - routes.counts[quickest, 0]
    arrival = start + routes.lead_time[quickest]
    if len(at := np.flatnonzero(users.is_split[item] & (start >= 0) & (arrival < periods))):
        term, variables, weights = users.balance.terms_in(item[at] * periods + arrival[at])
        yield drawn.cells[at][term], variables, (-drawn.weights[at] / routes.arriving[quickest[at]])[term] * weights
