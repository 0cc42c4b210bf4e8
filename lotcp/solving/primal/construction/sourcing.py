"""The bound, and then dives on it that choose the sources. Kernels are imported only when it begins."""

import contextlib
import itertools
import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.domains import Conflict
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.solving.bounds.volume import Ascent
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.presolve.restriction import Restriction
from lotcp.solving.search.completion import Completion
from lotcp.solving.structure.flow_graph import OUTSIDE, FlowGraph

ROOT_SHARE, DIVE_SHARE = 0.35, 0.55
"""Of the time limit: when the first ascent and the first dive end at the latest."""
PLAN_WORK = 400_000.0
MOST_STAGES, STAGE_STEPS = 20, 20
LEAST_SHARE, MOST_SHARE = 0.3, 0.9
"""A source is in doubt if the relaxation opens it to between these."""
NOISE = 0.1
SHUT_FACTOR = 3.0
"""The LP may use a source that a dive has left shut, at about this many setups for each period's requirement."""


def choose_sources(portfolio: Portfolio) -> Steps:
    assert portfolio.features.transfers
    return Sourcing(portfolio, portfolio.features.transfers).steps()


class Sourcing:
    name = "sourcing"

    def __init__(self, portfolio: Portfolio, graph: FlowGraph) -> None:
        self.portfolio, self.task, self.rng = portfolio, portfolio.task, portfolio.rng
        self._graph = graph

    def steps(self) -> Steps:
        from lotcp.solving.bounds.facility_location.oracle import FacilityLocation

        root = Ascent(oracle := FacilityLocation(self._graph))
        while not (root.has_converged or self.task.run.has_used(ROOT_SHARE)):
            yield root.step()
            self.portfolio.prove(root.bound, self.name)
        top = root.point()
        for attempt in itertools.count():
            point, oracle.lows[:] = top, self._graph.lows
            for stage in range(MOST_STAGES):
                chosen = self._likeliest(point.own, oracle.setups, (stage + 2) / MOST_STAGES, NOISE * bool(attempt))
                if not len(chosen) or (not attempt and self.task.run.has_used(DIVE_SHARE)):
                    break
                oracle.lows[chosen] = self._graph.highs[chosen]
                ascent = Ascent(oracle, point)
                yield from (ascent.step() for _ in range(STAGE_STEPS))
                point = ascent.point()
            yield self._plan(np.round(point.own))
            yield END_OF_ROUND

    def _likeliest(self, values: Floats, setups: Ints, share: float, noise: float) -> Ints:
        """About half this share of the setups in doubt."""
        doubtful = setups[(values[setups] > LEAST_SHARE) & (values[setups] < MOST_SHARE)]
        order = np.argsort(-(values[doubtful] + self.rng.normal(0, noise, len(doubtful))), kind="stable")
        return doubtful[order[: math.ceil(len(order) * share / 2)]]

    def _plan(self, columns: Floats) -> float:
        """An LP fits the transfers to these columns' setups; the items are then planned for the demands that result."""
        from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

        flat, program, integers = self.task.flat, self.task.physical.program, self.task.flat.decisions
        graph, network, lp = self._graph, self._graph.network, LinearProgram(program)
        rounded = np.clip(network.flat_values(columns[: len(network.prices)], len(flat.lows)), flat.lows, flat.highs)
        opened = integers[(rounded[integers] > 0) & (program.cost[integers] > 0)]
        lp.set_bounds(opened, rounded[opened], flat.highs[opened])
        is_shut = (graph.arcs.tail == OUTSIDE) & (columns[graph.arcs.setup] == 0)
        shut, penalties = (
            network.variables[graph.column[is_shut]],
            SHUT_FACTOR * graph.typical_dual[graph.arcs.head] * graph.yields,
        )
        lp.set_costs(shut, program.cost[shut] + penalties[is_shut])
        ending = lp.solve(self.task.run, must_refute=False)
        work = 2.0 * len(program.columns) + lp.iterations * (10 + len(program.row_low) / 1000)
        if ending == "optimal":
            work += self._plan_items(self.task.physical.candidate(lp.values))
        return work

    def _plan_items(self, values: Floats) -> float:
        """With the transfers held at these values, the items are plain ones. An LP then moves the transfers again."""
        task, flat, best, work = self.task, self.task.flat, self.task.incumbent.values, 1.0 * len(values)
        with contextlib.suppress(Conflict):
            items, none = np.arange(len(flat.items.first)), np.empty(0, np.int64)
            part = Restriction(task, items, np.setdiff1d(flat.free, flat.drawn), values, held=none)
            inner = self.portfolio.nested(part.task, "restricted")
            work += inner.run(PLAN_WORK) + inner.run(5 * PLAN_WORK, until=lambda: inner.has_plan)
            part.merge(self.name)
        if (found := task.incumbent.values) is not None and found is not best:
            work += Completion(flat, task.incumbent, self.name).finish(flat.decisions, found[flat.decisions], 30)
        return work
