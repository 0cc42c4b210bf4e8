"""Why demand is late or lost. Each run of such periods is asked to be on time, with all other deliveries as planned.

With every limit lifted, what stays late waits for a lead time. The rest is made with as little excess over the limits
as can be. Any excess names the cause; without one, being late was a choice, and the other plan gives its price.
"""

import time
from collections.abc import Mapping
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lotcp.api import solve
from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.audit import Audit
from lotcp.models.plant import Plant
from lotcp.models.plant.check import audit_plan
from lotcp.models.plant.ledger import PlantLedger, plan_of
from lotcp.models.plant.line_check import audit_lines
from lotcp.planner.answers.causes import NO_SEQUENCE, UNANSWERED, Cause, Wording
from lotcp.planner.answers.programme import LimitKind, PlanProgramme, Unanswered
from lotcp.planner.attention import runs_in

ROUNDS, SPARING_ROUNDS = 4, 2
"""Of adding lots and making room for their setups. The first ones add only an item's earliest, which may do for all."""
SLIVER = 1e-7
"""HiGHS's own tolerance."""
MOST_SOLVED, SOLVE_SECONDS = 300, 1.0
"""A plant with no more routes by periods is also solved outright for each run, for no longer than this."""


class Lack(NamedTuple):
    """An item's demand that is not met in a run of periods, by period."""

    item: int
    first: int
    amounts: Floats


def lacks_of(ledger: PlantLedger) -> list[Lack]:
    runs = runs_in(ledger.unmet > PLAN_CHECK)
    return [Lack(item, first, ledger.unmet[item, first:end]) for item, first, end in runs]


class _Trial(NamedTuple):
    """The part of a run that no lead time stops, and what is left of the whole run without it."""

    lack: Lack
    left: Lack


class Lateness:
    """Each step has a programme of its own, whose objective then hardly changes from run to run."""

    def __init__(
        self, problem: Plant, ledger: PlantLedger, fixed: Mapping[tuple[int, int], str], deadline: float
    ) -> None:
        """`fixed` says, by route and period, which lots are frozen and which pinned."""
        self._problem, self._ledger, self._plant, self._deadline = problem, ledger, ledger.plant, deadline
        self._fixed, self._words, self._orders = fixed, Wording(ledger.plant, fixed), _orders_of(ledger)
        self._programme = PlanProgramme(ledger, deadline)

    def causes(self, lacks: list[Lack]) -> list[tuple[Lack, Cause]]:
        """Of the parts of these. The dearest come first, as time may run out."""
        programme = self._programme
        lacks = sorted(lacks, key=lambda lack: -programme.cost[programme.unmet[_cells(lack)]] @ lack.amounts)
        found, trials = list[tuple[Lack, Cause]](), list[tuple[_Trial, Cause]]()
        for lack in lacks:
            try:
                waiting, rest = self._lead_times(lack)
                found += waiting
                trials += [(trial, self._obstacle(trial)) for trial in rest]
            except Unanswered:
                found.append((lack, UNANSWERED))
        return found + [(trial.lack, self._solved(trial, cause)) for trial, cause in trials]

    def _elastic(self) -> PlanProgramme:
        programme = PlanProgramme(self._ledger, self._deadline, cost_scale=1.0)
        programme.hold(self._ledger, may_add_lots=True)
        for limit in programme.limits.values():
            programme.set_bounds(limit.excess, 0.0, np.inf)
        return programme

    @cached_property
    def _without_limits(self) -> PlanProgramme:
        return self._elastic()

    @cached_property
    def _over_limits(self) -> PlanProgramme:
        return self._elastic()

    def _lead_times(self, lack: Lack) -> tuple[list[tuple[Lack, Cause]], list[_Trial]]:
        """The parts that cannot be on time under any limits, and any rest."""
        self._programme.require_time()
        programme, unmet, cells = self._without_limits, self._ledger.unmet, _cells(lack)
        programme.set_bounds(programme.unmet, unmet, unmet)
        programme.set_bounds(programme.unmet[cells], 0.0, lack.amounts)
        cost = np.zeros(len(programme.cost))
        cost[programme.unmet] = 1.0
        left = programme.minimise(cost)[programme.unmet[cells]]
        gained = lack.amounts - left
        if self._plant.is_integer and (self._plant.yields[self._plant.routes_of(lack.item)] == 1).all():
            gained = np.where(left > PLAN_CHECK, np.floor(gained + PLAN_CHECK), gained)
        gained *= gained > PLAN_CHECK
        left = np.where(lack.amounts - gained > PLAN_CHECK, lack.amounts - gained, 0.0)
        scarcity, waiting = np.abs(programme.lp.duals[programme.balances]), []
        awaited = [self._awaited(lack.item, t, scarcity) if own else None for t, own in enumerate(left, lack.first)]
        for _, run in groupby(range(len(left)), lambda at: (awaited[at] or ())[:1]):
            if first := awaited[(own := list(run))[0]]:
                waiting.append((Lack(lack.item, lack.first + own[0], left[own]), self._words.lead_time(*first)))
        if not (moved := np.flatnonzero(gained).tolist()):
            return waiting, []
        rest = Lack(lack.item, lack.first + moved[0], gained[moved[0] : moved[-1] + 1])
        return waiting, [_Trial(rest, lack._replace(amounts=left))]

    def _awaited(self, item: int, period: int, scarcity: Floats) -> tuple[int, int]:
        """Down the bill by the scarcest component, to an item that no lot can bring by the period that needs it."""
        plant = self._plant
        starts = period - plant.lead_time[plant.drawer]
        lines = np.flatnonzero((plant.parent == item) & (starts >= 0))
        worth = plant.quantity_per[lines] * scarcity[plant.component[lines], starts[lines]]
        if worth.any():
            return self._awaited(plant.component.item(at := lines[worth.argmax()]), starts.item(at), scarcity)
        # While it is as scarce, stock is left, and an earlier receipt would change nothing.
        is_easier = scarcity[item, period + 1 :] < scarcity[item, period] - 1e-7
        return item, period + int(np.append(is_easier, True).argmax())

    def _unmet(self, trial: _Trial) -> Floats:
        unmet = self._ledger.unmet.copy()
        unmet[_cells(trial.left)] = trial.left.amounts
        return unmet

    @cached_property
    def _as_planned(self) -> Audit:
        """The plan itself with its best quantities, so that a price holds no other gain."""
        programme, unmet = self._programme, self._ledger.unmet
        programme.set_bounds(programme.unmet, unmet, unmet)
        return self._audit(programme.minimise(programme.cost), self._orders)

    def _audit(self, values: Floats, orders: Mapping[int, list[list[int]]]) -> Audit:
        own, plant = self._programme, self._plant
        return audit_plan(plant, plan_of(plant, values[own.lots], values[own.sent], values[own.waste], orders))

    def _obstacle(self, trial: _Trial) -> Cause:
        try:
            self._programme.require_time()
            return self._limit_or_price(self._as_planned, self._unmet(trial))
        except Unanswered:
            return UNANSWERED

    def _limit_or_price(self, planned: Audit, unmet: Floats) -> Cause:
        programme, plant, setups = self._programme, self._plant, self._ledger
        programme.set_bounds(programme.unmet, unmet, unmet)
        # A new lot is the last resort, and one with a dear setup the very last.
        stakes = plant.unit_cost.max() + plant.holding_cost.sum(axis=1).max() or programme.cost.max() or 1.0
        reluctance = 10 * stakes * (1 + plant.setup_cost / (plant.setup_cost.max() or 1.0))
        # After a new lot, a line need not go back to a state that it only stood idle in.
        busy = {
            own.line.resource: [[state for at, (state, made) in enumerate(runs) if at or made] for runs in own.periods]
            for own in setups.lines
        }
        for turn in range(ROUNDS + 1):
            programme.hold(setups, may_add_lots=turn < ROUNDS)
            cost = programme.cost.copy()
            cost[programme.lots] += ~setups.is_lot * reluctance
            try:
                values = programme.minimise(cost)
            except Unanswered:
                return self._limits(setups, turn < ROUNDS, unmet)
            if not (is_new := ~setups.is_lot & (values[programme.lots] > PLAN_CHECK)).any():
                break
            if turn < SPARING_ROUNDS:
                is_new &= (plant.by_item(is_new.astype(float)).clip(0, 1).cumsum(axis=1) == 1)[plant.item_of]
            lots = np.where(is_new, values[programme.lots], setups.lots)
            setups = PlantLedger(plant, lots, setups.deliveries, setups.waste, busy)
        orders, faults = _orders_of(setups), Audit()
        audit_lines(faults, PlantLedger(plant, values[programme.lots], setups.deliveries, setups.waste, orders))
        if faults.broken:
            return NO_SEQUENCE
        return self._words.choice(planned, self._audit(values, orders), is_proved=False)

    def _limits(self, setups: PlantLedger, may_add_lots: bool, unmet: Floats) -> Cause:
        """Of the limits that would each do, a fixed lot is blamed first, then a resource, in its latest period."""
        programme, plant = self._over_limits, self._plant
        programme.hold(setups, may_add_lots)
        programme.set_bounds(programme.unmet, unmet, unmet)
        times, uses = (np.bincount(plant.used, own, len(plant.resources)) for own in (plant.unit_time, None))
        lots, blame = np.full(setups.lots.shape, 1e3), np.zeros(len(programme.cost) + 1)
        for cell in self._fixed:
            lots[cell] = 1e-3
        rates = np.divide(uses, times, out=np.ones(len(uses)), where=times > 0)
        weights: dict[LimitKind, Floats] = {"capacity": rates[:, None], "most": lots, "least": lots}
        for kind, limit in programme.limits.items():
            blame[limit.excess] = weights.get(kind, 1e3) * np.linspace(1.1, 1.0, plant.periods)
        values = programme.minimise(blame[:-1])
        broken = sorted(
            (-excess.sum(), kind, owner, np.flatnonzero(excess > SLIVER).item(-1))
            for kind, limit in programme.limits.items()
            for owner, excess in enumerate(values[limit.excess])
            if excess.max() > SLIVER
        )
        return self._words.limits([each[1:] for each in broken]) if broken else UNANSWERED

    def _solved(self, trial: _Trial, cause: Cause) -> Cause:
        """The solver has the last word where it is quick: it keeps lots whole, and may change any setup."""
        plant, ledger = self._plant, self._ledger
        seconds = min(self._deadline - time.perf_counter(), SOLVE_SECONDS)
        if ledger.lots.size > MOST_SOLVED or seconds <= 0:
            return cause
        sent = plant.demand - (unmet := self._unmet(trial))
        sent[:, 1:] += (unmet * ~plant.may_be_lost)[:, :-1]
        firm = {"backlog_cost": None, "lost_sales_cost": None, "reserved": None}
        pairs = zip(self._problem.items, sent.round(9).clip(0).tolist(), strict=True)
        items = tuple(item.model_copy(update=firm | {"demand": tuple(own)}) for item, own in pairs)
        result = solve(self._problem.model_copy(update={"items": items}), time_limit=seconds, threads=1)
        if result.interrupted:
            raise KeyboardInterrupt
        if result.plan is not None:
            planned = audit_plan(plant, plan_of(plant, ledger.lots, ledger.deliveries, ledger.waste, self._orders))
            return self._words.choice(planned, audit_plan(plant, result.plan), result.status == "optimal")
        return self._words.lot_rules() if result.status == "infeasible" and not cause.is_limit else cause


def _orders_of(ledger: PlantLedger) -> dict[int, list[list[int]]]:
    return {own.line.resource: [[state for state, _ in runs] for runs in own.periods] for own in ledger.lines}


def _cells(lack: Lack) -> tuple[int, slice]:
    return lack.item, slice(lack.first, lack.first + len(lack.amounts))
