"""`lotcp.replan`."""

import dataclasses
import logging
import shlex
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from lotcp.api import solve
from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.errors import InputError
from lotcp.engine.options import Options
from lotcp.engine.run import Progress, Run
from lotcp.io.notes import SHOWN_EXAMPLES, WARNING, Notes
from lotcp.io.plans.named_lots import read_named_lots
from lotcp.modelling.text.printing import counted
from lotcp.models.problem import Problem
from lotcp.replanning.changes import changes_between
from lotcp.replanning.lots import LotTable, lot_table
from lotcp.replanning.matching import EarlierLots, match
from lotcp.replanning.periods import require_count, shift_between
from lotcp.replanning.pinning import Pins
from lotcp.replanning.result import ReplanResult, span_in_words
from lotcp.replanning.sequences import EarlierSequences
from lotcp.replanning.shortages import Shortage, first_of_each_item, misfits, shortages_of
from lotcp.replanning.start import START_GAP, START_SHARE, near_earlier_plan
from lotcp.replanning.together import with_bound
from lotcp.solving.infeasibility.conflict import MOST_SECONDS
from lotcp.solving.result import Plan, Result

logger = logging.getLogger("lotcp")

MOST_NAMED = 30


def replan(
    problem: Problem,
    previous: Any = None,
    *,
    pins: Any = (),
    freeze: int = 0,
    thaw: Iterable[str] = (),
    shift: int | None = None,
    decimal: str | None = None,
    **options: Any,
) -> ReplanResult:
    """Solve new data, keeping the lots that `previous` has in the first `freeze` periods and starting from the rest.

    `previous` is a saved plan, or the pair of an earlier instance and its result. `thaw` names items to leave
    unfrozen. `shift` is by how many periods the horizon has moved on, where the labels do not tell. `pins` fix single
    lots, with or without an earlier plan: a file, or tuples of item, period, quantity and perhaps route. `options` are
    those of `solve`, but with `previous` there is no `warm_start`.
    """
    require_count("freeze", freeze)
    require_count("shift", 0 if shift is None else shift)
    table, notes = lot_table(problem), Notes()
    pinned = Pins(table, pins, decimal)
    if previous is None:
        if freeze or shift is not None or thaw or not pinned.cells.any():
            raise InputError("give the earlier plan; without one, lots can only be pinned")
        result, more = pinned.solve(problem, **options)
        return ReplanResult(**vars(result), **more)
    if options.pop("warm_start", None) is not None:
        raise InputError("a replan starts from the previous plan, so it takes no warm start")
    thawed = tuple(dict.fromkeys([thaw] if isinstance(thaw, str) else thaw))
    is_held = ~table.rows_of(thawed)
    saved = read_named_lots(previous, decimal)
    shift = int(shift_between(saved.periods, table.periods, shift, notes))
    earlier = match(saved, table, shift, freeze, notes)
    is_frozen = (is_held & earlier.is_known)[:, None] & (np.arange(len(table.periods)) < freeze) & ~pinned.cells
    sequences = EarlierSequences(problem, saved.orders, shift, is_frozen, notes)
    notes.log()
    logger.info("The horizon has moved on by %s since the earlier plan.", counted(shift, "period"))

    seconds = options.get("time_limit", Options.time_limit) / (3 if pinned.cells.any() else 1)
    replanning = _Replanning(table, earlier, sequences, is_frozen, freeze, options | {"time_limit": seconds})
    result, frozen_periods = replanning.solve(), tuple(table.periods[:freeze])
    more = {"limited": replanning.frozen(is_frozen)}
    is_stuck = result.status == "infeasible"
    if pinned.cells.any() and not is_stuck:
        limits = {"time_limit": 0.0 if result.interrupted else 2 * seconds, "warm_start": result.plan}
        result, more = pinned.solve(more["limited"], **options | limits)
    shortages = shortages_of(table, replanning.frozen_lots, replanning.is_frozen, result.plan)
    if freeze:
        span = span_in_words(frozen_periods)
        notes.say(f"The lots of {span} are frozen, and the status and the bound are for plans that keep them")
        for name in thawed:
            notes.add("Not frozen, as asked", f"item {name!r}")
        if is_stuck:
            reason = replanning.reason(result, shortages)
            result = dataclasses.replace(result, reason=f"the frozen lots of {span} leave no plan: {reason}")
        else:
            for text in first_of_each_item(shortages):
                notes.add(f"{WARNING}the frozen lots do not cover the demand", text)
    fields: dict[str, Any] = dict(
        vars(result), seconds=replanning.clock.elapsed(), notices=problem.notices + notes.notices()
    )
    changes = changes_between(earlier, table.lots_of(result.plan), table) if result.plan else ()
    fields |= {"shift": shift, "frozen_periods": frozen_periods, "thawed": thawed}
    return ReplanResult(**fields, **more, changes=changes, shortages=shortages)


class _Replanning:
    """The solves of one replan, under one clock."""

    def __init__(
        self,
        table: LotTable,
        earlier: EarlierLots,
        sequences: EarlierSequences,
        is_frozen: Bools,
        freeze: int,
        options: dict[str, Any],
    ) -> None:
        self._table, self._earlier, self._freeze, self._options = table, earlier, freeze, options
        limits = {name: options[name] for name in ("time_limit", "node_limit", "gap") if name in options}
        self.clock = Run(Options(**limits), judge=float)
        self._sequences, self.is_frozen = sequences, is_frozen
        self.frozen_lots = earlier.lots * self.is_frozen

    def frozen(self, cells: Bools) -> Problem:
        if not cells.any():
            return self._table.problem
        lots = self._earlier.lots
        return self._sequences.kept_in(self._table.within(lots * cells, np.where(cells, lots, np.inf)), cells)

    def solve(self) -> Result:
        start, frozen = self._start(), self.frozen(self.is_frozen)
        began, nodes = self.clock.elapsed(), self.clock.options.node_limit
        limits: dict[str, Any] = {
            "time_limit": 0.0 if start.interrupted else max(self.clock.remaining(), 0.0),
            "node_limit": nodes and nodes - int(START_SHARE * nodes),
        }

        def later(progress: Progress) -> Progress:
            return dataclasses.replace(progress, seconds=began + progress.seconds)

        result = solve(frozen, **self._options | limits | self._callbacks(later), warm_start=start.plan)
        history, interrupted = tuple(map(later, result.history)), result.interrupted or start.interrupted
        source = "the earlier plan's setups" if result.plan_source == "warm start" else result.plan_source
        result = dataclasses.replace(result, history=history, interrupted=interrupted, plan_source=source)
        return self._exact(result, frozen)

    def _start(self) -> Result:
        near, plan = near_earlier_plan(self._table, self._earlier, self.is_frozen)
        own = self.clock.options
        limits: dict[str, Any] = {"gap": max(own.gap, START_GAP), "on_plan": None}
        if own.node_limit is None:
            limits["time_limit"] = START_SHARE * own.time_limit
        else:
            limits["node_limit"] = int(START_SHARE * own.node_limit)
        callbacks = self._callbacks(lambda progress: dataclasses.replace(progress, bound=None))
        return solve(
            self._sequences.kept_in(near, self.is_frozen), **self._options | callbacks | limits, warm_start=plan
        )

    def _callbacks(self, restated: Callable[[Progress], Progress]) -> dict[str, Any]:
        on_plan, on_progress = self._options.get("on_plan"), self._options.get("on_progress")
        return {
            "on_plan": on_plan and (lambda plan, progress: on_plan(plan, restated(progress))),
            "on_progress": on_progress and (lambda progress: on_progress(restated(progress))),
        }

    def _exact(self, result: Result, frozen: Problem) -> Result:
        """The solver forgives limits that look rounded, and so may have moved a frozen lot by up to 1e-4."""
        if result.plan is None:
            return result
        lots = self._table.lots_of(result.plan)
        if (lots == self.frozen_lots)[self.is_frozen].all():
            return result
        audits = [(frozen.audit(plan), plan) for plan in self._restorations(lots, result.plan)]
        if not (valid := [(audit, plan) for audit, plan in audits if not audit.broken]):
            return result
        audit, plan = min(valid, key=lambda entry: entry[0].cost)
        return with_bound(dataclasses.replace(result, cost=audit.cost, cost_split=audit.costs, plan=plan), result.bound)

    def _restorations(self, lots: Floats, like: Plan) -> list[Plan]:
        """With the frozen lots put back, and with the difference also made up in each row's next lot."""
        restored = np.where(self.is_frozen, self.frozen_lots, lots)
        is_free_lot = (lots > 0) & ~self.is_frozen
        is_next = is_free_lot & (is_free_lot.cumsum(axis=1) == 1)
        balanced = restored + is_next * (lots - restored).sum(axis=1, keepdims=True)
        return [self._table.plan_of(each, deliveries) for each in (restored, balanced) for deliveries in (like, None)]

    def reason(self, result: Result, shortages: tuple[Shortage, ...]) -> str:
        """For a frozen problem that has been proved infeasible."""
        causes = [*misfits(self._table, self.frozen_lots, self.is_frozen), *first_of_each_item(shortages)]
        if len(causes) > SHOWN_EXAMPLES:
            causes[SHOWN_EXAMPLES:] = [f"and {len(causes) - SHOWN_EXAMPLES:,} more"]
        if not causes and result.reason:
            causes = [f"with each as a minimum and a maximum production, {result.reason}"]
        short = list(dict.fromkeys(shortage.item for shortage in shortages))
        return "; ".join(causes or ["they conflict with the other rules"]) + self._advice(result, short)

    def _advice(self, result: Result, short: list[str]) -> str:
        """The first way out that a few seconds find: thawing the items that are short, or freezing fewer periods."""
        periods, trials = np.arange(len(self._table.periods)), []
        if short:
            flag = f"--thaw {shlex.join(short)}" if len(short) <= MOST_NAMED else "--thaw for every item that is short"
            trials.append((flag, self.is_frozen & ~self._table.rows_of(short)[:, None]))
        trials += [(f"--freeze {count}", self.is_frozen & (periods < count)) for count in range(self._freeze)[::-1]]
        clock = Run(Options(time_limit=max(min(MOST_SECONDS, self.clock.remaining()), 0.0)), judge=float)
        engine, nodes = "cp" if result.engine == "cp" else "auto", self.clock.options.node_limit
        for flag, cells in trials:
            if result.interrupted or (seconds := clock.remaining()) <= 0:
                return ""
            result = solve(self.frozen(cells), engine=engine, time_limit=seconds, node_limit=nodes, gap=1, threads=1)
            if result.plan is not None:
                return f". With {flag} there is a plan"
        return ". There is no plan without frozen lots either" * (result.status == "infeasible")
