"""The prices by which items are planned afresh. They follow the rows' multipliers, the routes and the lines' visits."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.propagators.items import INVENTORY, PRODUCTION, SETUP
from lotcp.solving.primal.local_search.levels.replanning import price_parts
from lotcp.solving.primal.local_search.levels.state import (
    HOLD_PRICE,
    MAKE_PRICE,
    MIN_LOT,
    NO_COLUMN,
    ROUTE_PRICE,
    SETUP_PRICE,
)
from lotcp.solving.primal.local_search.levels.tables import Tables
from lotcp.solving.structure.bill_arcs import TYPICAL_COVER
from lotcp.solving.structure.supply_network import SupplyNetwork

VISIT_SHARE = 0.5
"""Of a state's mean changeover: what a good order pays for one more visit."""


def reprice(
    network: SupplyNetwork, tables: Tables, columns: Floats, surcharges: Floats, rng: np.random.Generator
) -> None:
    table, by_column = tables.mrp.table, network.prices + surcharges
    prices, by_visit = network.blocks(by_column), _visit_charges(tables, columns, by_column)
    table[MAKE_PRICE], table[SETUP_PRICE] = prices[PRODUCTION], prices[SETUP] + network.blocks(by_visit)[PRODUCTION]
    # Netting sees to safety stock itself, so a row that wants stock must not make it cheap.
    table[HOLD_PRICE] = np.maximum(prices[INVENTORY], network.blocks(network.prices)[INVENTORY])
    if len(tables.routes.row):
        unit, charge = tables.routes.costs(by_column, columns)
        _price_routes(network, tables, columns, unit, charge + by_visit[tables.routes.column], rng)
    price_parts(network.arcs, tables.mrp, columns)


def _visit_charges(tables: Tables, columns: Floats, prices: Floats) -> Floats:
    """By lot or route: a changeover, unless other lots bring the line to its state anyway."""
    change, groups, visits = tables.lines.change, tables.groups, len(tables.lines.visits)
    is_way = change != NO_COLUMN
    typical = VISIT_SHARE * (prices[change] * is_way).sum(axis=1) / np.maximum(is_way.sum(axis=1), 1)
    visit = np.repeat(np.arange(visits), np.diff(groups.starts[: visits + 1]))
    members = groups.column[: len(visit)]
    is_in = columns[members] > 0
    is_alone = np.bincount(visit, is_in, visits)[visit] == is_in
    return np.bincount(members, typical[visit] * is_alone, len(prices)).astype(float)


def _price_routes(
    network: SupplyNetwork, tables: Tables, columns: Floats, unit: Floats, charge: Floats, rng: np.random.Generator
) -> None:
    """A period without a setup gets the route that looks cheapest, give or take."""
    routes, follower, table = tables.routes, tables.charges.follower, tables.mrp.table
    flow = network.flow[routes.cell // network.demand.shape[1]]
    lot = np.maximum(TYPICAL_COVER * flow, routes.least)
    holding = table[HOLD_PRICE].flat[routes.cell] * lot / flow / 2
    best = routes.first_by(unit + holding + charge / lot * rng.uniform(0.7, 1.3, len(charge)))
    best = best[columns[SETUP * network.cells + routes.cell[best]] == 0]
    follower[routes.row[best]] = routes.column[best]
    is_taken = follower[routes.row] == routes.column
    table[ROUTE_PRICE].flat[routes.cell[is_taken]] = unit[is_taken]
    table[MIN_LOT].flat[routes.cell[is_taken]] = routes.least[is_taken]
    table[SETUP_PRICE].flat[routes.cell[is_taken]] += charge[is_taken]
    table[MAKE_PRICE] += table[ROUTE_PRICE]
