"""The best order of one line's jobs, and the plan that it stands for."""

import itertools
import math

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.random_stream import Stream
from lotcp.engine.scheduler import Steps
from lotcp.modelling.changeovers.sequences import line_values, runs_of
from lotcp.modelling.records import ANY_STATE
from lotcp.solving.primal.local_search.jobs.moves import BEST, NOW, START, Jobs, try_moves
from lotcp.solving.structure.job_lines import JobLine

HOT, COLD = 0.25, 0.05
"""Temperatures, as shares of a typical changeover's cost."""
PENALTY = 100.0
"""In those costs: for a forbidden change, and for each typical job that would have to start before the first period."""
LEVELS, MOVE_WORK = 20, 0.2


class JobOrder:
    def __init__(self, line: JobLine, stream: Stream) -> None:
        self._line, self._stream, self.count, self.cost = line, stream, len(line.due), math.inf
        rules, state, usual_work = line.line.rules, line.line.lots.state, line.work.mean()
        self._fee = rules.cost.sum() / max(rules.is_allowed.sum(), 1) + line.holding.mean() * usual_work or 1.0
        is_open = rules.is_allowed | np.eye(len(rules.states), dtype=bool)
        cost, time = np.zeros((2, len(state) + 2, len(state) + 2))
        for by_item, by_state in ((cost, np.where(is_open, rules.cost, PENALTY * self._fee)), (time, rules.time)):
            by_item[:-2, :-2] = by_state[np.ix_(state, state)]
            by_item[-1, :-2] = 0.0 if rules.initial == ANY_STATE else by_state[rules.initial, state]
        ends = [0, 0, PENALTY * self._fee / usual_work], [0, 0, 0]
        table = np.vstack([np.column_stack([line.work, line.due, line.holding]), *ends])
        by_due = np.concatenate([[len(state) + 1], line.lot[line.due.argsort(kind="stable")], [len(state)]])
        sums, latest = np.zeros((2, self.count + 2, 2)), np.zeros((self.count + 3, len(cost)), np.int64)
        sums[NOW, -1, START] = line.ends[-1]
        latest[0] = np.append(line.lot.searchsorted(np.arange(len(state))), [self.count + 1, self.count]) - 1
        self._jobs = Jobs(table, cost, time, np.tile(by_due, (3, 1)), sums, latest)

    def anneal(self, first: int, end: int, moves: int) -> Steps:
        """These places of the best order, afresh from that of their due dates. It ends at the best order again."""
        jobs, places = self._jobs, (1 + first, 1 + end)
        items = jobs.order[NOW, 1:-1]
        by_due = self._line.due[items.argsort(kind="stable").argsort()][first:end].argsort(kind="stable")
        items[first:end] = items[first:end][by_due]
        for temperature in (self._fee * np.geomspace(HOT, COLD, LEVELS)).tolist():
            self.cost = try_moves(jobs, *places, temperature, moves // LEVELS, self.cost, self._stream)
            yield MOVE_WORK * (moves / LEVELS + self.count)
        jobs.order[NOW] = jobs.order[BEST]
        try_moves(jobs, *places, 0.0, 0, self.cost, self._stream)

    def write(self, values: Floats) -> None:
        """The lots that the jobs' times make, and the line's variables."""
        line, lot, starts = self._line, self._jobs.order[NOW, 1:-1], self._jobs.sums[NOW, 1:-1, START]
        lots, rules, job = line.line.lots, line.line.rules, lot.argsort(kind="stable").argsort()
        done = np.clip((np.append(0.0, line.ends) - starts[:, None]) / line.work[job, None], 0.0, 1.0)
        made, by_state = np.zeros(lots.counts.shape), np.zeros(line.line.entry.shape)
        np.add.at(made, lot, np.diff(done, axis=1) * line.quantity[job, None])
        np.add.at(by_state, lots.state, made)
        values[lots.counts], values[lots.setups], states = made, made > 1e-9, lots.state[lot]
        now = states.item(0) if rules.initial == ANY_STATE else rules.initial
        periods, orders = line.ends.searchsorted(starts - rules.time[np.append(now, states[:-1]), states] + 1e-9), []
        for period in range(len(line.ends)):
            orders.append([state for state, _ in itertools.groupby([now, *states[periods == period].tolist()])])
            now = orders[-1][-1]
        variables, own = line_values(line.line, runs_of(rules, orders, by_state))
        values[variables] = own
