"""The `foundry` model."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from lotcp.engine.run import Run
from lotcp.engine.scheduler import Slot
from lotcp.model import Model
from lotcp.modelling.model import draft_of
from lotcp.models.audit import Audit
from lotcp.models.composed import ComposedProblem, Composition
from lotcp.models.foundry.check import audit_plan
from lotcp.models.foundry.composition import FoundryModel, compose
from lotcp.models.foundry.data import FoundryFields
from lotcp.models.foundry.origin import FoundryOrigin
from lotcp.models.foundry.views import PlanViews
from lotcp.models.views import Bar, Flows, Table, Usage
from lotcp.solving.result import Plan


class Foundry(FoundryFields, ComposedProblem):
    """Castings that share a furnace, which melts one alloy in each load, and a core shop."""

    model: Literal["foundry"] = "foundry"

    methods: ClassVar[dict[str, tuple[str, ...]]] = ComposedProblem.methods | {
        "paper": ("relax-and-fix", "full-mip", "penalised", "evolution")
    }
    switches: ClassVar[tuple[str, ...]] = (
        *("idle furnace", "first setup", "load states", "first pour", "linear relaxation", "day-level prices"),
        *("day-level search", "knapsacks", "reordering", "annealing", "polishing", "shortlist", "general search"),
        *("evolution", "fine grids"),
    )

    def audit(self, plan: Plan) -> Audit:
        return audit_plan(self, plan)

    def compose(self) -> Composition:
        return compose(FoundryModel(self))

    def to_model(self) -> Model:
        model = FoundryModel(self)
        draft_of(model).origin = FoundryOrigin(self, model)
        return model

    def search(self, run: Run) -> None:
        # Imported here, so that reading or checking a plan does not load the solvers.
        from lotcp.models.foundry.engines import solve_foundry

        solve_foundry(self, run)

    def slots(self, run: Run) -> Iterator[Slot]:
        """The methods of engines `auto` and `cp`."""
        from lotcp.models.foundry.engines import own_slots

        return own_slots(self, run)

    def idle_plan(self) -> Plan:
        alloy = self.initial_alloy or min(self.alloys, key=lambda alloy: alloy.setup_cost).name
        return {"alloys": [alloy] * self.loads, "castings": [[0] * self.loads for _ in self.items]}

    def tables(self, plan: Plan) -> list[Table]:
        return PlanViews(self, plan).tables()

    def flows(self, plan: Plan) -> Flows:
        return PlanViews(self, plan).flows()

    def usage(self, plan: Plan) -> list[Usage]:
        return PlanViews(self, plan).usage()

    def schedule(self, plan: Plan) -> list[Bar]:
        return PlanViews(self, plan).schedule()
