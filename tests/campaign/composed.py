"""Random compositions: a few items, and up to three of the links that modellers write."""

import math

import numpy as np

from tests.campaign import setup_rules
from tests.campaign.fields import KINDS, add_fields
from tests.campaign.specification import field
from tests.campaign.untidy import Untidy


def draw(rng, untidy=Untidy):
    data = untidy(rng)
    spec = data.specification(data.items(int(rng.integers(1, 4))))
    for position in rng.choice(len(LINKS), int(rng.integers(1, 4)), replace=False):
        LINKS[position](data, spec)
    if rng.spawn(1)[0].random() < 0.05:
        machine_states(data, spec)
    if (apart := rng.spawn(1)[0]).random() < 0.12:
        setup_rules.draw(apart, spec)
    spec["maximize"] = data.chance(0.15)
    if data.chance(0.3):
        add_fields(data, spec, [kind for kind in KINDS if data.chance(0.3)])
    elif data.chance(0.12):
        optional_orders(data, spec)
    return spec


def add_free(spec, low, high, whole, cost):
    spec["free"].append((low, high, whole))
    spec["costs"].append(("free", len(spec["free"]) - 1, 0, cost))
    return "free", len(spec["free"]) - 1, 0


def fee_of(data):
    return data.cost(30, False) * (data.unit if data.money < 1 else 1)


def add_row(spec, terms, sense, side, **more):
    spec["rows"].append({"terms": terms, "sense": sense, "side": side} | more)


def _weights(data, spec):
    return data.rng.choice([0.5, 1, 1, 2, 1.3], len(spec["items"])).tolist()


def draws_of(data, item):
    return item.setdefault("draws", [[] for _ in range(data.periods)])


def capacity(data, spec):
    weights, times = _weights(data, spec), [data.amount(0, 2) for _ in spec["items"]]
    side, has_overtime = data.amount(5, 12) * sum(weights), data.chance(0.25)
    for t in range(data.periods):
        terms = [("production", i, t, weight) for i, weight in enumerate(weights)]
        terms += [("setup", i, t, time) for i, time in enumerate(times)]
        terms += [(*add_free(spec, 0, math.inf, False, data.cost(9)), -1)] if has_overtime else []
        add_row(spec, terms, "<=", side)


def storage(data, spec):
    weights = _weights(data, spec)
    side = data.amount(1, 6) * sum(weights)
    for t in range(data.periods):
        add_row(spec, [("inventory", i, t, weight) for i, weight in enumerate(weights)], "<=", side)


def trucks(data, spec):
    weights, size, fee = _weights(data, spec), data.amount(6, 14), fee_of(data)
    for t in range(data.periods):
        terms = [("production", i, t, weight) for i, weight in enumerate(weights)]
        add_row(spec, [*terms, (*add_free(spec, 0, math.inf, True, fee), -size)], "<=", 0)


def joint_setups(data, spec):
    for t in range(data.periods):
        joint = add_free(spec, 0, 1, True, fee_of(data))
        for i in range(len(spec["items"])):
            if data.chance(0.5):
                add_row(spec, [("setup", i, t, 1), (*joint, -1)], "<=", 0)
            else:
                add_row(spec, [(*joint, 1)], ">=", 1, when=("setup", i, t, 1))


def components(data, spec):
    if len(spec["items"]) < 3 and data.chance(0.7):
        spec["items"] += data.items(1)
    lead = int(data.chance(0.2))
    for i, item in list(enumerate(spec["items"]))[1:]:
        item["demand"] = item["demand"] if data.chance(0.3) else [0] * data.periods
        for user in {int(user) for user in data.rng.integers(0, i, 2)}:
            amount = float(data.rng.choice([1, 1, 1, 2, 3, 0.5]))
            for t in range(lead, data.periods):
                draws_of(data, item)[t - lead].append(("production", user, t, amount))


def sales(data, spec):
    item = spec["items"][data.rng.integers(len(spec["items"]))]
    gain = data.cost(9)
    for terms in draws_of(data, item):
        terms.append((*add_free(spec, 0, data.amount(0, 6), data.chance(0.2), -gain), 1))


def lost_sales(data, spec):
    for item in spec["items"][: data.rng.integers(1, 4)]:
        penalty = data.cost(9)
        for terms, demand in zip(draws_of(data, item), item["demand"], strict=True):
            terms.append((*add_free(spec, 0, demand, False, penalty), -1))


def optional_orders(data, spec):
    """Each period's order is met in full or turned down, at a price of its own."""
    for item in spec["items"][: data.rng.integers(1, 4)]:
        for terms, demand in zip(draws_of(data, item), item["demand"], strict=True):
            if demand:
                terms.append((*add_free(spec, 0, 1, True, fee_of(data)), -demand))


def start_ups(data, spec):
    for i in range(len(spec["items"])):
        fee = fee_of(data)
        for t in range(data.periods):
            earlier = [("setup", i, t - 1, 1)] if t else []
            add_row(spec, [(*add_free(spec, 0, 1, True, fee), 1), ("setup", i, t, -1), *earlier], ">=", 0)


def carry_over(data, spec):
    carried = {}
    for i, item in enumerate(spec["items"]):
        for t in range(1, data.periods):
            carried[i, t] = add_free(spec, 0, 1, True, -field(item, "setup_cost")[t])
            for period in (t - 1, t):
                add_row(spec, [(*carried[i, t], 1), ("setup", i, period, -1)], "<=", 0)
    for t in range(1, data.periods):
        add_row(spec, [(*carried[i, t], 1) for i in range(len(spec["items"]))], "<=", 1)


def machine_states(data, spec):
    """A lot has no setup cost, but needs a machine that is ready for it at one end of its period."""
    states = [[add_free(spec, 0, 1, True, fee_of(data)) for _ in spec["items"]] for _ in range(data.periods + 1)]
    for state in states:
        add_row(spec, [(*ready, 1) for ready in state], "<=", 2)
    for i, item in enumerate(spec["items"]):
        item["setup_cost"] = 0
        for t in range(data.periods):
            add_row(spec, [("setup", i, t, 1), (*states[t][i], -1), (*states[t + 1][i], -1)], "<=", 0)


def sources(data, spec):
    """Each lot is split among two sources, whose fixed costs are shared by the items or are their own."""
    is_shared, has_minimum = data.chance(0.4), data.chance(0.4)
    for t in range(data.periods):
        shared = [add_free(spec, 0, 1, True, fee_of(data)) for _ in range(2 * is_shared)]
        for i, item in enumerate(spec["items"][:2]):
            flags = shared or [add_free(spec, 0, 1, True, fee_of(data)) for _ in range(2)]
            parts = [add_free(spec, 0, math.inf, False, data.cost(4)) for _ in flags]
            add_row(spec, [("production", i, t, -1), *((*part, 1) for part in parts)], "==", 0)
            for part, flag in zip(parts, flags, strict=True):
                most = sum(item["demand"][t:]) if data.chance(0.5) else data.amount(6, 30)
                add_row(spec, [(*part, 1), (*flag, -most)], "<=", 0)
                if has_minimum and not is_shared:
                    add_row(spec, [(*part, 1), (*flag, -data.amount(0, 5))], ">=", 0)
            if not is_shared and data.chance(0.5):
                add_row(spec, [("setup", i, t, -1), *((*flag, 1) for flag in flags)], "==", 0)


def few_setups(data, spec):
    setups = [("setup", i, t, 1) for i in range(len(spec["items"])) for t in range(data.periods)]
    add_row(spec, setups, "<=", math.ceil(len(setups) * data.rng.uniform(0.4, 0.8)))


def any_rows(data, spec):
    for _ in range(data.rng.integers(1, 4)):
        kinds = data.rng.choice(["production", "inventory", "backlog"], 3, p=[0.5, 0.4, 0.1]).tolist()
        places = zip(
            data.rng.integers(len(spec["items"]), size=3), data.rng.integers(data.periods, size=3), strict=True
        )
        weights = data.rng.choice([-1, 1, 1, 2, 0.3], 3).tolist()
        terms = [(kind, int(i), int(t), weight) for kind, (i, t), weight in zip(kinds, places, weights, strict=True)]
        when = {"when": ("setup", 0, int(data.rng.integers(data.periods)), int(data.chance(0.5)))}
        sense = str(data.rng.choice(["<=", ">=", "=="], p=[0.5, 0.4, 0.1]))
        add_row(spec, terms, sense, np.floor(data.amount(0, 12)).item(), **when if data.chance(0.3) else {})


LINKS = [capacity, capacity, storage, trucks, joint_setups, components, components, sales, lost_sales]
LINKS += [start_ups, carry_over, sources, few_setups, any_rows]
