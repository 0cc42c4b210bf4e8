"""Cases that are sized to a propagator: as many items as it is about, and horizons well past where it starts to act."""

import contextlib
import random
from collections.abc import Callable, Iterator
from typing import Any

from lotcp.testing.case import Case
from lotcp.testing.instance import Instance
from lotcp.testing.item_plans import TooManySolutions, all_plans
from lotcp.testing.names import KINDS, kind_of
from lotcp.testing.trial import Maker, propagators_of

MOST_PLANS = 10_000
LEAST_REACH = 8
"""Every propagator is tried on this many periods, if their plans can be listed."""
MOST_PERIODS = 13
LARGER_DEMANDS = ((3, 8), (2, 25), (1, 120), (2, 60))
"""Periods, and the largest demand."""


class Sizing:
    def __init__(self, make: Maker) -> None:
        scopes = {count: _scope(make, count) for count in (1, 2, 3)}
        least = next((count for count, scope in scopes.items() if scope), 1)
        self.item_counts = [least, *(count for count in scopes if len(scopes[count]) > len(scopes[least]))]
        self._is_about_setups = set(scopes[least]) <= {"setup", "setup_cost"}

    def cases(self, rng: random.Random, effort: float, has_acted: Callable[[], bool]) -> Iterator[Case]:
        """From small to large, so that the first to fail is nearly the smallest."""
        reach = MOST_PERIODS
        for periods in range(1, MOST_PERIODS + 1):
            if periods <= reach:
                yield from self._some(rng, periods, 1, effort * (1 if periods <= LEAST_REACH else 0.3))
                reach = min(reach, max(2 * periods + 2, LEAST_REACH)) if has_acted() else reach
        for periods, largest in () if self._is_about_setups else LARGER_DEMANDS:
            yield from self._some(rng, periods, largest, effort / 2)

    def _some(self, rng: random.Random, periods: int, largest: int, effort: float) -> Iterator[Case]:
        for count in self.item_counts:
            for turn in range(max(round(6 * effort), 1) if count * periods <= MOST_PERIODS else 0):
                # Without demand every pattern of setups is a plan, and there are no others.
                is_idle = self._is_about_setups and turn % 2 == 0
                case = Case([_item(rng, periods, 0 if is_idle else largest) for _ in range(count)], searched=KINDS)
                with contextlib.suppress(TooManySolutions):
                    plans = 1
                    for data in Instance(case).datas:
                        plans *= len(all_plans(data))
                    if 0 < plans <= MOST_PLANS:
                        yield case


def _scope(make: Maker, count: int) -> list[str]:
    """The kind of each variable that the propagator watches on this many items; none if it cannot be made."""
    instance = Instance(Case([{"demand": [1] * LEAST_REACH, "max_production": 2}] * count))
    with contextlib.suppress(Exception):
        return [kind_of(instance._names[v]) for each in propagators_of(make, instance) for v in each.scope]
    return []


def _item(rng: random.Random, periods: int, largest: int) -> dict[str, Any]:
    def series(most: int) -> list[int]:
        return [rng.randint(0, most) for _ in range(periods)]

    item = {"demand": series(largest), "max_production": rng.choice([1, 2]) * largest, "setup_cost": series(9)}
    if largest:
        item |= {"holding_cost": series(3), "unit_cost": series(3), "max_inventory": rng.choice([1, 2]) * largest}
    return item
