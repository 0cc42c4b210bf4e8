"""Local search on the integers that items share. A move raises one, lowers one, or both, and replans their items."""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.propagators.dynamic.pricing import Pricing
from lotcp.propagators.items import Items
from lotcp.propagators.linking.augmented_lagrangian import ACTIVITY, HIGH, LOW, OBJECTIVE, VALUE, Mixture
from lotcp.propagators.linking.first_order_master import FirstOrderMaster
from lotcp.propagators.rows import row_sums
from lotcp.solving.primal.local_search.replanning.item_moves import replan, set_value
from lotcp.solving.structure.shared_integers import SharedIntegers

NO_MOVE = -1
TEMPERATURE = 0.01
"""A move may raise the cost by about this share of its integers' own."""
SWEEPS = 6
LEAST_SAMPLE, SAMPLE_SHARE, DOUBT = 3, 0.1, 1.5
"""Once so many of its items are replanned, a move is dropped if they put it this many standard errors out of reach."""


class SharedMoves:
    """Holds the shared integers at the master's values, and closes what needs them. `appeal` says which to try."""

    def __init__(
        self, master: FirstOrderMaster, shared: SharedIntegers, appeal: Floats, rng: np.random.Generator
    ) -> None:
        self._master, self._shared, self._appeal, self._rng = master, shared, appeal, rng
        values, variables = master.values, shared.variables
        master.lows[variables] = master.highs[variables] = values[variables]
        closers = np.repeat(values[variables] == 0, np.diff(shared.dependent_starts))
        self._closers = np.bincount(shared.dependents[closers], minlength=len(values)) + (master.highs <= 0)
        master.highs[shared.dependents] = self._closers[shared.dependents] == 0
        can_give = np.ones(len(values))
        can_give[variables] = 0.0
        self._is_hard = (row_sums(master.rows, can_give[master.rows.variables]) == 0).astype(np.int64)
        self._saved, self._changed = np.zeros(len(values)), np.zeros(2 * len(master.items.first), np.int64)
        self._count = 4.0
        self._order = np.lexsort((shared.period, shared.group))
        self._keys = shared.group * (shared.period.max() + 6) + shared.period

    @property
    def fixed_charges(self) -> float:
        """What the shared integers cost as they stand."""
        variables = self._shared.variables
        return float(
            np.abs(self._master.mixture.by_variable[OBJECTIVE, variables] * self._master.values[variables]).sum()
        )

    def try_some(self, temperature: float = TEMPERATURE) -> None:
        """For about as long as a few sweeps take."""
        master, shared, rng = self._master, self._shared, self._rng
        count = math.ceil(self._count)
        values = master.values[shared.variables]
        odds = (values > shared.low) * (0.3 + np.minimum(np.abs(values - self._appeal), 1)) + 1e-9
        down = rng.choice(len(odds), count, p=odds / odds.sum())
        # Its stand-in is near it in time, and the likelier the more of it the relaxation wants.
        odds = ((values < shared.high) * (0.02 + np.clip(self._appeal - values, 0, 1)) + 1e-9)[self._order]
        totals, keys, reach = np.append(0.0, odds.cumsum()), self._keys[self._order], rng.choice([1, 1, 2], count)
        first, last = (
            np.searchsorted(keys, self._keys[down] - reach),
            np.searchsorted(keys, self._keys[down] + reach, "right"),
        )
        kind = rng.random(count)
        first[kind < 0.2], last[kind < 0.2] = 0, len(odds)
        at = np.searchsorted(totals, rng.uniform(totals[first], totals[last]), "right") - 1
        up = self._order[np.minimum(at, len(odds) - 1)]
        moves = np.column_stack([np.where(kind < 0.2, NO_MOVE, down), np.where(kind > 0.8, NO_MOVE, up)])
        state = (master.items, master.rough_pricing, master.mixture, shared, master.lows, master.highs)
        scratch = (self._closers, self._is_hard, self._saved, self._changed)
        solves = _try_moves(*state, moves, temperature * rng.exponential(size=count), *scratch)
        master.count_sweeps(2 * solves / len(master.items.first))
        self._count *= min(2.0, SWEEPS * len(master.items.first) / (solves + count)) ** 0.5
        master.work += 200 + len(odds) / 5


@inner_kernel
def _shift(
    mixture: Mixture, shared: SharedIntegers, at: int, step: float, lo: Floats, hi: Floats, closers: Ints
) -> float:
    if at == NO_MOVE:
        return 0.0
    v = shared.variables[at]
    before = mixture.by_variable[VALUE, v]
    lo[v] = hi[v] = before + step
    for flag in shared.dependents[shared.dependent_starts[at] : shared.dependent_starts[at + 1]]:
        closers[flag] += int(before + step == 0) - int(before == 0)
        hi[flag] = closers[flag] == 0
    return set_value(mixture, v, before + step)


@bare_kernel
def _try_moves(
    items: Items,
    pricing: Pricing,
    mixture: Mixture,
    shared: SharedIntegers,
    lo: Floats,
    hi: Floats,
    moves: Ints,
    allowances: Floats,
    closers: Ints,
    is_hard: Ints,
    saved: Floats,
    changed: Ints,
) -> int:
    """A row is hard if only shared integers are in it. Returns the number of DPs solved."""
    values, by_row, solves = mixture.by_variable[VALUE], mixture.by_row, 0
    for move in range(len(moves)):
        down, up = moves[move, 0], moves[move, 1]
        is_stuck = down != NO_MOVE and values[shared.variables[down]] <= shared.low[down]
        if down == up or is_stuck or (up != NO_MOVE and values[shared.variables[up]] >= shared.high[up]):
            continue
        own = _shift(mixture, shared, down, -1.0, lo, hi, closers) + _shift(mixture, shared, up, 1.0, lo, hi, closers)
        total, stake = 0, 0.0
        for at in moves[move]:
            if at != NO_MOVE:
                v = shared.variables[at]
                stake = max(stake, abs(mixture.by_variable[OBJECTIVE, v]))
                for r in mixture.rows[mixture.starts[v] : mixture.starts[v + 1]]:
                    if (
                        is_hard[r]
                        and not by_row[r, LOW] - FEASIBILITY <= by_row[r, ACTIVITY] <= by_row[r, HIGH] + FEASIBILITY
                    ):
                        own = math.inf
                if not total or shared.group[up] != shared.group[down] or _size(shared, up) != _size(shared, down):
                    for item in shared.items[shared.item_starts[at] : shared.item_starts[at + 1]]:
                        is_new = True
                        for other in changed[: _size(shared, down) if at != down else 0]:
                            is_new = is_new and other != item
                        changed[total] = item
                        total += is_new
        rise, squares, done, allowed = 0.0, 0.0, 0, allowances[move] * stake - own
        while done < total and -math.inf < allowed and rise < math.inf:
            item = changed[(done + 7 * move) % total]
            is_barred = False
            for v in mixture.variables[mixture.first[item] : mixture.first[item + 1]]:
                saved[v] = values[v]
            for v in pricing.members[pricing.blocks[item, 0] : pricing.blocks[item, 1]]:
                is_barred |= values[v] > hi[v]
            tries, change = replan(items, pricing, mixture, item, lo, hi, is_barred)
            solves, rise, squares, done = solves + tries, rise + change, squares + change * change, done + 1
            if rise < math.inf and _is_hopeless(rise, squares, done, total, allowed):
                rise = math.inf
        if not rise < allowed:
            for position in range(done):
                item = changed[(position + 7 * move) % total]
                for v in mixture.variables[mixture.first[item] : mixture.first[item + 1]]:
                    set_value(mixture, v, saved[v])
            _shift(mixture, shared, up, -1.0, lo, hi, closers)
            _shift(mixture, shared, down, 1.0, lo, hi, closers)
    return solves


@inner_kernel
def _is_hopeless(rise: float, squares: float, done: int, total: int, allowed: float) -> bool:
    """Whether the items so far, taken as a sample of the move's, show that all of them will cost more than allowed."""
    if total < 2 * LEAST_SAMPLE or done < max(LEAST_SAMPLE, SAMPLE_SHARE * total):
        return False
    variance = max(squares - rise * rise / done, 0.0) / (done - 1)
    return rise * total / done - DOUBT * math.sqrt(variance * total * (total - done) / done) > allowed


@inner_kernel
def _size(shared: SharedIntegers, at: int) -> int:
    return 0 if at == NO_MOVE else shared.item_starts[at + 1] - shared.item_starts[at]
