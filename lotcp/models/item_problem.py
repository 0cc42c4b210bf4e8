"""What the models made of ordinary items have in common."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.engine.tolerances import PLAN_CHECK, ROUNDOFF
from lotcp.model import Model
from lotcp.modelling.expressions import Variables, variables_at
from lotcp.modelling.fields.item_posting import post_items
from lotcp.modelling.fields.reading import OWN_SERIES, ROUTE_SERIES, item_fields
from lotcp.modelling.labels.axes import axis_of
from lotcp.modelling.lot_sizing import lot_steps
from lotcp.modelling.model import draft_of
from lotcp.models.audit import Audit, audit_lots, audit_stock, closing_stock, plan_array
from lotcp.models.composed import ComposedProblem, Composition
from lotcp.models.diagnosis import item_obstacle
from lotcp.models.item import Item, require_one_horizon
from lotcp.models.schema import Name, per_period
from lotcp.models.views import Flows
from lotcp.solving.infeasibility.conflict import why_infeasible
from lotcp.solving.model_solve import Hints, as_numbers
from lotcp.solving.result import Plan


class ItemProblem(ComposedProblem):
    items: Annotated[tuple[Item, ...], Field(min_length=1)]
    quantities: Literal["integer", "continuous"] = "integer"
    period_labels: tuple[Name, ...] | None = None

    @model_validator(mode="after")
    def _one_horizon(self) -> Self:
        require_one_horizon(self.items, self.period_labels)
        return self

    @property
    def periods(self) -> int:
        return len(self.items[0].demand)

    @property
    def _is_integer(self) -> bool:
        return self.quantities == "integer"

    @property
    def _labels(self) -> Sequence[str]:
        return self.period_labels or [str(period + 1) for period in range(self.periods)]

    def _field(self, name: str) -> Floats:
        """Items by periods."""
        return per_period([getattr(item, name) for item in self.items], self.periods)

    def closing_backlog_costs(self) -> Floats:
        given = per_period([item.closing_backlog_cost for item in self.items], 1)[:, 0]
        return np.where(np.isinf(given), self._last_unit_costs(), given) * np.isfinite(self._last("backlog_cost"))

    def _last_unit_costs(self) -> Floats:
        return self._last("unit_cost")

    def _last(self, name: str) -> Floats:
        values = (getattr(item, name) for item in self.items)
        return per_period([value[-1] if isinstance(value, tuple) else value for value in values], 1)[:, 0]

    def _steps(self) -> Floats:
        multiples = np.array([item.lot_multiple or 0.0 for item in self.items])
        return lot_steps(multiples, self._is_integer, self._field("demand").sum(axis=1))

    def _post_items(self, model: Model) -> tuple[Variables, Variables]:
        """Returns their production and setups."""
        draft, labels, count = draft_of(model), axis_of(self._labels), len(self.items)
        lots = {name: self._field(name) for name in ROUTE_SERIES[:-1]}
        lots |= {"step": self._steps(), "is_whole": np.full(count, self._is_integer)}
        stock = {name: self._field(name) for name in OWN_SERIES} | {"opening": self._last("initial_inventory")}
        stock["backlog_cost"][:, -1] += self.closing_backlog_costs()
        fields = item_fields([item.name for item in self.items], labels, self._field("demand"), lots, **stock)
        routes = post_items(draft, fields).routes
        return variables_at(draft, routes.counts, (None, labels)), variables_at(draft, routes.setups, (None, labels))

    def _composition(self, model: Model, production: Variables, setup: Variables) -> Composition:
        """For a model whose plan is its items' production."""

        def hints_of(plan: Plan) -> Hints:
            made = self._production(plan)
            return [(production, made), (setup, made > PLAN_CHECK)]

        return Composition(model, lambda value: {"production": as_numbers(value(production))}, hints_of)

    def search(self, run: Run) -> None:
        super().search(run)
        if run.plan is None and (reason := self._obstacle()):
            run.prove_infeasible(reason)
        elif run.plan is None and run.bound == np.inf:
            run.reason = why_infeasible(draft_of(self.to_model()), run)

    def _obstacle(self) -> str | None:
        """A simple cause that proves the instance infeasible, if there is one."""
        return item_obstacle(self.items, self._labels, self._is_integer)

    def _production(self, plan: Plan) -> Floats:
        return plan_array(plan, "production", (len(self.items), self.periods), "items by periods")

    def audit(self, plan: Plan) -> Audit:
        audit, made, labels = Audit(), self._production(plan), self._labels

        def place(item: int, period: int) -> str:
            return f"item {self.items[item].name!r}, period {labels[period]}"

        audit_lots(audit, self.items, made, self._is_integer, place)
        audit_stock(audit, self.items, made, demand := self._field("demand"), place)
        if (rates := self.closing_backlog_costs()).any():
            owed = -closing_stock(self.items, made, demand)[:, -1]
            audit.charge("backlog", (rates * owed)[owed > ROUNDOFF * demand.sum(axis=1)].sum())
        return audit

    def flows(self, plan: Plan) -> Flows:
        made, demand = self._production(plan), self._field("demand")
        names = [item.name for item in self.items]
        return Flows(names, self._labels, demand, made, closing_stock(self.items, made, demand))

    def idle_plan(self) -> Plan:
        return {"production": [[0] * self.periods for _ in self.items]}

    def lot_for_lot(self) -> Plan:
        demand, floor = self._field("demand"), self._field("min_inventory")
        least, min_lot = self._field("min_production"), self._field("min_lot")
        step = self._steps()
        unit = np.where(step > 0, step, 1.0)
        made, stock = np.zeros_like(demand), np.array([item.initial_inventory for item in self.items])
        for t in range(self.periods):
            need = np.maximum(demand[:, t] + floor[:, t] - stock, least[:, t])
            lot = np.where(need > 1e-9, np.maximum(need, min_lot[:, t]), 0.0)
            made[:, t] = np.where(step > 0, np.ceil(lot / unit - 1e-9) * unit, lot)
            stock += made[:, t] - demand[:, t]
        return {"production": as_numbers(made + 0.0)}
