"""The lots of items, route by route.

An item's LOTSIZING counts what arrives, when it arrives. With one route and no lost sales, that constraint's lots are
the item's own. Otherwise they are all that flows in, and one row a period splits them into the routes' lots and the
lost sales.
"""

from typing import Any

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import NEGLIGIBLE
from lotcp.modelling.bill import NO_VARIABLE
from lotcp.modelling.extended_item import PostedRoutes
from lotcp.modelling.fields.item_rows import ItemRows
from lotcp.modelling.fields.reading import ItemFields
from lotcp.modelling.sparse.sums import Sums
from lotcp.propagators.items import SETUP


def moved(table: Any, periods: Ints) -> Any:
    """Each row that many periods later. What would leave the horizon comes round, as lots that cannot be."""
    if not periods.any():
        return table
    return np.take_along_axis(table, (np.arange(table.shape[1]) - periods[:, None]) % table.shape[1], axis=1)


class Lots:
    """The routes of some items, on their way into a model."""

    def __init__(self, items: ItemFields, may_lose: Bools) -> None:
        self._items, self._may_lose = items, may_lose
        self._routes = routes = items.routes
        counts = np.bincount(routes.item, minlength=len(items.names))
        self._first_route, self._is_alone = np.cumsum(counts) - counts, counts[routes.item] == 1
        self.is_split = (counts > 1) | may_lose
        self._is_apart = self.is_split[routes.item]
        self._periods = periods = items.demand.periods
        self._in_time = np.arange(periods) + routes.lead_time[:, None] < periods

        step, self._pack = routes.step[:, None], np.where(routes.step > 0, routes.step, 1.0)
        rounded = np.ceil(routes.min_lot / self._pack[:, None] - NEGLIGIBLE) * step
        self._least = np.where(step > 0, rounded, routes.min_lot)
        # A setup without a lot takes one more Boolean, which is spared where routes are only alternatives.
        may_idle = self._is_alone | routes.has_startups
        self._has_minimum = (self._least > step * may_idle[:, None]) & self._is_apart[:, None]
        self._has_flag = self._has_minimum.any(axis=1) & may_idle
        self._sizes = periods * (2 * self._is_apart + routes.has_startups + self._has_flag.astype(int))

    @property
    def sizes(self) -> Ints:
        """By item: the number of its routes' variables."""
        return np.add.reduceat(self._sizes, self._first_route)

    def constraint_series(self) -> dict[str, Floats]:
        """Of each item's LOTSIZING. One that is split leaves costs and limits to its routes."""
        routes, first, is_split = self._routes, self._first_route, self.is_split[:, None]
        lead_time, share = routes.lead_time[first], routes.yields[first, None]
        scales = {"unit_cost": 1 / share, "setup_cost": 1.0}
        series = {
            field: np.where(
                is_split, neutral, moved(getattr(routes, field)[first], lead_time) * scales.get(field, share)
            )
            for field, neutral in (dict.fromkeys((*scales, "min_production", "min_lot"), 0.0)).items()
        }
        most = np.where(is_split, np.inf, moved(routes.max_production[first], lead_time) * share)
        return series | {"max_production": most}

    def constraint_fields(self) -> dict[str, np.ndarray]:
        """The same for those of `ItemData` that are one number."""
        routes, first, any_route = self._routes, self._first_route, self._items.by_item
        has_yield, quickest = any_route(routes.yields != 1), np.minimum.reduceat(routes.lead_time, first)
        is_whole = ~(any_route(~routes.is_whole | (self._is_apart & (routes.step != 1))) | has_yield | self._may_lose)
        return {
            "step": np.where(self.is_split, is_whole, (routes.step * routes.yields)[first]),
            "integer": is_whole,
            "lead_time": quickest * ~self._may_lose,
            "is_production": ~(self._may_lose | has_yield | any_route(routes.lead_time != quickest[routes.item])),
            "least_yield": np.minimum.reduceat(routes.yields, first),
        }

    def make_variables(self, item_rows: ItemRows, inflow: Ints) -> PostedRoutes:
        """`inflow` are the lots of the items' constraints."""
        routes, is_apart, item, lead = self._routes, self._is_apart, self._routes.item, self._routes.lead_time
        names = [
            item_rows.names[owner] if is_alone else f"{item_rows.names[owner]} by {name}"
            for owner, is_alone, name in zip(item.tolist(), self._is_alone.tolist(), routes.names, strict=True)
        ]
        before = np.cumsum(self._sizes) - self._sizes
        firsts = item_rows.next_variable[item] + before - before[self._first_route][item]
        self._rows = rows = ItemRows(
            item_rows.draft, names, item_rows.items[item], firsts, self._periods, item_rows.labels
        )
        setups = rows.variables("setup", is_apart, 1.0, True, lead)
        startups = rows.variables("startup", routes.has_startups, self._in_time, True, lead)
        makes = rows.variables("lot", self._has_flag, 1.0, True, lead)
        counts = np.maximum(
            rows.variables("production", is_apart & (self._pack == 1), np.inf, routes.step > 0, lead),
            rows.variables("multiples", is_apart & (self._pack != 1), np.inf, True, lead),
        )
        own = moved(inflow[item[~is_apart]], -lead[~is_apart])
        counts[~is_apart], setups[~is_apart] = own, own + SETUP * self._periods
        item_rows.next_variable += self.sizes
        item_rows.arrays += rows.arrays
        sizes = np.where(is_apart, self._pack, 1 / routes.yields), np.where(is_apart, self._pack * routes.yields, 1.0)
        return PostedRoutes(item, routes.names, lead, routes.yields, *sizes, counts, setups, startups, makes)

    def post_rows(self, posted: PostedRoutes) -> None:
        routes, rows, is_apart = self._routes, self._rows, self._is_apart[:, None]
        if not (is_apart.any() or routes.lead_time.any() or routes.has_startups.any()):
            return
        counts, setups = Sums.of(posted.counts), Sums.of(posted.setups)
        if routes.has_startups.any():
            self._post_startups(Sums.of(posted.startups), setups)
        if is_apart.any():
            makes = np.where(posted.makes == NO_VARIABLE, posted.setups, posted.makes)
            lots, least, most = counts * posted.size[:, None], routes.min_production, routes.max_production
            rows.post("setup", Sums.of(makes) - setups, high=0.0, where=self._has_flag, is_definition=True)
            rows.post("lot", counts, high=0.0, where=is_apart, unless=makes, is_definition=True)
            rows.post("min_lot", lots - Sums.of(makes, self._least), 0.0, where=self._has_minimum)
            rows.post("min_production", lots, least, where=is_apart & (least > 0))
            rows.post("max_production", lots, high=most, where=is_apart & (most < np.inf))
        rows.post("lead_time", counts, high=0.0, where=~self._in_time)
        rows.post("last setups", setups, high=0.0, where=~self._in_time)

    def _post_startups(self, startups: Sums, setups: Sums) -> None:
        """Held from both sides, so that a model may reward a start-up or its absence."""
        rows, applies = self._rows, self._in_time & self._routes.has_startups[:, None]
        growth, has_past = setups.growth(), np.arange(self._periods) > 0
        rows.post("startup", startups - growth, 0.0, where=applies, is_definition=True)
        rows.post("startup setup", startups - setups, high=0.0, where=applies, is_definition=True)
        rows.post("pause", startups + setups - growth, high=1.0, where=applies & has_past, is_definition=True)

    def costs(self, posted: PostedRoutes) -> dict[str, tuple[Bools, Sums]]:
        """Beyond the constraints' own, each with the items that have it."""
        routes, is_apart = self._routes, self._is_apart[:, None]
        charges = {
            "production_cost": (self.is_split, posted.counts, posted.size[:, None] * routes.unit_cost * is_apart),
            "setup_cost": (self.is_split, posted.setups, routes.setup_cost * is_apart),
            "startup_cost": (self._items.by_item(routes.has_startups), posted.startups, routes.startup_cost),
        }
        return {
            kind: (has, Sums.of(variables, rates).sent(np.arange(len(routes.item)), routes.item, len(has)))
            for kind, (has, variables, rates) in charges.items()
            if has.any()
        }
