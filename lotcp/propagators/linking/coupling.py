"""The coupling propagator: what the linear constraints between items add to the sum of their own bounds.

It prices those constraints out by column generation, which gives the Dantzig-Wolfe bound over the items; fixes
every setup and narrows every free variable whose reduced cost at those prices exceeds the room under the objective's
upper bound; and leaves a fractional solution to branch on. A round costs one DP per item, and a pivot
O(m^2) for m rows. The decomposition is that of Manne, "Programming of economic lot sizes".
"""

import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.jit import bare_kernel, brief_kernel
from lotcp.engine.sparse import by_column
from lotcp.engine.tolerances import INTEGRALITY, NEGLIGIBLE
from lotcp.propagators.dynamic.pricing import Pricing, take_diagram_work
from lotcp.propagators.item.cost_sums import cost_tolerance
from lotcp.propagators.items import PRODUCTION, Items, block, owners, spans
from lotcp.propagators.linking.column_generation import (
    BEST_BOUND,
    CUT_OFF,
    FIRST_PENALTY,
    FIRST_ROW_PENALTY,
    LAST_BOUND,
    OFFSET,
    SOLVED,
    TOLERANCE,
    UNFINISHED,
    Linking,
    generate_columns,
    write_mixture,
)
from lotcp.propagators.linking.reduced_costs import filter_by_reduced_cost, typical_values
from lotcp.propagators.linking.relaxation import Relaxation
from lotcp.propagators.linking.restricted_master import COLUMNS, PIVOTS, RestrictedMaster, new_master
from lotcp.propagators.rows import Rows, row_of_entries

MOST_ROUNDS = 2000
PROBE_ROUNDS = 6
PERIODS_PER_CALL = 100_000
"""The kernel returns after pricing about this many periods, for the sake of time limits."""


class Coupling(Relaxation):
    """The last variable is the objective. `rows` have no conditions and no cost variables."""

    source = "column generation"

    def __init__(
        self,
        items: Items,
        pricing: Pricing,
        rows: Rows,
        objective: Floats,
        offset: float,
        root: Domains,
        should_stop: Callable[[], bool] = bool,
    ) -> None:
        free = np.flatnonzero(owners(items)[:-1] < 0)
        # The items' further amounts keep the bounds that their diagrams were built with.
        flags = pricing.members[spans(pricing.blocks[:-1, 0], pricing.blocks[:-1, 1] - pricing.blocks[:-1, 0])]
        free = free[~np.isin(free, pricing.members)]
        super().__init__(flags, free[root.integer[free]])
        self.values, self.reduced_costs = np.zeros((2, len(objective)))
        self._state = (items, pricing, *_new_state(items, pricing, rows, objective, offset, free, root))
        self.is_exact = bool(pricing.is_exact.all() and not root.integer[free].any())
        """Whether every integer belongs to an item, and no item is priced by a relaxation that loses much."""
        self._touched = np.concatenate([self.scope, free, [len(objective) - 1]])
        self._solved_under = np.full((len(self.scope), 2), math.nan)
        self._should_stop = should_stop
        self._round_work = 1.0 + 0.03 * items.periods.sum() + 0.005 * len(pricing.levels) * items.periods.mean()
        most_work = self._round_work + 1e-4 * len(pricing.diagrams.arcs) * len(pricing.diagrams.levels) / len(
            items.first
        )
        self._rounds_per_call = max(1, int(0.03 * PERIODS_PER_CALL / most_work))
        self._pivot_work = 1.0 + 0.002 * len(rows.low) * (len(rows.low) + 64)

    def propagate(self, domains: Domains) -> None:
        lo, hi = domains.lows, domains.highs
        if not (self.is_solved and _still_holds(self.scope, self._solved_under, self.values, lo, hi)):
            status = self._solve(domains, MOST_ROUNDS)
            if status == CUT_OFF:
                raise Conflict
            self.is_solved = status == SOLVED
            self.work += 2 * self._round_work
            _filter(
                *self._state, lo, hi, domains.integer, self.values, self.reduced_costs, self.scope, self._solved_under
            )
        bound = self._state[3].scalars.item(BEST_BOUND)
        if lo[-1] < bound <= hi[-1]:
            lo[-1] = bound
        domains.commit(self._touched)
        if bound > hi[-1]:
            raise Conflict

    def probe(self, domains: Domains) -> float:
        self._solve(domains, PROBE_ROUNDS)
        return self._state[3].scalars.item(BEST_BOUND)

    def _solve(self, domains: Domains, most_rounds: int) -> int:
        self.is_solved = False
        counters, status = self._state[2].counters, UNFINISHED
        pivots = counters.item(PIVOTS)
        for done in range(0, most_rounds, self._rounds_per_call):
            rounds = min(self._rounds_per_call, most_rounds - done)
            status = generate_columns(*self._state, domains.lows, domains.highs, rounds, not done)
            self.work += self._round_work * min(rounds, 5)
            if status != UNFINISHED or self._should_stop():
                break
        self.work += (counters.item(PIVOTS) - pivots) * self._pivot_work + take_diagram_work(self._state[1])
        return status


def _new_state(
    items: Items, pricing: Pricing, rows: Rows, objective: Floats, offset: float, free: Ints, root: Domains
) -> tuple[RestrictedMaster, Linking]:
    count, m, size = len(items.first), len(rows.low), len(objective)
    x, row = block(items, PRODUCTION), row_of_entries(rows)
    # Rows are scaled by their largest typical term, and penalties start near the cost of a typical lot.
    typical = typical_values(items, pricing, size)
    # A rounding error that counted as a breach would raise its row's penalty, and the bound with it, without end.
    largest, sizes = np.full(m, NEGLIGIBLE), np.maximum(typical, root.noise / NEGLIGIBLE)
    np.maximum.at(largest, row, np.abs(rows.coefficients) * sizes[rows.variables])
    coefficients = rows.coefficients / largest[row]
    lot_cost = float(np.abs(objective * typical).sum() / max(len(x), 1)) or 1.0

    pool = 3 * m + len(free)
    columns = pool + 2 * m + 8 + count * (8 if count < 200 else 4)
    master = new_master(m, count, columns)
    master.counters[COLUMNS] = pool
    master.activity[: 3 * m] = np.vstack([-np.eye(m), np.eye(m), -np.eye(m)])
    master.low[:m], master.high[:m] = rows.low / largest, rows.high / largest
    on_free = np.isin(rows.variables, free)
    master.activity[3 * m + np.searchsorted(free, rows.variables[on_free]), row[on_free]] = coefficients[on_free]
    low, high = root.lows[free], root.highs[free]
    master.low[3 * m : pool], master.high[3 * m : pool] = low, high
    master.weight[3 * m : pool] = np.where(np.isfinite(low), low, np.minimum(high, 0.0))

    starts, order = by_column(rows.variables, size)
    cost, scalars = np.zeros(columns), np.zeros(OFFSET + 1)
    cost[3 * m : pool] = objective[free]
    scalars[[FIRST_PENALTY, FIRST_ROW_PENALTY, TOLERANCE, OFFSET]] = lot_cost, lot_cost / 4, 1e-9 * lot_cost, offset
    linked = np.flatnonzero((np.diff(starts) > 0) & ~np.isin(np.arange(size), free))
    by_variable = (starts, row[order], coefficients[order], linked, free, objective, objective.copy(), np.zeros(size))
    plans = np.zeros((columns, np.diff(pricing.blocks[:, 0]).max(initial=0)))
    return master, Linking(*by_variable, np.zeros(m), cost, np.zeros(columns), plans, scalars)


@brief_kernel
def _still_holds(scope: Ints, solved_under: Floats, values: Floats, lo: Floats, hi: Floats) -> bool:
    """Whether the domains are within those of the last solve, and still admit its solution."""
    for position, v in enumerate(scope):
        if not (solved_under[position, 0] <= lo[v] and hi[v] <= solved_under[position, 1]):
            return False
        has_moved = solved_under[position, 0] < lo[v] or hi[v] < solved_under[position, 1]
        if has_moved and not lo[v] - INTEGRALITY <= values[v] <= hi[v] + INTEGRALITY:
            return False
    return True


@bare_kernel
def _filter(
    items: Items,
    pricing: Pricing,
    master: RestrictedMaster,
    linking: Linking,
    lo: Floats,
    hi: Floats,
    integer: Bools,
    values: Floats,
    reduced_costs: Floats,
    scope: Ints,
    solved_under: Floats,
) -> None:
    """Filter at the prices of the last round. The best plan at those prices always survives."""
    write_mixture(pricing, master, linking, values)
    room = hi[-1] - linking.scalars[LAST_BOUND] + cost_tolerance(hi[-1])
    filter_by_reduced_cost(
        items, pricing, linking.free, linking.prices, room, lo, hi, integer, linking.plan, reduced_costs
    )
    for position, v in enumerate(scope):
        solved_under[position, 0], solved_under[position, 1] = lo[v], hi[v]
