"""The origin's solver, again under prices and stock levels that stand for the added rules, and then repair."""

from collections.abc import Generator

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.scheduler import Steps
from lotcp.modelling.origin import Origin, Restatement
from lotcp.solving.origin.multipliers import PlanMaster
from lotcp.solving.origin.origin_run import OriginRun
from lotcp.solving.origin.repair import PlanRepair, part_by_mip, part_by_search
from lotcp.solving.origin.softening import with_free_setups_open
from lotcp.solving.origin.stock_levels import excessive_lots, limit_by_stock
from lotcp.solving.origin.surcharge import Surcharge
from lotcp.solving.search.completion import Completion
from lotcp.solving.task import Task

SHARES = (0.2, *[0.05] * 8)
"""Of the run, for each call of the origin's solver: without prices on the added rules, and then with."""
DELAYS = (0.0, 1.0, 0.5, 0.0)
"""One for each attempt at keeping limits on production; see `limit_by_stock`."""


def origin_steps(task: Task, may_use_mip: bool) -> Steps:
    origin, solve_part = task.origin, part_by_mip if may_use_mip else part_by_search
    assert origin
    calls = _OriginCalls(task, origin)
    if (start := (yield from calls.under_prices())) is not None:
        start = yield from calls.under_stock_levels(start)
        yield from PlanRepair(task, origin, solve_part, start).steps()


class _OriginCalls:
    def __init__(self, task: Task, origin: Origin) -> None:
        self._task, self._origin, self._posted = task, origin, task.incumbent.flat
        self._master, self._surcharge = PlanMaster(task, origin.size), Surcharge(task)
        self._completion = Completion(with_free_setups_open(task.flat), task.incumbent, "")
        self._prices = self._posted.prices
        self._plans: list[Floats] = []

    def under_prices(self) -> Generator[float, None, Floats | None]:
        """Until the prices repeat. Returns the most promising plan."""
        tried: list[Floats] = []
        for share in SHARES:
            instance = self._restated(self._posted.lows, self._posted.highs)
            if any(np.allclose(instance.prices, prices, rtol=0.01, atol=0) for prices in tried):
                break
            tried.append(instance.prices)
            if (values := (yield from self._solve(instance, share, is_relaxation=True))) is None:
                return None
            self._master.add(values)
            self._prices = self._master.prices()
        return self._master.most_promising()

    def under_stock_levels(self, start: Floats) -> Generator[float, None, Floats]:
        """If the start has lots beyond their limits, a plan that was made to keep those."""
        flat, best = self._task.flat, start
        lots = excessive_lots(flat, start)
        for delay in DELAYS if lots.any() else ():
            # A plan that keeps the limits has no excess to move, so the next attempt sets out from the start again.
            values = best if excessive_lots(flat, best).any() else start
            lows, highs, lots = self._posted.lows.copy(), self._posted.highs.copy(), lots | excessive_lots(flat, values)
            limit_by_stock(flat, values, lots, delay, lows, highs)
            found = yield from self._solve(self._restated(lows, highs), SHARES[-1], is_relaxation=False)
            if found is not None:
                is_better = found[-1] < best[-1] and not excessive_lots(flat, found).any()
                best = found if is_better or values is best else best
        return best

    def _restated(self, lows: Floats, highs: Floats) -> Restatement:
        return self._origin.restated(*(array[: self._origin.size] for array in (lows, highs, self._prices)))

    def _solve(self, instance: Restatement, share: float, is_relaxation: bool) -> Generator[float, None, Floats | None]:
        """The best plan, unless there is none or the whole run is over."""
        run, best = self._task.run, self._task.incumbent.values
        if run.should_stop():
            return None
        inner = OriginRun(
            self._origin, instance, self._surcharge.least(instance.prices), self._completion, is_relaxation
        )
        yield from inner.steps(share, self._plans if best is None else [*self._plans, best])
        if inner.values is None or run.should_stop():
            return None
        self._plans.append(inner.values)
        return inner.values
