"""Short solves that between them call every kernel, with every type of argument, for `lotcp compile`.

Each has one thread and a node limit, so it takes the same path on any machine.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lotcp.api import solve
from lotcp.generators.families import generate
from lotcp.io.templates import EXAMPLES
from lotcp.model import Model
from lotcp.models.catalogue import parse
from lotcp.models.problem import Problem
from lotcp.solving.strategy import TABLE

GENERAL = "item models, plant and Model"


class WarmUp(NamedTuple):
    build: Callable[[], Problem | Model]
    nodes: int
    options: dict[str, Any]

    def run(self) -> None:
        solve(self.build(), threads=1, node_limit=self.nodes, time_limit=600, **self.options)


def _family(name: str, nodes: int, changes: dict[str, Any] | None = None, **options: Any) -> WarmUp:
    return WarmUp(lambda: parse(generate(name).to_dict() | (changes or {})), nodes, options)


def _template(model: str, nodes: int, **options: Any) -> WarmUp:
    return WarmUp(partial(parse, {"model": model} | EXAMPLES[model]), nodes, options)


def _only(*methods: str) -> dict[str, Any]:
    return {"without": {method.name for method in TABLE}.difference(methods)}


def _items(count: int, periods: int, **fields: Any) -> tuple[Model, Any]:
    model, demand = Model(), np.random.default_rng(0).integers(10, 60, (count, periods))
    return model, model.lot_sizing_table(demand, setup_cost=150, holding_cost=1, **fields)


def _trucks(count: int = 12, periods: int = 26) -> Model:
    """General integers, for the first-order master."""
    model, items = _items(count, periods)
    trucks = model.integers(periods, high=20)
    model.add(items.production.sum(axis=0) <= 170 * trucks)
    model.add_cost(90 * trucks)
    return model


def _transfers() -> Model:
    model, demand = Model(), np.random.default_rng(0).integers(10, 60, (2, 26))
    sent = model.reals((2, 26))
    for plant in range(2):
        model.lot_sizing(demand[plant] + sent[plant] - sent[1 - plant], setup_cost=150, holding_cost=1, integer=False)
    model.add_cost(0.5 * sent)
    return model


def _stock_budget() -> Model:
    """A row that the item's dynamic programme can only filter for."""
    model, items = _items(1, 5, max_production=70)
    model.add(items.inventory.sum() <= 60)
    model.regular(items.setup, lambda run, is_on: None if run + is_on > 4 else (run + 1) * is_on)
    return model


WARM_UPS: dict[str, list[WarmUp]] = {
    GENERAL: [
        _template("single-item", 20),
        _template("single-item", 20, engine="paper"),
        _template("capacitated", 100),
        _template("plant", 10, engine="cp"),
        _family("lines-3x6", 10, engine="cp"),
        _family("lines-5x14", 600, engine="cp"),
        _family("works-12x80", 30, engine="cp"),
        _family("clsd-3x3", 10, engine="cp"),
        _family("filling-10x6", 40, **_only("cutting planes", "dual reoptimisation")),
        _family("clsd-2x3", 3, **_only("job sequencing")),
        _family("jrp-8x10", 50),
        _family("owmr-8x10", 50),
        _family("network-12x8", 30, engine="cp"),
        WarmUp(_trucks, 30, {}),
        WarmUp(_transfers, 10, {"engine": "cp"}),
        WarmUp(_stock_budget, 20, {"engine": "cp", "method": "chronological"}),
        WarmUp(partial(_trucks, 9, 6), 40, _only("dual reoptimisation")),
        _family("works-4x6", 100, **_only("lot for lot", "cutting planes", "strong branching")),
    ],
    "foundry": [
        _template("foundry", 100),
        _family("foundry-20x4", 150, {"core_capacity": 160}),
        _template("foundry", 5, engine="paper", method="evolution"),
    ],
    "parallel-machines": [
        _template("parallel-machines", 100),
        _template("parallel-machines", 5, engine="paper"),
    ],
    "delivery": [
        _family("delivery-12x3", 500, {"shipping_cost": [5, 9, 2, 7, 1, 6]}),
        _family("delivery-12x3", 20, without=["time prices", "path relaxation", "subset search"]),
        _family("delivery-12x3-per-product", 2000),
        _family("delivery-12x3-daily", 100),
    ],
}
