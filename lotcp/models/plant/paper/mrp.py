"""The lot-for-lot plan of an MRP run (Orlicky, "Material Requirements Planning"), which takes no notice of capacity."""

from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import NEGLIGIBLE, PLAN_CHECK
from lotcp.models.plant.arrays import PlantArrays, delayed, sums_by
from lotcp.models.plant.ledger import plan_of
from lotcp.solving.result import Plan

Gathering = Callable[[Floats, Ints], None]
"""Moves the lots of some routes to earlier periods, in the table of all lots."""


def mrp_plan(plant: PlantArrays, routes: Ints | None = None, gather: Gathering | None = None) -> Plan:
    """Each item takes one of `routes`, by default its first. The plan may break rules.

    `gather` has each level's lots before they draw on their components.
    """
    run = _MrpRun(plant, plant.first_route if routes is None else routes)
    run.explode(gather)
    if len(plant.parent):
        run.cut_to_components()
    return plan_of(plant, run.lots)


class _Expiry:
    """How much of some items is thrown away, first in, first out, as their lots are planned one after another."""

    def __init__(self, plant: PlantArrays, items: Ints, supply: Floats, gross: Floats) -> None:
        self._at = at = np.flatnonzero(plant.may_be_wasted[items])
        self._lives, self._wasted = plant.shelf_life[items[at]].astype(np.int64), np.zeros(len(items))
        self._unused = np.cumsum(delayed(supply[at], self._lives) - gross[at], axis=1)
        self._without_lots = np.maximum.accumulate(self._unused, axis=1)
        self._planned = np.zeros((len(at), plant.periods + 1))
        """What lots bring before each period."""

    def wasted_by(self, periods: Ints, planned: Floats) -> Floats:
        """In all, by the close of these periods, given what lots bring before them."""
        at, rows, due = self._at, np.arange(len(self._at)), periods[self._at]
        if len(at):
            self._planned[rows, due] = planned[at]
            expired = self._planned[rows, np.clip(due - self._lives + 1, 0, due)]
            wasted = np.maximum(self._unused[rows, due] + expired, self._without_lots[rows, due])
            self._wasted[at] = np.maximum(self._wasted[at], wasted)
        return self._wasted


class _MrpRun:
    def __init__(self, plant: PlantArrays, chosen: Ints) -> None:
        self._plant, self._chosen = plant, chosen
        self._levels = [np.flatnonzero(plant.depth == depth) for depth in range(plant.depth.max() + 1)]
        routes = np.arange(len(plant.routes))
        self._forced = np.stack([self._raised(routes, t, plant.min_production[:, t]) for t in range(plant.periods)], 1)
        self.lots = self._forced.copy()

    def explode(self, gather: Gathering | None) -> None:
        """Net the requirements from the products down. What is due within the lead time goes into the first lot."""
        plant, count = self._plant, len(self._plant.items)
        target = np.maximum(plant.floor, plant.safety_stock)
        supply = plant.receipts + plant.arrivals(self._forced)
        supply[:, 0] += plant.opening
        gross = plant.demand.copy()
        for depth, items in enumerate(self._levels):
            routes, rows = self._chosen[items], np.arange(len(items))
            net = np.cumsum(gross[items] - supply[items], axis=1) + target[items]
            planned, expiry = np.zeros(len(items)), _Expiry(plant, items, supply[items], gross[items])
            for t in range(plant.periods):
                due, forced = np.minimum(t + plant.lead_time[routes], plant.periods - 1), self._forced[routes, t]
                lacking = np.maximum(net[rows, due] + expiry.wasted_by(due, planned) - planned, 0.0)
                lot = self._raised(
                    routes, t, forced + lacking * plant.arrives_in_time[routes, t] / plant.yields[routes]
                )
                self.lots[routes, t] = np.maximum(self._cut(routes, t, lot, plant.max_production[routes, t]), forced)
                planned += (self.lots[routes, t] - forced) * plant.yields[routes]
            if gather:
                gather(self.lots, routes)
            lines = np.flatnonzero(plant.depth[plant.parent] == depth)
            gross += sums_by(
                plant.component[lines], plant.quantity_per[lines, None] * self.lots[plant.drawer[lines]], count
            )
            if len(lines := np.flatnonzero(plant.depth[plant.item_of[plant.maker]] == depth)):
                made = plant.output_per[lines, None] * self.lots[plant.maker[lines]]
                supply += sums_by(plant.by_product[lines], delayed(made, plant.lead_time[plant.maker[lines]]), count)

    def cut_to_components(self) -> None:
        """Go forward in time, and put off what the components on hand do not allow, as the shop floor would."""
        plant, count = self._plant, len(self._plant.items)
        issued = plant.firm_demand + plant.draws(self._forced)
        supply = plant.receipts + plant.arrivals(self._forced) + plant.by_products(self._forced)
        supply[:, 0] += plant.opening
        stock, behind, expired, gone = np.zeros((4, count))
        perishables = np.flatnonzero(plant.may_be_wasted)
        lives = plant.shelf_life[perishables].astype(np.int64)
        drawing, making = (self._chosen_lines(routes) for routes in (plant.drawer, plant.maker))
        for t in range(plant.periods):
            stock += supply[:, t] - issued[:, t]
            for items, lines, outputs in zip(self._levels[::-1], drawing[::-1], making[::-1], strict=True):
                routes, parent, part = self._chosen[items], plant.parent[lines], plant.component[lines]
                least, extra, share = self._forced[routes, t], np.zeros(count), np.ones(count)
                behind[items] += self.lots[routes, t] - least
                wanted = self._raised(
                    routes, t, least + np.maximum(behind[items], 0.0) * plant.arrives_in_time[routes, t]
                )
                extra[items] = wanted - least
                needed = np.bincount(part, plant.quantity_per[lines] * extra[parent], count)
                on_hand = np.maximum(stock - plant.floor[:, t], 0.0)
                np.minimum.at(share, parent, on_hand[part] / np.maximum(needed[part], NEGLIGIBLE))
                most = np.minimum(least + share[items] * extra[items], plant.max_production[routes, t])
                self.lots[routes, t] = np.maximum(self._cut(routes, t, wanted, most), least)
                extra[items] = self.lots[routes, t] - least
                behind[items] -= extra[items]
                drawn = np.bincount(part, plant.quantity_per[lines] * extra[parent], count)
                stock, gone = stock - drawn, gone + drawn
                makers, made = np.append(routes, plant.maker[outputs]), np.append(items, plant.by_product[outputs])
                amounts = np.append(plant.yields[routes], plant.output_per[outputs]) * extra[plant.item_of[makers]]
                due = np.minimum(t + plant.lead_time[makers], plant.periods - 1)
                stock += np.bincount(made, amounts * (due == t), count)
                np.add.at(supply, (made, due), amounts)
            expired[perishables] += supply[perishables, np.maximum(t - lives, 0)] * (t >= lives)
            waste = np.maximum(expired - gone - issued[:, t], 0.0) * plant.may_be_wasted
            stock, gone = stock - waste, gone + issued[:, t] + waste

    def _chosen_lines(self, routes: Ints) -> list[Ints]:
        """By level: those of these lines that belong to a chosen route."""
        plant, items = self._plant, self._plant.item_of[routes]
        is_chosen = routes == self._chosen[items]
        return [np.flatnonzero(is_chosen & (plant.depth[items] == depth)) for depth in range(len(self._levels))]

    def _raised(self, routes: Ints, t: int, need: Floats) -> Floats:
        """The least legal lot that covers each need."""
        step = self._plant.step[routes]
        lot = np.where(need > PLAN_CHECK / 10, np.maximum(need, self._plant.min_lot[routes, t]), 0.0)
        return np.where(step > 0, np.ceil(lot / np.where(step > 0, step, 1.0) - NEGLIGIBLE) * step, lot)

    def _cut(self, routes: Ints, t: int, lot: Floats, most: Floats) -> Floats:
        """The largest legal lot that is no more than either."""
        step, lot = self._plant.step[routes], np.where(most < lot - NEGLIGIBLE, most, lot)
        lot = np.where(step > 0, np.floor(lot / np.where(step > 0, step, 1.0) + NEGLIGIBLE) * step, lot)
        return np.where(lot >= np.maximum(self._plant.min_lot[routes, t] - NEGLIGIBLE, 2 * PLAN_CHECK), lot, 0.0)
