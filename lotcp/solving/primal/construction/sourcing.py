"""The bound, and then dives on it that choose the sources. Kernels are imported only when it begins."""

import itertools
import math
from functools import cached_property

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.backends.program import Program
from lotcp.solving.bounds.volume import Ascent
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.primal.construction.held_demand import plan_with_held_demand
from lotcp.solving.structure.flow_graph import OUTSIDE, FlowGraph

ROOT_SHARE = 0.3
"""Of the time limit: when the first ascent ends at the latest."""
MOST_STAGES, STAGE_STEPS = 20, 20
LEAST_SHARE, MOST_SHARE = 0.3, 0.9
"""A source is in doubt if the relaxation opens it to between these."""
NOISE = 0.1
SHUT_FACTOR = 3.0
"""The LP may use a source that a dive has left shut, at about this many setups for each period's requirement."""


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
                if not len(chosen):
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

    @cached_property
    def _program(self) -> Program:
        return formulate(self.task.flat).program

    def _plan(self, columns: Floats) -> float:
        """An LP fits the transfers to these columns' setups; the items are then planned for the demands that result."""
        from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

        flat, program, integers = self.task.flat, self._program, self.task.flat.decisions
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
            work += plan_with_held_demand(self.portfolio, flat.drawn, lp.values[: len(flat.lows)], self.name)
        return work
