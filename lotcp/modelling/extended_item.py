"""An item that uses fields beyond the paper's, seen through the same attributes as any other."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.expressions import Expression, Variables, variables_at
from lotcp.modelling.labels.axes import tidy
from lotcp.modelling.lot_sizing import ItemRoutes, LotSizing


class RouteLots(NamedTuple):
    """Variables by the period in which a lot starts."""

    name: str
    lead_time: int
    counts: Ints
    size: float
    """A lot is its count times this."""
    setup: Ints
    startup: Ints | None
    makes: Ints | None = None
    """Whether there is a lot, where a minimum lot needs that apart from the setup."""


@dataclass
class Extension:
    """What stands beside the item's LOTSIZING."""

    routes: list[RouteLots]
    demand: Expression
    """As it was given."""
    inventory: Expression
    late: Ints | None
    """The backlog, where it is not the constraint's own."""
    lost: Ints | None
    shortfall: Ints | None
    costs: dict[str, Expression]
    """By the item's attribute: what it has beyond the constraint's own."""
    given: list[str]
    """The fields that are in effect."""

    @property
    def is_split(self) -> bool:
        """Whether the routes have variables of their own."""
        return len(self.routes) > 1 or self.lost is not None


class ExtendedItem(LotSizing):
    def __init__(self, core: LotSizing, extension: Extension) -> None:
        super().__init__(core._owner, core._data)
        self._core, self._extension = core, extension

    @cached_property
    def routes(self) -> ItemRoutes:
        routes, axes = self._extension.routes, self._route_axes([route.name for route in self._extension.routes])
        lots: Expression = variables_at(self._owner, np.array([route.counts for route in routes]), axes)
        sizes = np.array([[route.size] for route in routes])
        setup, startup = variables_at(self._owner, np.array([route.setup for route in routes]), axes), None
        if all(route.startup is not None for route in routes):
            startup = variables_at(self._owner, np.array([route.startup for route in routes]), axes)
        return ItemRoutes(
            [route.name for route in routes], lots if (sizes == 1).all() else lots * sizes, setup, startup
        )

    @cached_property
    def production(self) -> Expression:  # type: ignore[override]
        if self._data.is_production:
            return self._array(np.roll(self._core.production.indices, -self._data.lead_time))
        lots = self.routes.production
        return lots[0] if len(lots) == 1 else lots.sum(axis=0)

    @cached_property
    def setup(self) -> Expression:  # type: ignore[override]
        setups = self.routes.setup
        return setups[0] if len(setups) == 1 else setups.max(axis=0)

    @cached_property
    def startup(self) -> Expression:
        startups = self.routes.startup
        return startups[0] if len(startups) == 1 else startups.max(axis=0)

    @property
    def inventory(self) -> Expression:  # type: ignore[override]
        return self._extension.inventory

    @property
    def backlog(self) -> Expression:  # type: ignore[override]
        return self._core.backlog if self._extension.late is None else self._array(self._extension.late)

    @property
    def lost_sales(self) -> Expression:
        return super().lost_sales if self._extension.lost is None else self._array(self._extension.lost)

    @property
    def shortfall(self) -> Expression:
        return super().shortfall if self._extension.shortfall is None else self._array(self._extension.shortfall)

    @property
    def _ordered(self) -> Floats:
        return np.maximum(self._extension.demand._constant, 0.0)

    @property
    def production_cost(self) -> Expression:  # type: ignore[override]
        return self._core.production_cost + self._further_cost("production_cost")

    @property
    def holding_cost(self) -> Expression:  # type: ignore[override]
        return self._core.holding_cost + self._further_cost("holding_cost")

    @property
    def backlog_cost(self) -> Expression:  # type: ignore[override]
        return self._core.backlog_cost + self._further_cost("backlog_cost")

    @property
    def setup_cost(self) -> Expression:  # type: ignore[override]
        return self._core.setup_cost + self._further_cost("setup_cost")

    @property
    def cost(self) -> Expression:  # type: ignore[override]
        return sum(self._extension.costs.values(), self._core.cost)

    def _further_cost(self, kind: str) -> Expression:
        return self._extension.costs[kind] if kind in self._extension.costs else super()._further_cost(kind)

    def _array(self, indices: Ints) -> Variables:
        return variables_at(self._owner, indices, tidy([self._data.period_labels]))
