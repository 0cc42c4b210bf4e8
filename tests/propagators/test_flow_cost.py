"""The flow on a path against NetworkX's general algorithm, on horizons too long for brute force."""

import math

import networkx as nx
import numpy as np
import pytest

import lotcp
from lotcp.modelling.model import flatten
from lotcp.propagators.item.filters import COST_FILTERS
from lotcp.propagators.item.flow_cost import flow_cost
from lotcp.propagators.item.lower_bound_removal import new_workspace, remove_lower_bounds
from tests.propagators.harness import EXAMPLES, SEED

SCALE = math.lcm(*range(1, 21))
"""Makes whole, for NetworkX, a setup that is spread over a capacity of up to 20."""


def random_item(rng):
    periods = rng.integers(1, 25)

    def some(most, share=1.0):
        return rng.integers(0, most + 1, periods) * (rng.random(periods) < share)

    item = {"demand": some(8, 0.8), "setup_cost": some(40), "unit_cost": some(6), "holding_cost": some(3)}
    item |= {"max_production": (8 + some(12)) * (rng.random(periods) < 0.9), "max_inventory": 3 + some(25)}
    item |= {"min_production": some(3, 0.1), "min_inventory": some(3, 0.1), "initial_inventory": rng.choice([0, 7])}
    return item | ({"backlog_cost": some(5)} if rng.random() < 0.5 else {})


def networkx_cost(data, item, domains, spread_setups, charge_stock):
    graph, certain = nx.MultiDiGraph(), 0
    demand = data["demand"].tolist()
    demand[0] -= data["initial_inventory"]
    graph.add_nodes_from((t, {"demand": due}) for t, due in enumerate(demand))
    source = len(demand)
    graph.add_node(source, demand=-sum(demand))
    for t in range(source):
        price = int(data["unit_cost"][t]) * SCALE
        room = int(domains.high(item.production[t]) - domains.low(item.production[t]))
        spread = 0
        if spread_setups and room and not domains.is_fixed(item.setup[t]):
            spread = int(data["setup_cost"][t]) * SCALE // room
        held, late = (int(data[f"{kind}_cost"][t]) if f"{kind}_cost" in data else 0 for kind in ("holding", "backlog"))
        for tail, head, variable, weight in (
            (source, t, item.production[t], price + spread),
            (t, t + 1, item.inventory[t], held * SCALE * charge_stock),
            (t + 1, t, item.backlog[t], late * SCALE * charge_stock),
        ):
            low, high = int(domains.low(variable)), int(domains.high(variable))
            graph.nodes[tail]["demand"] += low
            graph.nodes[head]["demand"] -= low
            graph.add_edge(tail, head, capacity=high - low, weight=weight)
            certain += low * weight
    return (certain + nx.network_simplex(graph)[0]) / SCALE


@pytest.mark.parametrize(("spread_setups", "charge_stock"), [(False, False), (False, True), (True, True)])
def test_flow_costs_agree_with_networkx(spread_setups, charge_stock):
    rng, compared = np.random.default_rng(SEED), 0
    while compared < EXAMPLES / 2:
        data, model = random_item(rng), lotcp.Model()
        item = model.lot_sizing(**data)
        decided = rng.random(len(item.setup))
        model.add(item.setup >= (decided < 0.2), item.setup <= (decided < 0.9))
        try:
            domains = model.propagate(without=[*COST_FILTERS, "dynamic_programme"])
        except lotcp.Conflict:
            continue
        periods, items = len(item.setup), flatten(model).items
        shifted = new_workspace(periods)
        production, stock, _ = remove_lower_bounds(items, 0, domains.lows, domains.highs, shifted, True)
        cost = production + stock * charge_stock + flow_cost(shifted, periods, spread_setups, charge_stock, 1e-9)
        assert cost == pytest.approx(networkx_cost(data, item, domains, spread_setups, charge_stock))
        compared += 1
