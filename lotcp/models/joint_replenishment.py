"""Items that share a fixed cost in each period in which any of them is ordered.

Section 7.2 of German et al., "Une contrainte globale pour le lot sizing".
"""

import dataclasses
from typing import Literal, Self

from pydantic import model_validator

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.model import Model
from lotcp.models.audit import Audit
from lotcp.models.composed import Composition
from lotcp.models.item_problem import ItemProblem
from lotcp.models.schema import PerPeriod, per_period, require_length
from lotcp.solving.model_solve import Hints
from lotcp.solving.result import Plan


class JointReplenishment(ItemProblem):
    model: Literal["joint-replenishment"] = "joint-replenishment"
    joint_setup_cost: PerPeriod

    @model_validator(mode="after")
    def _joint_cost_fits_horizon(self) -> Self:
        require_length(self.joint_setup_cost, self.periods, "period", "joint_setup_cost")
        return self

    def compose(self) -> Composition:
        model = Model()
        production, setup = self._post_items(model)
        composition = self._composition(model, production, setup)
        # A period without a joint cost links nothing.
        charged = self._joint_costs > 0
        joint = model.booleans(int(charged.sum()))
        model.add(setup[:, charged] <= joint)
        model.minimize(model.objective + joint @ self._joint_costs[charged])
        model.branch_first(joint)

        def hints_of(plan: Plan) -> Hints:
            return [*composition.hints_of(plan), (joint, self._items_ordered(plan)[charged] > 0)]

        return dataclasses.replace(composition, hints_of=hints_of)

    @property
    def _joint_costs(self) -> Floats:
        return per_period([self.joint_setup_cost], self.periods)[0]

    def _items_ordered(self, plan: Plan) -> Floats:
        return (self._production(plan) > PLAN_CHECK).sum(axis=0)

    def audit(self, plan: Plan) -> Audit:
        audit = super().audit(plan)
        audit.charge("joint setup", self._joint_costs[self._items_ordered(plan) > 0].sum())
        return audit
