"""Items that share one resource, with unit and setup times.

Section 7.1 of German et al., "Une contrainte globale pour le lot sizing", with the setup times of Trigeiro, Thomas
and McClain, "Capacitated lot sizing with setup times".
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.model import Model
from lotcp.models.audit import Audit
from lotcp.models.composed import Composition
from lotcp.models.diagnosis import least_output, rules_behind
from lotcp.models.item import Item
from lotcp.models.item_problem import ItemProblem
from lotcp.models.schema import Amount, PerPeriod, per_period, require_length
from lotcp.models.views import Usage, number
from lotcp.solving.result import Plan


class TimedItem(Item):
    unit_time: Amount = 1.0
    setup_time: Amount = 0.0


class Capacitated(ItemProblem):
    model: Literal["capacitated"] = "capacitated"
    items: Annotated[tuple[TimedItem, ...], Field(min_length=1)]
    capacity: PerPeriod

    @model_validator(mode="after")
    def _capacity_fits_horizon(self) -> Self:
        require_length(self.capacity, self.periods, "period", "capacity")
        return self

    def compose(self) -> Composition:
        model = Model()
        production, setup = self._post_items(model)
        unit_time, setup_time = [item.unit_time for item in self.items], [item.setup_time for item in self.items]
        model.add(unit_time @ production + setup_time @ setup <= self.capacity, name="capacity")
        return self._composition(model, production, setup)

    def search(self, run: Run) -> None:
        # A search could take long to refute what a running total shows at once.
        if run.plan is None and (reason := self._capacity_obstacle()):
            run.prove_infeasible(self._obstacle() or reason)
        else:
            super().search(run)

    def _capacity_obstacle(self) -> str | None:
        """The first period by which the work that cannot wait, with one setup an item, exceeds all capacity."""
        due = least_output(self._field)
        needed, available = self._time_taken(due), self._capacities.cumsum()
        # The check allows each period a little more time, and each item a little less stock.
        leeway = PLAN_CHECK * (np.arange(1, self.periods + 1) + self._field("unit_time").sum(axis=0))
        for t in np.flatnonzero(needed > available * (1 + 1e-12) + leeway)[:1]:
            work, short = number(needed[t]), number(needed[t] - available[t])
            rules = rules_behind(self._field, self.items, t, self._time_taken, available + leeway)
            need = f"demand and setups need {work} of capacity, {short} more than there is"
            return f"by period {self._labels[t]}, {need}{rules}"
        return None

    @property
    def _capacities(self) -> Floats:
        return per_period([self.capacity], self.periods)[0]

    def _time_taken(self, made: Floats) -> Floats:
        return (self._field("unit_time") * made + self._field("setup_time") * (made > PLAN_CHECK)).sum(axis=0)

    def audit(self, plan: Plan) -> Audit:
        audit, [usage] = super().audit(plan), self.usage(plan)
        audit.flag(
            usage.used > usage.capacity + PLAN_CHECK,
            lambda t: (
                f"period {usage.periods[t]}: uses {number(usage.used[t])} of {number(usage.capacity[t])} capacity"
            ),
        )
        return audit

    def usage(self, plan: Plan) -> list[Usage]:
        return [Usage("Capacity", self._labels, self._time_taken(self._production(plan)), self._capacities)]
