"""What a work centre can do in a period: its hours, times its machines and their efficiency, less its holidays."""

import datetime
from bisect import bisect
from typing import Any

from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import Facts, Statement, did_you_mean, tidy
from lotcp.io.vocabulary.words import loosely


def scale_the_capacities(data: dict[str, Any], facts: Facts) -> None:
    """Overtime is each machine's too, and as efficient as other time."""
    limited = [own for own in data.get("resources", [data]) if own.get("capacity") is not None]
    for _, place in facts.holidays:
        if place and loosely(place.text) not in facts.resources:
            hint = did_you_mean(place.text, [entry.place.text for entry in facts.resources.values()])
            raise place.fault(f"no work centre is named {quoted(place.value)}{hint}; leave it empty for all")
    if facts.holidays and not limited:
        facts.notes.say("The holidays change nothing, as there is no capacity")
    for resource in limited:
        key = loosely(resource.get("name", ""))
        own = facts.resources[key].statements if key in facts.resources else {}
        machines, efficiency, utilisation = (
            _by_period(own.get(name), facts) for name in ("machines", "efficiency", "utilisation")
        )
        share = [one * other for one, other in zip(efficiency, utilisation, strict=True)]
        time = [count * part for count, part in zip(machines, share, strict=True)]
        worked = _worked({day for day, place in facts.holidays if not place or loosely(place.text) == key}, facts)
        multiply(resource, "capacity", [one * other for one, other in zip(time, worked, strict=True)])
        multiply(resource, "max_overtime", [one * bool(other) for one, other in zip(time, worked, strict=True)])
        multiply(resource, "overtime_cost", [1 / (part or 1) for part in share])
        if set(time) != {1}:
            facts.notes.add("Capacities times machines and efficiency", f"{quoted(resource['name'])} by {time[0]:.4g}")
        for label, part in zip(facts.labels, worked, strict=True):
            if part < 1:
                facts.notes.name(f"Capacity lost to holidays, in a week of {facts.mapping.working_days} days", label)


def multiply(owner: dict[str, Any], field: str, factors: list[float]) -> None:
    if owner.get(field) is not None and set(factors) != {1}:
        values = owner[field] if isinstance(owner[field], list | tuple) else [owner[field]] * len(factors)
        scaled = [value and tidy(value * factor) for value, factor in zip(values, factors, strict=False)]
        owner[field] = scaled if len(set(scaled)) > 1 else scaled[0]


def _by_period(statement: Statement | None, facts: Facts) -> list[float]:
    values = statement.values if statement else {}
    return [values.get(period, values.get(None, 1.0)) for period in range(len(facts.labels))]


def _worked(holidays: set[int], facts: Facts) -> list[float]:
    """The share of each period's working days that are no holiday."""
    days, shares = facts.calendar.days, [1.0] * len(facts.labels)
    for period in {bisect(days, day) - 1 for day in holidays} & set(range(len(shares))):
        own = range(days[period], days[period + 1])
        working = [day for day in own if datetime.date.fromordinal(day).weekday() < facts.mapping.working_days] or own
        shares[period] = sum(day not in holidays for day in working) / len(working)
    return shares
