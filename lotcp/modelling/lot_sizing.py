"""One LOTSIZING constraint as it is posted: its data, checked, and its variables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError, suggest
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.modelling.expressions import Expression, Variables, as_quantity, variables_at
from lotcp.modelling.labels.alignment import is_pandas, lined_up, values_of
from lotcp.modelling.labels.axes import Axes, Axis, axis_of, label_text, tidy
from lotcp.propagators.items import BACKLOG, BLOCKS, COSTS, INVENTORY, PRODUCTION, SETUP, TOTAL

# The rows of an item's table. The first four are the cost rates of its four blocks of variables.
FIELDS = (
    "unit_cost",
    "holding_cost",
    "backlog_cost",
    "setup_cost",
    "demand",
    "min_production",
    "max_production",
    "min_inventory",
    "max_inventory",
    "min_lot",
)
_DEMAND = FIELDS.index("demand")
_MAY_BE_ABSENT = ("backlog_cost", "lost_sales_cost", "max_production", "max_inventory", "max_changeovers")


@dataclass(frozen=True)
class ItemData:
    name: str
    first: int
    table: Floats
    """FIELDS by periods. An absent limit or backlog cost is infinite."""
    initial_inventory: float
    step: float
    integer: bool
    period_labels: Axis | None = None
    lead_time: int = 0
    """The table is by the period of arrival, and nothing arrives in this many first periods."""
    is_production: bool = True
    """Whether its lots, `lead_time` periods earlier, are the item's production, and not a mixture of inflows."""
    least_yield: float = 1.0
    """Of its routes. The table counts what arrives, so an error in it may be this share of one in a lot."""

    @property
    def periods(self) -> int:
        return self.table.shape[1]

    @property
    def size(self) -> int:
        return BLOCKS * self.periods + COSTS


def item_data(name: str, first: int, fields: dict[str, Any], labels: Axis | None = None) -> ItemData:
    place, opening, closing = f"item {name!r}", fields["initial_inventory"], fields["closing_backlog_cost"]
    if np.ndim(fields["demand"]) != 1 or not len(fields["demand"]):
        raise InputError(f"{place}, demand: must be a list with one number for each period")
    table = checked_table(place, FIELDS, fields, len(fields["demand"]), labels)
    for field, value in (("initial_inventory", opening), ("closing_backlog_cost", closing)):
        if value is None or not (np.ndim(value) == 0 and 0 <= value < math.inf):
            raise InputError(f"{place}, {field}: must be a finite number of at least 0")
    table[BACKLOG, -1] += closing
    integer = is_whole_by_default(place, fields["lot_multiple"], fields["integer"])
    step = lot_step(fields["lot_multiple"], integer, table[_DEMAND].sum())
    return ItemData(name, first, table, float(opening), step, integer, labels)


def checked_table(
    place: str, names: Sequence[str], fields: dict[str, Any], periods: int, labels: Axis | None
) -> Floats:
    """These fields by periods."""
    table = np.empty((len(names), periods))
    for row, field in enumerate(names):
        value = fields[field]
        if is_pandas(value):
            value = lined_up(values_of(value), 0, value.index, labels, f"{place}, {field}")[0]
        try:
            table[row] = _with_none_as_infinity(value)
        except (TypeError, ValueError):
            raise InputError(f"{place}, {field}: must be a number, or {periods} of them") from None
    valid = (table >= 0) & ((table < math.inf) | np.array([[field in _MAY_BE_ABSENT] for field in names]))
    if not valid.all():
        row, period = np.argwhere(~valid)[0]
        cause = f"must be a finite number of at least 0, not {table[row, period]:g}"
        label = period + 1 if labels is None or labels.former is not None else label_text(labels.labels[period])
        raise InputError(f"{place}, {names[row]}, period {label}: {cause}")
    return table


def _with_none_as_infinity(value: Any) -> Any:
    if isinstance(value, list | tuple) and None in value:
        return [math.inf if entry is None else entry for entry in value]
    return math.inf if value is None else value


def is_whole_by_default(place: str, lot_multiple: float | None, integer: bool | None) -> bool:
    """Whether lots are whole. Packs of 3.785 are not, unless that is asked for."""
    if lot_multiple is not None and not (np.ndim(lot_multiple) == 0 and 0 < lot_multiple < math.inf):
        raise InputError(f"{place}, lot_multiple: must be a finite number above 0")
    return bool(lot_multiple is None or lot_multiple % 1 == 0) if integer is None else bool(integer)


def lot_steps(multiples: Floats, integer: bool, volumes: Floats) -> Floats:
    """`lot_step` for many, where 0 stands for no multiple."""
    steps = np.where(multiples > 0, multiples, float(integer))
    for at in np.flatnonzero(integer & (multiples % 1 != 0)).tolist():
        steps[at] = lot_step(multiples.item(at), integer, volumes.item(at))
    return steps


def lot_step(lot_multiple: float | None, integer: bool, volume: float) -> float:
    if lot_multiple is None or not integer:
        return float(lot_multiple or integer)
    # The whole multiples of 2.5 are those of 5, and of 33.333333 those of 100, if no lot is so large as to tell.
    simple = Fraction(lot_multiple).limit_denominator(100)
    if simple and abs(simple - lot_multiple) * (volume / lot_multiple + 2 * simple.denominator) < PLAN_CHECK:
        return float(simple.numerator)
    return float(Fraction(lot_multiple).limit_denominator(10**6).numerator or 1)


@dataclass(frozen=True, eq=False)
class Route:
    """One route of one item. Its arrays are by the period in which lots start."""

    item: "LotSizing"
    name: str
    production: Expression
    setup: Expression

    @property
    def title(self) -> str:
        return f"{self.item.name} by {self.name}" if len(self.item.routes) > 1 else str(self.item.name)


class ItemRoutes:
    """An item's lots, setups and start-ups, as arrays of routes by the periods in which lots start."""

    def __init__(
        self, of: Any, names: list[str], production: Expression, setup: Expression, startup: Expression | None = None
    ) -> None:
        """`of` is the item, or a sequence of them."""
        self._of, self.names, self.production, self.setup, self._startup = of, names, production, setup, startup

    def __getitem__(self, key: int | str) -> Any:
        """One `Route`, by its name or position. Of a table, that of each item."""
        if not isinstance(self._of, LotSizing):
            return [item.routes[key] for item in self._of]
        if isinstance(key, str) and key not in self.names:
            raise InputError(f"item {self._of.name!r} has no route {key!r:.60}; {suggest(key, self.names[:30])}")
        at = self.names.index(key) if isinstance(key, str) else range(len(self))[key]
        return Route(self._of, self.names[at], self.production[at], self.setup[at])

    def __iter__(self) -> Iterator[Any]:
        return (self[at] for at in range(len(self)))

    @cached_property
    def startup(self) -> Expression:
        """Booleans: a setup that follows a period without one."""
        return self.setup & ~self.setup.shift() if self._startup is None else self._startup

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"ItemRoutes({', '.join(map(repr, self.names))})"


class LotSizing:
    """The variables of one item, as `Model.lot_sizing` returns them. All but the costs are arrays over periods."""

    def __init__(self, owner: object, data: ItemData) -> None:
        self._owner, self._data = owner, data

    @property
    def name(self) -> str:
        return self._data.name

    @cached_property
    def production(self) -> Variables:
        return self._block(PRODUCTION)

    @cached_property
    def inventory(self) -> Variables:
        """Stock on hand at each period's close."""
        return self._block(INVENTORY)

    @cached_property
    def backlog(self) -> Variables:
        """Demand that is late at each period's close; zero without a backlog cost."""
        return self._block(BACKLOG)

    @cached_property
    def setup(self) -> Variables:
        """Booleans. Production needs a setup, but a setup does not need production."""
        return self._block(SETUP)

    @cached_property
    def routes(self) -> ItemRoutes:
        """An item without routes is its own one route."""
        axes = self._route_axes([self.name])
        lots, setups = (variables_at(self._owner, part.indices[None], axes) for part in (self.production, self.setup))
        return ItemRoutes(self, [self.name], lots, setups)

    @cached_property
    def startup(self) -> Expression:
        """Booleans: a setup that follows a period without one."""
        return self.routes.startup[0]

    @property
    def lost_sales(self) -> Expression:
        return self._zeros()

    @property
    def shortfall(self) -> Expression:
        """How far the stock is below the safety stock."""
        return self._zeros()

    @property
    def waste(self) -> Expression:
        """What is thrown away at the end of its shelf life."""
        return self._zeros()

    @cached_property
    def deliveries(self) -> Expression:
        """To customers, whose demand is the constant part of an expression."""
        return as_quantity(self.backlog.shift() - self.backlog - self.lost_sales + self._ordered)

    @property
    def _ordered(self) -> Floats:
        return self._data.table[_DEMAND]

    @property
    def production_cost(self) -> Variables:
        return self._cost(PRODUCTION)

    @property
    def holding_cost(self) -> Variables:
        return self._cost(INVENTORY)

    @property
    def backlog_cost(self) -> Variables:
        return self._cost(BACKLOG)

    @property
    def setup_cost(self) -> Variables:
        return self._cost(SETUP)

    @property
    def startup_cost(self) -> Expression:
        return self._further_cost("startup_cost")

    @property
    def lost_sales_cost(self) -> Expression:
        return self._further_cost("lost_sales_cost")

    @property
    def shortfall_cost(self) -> Expression:
        return self._further_cost("shortfall_cost")

    @property
    def waste_cost(self) -> Expression:
        return self._further_cost("waste_cost")

    @property
    def cost(self) -> Variables:
        """The sum of the partial costs."""
        return self._cost(TOTAL)

    @cached_property
    def cost_by_period(self) -> Expression:
        """Adds up to `cost`. A lot and its setup count in the period in which it starts."""
        rates = np.nan_to_num(self._data.table[:BLOCKS], posinf=0.0)
        lots, held, late, setups = (self._block(kind) * rates[kind] for kind in range(BLOCKS))
        return as_quantity(held + late + np.roll(lots + setups, -self._data.lead_time))

    def _further_cost(self, _kind: str) -> Expression:
        return Expression(self._owner, np.zeros(()))

    def _zeros(self) -> Expression:
        return Expression(self._owner, np.zeros(self._data.periods), axes=tidy([self._data.period_labels]))

    def _route_axes(self, names: list[str]) -> Axes:
        return axis_of(names), self._data.period_labels

    def _block(self, kind: int) -> Variables:
        start = self._data.first + kind * self._data.periods
        return variables_at(self._owner, np.arange(start, start + self._data.periods), tidy([self._data.period_labels]))

    def _cost(self, kind: int) -> Variables:
        return variables_at(self._owner, np.array(self._data.first + BLOCKS * self._data.periods + kind))

    def __repr__(self) -> str:
        return f"LotSizing({self.name!r}, periods={self._data.periods})"
