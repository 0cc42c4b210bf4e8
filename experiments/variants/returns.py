"""A variant in which goods come back."""

from typing import Any

import numpy as np

import lotcp
from experiments.variants.reformulations import cover, opening
from experiments.variants.textbook import Textbook, Variant
from lotcp.engine.arrays import Ints


class Remanufacturing(Variant):
    """Returns wait in a stock of their own until they are remade as new, with a separate setup on the same machine.

    The MIP has (l, S) inequalities for both stocks.
    """

    def draw(self, rng: np.random.Generator, count: int) -> None:
        self.returns = np.round(rng.uniform(0.2, 0.7, (count, 1)) * rng.integers(20, 181, self.demand.shape))
        self.waiting_cost = self.holding_cost * rng.integers(2, 9, (count, 1)) / 10
        # The first axis is making, then remaking.
        self.setup_cost = np.stack([self.setup_cost, np.round(self.setup_cost * rng.uniform(0.3, 0.8, (count, 1)))])
        self.setup_time = np.stack([self.setup_time, rng.integers(5, 26, (count, 1))])
        self.unit_time = np.stack([np.ones((count, 1)), rng.integers(5, 10, (count, 1)) / 10])

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        routes = self.post(model, setup_cost=0, routes=[{"setup_cost": cost} for cost in self.setup_cost]).routes
        made, setup = routes.production.transpose(1, 0, 2), routes.setup.transpose(1, 0, 2)
        waiting = (self.returns - made[1]).cumsum()
        model.add(waiting >= 0)
        model.add((self.unit_time * made + self.setup_time * setup).sum(axis=0).sum(axis=0) <= self.capacity)
        model.add_cost(self.waiting_cost * waiting)
        return {"production": made, "setup": setup}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        big_m = np.minimum(self.remaining, (self.capacity - self.setup_time) / self.unit_time)
        big_m[1] = np.clip(big_m[1], 0, self.returns.cumsum(axis=1))
        made, setup = mip.lots(big_m, self.setup_cost)
        mip.at_most(self.capacity, made.shape[2:], (self.unit_time, made), (self.setup_time, setup))
        cover(mip, self.demand, opening(mip, mip.stock(self, made)), setup)
        waiting = mip.columns(self.returns.shape, self.waiting_cost)
        balance = mip.rows(waiting.shape, self.returns, self.returns)
        mip.put(balance, np.stack([waiting, made[1]]))
        mip.put(balance[:, 1:], waiting[:, :-1], -1)
        # With time run backwards, returns are a demand that remaking meets.
        cover(mip, self.returns[:, ::-1], waiting[:, ::-1], setup[1, :, ::-1])
        return {"production": made, "setup": setup}
