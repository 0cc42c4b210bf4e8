"""The `parallel-machines` kind of instance."""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar, Literal

from lotcp.engine.run import Run
from lotcp.engine.scheduler import Scheduler, Slot
from lotcp.model import Model
from lotcp.modelling.model import draft_of
from lotcp.models.audit import Audit
from lotcp.models.composed import ComposedProblem, Composition
from lotcp.models.parallel_machines import views
from lotcp.models.parallel_machines.check import audit_plan, read_runs
from lotcp.models.parallel_machines.composition import FlowModel, MachinesModel, compose
from lotcp.models.parallel_machines.data import MachineFields
from lotcp.models.parallel_machines.lines import MOST_CHANGEOVERS, LinesModel
from lotcp.models.parallel_machines.origin import MachinesOrigin
from lotcp.models.parallel_machines.paper.baplsp import VARIANTS, repeat_baplsp
from lotcp.models.parallel_machines.solver.feasibility import obvious_bound, obvious_conflict
from lotcp.models.parallel_machines.solver.schedule import Context
from lotcp.models.parallel_machines.solver.search import slots
from lotcp.models.parallel_machines.solver.workload import workload_of
from lotcp.models.views import Bar, Flows, Table, Usage
from lotcp.solving.result import Plan


class ParallelMachines(MachineFields, ComposedProblem):
    """Products share identical machines, each of which may change over once a period."""

    model: Literal["parallel-machines"] = "parallel-machines"

    methods: ClassVar[dict[str, tuple[str, ...]]] = ComposedProblem.methods | {"paper": VARIANTS}
    switches: ClassVar[tuple[str, ...]] = (
        *("unavoidable costs", "retiming", "annealing", "branch and price", "endgame", "flow model", "HiGHS"),
        *("BAPLSP/F", "fine grids"),
    )

    def audit(self, plan: Plan) -> Audit:
        return audit_plan(self, plan)

    def compose(self) -> Composition:
        return compose(FlowModel(self))

    def to_model(self) -> Model:
        model = self._open_model()
        draft_of(model).origin = MachinesOrigin(self, model)
        return model

    def _open_composition(self) -> Composition:
        return compose(self._open_model())

    def _open_model(self) -> MachinesModel:
        changeovers = self.machines * len(self.items) ** 2 * len(self.items[0].demand)
        return LinesModel(self) if changeovers <= MOST_CHANGEOVERS else FlowModel(self)

    def search(self, run: Run) -> None:
        with Scheduler(run, self.slots(run)) as scheduler:
            scheduler.run(threads=run.options.threads)
        if run.options.engine in ("mip", "cpsat") or (run.options.engine == "cp" and run.options.method):
            super().search(run)

    def slots(self, run: Run) -> Iterator[Slot]:
        """Its own methods that the run's engine has."""
        shop, options = workload_of(self), run.options
        if reason := obvious_conflict(self, shop):
            run.prove_infeasible(reason)
            return
        run.cost_error, context = shop.cost_error, Context(self, shop, run)
        if options.allows("unavoidable costs"):
            run.prove(obvious_bound(shop), "unavoidable costs")
        if options.engine == "paper":
            yield from (Slot("BAPLSP/F", partial(repeat_baplsp, context, lane)) for lane in range(options.threads))
        elif options.engine in ("auto", "cp") and options.method is None:
            yield from slots(context)

    def idle_plan(self) -> Plan:
        products = [name or self.items[0].name for name in self.initial_setups or [None] * self.machines]
        return {"machines": [[[[name, 0]] for _ in self.items[0].demand] for name in products]}

    def tables(self, plan: Plan) -> list[Table]:
        return views.tables(self, read_runs(self, plan))

    def flows(self, plan: Plan) -> Flows:
        return views.flows(self, read_runs(self, plan))

    def usage(self, plan: Plan) -> list[Usage]:
        return views.usage(self, read_runs(self, plan))

    def schedule(self, plan: Plan) -> list[Bar]:
        return views.bars(self, read_runs(self, plan))
