"""Linear and mixed-integer programmes of a foundry, load by load or with each day's loads pooled."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.models.foundry.solver.curves import CEILING, HOLD, LATE, TARGET
from lotcp.models.foundry.solver.melt_shop import MeltPlan, MeltShop
from lotcp.solving.backends.program import ProgramBuilder


def add_stock(builder: ProgramBuilder, plant: MeltShop, penalised: bool = False) -> Ints:
    """Rows of items by days, to which the day's castings are to be added. `penalised` allows any shortage."""
    target, ceiling = plant.curves[..., TARGET], plant.curves[..., CEILING]
    builder.offset += plant.fixed_cost
    # A bound needs limits on the columns. No plan gains by pouring more than `most`.
    over = builder.columns(target.shape, plant.curves[..., HOLD], high=ceiling.clip(max=plant.most[:, None]) - target)
    barred = plant.hard & (not penalised)
    under = builder.columns(target.shape, plant.curves[..., LATE] * ~barred, high=target.clip(0) * ~barred)
    due = np.diff(target, prepend=0)
    rows = builder.rows(target.shape, due, due)
    for columns, sign in ((over, -1), (under, 1)):
        builder.put(rows, columns, sign)
        builder.put(rows[:, 1:], columns[:, :-1], -sign)
    return rows


def add_core_shop(builder: ProgramBuilder, plant: MeltShop, edges: Ints) -> Ints:
    """A row for each group of loads between two `edges`, to which the group's cores are to be added.

    Oldest cores go first, so each group takes one stretch of the shop's cumulative output, after the last group's.
    """
    count = len(edges) - 1
    start = builder.columns(count, low=plant.cores_from[edges[:-1]])
    end = builder.columns(count, high=plant.cores_to[edges[1:] - 1])
    rows, in_order = builder.rows(count, high=0), builder.rows(count - 1, high=0)
    builder.put(rows, start)
    builder.put(rows, end, -1)
    builder.put(in_order, end[:-1])
    builder.put(in_order, start[1:], -1)
    return rows


class LoadProgram:
    """The full model for the first `detailed` days. Later days have continuous castings and a count of loads.

    With a `core_penalty`, each core that a load lacks is allowed at that cost.
    """

    def __init__(self, plant: MeltShop, detailed: int, core_penalty: float | None = None) -> None:
        self.plant, self.builder = plant, (builder := ProgramBuilder())
        self.exact = exact = detailed * plant.per_day
        edges = np.append(np.arange(exact), np.arange(exact, plant.loads + 1, plant.per_day))
        size, alloys = np.diff(edges), len(plant.setup)
        self.melts = builder.columns((alloys, len(size)), high=size, integer=True)
        most = np.outer(plant.capacity / plant.weight + 1, size).round()
        self.castings = builder.columns(most.shape, high=most, integer=edges[:-1] < exact)
        self.load_rows = builder.rows(len(size), size, size)
        builder.put(self.load_rows, self.melts)
        furnace = builder.rows(self.melts.shape, high=0)
        builder.put(furnace[plant.alloy], self.castings, plant.weight[:, None])
        builder.put(furnace, self.melts, -plant.capacity)
        self.changes = builder.columns((alloys, exact), plant.setup[:, None], high=1)
        standing = np.zeros((alloys, exact))
        standing[:, :1] = np.arange(alloys)[:, None] == plant.initial
        rows = builder.rows(standing.shape, high=standing)
        builder.put(rows, self.melts[:, :exact])
        builder.put(rows[:, 1:], self.melts[:, :exact][:, :-1], -1)
        builder.put(rows, self.changes, -1)
        builder.put(add_stock(builder, plant)[:, edges[:-1] // plant.per_day], self.castings)
        cores = add_core_shop(builder, plant, edges)
        builder.put(cores, self.castings, plant.cores[:, None])
        if core_penalty is not None:
            builder.put(cores, builder.columns(len(size), core_penalty), -1)

    def schedule(self, values: Floats) -> MeltPlan:
        """The detailed loads as they are in `values`; the furnace then stands idle."""
        later = self.plant.loads - self.exact
        melts, castings = values[self.melts[:, : self.exact]].argmax(axis=0), values[self.castings[:, : self.exact]]
        castings = np.rint(castings).astype(np.int64) * (self.plant.alloy[:, None] == melts)
        return MeltPlan(np.pad(melts, (0, later), "edge"), np.pad(castings, ((0, 0), (0, later))))

    def values(self, schedule: MeltPlan, columns: int) -> Floats:
        """A start for the solver, with NaN wherever it is left to fill in."""
        values = np.full(columns, np.nan)
        values[self.melts[:, : self.exact]] = np.arange(len(self.melts))[:, None] == schedule.melts[: self.exact]
        values[self.castings[:, : self.exact]] = schedule.castings[:, : self.exact]
        return values
