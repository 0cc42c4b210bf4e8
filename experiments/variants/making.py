"""Variants of making things under a shared capacity."""

from typing import Any

import numpy as np

import lotcp
from experiments.variants.textbook import Textbook, Variant, steady_rate
from lotcp.engine.arrays import Ints


class LostSales(Variant):
    """The capacity is too small for all demand, and what is not met is lost."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        self.capacity, self.margin = np.round(0.85 * self.capacity), self.holding_cost * rng.integers(6, 13, (count, 1))

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        return self.post_on_one_machine(model, lost_sales_cost=self.margin)

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        plan = self.lots_on_one_machine(mip)
        mip.stock(self, plan["production"], mip.columns(self.demand.shape, self.margin, high=self.demand))
        return plan


class StartUps(Variant):
    """Staying set up costs a third of what starting up does."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        self.startup_cost, self.setup_cost = self.setup_cost, np.round(self.setup_cost / 3)

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        return self.post_on_one_machine(model, startup_cost=self.startup_cost)

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        plan = self.lots_on_one_machine(mip)
        mip.stock(self, plan["production"])
        setup, startup = plan["setup"], mip.booleans(self.demand.shape, self.startup_cost)
        mip.put(mip.at_most(0, setup.shape, (1, setup), (-1, startup))[:, 1:], setup[:, :-1], -1)
        return plan


class CarryOver(Variant):
    """One setup may be carried into the next period, and right through it if no other is made."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        pass

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        items = self.post(model, startup_cost=0)
        carried, undisturbed = model.booleans(self.demand.shape), model.booleans(self.demand.shape[1])
        fresh = items.setup - carried
        model.add(carried <= items.setup - items.startup, carried.sum(axis=0) <= 1)
        model.add(carried + carried.shift(-1) <= 1 + undisturbed, fresh + undisturbed <= 1)
        model.add((items.production + self.setup_time * fresh).sum(axis=0) <= self.capacity)
        model.add_cost(-self.setup_cost * carried)
        return {"production": items.production, "setup": fresh, "carried": carried}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        shape, periods = self.demand.shape, self.demand.shape[1:]
        made, setup, carried = mip.columns(shape), mip.booleans(shape, self.setup_cost), mip.booleans(shape)
        undisturbed, big_m = mip.columns(periods, high=1), np.minimum(self.remaining, self.capacity)
        mip.stock(self, made)
        mip.at_most(0, shape, (1, made), (-big_m, setup), (-big_m, carried))
        mip.at_most(self.capacity, periods, (1, made), (self.setup_time, setup))
        mip.at_most(1, periods, (1, carried))
        mip.at_most(1, shape, (1, setup), (1, undisturbed))
        mip.put(mip.at_most(0, shape, (1, carried))[:, 1:], np.stack([setup, carried])[..., :-1], -1)
        mip.put(mip.at_most(1, shape, (1, carried), (-1, undisturbed))[:, :-1], carried[:, 1:])
        return {"production": made, "setup": setup, "carried": carried}


class Machines(Variant):
    """Unrelated parallel machines, each with its own speeds, setups and capacity."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        machines = 2 if count < 10 else 3 if count < 100 else 6
        shape = (count, machines, 1)
        self.unit_time, self.setup_time = rng.integers(7, 14, shape) / 10, rng.integers(5, 26, shape)
        self.setup_cost = np.round(self.setup_cost[:, None] * rng.uniform(0.7, 1.3, shape))
        is_home = np.arange(count)[:, None, None] % machines == np.arange(machines)[:, None]
        load = is_home * (self.unit_time * self.demand[:, None] + self.setup_time)
        self.capacity = steady_rate(load.sum(axis=0))[:, None]

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        routes = [{"setup_cost": cost} for cost in self.setup_cost.swapaxes(0, 1)]
        lines = self.post(model, setup_cost=0, routes=routes).routes
        model.add((self.unit_time * lines.production + self.setup_time * lines.setup).sum(axis=0) <= self.capacity)
        return {"production": lines.production, "setup": lines.setup}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        big_m = np.minimum(self.remaining[:, None], (self.capacity - self.setup_time) / self.unit_time)
        made, setup = mip.lots(np.maximum(big_m, 0), self.setup_cost)
        mip.stock(self, made.swapaxes(0, 1))
        mip.at_most(self.capacity, made.shape[1:], (self.unit_time, made), (self.setup_time, setup))
        return {"production": made, "setup": setup}


class Perishable(Variant):
    """Goods keep for one to three periods, and leave first in, first out."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        self.life, load = rng.integers(1, 4, count), self.demand.sum(axis=0)
        self.capacity = steady_rate(np.pad(load, (0, len(load) % 2)).reshape(-1, 2)).max() + self.setup_time.sum()

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        return self.post_on_one_machine(model, shelf_life=self.life)

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        plan, periods = self.lots_on_one_machine(mip), self.demand.shape[1]
        expiry = np.minimum(np.arange(periods) + self.life[:, None], periods - 1)
        due = self.demand.cumsum(axis=1)
        mip.stock(self, plan["production"], high=np.take_along_axis(due, expiry, 1) - due)
        return plan
