"""The model of Sambasivan and Yahya: each plant makes any item under its own capacity, and ships to any other."""

import math
import re
from typing import Any

import numpy as np

import lotcp
from experiments.variants.textbook import Textbook
from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.errors import InputError

FILE_NAME = re.compile(r"[A-Z]{3}\d+(_\d+){3}\.dat")
"""A class and a replicate, then the periods, plants and items: AAA00_12_2_10.dat."""


class Multiplant:
    """Arrays are plants by items by periods. A shipment arrives in the period in which it leaves."""

    def __init__(self, name: str, content: bytes) -> None:
        try:
            capacity, making, holding_cost, demand, self.freight = _blocks(content.decode().split())
        except ValueError as error:
            raise InputError(f"{name}: not a multi-plant file: {error}") from None
        self.capacity, self.holding_cost = capacity[:, None], holding_cost[..., None]
        self.unit_time, self.setup_time, self.setup_cost, self.unit_cost = np.moveaxis(making, -1, 0)[..., None]
        self.demand = np.moveaxis(demand, 0, -1)

    @property
    def lanes(self) -> tuple[Ints, ...]:
        """The origin and the destination of each."""
        return np.nonzero(~np.eye(len(self.freight), dtype=bool))

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        origin, destination = self.lanes
        shipped, plants = model.reals((len(origin), *self.demand.shape[1:])), []
        model.add_cost(self.freight[origin, destination, None, None] * shipped)
        for at, own_demand in enumerate(self.demand):
            leaving, arriving = (shipped[np.flatnonzero(end == at)].sum(axis=0) for end in (origin, destination))
            items = model.lot_sizing_table(
                own_demand + leaving - arriving,
                names=[f"item {item} at plant {at}" for item in range(len(own_demand))],
                integer=False,
                setup_cost=self.setup_cost[at],
                unit_cost=self.unit_cost[at],
                holding_cost=self.holding_cost[at],
            )
            hours = self.unit_time[at] * items.production + self.setup_time[at] * items.setup
            model.add(hours.sum(axis=0) <= self.capacity[at])
            plants.append(items)
        made, setup = lotcp.stack([own.production for own in plants]), lotcp.stack([own.setup for own in plants])
        return {"production": made, "setup": setup, "shipped": shipped}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        (origin, destination), (plants, _, periods) = self.lanes, self.demand.shape
        still_due = self.demand.sum(axis=0)[:, ::-1].cumsum(axis=1)[:, ::-1]
        room = (self.capacity[:, None] - self.setup_time) / self.unit_time
        made, setup = mip.lots(np.clip(room, 0, still_due), self.setup_cost, self.unit_cost)
        held = mip.columns(made.shape, self.holding_cost)
        shipped = mip.columns((len(origin), *made.shape[1:]), self.freight[origin, destination, None, None])
        balance = mip.rows(made.shape, self.demand, self.demand)
        mip.put(balance, made)
        mip.put(balance, held, -1)
        mip.put(balance[..., 1:], held[..., :-1])
        mip.put(balance[origin], shipped, -1)
        mip.put(balance[destination], shipped)
        hours = mip.at_most(self.capacity, (plants, periods))[:, None]
        mip.put(hours, made, self.unit_time)
        mip.put(hours, setup, self.setup_time)
        return {"production": made, "setup": setup, "shipped": shipped}


def _blocks(words: list[str]) -> list[Floats]:
    """After the three sizes: capacities, four figures for making each item, holding costs, demand and freight."""
    items, periods, plants = map(int, words[:3])
    shapes = [(plants,), (plants, items, 4), (plants, items), (periods, plants, items), (plants, plants)]
    numbers, ends = np.array(words[3:], float), np.cumsum([math.prod(shape) for shape in shapes])
    if len(numbers) != ends[-1]:
        raise ValueError(f"its sizes call for {ends[-1]} more numbers, and it has {len(numbers)}")
    return [block.reshape(shape) for block, shape in zip(np.split(numbers, ends[:-1]), shapes, strict=True)]
