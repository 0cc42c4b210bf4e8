"""A user's own `Model`, seen as files and reports see an instance."""

from collections.abc import Iterator
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError
from lotcp.modelling.expressions import Expression, evaluate
from lotcp.modelling.flattening import item_flows
from lotcp.modelling.model import Model, draft_of
from lotcp.modelling.text.names import period_name
from lotcp.models.audit import plan_array
from lotcp.models.problem import Problem
from lotcp.models.views import Bar, Cell, Flows, Table, Usage
from lotcp.propagators.rows import ALWAYS, row_sums
from lotcp.solving.result import Plan, Result, solution_of

MOST_RESOURCES = 8


class ItemName(NamedTuple):
    name: str
    demand: range
    """Only its length counts: that of the longest horizon."""


class ModelView:
    """Its views are of the result that it was made with, which holds more than a plan's production."""

    model = "custom"

    def __init__(self, model: Model, result: Result | None = None) -> None:
        self.draft, self._values = draft_of(model), np.empty(0)
        if result is not None and result.plan is not None:
            draft, self._values = solution_of(result)
            if draft is not self.draft:
                raise InputError("this is the result of another model")
            if len(result.plan["production"]) < len(model.items):
                raise InputError("items were added to the model after it was solved; solve it again")
        posted = self.draft.item_data
        self._horizon = max((data.periods for data in posted), default=0)
        self.items = [ItemName(name, range(self._horizon)) for name in _distinct([str(data.name) for data in posted])]
        labelled = {id(data.period_labels): data for data in posted if data.period_labels is not None}
        labels = {tuple(period_name(data, at) for at in range(data.periods)) for data in labelled.values()}
        self.period_labels = labels.pop() if [len(each) for each in labels] == [self._horizon] else None
        self._periods = self.period_labels or [str(period + 1) for period in range(self._horizon)]

    def production(self, plan: Plan) -> list[Floats]:
        """Each item's lots. An item with a short horizon may have zeros beyond it, as in a table."""
        rows, posted = plan.get("production"), self.draft.item_data
        if not isinstance(rows, list | tuple | np.ndarray) or len(rows) != len(posted):
            raise InputError(f"the plan's 'production' must have a row for each of the {len(posted)} items")
        made = []
        for row, data in zip(rows, posted, strict=True):
            is_padded = isinstance(row, list) and len(row) == self._horizon and not any(row[data.periods :])
            lots = {"production": row[: data.periods] if is_padded else row}
            made.append(plan_array(lots, "production", (data.periods,), f"the periods of item {data.name!r}"))
        return made

    @cached_property
    def _series(self) -> Floats:
        return item_flows(self.draft, self._values)

    def flows(self, _plan: Plan) -> Flows | None:
        return Flows([item.name for item in self.items], self._periods, *self._series[:3]) if self.items else None

    def tables(self, _plan: Plan) -> list[Table]:
        """The first is the one that a CSV file holds."""
        tables = [self._item_table(), self._route_table(), self._service_table(), self._variable_table()]
        return [table for table in tables if table.length] or tables[:1]

    def _item_table(self) -> Table:
        posted, has_labels = self.draft.item_data, self.period_labels is not None

        def rows() -> Iterator[list[Cell]]:
            for at, (item, data) in enumerate(zip(self.items, posted, strict=True)):
                for period, figures in enumerate(self._series[:, at, : data.periods].T.tolist()):
                    yield [item.name, *[self._periods[period]] * has_labels, period + 1, *figures]

        columns = ["item", "period", *["period_number"] * has_labels, "demand", "production", "stock", "setup"]
        return Table("Plan", columns, rows(), sum(data.periods for data in posted))

    def _by_route(self) -> Iterator[tuple[str, str, Floats, Floats]]:
        for position, item in self.draft.extended.items():
            if len(item.routes) > 1:
                lots, setups = (self._value(array) for array in (item.routes.production, item.routes.setup))
                yield from zip(repeat(self.items[position].name), item.routes.names, lots, setups)

    def _route_table(self) -> Table:
        rows: list[list[Cell]] = [
            [item, route, self._periods[period], lots.item(period), setups.item(period)]
            for item, route, lots, setups in self._by_route()
            for period in np.flatnonzero(setups).tolist()
        ]
        return Table("Routes", ["item", "route", "start", "lot", "setup"], iter(rows), len(rows))

    def _service_table(self) -> Table:
        """For the items that may lose sales, have a safety stock, or keep stock from customers."""
        rows: list[list[Cell]] = []
        for position, item in self.draft.extended.items():
            if item._extension.costs.keys() & {"lost_sales_cost", "shortfall_cost", "backlog_cost"}:
                arrays = item.deliveries, item.lost_sales, item.backlog, item.shortfall
                series = zip(self._periods, *(self._value(array).tolist() for array in arrays), strict=False)
                rows += [[self.items[position].name, *figures] for figures in series]
        return Table("Service", ["item", "period", "delivered", "lost", "late", "shortfall"], iter(rows), len(rows))

    def _value(self, expression: Expression) -> Floats:
        return evaluate(expression, self._values).round(9) + 0.0

    def _own_variables(self) -> Iterator[tuple[Any, Floats]]:
        for (first, tag), (indices, *_) in zip(self.draft.variable_tags, self.draft.free, strict=True):
            if tag.author != "lotcp" and first + indices.size < len(self._values):
                yield tag, self._values[indices]

    def _variable_table(self) -> Table:
        arrays = list(self._own_variables())
        rows = ([tag.entry(at), value] for tag, values in arrays for at, value in enumerate(values.ravel().tolist()))
        return Table("Variables", ["variable", "value"], rows, sum(values.size for _, values in arrays))

    def variables(self) -> dict[str, Any]:
        routes = {f"production of {item} by {route}": lots.tolist() for item, route, lots, _ in self._by_route()}
        return routes | {tag.name: values.tolist() for tag, values in self._own_variables()}

    def usage(self, _plan: Plan) -> list[Usage]:
        """Of each named `<=` with a row for each period. What is subtracted, as overtime is, adds to the capacity."""
        found = []
        for position, tag in self.draft.row_tags.items():
            rows = self.draft.rows[position]
            is_limit = np.isneginf(rows.low).all() and (rows.high >= 0).all() and (rows.condition == ALWAYS).all()
            is_known = rows.variables.max(initial=0) < len(self._values) - 1
            if tag.author == "named" and tag.shape == (self._horizon,) and is_limit and is_known and rows.high.any():
                terms = rows.coefficients * self._values[rows.variables]
                used, granted = row_sums(rows, np.maximum(terms, 0.0)), row_sums(rows, np.maximum(-terms, 0.0))
                found.append(Usage(tag.name, self._periods, used, rows.high + granted))
        return found[:MOST_RESOURCES]

    def schedule(self, _plan: Plan) -> list[Bar]:
        return []


Subject = Problem | ModelView
"""What a plan's file or a report is about."""


def subject_of(problem: Problem | Model, result: Result | None = None) -> Subject:
    if isinstance(problem, Model):
        return ModelView(problem, result)
    if not isinstance(problem, Problem):
        raise InputError(f"expected an instance from lotcp.read, or a Model, not {type(problem).__name__}")
    return problem


def _distinct(names: list[str]) -> list[str]:
    """A model lets names repeat, but a table could not tell such items apart."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names):
        while name in taken:
            name = f"{name} ({position + 1})"
        taken[name] = None
    return list(taken)
