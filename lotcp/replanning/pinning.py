"""Planning around the lots that a planner has pinned, and what the pins cost."""

import contextlib
import os
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from lotcp.engine.errors import InputError
from lotcp.engine.options import Options
from lotcp.files import naming
from lotcp.io.notes import SHOWN_EXAMPLES
from lotcp.io.plans.pins import Pin, read_pins
from lotcp.io.plans.reading import read_plan
from lotcp.io.plans.rows import Names
from lotcp.models.problem import Problem
from lotcp.models.schema import LARGEST_NUMBER
from lotcp.replanning.comparison import difference
from lotcp.replanning.lots import LotTable, lot_table
from lotcp.replanning.shortages import misfits
from lotcp.replanning.together import solve_together, with_bound
from lotcp.solving.result import Plan, Result


class Pins:
    """`given` is a file, or holds files and tuples of item, period, quantity and perhaps route. The last counts."""

    def __init__(self, table: LotTable, given: Any, decimal: str | None) -> None:
        self._table, self._periods = table, Names(table.periods, "period")
        self._rows: dict[str, list[int]] = {}
        for at, owner in enumerate(table.owners):
            self._rows.setdefault(owner.item, []).append(at)
        self._items = Names(list(self._rows), "item")
        self.cells = np.zeros((len(table.owners), len(table.periods)), bool)
        self._lots = np.zeros(self.cells.shape)
        self._edited: Plan | None = None
        for entry in [given] if isinstance(given, str | os.PathLike) else given:
            source = os.fspath(entry) if isinstance(entry, str | os.PathLike) else ""
            for pin in read_pins(source, decimal) if source else [_as_pin(entry)]:
                with naming(f"{source}: " * bool(source) + f"the pin of {pin.item!r:.60} in {pin.period!r:.60}"):
                    self._add(pin)
            with contextlib.suppress(InputError):
                # Only a saved workbook holds a whole plan, which the planner expects to stay much as it is.
                self._edited = (
                    read_plan(table.problem, source, decimal=decimal) if source.endswith(".xlsx") else self._edited
                )

    def _add(self, pin: Pin) -> None:
        if not (isinstance(pin.quantity, Real) and 0 <= pin.quantity <= LARGEST_NUMBER):
            raise InputError(f"the quantity must be a number from 0 to 1e12, not {pin.quantity!r:.40}")
        item, route = pin.item, pin.route
        if not route and not self._items.matches(item):
            parts = ((item[:at], item[at + 1 :]) for at, mark in enumerate(item) if mark == "/")
            item, route = next((own for own in parts if self._items.matches(own[0])), (item, None))
        rows = self._rows[self._items.names[self._items.named(item)]]
        routes = [self._table.owners[row].route for row in rows]
        if len(rows) > 1 and route:
            rows = [rows[Names(routes, "route").named(route)]]
        elif len(rows) > 1 and pin.quantity:
            raise InputError(
                f"say by which route, as in {f'{item}/{routes[0]}'!r}; it has {', '.join(map(repr, routes))}"
            )
        period = self._periods.named(pin.period)
        self.cells[rows, period], self._lots[rows, period] = True, pin.quantity

    def listed(self) -> tuple[Pin, ...]:
        owners, periods = self._table.owners, self._table.periods
        cells = np.argwhere(self.cells.T).tolist()
        return tuple(
            Pin(owners[row].item, periods[t], self._lots.item(row, t), owners[row].route or None) for t, row in cells
        )

    def solve(self, free: Problem, **options: Any) -> tuple[Result, dict[str, Any]]:
        """The result with the pins, and its further fields. The plan without them has half the time."""
        limited = lot_table(free).within(self._lots, np.where(self.cells, self._lots, np.inf))
        options["time_limit"] = options.get("time_limit", Options.time_limit) / 2
        options["warm_start"] = options.get("warm_start") or self._edited
        unpinned, result = solve_together([free, limited], **options)
        result = with_bound(
            result, max((own.bound for own in (unpinned, result) if own.bound is not None), default=None)
        )
        if result.status == "infeasible":
            result = replace(result, reason=self._reason(result, unpinned))
        cost = difference(unpinned, result)
        # No pin can save anything, wherever the searches stopped.
        cost = cost and cost._replace(least=max(cost.least or 0.0, 0.0))
        result = replace(result, seconds=result.seconds + unpinned.seconds)
        return result, {"pins": self.listed(), "pin_cost": cost, "limited": limited}

    def _reason(self, result: Result, unpinned: Result) -> str:
        if unpinned.status == "infeasible":
            return "there is no plan, even without the pins" + f": {unpinned.reason}" * bool(unpinned.reason)
        causes = list(misfits(self._table, self._lots, self.cells))[:SHOWN_EXAMPLES]
        if not causes and result.reason:
            causes = [f"with each as a minimum and a maximum production, {result.reason}"]
        return f"the pinned lots leave no plan: {'; '.join(causes) or 'they conflict with the other rules'}"


def _as_pin(entry: Any) -> Pin:
    if not isinstance(entry, tuple | list) or len(entry) not in (3, 4):
        raise InputError(f"a pin is (item, period, quantity) or (item, period, quantity, route), not {entry!r:.60}")
    return Pin(str(entry[0]), str(entry[1]), *entry[2:])
