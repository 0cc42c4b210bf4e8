"""Branching guided by cost: on the fractional integer that is expected to raise the relaxation's bound most.

The expectations are pseudocosts, begun by trying both values; see Achterberg, Koch and Martin, "Branching rules
revisited".
"""

import math
from functools import partial

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.branching import Branch, Decision, split
from lotcp.engine.domains import Domains
from lotcp.engine.jit import brief_kernel
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.propagators.linking.relaxation import Relaxation
from lotcp.solving.search.completion import Completion, closes

RELIABLE_AFTER = 4
"""Observations of each value after which a Boolean is no longer probed."""

MOST_PROBES = 10
PREFERENCE = 1e9
"""The factor on the score of the Booleans that the modeller wants decided first."""

_GAIN, _COUNT = 0, 1


class GuidedRule:
    def __init__(self, relaxation: Relaxation, completion: Completion) -> None:
        self.probing = False
        self.diving = False
        """Whether to go for a plan, by settling the nearly settled, and not for a proof."""
        self._relaxation, self._completion = relaxation, completion
        self._integers = completion.flat.decisions
        self._weights = np.where(np.isin(self._integers, completion.flat.branch_first), PREFERENCE, 1.0)
        # A dive settles early periods first: they have no earlier one to lean on, so that is where it would fail.
        periods = np.maximum(completion.flat.locality.period[self._integers], 0.0)
        self._dive_weights = self._weights / (1 + periods) ** 20
        # The last entry gathers all observations, and stands in for Booleans that have none.
        self._history = np.zeros((len(self._integers) + 1, 2, 2))
        self._ranked = np.zeros(MOST_PROBES, np.int64)
        self._scores = np.zeros(MOST_PROBES)

    def __call__(self, domains: Domains) -> Branch | None:
        relaxation = self._relaxation
        for _ in range(2):
            if not relaxation.is_solved:
                break
            bounds = (domains.lows, domains.highs, relaxation.values)
            weights = self._dive_weights if self.diving else self._weights
            count = _rank(self._integers, *bounds, weights, self._history, self.diving, self._ranked, self._scores)
            if count:
                return self._choose(domains, count)
            # The values are stale if the last decision was on a quantity, or if another search has run since.
            before = relaxation.work
            relaxation.propagate(domains)
            if relaxation.work == before:
                break
        return self._settle(domains) if relaxation.is_solved else self._completion(domains)

    def _settle(self, domains: Domains) -> Branch | None:
        """Every integer is whole in the relaxation. That is the node's best plan, unless its quantities are illegal."""
        completion, values = self._completion, self._relaxation.values
        integers = self._integers
        if closes(completion.incumbent.offer(values, completion.source), domains):
            return None
        booleans = completion.booleans
        open_ = booleans[domains.lows[booleans] < domains.highs[booleans]]
        if not len(open_):
            return completion(domains)
        completion.finish_once(
            integers, np.clip(np.round(values[integers]), domains.low(integers), domains.high(integers))
        )
        if domains.lows[-1] >= completion.incumbent.cutoff:
            return None
        variable = open_.item(self._relaxation.reduced_costs[open_].argmin())
        low = domains.lows.item(variable)
        return split(variable, low, up_first=values[variable] > low + 0.5)

    def _choose(self, domains: Domains, count: int) -> Branch:
        bound, cutoff = domains.lows.item(-1), domains.highs.item(-1)
        ranked = self._ranked[: count if self.probing else 1].tolist()
        variables = [self._integers.item(position) for position in ranked]
        fractions = [self._relaxation.values.item(v) % 1 for v in variables]
        floors = [math.floor(self._relaxation.values.item(v)) for v in variables]
        best, best_score, best_bounds = 0, -math.inf, (bound, bound)
        for rank, position in enumerate(ranked):
            score, bounds = self._scores.item(rank), (bound, bound)
            if self.probing and self._history[position, :, _COUNT].min() < RELIABLE_AFTER:
                bounds = self._probe(domains, position, floors[rank], fractions[rank])
                gains = [max(side - bound, 1e-9 * abs(bound), 1e-12) for side in bounds]
                score = self._weights[position] * gains[0] * gains[1] if max(bounds) <= cutoff else math.inf
            if score > best_score:
                best, best_score, best_bounds = rank, score, bounds
            if score == math.inf or (self.probing and self._completion.incumbent.run.should_stop()):
                break
        variable, fraction = variables[best], fractions[best]
        low, learn = floors[best], partial(self._learn, ranked[best], bound)
        down = Decision(variable, -math.inf, low, best_bounds[0], partial(learn, 0, fraction))
        up = Decision(variable, low + 1, math.inf, best_bounds[1], partial(learn, 1, 1 - fraction))
        return (up, down) if fraction > 0.5 else (down, up)

    def _probe(self, domains: Domains, position: int, floor: float, fraction: float) -> tuple[float, float]:
        variable = self._integers.item(position)
        low, high = domains.lows.item(variable), domains.highs.item(variable)
        bounds, bound, cutoff = [], domains.lows.item(-1), domains.highs.item(-1)
        try:
            for side, distance in enumerate((fraction, 1 - fraction)):
                # Only the relaxation reads this change, so it need not go through the trail.
                domains.lows[variable], domains.highs[variable] = (floor + 1, high) if side else (low, floor)
                bounds.append(max(bound, self._relaxation.probe(domains)))
                self._learn(position, bound, side, distance, min(bounds[-1], cutoff))
        finally:
            domains.lows[variable], domains.highs[variable] = low, high
        return bounds[0], bounds[1]

    def _learn(self, position: int, before: float, side: int, distance: float, after: float) -> None:
        if after - before < math.inf and not self.diving:
            _observe(self._history, position, side, max(after - before, 0.0) / max(distance, 0.05))


@brief_kernel
def _observe(history: Floats, position: int, side: int, gain: float) -> None:
    for entry in (position, len(history) - 1):
        history[entry, side, _GAIN] += gain
        history[entry, side, _COUNT] += 1


@brief_kernel
def _rank(
    integers: Ints,
    lo: Floats,
    hi: Floats,
    values: Floats,
    weights: Floats,
    history: Floats,
    diving: bool,
    ranked: Ints,
    scores: Floats,
) -> int:
    """Put the positions of the most promising fractional integers in `ranked`, best first, and count them."""
    count = 0
    for position, v in enumerate(integers):
        fraction = values[v] - np.floor(values[v])
        if not lo[v] < values[v] < hi[v] or not INTEGRALITY < fraction < 1 - INTEGRALITY:
            continue
        score = weights[position] * fraction
        if not diving:
            score = weights[position]
            for side in range(2):
                known = history[position if history[position, side, _COUNT] else -1, side]
                gain = known[_GAIN] / known[_COUNT] if known[_COUNT] else 1.0
                score *= (gain + 1e-6) * (1 - fraction if side else fraction)
        at = count
        count = min(count + 1, len(ranked))
        while at and scores[at - 1] < score:
            if at < count:
                ranked[at], scores[at] = ranked[at - 1], scores[at - 1]
            at -= 1
        if at < count:
            ranked[at], scores[at] = position, score
    return count
