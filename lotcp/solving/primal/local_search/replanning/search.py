"""Plans from prices, at any size: round what the items share, replan the items, and go on moving both."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from lotcp.engine.domains import Conflict
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.engine.space import Space
from lotcp.engine.tolerances import ZERO_GAP
from lotcp.modelling.spaces import defining_propagators
from lotcp.propagators.linking.augmented_lagrangian import MULTIPLIER
from lotcp.propagators.linking.first_order import PRECISION, SWEEPS, FirstOrderCoupling
from lotcp.propagators.linking.first_order_master import FirstOrderMaster
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.primal.construction.rounding import round_shared
from lotcp.solving.primal.local_search.replanning.item_moves import ItemMoves
from lotcp.solving.primal.local_search.replanning.shared_moves import SharedMoves
from lotcp.solving.structure.shared_integers import SharedIntegers, find_shared_integers

ROOT_ROUNDS = 20
PATIENCE = 12
"""Repairs without a better plan, after which the search starts again from the root."""
FIRST_STEP, LEAST_STEP = 0.6, 0.15
ANNEALING_ROUNDS, ANNEALING_WORK = 200, 2e6
FIRST_TEMPERATURE, FIRST_STIFFNESS, LAST_STIFFNESS = 0.07, 0.7, 2.0
HOT_GAP, LEAST_WIDTH = 0.15, 0.2
"""Under a gap below this share of what the shared integers cost, annealing is cooler and its rows are stiffer."""
FEW_SHARED = 60
"""No more shared integers than this are left to the repairs, as annealing would only put off a proof."""
STILL_ROUNDS = 30
"""Annealed integers move again only if this many rounds of repair have not mended the rows."""


def replan_items(portfolio: Portfolio) -> Steps:
    return ItemReplanning(portfolio).steps()


class ItemReplanning:
    name = "item replanning"

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.task, self.rng = portfolio, portfolio.task, portfolio.rng
        self.tree, self._completion = portfolio.tree, portfolio.tree.completion
        self._repairs, self._spent = 0, 0.0
        self._master: FirstOrderMaster | None = None

    def steps(self) -> Steps:
        """A round ends with each repair that fails to improve, unless annealing is still to be tried."""
        for step in self._attempts():
            assert self._master
            work, self._master.work = 100 + self._master.work, 0.0
            self._spent += work
            yield work
            if step is END_OF_ROUND:
                yield END_OF_ROUND

    def _attempts(self) -> Iterator[object]:
        relaxation, flat = self.tree.relaxation, self.task.flat
        root = relaxation.master if isinstance(relaxation, FirstOrderCoupling) else self.task.first_order_master()
        space = Space(
            flat.domains(), defining_propagators(flat, self.task.run.options.without), self.task.run.should_stop
        )
        self._master = root = root and root.fork()
        if not (root and root.obey(space.domains)):
            return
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
            yield END_OF_ROUND

    def _attempt(self, root: FirstOrderMaster, shared: SharedIntegers, space: Space, attempt: int) -> Iterator[object]:
        master, incumbent, moves = self._master, self.task.incumbent, None
        assert master
        if count := len(shared.variables):
            self._keep_some_of_the_best(shared, space, attempt)
            noise = self.rng.normal(0, 0.15 * bool(attempt), count) + 0.1 * attempt * (incumbent.values is None)
            yield from round_shared(master, shared, space, noise, self.task.run.should_stop)
            master.lows[:], master.highs[:] = root.lows, root.highs
            master.mixture.by_row[:, MULTIPLIER] = root.mixture.by_row[:, MULTIPLIER]
            moves = SharedMoves(master, shared, root.values[shared.variables], self.rng)
        items, best, failures, anneals = ItemMoves(master, self.rng), math.inf, 0, False
        if moves:
            items.stiffen_dear_rows()
        while failures < PATIENCE:
            is_sound = False
            for is_sound in self._repair(items, moves, anneals):
                yield is_sound
            cost = master.cost + self.task.flat.offset
            if cost < incumbent.cutoff:
                self._offer(master, shared)
            failures = 0 if is_sound and cost < best else failures + (1 if is_sound else PATIENCE // 3)
            best = min(best, cost) if is_sound else best
            # Whichever way has just failed gives way to the other.
            may_anneal = count > FEW_SHARED and incumbent.values is not None and self.portfolio.role == "model"
            if failures and (anneals or not may_anneal):
                yield END_OF_ROUND
            anneals = may_anneal and anneals != bool(failures)
            items.ease(1.0 if moves and (anneals or not is_sound) else 0.5)

    def _repair(self, items: ItemMoves, moves: SharedMoves | None, anneals: bool) -> Iterator[bool]:
        """The shared integers move during the repair, and may be annealed before it."""
        # Each repair takes more time than the last, for a better plan. Shared integers move heavy loads.
        step_size, self._repairs = max(FIRST_STEP / (1 + self._repairs) ** 0.5, LEAST_STEP), self._repairs + 1
        stiffness, settling_rounds, first_move = self.rng.lognormal(0, 0.4), 3, 0
        if moves and anneals:
            gap = self.task.incumbent.cost - self.portfolio.bound
            width = max(gap / max(HOT_GAP * moves.fixed_charges, gap, ZERO_GAP), LEAST_WIDTH) if gap < math.inf else 1.0
            yield from self._anneal(items, moves, width)
            stiffness, first_move = stiffness * LAST_STIFFNESS / math.sqrt(width), STILL_ROUNDS
        elif moves:
            stiffness, settling_rounds = stiffness / 2, 10
        for turn, is_sound in enumerate(items.repair(step_size, stiffness, settling_rounds)):
            if moves and not is_sound and turn >= first_move:
                moves.try_some()
            yield is_sound

    def _anneal(self, items: ItemMoves, moves: SharedMoves, width: float) -> Iterator[bool]:
        """The shared integers cool, while the rows stiffen."""
        began, temperature = self._spent, width * FIRST_TEMPERATURE * self.rng.lognormal(0, 0.3)
        for turn in range(ANNEALING_ROUNDS):
            if (done := max(turn / ANNEALING_ROUNDS, (self._spent - began) / ANNEALING_WORK)) >= 1:
                return
            items.settle(FIRST_STIFFNESS * (LAST_STIFFNESS / FIRST_STIFFNESS) ** done / math.sqrt(width), step=0.07)
            moves.try_some(temperature * (1 - done))
            yield False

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
