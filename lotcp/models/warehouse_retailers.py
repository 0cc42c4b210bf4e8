"""One warehouse that supplies retailers. The items are the retailers, and their orders are the warehouse's demand.

Section 7.3 of German et al., "Une contrainte globale pour le lot sizing".
"""

import math
from fractions import Fraction
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.model import Model
from lotcp.modelling.expressions import variables_at
from lotcp.modelling.model import draft_of
from lotcp.models.audit import Audit, audit_lots, audit_stock, closing_stock, plan_array
from lotcp.models.composed import Composition, Value
from lotcp.models.diagnosis import least_output, rules_behind
from lotcp.models.item import Item, Lots
from lotcp.models.item_problem import ItemProblem
from lotcp.models.schema import per_period
from lotcp.models.single_item import SingleItem
from lotcp.models.views import Flows, number
from lotcp.propagators.items import INVENTORY
from lotcp.solving.model_solve import Hints, as_numbers
from lotcp.solving.result import Plan

WAREHOUSE = "warehouse"


class WarehouseRetailers(ItemProblem):
    model: Literal["warehouse-retailers"] = "warehouse-retailers"
    warehouse: Lots

    @model_validator(mode="after")
    def _warehouse_fits_horizon(self) -> Self:
        self.warehouse.require_periods(self.periods, WAREHOUSE)
        return self

    def _open_composition(self) -> Composition:
        # Constraints that are added later may need more surplus than this instance does.
        return self.compose(limit_surplus=False)

    def _last_unit_costs(self) -> Floats:
        return super()._last_unit_costs() + per_period([self.warehouse.unit_cost], self.periods)[0, -1]

    def compose(self, limit_surplus: bool = True) -> Composition:
        model = Model()
        shipments, setups = self._post_items(model)
        fields: dict[str, Any] = dict(self.warehouse) | {"integer": self._is_integer}
        warehouse = model.lot_sizing(shipments.sum(axis=0), name=WAREHOUSE, **fields)
        model.branch_first(warehouse.setup)
        if limit_surplus:
            *steps, warehouse_step = (data.step for data in draft_of(model).item_data)
            useful = self._useful_surplus(steps, warehouse_step)
            model.add(variables_at(draft_of(model), shipments.indices[:, -1] + INVENTORY * self.periods) <= useful)

        def plan_of(value: Value) -> Plan:
            orders = as_numbers(value(warehouse.production))
            return {"production": as_numbers(value(shipments)), "warehouse_orders": orders}

        def hints_of(plan: Plan) -> Hints:
            shipped, ordered = self._production(plan), self._orders(plan)
            lots = [(shipments, shipped), (warehouse.production, ordered)]
            return [*lots, (setups, shipped > PLAN_CHECK), (warehouse.setup, ordered > PLAN_CHECK)]

        return Composition(model, plan_of, hints_of)

    def _useful_surplus(self, steps: list[float], warehouse_step: float) -> Floats:
        """By retailer: a closing stock that some best plan keeps within, which the engines need for finite bounds.

        The warehouse's rules can push goods out that no retailer needs. But with the setups fixed, a plan is a flow,
        and whatever reaches the closing stock only along arcs with a whole step to spare can be left unmade.
        """
        owners = [*self.items, self.warehouse]
        floor, least, min_lot, opening = (
            per_period([getattr(owner, name) for owner in owners], self.periods)
            for name in ("min_inventory", "min_production", "min_lot", "initial_inventory")
        )
        released = np.maximum(-np.diff(floor, append=0.0), 0.0)
        forced = opening[:, 0] + (np.maximum(least, min_lot) + released).sum(axis=1)
        spare = np.array([_common_multiple(step, warehouse_step) for step in steps])
        if not any((part % 1).any() for part in (floor, least, min_lot, opening, self._field("demand"))):
            spare[(spare == 1) & self._is_integer] = 0.0
        # In each period and on both levels: the lot, the stock and the backlog, and one more for rounding a least lot.
        return forced[:-1] + forced[-1] + 8 * self.periods * spare

    def _orders(self, plan: Plan) -> Floats:
        return plan_array(plan, "warehouse_orders", (self.periods,), "one for each period")

    def audit(self, plan: Plan) -> Audit:
        audit, own, labels = super().audit(plan), Audit(), self._labels
        ordered, shipped = self._orders(plan)[None], self._production(plan).sum(axis=0, keepdims=True)

        def place(_: int, period: int) -> str:
            return f"warehouse, period {labels[period]}"

        audit_lots(own, [self.warehouse], ordered, self._is_integer, place)
        audit_stock(own, [self.warehouse], ordered, shipped, place)
        audit.broken += own.broken
        for kind, cost in own.costs.items():
            audit.charge(f"warehouse {kind}", cost)
        return audit

    def _obstacle(self) -> str | None:
        return super()._obstacle() or self._supply_obstacle()

    def _supply_obstacle(self) -> str | None:
        """The first period by which the retailers need more than the warehouse can have had."""
        names = ("min_inventory", "max_production", "backlog_cost")
        floor, most, late = per_period([getattr(self.warehouse, name) for name in names], self.periods)
        due, spare = least_output(self._field), self.warehouse.initial_inventory + most.cumsum() - floor
        short = due.sum(axis=0) - spare
        short[(late < math.inf) & (floor == 0)] = 0.0
        leeway = PLAN_CHECK * (len(self.items) + 1 + self.periods) + 1e-12 * due.sum(axis=0)
        for t in np.flatnonzero(short > leeway)[:1]:
            rules = rules_behind(self._field, self.items, t, lambda made: made.sum(axis=0), spare + leeway)
            kept = f" if it keeps its safety stock of {number(floor[t])}" * bool(floor[t])
            need = f"the retailers need {number(short[t])} more than the warehouse can send"
            return f"by period {self._labels[t]}, {need}{kept}{rules}"
        return None

    def _warehouse_alone(self, plan: Plan) -> SingleItem:
        """The warehouse as an item whose demand is what the plan ships."""
        shipped = tuple(self._production(plan).sum(axis=0).tolist())
        item = Item.model_construct(name=WAREHOUSE, demand=shipped, **dict(self.warehouse))
        return SingleItem.model_construct(items=(item,), quantities=self.quantities, period_labels=self.period_labels)

    def flows(self, plan: Plan) -> Flows:
        retailers, ordered = super().flows(plan), self._orders(plan)[None]
        shipped = retailers.production.sum(axis=0, keepdims=True)
        name = WAREHOUSE
        while name in retailers.names:
            name = f"the {name}"
        return Flows(
            [name, *retailers.names],
            retailers.periods,
            np.vstack([shipped, retailers.demand]),
            np.vstack([ordered, retailers.production]),
            np.vstack([closing_stock([self.warehouse], ordered, shipped), retailers.stock]),
        )

    def idle_plan(self) -> Plan:
        return super().idle_plan() | {"warehouse_orders": [0] * self.periods}

    def lot_for_lot(self) -> Plan:
        plan = super().lot_for_lot()
        return plan | {"warehouse_orders": self._warehouse_alone(plan).lot_for_lot()["production"][0]}


def _common_multiple(one: float, other: float) -> float:
    """Of two steps, where 0 stands for any quantity."""
    if not (one and other):
        return one or other
    return one * (Fraction(str(one)) / Fraction(str(other))).denominator
