"""An item that uses fields beyond the paper's, seen through the same attributes as any other."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.modelling.bill import NO_VARIABLE
from lotcp.modelling.expressions import Expression, Variables, as_quantity, variables_at
from lotcp.modelling.labels.axes import tidy
from lotcp.modelling.lot_sizing import ItemRoutes, LotSizing
from lotcp.modelling.sparse.sums import Sums


class PostedRoutes(NamedTuple):
    """By route. Variables are also by the period in which a lot starts, and `NO_VARIABLE` where there are none."""

    item: Ints
    names: list[str]
    lead_time: Ints
    yields: Floats
    size: Floats
    """A lot is its count times this."""
    arriving: Floats
    """What arrives of it is its count times this."""
    counts: Ints
    setups: Ints
    startups: Ints
    makes: Ints
    """Whether there is a lot, where a minimum lot needs that apart from the setup."""

    def arrived(self, items: int) -> Sums:
        return Sums.of(self.counts).sent(np.arange(len(self.item)), self.item, items, self.arriving, self.lead_time)


@dataclass(frozen=True, eq=False)
class PostedItems:
    """What stands beside the LOTSIZING constraints of items that were posted together. All is by item."""

    firsts: Ints
    lead_time: Ints
    """Of their constraints."""
    is_split: Bools
    """Whether the routes have variables of their own."""
    routes: PostedRoutes
    demand: Sums
    """As it was given."""
    ordered: Floats
    inventory: Sums
    balance: Sums
    """Of a split item: what its routes and lost sales bring, less its constraint's lots. It is zero in every plan."""
    late: Ints
    """The backlog, where it is not the constraint's own."""
    lost: Ints
    shortfall: Ints
    waste: Ints
    kept: Ints
    """Stock that is kept from waiting customers. It adds to the constraint's own stock and backlog alike."""
    costs: dict[str, tuple[Bools, Sums]]
    """By the items' attribute: those that have more of it than their constraint's own, and how much."""
    given: dict[str, Bools]
    """By field: where it is in effect."""
    rows: range
    """Their positions in the draft."""

    @cached_property
    def first_route(self) -> Ints:
        """With one more entry, for the end."""
        return self.routes.item.searchsorted(np.arange(len(self.firsts) + 1))

    @cached_property
    def quickest(self) -> Ints:
        """The first of the routes with the least lead time."""
        return np.lexsort((self.routes.lead_time, self.routes.item))[self.first_route[:-1]]


class RouteLots(NamedTuple):
    """One of `PostedRoutes`."""

    name: str
    lead_time: int
    share: float
    size: float
    counts: Ints
    setup: Ints
    startup: Ints | None


class Extension:
    """One item's part of `PostedItems`."""

    def __init__(self, owner: object, posted: PostedItems, at: int) -> None:
        self._owner, self.posted, self.at = owner, posted, at

    @cached_property
    def routes(self) -> list[RouteLots]:
        routes = self.posted.routes
        return [
            RouteLots(
                routes.names[at],
                *(routes.lead_time.item(at), routes.yields.item(at), routes.size.item(at)),
                *(routes.counts[at], routes.setups[at], _unless_absent(routes.startups[at])),
            )
            for at in range(*self.posted.first_route[self.at : self.at + 2])
        ]

    @property
    def is_split(self) -> bool:
        return self.posted.is_split.item(self.at)

    @cached_property
    def costs(self) -> dict[str, Expression]:
        costs = self.posted.costs.items()
        return {kind: sums.total(self._owner, self.at) for kind, (has, sums) in costs if has[self.at]}

    @property
    def given(self) -> list[str]:
        return [field for field, has in self.posted.given.items() if has[self.at]]

    @property
    def demand(self) -> Expression:
        return self.posted.demand.expression(self._owner, self.at)


def _unless_absent(variables: Ints) -> Ints | None:
    return None if variables[0] == NO_VARIABLE else variables


class ExtendedItem(LotSizing):
    def __init__(self, core: LotSizing, extension: Extension) -> None:
        super().__init__(core._owner, core._data)
        self._core, self._extension, self._posted, self._at = core, extension, extension.posted, extension.at

    @cached_property
    def routes(self) -> ItemRoutes:
        routes, axes = self._extension.routes, self._route_axes([route.name for route in self._extension.routes])
        lots: Expression = variables_at(self._owner, np.array([route.counts for route in routes]), axes)
        sizes = np.array([[route.size] for route in routes])
        setup, startup = variables_at(self._owner, np.array([route.setup for route in routes]), axes), None
        if all(route.startup is not None for route in routes):
            startup = variables_at(self._owner, np.array([route.startup for route in routes]), axes)
        names = [route.name for route in routes]
        return ItemRoutes(self, names, lots if (sizes == 1).all() else lots * sizes, setup, startup)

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

    @cached_property
    def inventory(self) -> Expression:  # type: ignore[override]
        own = self._core.inventory
        if not isinstance(own, Variables):
            return own
        early, kept = self._posted.inventory.constant[self._at], self._own(self._posted.kept)
        return as_quantity(own + early) if early.any() else own if kept is None else as_quantity(own + kept)

    @cached_property
    def backlog(self) -> Expression:  # type: ignore[override]
        late, kept = self._own(self._posted.late), self._own(self._posted.kept)
        return late if late is not None else self._core.backlog if kept is None else self._core.backlog + kept

    @property
    def lost_sales(self) -> Expression:
        return self._or_zeros(self._posted.lost)

    @property
    def shortfall(self) -> Expression:
        return self._or_zeros(self._posted.shortfall)

    @property
    def waste(self) -> Expression:
        return self._or_zeros(self._posted.waste)

    @property
    def _ordered(self) -> Floats:
        return self._posted.ordered[self._at]

    @property
    def production_cost(self) -> Expression:  # type: ignore[override]
        return self._core.production_cost + self._further_cost("production_cost")

    @cached_property
    def holding_cost(self) -> Expression:  # type: ignore[override]
        return as_quantity(self._core.holding_cost + self._further_cost("holding_cost"))

    @property
    def backlog_cost(self) -> Expression:  # type: ignore[override]
        return self._core.backlog_cost + self._further_cost("backlog_cost")

    @property
    def setup_cost(self) -> Expression:  # type: ignore[override]
        return self._core.setup_cost + self._further_cost("setup_cost")

    @cached_property
    def cost(self) -> Expression:  # type: ignore[override]
        return as_quantity(sum(self._extension.costs.values(), self._core.cost))

    @property
    def cost_by_period(self) -> Expression:
        further = (sums.expression(self._owner, self._at) for has, sums in self._posted.costs.values() if has[self._at])
        return as_quantity(sum(further, self._core.cost_by_period))

    def _further_cost(self, kind: str) -> Expression:
        return self._extension.costs[kind] if kind in self._extension.costs else super()._further_cost(kind)

    def _own(self, table: Ints) -> Variables | None:
        return None if table[self._at, 0] == NO_VARIABLE else self._array(table[self._at])

    def _or_zeros(self, table: Ints) -> Expression:
        return self._zeros() if (own := self._own(table)) is None else own

    def _array(self, indices: Ints) -> Variables:
        return variables_at(self._owner, indices, tidy([self._data.period_labels]))
