"""One run of the origin's own solver, which passes on its bounds and those of its plans that the model admits."""

import contextlib
import dataclasses
import math
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.run import BrokenPlan, Progress, Run
from lotcp.engine.scheduler import Scheduler, Steps
from lotcp.engine.tolerances import OPTIMALITY_GAP, ZERO_GAP
from lotcp.modelling.origin import Origin, Restatement
from lotcp.solving.origin.softening import with_stock_derived
from lotcp.solving.result import Plan
from lotcp.solving.search.completion import Completion

LONGEST_RUN = 30.0
"""Shares are of no more than this, so that a generous limit does not put off the first plan."""


class OriginRun(Run):
    """A run within the model's, whose clock and limits it shares.

    It ends after its share of them, unless it has no plan yet or the model has one that is as good as its own.
    """

    def __init__(
        self, origin: Origin, instance: Restatement, surcharge: float, completion: Completion, is_relaxation: bool
    ) -> None:
        """The model charges at least `surcharge` more for a plan than the instance does.

        An instance that is no relaxation of the model proves nothing, and never gets more than its share.
        """
        self._origin, self._instance, self._surcharge, self._completion = origin, instance, surcharge, completion
        self._incumbent, self._outer = completion.incumbent, completion.incumbent.run
        # A gap that is closed here must be closed for the model too, whose costs are rounded otherwise or lower.
        gap = self._outer.options.gap * (0.999 if surcharge >= 0 else 0.1)
        super().__init__(dataclasses.replace(self._outer.options, gap=gap), instance.judge)
        self.values: Floats | None = None
        """The best plan as values of the model's variables. They may break what was added to it."""
        self._end, self._is_binding = math.inf, False
        self._is_relaxation = is_relaxation
        self.on_plan, self.on_progress = self._adopt, self._pass_bound if is_relaxation else None

    def steps(self, share: float, known: list[Floats]) -> Steps:
        """From the best of the known values."""
        prices, self._end = self._instance.prices, self.clock() + share * min(self.options.horizon, LONGEST_RUN)
        if known:
            plan = self._origin.plan_of(min(known, key=lambda values: values[: len(prices)] @ prices))
            with contextlib.suppress(BrokenPlan):
                self._instance.judge(plan)
                self.offer(plan, "warm start")
        with Scheduler(self, self._instance.slots(self)) as scheduler:
            yield from scheduler.steps(self.options.threads)

    @property
    def work(self) -> float:
        return self._outer.work

    @work.setter
    def work(self, work: float) -> None:
        self._outer.work = max(self._outer.work, work)

    def clock(self) -> float:
        return self._outer.clock()

    def remaining(self) -> float:
        return self._outer.remaining()

    def should_stop(self) -> bool:
        may_go_on = self._is_relaxation and (self.plan is None or self._is_binding)
        is_spent = not may_go_on and self.clock() >= self._end
        return is_spent or self.halted or self.settled or self._outer.should_stop()

    def count(self, name: str, amount: int = 1) -> None:
        self._outer.count(name, amount)
        self.statistics[name] = self._outer.statistics[name]

    def charging(self, method: str) -> Any:
        return self._outer.charging(method)

    def _adopt(self, plan: Plan, progress: Progress) -> None:
        incumbent, flat = self._incumbent, self._incumbent.flat
        variables, given = self._origin.values_of(plan)
        values = np.clip(0.0, flat.lows, flat.highs)
        values[variables] = given
        self.values = values = with_stock_derived(flat, values)
        least = self.cost + self._surcharge
        target = least + 10 * OPTIMALITY_GAP * abs(self.cost) + ZERO_GAP + self._outer.cost_error
        if least < incumbent.cutoff and incumbent.offer(values, progress.source) > target:
            # Other quantities may do, and added variables have yet to be given values.
            self._complete(values, progress.source)
        self._is_binding = incumbent.cost <= target

    def _complete(self, values: Floats, source: str) -> None:
        flat = self._completion.flat
        kept = flat.decisions[flat.decisions < self._origin.size]
        nodes = 20 + len(flat.decisions) - len(kept)
        self._completion.finish(kept, values[kept].round().clip(flat.lows[kept], flat.highs[kept]), nodes, source)

    def _pass_bound(self, _: Progress) -> None:
        outer = self._outer
        outer.cost_error = max(outer.cost_error, self.cost_error)
        if self.bound == math.inf:
            outer.reason = self.reason
            outer.prove(math.inf, str(self.bound_source))
        elif self.bound_source:
            outer.prove(self.bound + self._surcharge, self.bound_source)
