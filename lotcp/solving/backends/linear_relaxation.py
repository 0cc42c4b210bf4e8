"""The linear programme of a flat model under the current bounds, warm-started on HiGHS."""

import math

import numpy as np

from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.run import Run
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import PRODUCTION, block
from lotcp.propagators.linking.relaxation import Relaxation
from lotcp.propagators.rows import Rows, join_rows, row_sums, rows_from_entries
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.backends.trust import LARGEST_VALUE

MOST_WARM_CHANGES = 2000
"""With more bounds changed than this, and most integers fixed, presolve gains more than the last basis does."""
LEANING = 0.6
"""How far a Boolean is shown from the value whose implication is broken. Rounding then mends that."""


class LinearRelaxation(Relaxation):
    """Exact once every integer and every choice of lot is fixed. Filters Booleans by their reduced costs."""

    source = "linear relaxation"

    def __init__(self, flat: FlatModel, run: Run, facility_location: bool = False) -> None:
        from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

        super().__init__(flat.decisions)
        formulation = formulate(flat, facility_location)
        self.values, self.reduced_costs = np.zeros((2, len(flat.lows)))
        self.is_unbounded = False
        self.must_refute = True
        """Whether a conflict needs a proof, and not just HiGHS's word."""
        noise = np.where(flat.integer, 0.0, np.maximum(flat.noise, FEASIBILITY / 2))
        self._run, self._lp = run, LinearProgram(formulation.program, noise=noise * ~flat.is_cost)
        self._loose = join_rows([formulation.loose_rows, _unlimited_lots(flat)])
        self._columns = np.flatnonzero(~flat.is_cost[:-1])
        self._booleans = self.scope[flat.highs[self.scope] - flat.lows[self.scope] == 1]
        self._root = self._sent = np.array([flat.lows[self._columns], flat.highs[self._columns]])
        self._bound, self._reduced = -math.inf, np.zeros(len(flat.lows))
        self._iteration_work = 20 + len(formulation.program.row_low) / 25
        free = np.full(len(self._loose.low), math.inf)
        self._loose_rows = self._lp.add_rows(-free, free, *self._loose[:3])

    def propagate(self, domains: Domains) -> None:
        bound = self._solve(domains, iterations=2**31 - 1)
        domains.tighten(len(domains.lows) - 1, low=bound)
        if self.is_solved:
            open_ = self._booleans[domains.lows[self._booleans] < domains.highs[self._booleans]]
            hopeless = open_[self.reduced_costs[open_] > domains.highs[-1] - bound + FEASIBILITY * (1 + abs(bound))]
            kept = np.where(self._reduced[hopeless] > 0, domains.lows[hopeless], domains.highs[hopeless])
            domains.tighten(hopeless, kept, kept)

    def probe(self, domains: Domains) -> float:
        try:
            return self._solve(domains, iterations=500)
        except Conflict:
            return math.inf

    def _solve(self, domains: Domains, iterations: int) -> float:
        if not self._send_bounds(domains):
            return self._bound
        lp, before = self._lp, self._lp.iterations
        self.is_solved, self._bound = False, -math.inf
        ending = lp.solve(self._run, iterations=iterations, must_refute=self.must_refute)
        self.work += self._iteration_work * (10 + lp.iterations - before)
        self.is_unbounded = ending == "unbounded"
        if ending == "infeasible":
            raise Conflict
        if ending == "optimal":
            self._bound, self._reduced = lp.bound()
            self.values, self.reduced_costs = lp.values[: len(self.values)], np.abs(self._reduced[: len(self.values)])
            self.is_solved = True
            self._unsettle_broken_conditions(domains)
        return self._bound

    def _unsettle_broken_conditions(self, domains: Domains) -> None:
        """Without a big M nothing lifts the setup of a lot. It is shown as a fraction, for searches to decide."""
        loose, flags = self._loose, self._loose.condition
        if len(flags):
            sums = row_sums(loose, loose.coefficients * self.values[loose.variables])
            is_broken = (sums > loose.high + FEASIBILITY) | (sums < loose.low - FEASIBILITY)
            is_broken &= (domains.lows[flags] < domains.highs[flags]) & (
                np.abs(self.values[flags] - loose.trigger) < LEANING
            )
            self.values[flags[is_broken]] = np.abs(loose.trigger[is_broken] - LEANING)

    def _send_bounds(self, domains: Domains) -> bool:
        """Returns False if the last solution is sure to be optimal still, in which case nothing is sent."""
        bounds = np.array([domains.lows[self._columns], domains.highs[self._columns]])
        bounds = np.where(np.abs(bounds) < LARGEST_VALUE, bounds, self._root)
        changed = np.flatnonzero((bounds != self._sent).any(axis=0))
        low, high = bounds[:, changed]
        if self.is_solved and not len(self._loose_rows):
            values = self.values[self._columns[changed]]
            is_within = (low >= self._sent[0, changed]).all() and (high <= self._sent[1, changed]).all()
            # A sliver of a setup can carry a whole lot, so only a value that is truly within the bounds will do.
            if is_within and ((low <= values) & (values <= high)).all():
                return False
        self._lp.set_bounds(self._columns[changed], low, high)
        self._sent = bounds
        if len(changed) > MOST_WARM_CHANGES and domains.is_fixed(self.scope).mean() > 0.5:
            self._lp.forget_basis()
        loose = self._loose
        applies = (domains.lows[loose.condition] == loose.trigger) & (domains.highs[loose.condition] == loose.trigger)
        sides = np.where(applies, loose.low, -math.inf), np.where(applies, loose.high, math.inf)
        if len(applies):
            self._lp.set_sides(self._loose_rows, *sides)
        return True


def _unlimited_lots(flat: FlatModel) -> Rows:
    """That such a lot needs its setup, as implications."""
    lots = block(flat.items, PRODUCTION)
    is_open = np.isinf(flat.highs[lots]) & (flat.lows[flat.setups] == 0)
    each, zeros = np.arange(is_open.sum()), np.zeros(is_open.sum())
    return rows_from_entries(each, lots[is_open], zeros + 1, zeros - math.inf, zeros, flat.setups[is_open], zeros)
