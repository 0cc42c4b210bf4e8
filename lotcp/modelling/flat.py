"""A model as flat arrays: the form that every engine works on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.branching import BranchingRule
from lotcp.engine.domains import Domains
from lotcp.engine.propagator import Propagator
from lotcp.engine.sparse import by_column
from lotcp.engine.tolerances import INTEGRALITY, NEGLIGIBLE, ROUNDOFF
from lotcp.modelling.bill import Bill
from lotcp.modelling.locality import Locality, locality_of
from lotcp.modelling.lot_sizing import FIELDS, ItemData
from lotcp.modelling.noise import noise_by_variable
from lotcp.modelling.records import Line
from lotcp.propagators.items import BLOCKS, COSTS, PRODUCTION, SETUP, TOTAL, Items, block, cost_variables, owners, spans
from lotcp.propagators.rows import Rows, row_of_entries, rows_from_entries


@dataclass(frozen=True)
class FlatModel:
    """Minimise `objective @ values + offset`. The last variable stands for that sum, and belongs to no row."""

    lows: Floats
    highs: Floats
    integer: Bools
    items: Items
    rows: Rows
    objective: Floats
    offset: float = 0.0
    propagators: tuple[Propagator, ...] = ()
    rules: tuple[BranchingRule, ...] = ()
    branch_first: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    cost_error: float = 0.0
    """How much less a solution may cost on the data as it was given; see `rounded_data`."""
    bill: Bill | None = None
    """What the rows say of components, stated outright. Drop it when variables are renumbered or replaced."""
    homes: Locality | None = None
    """What is known of `locality` from the items' fields. It too goes by the variables' numbers."""
    lines: tuple[Line, ...] = ()
    """What the rows say of changeovers, stated outright. So do these."""

    @property
    def objective_variable(self) -> int:
        return len(self.lows) - 1

    def domains(self) -> Domains:
        return Domains(self.lows, self.highs, self.integer, self.noise)

    @cached_property
    def noise(self) -> Floats:
        """By variable: the rounding error in its bounds."""
        return noise_by_variable(self.items, self.owner, self.is_cost, self.integer)

    @cached_property
    def owner(self) -> Ints:
        """By variable: its item, or -1."""
        return owners(self.items)

    @cached_property
    def setups(self) -> Ints:
        return block(self.items, SETUP)

    @cached_property
    def setup_periods(self) -> Ints:
        """The period of each of `setups`."""
        return spans(np.zeros_like(self.items.periods), self.items.periods)

    @cached_property
    def free(self) -> Ints:
        """The variables outside any item, the objective's aside."""
        return np.flatnonzero(self.owner[:-1] < 0)

    @cached_property
    def decisions(self) -> Ints:
        """The setups, then the free integers: once these are fixed, only quantities are left."""
        return np.concatenate([self.setups, self.free[self.integer[self.free]]])

    @property
    def drawn(self) -> Ints:
        """The free variables in demands that are not fixed."""
        draws = np.empty(0, np.int64) if self.bill is None else self.bill.draws.variables
        return np.intersect1d(draws, self.free[(self.lows < self.highs)[self.free]])

    @cached_property
    def locality(self) -> Locality:
        return locality_of(self.items, self.plain_rows, self.homes)

    @cached_property
    def columns(self) -> tuple[Ints, Ints]:
        """Where each variable's rows begin, and those rows."""
        starts, order = by_column(self.rows.variables, len(self.lows))
        return starts, row_of_entries(self.rows)[order]

    def rows_with(self, variables: Ints) -> Ints:
        """The rows of each variable in turn."""
        starts, rows = self.columns
        return rows[spans(starts[variables], starts[variables + 1] - starts[variables])]

    @cached_property
    def is_cost(self) -> Bools:
        mask = np.zeros(len(self.lows), bool)
        mask[spans(cost_variables(self.items, 0), np.full(len(self.items.first), COSTS))] = True
        return mask

    @cached_property
    def is_watched(self) -> Bools:
        """By variable: whether a propagator reads it, and so may need it at any value."""
        mask = np.zeros(len(self.lows), bool)
        for propagator in self.propagators:
            mask[propagator.scope] = True
        return mask

    @property
    def watches_amounts(self) -> bool:
        """Whether a propagator reads more than setups and other Booleans."""
        is_boolean = self.integer & (self.owner < 0) & (self.lows >= 0) & (self.highs <= 1)
        is_boolean[self.setups] = True
        return bool((self.is_watched & ~is_boolean).any())

    @cached_property
    def reach(self) -> Floats:
        """By variable: a size that the model's data could call for, with much to spare."""
        rows, items = self.rows, self.items
        data = np.abs(np.concatenate([self.lows[~self.is_cost], rows.low, rows.high, rows.coefficients]))
        largest = (
            data[np.isfinite(data)].max(initial=1.0) + items.demand.sum() + items.initial.sum() + items.min_lot.sum()
        )
        return np.where(
            self.is_cost,
            np.inf,
            np.where(np.isfinite(self.highs), np.maximum(np.abs(self.highs), largest), 1000 * largest),
        )

    @cached_property
    def prices(self) -> Floats:
        """The objective with each cost variable replaced by its definition."""
        items, prices = self.items, np.where(self.is_cost, 0.0, self.objective)
        for kind in range(BLOCKS):
            weights = self.objective[cost_variables(items, kind)] + self.objective[cost_variables(items, TOTAL)]
            variables = block(items, kind)
            prices[variables] += np.repeat(weights, items.periods) * items.rates[variables]
        return prices

    @cached_property
    def plain_rows(self) -> Rows:
        """The rows with each cost variable replaced by its definition."""
        rows, items = self.rows, self.items
        on_cost = self.is_cost[rows.variables]
        if not on_cost.any():
            return rows
        item = self.owner[rows.variables[on_cost]]
        kind, periods = rows.variables[on_cost] - cost_variables(items, 0)[item], items.periods[item]
        starts = items.first[item] + np.where(kind == TOTAL, 0, kind * periods)
        lengths = np.where(kind == TOTAL, BLOCKS * periods, periods)
        variables, row = spans(starts, lengths), row_of_entries(rows)
        weights = np.repeat(rows.coefficients[on_cost], lengths) * items.rates[variables]
        return rows_from_entries(
            np.concatenate([row[~on_cost], np.repeat(row[on_cost], lengths)]),
            np.concatenate([rows.variables[~on_cost], variables]),
            np.concatenate([rows.coefficients[~on_cost], weights]),
            *rows[3:],
        )


def lay_out_items(posted: Sequence[ItemData], lows: Floats, highs: Floats, integer: Bools) -> Items:
    """Gather the items' data, and write the bounds of their variables."""
    first, periods = (np.array([getattr(item, name) for item in posted], np.int64) for name in ("first", "periods"))
    initial, step = (
        np.array([getattr(item, name) for item in posted], float) for name in ("initial_inventory", "step")
    )
    table = dict(zip(FIELDS, np.hstack([np.empty((len(FIELDS), 0))] + [item.table for item in posted]), strict=True))
    item_of = np.repeat(np.arange(len(posted)), periods)

    def by_item(values: Floats) -> Floats:
        return np.bincount(item_of, values, len(posted)).astype(float)

    volume = initial + by_item(table["demand"] + table["min_production"] + table["min_inventory"])
    volume += step + by_item(table["min_lot"])
    whole_lots = np.array([item.integer for item in posted], bool)
    whole_stock = whole_lots & (by_item(table["demand"] % 1) == 0) & (initial % 1 == 0)
    tolerance = np.minimum(NEGLIGIBLE + ROUNDOFF * volume, 0.1)
    items = Items(first, periods, initial, step, tolerance, *np.zeros((3, len(lows))))
    x, inventory, backlog, setup = (block(items, kind) for kind in range(BLOCKS))

    may_be_late = np.isfinite(table["backlog_cost"])
    table["backlog_cost"][~may_be_late] = 0.0
    for kind in range(BLOCKS):
        items.rates[block(items, kind)] = table[FIELDS[kind]]
    items.demand[x] = table["demand"]
    unit = np.where(step > 0, step, 1.0)[item_of]
    rounded_lot = np.ceil(table["min_lot"] / unit - NEGLIGIBLE) * unit
    items.min_lot[x] = np.where(step[item_of] > 0, np.where(rounded_lot > unit, rounded_lot, 0.0), table["min_lot"])

    lows[x], highs[x] = table["min_production"], table["max_production"]
    lows[inventory], highs[inventory] = table["min_inventory"], table["max_inventory"]
    highs[backlog] = np.where(may_be_late, by_item(table["demand"])[item_of], 0.0)
    highs[setup] = 1.0
    integer[block(items, PRODUCTION)], integer[setup] = whole_lots[item_of], True
    integer[inventory] = integer[backlog] = whole_stock[item_of]
    return items


def round_inwards(lows: Floats, highs: Floats, integer: Bools) -> None:
    lows[integer] = np.ceil(lows[integer] - INTEGRALITY) + 0.0
    highs[integer] = np.floor(highs[integer] + INTEGRALITY)


def with_bounds(flat: FlatModel, lows: Floats, highs: Floats) -> FlatModel:
    narrowed = replace(flat, lows=lows, highs=highs)
    # What the model has derived so far does not depend on its bounds.
    vars(narrowed).update({name: value for name, value in vars(flat).items() if name not in vars(narrowed)})
    return narrowed
