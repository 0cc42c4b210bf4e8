"""The lot-for-lot plan of an MRP run (Orlicky, "Material Requirements Planning"), which takes no notice of capacity."""

from fractions import Fraction

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import NEGLIGIBLE, PLAN_CHECK
from lotcp.models.plant.arrays import PlantArrays, delayed, sums_by
from lotcp.models.plant.ledger import PlantLedger, plan_of
from lotcp.solving.result import Plan


def mrp_plan(plant: PlantArrays) -> Plan:
    """Each item takes its first route. The plan may break rules."""
    run = _MrpRun(plant)
    run.explode()
    if len(plant.parent):
        run.cut_to_components()
    return plan_of(plant, run.lots, PlantLedger(plant, run.lots).deliveries)


class _MrpRun:
    def __init__(self, plant: PlantArrays) -> None:
        self._plant = plant
        self._levels = [np.flatnonzero(plant.depth == depth) for depth in range(plant.depth.max() + 1)]
        self._step = plant.lot_multiple.copy()
        if plant.is_integer:  # the whole multiples of 2.5 are those of 5
            self._step[:] = [Fraction(step or 1).limit_denominator(10**6).numerator for step in self._step.tolist()]
        routes = np.arange(len(plant.routes))
        self._forced = np.stack([self._raised(routes, t, plant.min_production[:, t]) for t in range(plant.periods)], 1)
        self.lots = self._forced.copy()

    def explode(self) -> None:
        """Net the requirements from the products down. What is due within the lead time goes into the first lot."""
        plant = self._plant
        target = np.maximum(plant.floor, plant.safety_stock)
        supply = plant.receipts + plant.by_item(delayed(self._forced, plant.lead_time))
        gross = plant.demand.copy()
        for depth, items in enumerate(self._levels):
            routes, rows = plant.first_route[items], np.arange(len(items))
            net = np.cumsum(gross[items] - supply[items], axis=1) + target[items] - plant.opening[items, None]
            planned = np.zeros(len(items))
            for t in range(plant.periods):
                due, forced = np.minimum(t + plant.lead_time[routes], plant.periods - 1), self._forced[routes, t]
                need = np.maximum(net[rows, due] - planned, 0.0) * plant.arrives_in_time[routes, t]
                lot = self._raised(routes, t, forced + need)
                self.lots[routes, t] = np.maximum(self._cut(routes, t, lot, plant.max_production[routes, t]), forced)
                planned += self.lots[routes, t] - forced
            lines = np.flatnonzero(plant.depth[plant.parent] == depth)
            draws = plant.quantity_per[lines, None] * plant.by_item(self.lots)[plant.parent[lines]]
            gross += sums_by(plant.component[lines], draws, len(gross))

    def cut_to_components(self) -> None:
        """Go forward in time, and put off what the components on hand do not allow, as the shop floor would."""
        plant, count = self._plant, len(self._plant.items)
        is_firm = ~(plant.may_be_late | plant.may_be_lost)
        forced = plant.quantity_per[:, None] * plant.by_item(self._forced)[plant.parent]
        change = plant.receipts - plant.demand * is_firm - sums_by(plant.component, forced, count)
        change += plant.by_item(delayed(self._forced, plant.lead_time))
        stock, behind = plant.opening.copy(), np.zeros(count)
        lines_by_level = [np.flatnonzero(plant.depth[plant.parent] == depth) for depth in range(len(self._levels))]
        for t in range(plant.periods):
            stock += change[:, t]
            for items, lines in zip(self._levels[::-1], lines_by_level[::-1], strict=True):
                routes, parent, part = plant.first_route[items], plant.parent[lines], plant.component[lines]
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
                stock -= np.bincount(part, plant.quantity_per[lines] * extra[parent], count)
                due = np.minimum(t + plant.lead_time[routes], plant.periods - 1)
                stock[items] += extra[items] * (due == t)
                change[items, due] += extra[items]

    def _raised(self, routes: Ints, t: int, need: Floats) -> Floats:
        """The least legal lot that covers each need."""
        step = self._step[routes]
        lot = np.where(need > PLAN_CHECK / 10, np.maximum(need, self._plant.min_lot[routes, t]), 0.0)
        return np.where(step > 0, np.ceil(lot / np.where(step > 0, step, 1.0) - NEGLIGIBLE) * step, lot)

    def _cut(self, routes: Ints, t: int, lot: Floats, most: Floats) -> Floats:
        """The largest legal lot that is no more than either."""
        step, lot = self._step[routes], np.where(most < lot - NEGLIGIBLE, most, lot)
        lot = np.where(step > 0, np.floor(lot / np.where(step > 0, step, 1.0) + NEGLIGIBLE) * step, lot)
        return np.where(lot >= np.maximum(self._plant.min_lot[routes, t] - NEGLIGIBLE, 2 * PLAN_CHECK), lot, 0.0)
