"""The answers about one plan, each worked out once and only when it is asked for."""

import math
import time
from functools import cached_property

import numpy as np

from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.item_problem import ItemProblem
from lotcp.models.plant import Plant
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.plant.ledger import PlantLedger
from lotcp.models.views import Format, Table
from lotcp.planner.answers import calls
from lotcp.planner.answers.bottlenecks import Bottleneck, bottleneck_table, bottlenecks_of
from lotcp.planner.answers.causes import UNANSWERED, Cause, Reason, reason_table
from lotcp.planner.answers.lateness import Lack, Lateness, lacks_of
from lotcp.planner.answers.programme import PlanProgramme, Unanswered
from lotcp.planner.figures import PlanFigures
from lotcp.planner.formats import counted
from lotcp.planner.plant_form import plant_form
from lotcp.solving.result import Result

SECONDS, SHARE = 4.0, 0.1
"""For the bottlenecks, and again for the reasons: this long, or this share of the solve if that is more."""
HURRIED = 0.5
"""After Ctrl-C."""
MOST_LOTS = 50_000
"""Routes by periods. In a larger plan, one linear programme would take all that time."""


class Analysis:
    def __init__(
        self, problem: Plant | ItemProblem, result: Result, figures: PlanFigures, seconds: float | None
    ) -> None:
        assert result.plan is not None
        self.problem, self._plan, self._figures = problem, result.plan, figures
        self._limited: Plant | ItemProblem = getattr(result, "limited", None) or problem
        self._pinned = {(pin.item, pin.period) for pin in getattr(result, "pins", ())}
        usual = HURRIED if result.interrupted else max(SECONDS, SHARE * result.seconds)
        self._seconds = usual if seconds is None else seconds
        self._is_too_large = seconds is None and figures.routes.lots.size > MOST_LOTS

    @cached_property
    def _form(self) -> tuple[Plant, PlantLedger]:
        return plant_form(self._limited, self._plan)

    @cached_property
    def bottlenecks(self) -> list[Bottleneck] | None:
        """None if there was no time for any."""
        if not np.isfinite(self._figures.loads.capacity).any():
            return []
        if self._is_too_large:
            return None
        try:
            return bottlenecks_of(PlanProgramme(self._form[1], time.perf_counter() + self._seconds))
        except Unanswered:
            return None

    def _lateness(self, seconds: float) -> Lateness:
        return Lateness(*self._form, self._fixed(), time.perf_counter() + seconds)

    @cached_property
    def _causes(self) -> list[tuple[Lack, Cause]]:
        # A warehouse that may ship what it lacks is no plant.
        may_borrow = getattr(vars(self.problem).get("warehouse"), "backlog_cost", None) is not None
        if may_borrow or not (self._figures.late.any() or self._figures.lost.any()):
            return []
        lacks = lacks_of(self._form[1])
        if self._is_too_large:
            return [(lack, UNANSWERED) for lack in lacks]
        return self._lateness(self._seconds).causes(lacks)

    def _fixed(self) -> dict[tuple[int, int], str]:
        """A lot that the data itself fixes counts as frozen, unless it only closes a route."""
        plant = self._form[1].plant
        own: PlantArrays = plant if self._limited is self.problem else plant_form(self.problem, self._plan)[1].plant
        cells = np.argwhere((plant.max_production - plant.min_production <= PLAN_CHECK) & (own.max_production > 0))
        return {
            (route, t): "pinned"
            if (plant.items[plant.item_of[route]].name, plant.labels[t]) in self._pinned
            else "frozen"
            for route, t in cells.tolist()
        }

    @cached_property
    def reasons(self) -> list[Reason]:
        return self._reasons(self._causes)

    def reasons_for(self, name: str) -> list[Reason]:
        """Of one item, however long that takes."""
        causes = [each for each in self._causes if self._name(each[0]) == name]
        if any(cause is UNANSWERED for _, cause in causes):
            lacks = [lack for lack in lacks_of(self._form[1]) if self._name(lack) == name]
            causes = self._lateness(math.inf).causes(lacks)
        return self._reasons(causes)

    def _name(self, lack: Lack) -> str:
        return self._form[0].items[lack.item].name

    def _reasons(self, causes: list[tuple[Lack, Cause]]) -> list[Reason]:
        """Item by item, with the one that lacks most first."""
        reasons, periods = [], self._figures.periods
        sizes = -self._form[1].unmet.sum(axis=1) if causes else np.empty(0)
        for lack, cause in sorted(causes, key=lambda each: (sizes[each[0].item], each[0].item, each[0].first)):
            is_lost = self._form[1].plant.may_be_lost[lack.item, lack.first]
            amount = round(float(lack.amounts.sum() if is_lost else lack.amounts.max()), 9)
            span = periods[lack.first], periods[lack.first + len(lack.amounts) - 1]
            reasons.append(Reason(self._name(lack), *span, amount, cause.kind, cause.text, cause.price))
        return reasons

    @cached_property
    def late_orders(self) -> list[calls.LateOrder]:
        causes: dict[tuple[str, int], list[str]] = {}
        for lack, cause in self._causes if self._figures.sales else ():
            for t in (lack.first + np.flatnonzero(lack.amounts)).tolist():
                causes.setdefault((self._name(lack), t), []).append(cause.kind)
        return calls.late_orders(self._figures, causes)

    @cached_property
    def messages(self) -> list[calls.Message]:
        """Only a plant keeps its receipts apart from its stock and demand."""
        if not isinstance(self.problem, Plant):
            return []
        waits = sorted((*cause.awaited, self._name(lack)) for lack, cause in self._causes if cause.awaited)
        return calls.messages(self._figures, {part: (period, item) for part, period, item in reversed(waits)})

    def counts(self) -> list[str]:
        """Such as `3 orders late`."""
        late, urgent = len(self.late_orders), sum(message.action == "Expedite" for message in self.messages)
        return [f"{counted(late, 'order')} late"] * bool(late) + [f"{urgent:,} to expedite"] * bool(urgent)

    def tables(self, money: Format) -> list[Table]:
        """Those that have something to say."""
        tables = [
            calls.late_order_table(self.late_orders),
            reason_table(self.reasons),
            calls.message_table(self.messages),
        ]
        return [table for table in tables if table.length] + [
            *filter(None, [bottleneck_table(self.bottlenecks, money)])
        ]
