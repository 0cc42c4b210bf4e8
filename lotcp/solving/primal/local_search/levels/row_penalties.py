"""The augmented Lagrangian under which the annealing may break rows: each row's multiplier and stiffness."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.propagators.rows import row_of_entries
from lotcp.solving.primal.local_search.levels.sequencing import FAULT
from lotcp.solving.primal.local_search.levels.state import MULTIPLIER, STEEPEST, STIFFNESS
from lotcp.solving.primal.local_search.levels.tables import Tables
from lotcp.solving.structure.supply_network import SupplyNetwork

STEP_SIZE = 0.3
"""The share of the step that would cancel a row's excess, if its items answered to prices as is typical."""
ACCELERATION, MOST_ACCELERATION = 1.1, 50.0
"""A multiplier moves faster for as long as it keeps going one way."""
PRESSURE, STIFFENING = 0.2, 1.5
"""Each time that a row is pressed, its multiplier grows by this share and its stiffness by this factor."""
SPREADING = 1.15
"""The factor on all rows' stiffness then, or a small excess would only move from one to the next."""
FADING = 0.9
"""A row against a shortage or a fault never has room to spare. This is what a sweep without one leaves of its price."""
DEARNESS_POWER = 1.5
FAULT_PRICE = 0.5
"""A line's first weight on a fault, as a share of a changeover and a setup."""


def _responses(network: SupplyNetwork, tables: Tables) -> Floats:
    """By column beyond the items' own: how far it answers to its price. A route does as its lot would."""
    responses, routes, lines = np.zeros(len(network.prices)), tables.routes, tables.lines
    item, changes = routes.cell // network.demand.shape[1], lines.change[lines.change >= 0]
    responses[routes.column] = (routes.size * network.flow[item]) ** 2 / network.scale[item]
    responses[routes.flag[routes.flag >= 0]] = 1 / network.scale[item[routes.flag >= 0]]
    if len(changes):
        faults = lines.visits[:, FAULT]
        responses[faults[faults >= 0]] = 1 / (FAULT_PRICE * (network.prices[changes].mean() + network.scale.mean()))
    return responses


class RowPenalties:
    def __init__(self, network: SupplyNetwork, tables: Tables, excess: Floats) -> None:
        """`excess` is the state's own array."""
        self._rows, self._row, self._excess = tables.rows, row_of_entries(tables.rows), excess
        self._table, self._item = tables.charges.penalty, tables.home[tables.rows.variables] // network.demand.shape[1]
        self._weights = self._first_weights = network.row_weights(tables.rows, _responses(network, tables))
        self.multipliers = self._table[:, MULTIPLIER]
        # A multiplier that a typical item in the row would just feel.
        self._notch = 0.1 * np.sqrt(self._weights * network.scale.mean() / np.maximum(np.diff(tables.rows.starts), 1))
        self._acceleration, self._was_over = np.ones(len(excess)), np.zeros(len(excess), bool)
        self.stiffen(1.0)

    def reweigh(self, dearness: Floats) -> None:
        """By item. Rows on items whose setups the multipliers have made dear must be stiffer to be felt."""
        terms = np.append(dearness, 1.0)[self._item]
        mean = np.bincount(self._row, terms, len(self._excess)) / np.maximum(np.diff(self._rows.starts), 1)
        self._weights = self._first_weights * np.maximum(mean, 1.0) ** DEARNESS_POWER

    def measure(self, columns: Floats) -> None:
        """Work out the excesses afresh, as moves pile up rounding errors."""
        terms = self._rows.coefficients * columns[self._rows.variables]
        self._excess[:] = np.bincount(self._row, terms, len(self._excess)) - self._rows.high

    def surcharges(self, size: int) -> Floats:
        """By column: what the multipliers add to its price."""
        charged = self._rows.coefficients * self.multipliers[self._row]
        return np.bincount(self._rows.variables, charged, size).astype(float)

    def broken(self) -> Ints:
        return np.flatnonzero(np.isinf(self._table[:, STEEPEST]) & (self._excess > FEASIBILITY / 10))

    def stiffen(self, factor: float) -> None:
        self._table[:, STIFFNESS] = factor * self._weights

    def move_multipliers(self) -> None:
        is_over = self._excess > FEASIBILITY
        is_steady = (is_over == self._was_over) & (self.multipliers > 0)
        self._acceleration = np.clip(
            self._acceleration * np.where(is_steady, ACCELERATION, 0.5), 1.0, MOST_ACCELERATION
        )
        moved = self.multipliers + STEP_SIZE * self._acceleration * self._weights * self._excess
        moved *= np.where(self._excess == 0, FADING, 1.0)
        self.multipliers[:], self._was_over = np.clip(moved, 0.0, self._table[:, STEEPEST]), is_over

    def press(self, rows: Ints, haste: int) -> None:
        self.multipliers[rows] += PRESSURE * (self.multipliers[rows] + self._notch[rows])
        self._table[rows, STIFFNESS] *= STIFFENING**haste
        self._table[:, STIFFNESS] *= SPREADING
