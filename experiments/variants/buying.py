"""Variants of buying."""

from typing import Any

import numpy as np

import lotcp
from experiments.variants.textbook import Textbook, Variant
from lotcp.engine.arrays import Ints


class Suppliers(Variant):
    """Any supplier sells any item at its own price, and each period in which one is used costs an order."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        suppliers = 2 if count < 10 else 12 if count < 100 else 15
        self.price = rng.integers(20, 51, (suppliers, count, 1))
        self.order_cost = count * rng.integers(100, 301, (suppliers, 1))

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        orders = self.post(model, setup_cost=0, routes=[{"unit_cost": price} for price in self.price]).routes
        used = model.booleans(orders.setup.shape[1:])
        model.add(orders.setup <= used)
        model.add_cost(self.order_cost * used)
        return {"bought": orders.production.transpose(1, 0, 2), "used": used}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        bought = mip.columns((len(self.price), *self.demand.shape), self.price)
        used = mip.booleans((len(self.price), self.demand.shape[1]), self.order_cost)
        mip.at_most(0, bought.shape, (1, bought), (-self.remaining, used[:, None]))
        mip.stock(self, bought)
        return {"bought": bought, "used": used}


class Discounts(Variant):
    """All units of a lot are 5% or 10% cheaper beyond two breaks. The items share a receiving capacity."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        self.breaks = np.array([rng.integers(*ends, (count, 1)) for ends in ((0, 1), (150, 251), (350, 501))])
        self.price = np.multiply.outer([1, 0.95, 0.9], rng.integers(20, 41, (count, 1)))

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        tiers = [{"unit_cost": price, "min_lot": least} for price, least in zip(self.price, self.breaks, strict=True)]
        items = self.post(model, routes=tiers)
        model.add(items.production.sum(axis=0) <= self.capacity)
        return {"bought": items.routes.production.transpose(1, 0, 2), "tier": items.routes.setup.transpose(1, 0, 2)}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        big_m = np.minimum(np.maximum(self.remaining, self.breaks), self.capacity)
        bought, tier = mip.lots(big_m, self.setup_cost, self.price)
        mip.at_most(0, bought.shape, (self.breaks, tier), (-1, bought))
        mip.at_most(self.capacity, bought.shape[2:], (1, bought))
        mip.stock(self, bought)
        return {"bought": bought, "tier": tier}
