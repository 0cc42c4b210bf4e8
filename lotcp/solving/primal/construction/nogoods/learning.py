"""What a user's propagator forbids, found out from where it fails.

A plan that it rejects is cut down to a least conflict. One among Booleans is a nogood: a row that every solution keeps.
Rules tend to hold alike in other periods and for other items, so the nogood is guessed there too, after a few trials.
Guesses serve to find plans. A bound rests on them only once the propagator has confirmed each one.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.domains import Conflict
from lotcp.engine.propagator import Propagator
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.rows import Rows, rows_from_entries

Candidate = TypeVar("Candidate")

TRIALS = 6
"""If so many of a kind hold, the rest are guessed."""
MOST_SUBSETS = 30
"""A nogood that takes more calls to confirm stays a guess."""
MOST_NEIGHBOURS = 60
BISECTIONS = 16


class Nogood(NamedTuple):
    """Fewer than `size` of these Booleans have these values."""

    propagator: int
    variables: tuple[int, ...]
    values: tuple[float, ...]
    size: int

    def moved(self, by: int, propagator: int) -> "Nogood":
        return self._replace(propagator=propagator, variables=tuple(v + by for v in self.variables))


class Stretch(NamedTuple):
    """Consecutive variables in one propagator's scope, such as an item's setups."""

    propagator: int
    first: int
    length: int


class Learner:
    def __init__(
        self, flat: FlatModel, propagators: Sequence[Propagator], rng: np.random.Generator, stop: Callable[[], bool]
    ) -> None:
        self._flat, self._propagators, self._rng, self._stop = flat, propagators, rng, stop
        self._domains = flat.domains()
        self._is_boolean = flat.integer & (flat.highs - flat.lows <= 1) & (flat.lows >= 0) & (flat.highs <= 1)
        self._scopes = [np.unique(propagator.scope) for propagator in propagators]
        self._stretches = [
            Stretch(at, int(run[0]), len(run))
            for at, scope in enumerate(self._scopes)
            for run in np.split(scope, np.flatnonzero(np.diff(scope) > 1) + 1)
            if len(run)
        ]
        self._is_confirmed: dict[Nogood, bool] = {}
        self._refuted: set[Nogood] = set()
        self._conflicts: set[tuple[float, ...]] = set()
        self.limits: list[tuple[int, float, float]] = []
        """Bounds that avoid conflicts where no row does. They lose solutions."""
        self.work = 0.0

    @property
    def is_relaxation(self) -> bool:
        return not self.limits and all(self._is_confirmed.values())

    def rows(self) -> Rows:
        nogoods = list(self._is_confirmed)
        row = np.repeat(np.arange(len(nogoods)), [len(each.variables) for each in nogoods])
        variables = np.array([v for each in nogoods for v in each.variables], np.int64)
        values = np.array([value for each in nogoods for value in each.values], float)
        highs = np.array([each.size - 1 - each.values.count(0.0) for each in nogoods], float)
        return rows_from_entries(row, variables, 2 * values - 1, np.full(len(nogoods), -np.inf), highs)

    def learn(self, plan: Floats, is_diving: bool) -> Iterator[None]:
        """From each conflict in the plan. A dive also sets a limit against each, lest it come back altered."""
        is_explained, seen = np.zeros(len(plan), bool), len(self._is_confirmed)
        for at in self._rng.permutation(len(self._propagators)).tolist():
            while not self._stop():
                if not is_diving:
                    for nogood in itertools.islice(self._is_confirmed, seen, None):
                        is_explained[_met(nogood, plan)[nogood.size - 1 :]] = True
                    seen = len(self._is_confirmed)
                conflict = self._least_conflict(at, plan, self._scopes[at][~is_explained[self._scopes[at]]])
                if not conflict:
                    break
                variables = sorted({v for v, _, _ in conflict})
                is_explained[variables[-1]] = True
                if is_on_booleans := self._is_boolean[variables].all():
                    nogood = Nogood(at, tuple(variables), tuple(plan[variables].tolist()), len(variables))
                    self._spread(self._widened(nogood), nogood)
                if is_diving or not is_on_booleans:
                    is_explained[self._set_limit(at, conflict)] = True
                yield

    @property
    def refutations(self) -> int:
        return len(self._refuted)

    def confirm(self) -> Iterator[None]:
        """Try each guess, and drop those that are wrong."""
        for nogood in [each for each, is_known in self._is_confirmed.items() if not is_known]:
            if not self._holds(nogood):
                del self._is_confirmed[nogood]
                self._refuted.add(nogood)
            elif math.comb(len(nogood.variables), nogood.size) <= MOST_SUBSETS:
                self._is_confirmed[nogood] = True
            yield

    def _fails(self, at: int, variables: Ints | Sequence[int], lows: object, highs: object) -> bool:
        domains = self._domains
        self.work += 100 + 4 * len(self._scopes[at])
        domains.trail.push()
        try:
            domains.tighten(np.asarray(variables, np.int64), lows, highs)  # type: ignore[arg-type]
            self._propagators[at].propagate(domains)
        except Conflict:
            return True
        finally:
            domains.trail.pop_to(0)
        return False

    def _fails_under(self, at: int, bounds: Sequence[tuple[int, float, float]]) -> bool:
        table = np.array(bounds, float).reshape(-1, 3)
        return self._fails(at, table[:, 0].astype(np.int64), table[:, 1], table[:, 2])

    def _least_conflict(self, at: int, plan: Floats, variables: Ints) -> list[tuple[int, float, float]]:
        """Bounds on one side each. See Junker, "QuickXplain"."""
        if not self._fails(at, variables, plan[variables], plan[variables]):
            return []
        flat, pairs = self._flat, list(zip(variables.tolist(), plan[variables].tolist(), strict=True))
        bounds = [(v, value, math.inf) for v, value in pairs if value > flat.lows[v]]
        bounds += [(v, -math.inf, value) for v, value in pairs if value < flat.highs[v]]

        def needed(given: list, open_ones: list, is_new: bool) -> list:
            if self._stop() or (is_new and self._fails_under(at, given)):
                return []
            if len(open_ones) <= 1:
                return open_ones
            early, late = open_ones[: len(open_ones) // 2], open_ones[len(open_ones) // 2 :]
            of_late = needed(given + early, late, True)
            return needed(given + of_late, early, bool(of_late)) + of_late

        conflict = needed([], bounds, False)
        # A filter that fails under some bounds need not under tighter ones, which the search above assumes.
        return conflict if self._fails_under(at, conflict) else bounds

    def _holds(self, nogood: Nogood) -> bool:
        """By all its subsets, or by some if they are many."""
        places = range(len(nogood.variables))
        subsets: Iterator = itertools.combinations(places, nogood.size)
        if math.comb(len(places), nogood.size) > MOST_SUBSETS:
            subsets = (self._rng.choice(len(places), nogood.size, replace=False) for _ in range(2))
        for subset in subsets:
            variables, values = ([side[at] for at in subset] for side in (nogood.variables, nogood.values))
            if (key := (*variables, *values)) not in self._conflicts:
                if not self._fails(nogood.propagator, variables, values, values):
                    return False
                self._conflicts.add(key)
        return True

    def _widened(self, nogood: Nogood) -> Nogood:
        """With each further Boolean that can take the place of any: not these three, but no three of these five."""
        scope, value = self._scopes[nogood.propagator], nogood.values[0]
        if set(nogood.values) != {value} or nogood.size == 1:
            return nogood
        others = scope[self._is_boolean[scope] & ~np.isin(scope, nogood.variables)]
        nearest = others[np.argsort(np.abs(others - np.mean(nogood.variables)), kind="stable")[:MOST_NEIGHBOURS]]
        members = list(nogood.variables)
        for v in nearest.tolist():
            kept = nogood.size - 1
            trials = dict.fromkeys([tuple(sorted(members)[:kept]), tuple(sorted(members)[-kept:])])
            trials |= dict.fromkeys(itertools.islice(itertools.combinations(members, kept), TRIALS))
            if not self._stop() and all(self._fails(nogood.propagator, [*some, v], value, value) for some in trials):
                members.append(v)
        wide = Nogood(nogood.propagator, tuple(sorted(members)), (value,) * len(members), nogood.size)
        return wide if wide not in self._refuted and self._holds(wide) else nogood

    def _spread(self, nogood: Nogood, core: Nogood) -> None:
        """Note it, and guess it at other periods and for other items. `core` is the conflict that it came from."""
        if nogood in self._is_confirmed and nogood != core:
            self._is_confirmed[core] = True
        self._is_confirmed.setdefault(nogood, nogood == core)
        own = [each for each in self._stretches if each.propagator == nogood.propagator]
        homes = [next(each for each in own if 0 <= v - each.first < each.length) for v in nogood.variables]
        offsets = [v - home.first for v, home in zip(nogood.variables, homes, strict=True)]
        room = min(home.length - offset for home, offset in zip(homes, offsets, strict=True))

        def fits(other: Nogood) -> bool:
            return other not in self._refuted and bool(self._is_boolean[list(other.variables)].all())

        def holds(other: Nogood) -> bool:
            return not self._stop() and fits(other) and self._holds(other)

        shifts = [nogood.moved(by, nogood.propagator) for by in range(-min(offsets), room) if by]
        shifts = [nogood, *self._likely(shifts, holds)]
        kind, home = type(self._propagators[nogood.propagator]), homes[0]
        alike = [each for each in self._stretches if each.length == home.length and each != home]
        alike = [each for each in alike if type(self._propagators[each.propagator]) is kind and len(set(homes)) == 1]
        alike = self._likely(alike, lambda each: holds(nogood.moved(each.first - home.first, each.propagator)))
        for stretch in (home, *alike):
            for other in filter(fits, (each.moved(stretch.first - home.first, stretch.propagator) for each in shifts)):
                self._is_confirmed.setdefault(other, False)

    def _likely(self, candidates: list[Candidate], holds: Callable[[Candidate], bool]) -> list[Candidate]:
        some = self._rng.permutation(len(candidates))[:TRIALS]
        return candidates if all(holds(candidates[at]) for at in some) else list(filter(holds, candidates))

    def _set_limit(self, at: int, conflict: list[tuple[int, float, float]]) -> int:
        """Against one of its bounds, which is first made as weak as still conflicts. Returns that one's variable."""
        flat, chosen = self._flat, int(self._rng.integers(len(conflict)))
        (v, low, high), others = conflict[chosen], conflict[:chosen] + conflict[chosen + 1 :]
        is_low = low > -math.inf
        bad, good = (low, max(flat.lows[v], -flat.reach[v])) if is_low else (high, min(flat.highs[v], flat.reach[v]))
        least = 1.0 if flat.integer[v] else PLAN_CHECK
        for step in range(BISECTIONS if math.isfinite(good) else 0):
            if abs(bad - good) <= least:
                break
            # Most rules turn on whether there is any of something at all.
            middle = (good + bad) / 2 if step else good + math.copysign(least, bad - good)
            middle = math.floor(middle) if flat.integer[v] else middle
            is_bad = self._fails_under(at, [*others, (v, middle, math.inf) if is_low else (v, -math.inf, middle)])
            good, bad = (good, middle) if is_bad else (middle, bad)
        good = good if math.isfinite(good) else bad + (-least if is_low else least)
        self.limits.append((v, -math.inf, good) if is_low else (v, good, math.inf))
        return v


def _met(nogood: Nogood, plan: Floats) -> list[int]:
    return [v for v, value in zip(nogood.variables, nogood.values, strict=True) if plan[v] == value]
