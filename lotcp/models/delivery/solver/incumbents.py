"""The best sequences and bounds of the parts of an instance, added up for the run."""

import math
import threading
import warnings
from collections.abc import Sequence

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.engine.run import Run, SolverFaultWarning
from lotcp.engine.tolerances import OPTIMALITY_GAP, ZERO_GAP
from lotcp.models.delivery.check import jobs_of
from lotcp.models.delivery.data import OrderBook
from lotcp.models.delivery.solver.resolution import resolution_of
from lotcp.models.delivery.solver.shop import ShopPart, split
from lotcp.models.delivery.solver.timing import sequence_cost
from lotcp.solving.result import Plan

SAME_COST = 1e-9
"""The relative difference below which a search does not tell two costs apart."""


class JointIncumbent:
    def __init__(self, book: OrderBook, run: Run, start: Plan) -> None:
        self.book, self.run, self.start = book, run, start
        self.lock = threading.RLock()
        self.sequences: list[list[str]] = [[] for _ in book.daily_output]
        for job in jobs_of(book, start):
            self.sequences[job.machine].append(job.order.name)
        self.incumbents = [PartIncumbent(self, part) for part in split(book, resolution_of(run.options).ticks)]
        if run.options.allows("cheapest shipping"):
            self.report_bound("cheapest shipping")

    def report_bound(self, source: str) -> None:
        self.run.prove(math.fsum(incumbent.bound for incumbent in self.incumbents), source)


class PartIncumbent:
    """One part. `sequence` and `cost` are the best in its shop; `true_cost` is that of its share of the plan."""

    def __init__(self, joint: JointIncumbent, part: ShopPart) -> None:
        self.part, self.shop, self.run = part, part.shop, joint.run
        self._joint = joint
        everyone = np.arange(len(part.orders))
        self.bound = float(self.shop.with_waiting().price(everyone, self.shop.first_day).sum())
        number = {joint.book.orders[order].name: i for i, order in enumerate(part.orders)}
        rows = ([number[name] for name in joint.sequences[j]] for j in part.machines)
        self.rows = [np.concatenate([row, np.setdiff1d(everyone, row)]).astype(np.int64) for row in rows]
        self.sequence = self._common_sequence(joint.book)
        self.cost = sequence_cost(self.shop, self.sequence)
        self.true_cost = part.exact_cost(self.rows)
        if len(everyone) == 1:
            self.bound = self.true_cost

    @property
    def cutoff(self) -> float:
        return self.cost * (1 - SAME_COST)

    @property
    def is_settled(self) -> bool:
        return self._reaches(self.true_cost)

    @property
    def shop_is_settled(self) -> bool:
        return self._reaches(self.cost)

    def offer(self, sequence: Ints, source: str) -> None:
        """One sequence for all the part's machines. A late one is ignored."""
        cost = sequence_cost(self.shop, sequence)
        with self._joint.lock:
            rows = [sequence.copy()] * len(self.part.machines)
            if cost < max(self.cost, self.true_cost) and self._adopt(rows, source) and cost < self.cost:
                self.sequence, self.cost = rows[0], cost

    def offer_each(self, rows: Sequence[Ints], source: str) -> None:
        """A sequence of all the part's orders for each of its machines."""
        if len(rows) == 1:
            self.offer(rows[0], source)
        with self._joint.lock:
            self._adopt([row.copy() for row in rows], source)

    def prove(self, bound: float, source: str, exactly: bool = False) -> None:
        """The bound is of the shop, unless it was worked out `exactly` on the part's own ticks."""
        bound -= 0.0 if exactly else self.part.rounding_cost
        with self._joint.lock:
            if bound > self.true_cost * (1 + 10 * OPTIMALITY_GAP) + ZERO_GAP:
                # The run sees only the sum, in which another part's gap could hide this.
                message = f"discarded a bound from {source}: a plan of the same machines costs less"
                warnings.warn(message, SolverFaultWarning, stacklevel=2)
            elif bound > self.bound:
                self.bound = bound
                self._joint.report_bound(source)

    def _reaches(self, cost: float) -> bool:
        return self.bound >= cost * (1 - max(0.9 * self.run.options.gap, 2 * SAME_COST))

    def _adopt(self, rows: list[Ints], source: str) -> bool:
        """False if the sequences prove late, which only rounded ticks can hide."""
        true_cost = self.part.exact_cost(rows)
        if true_cost >= self.true_cost * (1 - SAME_COST):
            return true_cost < math.inf
        joint, book = self._joint, self._joint.book
        changed = {j: self.part.names(book, j, row) for j, row in zip(self.part.machines, rows, strict=True)}
        self.rows, self.true_cost = rows, true_cost
        joint.sequences = [changed.get(j, names) for j, names in enumerate(joint.sequences)]
        self.run.offer({"sequences": [list(names) for names in joint.sequences]}, source)
        return True

    def _common_sequence(self, book: OrderBook) -> Ints:
        """The starting plan's orders by finishing day, which makes none of them later."""
        if len(self.rows) == 1:
            return self.rows[0]
        days = {book.orders[order].name: 0 for order in self.part.orders}
        for job in jobs_of(book, self._joint.start):
            days[job.order.name] = max(days[job.order.name], job.finishing_day)
        return np.argsort(list(days.values()), kind="stable")
