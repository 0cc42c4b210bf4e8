"""The best solution of a flat model, shared by all the methods that work on it."""

import math
import threading
from collections.abc import Callable, Sequence

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run, cutoff_below
from lotcp.engine.tolerances import FEASIBILITY, OPTIMALITY_GAP
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import derive_all
from lotcp.propagators.rows import Rows, row_sums
from lotcp.solving.verification import broken_rule


class Incumbent:
    """Candidates come as values for all variables; only production, setups and free variables are read."""

    def __init__(
        self,
        flat: FlatModel,
        run: Run,
        publish: Callable[[Floats, str], object],
        definitions: Sequence[tuple[Ints, Rows]] = (),
    ) -> None:
        """`definitions` are of the variables that presolve has replaced."""
        self.flat, self.run, self._definitions = flat, run, definitions
        self.values: Floats | None = None
        self.cost = math.inf
        self._publish = publish
        self._lock = threading.Lock()

    @property
    def cutoff(self) -> float:
        """What a solution must beat. Unlike the run's cutoff it ignores a wide gap: heuristics gain by small steps."""
        return cutoff_below(min(self.cost, self.run.cost), min(self.run.options.gap, OPTIMALITY_GAP))

    @property
    def proof_cutoff(self) -> float:
        """What a complete search must beat."""
        return min(self.cutoff, self.run.cutoff)

    def offer(self, candidate: Floats, source: str) -> float:
        """Keep the candidate if it is the best solution so far. Returns its cost, or infinity if it is no solution."""
        values = self.tidied(candidate)
        if broken_rule(self.flat, values):
            return math.inf
        cost = values.item(-1)
        if cost < self.cost:
            values = self._without_idle_setups(values)
            with self._lock:
                if values[-1] < self.cost:
                    self.values, self.cost = values, values.item(-1)
                    self._publish(values, source)
        return cost

    def tidied(self, candidate: Floats) -> Floats:
        """The candidate without a solver's rounding noise, and with stock and costs worked out."""
        flat = self.flat
        whole = np.round(candidate)
        noise = np.where(np.abs(candidate) < 1e5, 2e-10, 0.0)
        values = np.where(flat.integer | (np.abs(candidate - whole) <= noise), whole, candidate)
        values = np.clip(values, flat.lows, flat.highs) + 0.0
        for item in np.flatnonzero((flat.items.step == 0) & (flat.items.tolerance > FEASIBILITY)).tolist():
            _remove_drift(flat, item, values)
        derive_all(flat.items, values)
        for names, sums in self._definitions:
            values[names] = sums.low + row_sums(sums, sums.coefficients * values[sums.variables])
        values[-1] = 0.0
        values[-1] = (flat.objective * values).sum() + flat.offset
        return values

    def _without_idle_setups(self, values: Floats) -> Floats:
        flat = self.flat
        setups = flat.setups
        made = values[setups - 3 * flat.items.periods[flat.owner[setups]]]
        idle = setups[(values[setups] > flat.lows[setups]) & (made == 0) & (flat.prices[setups] >= 0)]
        if not len(idle):
            return values
        leaner = values.copy()
        leaner[idle] = 0.0
        leaner = self.tidied(leaner)
        return values if broken_rule(flat, leaner) else leaner


def _remove_drift(flat: FlatModel, item: int, values: Floats) -> None:
    """With huge continuous quantities rounding errors pile up. Adjust lots so that stock meets its limits exactly."""
    items = flat.items
    x, periods, eps = items.first[item], items.periods[item], items.tolerance[item]
    stock, adjustable = items.initial[item], None
    for v in range(x, x + periods):
        if max(flat.lows[v], items.min_lot[v]) + eps < values[v] < flat.highs[v] - eps:
            adjustable = v
        stock += values[v] - items.demand[v]
        limit = min(0.0, flat.lows[v + periods], flat.highs[v + periods], key=lambda level: abs(level - stock))
        if adjustable is not None and abs(limit - stock) <= eps:
            before = values[adjustable]
            values[adjustable] += limit - stock
            stock += values[adjustable] - before
