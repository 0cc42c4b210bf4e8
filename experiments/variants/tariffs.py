"""Variants in which the items share a bill that is not linear in what they use."""

from typing import Any

import numpy as np

import lotcp
from experiments.variants.reformulations import LONGEST_COVER, locate, opening, windows
from experiments.variants.textbook import Textbook, Variant
from lotcp.engine.arrays import Ints

ITEMS_A_LANE = 5
BILLING_CYCLE = 6


class Truckloads(Variant):
    """The items of a lane share whole trucks at a flat price. What is left goes as part loads, dearer by weight.

    The MIP is facility location, with each lane's demand over a run of periods rounded up to trucks.
    """

    def draw(self, rng: np.random.Generator, count: int) -> None:
        lanes = -(-count // ITEMS_A_LANE)
        is_on_lane = np.arange(count) % lanes == np.arange(lanes)[:, None]
        self.weight = is_on_lane * rng.integers(1, 5, count)
        self.payload = np.round(100 * self.weight.sum(axis=1, keepdims=True) * rng.uniform(0.6, 1.6, (lanes, 1)))
        self.truck_cost = np.round(self.payload * rng.uniform(1.5, 3, (lanes, 1)))
        self.part_load_rate = np.round(self.truck_cost / self.payload * rng.uniform(1.5, 2.5, (lanes, 1)), 2)

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        items, trucks = self.post(model), model.integers((len(self.weight), self.demand.shape[1]))
        left = np.maximum(self.weight @ items.production - self.payload * trucks, 0)
        model.add_cost(self.truck_cost * trucks + self.part_load_rate * left)
        return {"production": items.production, "setup": items.setup, "trucks": trucks}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        made, setup = mip.columns(self.demand.shape), mip.booleans(self.demand.shape, self.setup_cost)
        locate(mip, self, made, setup)
        freight = self.weight @ self.demand
        trucks = mip.columns(freight.shape, self.truck_cost, integer=True)
        left, shipped = mip.columns(freight.shape, self.part_load_rate), mip.columns(freight.shape)
        weighed = mip.rows(freight.shape, 0, 0)
        mip.put(weighed[self.weight.argmax(axis=0)], made, self.weight.max(axis=0)[:, None])
        mip.put(weighed, shipped, -1)
        mip.at_most(0, freight.shape, (1, shipped), (-self.payload, trucks), (-1, left))
        stock = opening(mip, mip.balance(freight, 0, shipped))
        for length in range(1, min(LONGEST_COVER, freight.shape[1]) + 1):
            full, rest = np.divmod(windows(freight, length).sum(axis=0), self.payload)
            terms = (-1, stock[:, : rest.shape[1]]), (-1, windows(left, length)), (-rest, windows(trucks, length))
            mip.at_most(-rest * (full + 1), rest.shape, *terms)
        return {"production": made, "setup": setup, "trucks": trucks}


class PeakPower(Variant):
    """Lots and setups draw energy at a price that varies by period, and each billing cycle charges for its peak."""

    def draw(self, rng: np.random.Generator, count: int) -> None:
        periods = self.demand.shape[1]
        self.unit_energy, self.setup_energy = rng.integers(5, 31, (count, 1)) / 10, rng.integers(20, 121, (count, 1))
        self.price = np.round(2 + np.sin(2 * np.pi * np.arange(periods) / BILLING_CYCLE) + rng.random(periods), 2)
        self.peak_charge = rng.integers(4, 9)
        self.capacity = np.round(1.2 * self.capacity)

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        plan = self.post_on_one_machine(model)
        energy = (self.unit_energy * plan["production"] + self.setup_energy * plan["setup"]).sum(axis=0)
        model.add_cost(self.price * energy)
        for first in range(0, len(self.price), BILLING_CYCLE):
            model.add_cost(self.peak_charge * energy[first : first + BILLING_CYCLE].max())
        return plan

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        made = mip.columns(self.demand.shape, self.price * self.unit_energy)
        setup = mip.booleans(made.shape, self.setup_cost + self.price * self.setup_energy)
        locate(mip, self, made, setup)
        mip.at_most(self.capacity, self.price.shape, (1, made), (self.setup_time, setup))
        cycle = np.arange(len(self.price)) // BILLING_CYCLE
        peak = mip.columns((cycle[-1] + 1,), self.peak_charge)
        mip.at_most(0, cycle.shape, (self.unit_energy, made), (self.setup_energy, setup), (-1, peak[cycle]))
        return {"production": made, "setup": setup}
