"""Simulated annealing on setups, with netting for the quantities and an augmented Lagrangian for the rows.

A sweep is one move for each item and period. The long steps are generators that yield a few times a second.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import NEGLIGIBLE
from lotcp.propagators.items import BACKLOG, SETUP
from lotcp.propagators.rows import row_of_entries
from lotcp.solving.primal.local_search.levels import moves
from lotcp.solving.primal.local_search.levels.lines import empty_rings, write_sequences
from lotcp.solving.primal.local_search.levels.prices import reprice
from lotcp.solving.primal.local_search.levels.row_penalties import RowPenalties
from lotcp.solving.primal.local_search.levels.state import (
    NO_COLUMN,
    SETUP_PRICE,
    State,
)
from lotcp.solving.primal.local_search.levels.tables import tables_of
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
REROUTE_SHARE, RESEQUENCE_SHARE = 3.0, 1.0
MOST_RESIZING = 2.5
"""Under dear rows the lots' sizes matter more, and up to so many times more moves go to them."""
JOINT_SHARE, JOINT_TEMPERATURE, VISIT_TEMPERATURE = 0.5, 2.0, 0.4
"""Joint moves: how many items they move for each ordinary move, and how much hotter they are for a setup or a visit."""

HOT, COLD = 0.5, 0.015
"""Temperatures, as shares of a setup's cost."""
SOFT, STIFF, RIGID = 0.5, 200.0, 1e9
"""The rows' stiffness at those temperatures, and in a last descent."""

MOST_DEARNESS = 50.0
"""Dearer setups stiffen their rows, whose multipliers then rise faster. A row that never holds would run away."""
MOST_HARDENING = 100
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
        groups, lines = self.tables.groups, self.tables.lines
        self._sizes = np.diff(groups.starts)
        queue, rerouted = (np.zeros((1 + n, 3), np.int64) for n in (self._count, self._sizes.max(initial=1)))
        self._scratch = queue, rerouted, np.zeros((3, self._periods + 1))
        self._joint, self._visits = np.flatnonzero(self._sizes > 1), np.flatnonzero(self._sizes[: len(lines.visits)])
        self._mix = MIX | {moves.REROUTE: REROUTE_SHARE * len(np.unique(self.tables.routes.cell)) / cells}
        self._mix[moves.RESEQUENCE] = RESEQUENCE_SHARE * len(self._visits) / cells
        self._reprice()
        self._unpriced = fixed = self._setup_prices()
        # One temperature for all would freeze the dear items long before the cheap ones.
        self._scale = np.sqrt(fixed * np.median(fixed))
        self._dearness = np.ones(self._count)
        """By item: how many times dearer the multipliers make its setups. It is as much hotter, and busier."""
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
        empty_rings(self.tables.lines)
        self._raise_followers()
        self._each_item(moves.NET, 1e300)

    def plan(self) -> Floats:
        """The columns, with the overtime that they need."""
        return self.tables.with_overtime(self._columns, self._excess)

    def flat_values(self) -> Floats:
        """The plan, as a candidate for the incumbent."""
        values = self.network.flat_values(self.plan())
        write_sequences(self.network.lines, self.tables.lines, values)
        return values

    def descend(self) -> None:
        """Plan each item afresh with its components, users first, wherever that is no dearer."""
        self._each_item(moves.REPLAN_ALL, 0.0)

    def cool(self, progress: Iterable[float], start: float) -> Iterator[None]:
        """A sweep at each stage of `progress`, which ends at 1. It starts from this share of the full temperature."""
        for share in progress:
            # Stiff rows jam the setups, so they stay soft for long.
            self.penalties.stiffen(SOFT * (STIFF / SOFT) ** (share**2))
            yield from self._sweep((start * HOT) ** (1 - share) * COLD**share, self._any_cells())
            self.penalties.move_multipliers()
            self._dearness = np.clip(self._setup_prices() / self._unpriced, 1.0, MOST_DEARNESS)
            self.penalties.reweigh(self._dearness)

    def harden(self, descents: int, haste: int = 1) -> Iterator[None]:
        """Broken rows grow dearer until there is none, and then this many sweeps take only what gains."""
        penalties, multipliers = self.penalties, self.penalties.multipliers.copy()
        penalties.stiffen(STIFF)
        for _ in range(MOST_HARDENING):
            broken = penalties.broken()
            descents -= not len(broken)
            if descents < 0 and not len(broken):
                break
            if len(broken):
                penalties.press(broken, haste)
                yield from self._sweep(COLD / 3, self._cells_near(broken))
            else:
                penalties.stiffen(RIGID)
                yield from self._sweep(0.0, self._any_cells())
        penalties.multipliers[:] = multipliers

    def _any_cells(self) -> Ints:
        """Item by item, which keeps the tables in the cache."""
        each = max(self._periods, LEAST_SWEEP // self._count)
        order, shares = self._rng.permutation(self._count), self._dearness / self._dearness.mean()
        items = np.repeat(order, np.round(each * shares[order]).astype(np.int64))
        return items * self._periods + self._rng.integers(self._periods, size=len(items))

    def _cells_near(self, broken: Ints) -> Ints:
        """Around the cells in these rows, and those of their users. A few are anywhere, which may make room."""
        rows, arcs, rng, cells = self.tables.rows, self.network.arcs, self._rng, self.network.cells
        lengths = np.diff(rows.starts)[broken]
        at = rng.integers(len(broken), size=LEAST_SWEEP + min(4 * lengths.sum(), cells))
        at = at[lengths[at] > 0]
        columns = rows.variables[rows.starts[broken[at]] + rng.integers(lengths[at])]
        columns = columns[self.tables.home[columns] != NO_COLUMN]
        kind, (item, period) = columns // cells, np.divmod(self.tables.home[columns], self._periods)
        for chance in (0.4, 0.15):
            users = np.diff(arcs.into_starts)[item]
            goes_up = (users > 0) & (rng.random(len(item)) < np.where(kind == BACKLOG, 2 * chance, chance))
            arc = arcs.into[arcs.into_starts[item[goes_up]] + rng.integers(users[goes_up])]
            item[goes_up], period[goes_up] = arcs.user[arc], period[goes_up] + arcs.lead[arc]
        near = item * self._periods + np.clip(period + rng.integers(-2, 2, len(item)), 0, self._periods - 1)
        return np.append(near, rng.integers(cells, size=1 + len(near) // 3))

    def _sweep(self, temperature: float, places: Ints) -> Iterator[None]:
        self._mix[moves.RESIZE] = MIX[moves.RESIZE] * min(np.sqrt(self._dearness.mean()), MOST_RESIZING)
        rng, groups, shares = self._rng, self.tables.groups, np.cumsum(list(self._mix.values()))
        by_cell = np.repeat(self._scale * self._dearness, self._periods)
        for cells in np.array_split(places, 1 + len(places) // LONGEST_BATCH):
            kinds = np.array(list(self._mix))[np.searchsorted(shares, shares[-1] * rng.random(len(cells)))]
            scale, joint = by_cell[cells], np.full(len(cells), NO_COLUMN)
            at = np.flatnonzero(kinds == moves.RESEQUENCE)
            cells[at] = rng.choice(self._visits, len(at))
            scale[at] = by_cell[groups.cell[groups.starts[cells[at]]]]
            if len(self._joint):
                count = 1 + int(JOINT_SHARE * len(cells) / self._sizes[self._joint].mean())
                at = rng.choice(len(cells), count, replace=False)
                joint[at] = group = rng.choice(self._joint, count)
                is_visit = group < len(self.tables.lines.visits)
                kinds[at] = rng.integers(np.where(is_visit, moves.REROUTE, moves.WITH_PARTS), moves.LEADING_USERS + 1)
                fixed = by_cell[groups.cell[groups.starts[group]]] * np.sqrt(self._sizes[group])
                scale[at] = np.where(is_visit, VISIT_TEMPERATURE, JOINT_TEMPERATURE) * (fixed + groups.charge[group])
            self._try(kinds, cells, joint, temperature * scale * rng.standard_exponential(len(cells)))
            yield

    def _each_item(self, kind: int, allowed: float) -> None:
        each = np.ones(self._count, np.int64)
        self._try(kind * each, np.arange(self._count) * self._periods, NO_COLUMN * each, np.full(self._count, allowed))

    def _try(self, kinds: Ints, places: Ints, joint: Ints, allowed: Floats) -> None:
        self._reprice()
        tables = self.tables
        given = self.network.arcs, tables.mrp, tables.charges, self._state, tables.lines, tables.groups
        visits = moves.try_moves(*given, kinds, places, joint, self._rng.random(len(kinds)), allowed, *self._scratch)
        self.work += 200 + visits / 50 + (len(self.tables.rows.variables) + 5 * self.network.cells) / 100

    def _reprice(self) -> None:
        self.penalties.measure(self._columns)
        reprice(self.network, self.tables, self._columns, self.penalties.surcharges(len(self._columns)), self._rng)

    def _setup_prices(self) -> Floats:
        return np.asarray(np.abs(self.tables.mrp.table[SETUP_PRICE]).mean(axis=1) + 0.1 * self.network.scale)

    def _raise_followers(self) -> None:
        rows, network, row = self.tables.rows, self.network, row_of_entries(self.tables.rows)
        at = np.flatnonzero(rows.variables == self.tables.charges.follower[row])
        columns = rows.variables[at]
        for _ in range(LONGEST_CHAIN if len(at) else 0):
            self.penalties.measure(self._columns)
            wanted = self._columns[columns] - self._excess[row[at]] / rows.coefficients[at]
            wanted = np.where(network.integer[columns], np.ceil(wanted - NEGLIGIBLE), wanted)
            np.maximum.at(self._columns, columns, np.minimum(wanted, network.highs[columns]))
