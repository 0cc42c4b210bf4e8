"""The state of the first-order master, and the steps that drive it. Its kernels are in `augmented_lagrangian`."""

import copy
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.domains import Domains
from lotcp.engine.sparse import by_column
from lotcp.propagators.dynamic.pricing import Pricing, take_diagram_work
from lotcp.propagators.items import INVENTORY, PRODUCTION, SETUP, Items, block, owners, spans
from lotcp.propagators.linking import augmented_lagrangian as al
from lotcp.propagators.linking.reduced_costs import typical_values
from lotcp.propagators.rows import Rows, row_of_entries, row_sums

FIRST_PENALTY = 0.2
"""Moving a typical lot costs about this share of a setup, over the square root of the row's length."""


class FirstOrderMaster:
    """The last variable of the domains is the objective. `copied` are as in `Decomposition`."""

    def __init__(self, items: Items, pricing: Pricing, rows: Rows, objective: Floats, copied: Ints) -> None:
        self.items, self.pricing, self.rough_pricing, self.rows, self.copied = (
            items,
            pricing,
            pricing.rough,
            rows,
            copied,
        )
        is_free = np.append(owners(items) < 0, np.ones(len(copied), bool))
        is_free[pricing.members] = is_free[len(items.rates) - 1] = False
        self.mixture = _new_mixture(items, pricing, rows, objective, np.flatnonzero(is_free))
        self.lows, self.highs = np.zeros((2, len(objective)))
        self.work, self.scale = 0.0, 1.0
        """`scale` is the factor by which the penalties have moved from their first values."""
        self._rng, self._closes_idle = np.random.default_rng(0), False
        self._sweep_work = 10 + 0.05 * items.periods.sum() + 0.012 * len(pricing.levels) * items.periods.mean()
        entries = len(rows.variables) + len(self.mixture.variables) + len(rows.low)
        self._sweep_work += 0.01 * entries + 0.05 * len(self.mixture.free)

    @property
    def values(self) -> Floats:
        return self.mixture.by_variable[al.VALUE]

    @property
    def cost(self) -> float:
        """Of the mixture, less the objective's constant."""
        return float(self.mixture.by_variable[al.OBJECTIVE] @ self.values)

    def fork(self) -> "FirstOrderMaster":
        """A copy for a heuristic in the same thread, with no work done yet. It closes setups that can make nothing."""
        twin, mixture = copy.copy(self), self.mixture
        state = {name: getattr(mixture, name).copy() for name in ("by_row", "by_variable", "plans", "weights")}
        twin.mixture, twin.lows, twin.highs = mixture._replace(**state), self.lows.copy(), self.highs.copy()
        twin.work, twin._closes_idle = 0.0, True
        return twin

    def load(self, domains: Domains) -> None:
        size = len(domains.lows)
        self.lows[:size], self.highs[:size], self.highs[size:] = domains.lows, domains.highs, domains.highs[self.copied]
        if self._closes_idle:
            idle = block(self.items, SETUP)[self.highs[block(self.items, PRODUCTION)] == 0]
            idle = idle[self.mixture.by_variable[al.OBJECTIVE, idle] >= 0]
            self.highs[idle] = self.lows[idle]

    def obey(self, domains: Domains) -> bool:
        """False if some item has no plan within the domains."""
        self.load(domains)
        return self.obey_own_bounds()

    def obey_own_bounds(self) -> bool:
        is_possible = al.obey_bounds(self.items, self.rough_pricing, self.mixture, self.lows, self.highs)
        self.count_sweeps(0.5)
        return is_possible

    def sweep(self, count: int, should_stop: Callable[[], bool]) -> float:
        """Returns the larger residual, as a cost."""
        state, residuals = (self.items, self.rough_pricing, self.mixture), np.zeros(2)
        for _ in range(count):
            residuals += al.sweep(*state, self._rng.permutation(len(self.items.first)), self.lows, self.highs)
            if should_stop():
                break
        self.count_sweeps(count)
        # A heavy penalty meets the rows sooner, and a light one lets the items move.
        saving, penalty = residuals / max(count, 1)
        factor = 1.3 if penalty > saving else 1 / 1.3 if 3 * penalty < saving else 1.0
        if 1e-3 < self.scale * factor < 1e3:
            self.scale *= factor
            self.mixture.by_row[:, al.PENALTY] *= factor
        return float(max(saving, penalty))

    def bound(self) -> tuple[float, Floats]:
        """Less the objective's constant; and the prices that give it."""
        bound = al.lagrangian_bound(self.items, self.pricing, self.mixture, self.lows, self.highs)
        self.count_sweeps(1)
        return bound, self.mixture.by_variable[al.PRICE].copy()

    def count_sweeps(self, count: float) -> None:
        self.work += count * self._sweep_work + take_diagram_work(self.pricing)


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

    (starts, order), first = by_column(rows.variables, size), np.searchsorted(item, np.arange(count + 1))
    by_variable = np.vstack([objective, np.zeros((3, size))])
    columns = starts, row[order], rows.coefficients[order]
    scratch = np.zeros(len(rows.low), np.int64), np.zeros(np.diff(first).max(initial=0))
    plans, weights = np.zeros(al.PLANS * len(variables)), np.zeros((count, al.PLANS))
    return al.Mixture(*columns, by_row, by_variable, free, first, variables, plans, weights, *scratch)
