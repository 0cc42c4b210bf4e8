"""From the fields of items to their LOTSIZING constraints, and to whatever must stand beside them.

Items that do not draw on each other are posted together, by tables, as a plant has tens of thousands.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.errors import InputError, suggest
from lotcp.engine.interruption import checkpoint
from lotcp.modelling.bill import NO_VARIABLE, Expiry
from lotcp.modelling.components import Component, Echelons
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Expression
from lotcp.modelling.extended_item import ExtendedItem, Extension, PostedItems
from lotcp.modelling.fields import stock
from lotcp.modelling.fields.draws import on_arrivals
from lotcp.modelling.fields.item_rows import ItemRows, declare
from lotcp.modelling.fields.lots import Lots
from lotcp.modelling.fields.reading import (
    BY_DEFAULT,
    FURTHER_FIELDS,
    ItemFields,
    joined,
    read_item,
    with_one_yield,
)
from lotcp.modelling.fields.written_demand import with_demand
from lotcp.modelling.labels.axes import Axis
from lotcp.modelling.lot_sizing import FIELDS, ItemData, LotSizing, item_data
from lotcp.modelling.sparse.sums import Sums
from lotcp.propagators.items import BACKLOG, BLOCKS, COSTS, INVENTORY

Request = tuple[str, Any, Axis | None, dict[str, Any]]
"""An item's name, demand and labels, and the keywords of `Model.lot_sizing`."""


def post_requests(draft: Draft, requests: Sequence[Request]) -> list[LotSizing]:
    """The items have the same periods. Nothing is posted unless every field is in order."""
    read = [_read(draft, *request) for request in requests]
    position = len(draft.items)
    if len(read) == 1 and read[0][2] is None and all(read[0][1][field] is None for field in FURTHER_FIELDS):
        draft.item_data.append(data := read[0][0])
        draft.items.append(LotSizing(draft, data))
        draft.size += data.size
    else:
        items = [(read_item(data, fields), drawn) for data, fields, drawn in read]
        post_items(draft, joined([item if drawn is None else with_demand(draft, item, drawn) for item, drawn in items]))
    return [draft.extended.get(at, draft.items[at]) for at in range(position, len(draft.items))]


def _read(
    draft: Draft, name: str, demand: Any, labels: Axis | None, given: dict[str, Any]
) -> tuple[ItemData, dict[str, Any], Expression | None]:
    place, drawn = f"item {name!r}", draft.own(demand) if isinstance(demand, Expression) else None
    for field in given["reserved"].keys() - {"yield"}:
        raise InputError(f"{place}: unknown field {field!r}; {suggest(field, [*given, 'yield'])}")
    fields = with_one_yield(place, {"yield": None} | given | given["reserved"])
    fields["demand"] = demand if drawn is None else np.zeros(drawn.shape)
    return item_data(name, draft.size, fields, labels), fields, drawn


def post_items(draft: Draft, items: ItemFields, is_final: bool = False) -> PostedItems:
    """`is_final` promises that no rule or cost will reward these items' stock or backlog."""
    checkpoint()
    return _Posting(draft, items, is_final).posted


class _Posting:
    def __init__(self, draft: Draft, items: ItemFields, is_final: bool) -> None:
        self._draft, self._items, self._periods = draft, items, items.demand.periods
        self._choose_forms(is_final)
        first_row = len(draft.rows)
        self._make_variables()
        self._post_constraints()
        self._post_rows()
        self.posted = PostedItems(
            firsts=self._inflow[:, 0],
            lead_time=self._lead_time,
            is_split=self._lots.is_split,
            routes=self._routes,
            demand=items.demand,
            ordered=items.ordered,
            inventory=self._inventory,
            balance=self._balance,
            late=self._waiting,
            lost=self._lost,
            shortfall=self._shortfall,
            waste=self._waste,
            kept=self._kept,
            costs=self._costs(),
            given=self._given,
            rows=range(first_row, len(draft.rows)),
        )
        for at in np.flatnonzero(self._is_extended).tolist():
            position = self._rows.items.item(at)
            draft.extended[position] = ExtendedItem(draft.items[position], Extension(draft, self.posted, at))

    def _choose_forms(self, is_final: bool) -> None:
        """An item that rations has one of two forms.

        Where rationing may pay, its customers' backlog is a variable of its own, which makes the item a component.
        Elsewhere its constraint keeps the backlog, and stock that is `kept` from customers adds to both.
        """
        items = self._items
        self._given = items.in_effect()
        has_further, may_be_late = np.any([*self._given.values()], axis=0), np.isfinite(items.backlog_cost).any(axis=1)
        rations = may_be_late & np.where(items.rationing == BY_DEFAULT, has_further, items.rationing > 0)
        self._is_extended = has_further | rations
        self._losable = np.where(np.isfinite(items.lost_sales_cost), items.ordered, 0.0)
        self._may_lose = np.asarray(self._losable.any(axis=1))
        self._lots = Lots(items, self._may_lose)
        self._net, opening, early = stock.net_of_receipts(items.demand.constant, items.receipts)
        # Early receipts would shift the level at which backlog begins, which only a component's rows can say.
        is_component = items.is_dependent | self._given["waste_cost"] | (may_be_late & early.any(axis=1))
        self._waits = rations & (is_component | stock.may_pay_to_ration(items))
        self._keeps = rations & ~self._waits & items.ordered.any(axis=1) & (not is_final)
        self._is_component = is_component | self._waits
        self._opening = items.opening + opening * ~self._is_component
        self._early = early * ~self._is_component[:, None]

    def _make_variables(self) -> None:
        draft, items, periods, given = self._draft, self._items, self._periods, self._given
        may_be_late, at_once = np.isfinite(items.backlog_cost), np.zeros(len(items.names), np.int64)
        has_waiting, may_lose = self._waits & items.ordered.any(axis=1), self._may_lose
        may_be_short = may_be_late & (items.min_inventory == 0) & (self._is_component & ~self._waits)[:, None]
        is_short = np.asarray(may_be_short.any(axis=1))
        arrays = np.sum(
            [has_waiting, given["waste_cost"], 2 * is_short, may_lose, given["safety_stock"], self._keeps], 0
        )
        own = BLOCKS * periods + COSTS
        sizes = periods * arrays + own + self._lots.sizes
        positions, firsts = len(draft.items) + np.arange(len(sizes)), draft.size + np.cumsum(sizes) - sizes
        self._rows = rows = ItemRows(draft, items.names, positions, firsts, periods, items.labels)

        most_owed = np.where(may_be_late, items.ordered.cumsum(axis=1), 0.0)
        self._waiting = rows.variables("backlog", has_waiting, most_owed, lead_time=at_once)
        most_wasted = np.where(stock.may_be_wasted(items), np.inf, 0.0)
        self._waste = rows.variables("waste", given["waste_cost"], most_wasted, lead_time=at_once)
        self._inflow = rows.next_variable[:, None] + np.arange(periods)
        rows.next_variable += own
        self._short = rows.variables("backlog", is_short, np.where(may_be_short, np.inf, 0.0))
        self._is_short = np.where(may_be_short, rows.variables("lateness", is_short, may_be_short, True), NO_VARIABLE)
        self._routes = self._lots.make_variables(rows, self._inflow)
        self._lost = rows.variables("lost_sales", may_lose, self._losable, lead_time=at_once)
        self._shortfall = rows.variables("shortfall", given["safety_stock"], items.safety_stock, lead_time=at_once)
        self._kept = rows.variables("rationed stock", self._keeps, most_owed, lead_time=at_once)
        declare(draft, rows.arrays)
        draft.size += int(sizes.sum())

    def _post_constraints(self) -> None:
        draft, items, has_early = self._draft, self._items, self._early.any(axis=1, keepdims=True)
        series = self._lots.constraint_series() | {
            "holding_cost": items.holding_cost,
            "backlog_cost": np.where(self._waits[:, None], np.inf, items.backlog_cost),
            "demand": self._net * ~self._is_component[:, None],
            "min_inventory": items.min_inventory * ~has_early,
            "max_inventory": np.where(has_early, np.inf, items.max_inventory),
        }
        tables, opening = np.stack([series[field] for field in FIELDS], axis=1), self._opening
        self._inventory = Sums.of(self._inflow + INVENTORY * self._periods) + self._early
        self._outflow, self._echelons = items.demand - Sums.of(self._waiting).growth() + Sums.of(self._waste), None
        if self._is_component.any():
            demand = on_arrivals(draft, (self._outflow - items.receipts).only(self._is_component))
            life = np.minimum(items.shelf_life[:, None], np.full(self._waste.shape, self._periods)).astype(np.int64)
            variables = (
                self._inflow,
                self._short,
                self._is_short,
                Expiry(self._waste, life, items.receipts + items.inflow.constant),
            )
            self._echelons = Echelons(draft, self._is_component, tables, opening, demand, items.ordered, *variables)
            tables, opening = self._echelons.tables, self._echelons.opening
            self._inventory += self._echelons.beyond
        checkpoint()
        fields = self._lots.constraint_fields()
        self._lead_time = fields["lead_time"]
        columns = (column.tolist() for column in (self._inflow[:, 0], opening, self._is_component, *fields.values()))
        for at, (first, held, is_component, step, integer, *rest) in enumerate(zip(*columns, strict=True)):
            data = ItemData(items.names[at], first, tables[at], held, step, integer, items.labels, *rest)
            draft.item_data.append(data)
            echelons = self._echelons if is_component else None
            draft.items.append(LotSizing(draft, data) if echelons is None else Component(draft, data, echelons, at))

    def _post_rows(self) -> None:
        rows, items, given, own = self._rows, self._items, self._given, self._inventory
        if self._waits.any():
            # What has been delivered cannot be called back.
            applies = (self._waiting != NO_VARIABLE) & (np.arange(self._periods) > 0)
            rows.post(
                "deliveries", Sums.of(self._waiting).growth(), high=items.ordered, where=applies, is_definition=True
            )
        if self._echelons is not None:
            self._post_physical_stock(self._echelons)
        self._lots.post_rows(self._routes)
        self._balance = Sums(np.zeros(self._inflow.shape))
        if self._lots.is_split.any():
            self._balance = self._routes.arrived(own.count) + Sums.of(self._lost) - Sums.of(self._inflow)
            rows.post("arrivals", self._balance, 0.0, 0.0, where=self._lots.is_split, is_definition=True)
        if self._early.any():
            stock.post_limits(rows, items, own, np.asarray(self._early.any(axis=1)))
        if self._keeps.any():
            self._inventory = own + Sums.of(self._kept)
            sent = -(Sums.of(self._inflow + BACKLOG * self._periods) + Sums.of(self._kept)).growth() + items.ordered
            rows.post("deliveries", sent, 0.0, where=self._keeps, is_definition=True)
            stock.post_limits(rows, items, self._inventory, self._keeps)
            stock.post_shelf_life(rows, items, self._inventory, sent, self._keeps)
        if given["safety_stock"].any():
            cover, safety = self._inventory + Sums.of(self._shortfall), items.safety_stock
            rows.post("safety_stock", cover, safety, where=safety > 0, is_definition=True)
        if given["shelf_life"].any():
            outflow = self._outflow + items.inflow - Sums.of(self._lost)
            stock.post_shelf_life(rows, items, own, outflow, given["shelf_life"])
        if given["waste_cost"].any():
            stock.post_waste_limit(rows, items, Sums.of(self._waste), self._routes.arrived(own.count))
            # Only stock can be thrown away, so backlog grows by no more than the demand.
            applies = (self._short != NO_VARIABLE) & given["waste_cost"][:, None]
            issued = items.demand + items.inflow - Sums.of(self._short).growth()
            rows.post("deliveries", issued, 0.0, where=applies, is_definition=True)

    def _post_physical_stock(self, echelons: Echelons) -> None:
        rows, inventory, is_component = self._rows, self._inventory, self._is_component
        floor, ceiling = self._items.min_inventory, self._items.max_inventory
        if (may_be_short := self._is_short != NO_VARIABLE).any():
            late, (most, is_bounded) = Sums.of(self._short), echelons.most_late(self._draft)
            # Implied, but it gives the backlog a finite bound.
            rows.post("backlog", late - most, high=0.0, where=is_bounded & may_be_short.any(axis=1))
            rows.post("stock or backlog", inventory, high=0.0, where=may_be_short, only_if=self._is_short)
            rows.post("backlog or stock", late, high=0.0, where=may_be_short, unless=self._is_short)
        rows.post("no shortage", inventory, floor, where=is_component & ~floor.any(axis=1))
        rows.post("safety stock", inventory, floor, where=is_component & floor.any(axis=1))
        rows.post("max_inventory", inventory, high=ceiling, where=is_component[:, None] & np.isfinite(ceiling))

    def _costs(self) -> dict[str, tuple[Bools, Sums]]:
        items, costs = self._items, self._lots.costs(self._routes)
        charges: dict[str, tuple[np.ndarray, Floats]] = {
            "backlog_cost": (np.maximum(self._waiting, self._kept), items.backlog_cost),
            "lost_sales_cost": (self._lost, items.lost_sales_cost),
            "shortfall_cost": (self._shortfall, items.shortfall_cost),
            "waste_cost": (self._waste, items.waste_cost[:, None]),
        }
        for kind, (variables, rates) in charges.items():
            if (has := variables[:, 0] != NO_VARIABLE).any():
                costs[kind] = has, Sums.of(variables, np.where(np.isfinite(rates), rates, 0.0))
        if (has := self._keeps | self._early.any(axis=1)).any():
            costs["holding_cost"] = has, (Sums.of(self._kept) + self._early) * items.holding_cost
        return costs
