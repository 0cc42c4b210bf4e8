"""Families of random plants. Each instance has a plan."""

import math
import random
from collections import defaultdict
from typing import Any

Fields = dict[str, Any]

_SHOPS_A_DEPOT, _DEPOTS = 3, 2


class _Builder:
    """Draws items, and keeps the mean load that they put on each resource."""

    def __init__(self, periods: int, seed: int) -> None:
        self.random, self.periods = random.Random(seed), periods
        self.items: list[Fields] = []
        self.load: dict[str, float] = defaultdict(float)

    def between(self, low: float, high: float) -> float:
        return round(self.random.uniform(low, high), 2)

    def demand(self) -> tuple[list[int], float]:
        """Seasonal, noisy and now and then idle; and its mean."""
        draw = self.random
        level, phase = 10 * 40 ** draw.betavariate(2, 2), draw.uniform(0.4, 0.8)
        waves = (1 + 0.25 * math.cos(math.tau * (t / self.periods - phase)) for t in range(self.periods))
        demand = [round(level * wave * draw.triangular(0.3, 1.7)) * (draw.random() > 0.12) for wave in waves]
        return demand, max(sum(demand) / self.periods, 1.0)

    def item(self, name: str, rate: float, holding: float, added: float | None = None) -> tuple[Fields, float]:
        """With a setup cost at which the economic lot lasts 1.5 to 5 periods; and that cycle."""
        cycle = self.random.uniform(1.5, 5)
        setup = math.ceil(cycle**2 * rate * (added or holding) / 2)
        stock = round(rate * self.random.uniform(0.3, 2))
        self.items.append({"name": name, "holding_cost": holding, "setup_cost": setup, "initial_inventory": stock})
        return self.items[-1], cycle

    def use(self, resource: str, rate: float, cycle: float, share: float = 1.0) -> Fields:
        unit_time = self.between(0.03, 0.2)
        setup_time = round(rate * unit_time * self.random.uniform(0.1, 0.5), 1)
        self.load[resource] += share * (rate * unit_time + setup_time / cycle)
        return {"resource": resource, "unit_time": unit_time, "setup_time": setup_time}

    def centres(self, utilisation: float, **fields: float) -> list[Fields]:
        loads = sorted(self.load.items())
        return [{"name": name, "capacity": round(load / utilisation, 1), **fields} for name, load in loads]

    def plant(self, resources: list[Fields], whole: bool) -> Fields:
        quantities = "integer" if whole else "continuous"
        return {"model": "plant", "quantities": quantities, "items": self.items, "resources": resources}


def _names(stem: str, count: int) -> list[str]:
    return [f"{stem} {number}" for number in range(1, count + 1)]


def works(items: int, periods: int, whole: bool = False, *, seed: int) -> Fields:
    """One level. Each item passes two work centres, which are 92% loaded and have dear overtime."""
    build, centres = _Builder(periods, seed), _names("Centre", min(3 + items // 100, 20))
    for name in _names("Item", items):
        demand, rate = build.demand()
        item, cycle = build.item(name, rate, build.between(0.2, 3))
        item |= {"demand": demand, "uses": [build.use(at, rate, cycle) for at in build.random.sample(centres, 2)]}
    return build.plant(build.centres(0.92, overtime_cost=150), whole)


def lines(items: int, periods: int, whole: bool = False, *, seed: int) -> Fields:
    """Each item can run on two or three lines, in minimum lots. The lines are too few, so sales are lost."""
    build, names = _Builder(periods, seed), _names("Line", min(3 + items // 60, 20))
    for name in _names("Item", items):
        demand, rate = build.demand()
        item, cycle = build.item(name, rate, holding := build.between(0.2, 3))
        own = build.random.sample(names, build.random.choice((2, 3)))
        routes = [
            {"name": line, "unit_cost": build.between(0, rank * holding)}
            | {"uses": [build.use(line, rate, cycle, 1 / len(own))]}
            for rank, line in enumerate(own)
        ]
        item |= {"demand": demand, "routes": routes, "min_lot": round(rate * build.between(0.5, 2))}
        item["lost_sales_cost"] = build.between(10 * holding, 30 * holding)
    return build.plant(build.centres(1.3), whole)


def assembly(items: int, periods: int, whole: bool = False, *, seed: int) -> Fields:
    """Four levels, with lead times and open orders. Products may be late, and the last level is bought."""
    build = _Builder(periods, seed)
    draw, kinds = build.random, ("Product", "Assembly", "Part", "Material")
    levels = [_names(kind, (items + 3 - depth) // 4) for depth, kind in enumerate(kinds[:items])]
    bill: dict[str, dict[str, int]] = defaultdict(dict)
    for depth in range(1, len(levels)):
        for name in levels[depth]:
            bill[draw.choice(levels[depth - 1])][name] = draw.randint(1, 2)
        for name in levels[depth - 1]:
            bill[name].setdefault(draw.choice(draw.choice(levels[depth:])), draw.randint(1, 3))
    demands = {name: build.demand() for name in levels[0]}
    rates = defaultdict(float, {name: rate for name, (_, rate) in demands.items()})
    for name in (name for level in levels for name in level):
        for part, quantity in bill[name].items():
            rates[part] += quantity * rates[name]
    holding: dict[str, float] = {}
    suppliers = _names("Supplier", 1 + items // 40)
    for depth, name in reversed([(depth, name) for depth, level in enumerate(levels) for name in level]):
        added, rate = build.between(0.05, 0.5), rates[name]
        holding[name] = round(added + sum(holding[part] * quantity for part, quantity in bill[name].items()), 2)
        item, cycle = build.item(name, rate, holding[name], added)
        lead = item["lead_time"] = draw.randint(1, 3) if depth == 3 else draw.randint(0, 1)
        item["receipts"] = [round(rate) if t < lead else 0 for t in range(periods)]
        if depth == 3:
            item |= {"uses": [{"resource": draw.choice(suppliers)}], "min_lot": round(rate * build.between(0.5, 2))}
        else:
            centre = f"{kinds[depth]} shop {draw.randint(1, 1 + items // 150)}"
            item |= {"components": bill[name], "uses": [build.use(centre, rate, cycle)]}
        if not depth:
            item |= {"demand": demands[name][0], "backlog_cost": round(10 * holding[name], 2)}
            item |= {"safety_stock": round(rate / 2), "shortfall_cost": round(3 * holding[name], 2)}
    build.items.reverse()
    orders = [{"name": name, "fixed_cost": draw.randint(300, 1500)} for name in suppliers]
    return build.plant(build.centres(0.88, overtime_cost=60) + orders, whole)


def network(items: int, periods: int, whole: bool = False, *, seed: int) -> Fields:
    """Each product is nine items: at the factory, in two depots and in six shops. A lane that is used costs a truck."""
    build, trucks = _Builder(periods, seed), {}
    products = _names("Product", max(items // (1 + _DEPOTS * (1 + _SHOPS_A_DEPOT)), 1))

    def stock(product: str, site: str, source: str, rate: float, holding: float, handling: int) -> Fields:
        trucks[site] = len(products) * handling
        item: Fields = {"name": f"{product} at {site}", "components": {source: 1}, "uses": [{"resource": site}]}
        item |= {"lead_time": 1, "initial_inventory": round(2 * rate), "holding_cost": round(holding, 2)}
        build.items.append(item | {"setup_cost": build.random.randint(handling // 8, handling)})
        return build.items[-1]

    for product in products:
        holding, total = build.between(0.2, 1.5), 0.0
        for depot in _names("depot", _DEPOTS):
            shops = {f"shop {depot[-1]}.{shop + 1}": build.demand() for shop in range(_SHOPS_A_DEPOT)}
            for shop, (demand, rate) in shops.items():
                item = stock(product, shop, f"{product} at {depot}", rate, 2 * holding, 100)
                item |= {"demand": demand, "lost_sales_cost": round(40 * holding, 2)}
            sold = sum(rate for _, rate in shops.values())
            stock(product, depot, product, sold, 1.3 * holding, 300)
            total += sold
        item, cycle = build.item(product, total, holding)
        item["uses"] = [build.use("factory", total, cycle)]
    lanes = [{"name": site, "fixed_cost": round(cost * build.between(0.6, 1.6))} for site, cost in trucks.items()]
    return build.plant(build.centres(0.85, overtime_cost=100) + lanes, whole)


def buying(items: int, periods: int, whole: bool = False, *, seed: int) -> Fields:
    """Each item has two to four suppliers, with their own prices, packs and lead times, and a cost for each order."""
    build, names = _Builder(periods, seed), _names("Supplier", min(4 + items // 25, 30))
    draw = build.random
    leads = {name: draw.randint(0, 3) for name in names}
    for name in _names("Item", items):
        (demand, rate), price = build.demand(), build.between(5, 60)
        routes = [
            {"name": supplier, "uses": [{"resource": supplier}], "lead_time": leads[supplier]}
            | {"unit_cost": build.between(0.95 * price, 1.05 * price), "lot_multiple": draw.choice((1, 5, 10, 25))}
            for supplier in draw.sample(names, draw.randint(2, 4))
        ]
        item = {"name": name, "demand": demand, "routes": routes, "setup_cost": draw.randint(5, 40)}
        stock = sum(demand[: max(leads.values())]) + round(rate * draw.random())
        build.items.append(item | {"holding_cost": round(price / 100, 2), "initial_inventory": stock})
    orders = [{"name": name, "fixed_cost": round(draw.uniform(60, 240) * items / len(names))} for name in names]
    return build.plant(orders, whole)


def clsd(items: int, periods: int, whole: bool = False, *, seed: int) -> Fields:
    """One machine, 80% loaded, on which every item has a state of its own.

    After Almada-Lobo, Klabjan, Carravilla and Oliveira, "Single machine multi-product capacitated lot sizing with
    sequence-dependent setups".
    """
    build, names = _Builder(periods, seed), _names("Item", items)
    draw = build.random
    for name in names:
        demand = [draw.randint(40, 59) for _ in range(periods)]
        item = {"name": name, "demand": demand, "holding_cost": draw.randint(2, 9), "uses": [{"resource": "Machine"}]}
        build.items.append(item)
    time = [[draw.randint(5, 10) * (left != entered) for entered in names] for left in names]
    rules = {"states": names, "time": time, "cost": [[100 * each for each in row] for row in time], "min_run": 0}
    capacity = [math.ceil(1.25 * sum(column)) for column in zip(*(item["demand"] for item in build.items), strict=True)]
    return build.plant([{"name": "Machine", "capacity": capacity, "changeovers": rules}], whole)


class _Recipes:
    """To go darker takes a rinse. To go lighter, or to leave an allergen behind, takes a wash."""

    def __init__(self, build: _Builder, count: int) -> None:
        self._draw, self.names = build.random, _names("Recipe", count)
        self._kinds = {name: (self._draw.random(), self._draw.random() < 0.25) for name in self.names}
        self.volume = dict.fromkeys(self.names, 0.0)

    def changeovers(self, states: list[str], scale: float) -> Fields:
        def hours(left: str, entered: str) -> float:
            (shade, has_allergen), (next_shade, next_has) = self._kinds[left], self._kinds[entered]
            washing = 2.0 * (next_shade < shade) + 3.5 * (has_allergen and not next_has)
            return round(scale * (0.6 + abs(shade - next_shade) + washing), 1) * (left != entered)

        time = [[hours(left, entered) for entered in states] for left in states]
        cost = [[round(350 * each) for each in row] for row in time]
        least = [round(self.volume[state] / 2) for state in states]
        return {"states": states, "time": time, "cost": cost, "initial": self._draw.choice(states), "min_run": least}


def _filling_lines(build: _Builder, items: int) -> tuple[_Recipes, list[Fields]]:
    recipes, names = _Recipes(build, max(items // 5, 2)), _names("Line", 2 + items // 60)
    homes = {recipe: [names[(at + step) % len(names)] for step in (0, 1)] for at, recipe in enumerate(recipes.names)}
    for at, name in enumerate(_names("Item", items)):
        recipe, (demand, rate) = recipes.names[at % len(recipes.names)], build.demand()
        holding, pace = build.between(0.2, 1.5), build.between(0.02, 0.06)
        uses = [
            {"resource": line, "state": recipe, "unit_time": round(pace * slowness, 3), "setup_time": 0.25}
            for line, slowness in zip(homes[recipe], (1, 1.25), strict=True)
        ]
        item: Fields = {"name": name, "demand": demand}
        item["routes"] = [{"name": use["resource"], "uses": [use]} for use in uses]
        item |= {"holding_cost": holding, "backlog_cost": round(12 * holding, 2)}
        item |= {"setup_cost": build.random.randint(20, 80), "initial_inventory": round(rate * build.between(1, 3))}
        build.items.append(item)
        build.load[homes[recipe][0]] += pace * rate + 0.15
        recipes.volume[recipe] += rate
    resources = []
    for line in names:
        states, hours = [recipe for recipe in recipes.names if line in homes[recipe]], max(build.load[line], 1.0)
        overtime = {"overtime_cost": 450, "max_overtime": round(0.15 * hours, 1)}
        rules = recipes.changeovers(states, 1.0)
        resources.append({"name": line, "capacity": round(hours / 0.78, 1), **overtime, "changeovers": rules})
    return recipes, resources


def filling(items: int, periods: int, whole: bool = False, *, seed: int) -> Fields:
    """Recipes of five packs each, on two of several lines that are cleaned between recipes. Orders may be late."""
    build = _Builder(periods, seed)
    return build.plant(_filling_lines(build, items)[1], whole)


def paint(items: int, periods: int, whole: bool = False, *, seed: int) -> Fields:
    """`filling`, fed by mixers with changeovers of their own. Bulk loses some volume, and keeps for one period."""
    build = _Builder(periods, seed)
    recipes, resources = _filling_lines(build, items)
    for item in build.items:
        item["components"] = {f"Bulk of {item['routes'][0]['uses'][0]['state']}": 1}
    mixers = _names("Mixer", 1 + items // 150)
    for at, mixer in enumerate(mixers):
        states = recipes.names[at :: len(mixers)]
        for state in states:
            bulk, _ = build.item(f"Bulk of {state}", recipes.volume[state], 0.15, 0.1)
            bulk |= {"initial_inventory": 0, "shelf_life": 1, "waste_cost": 2, "yield": build.between(0.92, 0.99)}
            bulk["uses"] = [{"resource": mixer, "state": state, "unit_time": 0.02}]
        hours = round(0.02 * sum(recipes.volume[state] for state in states) / 0.7, 1)
        rules = recipes.changeovers(states, 0.5)
        resources.append({"name": mixer, "capacity": hours, "overtime_cost": 300, "changeovers": rules})
    return build.plant(resources, whole)
