"""The runs on a plant's lines: as a plan gives them, or as they follow from its lots."""

from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError, suggest
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.modelling.changeovers.sequences import Order, Runs, runs_of
from lotcp.modelling.records import ANY_STATE, ChangeoverRules
from lotcp.models.plant.arrays import PlantArrays, PlantLine, sums_by

MOST_TRIALS = 300
"""Of steps in the search for an order that avoids the forbidden changes, in one period."""


class LineRuns(NamedTuple):
    line: PlantLine
    made: Floats
    """By state and period: the total of the lots."""
    periods: list[Runs]
    time: Floats
    cost: Floats
    """By period, of the changeovers."""

    def as_plan(self) -> list[list[list[Any]]]:
        names = self.line.rules.states
        return [[[names[at], int(q) if q % 1 == 0 else q] for at, q in runs] for runs in self.periods]


def line_runs(
    plant: PlantArrays, line: PlantLine, lots: Floats, given: list[Runs] | None, orders: Sequence[Order] | None
) -> LineRuns:
    """Unless the runs are `given`, they follow these orders, with a place for any lot that those leave out."""
    rules = line.rules
    made = sums_by(line.state, lots[plant.user[line.uses]], len(rules.states))
    wanted = [own or frozen for own, frozen in zip_longest(orders or [()] * plant.periods, line.frozen, fillvalue=())]
    periods = given or runs_of(rules, _completed(rules, made, wanted), made)
    changes = [(t, a, b) for t, runs in enumerate(periods) for (a, _), (b, _) in pairwise(runs)]
    when, left, entered = np.array(changes, np.int64).reshape(-1, 3).T
    time, cost = (
        np.bincount(when, own[left, entered], plant.periods).astype(float) for own in (rules.time, rules.cost)
    )
    return LineRuns(line, made, periods, time, cost)


def _completed(rules: ChangeoverRules, made: Floats, orders: Sequence[Order]) -> list[list[int]]:
    needs = [np.flatnonzero(amounts > PLAN_CHECK).tolist() for amounts in made.T]
    now, whole = rules.initial, []
    if now == ANY_STATE:
        now = next((own[0] for pair in zip(orders, needs, strict=True) for own in pair if len(own)), 0)
    # Time breaks ties, and a forbidden change is the last resort.
    distance = rules.cost + 1e-6 * rules.time
    distance = np.where(rules.is_allowed, distance, 1 + len(distance) * distance.max())
    for t, (given, needed) in enumerate(zip(orders, needs, strict=True)):
        order = [now, *given[bool(given) and given[0] == now :]]
        missing = [state for state in needed if state not in order]
        if missing and len(order) == 1:
            order = _nearest_first(rules, distance, now, missing, made[:, t] < rules.min_run - PLAN_CHECK)
        for state in (state for state in missing if state not in order):
            before, after = np.array(order), np.array(order[1:], np.int64)
            detours = distance[before, state] + np.append(distance[state, after] - distance[before[:-1], after], 0.0)
            order.insert(int(detours.argmin()) + 1, state)
        whole.append(order)
        now = order[-1]
    return whole


def _nearest_first(rules: ChangeoverRules, distance: Floats, first: int, states: list[int], is_short: Any) -> list[int]:
    """A run that is too short comes last, where the next period can finish it. Just `first` if no order is found."""
    waiting = [[first]]
    for _ in range(len(states) + MOST_TRIALS):
        order = waiting.pop()
        if len(order) > len(states):
            return order
        steps = [state for state in set(states).difference(order) if rules.is_allowed[order[-1], state]]
        steps.sort(key=lambda state: (is_short[state], distance[order[-1], state], state), reverse=True)
        waiting += [[*order, state] for state in steps]
        if not waiting:
            break
    return [first]


def given_runs(plant: PlantArrays, plan: Any) -> dict[int, list[Runs]]:
    """By resource, for the lines that the plan has sequences of. A malformed one raises InputError."""
    sequences, lines = plan.get("sequences", {}), {plant.resources[line.resource].name: line for line in plant.lines}
    if not isinstance(sequences, dict):
        raise InputError("the plan's 'sequences' must be an object, by the resources' names", ("sequences",))
    for name in sequences.keys() - lines.keys():
        raise InputError(f"the plan's 'sequences' has {name!r:.60}, which is no resource with changeovers")
    return {
        lines[name].resource: _read(f"the plan's 'sequences' of {name!r:.60}", lines[name].rules, periods, plant)
        for name, periods in sequences.items()
    }


def _read(place: str, rules: ChangeoverRules, periods: Any, plant: PlantArrays) -> list[Runs]:
    if not isinstance(periods, list | tuple) or len(periods) != plant.periods:
        raise InputError(f"{place} must have a list of runs for each of the {plant.periods} periods", ("sequences",))
    states = {name: at for at, name in enumerate(rules.states)}
    for label, runs in zip(plant.labels, periods, strict=True):
        if not (isinstance(runs, list | tuple) and runs and all(map(_is_run, runs))):
            raise InputError(f"{place}, period {label}: must be one or more runs of [state, quantity]", ("sequences",))
        for name in (str(name) for name, _ in runs if str(name) not in states):
            raise InputError(
                f"{place}, period {label}: no state is named {name!r:.60}; {suggest(name, [*states][:30])}"
            )
    return [[(states[str(name)], float(quantity)) for name, quantity in runs] for runs in periods]


def _is_run(run: Any) -> bool:
    is_pair = isinstance(run, list | tuple) and len(run) == 2
    return is_pair and isinstance(run[1], int | float | np.integer) and bool(-1e300 < run[1] < 1e300)
