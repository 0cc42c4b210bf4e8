"""Variants that limit when an item may be made."""

from typing import Any

import numpy as np

import lotcp
from experiments.variants.reformulations import cover, locate, opening
from experiments.variants.textbook import Textbook, Variant, steady_rate
from lotcp.engine.arrays import Ints


class TimeWindows(Variant):
    """Each demand is one customer's order, made no sooner than its own release. Windows may lie within each other."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        load = self.demand.sum(axis=0)
        self.earliness = np.minimum(rng.integers(1, 6, self.demand.shape), np.arange(len(load)))
        self.capacity = steady_rate(np.pad(load, (0, len(load) % 2)).reshape(-1, 2)).max() + self.setup_time.sum()

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        plan, ages = self.post_on_one_machine(model), range(self.earliness.max() + 1)
        early = [model.reals(self.demand.shape, high=self.demand * (age <= self.earliness)) for age in ages]
        model.add(lotcp.stack(early).sum(axis=0) == self.demand)
        model.add(plan["production"] == sum(early[age].shift(-age) for age in ages))
        return plan

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        plan = self.lots_on_one_machine(mip)
        locate(mip, self, plan["production"], plan["setup"], self.earliness)
        return plan


class MinimumRuns(Variant):
    """An item that starts runs for some periods, at a least rate, and one that stops rests for some.

    The horizon's end cuts both short. The MIP has the turn-on and turn-off inequalities, and (l, S) with start-ups.
    """

    def draw(self, rng: np.random.Generator, count: int) -> None:
        self.run, self.rest = rng.integers(2, 5, (2, count, 1))
        self.least_rate = rng.integers(40, 91, (count, 1))
        self.startup_cost, self.setup_cost = self.setup_cost, np.round(self.setup_cost / 3)
        self.capacity = steady_rate(np.maximum(self.demand, self.least_rate).sum(axis=0)) + self.setup_time.sum()

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        items = self.post(model, startup_cost=self.startup_cost)
        model.add((items.production + self.setup_time * items.setup).sum(axis=0) <= self.capacity)
        model.add(items.production >= self.least_rate * items.setup)
        for on, run, rest in zip(items.setup, self.run[:, 0], self.rest[:, 0], strict=True):
            change = on - on.shift(1)
            model.add([on >= change.shift(since) for since in range(1, run)])
            model.add([on <= 1 + change.shift(since) for since in range(1, rest)])
        return {"production": items.production, "setup": items.setup}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        big_m = np.minimum(np.maximum(self.remaining, self.least_rate), self.capacity - self.setup_time)
        made, on = mip.lots(big_m, self.setup_cost)
        shape, periods = on.shape, on.shape[1]
        mip.at_most(0, shape, (self.least_rate, on), (-1, made))
        mip.at_most(self.capacity, (periods,), (1, made), (self.setup_time, on))
        start, stop, change = mip.booleans(shape, self.startup_cost), mip.booleans(shape), mip.rows(shape, 0, 0)
        for columns, sign in ((on, 1), (opening(mip, on), -1), (start, -1), (stop, 1)):
            mip.put(change, columns, sign)
        running, resting = mip.at_most(0, shape, (-1, on)), mip.at_most(1, shape, (1, on))
        for rows, switch, length in ((running, start, self.run), (resting, stop, self.rest)):
            for since in range(min(length.max(), periods)):
                mip.put(rows[:, since:], switch[:, : periods - since], 1.0 * (since < length))
        cover(mip, self.demand, opening(mip, mip.stock(self, made)), on, start)
        return {"production": made, "setup": on}
