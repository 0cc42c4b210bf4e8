"""The coupling propagator for any number of rows: the same bound and filter as `coupling`, from a first-order master.

Its bound is valid at every moment and nears the hull's within some hundreds of sweeps. Its solution is only nearly
feasible, which is enough to guide a dive.
"""

import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.propagators.dynamic.pricing import Pricing, take_diagram_work
from lotcp.propagators.item.cost_sums import cost_tolerance
from lotcp.propagators.items import INVENTORY, Items, block, owners, spans
from lotcp.propagators.linking import augmented_lagrangian as al
from lotcp.propagators.linking.regrets import filter_by_regret, typical_values
from lotcp.propagators.linking.relaxation import Relaxation
from lotcp.propagators.rows import Rows, row_of_entries, row_sums

SWEEPS = 10
"""Between two bounds."""

ROOT_ROUNDS, NODE_ROUNDS = 100, 3
ROOT_WORK = 3e6
"""The root goes on from where it was whenever it is propagated again."""

PRECISION = 3e-5
"""A solve ends once the residuals, and the bound's distance from the solution, are this share of the bound."""

FIRST_PENALTY = 0.2


class FirstOrderCoupling(Relaxation):
    """The last variable of the domains is the objective. `gates` are as in `Decomposition`."""

    source = "first-order coupling"

    def __init__(
        self,
        items: Items,
        pricing: Pricing,
        rows: Rows,
        objective: Floats,
        offset: float,
        gates: Ints,
        root: Domains,
        should_stop: Callable[[], bool] = bool,
    ) -> None:
        size = len(root.lows)
        flags = pricing.members[spans(pricing.blocks[:-1, 0], pricing.blocks[:-1, 1] - pricing.blocks[:-1, 0])]
        is_free = np.append(owners(items) < 0, np.ones(len(gates), bool))
        is_free[pricing.members] = is_free[size - 1] = False
        free = np.flatnonzero(is_free)
        super().__init__(flags[flags < size], free[free < size][root.integer[free[free < size]]])
        self._items, self._pricing, self._offset, self._gates, self._should_stop = (
            items,
            pricing,
            offset,
            gates,
            should_stop,
        )
        self._mixture = _new_mixture(items, pricing, rows, objective, free)
        self._lows, self._highs, self._regrets = np.zeros((3, len(objective)))
        self._integer = np.append(root.integer, np.ones(len(gates), bool))
        self.values, self.regrets = np.zeros(size), self._regrets[:size]
        self._touched = np.concatenate([self.scope, free[free < size], [size - 1]])
        self._solved_under = np.full((2, len(self.scope)), math.nan)
        self._bound, self._bound_prices = -math.inf, objective.copy()
        self._rng, self._scale = np.random.default_rng(0), 1.0
        self._sweep_work = 10 + 0.05 * items.periods.sum() + 0.005 * len(pricing.levels) * items.periods.mean()
        self._sweep_work += 0.01 * (len(rows.variables) + len(self._mixture.variables) + len(rows.low)) + 0.05 * len(
            free
        )

    def propagate(self, domains: Domains) -> None:
        lo, hi, size, scope = domains.lows, domains.highs, len(domains.lows), self.scope
        least, most = self._solved_under
        is_within = (least <= lo[scope]).all() and (hi[scope] <= most).all()
        if not (
            is_within
            and (np.abs(np.clip(self.values[scope], lo[scope], hi[scope]) - self.values[scope]) <= INTEGRALITY).all()
        ):
            self._solve(domains, NODE_ROUNDS if self.work else ROOT_ROUNDS)
            self._solved_under = np.array([lo[scope], hi[scope]])
        if self._bound > hi[-1] or self._bound == math.inf:
            raise Conflict
        if hi[-1] < math.inf and self._bound > -math.inf:
            self._load(domains)
            room, plan = hi[-1] - self._bound + cost_tolerance(hi[-1]), self._mixture.by_variable[al.PLAN]
            filter_by_regret(
                self._items,
                self._pricing,
                self._mixture.free,
                self._bound_prices,
                room,
                self._lows,
                self._highs,
                self._integer,
                plan,
                self._regrets,
            )
            lo[:], hi[:] = self._lows[:size], self._highs[:size]
            self.work += 2 * self._sweep_work + take_diagram_work(self._pricing)
        lo[-1] = max(lo[-1], self._bound)
        domains.commit(self._touched)

    def probe(self, domains: Domains) -> float:
        self._solve(domains, 1)
        self._solved_under[:] = math.nan
        return self._bound

    def _load(self, domains: Domains) -> None:
        size = len(domains.lows)
        self._lows[:size], self._highs[:size], self._highs[size:] = (
            domains.lows,
            domains.highs,
            domains.highs[self._gates],
        )

    def _solve(self, domains: Domains, rounds: int) -> None:
        self._load(domains)
        state, bounds = (self._items, self._pricing, self._mixture), (self._lows, self._highs)
        by_variable, until = self._mixture.by_variable, self.work + ROOT_WORK
        self.is_solved = al.obey_bounds(*state, *bounds)
        self._bound = -math.inf if self.is_solved else math.inf
        for _ in range(rounds * self.is_solved):
            saving = penalty = 0.0
            for _ in range(SWEEPS):
                residuals = al.sweep(*state, self._rng.permutation(len(self._items.first)), *bounds)
                saving, penalty = saving + residuals[0] / SWEEPS, penalty + residuals[1] / SWEEPS
                if self._should_stop():
                    break
            bound = al.lagrangian_bound(*state, *bounds) + self._offset
            if bound > self._bound:
                self._bound, self._bound_prices = bound, by_variable[al.PRICE].copy()
            self.work += (SWEEPS + 1) * self._sweep_work + take_diagram_work(self._pricing)
            cost = float(by_variable[al.OBJECTIVE] @ by_variable[al.VALUE]) + self._offset
            is_precise = max(saving, penalty, abs(cost - self._bound)) <= PRECISION * abs(cost)
            if is_precise or self._bound > domains.highs[-1] or self.work > until or self._should_stop():
                break
            self._balance(saving, penalty)
        values = by_variable[al.VALUE, : len(self.values)]
        self.values = np.where(np.abs(values - np.round(values)) < 1e-9, np.round(values), values)

    def _balance(self, saving: float, penalty: float) -> None:
        """A heavy penalty meets the rows sooner, and a light one lets the items move."""
        factor = 1.3 if penalty > RATIO * saving else 1 / 1.3 if 3 * penalty < RATIO * saving else 1.0
        if 1e-3 < self._scale * factor < 1e3:
            self._scale *= factor
            self._mixture.by_row[:, al.PENALTY] *= factor


RATIO = 1.0


def _new_mixture(items: Items, pricing: Pricing, rows: Rows, objective: Floats, free: Ints) -> al.Mixture:
    count, size, row = len(items.first), len(objective), row_of_entries(rows)
    stock = spans(items.first + items.periods, 2 * items.periods)
    stock = stock[(objective[stock] != 0) | np.isin(stock, rows.variables)]
    of_member = np.repeat(np.arange(count), np.diff(pricing.blocks[:, 0]))
    item = np.append(of_member, owners(items)[stock])
    variables = np.append(pricing.members, stock)[np.argsort(item, kind="stable")]
    item, typical = np.sort(item), typical_values(items, pricing, size)

    # What an item has at stake in a period: its dearest Boolean, and the holding of one period's demand.
    stake, held = np.zeros(count), block(items, INVENTORY)
    np.maximum.at(stake, of_member, np.abs(objective[pricing.members]) * (typical[pricing.members] == 1))
    stake += np.bincount(owners(items)[held], np.abs(objective * typical)[held], count) / items.periods
    usual = stake.mean() or np.abs(objective * typical).max() or 1.0
    at_stake = np.maximum(np.abs(objective * typical), usual)
    at_stake[variables] = np.maximum(stake, usual / 10)[item]
    mobility = row_sums(rows, (rows.coefficients * typical[rows.variables]) ** 2 / at_stake[rows.variables])
    by_row = np.zeros((len(rows.low), 7))
    by_row[:, al.LOW], by_row[:, al.HIGH] = rows.low, rows.high
    by_row[:, al.PENALTY] = (
        FIRST_PENALTY * np.sqrt(1 + np.diff(rows.starts)) / np.where(mobility > 0, mobility, 1 / usual)
    )

    order, first = np.argsort(rows.variables, kind="stable"), np.searchsorted(item, np.arange(count + 1))
    by_variable = np.vstack([objective, np.zeros((3, size))])
    columns = np.searchsorted(rows.variables[order], np.arange(size + 1)), row[order], rows.coefficients[order]
    scratch = np.zeros(len(rows.low), np.int64), np.zeros(np.diff(first).max(initial=0))
    plans, weights = np.zeros(al.PLANS * len(variables)), np.zeros((count, al.PLANS))
    return al.Mixture(*columns, by_row, by_variable, free, first, variables, plans, weights, *scratch)
