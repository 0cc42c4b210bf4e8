"""Mend a plan of the origin until it is one of the model, and then improve it, one small sub-model at a time."""

import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.domains import Conflict
from lotcp.engine.scheduler import Steps
from lotcp.modelling.origin import Origin
from lotcp.propagators.items import PRODUCTION, block
from lotcp.solving.backends.linear_relaxation import LinearRelaxation
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.origin.softening import Violations, softened, violations, with_free_setups_open, with_stock_derived
from lotcp.solving.presolve.restriction import Restriction
from lotcp.solving.primal.lns.fix_and_optimise import NODES, SETTINGS
from lotcp.solving.search.branch_and_bound import BranchAndBound
from lotcp.solving.search.by_mip import solve_by_mip
from lotcp.solving.task import Task

SOURCE = "repair"

FIRST_SHARE, LEAST_SHARE, GROWTH = 0.1, 0.005, 1.12
FIRST_VARIABLES = 150
"""The first neighbourhood is smaller than `FIRST_SHARE` if that would release many more integers than this."""

FIRST_REWARD, MOST_REWARD = 0.1, 100.0
"""What mending everything is worth, as a share of the plan's cost. It doubles after each step that mends nothing.

Beyond the most, any plan that the model already has is improved instead.
"""

PATIENCE = 60
"""The search ends after this many steps without success, plus as many as came before them."""

STEP_WORK = 50_000

PartSolver = Callable[[Task], bool]
"""Searches a sub-model briefly, and says whether that was easy."""


def part_by_mip(part: Task) -> bool:
    seconds = math.inf if part.run.options.must_repeat else 0.4
    return solve_by_mip(part, False, is_whole=False, node_limit=NODES, seconds=seconds, gap=1e-4, **SETTINGS).finished


def part_by_search(part: Task) -> bool:
    tree = BranchAndBound(part, lambda task, _: LinearRelaxation(task.flat, task.run))
    return tree.search_under(np.empty(0, np.int64), np.empty(0), NODES, SOURCE)


class PlanRepair:
    def __init__(self, task: Task, origin: Origin, solve: PartSolver, start: Floats) -> None:
        self._task, self._origin, self._solve = task, origin, solve
        self._flat = with_free_setups_open(task.incumbent.flat)
        self._rng = np.random.default_rng([task.run.options.seed, origin.size])
        self._start, self._values = start, start.copy()
        self._reward = FIRST_REWARD
        self._share = min(max(FIRST_VARIABLES / len(self._flat.decisions), FIRST_SHARE), 1.0)

    def steps(self) -> Steps:
        """Until it stops paying, or a neighbourhood is the whole model."""
        run, steps, last_success = self._task.run, 0, 0
        while self._share < 1 and steps < 2 * last_success + PATIENCE and run.options.allows(SOURCE):
            steps += 1
            last_success = steps if self._step() else last_success
            run.count("nodes")
            run.count("repairs")
            yield STEP_WORK

    def _step(self) -> bool:
        flat, best = self._flat, self._task.incumbent
        if best.values is not None and (best.cost <= self._values[-1] or self._reward > MOST_REWARD):
            self._values = best.values.copy()
        np.maximum.at(self._values, flat.setups, flat.lows[flat.setups])
        faults, cost = violations(flat, self._values), self._values[-1]
        reward = min(min(self._reward, MOST_REWARD) * (abs(cost) or 1.0), best.cost - cost)
        soft, start = softened(flat, self._values, faults, reward)
        found = Incumbent(soft, self._task.run, lambda *_: None)
        found.offer(start, SOURCE)
        cutoff = found.cutoff
        is_released = np.ones(len(start), bool)
        is_released[: self._origin.size] = self._origin.neighbourhood(
            start, self._focus(faults), self._share, self._rng
        )
        items, free = np.flatnonzero(is_released[soft.items.first]), soft.free[is_released[soft.free]]
        try:
            values = start if found.values is None else found.values
            part = Restriction(Task(soft, soft, found), items, free, values, held=np.empty(0, np.int64))
            was_easy = self._solve(part.task)
            part.merge(SOURCE)
        except Conflict:
            was_easy = True
        is_better = found.cost < cutoff
        self._share = max(self._share * GROWTH ** (1 - is_better if was_easy else -2), LEAST_SHARE)
        if found.values is not None and is_better:
            self._values = with_stock_derived(flat, np.append(found.values[: flat.objective_variable], 0.0))
            best.offer(self._values, SOURCE)
        if len(faults.broken) and not is_better:
            self._reward *= 2
        return is_better

    def _focus(self, faults: Violations) -> int:
        """A variable that could mend a violation; or else a lot, most often one that mending has changed."""
        flat, rng, values, size = self._flat, self._rng, self._values, self._origin.size
        if len(faults.broken):
            pick, rows = rng.integers(len(faults.broken)), faults.rows
            entries = slice(*rows.starts[faults.broken[pick] :][:2])
            variables, must_fall = rows.variables[entries], rows.coefficients[entries] * faults.excess[pick] > 0
            can_move = np.where(must_fall, (values > flat.lows)[variables], (values < flat.highs)[variables])
            if len(variables := variables[can_move & (variables < size)]):
                return int(rng.choice(variables))
        lots = block(flat.items, PRODUCTION)
        lots = lots[lots < size]
        changed = lots[~np.isclose(values[lots], self._start[lots])]
        return int(rng.choice(changed if len(changed) and rng.random() < 0.6 else lots))
