"""A case posted on a `Model`: what a propagator under test is built from."""

import math
import string
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError, suggest
from lotcp.model import Model
from lotcp.modelling.components import Component
from lotcp.modelling.expressions import Expression, variables_at
from lotcp.modelling.lot_sizing import FIELDS, ItemData, LotSizing
from lotcp.modelling.model import draft_of
from lotcp.testing.case import Case, Row
from lotcp.testing.names import variable_names


class Data(NamedTuple):
    """An item's data with an array for each field that may vary. An absent limit or backlog cost is infinite."""

    demand: Floats
    setup_cost: Floats
    unit_cost: Floats
    holding_cost: Floats
    min_production: Floats
    min_inventory: Floats
    min_lot: Floats
    max_production: Floats
    max_inventory: Floats
    backlog_cost: Floats
    initial_inventory: float
    lot_multiple: float | None
    integer: bool


class Instance:
    """`items` holds each item's variables and `datas` its data; `item` and `data` are the first of each."""

    def __init__(self, case: Case) -> None:
        self.case, self.model = case, Model()
        letters = string.ascii_uppercase
        self.items = [
            self.model.lot_sizing(**{"integer": True, "rationing": False, **item, "name": letters[i]})
            for i, item in enumerate(case.items)
        ]
        draft = draft_of(self.model)
        if any(isinstance(item, Component) for item in draft.items) or any(i.get("rationing") for i in case.items):
            raise InputError("a case's item cannot ration its stock, nor have both backlog and early receipts")
        self.datas = [
            _data(_own_fields(draft.item_data[at]) if at in draft.extended else item)
            for at, item in enumerate(case.items)
        ]
        self._field_rows = len(draft.rows)
        self.free = self.model.integers(len(case.free), *np.reshape(case.free, (-1, 2)).T)
        self._names = variable_names(self.model)
        self._places = {name: place for place, name in enumerate(self._names)}
        for row in case.rows:
            self._post(row)
        if case.objective:
            self.model.minimize(self.model.objective + self._sum(case.objective))

    @property
    def item(self) -> LotSizing:
        return self.items[0]

    @property
    def data(self) -> Data:
        return self.datas[0]

    def _place(self, name: str) -> int:
        if name not in self._places:
            raise InputError(f"the case has no variable {name!r}; {suggest(name, self._names)}")
        return self._places[name]

    def _sum(self, terms: Mapping[str, float]) -> Expression:
        if "objective" in terms:
            raise InputError("the objective may be pruned, but cannot be a term")
        places = np.array([self._place(name) for name in terms], np.int64)
        return variables_at(draft_of(self.model), places) @ list(terms.values())

    def _post(self, row: Row) -> None:
        total = self._sum(row.terms)
        sides = [] if row.low is None else [total == row.low if row.low == row.high else total >= row.low]
        if row.high is not None and row.low != row.high:
            sides.append(total <= row.high)
        for side in sides:
            if row.only_if is None:
                self.model.add(side)
            else:
                flag = self._sum({row.only_if.removeprefix("~"): 1})
                self.model.implies(1 - flag if row.only_if.startswith("~") else flag, side)


def _own_fields(posted: ItemData) -> dict[str, Any]:
    """Those of the LOTSIZING underneath an item with further fields."""
    scalars = {"initial_inventory": posted.initial_inventory, "lot_multiple": posted.step or None}
    return dict(zip(FIELDS, posted.table, strict=True)) | scalars | {"integer": posted.integer}


def _data(item: Mapping[str, Any]) -> Data:
    def by_period(name: str, absent: float) -> Floats:
        values = np.array(item.get(name, absent), float)
        return np.full(len(item["demand"]), np.where(np.isnan(values), absent, values))

    arrays: dict[str, Any] = {name: by_period(name, 0.0) for name in Data._fields[:7]}
    arrays |= {name: by_period(name, math.inf) for name in Data._fields[7:10]}
    initial = float(item.get("initial_inventory", 0))
    return Data(
        **arrays, initial_inventory=initial, lot_multiple=item.get("lot_multiple"), integer=item.get("integer", True)
    )
