"""What is still open to a plan that beats the best one known."""

from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.models.parallel_machines.solver.workload import FREE, Workload


@dataclass(frozen=True)
class CrewDomains:
    """The last axis of both is (least, most).

    `crew` is by product and stage: at stage 2t, the machines set up for the product as period t starts; at 2t + 1,
    those that stay on it throughout. `output` is by product and period boundary: all that has been made so far.
    """

    crew: Ints
    output: Floats
    machines: int

    def copy(self) -> "CrewDomains":
        return CrewDomains(self.crew.copy(), self.output.copy(), self.machines)

    def movers(self) -> tuple[Ints, Ints]:
        """Products by periods: the most machines that may leave the product, and the most that may join it."""
        most, staying = self.crew[:, ::2, 1], self.crew[:, 1::2, 0]
        return most[:, :-1] - staying, most[:, 1:] - staying

    def tighten(self) -> bool:
        """Propagate the flow of machines, and that output never falls. False if nothing is left."""
        least, most = self.output[..., 0], self.output[..., 1]
        least[:] = np.maximum.accumulate(least, axis=1)
        most[:] = np.minimum.accumulate(most[:, ::-1], axis=1)[:, ::-1]
        while (self.crew[..., 0] <= self.crew[..., 1]).all():
            before = self.crew.copy()
            self._follow_machines()
            if np.array_equal(before, self.crew):
                return bool((least <= most + 1e-9).all())
        return False

    def _follow_machines(self) -> None:
        fewest, most = self.crew[:, ::2, 0], self.crew[:, ::2, 1]
        fewest_staying, most_staying = self.crew[:, 1::2, 0], self.crew[:, 1::2, 1]
        np.minimum(most, self.machines - fewest.sum(axis=0) + fewest, out=most)
        np.maximum(fewest, self.machines - most.sum(axis=0) + most, out=fewest)
        leaving, joining = self.movers()
        for side, partners in ((np.s_[:, :-1], joining), (np.s_[:, 1:], leaving)):
            others = partners.sum(axis=0) - partners
            np.maximum(fewest_staying, fewest[side] - others, out=fewest_staying)
            np.minimum(most_staying, most[side], out=most_staying)
            np.maximum(fewest[side], fewest_staying, out=fewest[side])
            np.minimum(most[side], most_staying + others, out=most[side])


def due_by(shop: Workload) -> Floats:
    """The output that each product needs by each period boundary."""
    return np.hstack([np.zeros((len(shop.demand), 1)), np.cumsum(shop.demand, axis=1)])


def full_domains(shop: Workload) -> CrewDomains:
    """Making more than is needed never pays, so output ends at the total demand."""
    (products, periods), machines = shop.demand.shape, len(shop.initial)
    crew = np.zeros((products, 2 * periods + 1, 2), dtype=np.int64)
    crew[..., 1] = machines
    crew[:, 0, 0] = np.bincount(shop.initial[shop.initial != FREE], minlength=products)
    due = due_by(shop)
    room = np.hstack([np.zeros((products, 1)), shop.stock_room])
    others = due.sum(axis=0) - due
    most = np.minimum(np.minimum(due + room, due[:, -1:]), machines * np.arange(periods + 1) - others)
    return CrewDomains(crew, np.stack([due, most], axis=2), machines)
