"""A model's decisions and its LP, in which rows may be broken at a penalty that follows how often they are."""

import dataclasses
import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.random_stream import new_stream
from lotcp.engine.scheduler import Steps
from lotcp.engine.simplex import dual, tableau
from lotcp.engine.simplex.tableau import VISITS
from lotcp.modelling.flat import FlatModel, with_bounds
from lotcp.propagators.items import PRODUCTION, block, spans
from lotcp.solving.backends.physical_program import PhysicalProgram
from lotcp.solving.backends.program import Program
from lotcp.solving.presolve.affordable import without_big_m
from lotcp.solving.primal.local_search.decisions import steps
from lotcp.solving.primal.local_search.decisions.layout import COST, HIGH, LEAN, LEAST, MOST, VALUE, lay_out
from lotcp.solving.primal.local_search.decisions.sequences.lines import Sequences, sequenced
from lotcp.solving.task import Task

STEP_WORK = 5_000.0
AMPLE = 100.0
"""A variable without a limit gets this many times the model's largest quantity."""
PERTURBATION = 1e-5
"""Of the costs, as ties make the dual simplex method stall."""
COLD_ROWS, WIDE = 1500, 8
"""Far from its last solution a larger LP goes to HiGHS, whose presolve gains more than our basis does.
It gains little on a network, which has this many columns for each row."""
EQUATION_PENALTY, HARD = 10.0, 3000.0
"""Penalties are in fees for a typical term of the row. An equation's is this much higher; a hard row's is this."""
ADAPTATION, LEAST_PRESSURE, MOST_PRESSURE = 0.25, 0.003, 1e4
"""How quickly the factor on each row's penalty moves, and how far."""
CHECK_WORK, PATIENCE = 1000.0, 25
"""What the check of a small plan takes, and how many times its work passes between two checks."""
BROKEN, NEAR, BATCHES = 10 * tableau.PRIMAL_TOLERANCE, 3, 12


class ElasticLp:
    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        self._task, flat, self._physical = task, task.flat, _with_limits(task)
        program = self._physical.program
        added = len(program.cost) - len(flat.lows)
        item, period = self._locality = np.pad(flat.locality, ((0, 0), (0, added)), constant_values=-1)
        ample = _ample(task)
        low = np.maximum(program.low, np.minimum(-ample, program.high))
        high = np.minimum(program.high, np.maximum(ample, program.low))
        # Whole amounts, such as lots, are only rounded in the end.
        is_amount = flat.owner >= 0
        if flat.homes is not None:
            is_amount |= (flat.homes.item >= 0) & (flat.highs - flat.lows > 1)
        is_amount[flat.setups] = False
        is_amount = np.append(is_amount, np.zeros(added, bool))
        self._program = dataclasses.replace(program, low=low, high=high, integer=program.integer & ~is_amount)
        typical = np.minimum(self._physical.typical, high - low)
        self._layout = layout = lay_out(
            self._program, _may_break(task.capped, self._physical), typical, item, period, sequenced(flat, len(low))
        )
        self.decisions, self.lp = layout.decisions, layout.lp
        self.move = steps.new_move(len(layout.integers), new_stream(int(rng.integers(2**31))))
        self.counts = np.arange(len(layout.integers) - len(layout.holding_rows), len(layout.integers))
        self.booleans = np.setdiff1d(np.flatnonzero(layout.is_free_to_move), self.counts)
        self.sequences = Sequences(flat, self._program, layout, item, typical) if flat.lines else None
        if self.sequences:
            # A free setup that waits for a line only follows it.
            follows = np.isin(layout.integers, self.sequences.setups) & (self.decisions.table[:, LEAN] > 0)
            self.booleans = self.booleans[~follows[self.booleans]]
        self._whole = np.flatnonzero((program.integer & is_amount)[layout.reals])
        self._slacks = len(layout.reals) + np.arange(len(layout.slack_rows))

        fees, carried = np.abs(self.decisions.table[:, COST]), np.abs(program.cost * typical)[layout.reals]
        self.fee = float(next((each[each > 0].mean() for each in (fees, carried) if each.any()), 1.0))
        self._costs, usual = self.lp.cost[: len(layout.reals)].copy(), self.fee / typical[layout.reals] * layout.units
        self.lp.cost[: len(usual)] += PERTURBATION * (np.abs(self._costs) + usual / 10) * rng.uniform(1, 2, len(usual))
        is_equation = (program.row_low == program.row_high)[layout.slack_rows]
        self._penalties = np.where(is_equation, EQUATION_PENALTY, 1.0) * self.fee / layout.row_sizes
        self._pressure, self._counted, self._is_cold = np.ones(len(self._slacks)), 0, True
        self._best: tuple[float, Floats | None] = math.inf, None
        self._offered, self._is_solved = 0.0, False
        self._offset = program.offset + float(program.cost @ np.where(low == high, low, 0.0))

    @property
    def cost(self) -> float:
        """Without the penalties."""
        table = self.decisions.table
        return float(self._costs @ self._values[: len(self._costs)] + table[:, COST] @ table[:, VALUE]) + self._offset

    @property
    def work(self) -> float:
        return self.lp.counts.item(tableau.WORK) / VISITS

    @property
    def penalised_cost(self) -> float:
        penalties = float(self.lp.cost[self._slacks] @ self._values[self._slacks])
        return self.cost + penalties if self._is_solved else math.inf

    @property
    def is_broken(self) -> bool:
        return bool(self._values[self._slacks].max(initial=0.0) > BROKEN)

    @property
    def dearest_row(self) -> float:
        """The penalty at which the rows that hold would begin to break."""
        prices = self.lp.cost[self._slacks] - tableau.fields(self.lp)[tableau.REDUCED, self._slacks]
        return float((prices / self._penalties).max(initial=0.0))

    def start(self, given: Floats | None, least_setup: float = 0.5, is_far: bool = False) -> Steps:
        """From a plan or a relaxation, or else with all setups open. Counts are left free, and rows are hard."""
        flat, program, table = self._task.flat, self._program, self.decisions.table
        values = np.clip(0.0, program.low, program.high)
        values[flat.setups], values[len(flat.lows) :] = 1.0, program.high[len(flat.lows) :]
        if given is not None:
            values[: len(given)], values[flat.setups] = np.round(given), given[flat.setups] > least_setup
        if self.sequences:
            self.sequences.start(flat.lows if given is None else given, values)
        table[:, VALUE] = np.clip(values[self._layout.integers], table[:, LEAST], table[:, MOST])
        self._hold_counts(False)
        self.penalise(HARD)
        if len(self.lp.duals.values) > max(COLD_ROWS, len(self.lp.cost) / WIDE) and (self._is_cold or is_far):
            yield self._solve_by_highs()
        self._is_cold = False
        yield from self.solve()

    def near_broken_rows(self, decisions: Ints) -> Ints:
        """Those of them that are about an item of a broken row, in about its period; or else all.

        Those in the rows themselves are repeated, so as to make up half.
        """
        program, rows = self._program, self._layout.slack_rows[self._values[self._slacks] > BROKEN]
        columns = program.columns[spans(program.starts[rows], np.diff(program.starts)[rows])]
        item, period = self._locality[:, columns]
        is_near = np.zeros(self._locality.max(axis=1) + 2, bool)
        for lag in range(-1, NEAR):
            is_near[item, np.clip(period - lag, 0, is_near.shape[1] - 2)] = True
        near = decisions[is_near[tuple(self._locality[:, self._layout.integers[decisions]])]]
        within = decisions[np.isin(self._layout.integers[decisions], columns)]
        return np.append(near, np.resize(within, len(near)) if len(within) else within) if len(near) else decisions

    def free_counts(self) -> Steps:
        self._hold_counts(False)
        return self.solve()

    def penalise(self, factor: float, tolerated: float = 0.0) -> None:
        """Each row's penalty moves so that it would be broken this share of the time. It counts from the next solve."""
        is_broken = self._values[self._slacks] > BROKEN
        self._pressure *= np.exp(ADAPTATION * (is_broken - tolerated))
        self._pressure = np.clip(self._pressure, LEAST_PRESSURE if factor < HARD else 1.0, MOST_PRESSURE)
        self.lp.cost[self._slacks] = factor * self._pressure * self._penalties

    def solve(self) -> Steps:
        tableau.refactorise(self.lp)
        while (status := dual.advance(self.lp, int(VISITS * STEP_WORK))) == dual.UNFINISHED or tableau.is_worn(self.lp):
            if tableau.is_worn(self.lp):
                tableau.refactorise(self.lp)
            yield self.spent()
        self._is_solved = status == dual.SOLVED
        yield self.spent()

    def round_counts(self, work: float) -> Steps:
        """One at a time for this much work, and the rest up in batches. They are then held, for moves to change."""
        columns = self.decisions.target[self._layout.holding_rows]
        yield from self._round(columns, work)
        units = self._layout.units[columns]
        for _ in range(BATCHES):
            values = self._values[columns] * units
            lacking = np.ceil(values - 10 * steps.SLACK) - values
            if not len(batch := np.flatnonzero(lacking > 10 * steps.SLACK)):
                break
            # Those that are left free make room for the others.
            batch = batch[np.argsort(lacking[batch], kind="stable")][: 1 + len(batch) // 2]
            tableau.fields(self.lp)[tableau.LOW, columns[batch]] = np.ceil(values[batch]) / units[batch]
            yield from self.solve()
        values = self._values[columns] * units
        self.decisions.table[self.counts, VALUE] = np.ceil(values - 10 * steps.SLACK)
        self._hold_counts(True)
        yield from self.solve()

    def round_amounts(self) -> Steps:
        return self._round(self._whole, math.inf)

    def offer(self, source: str, may_wait: bool = False) -> float:
        """The best plan that it has passed through. To check one is dear, so that can wait. Returns the work."""
        incumbent, work = self._task.incumbent, self.work
        if self.cost < min(incumbent.cutoff, self._best[0]) and (columns := self._plan()) is not None:
            self._best = self.cost, columns
        (cost, columns), check = self._best, CHECK_WORK + len(self._program.cost) / 2
        if columns is None or (may_wait and incumbent.values is not None and work < self._offered + PATIENCE * check):
            return 0.0
        self._best, self._offered = (math.inf, None), work
        if cost < incumbent.cutoff:
            incumbent.offer(self._physical.candidate(columns), source)
        return check

    def spent(self) -> float:
        """The work since the last call."""
        before, self._counted = self._counted, self.lp.counts.item(tableau.WORK)
        return 50 + (self._counted - before) / VISITS

    @property
    def _values(self) -> Floats:
        return tableau.fields(self.lp)[tableau.VALUE]

    def _plan(self) -> Floats | None:
        layout, values = self._layout, self._values
        if self.decisions.sides[layout.holding_rows, HIGH].any() or self.is_broken:
            return None
        columns, amounts = self._program.low.copy(), values[: len(layout.reals)] * layout.units
        if (np.abs(amounts[self._whole] - np.round(amounts[self._whole])) > 10 * steps.SLACK).any():
            return None
        columns[layout.integers], columns[layout.reals] = self.decisions.table[:, VALUE], amounts
        if self.sequences:
            self.sequences.write(columns)
        return columns

    def _hold_counts(self, are_held: bool) -> None:
        self.decisions.sides[self._layout.holding_rows, :2] = (0.0, 0.0) if are_held else (-math.inf, math.inf)
        steps.bound_all(self.decisions, self.lp, self.move)

    def _round(self, columns: Ints, work: float) -> Steps:
        """Those nearest to whole go first, a few at a time, as others come off whole values on the way."""
        units, is_left = self._layout.units[columns], np.ones(len(columns), bool)
        until = self.lp.counts[tableau.WORK] + VISITS * work
        while self.lp.counts[tableau.WORK] < until:
            distance = np.abs((self._values[columns] * units + 0.5) % 1 - 0.5)
            if not len(batch := np.flatnonzero((distance > steps.SLACK) & is_left)):
                return
            batch = batch[np.argsort(distance[batch], kind="stable")][: min(1 + len(batch) // 4, 20)]
            is_tried = np.zeros(len(batch), bool)
            steps.round_columns(self.lp, columns[batch], units[batch], is_tried)
            is_left[batch] = ~is_tried
            yield from self.solve() if tableau.is_worn(self.lp) else [self.spent()]

    def _solve_by_highs(self) -> float:
        from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

        rows, state, count = self.lp.rows, tableau.fields(self.lp), len(self.lp.duals.values)
        size, low, high = len(self.lp.cost) - count, state[tableau.LOW].copy(), state[tableau.HIGH].copy()
        matrix = rows.starts - np.arange(count + 1), rows.indices[rows.indices < size], rows.values[rows.indices < size]
        columns = self.lp.cost[:size], low[:size], high[:size], np.zeros(size, bool)
        highs = LinearProgram(Program(*columns, *matrix, low[size:], high[size:]))
        if highs.solve(self._task.run, must_refute=False) == "optimal":
            state[tableau.BASIC, :count], state[tableau.EDGE], state[tableau.VALUE, :size] = (
                highs.basis,
                1.0,
                highs.values,
            )
        return 5 * len(rows.values) + 50 * highs.iterations


def _ample(task: Task) -> float:
    rows = task.flat.rows
    sides = np.nan_to_num([rows.low, rows.high], posinf=0, neginf=0)
    return math.ceil(AMPLE * max(np.abs(task.flat.items.demand).sum(), np.abs(sides).max(initial=1)))


def _with_limits(task: Task) -> PhysicalProgram:
    """A lot without a limit would need no setup in the programme."""
    flat, highs = task.flat, task.flat.highs.copy()
    if not len(lots := without_big_m(flat)):
        return task.unordered
    highs[lots] = np.maximum(flat.lows[lots], 0.0) + _ample(task)
    return dataclasses.replace(task, flat=with_bounds(flat, flat.lows, highs)).unordered


def _may_break(capped: FlatModel, physical: PhysicalProgram) -> Bools:
    """By side and row. An item without limits on its lots or its stock need only be given more to start with."""
    balances = physical.balances
    items, lots, item = capped.items, block(capped.items, PRODUCTION), capped.owner[capped.setups]
    is_limited = (items.min_lot[lots] > 0) | (capped.lows[lots] > 0) | (items.step[item] > 1)
    is_limited |= np.isfinite(capped.highs[lots + items.periods[item]]) & (np.diff(item, append=-1) == 0)
    if capped.bill is not None:
        is_limited[np.searchsorted(lots, capped.bill.lots(items))] |= np.isfinite(capped.bill.ceiling)
    may_break = np.ones((2, len(physical.program.row_low)), bool)
    may_break[:, balances] = (np.bincount(item, is_limited) > 0)[item]
    may_break[0, balances[capped.setup_periods == 0]] = True
    return may_break
