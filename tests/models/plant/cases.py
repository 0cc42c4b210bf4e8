"""Tiny plants with any mixture of fields, and their textbook MIP, which shares no code with lotcp."""

import itertools
import math
import random

import highspy

LARGEST_LOT = 400
ROUTE_KEYS = (
    "setup_cost",
    "unit_cost",
    "min_lot",
    "lot_multiple",
    "min_production",
    "max_production",
    "lead_time",
    "uses",
    "yield",
    "components",
    "by_products",
)


def tiny(seed):
    draw = random.Random(seed)
    periods, count = draw.randint(2, 4), draw.randint(1, 3)

    def series(low, high):
        return [draw.randint(low, high) for _ in range(periods)] if draw.random() < 0.7 else draw.randint(low, high)

    def maybe(chance, **fields):
        return fields if draw.random() < chance else {}

    def sourcing():
        times = [
            {"resource": name, "unit_time": draw.choice([0, 0.5, 1.5]), "setup_time": draw.randint(0, 2)}
            for name in "XY"
        ]
        fields = maybe(0.8, setup_cost=series(0, 30)) | maybe(0.5, unit_cost=series(0, 4))
        fields |= maybe(0.7, uses=draw.sample(times, draw.randint(0, 2))) | maybe(0.2, lead_time=draw.randint(0, 2))
        fields |= maybe(0.2, min_lot=series(0, 8)) | maybe(0.15, lot_multiple=draw.choice([1.5, 2, 4]))
        return (
            fields | maybe(0.15, max_production=series(3, 12)) | maybe(0.08, min_production=[2] + [0] * (periods - 1))
        )

    items = []
    for at in range(count):
        item = {"name": "ABC"[at], "holding_cost": draw.choice([0, 0.5, 2])} | sourcing()
        item |= maybe(0.4 if at else 1, demand=[draw.randint(0, 7) for _ in range(periods)])
        item |= maybe(0.5, initial_inventory=draw.randint(0, 10)) | maybe(0.3, receipts=series(0, 4))
        item |= maybe(0.12, min_inventory=series(0, 2)) | maybe(0.12, max_inventory=draw.randint(5, 16))
        item |= maybe(0.7, **{draw.choice(["backlog_cost", "lost_sales_cost"]): series(0, 12)})
        item |= maybe(0.3, safety_stock=series(0, 5), shortfall_cost=draw.randint(0, 9))
        item["components"] = {name: draw.choice([0.5, 1, 2]) for name in "ABC"[at + 1 : count] if draw.random() < 0.6}
        items.append(item | maybe(0.3, routes=[{"name": name} | sourcing() for name in "pq"[: draw.randint(1, 2)]]))
    draw.shuffle(items)
    resources = []
    for name in "XY":
        overtime = maybe(0.5, overtime_cost=series(0, 6), **maybe(0.5, max_overtime=series(0, 5)))
        resources.append(
            {"name": name} | maybe(0.7, capacity=series(4, 22), **overtime) | maybe(0.5, fixed_cost=series(0, 20))
        )
    return {
        "model": "plant",
        "quantities": draw.choice(["integer", "continuous"]),
        "items": items,
        "resources": resources,
    }


def with_process(seed):
    """With yields, shelf lives, by-products, which may form cycles, and routes with recipes of their own."""
    data, draw = tiny(seed), random.Random(f"process {seed}")
    names = sorted(item["name"] for item in data["items"])
    for item in data["items"]:
        if draw.random() < 0.4:
            item["shelf_life"] = draw.randint(0, 2)
            item |= {"waste_cost": draw.randint(0, 3)} if draw.random() < 0.75 else {}
        if "backlog_cost" in item and draw.random() < 0.3:
            item["closing_backlog_cost"] = draw.randint(0, 9)
        for way in [item, *item.get("routes", ())]:
            way |= {"yield": draw.choice([0.5, 0.75, 0.9])} if draw.random() < 0.3 else {}
            way |= {"by_products": {draw.choice(names): draw.choice([0.25, 1])}} if draw.random() < 0.2 else {}
            if way is not item and draw.random() < 0.4:
                way["components"] = {name: 1 for name in names if name > item["name"] and draw.random() < 0.5}
    return data


def with_reserved_demand(seed):
    data, draw = (with_process if seed % 2 else tiny)(seed), random.Random(f"reserved {seed}")
    for item in (item for item in data["items"] if "demand" in item):
        item["reserved"] = [draw.choice([0, draw.randint(0, due), due]) for due in item["demand"]]
    return data


def with_lines(seed):
    """With changeovers on X, and a store in Y."""
    data, draw = (with_process if seed % 3 == 0 else tiny)(seed), random.Random(f"lines {seed}")
    states = ["red", "blue", "white"][: draw.choice([1, 2, 3, 3])]

    def matrix(most, forbidden):
        return [[None if draw.random() < forbidden else draw.randint(0, most) for _ in states] for _ in states]

    optional = {"time": matrix(3, 0), "initial": draw.choice(states), "min_run": [draw.randint(0, 6) for _ in states]}
    rules = {"states": states, "cost": matrix(25, 0.15)} | {k: v for k, v in optional.items() if draw.random() < 0.6}
    data["resources"][0]["changeovers"] = rules | ({"max_changeovers": draw.randint(0, 2)} if seed % 4 == 0 else {})
    for item in data["items"]:
        item |= {"occupies": {"Y": draw.choice([0.5, 2])}} if draw.random() < 0.25 else {}
        for way in [item, *(route for route in item.get("routes", ()) if "uses" in route)]:
            use = {"resource": "X", "unit_time": draw.choice([0.5, 1]), "setup_time": 0, "state": draw.choice(states)}
            way["uses"] = [each for each in way.get("uses", ()) if each["resource"] == "Y"] + [use]
    return data


def post_orders(mip, rules, lots, given=None):
    """Each period takes one of all the orders there are. `lots[t]` are pairs of state and lot. Returns the times."""
    states, zeros = rules["states"], [[0] * 3] * 3
    count, cost, time = len(states), rules.get("cost", zeros), rules.get("time", zeros)
    least = rules.get("min_run", 1)
    least = least if isinstance(least, list) else [least] * count
    orders = [
        (first, *rest)
        for first in range(count)
        for length in range(min(count, rules.get("max_changeovers", count)) + 1)
        for rest in itertools.permutations(range(count), length)
        if all(a != b and None not in (cost[a][b], time[a][b]) for a, b in itertools.pairwise((first, *rest)))
    ]
    ends_in = {states.index(rules["initial"]): 1} if "initial" in rules else None
    so_far, times = [mip.addVariable(0, math.inf) for _ in states], []
    for t, own in enumerate(lots):
        chosen = {order: mip.addBinary(sum(cost[a][b] for a, b in itertools.pairwise(order))) for order in orders}
        mip.addConstr(sum(chosen.values()) == 1)
        runs = {order: [mip.addVariable() for _ in order] for order in orders}
        before = {order: mip.addVariable() for order in orders}
        if given:
            named = tuple(states.index(state) for state, _ in given[t])
            mip.addConstr(chosen.get(named, mip.addVariable(0, 0)) == 1)
        for order, is_chosen in chosen.items():
            for at, (state, run) in enumerate(zip(order, runs[order], strict=True)):
                mip.addConstr(run <= 3 * LARGEST_LOT * is_chosen)
                if at < len(order) - 1:
                    mip.addConstr(run + before[order] * (at == 0) >= least[state] * is_chosen)
                if given and order == named:
                    mip.addConstr(run == given[t][at][1])
            mip.addConstr(before[order] <= least[order[0]] * is_chosen)
        for state, name in enumerate(states):
            made = sum(run for order in orders for each, run in zip(order, runs[order], strict=True) if each == state)
            mip.addConstr(made == sum(lot for each, lot in own if each == name))
            mip.addConstr(sum(before[order] for order in orders if order[0] == state) <= so_far[state])
            if ends_in is not None:
                mip.addConstr(sum(chosen[order] for order in orders if order[0] == state) == ends_in.get(state, 0))
        last = [[order for order in orders if order[-1] == state] for state in range(count)]
        so_far = [sum(runs[order][-1] + before[order] * (len(order) == 1) for order in each) for each in last]
        ends_in = {state: sum(chosen[order] for order in each) for state, each in enumerate(last)}
        times.append(sum(sum(time[a][b] for a, b in itertools.pairwise(order)) * chosen[order] for order in orders))
    return times


def routes_of(item):
    return [{key: item[key] for key in ROUTE_KEYS if key in item} | route for route in item.get("routes", [{}])]


def optimum(data, plan=None):
    """The least cost, infinite if there is no plan. With a plan, that is the only choice."""
    mip = highspy.Highs()
    mip.silent()
    mip.setOptionValue("mip_rel_gap", 0.0)
    mip.setOptionValue("mip_feasibility_tolerance", 1e-8)
    periods = next(len(item["demand"]) for item in data["items"] if "demand" in item)

    def value(owner, field, t, default=0):
        given = owner.get(field, default)
        return given[t] if isinstance(given, list) else given

    def worth(name):
        [item] = (item for item in data["items"] if item["name"] == name)
        return min(
            (value(route, "unit_cost", -1) + sum(q * worth(part) for part, q in route["components"].items()))
            / route.get("yield", 1)
            for route in routes_of(item)
        )

    on_line = [[] for _ in range(periods)]
    drawn = {item["name"]: [0] * periods for item in data["items"]}
    inflow = {item["name"]: [value(item, "receipts", t) for t in range(periods)] for item in data["items"]}
    load = {(entry["name"], t): mip.addVariable(0, 0) for entry in data["resources"] for t in range(periods)}
    used = {
        (entry["name"], t): mip.addBinary(value(entry, "fixed_cost", t))
        for entry in data["resources"]
        for t in range(periods)
    }
    for at, item in enumerate(data["items"]):
        routes = routes_of(item)
        for position, route in enumerate(routes):
            for t in range(periods):
                add = mip.addIntegral if data["quantities"] == "integer" else mip.addVariable
                lot, setup = add(obj=value(route, "unit_cost", t)), mip.addBinary(value(route, "setup_cost", t))
                arrival = t + route.get("lead_time", 0)
                mip.addConstr(lot <= value(route, "max_production", t, LARGEST_LOT) * (arrival < periods) * setup)
                mip.addConstr(lot >= value(route, "min_lot", t) * setup)
                mip.addConstr(lot >= value(route, "min_production", t))
                if "lot_multiple" in route:
                    mip.addConstr(lot == route["lot_multiple"] * mip.addIntegral())
                if plan:
                    made = plan["by_route"][item["name"]][position] if routes[1:] else plan["production"][at]
                    mip.addConstr(lot == made[t])
                outputs = [(item["name"], route.get("yield", 1)), *route.get("by_products", {}).items()]
                for name, quantity in outputs if arrival < periods else ():
                    inflow[name][arrival] = quantity * lot + inflow[name][arrival]
                for name, quantity in route["components"].items():
                    drawn[name][t] = quantity * lot + drawn[name][t]
                for use in route.get("uses", ()):
                    load[use["resource"], t] = (
                        use["unit_time"] * lot + use["setup_time"] * setup + load[use["resource"], t]
                    )
                    on_line[t] += [(use["state"], lot)] if "state" in use else []
                    mip.addConstr(setup <= used[use["resource"], t])
    for at, item in enumerate(data["items"]):
        before, owed, life, arrived = 0, 0, item.get("shelf_life", periods), inflow[item["name"]]
        arrived[0] = arrived[0] + item.get("initial_inventory", 0)
        for t in range(periods):
            stock = mip.addVariable(
                value(item, "min_inventory", t), value(item, "max_inventory", t, math.inf), item["holding_cost"]
            )
            rule = next((field for field in ("backlog_cost", "lost_sales_cost") if field in item), None)
            is_owed = rule == "backlog_cost" and t == periods - 1
            closing = item.get("closing_backlog_cost", worth(item["name"])) * is_owed
            sent = mip.addVariable(value(item, "reserved", t))
            unmet = mip.addVariable(0, math.inf if rule else 0, value(item, rule, t) + closing)
            waste = mip.addVariable(0, math.inf if t >= life and "waste_cost" in item else 0, item.get("waste_cost", 0))
            mip.addConstr(stock + sent + waste + drawn[item["name"]][t] == before + arrived[t])
            if t >= life:
                mip.addConstr(waste <= arrived[t - life])
                mip.addConstr(stock <= sum(arrived[t - life + 1 : t + 1]))
            for name, space in item.get("occupies", {}).items():
                load[name, t] = space * stock + load[name, t]
            mip.addConstr(sent + unmet == owed + value(item, "demand", t))
            mip.addConstr(stock + mip.addVariable(obj=item.get("shortfall_cost", 0)) >= value(item, "safety_stock", t))
            if plan:
                mip.addConstr(sent == plan["deliveries"][at][t])
                mip.addConstr(waste == (plan["waste"][at][t] if "waste" in plan else 0))
            before, owed = stock, unmet if rule == "backlog_cost" else 0
    if rules := data["resources"] and data["resources"][0].get("changeovers"):
        for t, time in enumerate(post_orders(mip, rules, on_line, plan and plan["sequences"]["X"])):
            load["X", t] = time + load["X", t]
    for entry in (entry for entry in data["resources"] if "capacity" in entry):
        for t in range(periods):
            most = value(entry, "max_overtime", t, math.inf) if "overtime_cost" in entry else 0
            overtime = mip.addVariable(0, most, value(entry, "overtime_cost", t))
            mip.addConstr(load[entry["name"], t] - overtime <= value(entry, "capacity", t))
    mip.run()
    return mip.getObjectiveValue() if mip.getModelStatus() == highspy.HighsModelStatus.kOptimal else math.inf
