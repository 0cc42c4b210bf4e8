"""The Lagrangian bound of the facility-location form, in which each demand has its own copy of every source's setup.

Each demand's equation has a dual, and a source opens if the duals of the demands that it can meet pay for that. See
Barahona and Chudak, "Near-optimal solutions to large-scale facility location problems".
"""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.propagators.rows import row_of_entries
from lotcp.solving.bounds.facility_location.sources import new_trails, price_sources
from lotcp.solving.bounds.supply_paths.commodities import most_multipliers
from lotcp.solving.bounds.volume import Multipliers, Oracle, StepRule
from lotcp.solving.structure.flow_graph import OUTSIDE, FlowGraph


class FacilityLocation(Oracle):
    """Its multipliers are those of the rows, and then the demands' duals. Its state is the average of its solutions."""

    rule = StepRule(0.1, 0.02, 2e-3)

    def __init__(self, graph: FlowGraph) -> None:
        self._graph, network, rows = graph, graph.network, graph.rows
        self._row, self._trails = row_of_entries(rows), new_trails(len(graph.demand))
        responses, self.state = np.zeros((2, len(graph.prices)))
        responses[graph.column] = (network.flow**2 / network.scale)[graph.item[graph.arcs.head]] / graph.yields**2
        first = np.append(np.zeros(len(rows.low)), 0.5 * graph.typical_dual * (graph.demand > 0))
        most = np.append(most_multipliers(network, rows), np.full(len(graph.demand), math.inf))
        weight = np.append(network.row_weights(rows, responses), graph.typical_dual)
        self.multipliers = Multipliers(first, 0 * first, most, weight)
        self._is_source = graph.arcs.tail == OUTSIDE
        self.setups: Ints = np.setdiff1d(graph.arcs.setup[self._is_source], len(graph.prices) - 1)
        self.lows = graph.lows.copy()
        """By column. A dive raises them."""

    def solve(self, multipliers: Floats, step: float, blend: float) -> tuple[float, Floats]:
        graph, rows = self._graph, self._graph.rows
        multipliers, duals = np.split(multipliers, [len(rows.low)])
        prices = graph.prices + np.bincount(rows.variables, rows.coefficients * multipliers[self._row], len(self.lows))
        costs, gains = prices[graph.column] / graph.yields, np.zeros(len(prices))
        given = graph.arcs, costs, costs[self._is_source].min(initial=math.inf), graph.demand, duals
        suppliers, flows = np.zeros(len(duals)), np.zeros(len(costs))
        work = price_sources(*given, np.zeros(len(prices), bool), self._trails, gains, suppliers, flows)
        prices -= gains
        values = np.where(prices < 0, graph.highs, self.lows)
        terms = prices * np.where(prices != 0, values, 0.0)
        values[~np.isfinite(values)] = 0.0
        price_sources(*given, values > 0, self._trails, gains, suppliers, flows)
        values[graph.column] += flows / graph.yields
        self.state = self.state + blend * (values - self.state)
        self.work += 120 + work / 25 + (len(self._row) + 3 * len(prices)) / 100
        terms = np.concatenate([terms, duals * graph.demand, -multipliers * rows.high, [graph.network.offset]])
        excess = np.bincount(self._row, rows.coefficients * values[rows.variables], len(rows.low)) - rows.high
        bound = float(terms.sum()) - COST_ROUNDOFF * float(np.abs(terms).sum() + gains.sum())
        return bound, np.append(excess, (graph.demand > 0) - suppliers)
