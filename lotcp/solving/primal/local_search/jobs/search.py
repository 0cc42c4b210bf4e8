"""Runs of annealing that grow longer, on each line. Kernels are imported only when it begins."""

import itertools
import math
from collections.abc import Generator

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.random_stream import new_stream
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.modelling.changeovers.sequences import line_values, runs_of
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.records import ANY_STATE
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.search.completion import Completion
from lotcp.solving.structure.job_lines import JobLine

NAME = "job sequencing"
HOT, COLD = 0.3, 0.05
"""Temperatures, as shares of a typical changeover's cost."""
OVERRUN = 100.0
"""The penalty, in those costs, for each typical job that would have to start before the first period."""
FIRST_MOVES, GROWTH, MOST_GROWTHS, MOST_SHARE = 2, 8.0, 4, 0.27
"""Moves are for each pair of jobs. A run takes at most this share of the time limit, and of the time so far."""
EARLY = 10.0
"""The time so far counts as at least these seconds."""
STEP_MOVES, MOVE_WORK = 20_000, 0.2


def sequence_jobs(portfolio: Portfolio) -> Steps:
    task, lines = portfolio.task, portfolio.features.job_lines
    flat, run, count = task.flat, task.run, sum(len(line.due) for line in lines)
    for turn in itertools.count():
        values = np.clip(0.0, flat.lows, flat.highs)
        most = MOST_SHARE * min(run.options.horizon, max(run.clock(), EARLY)) * 1e6 / MOVE_WORK / count
        for line in lines:
            moves_each = min(FIRST_MOVES * len(line.due) * GROWTH ** min(turn, MOST_GROWTHS), most)
            order, starts = yield from _anneal(portfolio, line, moves_each)
            _write(flat, line, order, starts, values)
        yield 1000 + len(values) / 2
        if task.incumbent.tidied(values)[-1] < task.incumbent.cutoff and task.incumbent.offer(values, NAME) == math.inf:
            held = np.concatenate([line.line.change[line.line.change >= 0] for line in lines])
            yield Completion(flat, task.incumbent, NAME).finish(held, values[held], 30)
        yield END_OF_ROUND


def _anneal(portfolio: Portfolio, line: JobLine, moves_each: float) -> Generator[float, None, tuple[Ints, Floats]]:
    """Returns the jobs in the best order, and the times at which they start."""
    from lotcp.solving.primal.local_search.jobs import moves

    rules, state, count = line.line.rules, line.line.lots.state, len(line.due)
    fee = (
        rules.cost[rules.is_allowed].mean() if rules.is_allowed.any() else 0.0
    ) + line.holding.mean() * line.work.mean()
    is_open = rules.is_allowed | np.eye(len(rules.states), dtype=bool)
    cost, time = np.zeros((2, len(state) + 2, len(state) + 2))
    for by_item, by_state in ((cost, np.where(is_open, rules.cost, 100 * fee)), (time, rules.time)):
        by_item[:-2, :-2] = by_state[np.ix_(state, state)]
        by_item[-1, :-2] = 0.0 if rules.initial == ANY_STATE else by_state[rules.initial, state]
    table = np.vstack(
        [np.column_stack([line.work, line.due, line.holding]), [0, 0, OVERRUN * fee / line.work.mean()], [0, 0, 0]]
    )
    places = np.tile(
        np.concatenate([[len(state) + 1], line.lot[line.due.argsort(kind="stable")], [len(state)]]), (3, 1)
    )
    sums, latest = np.zeros((2, count + 2, 2)), np.zeros((count + 3, len(cost)), np.int64)
    sums[moves.NOW, -1, moves.START] = line.ends[-1]
    latest[0] = np.append(line.lot.searchsorted(np.arange(len(state))), [count + 1, count]) - 1
    jobs = moves.Jobs(table, cost, time, places, sums, latest)
    best, stream = math.inf, new_stream(int(portfolio.rng.integers(2**31)))
    steps = max(int(moves_each * count / STEP_MOVES), 20)
    for temperature in fee * np.geomspace(HOT, COLD, steps):
        best = moves.try_moves(jobs, temperature, int(moves_each * count / steps), best, stream)
        yield moves_each * count / steps * MOVE_WORK
    places[moves.NOW] = places[moves.BEST]
    moves.try_moves(jobs, 0.0, 0, best, stream)
    return places[moves.NOW, 1:-1].argsort(kind="stable").argsort(), sums[moves.NOW, 1:-1, moves.START]


def _write(flat: FlatModel, line: JobLine, order: Ints, starts: Floats, values: Floats) -> None:
    """The lots that these times make, and the line's variables."""
    lots, rules, edges = line.line.lots, line.line.rules, np.append(0.0, line.ends)
    done = np.clip((edges - starts[:, None]) / line.work[order, None], 0.0, 1.0)
    made = np.zeros(lots.counts.shape)
    np.add.at(made, line.lot[order], np.diff(done, axis=1) * line.quantity[order, None])
    values[lots.counts], values[lots.setups] = made, made > 1e-9
    states = lots.state[line.lot[order]]
    now = states.item(0) if rules.initial == ANY_STATE else rules.initial
    entered_at = starts - rules.time[np.append(now, states[:-1]), states]
    periods, orders = line.ends.searchsorted(entered_at + 1e-9), []
    for period in range(len(line.ends)):
        orders.append([state for state, _ in itertools.groupby([now, *states[periods == period].tolist()])])
        now = orders[-1][-1]
    by_state = np.zeros(line.line.entry.shape)
    np.add.at(by_state, lots.state, made)
    variables, own = line_values(line.line, runs_of(rules, orders, by_state))
    values[variables] = own
