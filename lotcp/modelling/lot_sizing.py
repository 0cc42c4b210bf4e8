"""One LOTSIZING constraint as it is posted: its data, checked, and its variables."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.modelling.expressions import Variables, variables_at
from lotcp.modelling.labels.alignment import is_pandas, lined_up, values_of
from lotcp.modelling.labels.axes import Axis, label_text, tidy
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
_MAY_BE_ABSENT = np.isin(FIELDS, ["backlog_cost", "max_production", "max_inventory"])[:, None]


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

    @property
    def periods(self) -> int:
        return self.table.shape[1]

    @property
    def size(self) -> int:
        return BLOCKS * self.periods + COSTS


def item_data(
    name: str,
    first: int,
    fields: dict[str, Any],
    initial_inventory: float,
    lot_multiple: float | None,
    integer: bool,
    labels: Axis | None = None,
) -> ItemData:
    if np.ndim(fields["demand"]) != 1 or not len(fields["demand"]):
        raise InputError(f"item {name!r}, demand: must be a list with one number for each period")
    table = np.empty((len(FIELDS), len(fields["demand"])))
    for row, field in enumerate(FIELDS):
        value = fields[field]
        if is_pandas(value):
            value = lined_up(values_of(value), 0, value.index, labels, f"item {name!r}, {field}")[0]
        try:
            table[row] = _with_none_as_infinity(value)
        except (TypeError, ValueError):
            raise InputError(f"item {name!r}, {field}: must be a number, or {table.shape[1]} of them") from None
    valid = (table >= 0) & ((table < math.inf) | _MAY_BE_ABSENT)
    if not valid.all():
        row, period = np.argwhere(~valid)[0]
        cause = f"must be a finite number of at least 0, not {table[row, period]:g}"
        label = period + 1 if labels is None else label_text(labels.labels[period])
        raise InputError(f"item {name!r}, {FIELDS[row]}, period {label}: {cause}")
    if not (np.ndim(initial_inventory) == 0 and 0 <= initial_inventory < math.inf):
        raise InputError(f"item {name!r}, initial_inventory: must be a finite number of at least 0")
    if lot_multiple is not None and not (np.ndim(lot_multiple) == 0 and 0 < lot_multiple < math.inf):
        raise InputError(f"item {name!r}, lot_multiple: must be a finite number above 0")
    return ItemData(
        name,
        first,
        table,
        float(initial_inventory),
        _step(lot_multiple, integer, table[_DEMAND].sum()),
        integer,
        labels,
    )


def _with_none_as_infinity(value: Any) -> Any:
    if isinstance(value, list | tuple) and None in value:
        return [math.inf if entry is None else entry for entry in value]
    return math.inf if value is None else value


def _step(lot_multiple: float | None, integer: bool, volume: float) -> float:
    if lot_multiple is None or not integer:
        return float(lot_multiple or integer)
    # The whole multiples of 2.5 are those of 5, and of 33.333333 those of 100, if no lot is so large as to tell.
    simple = Fraction(lot_multiple).limit_denominator(100)
    if simple and abs(simple - lot_multiple) * (volume / lot_multiple + 2 * simple.denominator) < PLAN_CHECK:
        return float(simple.numerator)
    return float(Fraction(lot_multiple).limit_denominator(10**6).numerator or 1)


class LotSizing:
    """The variables of one item, as `Model.lot_sizing` returns them. The first four are arrays over periods."""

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
    def cost(self) -> Variables:
        """The sum of the four partial costs."""
        return self._cost(TOTAL)

    def _block(self, kind: int) -> Variables:
        start = self._data.first + kind * self._data.periods
        return variables_at(self._owner, np.arange(start, start + self._data.periods), tidy([self._data.period_labels]))

    def _cost(self, kind: int) -> Variables:
        return variables_at(self._owner, np.array(self._data.first + BLOCKS * self._data.periods + kind))

    def __repr__(self) -> str:
        return f"LotSizing({self.name!r}, periods={self._data.periods})"
