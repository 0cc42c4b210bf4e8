"""Why a plant has no plan, where running totals show it: which item or resource, by which period, and by how much."""

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.plant.arrays import PlantArrays, sums_by
from lotcp.models.views import number

_RAISING = {"floor": "safety stock", "min_lot": "minimum lot", "min_production": "minimum production"}


def plant_obstacle(plant: PlantArrays) -> str | None:
    """A cause that proves the plant infeasible. None proves nothing."""
    if reason := _contradiction(plant) or _overflow(plant):
        return reason
    needs = _LeastOutput(plant)
    if not (reason := needs.obstacle()):
        return None
    for rule, words in _RAISING.items():
        limits = getattr(plant, rule)
        if limits.any() and not (eased := _LeastOutput(plant, without=rule)).obstacle():
            worst = int((needs.arrivals - eased.arrivals).max(axis=1).argmax())
            most = limits[worst if rule == "floor" else plant.routes_of(worst)].max()
            example = f", such as that of {number(most)} for item {plant.items[worst].name!r}" * bool(most)
            return f"{reason}, because of a {words}{example}"
    return reason


def _earliest(faults: Bools) -> list[tuple[int, int]]:
    """The row and the period of the first fault in time, if there is one."""
    return [(row, period) for period, row in np.argwhere(faults.T)[:1].tolist()]


def _contradiction(plant: PlantArrays) -> str | None:
    for item, t in _earliest(plant.floor > plant.ceiling + 2 * PLAN_CHECK):
        limits = f"{number(plant.floor[item, t])} is above the maximum {number(plant.ceiling[item, t])}"
        return f"item {plant.items[item].name!r}: in period {plant.labels[t]}, the minimum stock {limits}"
    is_forced = plant.min_production > 2 * PLAN_CHECK
    least, most = np.maximum(plant.min_production, plant.min_lot), plant.max_production * 1.0
    most[~plant.arrives_in_time] = 0.0
    for route, t in _earliest(is_forced & (least > most + 2 * PLAN_CHECK)):
        limit = f"the maximum is {number(most[route, t])}"
        limit = limit if plant.arrives_in_time[route, t] else "it would arrive after the last period"
        need = f"at least {number(least[route, t])} must be made, but {limit}"
        return f"{plant.route_in_words(route)}: in period {plant.labels[t]}, {need}"
    return None


def _overflow(plant: PlantArrays) -> str | None:
    """Only for items that go into no other, and are not thrown away, as any amount might go those ways."""
    inflow = plant.receipts + plant.arrivals(plant.min_production) + plant.by_products(plant.min_production)
    least = plant.opening[:, None] + np.cumsum(inflow - plant.demand, axis=1)
    least[plant.component] = least[plant.may_be_wasted] = 0.0
    sources = plant.route_counts + np.bincount(plant.by_product, plant.output_per, len(least))
    leeway = PLAN_CHECK * (2 + sources[:, None] * plant.periods) + 1e-12 * least
    for item, t in _earliest(least > plant.ceiling + leeway):
        limits = (
            f"stock cannot be less than {number(least[item, t])}, but the maximum is {number(plant.ceiling[item, t])}"
        )
        return f"item {plant.items[item].name!r}: in period {plant.labels[t]}, {limits}"
    return None


class _LeastOutput:
    """What every plan has started, and has had arrive, by each period's close. `without` names a rule to leave out."""

    def __init__(self, plant: PlantArrays, without: str = "") -> None:
        self._plant = plant
        floor, min_lot, forced = (getattr(plant, rule) * (rule != without) for rule in _RAISING)
        count, periods = plant.demand.shape
        firm = np.cumsum(np.where(plant.may_be_lost, plant.reserved, plant.demand), axis=1)
        firm = np.where(plant.may_be_late, plant.reserved.cumsum(axis=1), firm)
        on_hand = plant.opening[:, None] + np.cumsum(plant.receipts, axis=1)
        # Any amount of a by-product might come.
        on_hand[plant.by_product] = np.inf
        best_yield = np.maximum.reduceat(plant.yields, plant.first_route)[:, None]
        parents, parts, quantities, _ = _on_all_routes(plant, plant.drawer, plant.component, plant.quantity_per, 0.0)
        self._lead = np.minimum.reduceat(plant.lead_time, plant.first_route)
        smallest = np.minimum.reduceat(min_lot.min(axis=1) * plant.yields, plant.first_route)[:, None]
        forced = np.cumsum(plant.by_item(forced), axis=1)
        self._drawn, self.arrivals, self._starts = (np.zeros((count, periods)) for _ in range(3))
        # The check lets each lot and each stock be a little off, and that adds up from level to level.
        self._leeway = PLAN_CHECK * (2.0 + plant.route_counts * periods) + 1e-12 * firm.max(axis=1)
        for depth in range(plant.depth.max() + 1):
            items = np.flatnonzero(plant.depth == depth)
            due = np.maximum.accumulate(firm[items], axis=1) + self._drawn[items] + floor[items] - on_hand[items]
            due = np.maximum.accumulate(due, axis=1)
            due = np.where(due > self._leeway[items, None], due, 0.0)
            self.arrivals[items] = np.where(due > 0, np.maximum(due, smallest[items]), 0.0)
            arrival = np.minimum(np.arange(periods) + self._lead[items, None], periods - 1)
            needed = np.take_along_axis(self.arrivals[items], arrival, axis=1) / best_yield[items]
            self._starts[items] = np.maximum(needed, forced[items])
            self._leeway[items] /= best_yield[items, 0]
            lines = np.flatnonzero(plant.depth[parents] == depth)
            parent, part, quantity = parents[lines], parts[lines], quantities[lines]
            self._drawn += sums_by(part, quantity[:, None] * self._starts[parent], count)
            self._leeway += np.bincount(part, quantity * self._leeway[parent], count)

    def obstacle(self) -> str | None:
        """Of a shortage and an overload, the one that comes first."""
        return min([*self._shortage(), *self._overload()], key=lambda found: found[0], default=(0, None))[1]

    def _shortage(self) -> list[tuple[int, str]]:
        plant = self._plant
        most = np.where(plant.max_production < plant.min_lot - 2 * PLAN_CHECK, 0.0, plant.max_production)
        supply = np.cumsum(plant.arrivals(most), axis=1)
        faults = self.arrivals > supply + self._leeway[:, None]
        # A product that cannot be had is the cause, and its components' shortage only follows.
        faults &= (plant.depth == plant.depth[faults.any(axis=1)].min(initial=len(faults)))[:, None]
        for item, t in _earliest(faults):
            lead, users = self._lead[item], plant.parent[plant.component == item]
            who = (
                "demand, with what is reserved for released orders,"
                if plant.reserved[item, : t + 1].any()
                else "demand"
            )
            who += " needs"
            if self._drawn[item, t]:
                who = (
                    f"the lots of {plant.items[users[self._starts[users, t].argmax()]].name!r} and all other uses need"
                )
            limit = f"can arrive, with a lead time of {lead}" if t < lead else "can be made"
            short = f"{who} {number(self.arrivals[item, t] - supply[item, t])} more than is in stock, is due or {limit}"
            return [(t, f"item {plant.items[item].name!r}: by period {plant.labels[t]}, {short}")]
        return []

    def _overload(self) -> list[tuple[int, str]]:
        plant, count = self._plant, len(self._plant.resources)
        if not count:
            return []
        items, resources, unit_time, setup_time = _on_all_routes(
            plant, plant.user, plant.used, plant.unit_time, plant.setup_time
        )
        starts = self._starts[items]
        is_made = starts > self._leeway[items, None]
        needed = sums_by(resources, unit_time[:, None] * starts + setup_time[:, None] * is_made, count)
        available = np.cumsum(plant.capacity + plant.max_overtime, axis=1)
        leeway = np.bincount(resources, unit_time * self._leeway[items], count) + PLAN_CHECK * plant.periods
        for at, t in _earliest(needed > available * (1 + 1e-12) + leeway[:, None]):
            overtime = ", overtime included" * bool(plant.max_overtime[at, : t + 1].any())
            short = f"{number(needed[at, t] - available[at, t])} more than there is{overtime}"
            need = f"demand and setups need {number(needed[at, t])} of capacity, {short}"
            return [(t, f"resource {plant.resources[at].name!r}: by period {plant.labels[t]}, {need}")]
        return []


def _on_all_routes(
    plant: PlantArrays, routes: Ints, others: Ints, *amounts: Floats | float
) -> tuple[Ints, Ints, Floats, Floats]:
    """Each item and resource, or component, that all the item's routes name, with the least of two amounts."""
    count = others.max(initial=0) + 1
    pairs, pair = np.unique(routes * count + others, return_inverse=True)
    keys, key, ways = np.unique(
        plant.item_of[pairs // count] * count + pairs % count, return_inverse=True, return_counts=True
    )
    is_kept, least = ways == plant.route_counts[keys // count], np.full((2, len(keys)), np.inf)
    for own, amount in zip(least, amounts, strict=True):
        np.minimum.at(own, key, np.bincount(pair, np.broadcast_to(amount, pair.shape), len(pairs)))
    return keys[is_kept] // count, keys[is_kept] % count, least[0, is_kept], least[1, is_kept]
