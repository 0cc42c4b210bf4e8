"""A dive on the integers that items share. It rounds many at a time, with a few first-order sweeps in between."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.domains import Conflict
from lotcp.engine.space import Space
from lotcp.propagators.linking.first_order_master import FirstOrderMaster
from lotcp.solving.structure.shared_integers import SharedIntegers

LEAST_DOUBT = 0.03
BATCH_SHARE, SPACING = 0.25, 4
"""Of the integers in doubt, at most this share is rounded at once, and one of a group in this many periods."""
MOST_WORK = 400_000.0
"""After this, the rest go to their nearest values."""
SWEEPS = 8


def round_shared(
    master: FirstOrderMaster, shared: SharedIntegers, space: Space, noise: Floats, should_stop: Callable[[], bool]
) -> Iterator[None]:
    """Yields after each batch, and leaves all of them fixed in the space. Raises Conflict."""
    domains, variables, spent = space.domains, shared.variables, 0.0
    while True:
        values = np.clip(master.values[variables], domains.low(variables), domains.high(variables))
        fraction = values % 1
        open_ = np.flatnonzero(np.minimum(fraction, 1 - fraction) > LEAST_DOUBT)
        if not len(open_) or spent > MOST_WORK:
            break
        open_ = open_[np.argsort(-(fraction + noise)[open_], kind="stable")]
        place = shared.group[open_] * (shared.period.max() + 2) + shared.period[open_] // SPACING
        batch = open_[np.sort(np.unique(place, return_index=True)[1])[: math.ceil(BATCH_SHARE * len(open_))]]
        # The largest go up, which lowers their rivals. Slivers go down only once nothing larger is left.
        is_up = (fraction + noise)[batch] >= min(0.5, max(0.25, (fraction + noise)[batch[0]] - 0.1))
        batch, is_up = (batch[is_up], is_up[is_up]) if is_up[0] else (batch, is_up)
        before = master.work
        _decide(master, space, variables[batch], np.floor(values[batch]), is_up)
        master.sweep(SWEEPS, should_stop)
        spent += master.work - before
        yield
    while len(open_ := np.flatnonzero(~domains.is_fixed(variables))):
        values = np.clip(np.round(master.values[variables] + 0.1), domains.low(variables), domains.high(variables))
        if not _holds(master, space, variables[open_], values[open_], values[open_]):
            last = open_[np.argsort(-master.values[variables[open_]], kind="stable")[: math.ceil(len(open_) / 2)]]
            while not _holds(master, space, variables[last], values[last], values[last]):
                if len(last) == 1:
                    is_top = values[last] == domains.high(variables[last])
                    _decide(master, space, variables[last], values[last] - is_top, ~is_top)
                    break
                last = last[: len(last) // 2]
        yield


def _decide(master: FirstOrderMaster, space: Space, variables: Ints, floors: Floats, is_up: Bools) -> None:
    """If that fails, the first alone; and if that does, its other side."""
    for count, ups in ((len(variables), is_up), (1, is_up[:1]), (1, ~is_up[:1]))[len(variables) == 1 :]:
        lows, highs = np.where(ups, floors[:count] + 1, -np.inf), np.where(ups, np.inf, floors[:count])
        if _holds(master, space, variables[:count], lows, highs):
            return
    raise Conflict


def _holds(master: FirstOrderMaster, space: Space, variables: Ints, lows: Floats, highs: Floats) -> bool:
    domains, depth = space.domains, len(space.domains.trail.levels)
    domains.trail.push()
    master.count_sweeps(1)
    try:
        domains.tighten(variables, lows, highs)
        space.propagate()
        if master.obey(domains):
            return True
    except Conflict:
        pass
    domains.trail.pop_to(depth)
    return False
