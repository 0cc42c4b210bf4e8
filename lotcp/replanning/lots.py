"""A plant or an item model as one table of lots: a row for each route, item or warehouse, by period of start."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.errors import InputError, suggest
from lotcp.io.plans.named_lots import THE_WAREHOUSE, Owner
from lotcp.io.plans.periods import period_names
from lotcp.models.audit import closing_stock
from lotcp.models.item_problem import ItemProblem
from lotcp.models.plant import Plant
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.plant.ledger import PlantLedger, ledger_of, orders_in, plan_of
from lotcp.models.problem import Problem
from lotcp.models.schema import per_period
from lotcp.solving.model_solve import as_numbers
from lotcp.solving.result import Plan

_SUGGESTED_AMONG = 2000


class LotTable(ABC):
    """Tables of stock have a row for each item, and `item_of` gives that of each row of lots."""

    owners: list[Owner]
    item_of: Ints
    lead_time: Ints
    receipts: Floats

    def __init__(self, problem: Any, terms: Sequence[Any]) -> None:
        self.problem, self.terms = problem, terms
        self.periods = period_names(problem)

    def field(self, name: str) -> Floats:
        """Infinite where it is not given."""
        return per_period([getattr(terms, name) for terms in self.terms], len(self.periods))

    def rows_of(self, items: Sequence[str]) -> Bools:
        known, chosen = dict.fromkeys(owner.item for owner in self.owners), set(items)
        for name in (name for name in items if name not in known):
            hint = suggest(name, list(known)[:_SUGGESTED_AMONG])
            raise InputError(f"thaw: the instance has no item {name!r:.60}" + f"; {hint}" * (len(hint) < 200))
        return np.array([owner.item in chosen for owner in self.owners])

    def within(self, low: Floats | float, high: Floats | float) -> Problem:
        """The instance with these limits on its lots, as well as its own."""
        lows, highs = np.maximum(self.field("min_production"), low), np.minimum(self.field("max_production"), high)
        return self._with_limits(
            {"min_production": tuple(least), "max_production": tuple(None if lot == np.inf else lot for lot in most)}
            for least, most in zip(lows.tolist(), highs.tolist(), strict=True)
        )

    @abstractmethod
    def _with_limits(self, limits: Iterator[dict[str, Any]]) -> Problem: ...

    @abstractmethod
    def lots_of(self, plan: Plan) -> Floats: ...

    @abstractmethod
    def plan_of(self, lots: Floats, like: Plan | None = None) -> Plan:
        """With the deliveries of `like`, or else the earliest possible."""

    @abstractmethod
    def short(self, lots: Floats) -> Floats:
        """What each item would lack with no other lots than these, for the needs that can neither wait nor go."""

    @abstractmethod
    def unmet(self, plan: Plan) -> dict[str, Floats]:
        """The demand that a plan leaves `late` or `lost`."""

    @abstractmethod
    def overloads(self, lots: Floats) -> dict[str, Floats]:
        """By resource, in words: the time that the lots take beyond all that there is."""


def lot_table(problem: object) -> LotTable:
    if isinstance(problem, Plant):
        return _PlantLots(problem)
    if isinstance(problem, ItemProblem):
        return _ItemLots(problem)
    kind = f"the model {problem.model!r}" if isinstance(problem, Problem) else f"a {type(problem).__name__}"
    models = "plant, single-item, capacitated, joint-replenishment and warehouse-retailers"
    raise InputError(f"{kind} cannot be replanned, only instances of {models}; a warm start suits any model")


class _PlantLots(LotTable):
    def __init__(self, problem: Plant) -> None:
        self._plant = plant = PlantArrays(problem)
        super().__init__(problem, plant.routes)
        self.item_of, self.lead_time, self.receipts = plant.item_of, plant.lead_time, plant.receipts
        self.owners = [
            Owner(item.name, route)
            for item in problem.items
            for route in [route.name for route in item.routes or ()] or [""]
        ]

    def _with_limits(self, limits: Iterator[dict[str, Any]]) -> Problem:
        def limited(item: Any) -> Any:
            routes = tuple(route.model_copy(update=next(limits)) for route in item.routes or ())
            return item.model_copy(update={"routes": routes} if routes else next(limits))

        return self.problem.model_copy(update={"items": tuple(map(limited, self.problem.items))})

    def lots_of(self, plan: Plan) -> Floats:
        return ledger_of(self._plant, plan).lots

    def plan_of(self, lots: Floats, like: Plan | None = None) -> Plan:
        sent, waste = (np.array(like[key], float) if like and key in like else None for key in ("deliveries", "waste"))
        return plan_of(self._plant, lots, sent, waste, orders_in(self._plant, like or {}))

    def short(self, lots: Floats) -> Floats:
        return self._plant.floor - PlantLedger(self._plant, lots, self._plant.firm_demand).stock

    def unmet(self, plan: Plan) -> dict[str, Floats]:
        unmet = ledger_of(self._plant, plan).unmet
        return {"late": unmet * self._plant.may_be_late, "lost": unmet * self._plant.may_be_lost}

    def overloads(self, lots: Floats) -> dict[str, Floats]:
        excess = PlantLedger(self._plant, lots).lot_time - self._plant.capacity - self._plant.max_overtime
        return {f"resource {each.name!r}": row for each, row in zip(self._plant.resources, excess, strict=True)}


class _ItemLots(LotTable):
    """The warehouse, if there is one, comes last."""

    def __init__(self, problem: ItemProblem) -> None:
        warehouses = [vars(problem)["warehouse"]] if "warehouse" in vars(problem) else []
        super().__init__(problem, [*problem.items, *warehouses])
        self._has_warehouse, self._count = bool(warehouses), len(problem.items)
        self.owners = [Owner(item.name) for item in problem.items] + [THE_WAREHOUSE] * len(warehouses)
        self.item_of, self.lead_time = np.arange(len(self.owners)), np.zeros(len(self.owners), np.int64)
        self.receipts = np.zeros((len(self.owners), problem.periods))

    def _with_limits(self, limits: Iterator[dict[str, Any]]) -> Problem:
        owners = [terms.model_copy(update=next(limits)) for terms in self.terms]
        warehouse = {"warehouse": owners.pop()} if self._has_warehouse else {}
        return self.problem.model_copy(update={"items": tuple(owners)} | warehouse)

    def lots_of(self, plan: Plan) -> Floats:
        return np.array([*plan["production"], *([plan["warehouse_orders"]] if self._has_warehouse else [])], float)

    def plan_of(self, lots: Floats, like: Plan | None = None) -> Plan:
        orders = {"warehouse_orders": as_numbers(lots[-1])} if self._has_warehouse else {}
        return {"production": as_numbers(lots[: self._count])} | orders

    def _stock(self, lots: Floats) -> Floats:
        demand = [item.demand for item in self.problem.items] + [lots[:-1].sum(axis=0)] * self._has_warehouse
        return closing_stock(self.terms, lots, np.array(demand))

    def short(self, lots: Floats) -> Floats:
        floor = self.field("min_inventory")
        return np.where(np.isfinite(self.field("backlog_cost")) & (floor == 0), 0.0, floor - self._stock(lots))

    def unmet(self, plan: Plan) -> dict[str, Floats]:
        return {"late": -self._stock(self.lots_of(plan))}

    def overloads(self, lots: Floats) -> dict[str, Floats]:
        usages = self.problem.usage(self.plan_of(lots))
        return {f"the {usage.resource.lower()}": usage.used - usage.capacity for usage in usages}


def in_words(owner: Owner) -> str:
    if owner.is_warehouse:
        return "the warehouse"
    return f"item {owner.item!r:.60}" + f", route {owner.route!r:.60}" * bool(owner.route)
