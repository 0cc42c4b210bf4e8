"""The one loop that decides which method runs next. Methods only take steps; none can demand a turn.

First each slot, in the order of the table, has its opening rounds. From then on time is shared: a slot earns a share
by how fast it has lately closed the gap, from either side. It also has a small one that dwindles while it stalls.
"""

import math
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, ParamSpec, Self

from lotcp.engine.run import Run

Arguments = ParamSpec("Arguments")
Steps = Iterator[float]
"""A method in progress. It yields the work of each step (see `Run.work`), or `END_OF_ROUND`, and may end for good."""

END_OF_ROUND = -1.0
"""A dive, a run of annealing or an ascent is over, and has given what it had."""

SHORTEST_TURN, LONGEST_TURN = 0.005, 0.05
"""In seconds. Between these a turn lasts a twentieth of the time so far, so that quick solves stay quick."""
OWN_SHARE = 0.12
"""A slot's own share, beside the 1 that all can earn."""
SLOW_RATE = 0.02
"""A slot that would close this share of the gap in the time so far earns half of what can be earned."""
BOUND_WEIGHT = 0.3
"""What a rise of the bound is worth, beside the same fall in cost."""


class Slot(NamedTuple):
    name: str
    """As in `plan_source`, `statistics` and `without=`."""
    start: Callable[[], Steps]
    """Called at its first turn, so a method that never runs costs nothing."""
    rounds: float = 0
    """How many of its rounds come before any sharing."""
    share: float = 1.0
    """The factor on its own share."""
    when: Callable[[], bool] = lambda: True
    """Whether it could help now."""
    patience: float = 0.5
    """The seconds without a gain after which its own share dwindles."""
    wait: Callable[[], float] = float
    """Its first step is long, so it has none before these seconds have passed, unless no other slot can help."""
    is_alone: bool = False
    """From when it could help until it ends, no other slot has a turn: they need its result, or it has threads."""
    opening: float = 0.3
    """The share of the time limit that its opening rounds may take."""


def once(method: Callable[Arguments, object]) -> Callable[Arguments, Steps]:
    """For a method that cannot pause."""

    def steps(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Steps:
        method(*arguments, **keywords)
        yield from ()

    return steps


def one_after_another(run: Run, *slots: Slot) -> list[Slot]:
    """For methods that build on each other: each waits until those before it have ended, or are switched off."""
    left = [slot for slot in slots if run.options.allows(slot.name)]

    def steps(slot: Slot) -> Steps:
        yield from slot.start()
        left.remove(slot)

    def is_next(slot: Slot) -> bool:
        return left[0] is slot and slot.when()

    return [slot._replace(start=partial(steps, slot), when=partial(is_next, slot)) for slot in left]


@dataclass(eq=False)
class _Account:
    slot: Slot
    steps: Steps | None = None
    is_running: bool = False
    has_ended: bool = False
    rounds: int = 0
    seconds: float = 0.0
    stalled: float = 0.0
    """Seconds since its last gain."""
    recent_seconds: float = 0.0
    recent_gain: float = 0.0
    """In these two, a turn counts by the square of the time at which it ended."""

    @property
    def rate(self) -> float:
        return self.recent_gain / self.recent_seconds if self.recent_seconds else 0.0


class Scheduler:
    """Slots that the run's options name in `without` are left out. Leaving its context closes the others."""

    def __init__(
        self, run: Run, slots: Iterable[Slot], standing: Callable[[], tuple[float, float]] | None = None
    ) -> None:
        """`standing` gives the best cost and bound, where those are not the run's."""
        self._run, self._standing = run, standing or (lambda: (run.cost, run.bound))
        self._accounts = [_Account(slot) for slot in slots if run.options.allows(slot.name)]
        self._turn_ended, self._has_failed = threading.Condition(), False
        self._began = run.clock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for account in self._accounts:
            if isinstance(account.steps, Generator) and not account.has_ended:
                with self._run.charging(account.slot.name):
                    account.steps.close()

    @property
    def seconds(self) -> float:
        """On the run's clock, since the scheduler was made."""
        return self._run.clock() - self._began

    @property
    def lone_slot(self) -> _Account | None:
        alone = (each for each in self._accounts if each.slot.is_alone and not each.has_ended)
        return next((each for each in alone if each.steps or each.slot.when()), None)

    def run(self, until: Callable[[], bool] = bool, threads: int = 1) -> None:
        """Until the run stops, or no slot can help. Each further thread takes the slots that are not being run."""
        if threads == 1:
            return self._take_turns(until)
        with ThreadPoolExecutor(threads - 1) as pool:
            helpers = [pool.submit(self._take_turns, until) for _ in range(threads - 1)]
            self._take_turns(until)
            for helper in helpers:
                helper.result()

    def steps(self, threads: int = 1) -> Steps:
        """The same, in steps, so that this table can be one method of another."""
        while not self._run.should_stop() and self._next():
            ends = self._run.clock() + 10 * LONGEST_TURN
            self.run(partial(lambda ends: self._run.clock() >= ends, ends), threads)
            yield 0.0

    def _take_turns(self, until: Callable[[], bool]) -> None:
        try:
            while not (self._has_failed or self._run.should_stop() or until()):
                with self._turn_ended:
                    if (account := self._next()) is None:
                        # A turn on another thread may yet make a slot able.
                        if not any(each.is_running for each in self._accounts):
                            return
                        self._turn_ended.wait(LONGEST_TURN)
                        continue
                    account.is_running = True
                account.has_ended = not self._turn(account)
                with self._turn_ended:
                    account.is_running = False
                    self._turn_ended.notify_all()
        except BaseException:
            self._has_failed = True
            raise

    def _next(self) -> _Account | None:
        if lone := self.lone_slot:
            return None if lone.is_running else lone
        now, horizon = self.seconds, self._run.options.horizon
        waiting = [each for each in self._accounts if not (each.is_running or each.has_ended)]

        def is_able(each: _Account) -> bool:
            return (each.steps is not None or each.slot.wait() <= now) and each.slot.when()

        # Conditions can be dear to work out, so none is asked before it matters.
        for each in waiting:
            if each.rounds < each.slot.rounds and each.seconds < each.slot.opening * horizon and is_able(each):
                return each
        if not (able := [each for each in waiting if is_able(each)]):
            return next((each for each in waiting if each.slot.when()), None)
        total = sum(each.rate for each in able) + SLOW_RATE / (now + SHORTEST_TURN)

        def load(each: _Account) -> float:
            own = each.slot.share * OWN_SHARE / max(1.0, each.stalled / each.slot.patience)
            return (each.recent_seconds + SHORTEST_TURN * self._weight()) / (each.rate / total + own + 1e-9)

        return min(able, key=load)

    def _turn(self, account: _Account) -> bool:
        """Returns whether the method has more steps."""
        run, before, began, nodes = self._run, self._standing(), self._run.clock(), self._run.statistics["nodes"]
        ends = began + min(max(self.seconds / 20, SHORTEST_TURN), LONGEST_TURN)
        with run.charging(account.slot.name):
            account.steps = account.steps or account.slot.start()
            while True:
                counted = run.work
                work = next(account.steps, None)
                # A step may have run a scheduler of its own, which has counted some of this work.
                run.work = max(run.work, counted + max(work or 0.0, 1.0))
                if work in (None, END_OF_ROUND) or run.clock() >= ends or run.should_stop():
                    break
            if run.statistics["nodes"] == nodes and not run.should_stop():
                run.count("nodes")
        seconds, gain = run.clock() - began, _gain(before, self._standing())
        account.rounds += work == END_OF_ROUND
        account.seconds += seconds
        account.stalled = 0.0 if gain else account.stalled + seconds
        account.recent_seconds += self._weight() * seconds
        account.recent_gain += self._weight() * gain
        return work is not None

    def _weight(self) -> float:
        return (self.seconds + SHORTEST_TURN) ** 2


def _gain(before: tuple[float, float], after: tuple[float, float]) -> float:
    """The share of the gap that was closed. A first plan or bound earns nothing: any method would have found one."""
    (cost, bound), (new_cost, new_bound) = before, after
    if cost == math.inf:
        return 0.0
    gap = cost - bound if bound > -math.inf else abs(cost)
    rise = min(new_bound, new_cost) - bound if bound > -math.inf else 0.0
    return min((cost - new_cost + BOUND_WEIGHT * rise) / gap, 1.0) if gap > 0 else 0.0
