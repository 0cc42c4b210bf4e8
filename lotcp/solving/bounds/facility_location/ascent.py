"""The Lagrangian bound of the facility-location form, in which each demand has its own copy of every source's setup.

Demands make offers in place of their equations, and a source opens if the offers that it can meet pay for that. See
Barahona and Chudak, "Near-optimal solutions to large-scale facility location problems", whose volume algorithm this is.
"""

import copy
import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import COST_ROUNDOFF
from lotcp.propagators.rows import row_of_entries
from lotcp.solving.bounds.facility_location.sources import new_trails, weigh_offers
from lotcp.solving.bounds.supply_paths.commodities import most_multipliers
from lotcp.solving.structure.flow_graph import OUTSIDE, FlowGraph

BLEND = 0.07
"""The weight of the latest choices in the running averages."""
FIRST_STEP, LEAST_STEP, MOST_STEP = 0.1, 2e-3, 10.0
"""As shares of the step that would move a setup's cost over one period's requirement."""
ON_SUCCESS, ON_FAILURE = 1.1, 0.95


class OfferAscent:
    def __init__(self, graph: FlowGraph) -> None:
        self._graph, network, rows = graph, graph.network, graph.rows
        self._row, self._trails = row_of_entries(rows), new_trails(len(graph.demand))
        self._pace = graph.pace
        responses = np.zeros(len(graph.prices))
        responses[graph.column] = (network.flow**2 / network.scale)[graph.item[graph.arcs.head]] / graph.yields**2
        self._row_pace, self._most_multipliers = network.row_weights(rows, responses), most_multipliers(network, rows)
        self._is_source = graph.arcs.tail == OUTSIDE
        self._lows, self._highs = graph.lows.copy(), graph.highs
        self._offers, self._multipliers = 0.5 * self._pace * (graph.demand > 0), np.zeros(len(rows.low))
        self._takers, self._step, self._steps = np.zeros(len(graph.demand)), FIRST_STEP, 0
        self.gates: Ints = np.setdiff1d(graph.arcs.gate[self._is_source], len(graph.prices) - 1)
        self.values = np.zeros(len(graph.prices))
        """By column: a running average of the relaxation's solutions."""
        self.bound = self._centre = -math.inf

    @property
    def has_converged(self) -> bool:
        return self._step < LEAST_STEP

    def opening(self, gates: Ints, step: float) -> "OfferAscent":
        """A copy that goes on with these gates held open."""
        twin = copy.copy(self)
        twin._lows, twin._step, twin.bound, twin._centre = self._lows.copy(), step, -math.inf, -math.inf
        twin._lows[gates] = self._highs[gates]
        return twin

    def step(self) -> float:
        """Returns the work."""
        graph, rows = self._graph, self._graph.rows
        excess = np.bincount(self._row, rows.coefficients * self.values[rows.variables], len(rows.low)) - rows.high
        step = self._step * bool(self._steps)
        multipliers = np.clip(self._multipliers + step * self._row_pace * excess, 0.0, self._most_multipliers)
        offers = np.maximum(self._offers + step * self._pace * ((graph.demand > 0) - self._takers), 0.0)
        prices = self._prices(multipliers)
        costs, gains = prices[graph.column] / graph.yields, np.zeros(len(prices))
        state = graph.arcs, costs, costs[self._is_source].min(initial=math.inf), graph.demand, offers
        takers, flows = np.zeros(len(offers)), np.zeros(len(costs))
        work = weigh_offers(*state, np.zeros(len(prices), bool), self._trails, gains, takers, flows)
        prices -= gains
        values = np.where(prices < 0, self._highs, self._lows)
        terms = prices * np.where(prices != 0, values, 0.0)
        values[~np.isfinite(values)] = 0.0
        weigh_offers(*state, values > 0, self._trails, gains, takers, flows)
        values[graph.column] += flows / graph.yields

        self._steps += 1
        blend = max(BLEND, 1 / self._steps)
        self.values = self.values + blend * (values - self.values)
        self._takers = self._takers + blend * (takers - self._takers)
        terms = np.concatenate([terms, offers * graph.demand, -multipliers * rows.high, [graph.network.offset]])
        if (bound := float(terms.sum())) > self._centre:
            self._centre, self._offers, self._multipliers = bound, offers, multipliers
            self.bound = bound - COST_ROUNDOFF * float(np.abs(terms).sum() + gains.sum())
            self._step = min(self._step * ON_SUCCESS, MOST_STEP)
        else:
            self._step *= ON_FAILURE
        return 120 + work / 25 + (len(self._row) + 3 * len(prices)) / 100

    def _prices(self, multipliers: Floats) -> Floats:
        rows, prices = self._graph.rows, self._graph.prices
        return prices + np.bincount(rows.variables, rows.coefficients * multipliers[self._row], len(prices))
