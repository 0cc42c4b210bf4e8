"""A start for a plant with changeovers: the MRP plan, with each state's lots gathered into runs some periods apart.

A state comes round after its economic cycle, as in the basic-period methods for the economic lot scheduling problem.
Where the plan breaks a rule all the same, the solver keeps only its sequences and setups.
"""

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.tolerances import NEGLIGIBLE, PLAN_CHECK
from lotcp.models.plant.arrays import PlantArrays, PlantLine
from lotcp.models.plant.ledger import ledger_of
from lotcp.models.plant.paper.mrp import mrp_plan
from lotcp.solving.result import Plan

SPARE_SHARE = 0.6
"""Of a line's time beyond its running: the most for changeovers and setups. The rest evens out the periods."""
LEAST_SPARE = 0.1
"""Of its capacity: what an overloaded line is taken to have beyond its running."""
MOST_RUNNING = 0.85
"""Of a resource's capacity. Items keep their first routes unless those take more of some resource."""
NEW_STATE = 0.3
"""Of a line's capacity: what counts against a route that brings it one more state."""
MOST_ATTEMPTS = 6


def campaign_plan(plant: PlantArrays) -> Plan:
    """Changeovers take their time only once the runs are in order, so a period that overruns gets less room."""
    routes, room = _balanced_routes(plant), plant.capacity + plant.max_overtime
    has_put_off = False

    def gather(lots: Floats, routes: Ints) -> None:
        nonlocal has_put_off
        is_open = np.zeros(len(lots), bool)
        is_open[routes] = True
        for line in plant.lines:
            own = plant.user[line.uses]
            if is_open[own].any():
                for state, cycle in enumerate(_cycles(plant, line, lots).tolist()):
                    _gather(plant, lots, np.unique(own[is_open[own] & (line.state == state)]), cycle)
                may_wait = is_open[own] & (plant.may_be_late | plant.may_be_lost)[plant.item_of[own]].all(axis=1)
                may_put_off, waited = not lots[own[~may_wait]].any(), np.zeros(len(line.rules.states))
                for t in range(plant.periods):
                    _lengthen_runs(plant, line, lots, t, is_open[own])
                    if may_put_off:
                        _put_off(plant, line, lots, t, room[line.resource, t], waited)
                lots[own] *= plant.arrives_in_time[own]
                is_open[own], has_put_off = False, has_put_off or may_put_off

    for _ in range(MOST_ATTEMPTS):
        ledger = ledger_of(plant, plan := mrp_plan(plant, routes, gather))
        excess = np.maximum(ledger.overtime - plant.max_overtime - PLAN_CHECK, 0.0)
        if not (has_put_off and excess.any()):
            break
        room = np.where(excess > 0, np.minimum(room, ledger.load) - 2 * excess, room)
    return plan


def _balanced_routes(plant: PlantArrays) -> Ints:
    """By item. The largest go first, each to the route that leaves its resources the least loaded."""
    chosen, volume = plant.first_route.copy(), np.array(mrp_plan(plant)["production"], float).sum(axis=1)
    room = np.maximum(plant.capacity.sum(axis=1), PLAN_CHECK)[plant.used]
    shares, load = plant.unit_time * volume[plant.item_of[plant.user]] / room, np.zeros(len(plant.resources))
    is_first = plant.user == chosen[plant.item_of[plant.user]]
    if np.bincount(plant.used, shares * is_first).max(initial=0.0) <= MOST_RUNNING:
        return chosen
    states, first_use = np.full(len(shares), -1), plant.user.searchsorted(np.arange(len(plant.routes) + 1))
    for line in plant.lines:
        states[line.uses] = line.state
    visited: set[tuple[int, int]] = set()

    def burden(route: int) -> float:
        uses = range(first_use[route], first_use[route + 1])
        is_new = any(states[use] >= 0 and (plant.used[use], states[use]) not in visited for use in uses)
        # Its own time counts twice, so that a slow route is taken only for real relief.
        return max((load[plant.used[use]] + 2 * shares[use] for use in uses), default=1.0) + NEW_STATE * is_new

    for item in np.lexsort((-volume, plant.route_counts > 1)).tolist():
        first = plant.first_route.item(item)
        rivals = range(first, first + plant.route_counts[item])
        is_open = plant.max_production[first : rivals.stop].max(axis=1) > 0
        chosen[item] = route = min((route for route in rivals if is_open[route - first]), key=burden, default=first)
        for use in range(first_use[route], first_use[route + 1]):
            load[plant.used[use]] += shares[use]
            visited.add((plant.used[use], states[use]))
    return chosen


def _typical(line: PlantLine, matrix: Floats) -> Floats:
    """By state entered. A good order takes one of the cheaper ways in."""
    ways = np.sort(np.where(line.rules.is_allowed, matrix, np.inf), axis=0)
    return np.nan_to_num(ways[line.rules.is_allowed.sum(axis=0) // 2, np.arange(len(matrix))], posinf=0.0)


def _lengthen_runs(plant: PlantArrays, line: PlantLine, lots: Floats, t: int, is_open: Bools) -> None:
    """A period's short runs grow to their least. That comes off later lots where it keeps and they can shrink."""
    routes, least = plant.user[line.uses], line.rules.min_run
    made = np.bincount(line.state, lots[routes, t], len(least))
    at = is_open & (made < least)[line.state] & (lots[routes, t] > 0)
    routes, longer = routes[at], lots[routes[at], t] * least[line.state[at]] / made[line.state[at]]
    longer = _in_steps(plant, routes, longer)
    extra = np.where(longer <= plant.max_production[routes, t], longer - lots[routes, t], 0.0)
    lots[routes, t] += extra
    is_free = ~(plant.min_lot + plant.min_production)[routes].any(axis=1)
    extra *= is_free & (plant.shelf_life[plant.item_of[routes]] >= plant.periods)
    later = np.maximum(lots[routes, t + 1 :].cumsum(axis=1) - extra[:, None], 0.0)
    lots[routes, t + 1 :] = np.diff(later, axis=1, prepend=0.0).round(9)


def _in_steps(plant: PlantArrays, routes: Ints, lots: Floats) -> Floats:
    step = plant.step[routes]
    return np.where(step > 0, np.ceil(lots / np.where(step > 0, step, 1.0) - NEGLIGIBLE) * step, lots)


def _put_off(plant: PlantArrays, line: PlantLine, lots: Floats, t: int, room: float, waited: Floats) -> None:
    """The runs that a period has no room for wait for the next. The states that have `waited` longest go first."""
    routes, count = plant.user[line.uses], len(waited)
    made, running, setting_up = (
        np.bincount(line.state, amounts, count)
        for amounts in (
            lots[routes, t],
            plant.unit_time[line.uses] * lots[routes, t],
            plant.setup_time[line.uses] * (lots[routes, t] > 0),
        )
    )
    fixed, least = (
        _typical(line, line.rules.time) + setting_up,
        running * line.rules.min_run / np.maximum(made, PLAN_CHECK),
    )
    for state in sorted(np.flatnonzero(made).tolist(), key=lambda state: (-waited[state], running[state])):
        fits = fixed[state] + least[state] <= room
        share = fits * min(1.0, (room - fixed[state]) / max(running[state], PLAN_CHECK))
        room -= fits * (fixed[state] + max(least[state], share * running[state]))
        own, waited[state] = np.unique(routes[line.state == state]), (waited[state] + 1) * (share < 1)
        if share < 1:
            kept = _in_steps(plant, own, share * lots[own, t])
            lots[own, t + 1 : t + 2] += (lots[own, t] - kept)[:, None]
            lots[own, t] = kept


def _cycles(plant: PlantArrays, line: PlantLine, lots: Floats) -> Ints:
    """By state: the periods that a run covers."""
    rules, routes, periods = line.rules, plant.user[line.uses], plant.periods
    rates, items = lots[routes].mean(axis=1), plant.item_of[routes]

    def by_state(amounts: Floats) -> Floats:
        return np.bincount(line.state, amounts * (rates > 0), len(rules.states)).astype(float)

    volume, holding = by_state(rates), by_state(rates * plant.holding_cost[items].mean(axis=1))
    fixed = _typical(line, rules.cost) + by_state(plant.setup_cost[routes].mean(axis=1))
    with np.errstate(divide="ignore", invalid="ignore"):
        cycles = np.clip(np.nan_to_num(np.fmax(np.sqrt(2 * fixed / holding), rules.min_run / volume)), 1, periods)
    capacity = plant.capacity[line.resource].mean()
    spare = max(capacity - rates @ plant.unit_time[line.uses], LEAST_SPARE * capacity)
    lost = ((_typical(line, rules.time) + by_state(plant.setup_time[line.uses])) * (volume > 0) / cycles).sum()
    cycles *= max(1.0, lost / (SPARE_SHARE * spare)) if spare else 1.0
    np.minimum.at(cycles, line.state, np.where(rates > 0, plant.shelf_life[items] + 1, np.inf))
    return np.round(np.minimum(cycles, periods)).astype(np.int64)


def _gather(plant: PlantArrays, lots: Floats, routes: Ints, cycle: int) -> None:
    """A lot moves to the run before it as far as its limits allow."""
    first = -cycle
    for t in np.flatnonzero(lots[routes].any(axis=0)).tolist():
        if t >= first + cycle:
            first = t
            continue
        total = lots[routes, first] + lots[routes, t]
        fits = (total <= plant.max_production[routes, first]) & (total >= plant.min_lot[routes, first])
        moved = routes[fits & (plant.min_production[routes, t] == 0)]
        lots[moved, first] += lots[moved, t]
        lots[moved, t] = 0.0
