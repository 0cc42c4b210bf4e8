"""The coupling propagator for any number of rows: the same bound and filter as `coupling`, from a first-order master.

Its bound is valid at every moment and nears the hull's within some hundreds of sweeps. Its solution is only nearly
feasible, which is enough to guide a dive.
"""

import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.propagators.item.cost_sums import cost_tolerance
from lotcp.propagators.items import spans
from lotcp.propagators.linking.augmented_lagrangian import PLAN
from lotcp.propagators.linking.first_order_master import FirstOrderMaster
from lotcp.propagators.linking.reduced_costs import filter_by_reduced_cost
from lotcp.propagators.linking.relaxation import Relaxation

SWEEPS = 10
"""In a round, after which there may be a bound."""

ROOT_ROUNDS, NODE_ROUNDS = 60, 3

PRECISION = 3e-5
"""A solve ends once the residuals, and the bound's distance from the solution, are this share of the bound."""
STALL, SLACK = 4, 100
"""Or so many times that, if the last few bounds have hardly risen."""


class FirstOrderCoupling(Relaxation):
    source = "Lagrangian relaxation"
    suits_probing = False

    def __init__(
        self,
        master: FirstOrderMaster,
        offset: float,
        root: Domains,
        most_work: float,
        should_stop: Callable[[], bool] = bool,
        is_late: Callable[[], bool] = bool,
        first_rounds: int = ROOT_ROUNDS,
    ) -> None:
        """`most_work` is for one solve, and the first also ends once it is late. A refined root goes on from there."""
        size, (members, blocks) = len(root.lows), (master.pricing.members, master.pricing.blocks)
        flags, free = members[spans(blocks[:-1, 0], blocks[:-1, 1] - blocks[:-1, 0])], master.mixture.free
        flags, free = flags[flags < size], free[free < size]
        super().__init__(flags, free[root.integer[free]])
        self.master, self._offset, self._should_stop = master, offset, should_stop
        self._integer = np.append(root.integer, np.ones(len(master.copied), bool))
        self._reduced_costs = np.zeros(len(self._integer))
        self.values, self.reduced_costs = np.zeros(size), self._reduced_costs[:size]
        self._touched = np.concatenate([self.scope, free, [size - 1]])
        self._solved_under = np.full((2, len(self.scope)), math.nan)
        self._bound, self._bound_prices, self._bound_work = -math.inf, np.empty(0), 0.0
        self._rounds, self._most_work, self._is_late = first_rounds, most_work, is_late

    def refine(self) -> None:
        self._solved_under[:], self._rounds = math.nan, ROOT_ROUNDS

    def propagate(self, domains: Domains) -> None:
        lo, hi, scope, master = domains.lows, domains.highs, self.scope, self.master
        least, most = self._solved_under
        is_within = (least <= lo[scope]).all() and (hi[scope] <= most).all()
        values = self.values[scope]
        if not (is_within and (np.abs(np.clip(values, lo[scope], hi[scope]) - values) <= INTEGRALITY).all()):
            self._solve(domains, self._rounds)
            self._solved_under, self._rounds = np.array([lo[scope], hi[scope]]), NODE_ROUNDS
        if self._bound > hi[-1] or self._bound == math.inf:
            raise Conflict
        if hi[-1] < math.inf and self._bound > -math.inf:
            master.load(domains)
            room, mixture = hi[-1] - self._bound + cost_tolerance(hi[-1]), master.mixture
            written = (master.lows, master.highs, self._integer, mixture.by_variable[PLAN], self._reduced_costs)
            filter_by_reduced_cost(master.items, master.pricing, mixture.free, self._bound_prices, room, *written)
            lo[:], hi[:] = master.lows[: len(lo)], master.highs[: len(lo)]
            master.count_sweeps(2)
            self.work = master.work
        lo[-1] = max(lo[-1], self._bound)
        domains.commit(self._touched)

    def _solve(self, domains: Domains, rounds: int) -> None:
        master, until, bounded_at = self.master, self.master.work + self._most_work, self.master.work
        self.is_solved = master.obey(domains)
        self._bound = -math.inf if self.is_solved else math.inf
        bounds: list[float] = []
        for left in reversed(range(rounds * self.is_solved)):
            residual, cost = master.sweep(SWEEPS, self._should_stop), master.cost + self._offset
            is_last = not left or master.work > until or self._should_stop() or self._is_late()
            # On an exact grid one bound can cost more than a round of sweeps on the coarse one.
            if is_last or master.work - bounded_at > 2 * self._bound_work:
                before, (bound, prices) = master.work, master.bound()
                bounded_at, self._bound_work = master.work, master.work - before
                if bound + self._offset > self._bound:
                    self._bound, self._bound_prices = bound + self._offset, prices
                bounds.append(self._bound)
            self.headroom = max(residual, abs(cost - self._bound))
            has_stalled = len(bounds) > STALL and bounds[-1] - bounds[-1 - STALL] < PRECISION * abs(cost)
            if (
                is_last
                or self.headroom <= PRECISION * abs(cost) * (SLACK if has_stalled else 1)
                or self._bound > domains.highs[-1]
            ):
                break
        self._is_late = bool
        values, self.work = master.values[: len(self.values)], master.work
        self.values = np.where(np.abs(values - np.round(values)) < 1e-9, np.round(values), values)
