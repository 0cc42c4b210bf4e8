"""Plans from prices, at any size: round what the items share, auction the rest, and go on moving both."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from lotcp.engine.domains import Conflict
from lotcp.engine.space import Space
from lotcp.modelling.spaces import defining_propagators
from lotcp.propagators.linking.first_order import PRECISION, SWEEPS, FirstOrderCoupling
from lotcp.propagators.linking.first_order_master import FirstOrderMaster
from lotcp.solving.heuristics.auction import Auction
from lotcp.solving.heuristics.rounding import round_shared
from lotcp.solving.heuristics.shared_integers import SharedIntegers, find_shared_integers
from lotcp.solving.heuristics.shared_moves import SharedMoves
from lotcp.solving.search.portfolio import TURN, Portfolio, ResumableHeuristic

ROOT_ROUNDS = 20
PATIENCE = 12
"""Auctions without a better plan, after which the search starts again from the root."""
MOST_MOVE_WORK = 500_000.0
"""Between two auctions."""


class AuctionSearch(ResumableHeuristic):
    name = "auction"

    def __init__(self, portfolio: Portfolio, is_last_resort: bool = False) -> None:
        """As a last resort it runs only while other heuristics have tried and found no plan."""
        super().__init__(portfolio)
        self._is_last_resort, self._completion = is_last_resort, self.tree.completion
        self._master: FirstOrderMaster | None = None
        self._is_first_try = not is_last_resort

    def wants_turn(self) -> bool:
        is_needed = self.task.incumbent.values is None and self.portfolio.heuristic_work > 0
        return self._is_first_try or ((is_needed or not self._is_last_resort) and self.portfolio.is_due(self))

    def _search(self) -> Iterator[float]:
        for _ in self._attempts():
            master, self._is_first_try = self._master, self._is_first_try and self._master is not None
            yield 100 + master.work if master else TURN
            if master:
                master.work = 0.0

    def _attempts(self) -> Iterator[object]:
        relaxation, flat = self.tree.relaxation, self.task.flat
        root = relaxation.master if isinstance(relaxation, FirstOrderCoupling) else self.task.first_order_master()
        space = Space(flat.domains(), defining_propagators(flat), self.task.run.should_stop)
        self._master = root = root and root.fork()
        while not (root and root.obey(space.domains)):
            yield None
        # Booleans that no item's programme decides are beyond the auction.
        loose = np.setdiff1d(self._completion.booleans, root.pricing.members)
        self._is_first_try &= bool((flat.locality.item[loose] >= 0).sum() < len(flat.setups) / 2)
        for _ in range(ROOT_ROUNDS * (not isinstance(relaxation, FirstOrderCoupling))):
            if root.sweep(SWEEPS, self.task.run.should_stop) < 10 * PRECISION * abs(root.cost + flat.offset):
                break
            yield None
        shared = find_shared_integers(flat, root)
        for attempt in itertools.count():
            self._master = root
            root.sweep(SWEEPS * bool(attempt), self.task.run.should_stop)
            yield None
            self._master = root.fork()
            with contextlib.suppress(Conflict):
                yield from self._attempt(root, shared, space, attempt)
            space.domains.trail.pop_to(0)
            self._is_first_try = False

    def _attempt(self, root: FirstOrderMaster, shared: SharedIntegers, space: Space, attempt: int) -> Iterator[object]:
        master, incumbent, moves = self._master, self.task.incumbent, None
        assert master
        if count := len(shared.variables):
            self._keep_some_of_the_best(shared, space, attempt)
            noise = self.rng.normal(0, 0.15 * bool(attempt), count) + 0.1 * attempt * (incumbent.values is None)
            yield from round_shared(master, shared, space, noise, self.task.run.should_stop)
            master.sweep(SWEEPS // 2, self.task.run.should_stop)
            master.lows[:], master.highs[:] = root.lows, root.highs
            moves = SharedMoves(master, shared, root.values[shared.variables], self.rng)
        auction, best, failures, batch = Auction(master, self.rng), math.inf, 0, 4
        while failures < PATIENCE:
            haste = 3.0 if incumbent.values is None else self.rng.lognormal(0, 0.5)
            for is_sound in auction.run(haste):
                yield is_sound
            cost = master.cost + self.task.flat.offset
            if cost < incumbent.cutoff and (is_sound or incumbent.values is None):
                self._offer(master, shared)
            failures = 0 if is_sound and cost < best else failures + (1 if is_sound else PATIENCE // 2)
            best, self._is_first_try = min(best, cost) if is_sound else best, False
            auction.ease()
            spent, tried = 0.0, 0
            while moves and spent < MOST_MOVE_WORK and tried < 2 * count:
                moves.try_some(batch)
                spent, tried = spent + master.work, tried + batch
                batch = int(np.clip(batch * TURN / 2 / master.work, 1, min(2 * batch, count)))
                yield None

    def _keep_some_of_the_best(self, shared: SharedIntegers, space: Space, attempt: int) -> None:
        """Later dives keep the best plan's shared integers outside a random window, and so end elsewhere."""
        best, last = self.task.incumbent.values, max(shared.period.max(), 0)
        space.domains.trail.push()
        if best is not None and attempt:
            is_held = np.abs(shared.period - self.rng.uniform(0, last)) > self.rng.uniform(2, 2 + last / 3)
            held = shared.variables[is_held]
            space.domains.tighten(held, best[held], best[held])
            space.propagate()
            if not (self._master and self._master.obey(space.domains)):
                raise Conflict
            self._master.sweep(SWEEPS, self.task.run.should_stop)

    def _offer(self, master: FirstOrderMaster, shared: SharedIntegers) -> None:
        """An LP sets the quantities unless the plans are all that there is to decide, and fit."""
        flat = self.task.flat
        values, loose = master.values[: len(flat.lows)], master.mixture.free
        is_plan = self.task.incumbent.offer(values, self.name) < math.inf
        if not is_plan or (master.lows[loose] < master.highs[loose]).any():
            decided = np.union1d(np.intersect1d(self._completion.booleans, master.pricing.members), shared.variables)
            master.work += self._completion.finish(decided, values[decided], 30, self.name)
        master.work += len(values) / 10
