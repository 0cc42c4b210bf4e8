"""Items that supply each other, or the same customers, with up to two further links."""

import math

from tests.campaign import composed, routes
from tests.campaign.composed import add_free, add_row, draws_of, fee_of
from tests.campaign.fields import KINDS, add_fields
from tests.campaign.untidy import Untidy

ROUTES = {name: routes.ROUTES[name] for name in ("auto", "mip", "cutting planes")} | {
    "sourcing": routes.only("sourcing", "diving", *routes.RELAXATIONS),
    "heuristics under first order": {"engine": "cp", "without": [*routes.FIRST_ORDER, "search"]},
}
HEURISTIC = {"sourcing", "heuristics under first order", "cutting planes"}


def draw(rng, untidy=Untidy):
    data = untidy(rng)
    spec = data.specification(data.items(int(rng.integers(2, 4))))
    (between_items if data.chance(0.6) else shared_customers)(data, spec)
    for position in rng.choice(len(composed.LINKS), int(rng.integers(3)), replace=False):
        composed.LINKS[position](data, spec)
    if data.chance(0.15):
        add_fields(data, spec, [kind for kind in KINDS if data.chance(0.3)])
    return spec


def between_items(data, spec):
    """Some lanes take a period, or have a limit or a fee."""
    items = spec["items"]
    for _ in range(data.rng.integers(1, 4)):
        source, target = (draws_of(data, items[i]) for i in data.rng.choice(len(items), 2, replace=False))
        lead, has_fee, price = int(data.chance(0.3)), data.chance(0.25), data.cost(3)
        size, most = float(data.rng.choice([1, 1, 2])), math.inf if data.chance(0.4) else data.amount(2, 12)
        for t in range(data.periods - lead):
            sent = add_free(spec, 0, most, False, price)
            source[t].append((*sent, size))
            target[t + lead].append((*sent, -size))
            if has_fee and most < math.inf:
                add_row(spec, [(*sent, 1), (*add_free(spec, 0, 1, True, fee_of(data)), -most)], "<=", 0)


def shared_customers(data, spec):
    """Each order may come from any item, some of them a period early, and may perhaps be bought in."""
    sense, may_buy = str(data.rng.choice(["==", ">="])), data.chance(0.3)
    for t, order in enumerate(data.demand()):
        terms = [(*add_free(spec, 0, math.inf, False, data.cost(12)), 1)] if may_buy else []
        for item in spec["items"]:
            terms.append((*add_free(spec, 0, math.inf, False, data.cost(3)), 1))
            draws_of(data, item)[max(t - data.chance(0.3), 0)].append(terms[-1])
        add_row(spec, terms, sense, order)
