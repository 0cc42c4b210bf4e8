"""A random tree search over a propagator's own variables: dives, and backtracking over several levels."""

import random
from collections.abc import Callable, Iterator

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.domains import Domains
from lotcp.testing.case import Pruning

Bounds = dict[str, tuple[float | None, float | None]]


def search_steps(
    rng: random.Random, names: list[str], allowed: Bools, table: Floats, current: Callable[[], Domains]
) -> Iterator[Pruning]:
    """Without end, unless nothing can be branched on. `allowed` is by side and variable, and `table` has the values.

    Each step must be played before the next is drawn.
    """
    levels = {v: np.unique(table[:, v]).tolist() for v in np.flatnonzero(allowed.any(axis=0)).tolist()}
    others: dict[int, Bounds] = {}
    upwards, top = 0.5, len(current().trail.levels)
    while True:
        domains = current()
        depth = len(domains.trail.levels)
        choices = {v: [x for x in own if domains.lows[v] <= x <= domains.highs[v]] for v, own in levels.items()}
        open_ones = [v for v, values in choices.items() if len(values) > 1]
        if depth > top and (not open_ones or rng.random() < 0.1):
            back = rng.choice([1, 1, 2, rng.randint(1, depth), depth])
            depth = max(depth - back, top)
            yield from ["undo"] * (len(domains.trail.levels) - depth)  # type: ignore[misc]
            upwards = rng.choice([0.25, 0.5, 0.75])
            if (other := others.pop(depth, None)) and rng.random() < 0.7:
                yield other
        elif open_ones:
            bounds: Bounds = {}
            for v in rng.sample(open_ones, min(rng.choice([1, 1, 1, 2, 3]), len(open_ones))):
                cut = rng.randrange(1, len(choices[v]))
                sides = (_number(choices[v][cut]), None), (None, _number(choices[v][cut - 1]))
                side = int(rng.random() > upwards) if allowed[:, v].all() else int(allowed[1, v])
                bounds[names[v]] = sides[side]
                others[depth] = {names[v]: sides[1 - side]} if allowed[:, v].all() else {}
            yield bounds
        else:
            return


def _number(value: float) -> float:
    return int(value) if value.is_integer() else value
