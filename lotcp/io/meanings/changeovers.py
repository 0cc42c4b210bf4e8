"""A line's changeovers, between the items that it makes or between their families."""

import math
from typing import Any, NamedTuple

from lotcp.io.cells.sheet import quoted
from lotcp.io.facts import Entry, Facts, Statement, did_you_mean
from lotcp.io.mapping.schema import OTHER_CHANGEOVERS
from lotcp.io.notes import column_flag
from lotcp.io.vocabulary.words import loosely

Fields = dict[str, Any]


class User(NamedTuple):
    item: Fields
    route: Fields
    use: Fields


def add_changeovers(data: Fields, facts: Facts) -> None:
    if not facts.changeovers:
        return
    users: dict[str, list[User]] = {}
    for item in data["items"]:
        for route in (item, *item.get("routes", ())):
            route |= {"uses": [dict(use) for use in route["uses"]]} if "uses" in route else {}
            for use in route.get("uses", ()):
                users.setdefault(use["resource"], []).append(User(item, route, use))
    suppliers = {loosely(step.resource.text) for step in facts.operations.values() if step.is_bought}
    lines = {loosely(own["name"]): own for own in data.get("resources", ()) if loosely(own["name"]) not in suppliers}
    for (key, _, _), entry in facts.changeovers.items():
        if key and key not in lines and key not in facts.resources:
            raise entry.place.fault(f"no work centre is named {key!r}{did_you_mean(key, list(lines))}")
    for key, resource in lines.items():
        changes = {pair[1:]: entry for own in ("", key) for pair, entry in facts.changeovers.items() if pair[0] == own}
        is_named = any(pair[0] == key for pair in facts.changeovers)
        if changes and (
            found := _changeovers(resource["name"], users.get(resource["name"], []), changes, is_named, facts)
        ):
            resource["changeovers"] = found
            _run_over_periods(resource, users[resource["name"]], facts)
    if not any("changeovers" in resource for resource in lines.values()):
        cause = "these changeovers fit no work centre; add a routing, and each item's family if they are by family"
        raise next(iter(facts.changeovers.values())).place.fault(cause)


def _changeovers(
    line: str, users: list[User], changes: dict[tuple[str, str], Entry], is_named: bool, facts: Facts
) -> Fields | None:
    known = {state for pair in changes for state in pair}
    items = [user.item["name"] for user in users]
    states = {item: item if loosely(item) in known else facts.stated("family", item) for item in items}
    lacking = [item for item, state in states.items() if state is None or not known & {loosely(state), ""}]
    if not states or (len(lacking) == len(states) and not is_named):
        return None
    for item in lacking[: not facts.is_ignored(OTHER_CHANGEOVERS)]:
        cause = f"{quoted(item)} runs on {quoted(line)}, but neither it nor its family is among the changeovers"
        raise facts.items[item].fault(
            f"{cause}; add it, or say {column_flag('ignore', OTHER_CHANGEOVERS)} if it needs none"
        )
    used = sorted({loosely(state) for state in states.values() if state})
    for pair, entry in changes.items() if "" in known else ():  # the rule for any state would hide a slip
        for name in (own for own in pair if own.isalpha() and own not in used and sorted(own) in map(sorted, used)):
            raise entry.place.fault(f"no item has the state {name!r}{did_you_mean(name, used)}")
    own = facts.resources[loosely(line)].statements if loosely(line) in facts.resources else {}
    initial, min_run = (own.get(field, Statement()).values.get(None) for field in ("initial_state", "min_run"))
    if (
        initial
        and loosely(initial) not in known
        and not (initial := facts.stated("family", facts.item_named(initial) or ""))
    ):
        raise own["initial_state"].fault("this is no item or family of the changeovers")
    names: dict[str, str] = {}
    for item, user in zip(items, users, strict=True):
        user.use["state"] = names.setdefault(loosely(states[item] or item), states[item] or item)
    found: Fields = {"initial": names.setdefault(loosely(initial), initial)} if initial else {}
    rows = [[_change(left, entered, changes, line, names, facts) for entered in names] for left in names]
    for at, field in enumerate(("time", "cost")):
        found[field] = [[None if math.inf in change else change[at] for change in row] for row in rows]
    return {"states": list(names.values())} | found | ({"min_run": min_run} if min_run else {})


def _run_over_periods(line: Fields, users: list[User], facts: Facts) -> None:
    """A minimum lot that no period has room for is a least run, where the item has its state to itself."""
    rules, most = line["changeovers"], 0.0
    for limit in (line.get("capacity"), line.get("max_overtime") if "overtime_cost" in line else 0.0):
        most += max(math.inf if own is None else own for own in (limit if isinstance(limit, list) else [limit]))
    runs = dict.fromkeys(rules["states"], rules.get("min_run", 1))
    for item, route, use in users:
        least = route.get("min_lot", item.get("min_lot", 0))
        if isinstance(least, list) or least * use.get("unit_time", 1) + use.get("setup_time", 0) <= most:
            continue
        if sum(other.use["state"] == use["state"] for other in users) == 1 and least:
            runs[use["state"]], route["min_lot"] = max(least, runs[use["state"]]), 0.0
            rules["min_run"] = list(runs.values())
            facts.notes.add(
                "Minimum lots that take more than a period, and become runs over several", quoted(item["name"])
            )


def _change(
    left: str, entered: str, changes: dict[tuple[str, str], Entry], line: str, names: dict[str, str], facts: Facts
) -> tuple[float, ...]:
    """Its time and its cost. An empty state stands for any."""
    entries = [changes[pair] for pair in ((left, entered), (left, ""), ("", entered), ("", "")) if pair in changes]
    if left != entered and not entries and not facts.is_ignored(OTHER_CHANGEOVERS):
        cause = f"the change from {quoted(names[left])} to {quoted(names[entered])} on {quoted(line)} is not given"
        advice = f"add it, or say {column_flag('ignore', OTHER_CHANGEOVERS)} if those that are not given are free"
        raise next(iter(changes.values())).place.fault(f"{cause}; {advice}")
    stated = [entry.statements for entry in entries if left != entered]
    return tuple(
        next((own[name].values[None] for own in stated if name in own), 0.0) for name in ("setup_time", "setup_cost")
    )
