"""A plant on the public `Model`: a LOTSIZING for each item, and rows for each resource."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.interruption import checkpoint
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.model import Model
from lotcp.modelling.bill import NO_VARIABLE
from lotcp.modelling.changeovers.line import solved_orders
from lotcp.modelling.changeovers.posting import by_period, change_when_needed, freeze, post_line
from lotcp.modelling.changeovers.sequences import line_values
from lotcp.modelling.expressions import Variables, variables_at
from lotcp.modelling.extended_item import PostedItems
from lotcp.modelling.fields.hints import item_hints
from lotcp.modelling.fields.item_posting import post_items
from lotcp.modelling.fields.reading import OWN_SERIES, ROUTE_SERIES, ItemFields, item_fields
from lotcp.modelling.flattening import started
from lotcp.modelling.labels.axes import axis_of
from lotcp.modelling.model import draft_of
from lotcp.modelling.records import Line, LineLots
from lotcp.modelling.sparse.sums import Sums
from lotcp.models.composed import Composition, Value
from lotcp.models.plant.arrays import PlantArrays, PlantLine
from lotcp.models.plant.ledger import ledger_of, plan_of
from lotcp.models.plant.waste import expired_opening_stock, has_known_waste
from lotcp.propagators.items import BACKLOG, spans
from lotcp.solving.model_solve import Hints
from lotcp.solving.result import Plan

_STOCK_TABLES = {
    **dict(zip(OWN_SERIES, ("holding_cost", "backlog_cost", "floor", "ceiling"), strict=True)),
    **{name: name for name in ("opening", "receipts", "lost_sales_cost", "safety_stock", "shortfall_cost")},
    "shelf_life": "shelf_life",
}


class _Level(NamedTuple):
    items: Ints
    routes: Ints
    posted: PostedItems


class _Block(NamedTuple):
    """Variables for some periods of one resource, or of one route."""

    variables: Variables
    cells: tuple[int, Ints]


def compose(plant: PlantArrays, is_final: bool) -> Composition:
    """`is_final` promises that no rule or cost will be added."""
    model = _Composer(plant, is_final)
    return Composition(model.model, model.plan_of, model.hints_of)


class _Composer:
    def __init__(self, plant: PlantArrays, is_final: bool) -> None:
        self.model, self._plant, self._is_final = Model(), plant, is_final
        self._draft, self._labels = draft_of(self.model), axis_of(plant.labels)
        self._counts, self._setups = np.full((2, len(plant.routes), plant.periods), NO_VARIABLE)
        self._sizes = np.ones(len(plant.routes))
        """By route: a lot is its count times this."""
        self._levels: list[_Level] = []
        self._overtime: list[_Block] = []
        self._opened: list[_Block] = []
        self._forecasts: list[_Block] = []
        is_known = has_known_waste(plant) & is_final
        self._waste_cost = np.where(is_known, np.inf, plant.waste_cost)
        self._expired = expired_opening_stock(plant) * is_known[:, None]
        if self._expired.any():
            self.model.add_cost(self._expired.sum(axis=1) @ np.nan_to_num(plant.waste_cost, posinf=0.0))
        self._post_items(is_final)
        self._post_resources()

    def _post_items(self, is_final: bool) -> None:
        """An item is posted after those that draw on it, or make it as a by-product."""
        plant, levels = self._plant, self._plant.depth.max() + 1
        self._forecast_lots()
        self._place = np.zeros(len(plant.items), np.int64)
        """By item: its row among those of its level."""
        members = (_grouped(plant.depth[items], levels) for items in (..., plant.component, plant.by_product))
        for items, draws, outputs in zip(*members, strict=True):
            if not len(items):
                continue
            self._place[items] = np.arange(len(items))
            routes = spans(plant.first_route[items], plant.route_counts[items])
            posted = post_items(self._draft, self._fields(items, routes, draws, outputs), is_final)
            self._counts[routes], self._setups[routes] = posted.routes.counts, posted.routes.setups
            self._sizes[routes] = posted.routes.size
            self._levels.append(_Level(items, routes, posted))
        with self._draft.posting_for("by-products"):
            for lots, (route, _) in self._forecasts:
                self._draft.post(lots == variables_at(self._draft, self._counts[route]) * self._sizes[route])

    def _forecast_lots(self) -> None:
        """In a cycle of by-products, some item needs lots that are posted after it. Variables stand in for them."""
        plant = self._plant
        is_ahead = plant.depth[plant.item_of[plant.maker]] >= plant.depth[plant.by_product]
        for route in np.unique(plant.maker[is_ahead]).tolist():
            with self._draft.posting_for(f"lots of {plant.route_in_words(route)}"):
                lots = self._draft.variables(plant.periods)
            self._counts[route] = lots.indices
            self._forecasts.append(_Block(lots, (route, np.arange(plant.periods))))

    def _fields(self, items: Ints, routes: Ints, draws: Ints, outputs: Ints) -> ItemFields:
        plant, count, place = self._plant, len(items), self._place
        drawn = self._flows(plant.drawer[draws], place[plant.component[draws]], count, plant.quantity_per[draws])
        makers = plant.maker[outputs]
        inflow = self._flows(makers, place[plant.by_product[outputs]], count, plant.output_per[outputs], True)
        is_dependent = np.bincount(place[np.append(plant.component[draws], plant.by_product[outputs])], None, count) > 0
        ways = {
            "item": place[plant.item_of[routes]],
            "names": [plant.routes[route].name for route in routes.tolist()],
            "is_whole": np.full(len(routes), plant.is_integer),
            **{name: getattr(plant, name)[routes] for name in (*ROUTE_SERIES[:-1], "lead_time", "step", "yields")},
        }
        names = [plant.items[at].name for at in items.tolist()]
        # Only customers wait, and stock may be kept from them, for other items' lots or as a floor.
        fields = {"rationing": np.ones(count, np.int64), "has_routes": plant.route_counts[items] > 1}
        fields |= {field: getattr(plant, table)[items] for field, table in _STOCK_TABLES.items()}
        fields["waste_cost"] = self._waste_cost[items]
        # What is reserved is drawn as by a lot, so that only the rest of the demand can wait or go.
        reserved = plant.reserved[items] * (plant.may_be_late | plant.may_be_lost)[items].any(axis=1, keepdims=True)
        is_dependent |= reserved.any(axis=1)
        alone = item_fields(names, self._labels, plant.demand[items] - reserved, ways, **fields)
        demand = alone.demand + drawn - inflow + reserved + self._expired[items]
        return alone._replace(demand=demand, is_dependent=is_dependent, inflow=inflow)

    def _flows(self, routes: Ints, targets: Ints, count: int, rates: Floats, on_arrival: bool = False) -> Sums:
        plant = self._plant
        lots = Sums.of(self._counts[routes], (rates * self._sizes[routes])[:, None] * plant.arrives_in_time[routes])
        return lots.sent(np.arange(len(routes)), targets, count, delays=plant.lead_time[routes] * on_arrival)

    def _post_resources(self) -> None:
        plant, model, count = self._plant, self.model, len(self._plant.resources)
        time = Sums.of(self._counts[plant.user], (plant.unit_time * self._sizes[plant.user])[:, None])
        time += Sums.of(self._setups[plant.user], plant.setup_time[:, None])
        loads = time.sent(np.arange(time.count), plant.used, count)
        for items, _, posted in self._levels if len(plant.occupant) else ():
            own = np.flatnonzero(np.isin(plant.occupant, items))
            loads += posted.inventory.sent(self._place[plant.occupant[own]], plant.store[own], count, plant.space[own])
        self._lines = {line.resource: self._post_line(line) for line in plant.lines}
        for at, uses in enumerate(_grouped(plant.used, count)):
            checkpoint()
            name, limited = plant.resources[at].name, np.flatnonzero(np.isfinite(plant.capacity[at]))
            if len(limited) and (len(uses) or at in self._lines or at in plant.store):
                load = loads.expression(self._draft, at)[limited]
                if line := self._lines.get(at):
                    load += by_period(line, line.rules.time).expression(self._draft, 0)[limited]
                if (most := plant.max_overtime[at, limited]).any():
                    overtime = model.reals(len(limited), high=most, name=f"overtime of {name}")
                    self._charge(overtime, np.where(most > 0, plant.overtime_cost[at, limited], 0.0))
                    load = load - overtime
                    self._overtime.append(_Block(overtime, (at, limited)))
                model.add(load <= plant.capacity[at, limited], name=f"capacity of {name}")
            if len(uses) and len(charged := np.flatnonzero(plant.fixed_cost[at])):
                is_open = model.booleans(len(charged), name=f"use of {name}")
                setups = variables_at(self._draft, self._setups[np.unique(plant.user[uses])][:, charged])
                model.add(setups <= is_open, name=f"fixed cost of {name}")
                self._charge(is_open, plant.fixed_cost[at, charged])
                model.branch_first(is_open)
                self._opened.append(_Block(is_open, (at, charged)))

    def _post_line(self, line: PlantLine) -> Line:
        plant, routes = self._plant, self._plant.user[line.uses]
        names = [
            " by ".join(filter(None, (plant.items[plant.item_of[route]].name, plant.route_name(route))))
            for route in routes.tolist()
        ]
        lots = LineLots(names, line.state, self._counts[routes], self._sizes[routes], self._setups[routes])
        name = plant.resources[line.resource].name
        posted = post_line(self._draft, name, line.rules, lots, self._labels, _has_room_for_a_tour(plant, line))
        if self._is_final and _is_discrete(plant, line):
            change_when_needed(self._draft, posted, self._labels)
        freeze(self._draft, posted, line.frozen, self._labels)
        return posted

    def _charge(self, variables: Variables, rates: Floats) -> None:
        self._draft.added_costs.append(Sums.of(variables.indices[None], rates).total(self._draft))

    def plan_of(self, value: Value) -> Plan:
        plant, (deliveries, waste) = self._plant, np.zeros((2, *self._plant.demand.shape))

        def read(variables: Ints) -> Floats:
            return np.where(variables == NO_VARIABLE, 0.0, value(variables_at(self._draft, variables)))

        for items, _, posted in self._levels:
            is_own = (posted.late == NO_VARIABLE) & plant.may_be_late[items] & (posted.ordered.cumsum(axis=1) > 0)
            own = posted.firsts[:, None] + BACKLOG * plant.periods + np.arange(plant.periods)
            late = read(np.where(is_own, own, posted.late)) + read(posted.kept)
            deliveries[items] = plant.demand[items] - np.diff(late, axis=1, prepend=0.0) - read(posted.lost)
            waste[items] = read(posted.waste) + self._expired[items]
        lots = started(read(self._counts), self._sizes[:, None])
        orders = {at: solved_orders(self._draft, line, value) for at, line in self._lines.items()}
        return plan_of(plant, lots, np.maximum(deliveries, 0.0), waste, orders)

    def hints_of(self, plan: Plan) -> Hints:
        """Any variable that is left out costs a linear programme of the whole plant."""
        ledger = ledger_of(self._plant, plan)
        lots, shortfall = ledger.lots * ledger.is_lot, np.maximum(self._plant.safety_stock - ledger.stock, 0.0)
        hints: list[tuple[Variables, np.ndarray]] = []
        for items, routes, posted in self._levels:
            variables, values = item_hints(
                posted, lots[routes], ledger.unmet[items], shortfall[items], ledger.waste[items]
            )
            hints.append((variables_at(self._draft, variables), values))
        for blocks, table in (
            (self._overtime, ledger.overtime),
            (self._opened, ledger.is_busy),
            (self._forecasts, lots),
        ):
            hints += [(variables, table[cells]) for variables, cells in blocks]
        for runs in ledger.lines:
            variables, values = line_values(self._lines[runs.line.resource], runs.periods)
            hints.append((variables_at(self._draft, variables), values))
        return hints


def _has_room_for_a_tour(plant: PlantArrays, line: PlantLine) -> Bools:
    """By period: whether the least runs of two states, with a changeover to each, fit into it."""
    rules, pace = line.rules, np.full(len(line.rules.states), np.inf)
    np.minimum.at(pace, line.state, plant.unit_time[line.uses])
    times = rules.min_run * np.where(rules.min_run > 0, pace, 0.0) + np.where(rules.is_allowed, rules.time, np.inf).min(
        0
    )
    room = plant.capacity[line.resource] + plant.max_overtime[line.resource]
    return np.sort(times)[:2].sum() <= 1.01 * room + 100 * PLAN_CHECK


def _is_discrete(plant: PlantArrays, line: PlantLine) -> bool:
    """Whether one unit is a whole run, two never fit into a period, and nothing but cost hangs on a changeover."""
    rules, room = line.rules, plant.capacity[line.resource] + plant.max_overtime[line.resource]
    is_free = (
        not rules.time.any() and not line.frozen and np.isinf(rules.max_changeovers).all() and rules.cost.min() >= 0
    )
    fills_period = (2 * plant.unit_time[line.uses].min(initial=np.inf) > 1.01 * room + 100 * PLAN_CHECK).all()
    return bool(is_free and plant.is_integer and fills_period and ((rules.min_run > 0) & (rules.min_run <= 1)).all())


def _grouped(groups: Ints, count: int) -> list[Ints]:
    """The positions that belong to each group."""
    order = np.argsort(groups, kind="stable")
    return np.split(order, groups[order].searchsorted(np.arange(1, count + 1)))[:count]
