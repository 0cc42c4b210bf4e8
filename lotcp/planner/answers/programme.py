"""One linear programme for every question: a plant's quantities, with a plan's setups and sequences held."""

import time
from typing import Any, Literal, NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.models.plant.arrays import sums_by
from lotcp.models.plant.ledger import PlantLedger
from lotcp.models.plant.sequences import LineRuns
from lotcp.solving.backends.highs_lp import LinearProgram
from lotcp.solving.backends.program import ProgramBuilder

NONE = -1

LimitKind = Literal["capacity", "most", "least", "ceiling", "freshness"]


class Unanswered(Exception):
    """The time is up, or HiGHS has no optimum."""


class Limit(NamedTuple):
    """Rows, and the columns by which they may be broken. Both are by owner and period, and `NONE` without a limit."""

    rows: Ints
    excess: Ints


class PlanProgramme:
    """Lots may be fractional. Each limit makes room for what the check has let the plan exceed it by."""

    def __init__(self, ledger: PlantLedger, deadline: float, cost_scale: float | None = None) -> None:
        self.ledger, self.plant, self.deadline = ledger, ledger.plant, deadline
        self._builder = ProgramBuilder()
        self.limits: dict[LimitKind, Limit] = {}
        self._add_flows()
        self._add_limits()
        for line in ledger.lines:
            self._add_least_runs(line)
        program = self._builder.build()
        self.cost, self.lp = program.cost, LinearProgram(program, cost_scale)
        self.hold(ledger)

    def _put(self, rows: Any, columns: Any, coefficients: Any = 1.0) -> None:
        rows, columns, coefficients = np.broadcast_arrays(rows, columns, coefficients)
        is_there = (rows != NONE) & (columns != NONE)
        self._builder.put(rows[is_there], columns[is_there], coefficients[is_there])

    def _rows(self, high: Floats) -> Ints:
        rows, is_limited = np.full(high.shape, NONE), np.isfinite(high)
        rows[is_limited] = self._builder.rows(int(is_limited.sum()), high=high[is_limited])
        return rows

    def _columns(self, where: Bools, cost: Any = 0.0, low: Any = 0.0, high: Any = np.inf) -> Ints:
        columns, terms = np.full(where.shape, NONE), (np.broadcast_to(term, where.shape) for term in (cost, low, high))
        columns[where] = self._builder.columns(int(where.sum()), *(term[where] for term in terms))
        return columns

    def _limit(self, kind: LimitKind, high: Floats) -> Ints:
        limit = self.limits[kind] = Limit(self._rows(high), self._columns(np.isfinite(high), high=0.0))
        self._put(limit.rows, limit.excess, -1.0)
        return limit.rows

    def _add_flows(self) -> None:
        plant, ledger, builder, put = self.plant, self.ledger, self._builder, self._put
        shape, may_lack = plant.demand.shape, plant.may_be_late | plant.may_be_lost
        self.lots = lots = builder.columns(ledger.lots.shape, plant.unit_cost)
        self.stock = builder.columns(shape, plant.holding_cost, np.minimum(plant.floor, ledger.stock))
        self.sent = builder.columns(shape, low=np.minimum(ledger.deliveries, plant.reserved))
        rates = np.where(may_lack, np.minimum(plant.backlog_cost, plant.lost_sales_cost), 0.0)
        self.unmet = builder.columns(
            shape, rates, np.minimum(ledger.unmet, 0.0), np.where(may_lack, np.inf, ledger.unmet)
        )
        self.waste = self._columns(np.broadcast_to(plant.may_be_wasted[:, None], shape), plant.waste_cost[:, None])
        self._supply = builder.columns(shape)

        given = plant.receipts + np.outer(plant.opening, np.arange(plant.periods) == 0)
        arrivals = builder.rows(shape, given, given)
        put(arrivals, self._supply)
        arriving = _delayed(lots, plant.lead_time)
        put(arrivals[plant.item_of], arriving, -plant.yields[:, None])
        put(arrivals[plant.by_product], arriving[plant.maker], -plant.output_per[:, None])

        self.balances = builder.rows(shape, 0.0, 0.0)
        put(self.balances, self._supply)
        put(self.balances[:, 1:], self.stock[:, :-1])
        put(self.balances, np.array([self.stock, self.sent, self.waste]), -1.0)
        put(self.balances[plant.component], lots[plant.drawer], -plant.quantity_per[:, None])

        owed = builder.rows(shape, plant.demand, plant.demand)
        put(owed, np.array([self.sent, self.unmet]))
        put(owed[:, 1:], self.unmet[:, :-1], -1.0 * ~plant.may_be_lost[:, :-1])

        is_safe = plant.safety_stock > 0
        safety = self._rows(np.where(is_safe, -plant.safety_stock, np.inf))
        put(safety, np.array([self.stock, self._columns(is_safe, plant.shortfall_cost)]), -1.0)

    def _add_limits(self) -> None:
        plant, ledger, put, lots = self.plant, self.ledger, self._put, self.lots
        self._room = np.maximum(plant.capacity, ledger.load - plant.max_overtime)
        capacity = self._limit("capacity", self._room)
        put(capacity[plant.used], lots[plant.user], plant.unit_time[:, None])
        put(capacity[plant.store], self.stock[plant.occupant], plant.space[:, None])
        put(capacity, self._columns(plant.max_overtime > 0, plant.overtime_cost, high=plant.max_overtime), -1.0)

        self._first_lot = np.maximum(plant.min_lot, plant.step[:, None])
        """The least of a lot that the plan does not have."""
        for line, made, *_ in ledger.lines:
            least_runs = line.rules.min_run[line.state, None] * (made[line.state] == 0)
            np.maximum.at(self._first_lot, plant.user[line.uses], least_runs)
        has_least = np.maximum(self._first_lot, plant.min_production) > 0
        put(self._limit("least", np.where(has_least, 0.0, np.inf)), lots, -1.0)
        put(self._limit("most", np.maximum(plant.max_production, ledger.lots)), lots)
        put(self._limit("ceiling", np.maximum(plant.ceiling, ledger.stock)), self.stock)

        life = np.minimum(plant.shelf_life, plant.periods).astype(np.int64)
        freshness = self._limit("freshness", np.where(life[:, None] < plant.periods, ledger.stale.clip(0), np.inf))
        put(freshness, self.stock)
        for age in range(life[plant.perishables].max(initial=0)):
            put(freshness[age < life, age:], self._supply[age < life, : plant.periods - age], -1.0)
        expired = self._rows(np.where(self.waste != NONE, (ledger.waste - ledger.expiring).clip(0), np.inf))
        put(expired, self.waste)
        put(expired, _delayed(self._supply, life), -1.0)

    def _add_least_runs(self, own: LineRuns) -> None:
        """A campaign lasts from one changeover to the next, over any number of periods."""
        runs = [
            (t, state, quantity, at > 0)
            for t, each in enumerate(own.periods)
            for at, (state, quantity) in enumerate(each)
        ]
        period, state, quantity, is_change = map(np.array, zip(*runs, strict=True))
        campaign, amounts = is_change.cumsum(), self._builder.columns(len(runs))
        shares = self._builder.rows(own.made.shape, high=0.0)
        self._put(shares[state, period], amounts)
        self._put(shares[own.line.state], self.lots[self.plant.user[own.line.uses]], -1.0)
        least = np.minimum(np.append(0.0, own.line.rules.min_run[state[is_change]]), np.bincount(campaign, quantity))
        least[-1] = 0.0
        self._put(self._builder.rows(len(least), least)[campaign], amounts)

    def hold(self, setups: PlantLedger, may_add_lots: bool = False) -> None:
        """Take the setups and changeovers of these lots. Any further lot has no setup, and no least size."""
        plant, is_lot = self.plant, setups.is_lot
        is_open = is_lot | (may_add_lots & plant.arrives_in_time)
        self.set_bounds(self.lots, 0.0, np.where(is_open, np.inf, 0.0))
        taken = sums_by(plant.used, plant.setup_time[:, None] * is_lot[plant.user], len(plant.resources))
        self.capacity = self._room - taken - setups.changeover_time
        least = np.minimum(np.maximum(plant.min_lot, plant.min_production), self.ledger.lots)
        least = np.where(self.ledger.is_lot, least, self._first_lot) * is_lot
        for rows, high in ((self.limits["capacity"].rows, self.capacity), (self.limits["least"].rows, -least)):
            self.lp.set_sides(rows[rows != NONE], -np.inf, high[rows != NONE])

    def set_bounds(self, columns: Ints, low: Any, high: Any) -> None:
        is_there = columns != NONE
        self.lp.set_bounds(columns[is_there], *(np.broadcast_to(side, columns.shape)[is_there] for side in (low, high)))

    def require_time(self) -> float:
        """The seconds that are left."""
        if (seconds := self.deadline - time.perf_counter()) <= 0:
            raise Unanswered
        return seconds

    def minimise(self, cost: Floats) -> Floats:
        """The values of the columns, and last a 0 for `NONE`."""
        self.lp.set_costs(np.arange(len(cost)), cost)
        if self.lp.solve(seconds=self.require_time(), must_refute=False) != "optimal":
            raise Unanswered
        return np.append(self.lp.values, 0.0)


def _delayed(columns: Ints, periods: Ints) -> Ints:
    source = np.arange(columns.shape[1]) - periods[:, None]
    return np.where(source >= 0, np.take_along_axis(columns, np.maximum(source, 0), axis=1), NONE)
