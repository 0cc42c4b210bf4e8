"""One solve in progress: its clock and limits, its best plan and its proved bound."""

import contextlib
import math
import signal
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from lotcp.engine.compile_clock import compile_clock
from lotcp.engine.options import Options
from lotcp.engine.tolerances import LARGE_COST, OPTIMALITY_GAP, SMALL_COST, ZERO_GAP


class SolverFaultWarning(RuntimeWarning):
    """A method offered a plan that fails the check, or a bound that a plan refutes. Both are discarded."""


class BrokenPlan(Exception):
    """Raised by a run's judge, with the rule that the plan breaks."""


def relative_gap(cost: float, bound: float) -> float:
    if not (math.isfinite(cost) and math.isfinite(bound)):
        return math.inf
    return abs(cost - bound) / (abs(cost) or ZERO_GAP)


def cutoff_below(cost: float, gap: float) -> float:
    """A bound this high is just within `gap` of the cost."""
    return cost - max(0.99 * gap * abs(cost), ZERO_GAP / 2) if cost < math.inf else cost


def cost_scale(least: float, largest: float) -> float:
    """The power of two that lifts tiny costs, the least and the largest being these, clear of absolute tolerances."""
    if not 0 < least < SMALL_COST:
        return 1.0
    return 2.0 ** max(0, min(math.ceil(-math.log2(least)), math.floor(math.log2(LARGE_COST / largest))))


@dataclass(frozen=True)
class Progress:
    """The best cost and bound at one moment, and the method that had just improved one of them."""

    seconds: float
    cost: float | None
    bound: float | None
    source: str

    @property
    def gap(self) -> float | None:
        return None if self.cost is None or self.bound is None else relative_gap(self.cost, self.bound)


class Run:
    """Every method reports here, from any thread, and asks here whether to stop. Costs are minimised.

    `judge` prices a plan without the solver's help, so `cost` is always that of a checked plan. Costs and bounds
    are `cost_scale` times the user's, but for those in a `Progress`.
    """

    def __init__(self, options: Options, judge: Callable[[Any], float], cost_scale: float = 1.0) -> None:
        self.options, self.cost_scale = options, cost_scale
        self.cost_error = 0.0
        """How much less than its cost in the solver's model the judge may charge for a plan, as data was rounded."""
        self.plan: Any = None
        self.cost = math.inf
        self.bound = -math.inf
        self.plan_source: str | None = None
        self.bound_source: str | None = None
        self.reason: str | None = None
        self.interrupted = False
        self.halted = False
        """Set while threads are being called in."""
        self.work = 0.0
        """What the scheduler's steps have reported, in microseconds of a typical machine. Counted, not timed."""
        self.statistics: Counter[str] = Counter()
        self.history: list[Progress] = []
        self.on_plan: Callable[[Any, Progress], None] | None = None
        self.on_progress: Callable[[Progress], None] | None = None
        self.watcher: Callable[[Any, Any], None] | None = None
        """Stands in for each propagation of presolve, the root and the search; see `Space`."""
        self._judge = judge
        self._charged: dict[int, str] = {}
        self._bounds: dict[str, float] = {}
        self._lock = threading.RLock()
        self._began = time.perf_counter()
        self._compiled_before = compile_clock.seconds()

    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    def remaining(self) -> float:
        """Seconds left. Compiling is not charged, or a first run could end before it had begun."""
        return self.options.time_limit + compile_clock.seconds() - self._compiled_before - self.elapsed()

    def clock(self) -> float:
        """The seconds that the schedule goes by: those of counted work, if the run must repeat."""
        if self.options.must_repeat:
            return self.work / 1e6
        return self.elapsed() - compile_clock.seconds() + self._compiled_before

    def has_used(self, share: float) -> bool:
        return self.clock() > share * self.options.horizon

    @property
    def cutoff(self) -> float:
        """Plans that cost this much or more are not worth looking for, given the gap that was asked for."""
        return cutoff_below(self.cost, self.options.gap)

    @property
    def settled(self) -> bool:
        """The gap that was asked for is reached, or there is proved to be no plan."""
        return self.bound >= self.cutoff

    def should_stop(self) -> bool:
        nodes, seconds = self.options.node_limit, self.options.work_limit
        is_spent = nodes is not None and self.statistics["nodes"] >= nodes
        is_spent |= seconds is not None and self.work >= 1e6 * seconds
        return self.interrupted or self.halted or is_spent or self.settled or self.remaining() <= 0

    def count(self, name: str, amount: int = 1) -> None:
        """Add to a statistic. `nodes` is what the node limit counts."""
        with self._lock:
            self.statistics[name] += amount
            # A thread that is not charged, such as HiGHS's, works for one that is.
            method = self._charged.get(threading.get_ident()) or next(iter(self._charged.copy().values()), None)
            if name == "nodes" and method:
                self.statistics[f"{method}: nodes"] += amount

    @contextlib.contextmanager
    def charging(self, method: str) -> Iterator[None]:
        """Count the block's nodes and time as this method's, unless it only serves another."""
        thread, began = threading.get_ident(), time.perf_counter() - compile_clock.seconds()
        if thread in self._charged:
            yield
            return
        self._charged[thread] = method
        try:
            yield
        finally:
            del self._charged[thread]
            self.count(f"{method}: calls")
            if not self.options.must_repeat:
                self.count(
                    f"{method}: microseconds", int(1e6 * (time.perf_counter() - compile_clock.seconds() - began))
                )

    def offer(self, plan: Any, source: str) -> bool:
        """Check and price a plan, and keep it if it is the best so far."""
        try:
            cost = self._judge(plan)
        except BrokenPlan as fault:
            warnings.warn(f"discarded a plan from {source}: {fault}", SolverFaultWarning, stacklevel=2)
            return False
        with self._lock:
            if cost >= self.cost:
                return False
            self.plan, self.cost, self.plan_source = plan, cost, source
            self.statistics.update(["plans", f"{source}: plans"])
            progress = self._record(source)
            if self.on_plan:
                self.on_plan(plan, progress)
        return True

    def prove(self, bound: float, source: str) -> None:
        """Report that no plan costs less than `bound`. An infinite bound means that there is no plan."""
        with self._lock:
            if bound > self.bound:
                self._bounds[source] = float(bound)
                self.statistics[f"{source}: bounds"] += 1
                self._record(source)

    def prove_infeasible(self, reason: str) -> None:
        self.reason = reason
        self.prove(math.inf, "feasibility test")

    def _record(self, source: str) -> Progress:
        scale = self.cost_scale
        for method, bound in list(self._bounds.items()):
            if bound > self.cost + 10 * (OPTIMALITY_GAP * abs(self.cost) + ZERO_GAP) + self.cost_error:
                del self._bounds[method]
                message = f"discarded the bound {bound / scale} from {method}: a plan costs {self.cost / scale}"
                warnings.warn(message, SolverFaultWarning, stacklevel=3)
        self.bound_source = max(self._bounds, key=self._bounds.__getitem__, default=None)
        self.bound = max(self._bounds.values(), default=-math.inf)
        if self.bound >= self.cost - ZERO_GAP:
            self.bound = self.cost
        cost, shown_bound = (value / scale if math.isfinite(value) else None for value in (self.cost, self.bound))
        progress = Progress(self.elapsed(), cost, shown_bound, source)
        # A search can raise its bound at every node; the history keeps a few entries a second of those.
        earlier = self.history[-2] if len(self.history) > 1 else None
        if earlier and earlier.cost == cost and progress.seconds - earlier.seconds < 0.1:
            self.history.pop()
        self.history.append(progress)
        if self.on_progress:
            self.on_progress(progress)
        return progress

    @contextlib.contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop. A second one raises KeyboardInterrupt as usual."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
