"""Simulated annealing on setups, with netting for the quantities and an augmented Lagrangian for the rows.

A sweep is one move for each item and period. The long steps are generators that yield a few times a second.
"""

from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import NEGLIGIBLE
from lotcp.propagators.items import BACKLOG, INVENTORY, PRODUCTION, SETUP
from lotcp.propagators.rows import row_of_entries
from lotcp.solving.primal.local_search.levels import moves
from lotcp.solving.primal.local_search.levels.replanning import price_parts
from lotcp.solving.primal.local_search.levels.row_penalties import RowPenalties
from lotcp.solving.primal.local_search.levels.state import (
    HOLD_PRICE,
    MAKE_PRICE,
    MIN_LOT,
    NO_COLUMN,
    ROUTE_PRICE,
    SETUP_PRICE,
    State,
)
from lotcp.solving.primal.local_search.levels.tables import tables_of
from lotcp.solving.structure.bill_arcs import TYPICAL_COVER
from lotcp.solving.structure.supply_network import SupplyNetwork

MIX = {
    moves.REPLAN: 1.0,
    moves.REPLAN_ALL: 0.1,
    moves.RESIZE: 4.0,
    moves.ALONE: 2.0,
    moves.WITH_PARTS: 3.0,
    moves.WITH_USERS: 1.0,
    moves.LEADING_USERS: 1.0,
}
REROUTE_SHARE = 3.0
JOINT_SHARE, JOINT_TEMPERATURE = 0.5, 2.0
"""Moves of a joint setup: how many items they move for each ordinary move, and how much hotter they are."""

HOT, COLD = 0.5, 0.02
"""Temperatures, as shares of a setup's cost."""
SOFT, STIFF, RIGID = 0.5, 30.0, 1e9
"""The rows' stiffness at those temperatures, and in a last descent."""

MOST_HARDENING = 60
LEAST_SWEEP, LONGEST_BATCH = 600, 12_000
LONGEST_CHAIN = 3
"""Of followers that need other followers."""


class Annealing:
    def __init__(self, network: SupplyNetwork, rng: np.random.Generator) -> None:
        self.network, self.tables, self._rng = network, tables_of(network), rng
        rows, cells, size = self.tables.rows, network.cells, len(network.prices)
        room = 12 * cells + 4 * len(rows.variables) + 2 * network.arcs.amount.size
        values, places = np.zeros(size + 2 * cells + len(rows.low)), (size, size + cells, size + 2 * cells)
        self._state = State(values, np.zeros(room, np.int64), np.empty((room, 2)), *places)
        self._columns, self._requirements, self._extras, self._excess = np.split(values, places)
        self.penalties = RowPenalties(network, self.tables, self._excess)
        self._count, self._periods = network.demand.shape
        self._scratch = np.zeros((self._count + 1, 3), np.int64), np.zeros((3, self._periods + 1))
        shared = self.tables.shared_setups
        self._shared = shared[:, shared[2] > 1]
        """Those that several setups need."""
        self._mix = MIX | {moves.REROUTE: REROUTE_SHARE * len(np.unique(self.tables.routes.cell)) / cells}
        self._reprice()
        fixed = np.abs(self.tables.mrp.table[SETUP_PRICE]).mean(axis=1) + 0.1 * network.scale
        # One temperature for all would freeze the dear items long before the cheap ones.
        self._scale = np.sqrt(fixed * np.median(fixed))
        self.work = 0.0

    def resume(self, columns: Floats) -> None:
        """Start from the setups and routes of a plan."""
        routes = self.tables.routes
        chosen = routes.first_by(-columns[routes.column])
        self.tables.charges.follower[routes.row[chosen]] = routes.column[chosen]
        self.start(self.network.blocks(columns)[SETUP] > 0)

    def start(self, setups: Bools) -> None:
        self._columns[:], self._requirements[:], self._extras[:] = self.tables.rest, self.tables.demand, 0.0
        self.network.blocks(self._columns)[SETUP] = setups
        self._raise_followers()
        self._each_item(moves.NET, 1e300)

    def plan(self) -> Floats:
        """The columns, with the overtime that they need."""
        return self.tables.with_overtime(self._columns, self._excess)

    def descend(self) -> None:
        """Plan each item afresh with its components, users first, wherever that is no dearer."""
        self._each_item(moves.REPLAN_ALL, 0.0)

    def cool(self, sweeps: int, start: float) -> Iterator[None]:
        """From this share of the full temperature."""
        for share in np.linspace(0, 1, sweeps):
            self.penalties.stiffen(SOFT * (STIFF / SOFT) ** share)
            yield from self._sweep((start * HOT) ** (1 - share) * COLD**share, self._any_cells())
            self.penalties.move_multipliers()

    def harden(self, descents: int) -> Iterator[None]:
        """Broken rows grow dearer until there is none, and then this many sweeps take only what gains."""
        penalties, multipliers = self.penalties, self.penalties.multipliers.copy()
        penalties.stiffen(STIFF)
        for _ in range(MOST_HARDENING):
            broken = penalties.broken()
            descents -= not len(broken)
            if descents < 0 and not len(broken):
                break
            if len(broken):
                penalties.press(broken)
                yield from self._sweep(COLD / 3, self._cells_near(broken))
            else:
                penalties.stiffen(RIGID)
                yield from self._sweep(0.0, self._any_cells())
        penalties.multipliers[:] = multipliers

    def _any_cells(self) -> Ints:
        """Item by item, which keeps the tables in the cache."""
        each = max(self._periods, LEAST_SWEEP // self._count)
        items = np.repeat(self._rng.permutation(self._count), each)
        return items * self._periods + self._rng.integers(self._periods, size=len(items))

    def _cells_near(self, broken: Ints) -> Ints:
        """Around the cells in these rows, and those of their users. A few are anywhere, which may make room."""
        rows, arcs, rng, cells = self.tables.rows, self.network.arcs, self._rng, self.network.cells
        lengths = np.diff(rows.starts)[broken]
        at = rng.integers(len(broken), size=LEAST_SWEEP + min(4 * lengths.sum(), cells))
        at = at[lengths[at] > 0]
        kind, cell = np.divmod(rows.variables[rows.starts[broken[at]] + rng.integers(lengths[at])], cells)
        item, period = np.divmod(cell, self._periods)
        for chance in (0.4, 0.15):
            users = np.diff(arcs.into_starts)[item]
            goes_up = (users > 0) & (rng.random(len(item)) < np.where(kind == BACKLOG, 2 * chance, chance))
            arc = arcs.into[arcs.into_starts[item[goes_up]] + rng.integers(users[goes_up])]
            item[goes_up], period[goes_up] = arcs.user[arc], period[goes_up] + arcs.lead[arc]
        near = item * self._periods + np.clip(period + rng.integers(-2, 2, len(item)), 0, self._periods - 1)
        return np.append(near, rng.integers(cells, size=1 + len(near) // 3))

    def _sweep(self, temperature: float, places: Ints) -> Iterator[None]:
        rng, shares = self._rng, np.cumsum(list(self._mix.values()))
        for cells in np.array_split(places, 1 + len(places) // LONGEST_BATCH):
            kinds = np.array(list(self._mix))[np.searchsorted(shares, shares[-1] * rng.random(len(cells)))]
            scale, shared = self._scale[cells // self._periods], np.full(len(cells), NO_COLUMN)
            if self._shared.size:
                at = rng.choice(len(cells), 1 + int(JOINT_SHARE * len(cells) / self._shared[2].mean()), replace=False)
                shared[at], cells[at], sizes = rng.choice(self._shared, len(at), axis=1)
                kinds[at] = rng.integers(moves.WITH_PARTS, moves.LEADING_USERS + 1, len(at))
                fixed = self._scale[cells[at] // self._periods] * np.sqrt(sizes) + self.network.prices[shared[at]]
                scale[at] = JOINT_TEMPERATURE * fixed
            self._try(kinds, cells, shared, temperature * scale * rng.standard_exponential(len(cells)))
            yield

    def _each_item(self, kind: int, allowed: float) -> None:
        each = np.ones(self._count, np.int64)
        self._try(kind * each, np.arange(self._count) * self._periods, NO_COLUMN * each, np.full(self._count, allowed))

    def _try(self, kinds: Ints, places: Ints, shared: Ints, allowed: Floats) -> None:
        self._reprice()
        given = self.network.arcs, self.tables.mrp, self.tables.charges, self._state
        visits = moves.try_moves(*given, kinds, places, shared, self._rng.random(len(kinds)), allowed, *self._scratch)
        self.work += 200 + visits / 50 + (len(self.tables.rows.variables) + 5 * self.network.cells) / 100

    def _reprice(self) -> None:
        network, table = self.network, self.tables.mrp.table
        self.penalties.measure(self._columns)
        by_column = network.prices + self.penalties.surcharges(len(network.prices))
        prices = network.blocks(by_column)
        table[MAKE_PRICE], table[SETUP_PRICE] = prices[PRODUCTION], prices[SETUP]
        # Netting sees to safety stock itself, so a row that wants stock must not make it cheap.
        table[HOLD_PRICE] = np.maximum(prices[INVENTORY], network.blocks(network.prices)[INVENTORY])
        if len(self.tables.routes.row):
            self._price_routes(by_column)
        price_parts(network.arcs, self.tables.mrp, self._columns)

    def _price_routes(self, prices: Floats) -> None:
        """A period without a setup gets the route that looks cheapest, give or take."""
        routes, follower, table = self.tables.routes, self.tables.charges.follower, self.tables.mrp.table
        unit, charge = routes.costs(prices, self._columns)
        flow = self.network.flow[routes.cell // self._periods]
        lot = np.maximum(TYPICAL_COVER * flow, routes.least)
        holding = table[HOLD_PRICE].flat[routes.cell] * lot / flow / 2
        best = routes.first_by(unit + holding + charge / lot * self._rng.uniform(0.7, 1.3, len(charge)))
        best = best[self._columns[SETUP * self.network.cells + routes.cell[best]] == 0]
        follower[routes.row[best]] = routes.column[best]
        is_taken = follower[routes.row] == routes.column
        table[ROUTE_PRICE].flat[routes.cell[is_taken]] = unit[is_taken]
        table[MIN_LOT].flat[routes.cell[is_taken]] = routes.least[is_taken]
        table[SETUP_PRICE].flat[routes.cell[is_taken]] += charge[is_taken]
        table[MAKE_PRICE] += table[ROUTE_PRICE]

    def _raise_followers(self) -> None:
        rows, network, row = self.tables.rows, self.network, row_of_entries(self.tables.rows)
        at = np.flatnonzero(rows.variables == self.tables.charges.follower[row])
        columns = rows.variables[at]
        for _ in range(LONGEST_CHAIN if len(at) else 0):
            self.penalties.measure(self._columns)
            wanted = self._columns[columns] - self._excess[row[at]] / rows.coefficients[at]
            wanted = np.where(network.integer[columns], np.ceil(wanted - NEGLIGIBLE), wanted)
            np.maximum.at(self._columns, columns, np.minimum(wanted, network.highs[columns]))
