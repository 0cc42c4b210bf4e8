"""The `plant` model."""

import logging
from typing import ClassVar, Literal

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.modelling.model import draft_of
from lotcp.models.audit import Audit
from lotcp.models.composed import ComposedProblem, Composition
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.plant.campaigns import campaign_plan
from lotcp.models.plant.check import audit_plan
from lotcp.models.plant.composition import compose
from lotcp.models.plant.data import PlantFields
from lotcp.models.plant.diagnosis import plant_obstacle
from lotcp.models.plant.ledger import ledger_of, plan_of
from lotcp.models.plant.paper.mrp import mrp_plan
from lotcp.models.plant.views import plan_bars, plan_flows, plan_usage
from lotcp.models.views import Bar, Flows, Usage
from lotcp.solving.infeasibility.conflict import why_infeasible
from lotcp.solving.result import Plan

logger = logging.getLogger("lotcp")


class Plant(PlantFields, ComposedProblem):
    """Items that are made of each other, or bought, by routes that share resources."""

    model: Literal["plant"] = "plant"

    methods: ClassVar[dict[str, tuple[str, ...]]] = ComposedProblem.methods | {"paper": ("mrp",)}

    @property
    def _arrays(self) -> PlantArrays:
        """Kept, as every plan of a run is checked. `model_copy` carries them over, so they remember their fields."""
        fields = [getattr(self, name) for name in PlantFields.model_fields]
        source, arrays = vars(self).get("_kept_arrays", (None, None))
        if source != fields:
            arrays = PlantArrays(self)
            vars(self)["_kept_arrays"] = (fields, arrays)
        return arrays

    def audit(self, plan: Plan) -> Audit:
        return audit_plan(self._arrays, plan)

    def compose(self, is_final: bool = True) -> Composition:
        return compose(self._arrays, is_final)

    def _open_composition(self) -> Composition:
        return self.compose(is_final=False)

    def closing_backlog_costs(self) -> Floats:
        return self._arrays.closing_backlog_cost

    def search(self, run: Run) -> None:
        # A search could take long to refute what a running total shows at once.
        if run.plan is None and (reason := plant_obstacle(self._arrays)):
            run.prove_infeasible(reason)
            return
        if run.options.method == "mrp":
            if fault := self._offer_mrp(run):
                logger.warning("The MRP plan breaks a rule: %s.", fault)
            return
        sketch = None
        if run.plan is None and run.options.engine in ("auto", "cp"):
            self._offer_mrp(run)
            if self._arrays.lines and not self.audit(sketch := campaign_plan(self._arrays)).broken:
                run.offer(sketch, "campaigns")
        self._search_from(run, sketch)
        if run.plan is None and run.bound == np.inf and not run.interrupted:
            run.reason = why_infeasible(draft_of(self.compose().model), run)

    def _offer_mrp(self, run: Run) -> str | None:
        """Returns the first rule that the plan breaks, if it is no plan to offer."""
        plan = self.lot_for_lot()
        if broken := self.audit(plan).broken:
            return broken[0]
        run.offer(plan, "MRP")
        return None

    def lot_for_lot(self) -> Plan:
        return mrp_plan(self._arrays)

    def idle_plan(self) -> Plan:
        return plan_of(self._arrays, np.zeros(self._arrays.min_lot.shape))

    def flows(self, plan: Plan) -> Flows:
        return plan_flows(ledger_of(self._arrays, plan))

    def schedule(self, plan: Plan) -> list[Bar]:
        return plan_bars(ledger_of(self._arrays, plan)) if self._arrays.lines else []

    def usage(self, plan: Plan) -> list[Usage]:
        return plan_usage(ledger_of(self._arrays, plan))
