"""The Lagrangian bound of the facility-location form, in which each demand has its own copy of every source's setup.

Each demand's equation has a dual, and a source opens if the duals of the demands that it can meet pay for that. See
Barahona and Chudak, "Near-optimal solutions to large-scale facility location problems".
"""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.propagators.rows import row_of_entries
from lotcp.solving.bounds.facility_location.sources import Sources, list_sources, new_trails, price_sources, send
from lotcp.solving.bounds.supply_paths.commodities import most_multipliers
from lotcp.solving.bounds.volume import Multipliers, Oracle, StepRule
from lotcp.solving.structure.flow_graph import OUTSIDE, FlowGraph

REACH = 1.6
"""Sources are listed this much further out than they need be, so that the lists last."""
FIRST_SHARES = (0.03, 0.06, 0.12, 0.25, 0.5)
"""Of a typical dual. The more demands share a source, the less each pays."""


class FacilityLocation(Oracle):
    """Its multipliers are those of the rows, and then the demands' duals. Its state is the average of its solutions."""

    rule = StepRule(0.1, 0.02, 2e-3)

    def __init__(self, graph: FlowGraph) -> None:
        self._graph, network, rows = graph, graph.network, graph.rows
        self._row, self._trails = row_of_entries(rows), new_trails(len(graph.demand))
        self._is_source = graph.arcs.tail == OUTSIDE
        self._has_priced_ways = bool(np.isin(graph.column[~self._is_source], rows.variables).any())
        self._costs, self._radii = graph.prices[graph.column] / graph.yields, np.zeros(len(graph.demand))
        self._make_room(0)
        self.setups: Ints = np.setdiff1d(graph.arcs.setup[self._is_source], len(graph.prices) - 1)
        self.lows = graph.lows.copy()
        """By column. A dive raises them."""
        responses, self.state = np.zeros((2, len(graph.prices)))
        responses[graph.column] = (network.flow**2 / network.scale)[graph.item[graph.arcs.head]] / graph.yields**2
        cheapest, best = (
            self._costs[self._is_source].min(initial=0.0 if not self._is_source.any() else math.inf),
            -math.inf,
        )
        for share in FIRST_SHARES:
            tried = np.append(np.zeros(len(rows.low)), (cheapest + share * graph.typical_dual) * (graph.demand > 0))
            if (bound := self.solve(tried, 0.0, 1.0)[0]) < best:
                break
            best, first, weights = bound, tried, 2 * share * graph.typical_dual
        most = np.append(most_multipliers(network, rows), np.full(len(graph.demand), math.inf))
        self.multipliers = Multipliers(first, 0 * first, most, np.append(network.row_weights(rows, responses), weights))

    def solve(self, multipliers: Floats, step: float, blend: float) -> tuple[float, Floats]:
        graph, rows, demand = self._graph, self._graph.rows, self._graph.demand
        multipliers, duals = np.split(multipliers, [len(rows.low)])
        prices = graph.prices + np.bincount(rows.variables, rows.coefficients * multipliers[self._row], len(self.lows))
        costs, by_arc = prices[graph.column] / graph.yields, np.zeros(len(graph.column))
        self._list(costs, (duals - costs[self._is_source].min(initial=math.inf)) * (demand > 0))
        paying = self._paying[: price_sources(self._sources, costs, demand, duals, by_arc, self._paying)]
        gains = np.bincount(graph.arcs.setup[self._is_source], by_arc[self._is_source], len(prices))
        prices -= gains
        values = np.where(prices < 0, graph.highs, self.lows)
        terms = prices * np.where(prices != 0, values, 0.0)
        values[~np.isfinite(values)] = 0.0
        supplied = paying[values[graph.arcs.setup[paying[:, 1]]] > 0]
        flows = np.bincount(supplied[:, 1], demand[supplied[:, 0]], len(costs)).astype(float)
        if self._has_priced_ways:
            send(graph.arcs, costs, self._radii, demand, supplied, self._trails, flows)
        values[graph.column] += flows / graph.yields
        self.state = self.state + blend * (values - self.state)
        self.work += 120 + self._sources.starts[-1] / 500 + len(paying) / 50 + (len(self._row) + 3 * len(prices)) / 100
        terms = np.concatenate([terms, duals * demand, -multipliers * rows.high, [graph.network.offset]])
        excess = np.bincount(self._row, rows.coefficients * values[rows.variables], len(rows.low)) - rows.high
        bound = float(terms.sum()) - COST_ROUNDOFF * float(np.abs(terms).sum() + gains.sum())
        return bound, np.append(excess, (demand > 0) - np.bincount(supplied[:, 0], minlength=len(demand)))

    def _list(self, costs: Floats, radii: Floats) -> None:
        """Distances change only if some row prices a transfer or a stock."""
        radii = np.nan_to_num(radii, neginf=0.0)
        if self._has_priced_ways:
            self._radii = radii
        elif (radii > self._radii).any():
            self._radii = np.maximum(self._radii, REACH * np.maximum(radii, np.median(radii[radii > 0]) * (radii != 0)))
        else:
            return
        while (count := list_sources(self._graph.arcs, costs, self._radii, self._trails, self._sources)) > len(
            self._paying
        ):
            self._make_room(2 * count)
        self.work += count / 12

    def _make_room(self, count: int) -> None:
        self._sources = Sources(np.zeros(len(self._radii) + 1, np.int64), np.empty(count, np.int32), np.empty(count))
        self._paying = np.empty((count, 2), np.int64)
