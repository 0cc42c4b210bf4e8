"""A user's own `Model`, seen as files and reports see an instance."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.errors import InputError
from lotcp.model import Model
from lotcp.modelling.changeovers.line import solved_runs
from lotcp.modelling.expressions import Expression, evaluate
from lotcp.modelling.flattening import item_flows, started
from lotcp.modelling.model import draft_of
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
        labelled = {
            id(data.period_labels): data for data in posted if data.period_labels and data.period_labels.former is None
        }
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

    def plan_table(self) -> Table:
        """The one that a CSV file holds. A model without items has only its variables."""
        return self._item_table() if self.items else self._variable_table()

    def further_tables(self) -> list[Table]:
        return [self._sequence_table(), self._variable_table()]

    def _runs(self) -> Iterator[tuple[str, int, list[tuple[str, float]]]]:
        """The line, the period and the runs, of the lines that the model had when it was solved."""
        for line in (line for line in self.draft.lines if line.entry.max() < len(self._values) - 1):
            for t, runs in enumerate(solved_runs(self.draft, line, self._value)):
                yield line.name, t, [(line.rules.states[state], quantity) for state, quantity in runs]

    def _sequence_table(self) -> Table:
        rows: list[list[Cell]] = [
            [line, self._periods[t], at + 1, state, quantity]
            for line, t, runs in self._runs()
            for at, (state, quantity) in enumerate(runs)
        ]
        return Table("Running order", ["Line", "Period", "Run", "State", "Quantity"], rows, len(rows))

    def _item_table(self) -> Table:
        posted, has_labels = self.draft.item_data, self.period_labels is not None

        def rows() -> Iterator[list[Cell]]:
            for at, (item, data) in enumerate(zip(self.items, posted, strict=True)):
                for period, figures in enumerate(self._series[:, at, : data.periods].T.tolist()):
                    yield [item.name, *[self._periods[period]] * has_labels, period + 1, *figures]

        columns = ["item", "period", *["period_number"] * has_labels, "demand", "production", "stock", "setup"]
        return Table("Plan", columns, rows(), sum(data.periods for data in posted))

    def routes(self) -> Iterator[tuple[int, str, int, Floats, float]]:
        """The item, name, lead time, lots and yield of each. An item's only route has no name."""
        for at in range(len(self.items)):
            if at not in self.draft.extended:
                yield at, "", 0, self._series[1, at], 1.0
                continue
            routes = self.draft.extended[at]._extension.routes
            for route in routes:
                lots = self._padded(started(self._values[route.counts], route.size))
                yield at, route.name if len(routes) > 1 else "", route.lead_time, lots, route.share

    def service(self) -> Floats:
        """What is late, lost, under the safety stock, and thrown away: each items by periods."""
        series = np.zeros((4, *self._series.shape[1:]))
        series[0] = np.maximum(-self._series[2], 0.0)
        for at, item in self.draft.extended.items():
            parts = item.backlog, item.lost_sales, item.shortfall, item.waste
            series[:, at] = [self._padded(self._value(part)) for part in parts]
        return series

    def item_costs(self) -> dict[str, Floats]:
        """By kind, then by item."""
        further = (name for item in self.draft.extended.values() for name in item._extension.costs)
        names = ("setup_cost", "holding_cost", "production_cost", "backlog_cost", *further)
        items = self.draft.whole_items()
        return {
            name.removesuffix("_cost").replace("_", " "): np.array([self._value(getattr(item, name)) for item in items])
            for name in dict.fromkeys(names)
        }

    def _padded(self, values: Floats) -> Floats:
        return np.pad(values, (0, self._horizon - len(values)))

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
        routes = {
            f"production of {self.items[at].name} by {name}": lots.tolist()
            for at, item in self.draft.extended.items()
            if len(item.routes) > 1
            for name, lots in zip(item.routes.names, self._value(item.routes.production), strict=True)
        }
        sequences: dict[str, list[Any]] = {}
        for line, _, runs in self._runs():
            sequences.setdefault(f"sequences of {line}", []).append(runs)
        return routes | sequences | {tag.name: values.tolist() for tag, values in self._own_variables()}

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
