"""The MULTILSB set of Akartunali and Miller: assembly trees on shared machines, with setup times by family.

Only stock and lateness cost anything. End items may be late, even at the horizon's end.
"""

from collections import defaultdict
from typing import Any

import numpy as np

import lotcp
from experiments.variants.textbook import Textbook
from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.errors import InputError

FACTORY_FILE = "multilsb_data.txt"
"""Lies beside the demand files of a set, and holds all that they share."""
NO_PARENT = -1


class Multilsb:
    """Items are numbered from the end items down, so a part comes after its parent."""

    def __init__(self, name: str, factory: bytes, orders: bytes) -> None:
        try:
            self._read(factory.decode(), np.loadtxt(orders.decode().splitlines(), delimiter=";", ndmin=2).T)
        except (ValueError, LookupError) as error:
            raise InputError(f"{name}: with its {FACTORY_FILE}, not an instance of MULTILSB: {error}") from None

    def _read(self, factory: str, orders: Floats) -> None:
        settings, tables = _sections(factory)
        _, machine, unit_time = tables["I k a^ik"]
        family, family_machine, setup_time = tables["f k v^fk"]
        member, member_family, _ = tables["I f c^if"]
        part, parent = tables["I succ_I"].astype(int) - 1
        count, machines = len(machine), np.unique(machine)[:, None]
        self.orders, self.parent = orders, np.full(count, NO_PARENT)
        self.parent[part] = parent
        if (parent >= part).any() or not np.array_equal(np.flatnonzero(self.parent == NO_PARENT), range(len(orders))):
            raise ValueError("expected a column of demand for each end item, and each part after its parent")
        self.unit_time, self.setup_time = unit_time * (machines == machine), setup_time * (machines == family_machine)
        self.is_member = np.zeros((len(family), count), bool)
        self.is_member[[list(family).index(number) for number in member_family], member.astype(int) - 1] = True

        # Each item with all that goes into it. The file has echelon holding costs, which add up over these.
        contains = np.eye(count)
        for item in sorted(part, reverse=True):
            contains[self.parent[item]] += contains[item]
        self.holding_cost = contains @ tables["I h^I"][1]
        self.backlog_cost = settings["BC"] * self.holding_cost[: len(orders)]
        total = orders.sum(axis=1) @ contains[: len(orders)]

        # The utilisation RU divides the time of all setups and, under rule 1, the mean work as well.
        work = self.unit_time @ total / orders.shape[1] / (settings["RU"] if settings["RUT"] == 1 else 1)
        self.capacity = work + self.setup_time.sum(axis=1) / settings["RU"]
        room = self.capacity[self.unit_time.argmax(axis=0)] - setup_time @ self.is_member
        self.largest_lot = np.clip(room / unit_time, 0, total)

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        items: list[Any] = []
        for at, parent in enumerate(self.parent):
            fields = {"holding_cost": self.holding_cost[at], "max_production": self.largest_lot[at]}
            if parent == NO_PARENT:
                fields["backlog_cost"] = self.backlog_cost[at]
            demand = self.orders[at] if parent == NO_PARENT else items[parent].production
            items.append(model.lot_sizing(demand, integer=False, **fields))
        made, setup = lotcp.stack([item.production for item in items]), lotcp.stack([item.setup for item in items])
        family_setup = lotcp.stack([setup[np.flatnonzero(members)].any(axis=0) for members in self.is_member])
        model.add(self.unit_time @ made + self.setup_time @ family_setup <= self.capacity[:, None])
        return {"production": made, "family_setup": family_setup}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        ends, periods = self.orders.shape
        made, family_setup = mip.columns((len(self.parent), periods)), mip.booleans((len(self.is_member), periods))
        held = mip.columns(made.shape, self.holding_cost[:, None])
        late = mip.columns(self.orders.shape, self.backlog_cost[:, None])
        due = np.vstack([self.orders, np.zeros((len(made) - ends, periods))])
        balance = mip.rows(made.shape, due, due)
        mip.put(balance, made)
        mip.put(balance[ends:], made[self.parent[ends:]], -1)
        for rows, level, sign in ((balance, held, 1), (balance[:ends], late, -1)):
            mip.put(rows, level, -sign)
            mip.put(rows[:, 1:], level[:, :-1], sign)
        family, item = np.nonzero(self.is_member)
        mip.at_most(0, made[item].shape, (1, made[item]), (-self.largest_lot[item, None], family_setup[family]))
        hours = mip.at_most(self.capacity[:, None], (len(self.capacity), periods))
        for time, columns in ((self.unit_time, made), (self.setup_time, family_setup)):
            mip.put(hours[time.argmax(axis=0)], columns, time.max(axis=0)[:, None])
        return {"production": made, "family_setup": family_setup}


def _sections(text: str) -> tuple[dict[str, float], dict[str, Floats]]:
    """The lines `NAME: number`, and the columns of each table by its heading."""
    settings, rows, heading = {}, defaultdict(list), ""
    for line in filter(None, map(str.strip, text.splitlines())):
        if ":" in line:
            name, number = line.split(":")
            settings[name] = float(number)
        elif ";" in line:
            rows[heading].append(line.split(";"))
        else:
            heading = line
    return settings, {heading: np.array(table, float).T for heading, table in rows.items()}
