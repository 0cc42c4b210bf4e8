"""Joint setups together with further rows, such as a shared capacity, each of which gets a multiplier."""

import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.tolerances import COST_ROUNDOFF, NEGLIGIBLE
from lotcp.propagators.items import PRODUCTION, SETUP, block
from lotcp.propagators.rows import Rows, row_of_entries, row_sums, rows_from_entries, take_rows
from lotcp.solving.two_level.joint import JointLevels
from lotcp.solving.two_level.levels import Multipliers


class PricedLevels(JointLevels):
    def __init__(self, plain: JointLevels, rows: Rows) -> None:
        """`rows` have no conditions and no cost variables."""
        super().__init__(plain.task, plain.common, plain.gates, plain.pricing)
        flat, self.pool = self.task.flat, plain.pool
        self._others = np.setdiff1d(flat.free, self.common)
        self._rows = rows = self._priceable(self._strengthened(_one_sided(rows)))
        self._row = row_of_entries(rows)
        self.constant = flat.offset
        # These count as open only because that costs nothing, which a multiplier may change.
        self._is_optional = np.append(flat.lows[self.common] == 0, False) & self.must_open
        nothing = np.zeros(len(rows.high))
        self.multipliers = Multipliers(nothing, nothing, self._highest_multipliers(), self._multiplier_weights())

    def _highest_multipliers(self) -> Floats:
        """An endless variable, such as overtime, caps the multipliers of its rows at what it costs."""
        flat, rows = self.task.flat, self._rows
        high, endless = np.full(len(rows.high), math.inf), np.isinf(flat.highs[rows.variables])
        relieves = endless & (flat.owner[rows.variables] < 0) & (rows.coefficients < 0)
        relief = flat.prices[rows.variables[relieves]] / -rows.coefficients[relieves]
        uses = np.bincount(rows.variables[relieves], minlength=len(flat.lows))[rows.variables[relieves]]
        np.minimum.at(high, self._row[relieves], (1 - 1e-12) * relief / uses)
        return high

    def _multiplier_weights(self) -> Floats:
        """A multiplier is felt by all the items in its row, each in proportion to its lots."""
        flat, rows = self.task.flat, self._rows
        lot = 2 * flat.items.demand[block(flat.items, PRODUCTION)].reshape(self.gates.shape).mean(axis=1)
        typical = 1.0 * (flat.owner >= 0)
        for kind in range(SETUP):
            typical[block(flat.items, kind)] = lot.repeat(self.gates.shape[1])
        felt = row_sums(rows, (rows.coefficients * typical[rows.variables]) ** 2)
        without_items = row_sums(rows, rows.coefficients**2) / len(self.gates) + NEGLIGIBLE
        return 1 / np.where(felt > 0, felt, without_items)

    def _strengthened(self, rows: Rows) -> Rows:
        """A limit on lots that all need one common setup is no room at all without it."""
        items, row, gate = self.task.flat.items, row_of_entries(rows), np.full(len(self._plan), -1)
        gate[block(items, PRODUCTION)] = gate[block(items, SETUP)] = self.gates.ravel()
        own = gate[rows.variables]
        first = np.full(len(rows.high), -1)
        first[row] = own
        fits = (row_sums(rows, 1.0 * (own != first[row])) == 0) & (first >= 0) & (first < len(self.common))
        fits &= rows.high > 0
        return rows_from_entries(
            np.append(row, np.flatnonzero(fits)),
            np.append(rows.variables, self.common[first[fits]]),
            np.append(rows.coefficients, -rows.high[fits]),
            rows.low,
            np.where(fits, 0.0, rows.high),
        )

    def _priceable(self, rows: Rows) -> Rows:
        """A multiplier on a row with a variable that can fall without end would leave no bound."""
        return take_rows(rows, row_sums(rows, 1.0 * np.isinf(self.task.flat.lows[rows.variables])) == 0)

    def _prices_at(self, multipliers: Floats) -> Floats:
        prices, rows = self.task.flat.prices, self._rows
        return prices + np.bincount(rows.variables, rows.coefficients * multipliers[self._row], len(prices))

    def common_costs(self, multipliers: Floats) -> Floats:
        costs = np.append(self._prices_at(multipliers)[self.common], 0.0)
        return np.where(self._is_optional, np.minimum(costs, 0.0), costs)

    def _pricer(self, shares: Floats, may_open: Bools, multipliers: Floats) -> Callable[[int, int, int], None]:
        flat, others = self.task.flat, self._others
        self._own_prices = self._prices_at(multipliers)
        self._prices[:] = self._own_prices
        prices, lows, highs = self._own_prices[others], flat.lows[others], flat.highs[others]
        self._plan[others] = np.where(prices == 0, np.clip(0.0, lows, highs), np.where(prices > 0, lows, highs))
        return super()._pricer(shares, may_open, multipliers)

    def _multiplier_constant(self, multipliers: Floats) -> float:
        terms = np.append(self._own_prices[self._others] * self._plan[self._others], -multipliers * self._rows.high)
        return float(terms.sum() - COST_ROUNDOFF * np.abs(terms).sum())

    def excess(self, openness: Callable[[], Floats]) -> Floats:
        rows = self._rows
        self._plan[self.common] = openness()[:-1]
        return np.bincount(self._row, rows.coefficients * self._plan[rows.variables], len(rows.high)) - rows.high


def _one_sided(rows: Rows) -> Rows:
    """The same constraints, each as an upper limit."""
    upper, lower = take_rows(rows, np.isfinite(rows.high)), take_rows(rows, np.isfinite(rows.low))
    high = np.append(upper.high, -lower.low)
    return rows_from_entries(
        np.append(row_of_entries(upper), len(upper.high) + row_of_entries(lower)),
        np.append(upper.variables, lower.variables),
        np.append(upper.coefficients, -lower.coefficients),
        np.full(len(high), -math.inf),
        high,
    )
