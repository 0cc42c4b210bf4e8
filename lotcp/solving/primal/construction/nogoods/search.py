"""Solve the model with learnt rows in place of the user's propagators, and learn more whenever they reject its plan.

All the other methods then work at full strength, as they do on any rows. This is logic-based Benders decomposition.
"""

import contextlib
import dataclasses
import itertools
import math
from collections.abc import Generator, Iterator

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.domains import Conflict
from lotcp.engine.run import Run
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.propagators.dynamic.regular import automata, own_code
from lotcp.propagators.rows import join_rows
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.primal.construction.nogoods.learning import Learner
from lotcp.solving.task import Task

NAME = "nogood learning"
SLICE = 20_000.0
"""The work between two looks at the best plan."""
PATIENT_ROUNDS = 4
"""After so many rejected plans in a row, rows alone may never get there, and limits are set as in a dive."""
LEAST_PATIENCE, PATIENCE_PER_ENTRY = 200_000.0, 10.0
"""The work without a better plan after which guesses are tried, or limits given up."""


class _InnerRun(Run):
    """Its plans and bounds are not the model's, until they have been checked."""

    def __init__(self, outer: Run, seed: int) -> None:
        options = dataclasses.replace(outer.options, time_limit=max(outer.remaining(), 0.0), threads=1, seed=seed)
        super().__init__(dataclasses.replace(options, gap=0.999 * options.gap), lambda values: values.item(-1))
        self._outer, self.cost_error = outer, outer.cost_error

    def should_stop(self) -> bool:
        return self.halted or self.settled or self._outer.should_stop()

    def count(self, name: str, amount: int = 1) -> None:
        super().count(name, amount)
        if name == "nodes":
            self._outer.count(name, amount)


def learn_nogoods(portfolio: Portfolio) -> Steps:
    """The first round ends with the first plan that is accepted."""
    task, rejections = portfolio.task, 0
    learner = Learner(task.flat, own_code(task.flat.propagators), portfolio.rng, task.run.should_stop)
    while not task.run.should_stop():
        known, refutations = portfolio.cost, learner.refutations
        rejected = yield from _solve(portfolio, learner)
        rejections = (rejections + 1) * (portfolio.cost == known)
        if rejected is not None:
            before = len(learner.rows().low), len(learner.limits)
            yield from _charged(learner, learner.learn(rejected, rejections > PATIENT_ROUNDS))
            if before == (len(learner.rows().low), len(learner.limits)):
                return
        elif learner.limits:
            learner.limits.clear()
            rejections = 0
            yield END_OF_ROUND
        elif learner.refutations == refutations:
            return


def _solve(portfolio: Portfolio, learner: Learner) -> Generator[float, None, Floats | None]:
    """Returns a plan that was rejected; or None once the learnt model is solved, or looks too tight."""
    task, run = portfolio.task, _InnerRun(portfolio.task.run, int(portfolio.rng.integers(2**31)))
    try:
        learnt = _learnt_task(task, learner, run)
    except Conflict:
        run.prove(math.inf, "propagation")
        learnt = task
    if task.incumbent.values is not None and not run.settled:
        learnt.incumbent.offer(task.incumbent.values, NAME)
    inner, checked, gained_at = Portfolio(learnt, portfolio.table), run.plan, 0.0
    patience, refutations = LEAST_PATIENCE + PATIENCE_PER_ENTRY * portfolio.features.size, learner.refutations
    trials = _charged(learner, learner.confirm())
    with contextlib.nullcontext() if run.settled else inner.scheduler:
        while True:
            work = 0.0 if run.settled else inner.run(SLICE)
            yield work
            if run.plan is not checked:
                checked, gained_at = run.plan, run.work
                if task.incumbent.offer(checked, NAME) == math.inf:
                    return checked
                yield END_OF_ROUND
            is_over, is_stalled = run.settled or not work, run.work - gained_at > patience
            if learner.limits and (is_over or is_stalled):
                return None
            # Guesses are tried beside the search once it has a plan, and mostly so once little else is left to gain.
            share = math.inf if is_over else work * (is_stalled or (run.plan is not None and not learner.limits))
            share *= 5 if run.cost - run.bound < (portfolio.cost - portfolio.bound) / 10 else 1
            while share > 0 and (spent := next(trials, None)) is not None:
                share -= spent
                yield spent
            if learner.refutations > refutations and (share > 0 or is_over):
                return None
            if learner.is_relaxation and learner.refutations == refutations:
                portfolio.prove(min(run.bound, portfolio.cost), NAME)
            if is_over:
                return None


def _learnt_task(task: Task, learner: Learner, run: Run) -> Task:
    """Raises Conflict if it is seen to have no solution."""
    model, is_watched = task.capped, task.flat.is_watched
    lows, highs = np.where(is_watched, task.flat.lows, model.lows), np.where(is_watched, task.flat.highs, model.highs)
    for v, low, high in learner.limits:
        lows[v], highs[v] = max(lows[v], low), min(highs[v], high)
    if (lows > highs).any():
        raise Conflict
    rows, kept = join_rows([model.rows, learner.rows()]), tuple(automata(model.propagators))
    flat = dataclasses.replace(model, lows=lows, highs=highs, rows=rows, propagators=kept, rules=())
    capped, tight = presolve(flat, run.should_stop, without=run.options.without)
    return Task(tight, capped, Incumbent(flat, run, run.offer))


def _charged(learner: Learner, steps: Iterator[object]) -> Steps:
    for _ in itertools.chain(steps, [None]):
        work, learner.work = learner.work, 0.0
        yield work
