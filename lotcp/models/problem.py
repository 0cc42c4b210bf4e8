"""What every kind of instance provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.run import BrokenPlan, Run
from lotcp.models.audit import Audit
from lotcp.models.schema import Schema
from lotcp.models.views import Bar, Flows, Table, Usage
from lotcp.solving.result import Plan

HARD_SAFETY_STOCK = "_hard_safety_stock"
"""Set by `lotcp.read` where the items' `min_inventory` is a safety stock that a shortfall cost would soften."""


class Problem(Schema, ABC):
    """An instance, as `lotcp.read` returns it. Its fields are those of the JSON format."""

    model: str

    methods: ClassVar[dict[str, tuple[str, ...]]] = {}
    """The methods that can be asked for by name, under the engine that runs them."""
    switches: ClassVar[tuple[str, ...]] = ()
    """The parts of its own solver that `without=` can name."""

    @property
    def notices(self) -> tuple[str, ...]:
        """What `lotcp.read` left out or assumed. It is no field, so it is neither saved nor compared."""
        return tuple(vars(self).get("_notices", ()))

    def without_safety_stock(self) -> "Problem | None":
        """The same instance without the floors that `lotcp.read` took a safety stock for, if it took any."""
        if not vars(self).get(HARD_SAFETY_STOCK):
            return None
        items = tuple(item.model_copy(update={"min_inventory": 0.0}) for item in vars(self)["items"])
        return self.model_copy(update={"items": items, HARD_SAFETY_STOCK: False})

    def to_dict(self) -> dict[str, Any]:
        """The instance as plain JSON data, which `lotcp.read` accepts."""
        return {"model": self.model} | self.model_dump(mode="json", exclude_unset=True)

    @abstractmethod
    def audit(self, plan: Plan) -> Audit:
        """Price a plan and list the rules that it breaks. A malformed plan raises InputError."""

    @abstractmethod
    def search(self, run: Run) -> None:
        """Run the chosen engine, offering plans and bounds to the run. `run.plan` may hold a warm start."""

    def tables(self, plan: Plan) -> list[Table]:
        """The plan as it is printed, where it is not one of lots. `lotcp.planner` lays those out."""
        return []

    def flows(self, plan: Plan) -> Flows | None:
        return None

    def usage(self, plan: Plan) -> list[Usage]:
        return []

    def schedule(self, plan: Plan) -> list[Bar]:
        return []

    def lot_for_lot(self) -> Plan | None:
        """The plan that makes each period's need in that period, feasible or not, where that has a meaning."""
        return None

    def idle_plan(self) -> Plan | None:
        """The plan that makes nothing, feasible or not, where there is one."""
        return None

    def offer_plain_plans(self, run: Run) -> None:
        """For a run that has ended with neither a plan nor a proof. The MRP method answers for its own plan alone."""
        if run.plan is None and not run.settled and run.options.method != "mrp":
            for source, plan in (("lot for lot", self.lot_for_lot()), ("making nothing", self.idle_plan())):
                if plan is not None and not self.audit(plan).broken:
                    run.offer(plan, source)

    def closing_backlog_costs(self) -> Floats:
        """By item, in the models that have them: what a unit that is still owed at the end costs, beyond its delay."""
        return np.empty(0)


def judge_of(problem: Problem, scale: float = 1.0) -> Callable[[Plan], float]:
    """For a `Run`: a plan's cost by the independent check, times `scale`."""

    def judge(plan: Plan) -> float:
        audit = problem.audit(plan)
        if audit.broken:
            raise BrokenPlan(audit.broken[0])
        return audit.cost * scale

    return judge
