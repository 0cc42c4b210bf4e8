"""Routes, lead times and the other further fields of an item: drawn at random, and spelled out as plain rows.

Spelled out, an item is only a store. Its lots, setups and waiting customers are free variables, which the check and the
MIP of `specification` know nothing special about. Each rule is the manual's, on what arrives, is held and leaves.
"""

import copy
import math

import numpy as np

from tests.campaign.specification import field

LOT_FIELDS = ("setup_cost", "unit_cost", "min_lot", "min_production", "max_production", "lot_multiple")
ROUTE_FIELDS = (*LOT_FIELDS, "lead_time", "startup_cost", "yield")
KINDS = ("routes", "lead_time", "startup_cost", "receipts", "lost_sales_cost", "safety_stock", "shelf_life")


def add_fields(data, spec, kinds):
    """Give these kinds of field to the first item, and some of them to the others."""

    def fee():
        return data.series(lambda: data.cost(30, False) * (data.unit if data.money < 1 else 1))

    def route(name):
        own = {key: value for key, value in data.rules().items() if key in LOT_FIELDS}
        own |= {"lead_time": int(data.rng.integers(3))} if data.chance(0.4) else {}
        return {"name": name, "unit_cost": data.series(data.cost, 6)} | own

    draws = {
        "routes": lambda: [route(name) for name in "abc"[: data.rng.choice([1, 2, 2, 2, 3])]],
        "lead_time": lambda: int(data.rng.integers(1, 3)),
        "startup_cost": fee,
        "receipts": lambda: [data.amount(0, 12) * data.chance(0.4) for _ in range(data.periods)],
        "lost_sales_cost": lambda: data.series(data.cost, 12),
        "safety_stock": lambda: data.series(data.amount, 0, 6),
        "shelf_life": lambda: int(data.rng.integers(4)),
    }
    for position, item in enumerate(spec["items"]):
        item |= {kind: draws[kind]() for kind in kinds if not position or data.chance(0.5)}
        if "safety_stock" in item:
            item["shortfall_cost"] = data.series(data.cost, 12)
        if "lost_sales_cost" in item:
            item.pop("backlog_cost", None)
        elif data.chance(0.35):
            item["backlog_cost"] = data.series(data.cost, 8)
        if "lead_time" in item and data.chance(0.7):
            item["initial_inventory"] = data.amount(8, 20)
        if "backlog_cost" in item:
            item["rationing"] = data.chance(0.8)
    if (rng := data.rng.spawn(1)[0]).random() > 0.4:
        _add_rarer_fields(rng, data, spec)


def _add_rarer_fields(rng, data, spec):
    """Also rows that reward stock, and demands on the stock of other items, which hides constants of its own."""
    for position, item in enumerate(spec["items"]):
        for way in [item, *item.get("routes", ())]:
            way |= {"yield": float(rng.choice([0.5, 0.8, 0.95]))} if rng.random() < 0.15 else {}
        if "shelf_life" in item and rng.random() < 0.5:
            item["waste_cost"] = float(rng.integers(4)) * data.money
        if "backlog_cost" in item:
            item |= {"closing_backlog_cost": float(rng.integers(9)) * data.money} if rng.random() < 0.3 else {}
            item |= {"rationing": None} if "receipts" not in item and rng.random() < 0.3 else {}
            if rng.random() < 0.3:
                floor = ("inventory", position, int(rng.integers(data.periods)), 1)
                spec["rows"].append({"terms": [floor], "sense": ">=", "side": 2 * data.unit})
        if position and rng.random() < 0.25:
            weight = float(rng.choice([0.5, -0.25]))
            for t, terms in enumerate(item.setdefault("draws", [[] for _ in range(data.periods)])):
                terms.append(("inventory", position - 1, t, weight))


def rations(item):
    """By default, if any further field is in effect."""
    if "backlog_cost" not in item or item.get("rationing") is not None:
        return "backlog_cost" in item and item["rationing"]
    return any(key in item for key in ("routes", "startup_cost", "shelf_life")) or any(
        np.any(item.get(key)) for key in ("lead_time", "yield", "receipts", "safety_stock")
    )


def spelled_out(spec):
    """The same specification on plain fields. Its `readers` get the new free variables' values from a result."""
    plain = copy.deepcopy(spec) | {"readers": [], "stores": []}
    stand_ins = {}
    for position, item in enumerate(plain["items"]):
        if any(key in item for key in (*KINDS, "yield", "rationing")):
            stand_ins |= _Speller(plain, position).spell()
            plain["stores"].append(position)
    for terms in (
        plain["costs"],
        *(row["terms"] for row in plain["rows"]),
        *(terms for item in plain["items"] for terms in item.get("draws", [])),
    ):
        terms[:] = [(*stand_ins.get(term[:3], term[:3]), term[3]) for term in terms]
    for row in (row for row in plain["rows"] if "when" in row):
        row["when"] = (*stand_ins.get(row["when"][:3], row["when"][:3]), row["when"][3])
    return plain


def solution_of(plain, model, arrays, result):
    """Production, setups and free values, for `price`."""
    production, setup = (
        [result.value(row) * (at not in plain["stores"]) for at, row in enumerate(arrays[kind])]
        for kind in ("production", "setup")
    )
    free = [result.value(row)[0] for row in arrays["free"]]
    return production, setup, free + [read(result, model.items[at]) for at, read in plain["readers"]]


class _Speller:
    def __init__(self, spec, position):
        self.spec, self.position, self.item = spec, position, spec["items"][position]
        self.periods, self.most = range(len(self.item["demand"])), 1e6 * spec["unit"]
        self.arrivals, self.rations = [[] for _ in self.periods], rations(self.item)
        self.stand_ins = {}

    def free(self, read, high=1, whole=False, cost=0.0, low=0):
        """An array of variables by period, whose values `read` takes from a result and an item."""
        variables = []
        for t, *bounds, rate in np.broadcast(self.periods, low, high, cost):
            variables.append(("free", len(self.spec["free"]), 0))
            self.spec["free"].append((*bounds, whole))
            self.spec["costs"].append((*variables[-1], rate))
            self.spec["readers"].append((self.position, lambda result, item, t=t: float(read(result, item)[t])))
        return variables

    def row(self, terms, sense, side, **more):
        terms = [(*variable, weight) for variable, weight in terms]
        self.spec["rows"].append({"terms": terms, "sense": sense, "side": side} | more)

    def spell(self):
        item, at = self.item, self.position
        if closing := item.pop("closing_backlog_cost", 0):
            *early, last = field(item, "backlog_cost").tolist()
            item["backlog_cost"] = [*early, last + closing]
        inherited = {key: item.pop(key) for key in ("demand", *ROUTE_FIELDS) if key in item}
        routes = [inherited | route for route in item.pop("routes", [{}])]
        item |= {"demand": inherited["demand"], "max_production": 0}
        lots, setups = zip(*(self.route(k, route, len(routes)) for k, route in enumerate(routes)), strict=True)
        made = self.free(lambda result, item: result.value(item.production), self.most)
        any_setup = self.free(lambda result, item: result.value(item.setup), whole=True)
        receipts = field(item, "receipts")
        received = self.free(lambda *_: receipts, receipts, low=receipts)
        for t in self.periods:
            self.arrivals[t].append((received[t], 1))
            self.row([(made[t], -1), *((own[t], 1) for own in lots)], "==", 0)
            self.row([(any_setup[t], -1), *((own[t], 1) for own in setups)], ">=", 0)
            for own in setups:
                self.row([(any_setup[t], -1), (own[t], 1)], "<=", 0)
        draws = item.setdefault("draws", [[] for _ in self.periods])
        leaving = [[(term[:3], term[3]) for term in terms if term[3] > 0] for terms in draws]
        for terms, arrivals in zip(draws, self.arrivals, strict=True):
            sent_here = [(term[:3], -term[3]) for term in terms if term[3] < 0]
            terms += [(*variable, -weight) for variable, weight in arrivals]
            arrivals += sent_here
        self.customers(draws)
        self.stock(draws, leaving)
        return self.stand_ins | {
            (kind, at, t): own[t] for kind, own in (("production", made), ("setup", any_setup)) for t in self.periods
        }

    def route(self, k, route, count):
        lead, last, step = route.get("lead_time", 0), len(self.periods), route.get("lot_multiple")
        in_time = np.array(self.periods) + lead < last

        def made(result, item):
            return result.value(item.routes.production[k])

        lots = self.free(made, self.most, self.spec["integer"], field(route, "unit_cost"))
        setups = self.free(lambda r, item: r.value(item.routes.setup[k]), 1 * in_time, True, field(route, "setup_cost"))
        makes = self.free(lambda result, item: made(result, item) > 1e-4 + 1e-12 * self.spec["unit"], whole=True)
        least, most, min_lot = (
            field(route, "min_production"),
            field(route, "max_production", self.most),
            field(route, "min_lot"),
        )
        if step:
            counts = self.free(lambda result, item: np.round(made(result, item) / step), math.inf, True)
        if "startup_cost" in route:
            starts = self.free(lambda r, item: r.value(item.routes.startup[k]), 1, True, field(route, "startup_cost"))
        for t in self.periods:
            self.row([(makes[t], 1), (setups[t], -1)], "<=", 0)
            self.row([(lots[t], 1)], "<=", 0, when=(*makes[t], 0))
            is_tied = count > 1 and "startup_cost" not in route and min_lot[t] > 0
            self.row([(lots[t], 1)], ">=", min_lot[t], when=(*(setups if is_tied else makes)[t], 1))
            self.row([(lots[t], 1)], ">=", least[t])
            self.row([(lots[t], 1)], "<=", most[t])
            if step:
                self.row([(lots[t], 1), (counts[t], -step)], "==", 0)
            if "startup_cost" in route:
                self.row([(starts[t], 1), (setups[t], -1), *[(setups[t - 1], 1)] * (t > 0)], ">=", 0)
            if in_time[t]:
                self.arrivals[t + lead].append((lots[t], route.get("yield", 1)))
        return lots, setups

    def customers(self, draws):
        item, demand = self.item, field(self.item, "demand")
        if "lost_sales_cost" in item:
            lost = self.free(lambda r, item: r.value(item.lost_sales), demand, cost=field(item, "lost_sales_cost"))
            for t in self.periods:
                draws[t].append((*lost[t], -1))
        if self.rations:
            late = self.free(lambda r, item: r.value(item.backlog), self.most, cost=field(item, "backlog_cost"))
            del item["backlog_cost"]
            for t in self.periods:
                growth = [(late[t], 1), *[(late[t - 1], -1)] * (t > 0)]
                draws[t] += [(*variable, -weight) for variable, weight in growth]
                self.row(growth, "<=", demand[t])
                self.stand_ins["backlog", self.position, t] = late[t]

    def stock(self, draws, leaving):
        item, held = self.item, [("inventory", self.position, t) for t in self.periods]
        if "safety_stock" in item:
            short = self.free(lambda r, item: r.value(item.shortfall), self.most, cost=field(item, "shortfall_cost"))
            for t, safety in enumerate(field(item, "safety_stock")):
                self.row([(held[t], 1), (short[t], 1)], ">=", safety)
        life = item.get("shelf_life", len(self.periods))
        # What is held has arrived within its life.
        for t in self.periods[life:]:
            fresh = [(each, -weight) for s in range(t - life, t) for each, weight in self.arrivals[s + 1]]
            self.row([(held[t], 1), *fresh], "<=", 0)
        if "waste_cost" in item:
            most = self.most * (np.array(self.periods) >= life)
            waste = self.free(lambda r, item: r.value(item.waste), most, cost=item["waste_cost"])
            for t in self.periods[life:]:
                draws[t].append((*waste[t], 1))
                expiring = [(each, -weight) for each, weight in self.arrivals[t - life]]
                self.row([(waste[t], 1), *expiring], "<=", item.get("initial_inventory", 0) * (t == life))
                # Where backlog is negative stock, what was never there cannot go.
                late = [(("backlog", self.position, s), 1 if s == t else -1) for s in range(max(t - 1, 0), t + 1)]
                if "backlog_cost" in item:
                    self.row([*late, *((each, -weight) for each, weight in leaving[t])], "<=", item["demand"][t])
