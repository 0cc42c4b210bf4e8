"""The delivery model."""

from typing import ClassVar, Literal

from lotcp.engine.run import Run
from lotcp.models.audit import Audit
from lotcp.models.delivery.check import audit_plan
from lotcp.models.delivery.data import OrderBook
from lotcp.models.delivery.feasibility import overload
from lotcp.models.delivery.views import bars, tables
from lotcp.models.problem import Problem
from lotcp.models.views import Bar, Table
from lotcp.solving.result import Plan


class Delivery(OrderBook, Problem):
    """Sequence orders on dedicated machines so that all arrive on time, at the least shipping cost."""

    model: Literal["delivery"] = "delivery"

    methods: ClassVar[dict[str, tuple[str, ...]]] = {
        "paper": ("deadline-rule", "algorithm-1", "algorithm-2", "position-mip", "wstp", "wsmp", "wsmc", "wspl")
    }
    switches: ClassVar[tuple[str, ...]] = (
        *("cheapest shipping", "deadline rule", "time prices", "path relaxation", "subset search", "annealing"),
        *("tree search", "shipping-day model", "daily-output model", "position model", "fine grids"),
    )

    def audit(self, plan: Plan) -> Audit:
        return audit_plan(self, plan)

    def search(self, run: Run) -> None:
        if reason := overload(self):
            run.prove_infeasible(reason)
            return
        # Imported here, so that reading or checking an instance does not wait for Numba.
        from lotcp.models.delivery.engines import run_engine

        run_engine(self, run)

    def tables(self, plan: Plan) -> list[Table]:
        return tables(self, plan)

    def schedule(self, plan: Plan) -> list[Bar]:
        return bars(self, plan)
