"""A saved workbook shows the lots on three sheets, and a person may have edited any of them."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from lotcp.engine.errors import InputError
from lotcp.io.cells.sheet import Place, Row, Sheet, as_typed, quoted, text_of
from lotcp.io.plans.rows import Names, NoPlanTable, PlanRows
from lotcp.io.plans.shown_runs import COPIES, require_runs_as_saved
from lotcp.io.vocabulary.words import loosely
from lotcp.models.views import Table, number
from lotcp.planner.lots import GRID, LOTS

PLAN, AS_SAVED = "Plan", "As saved"
SHEETS = (PLAN, GRID, AS_SAVED, *COPIES, *COPIES.values())

Key = tuple[str, str, int]
"""An item, its route if it has several, and a period."""


class _Lots(NamedTuple):
    amounts: dict[Key, float]
    places: dict[Key, Place]


def fingerprint(lots: Iterable[tuple[Key, float]]) -> str:
    """Of the lots as they are saved. It tells later which sheet has been edited."""
    kept = sorted((loosely(item), loosely(route), at, f"{lot:.9g}") for (item, route, at), lot in lots if lot > 1e-6)
    return "x" + hashlib.sha256(repr(kept).encode()).hexdigest()[:16]


def as_saved(plan: Table) -> list[Table]:
    """`plan.rows` is a list."""
    at = {name: column for column, name in enumerate(plan.columns)}
    if not {"item", "period", "production"} <= at.keys():
        return []
    period = at.get("period_number", at["period"])
    lots = (
        (
            (str(row[at["item"]]), str(row[at["route"]] or "") if "route" in at else "", int(row[period] or 0)),
            float(lot),
        )
        for row in plan.rows
        if (lot := row[at["production"]])
    )
    return [Table(AS_SAVED, ["fingerprint of the lots"], [[fingerprint(lots)]], 1)]


def with_edits(sheets: list[Sheet], decimal: str | None) -> list[Sheet]:
    """The sheets, with what was changed under `Make and order` carried over to `Plan`."""
    named = {sheet.name: sheet for sheet in sheets}
    try:
        plan = PlanSheet(named[PLAN], decimal)
    except (KeyError, NoPlanTable):
        return sheets
    require_runs_as_saved(named)
    listed = plan.listed(named[LOTS]) if LOTS in named else plan.lots
    saved = text_of(named[AS_SAVED].rows[-1].at(0)) if AS_SAVED in named and named[AS_SAVED].rows else None
    is_unedited = fingerprint(plan.lots.amounts.items()) == saved
    grid = plan.grid(named[GRID]) if GRID in named else None
    if (key := _difference(plan.merged(plan.lots), listed)) is not None:
        if is_unedited and not plan.repeats_labels:
            plan.take(listed)
            sheets = [plan.sheet if sheet is named[PLAN] else sheet for sheet in sheets]
        elif fingerprint(listed.amounts.items()) != saved and not plan.is_witness(grid, listed, saved):
            raise plan.disagreement(key, listed, LOTS)
    elif is_unedited and grid and (key := _difference(_by_item(plan.merged(plan.lots)), grid)) is not None:
        raise plan.disagreement(key, grid, GRID)
    return sheets


def edited_lots(plan: "PlanSheet", sheets: list[Sheet], decimal: str | None) -> tuple[dict[Key, float], list[Key]]:
    """The lots as they now are, and which of them differ from those on the sheet that is still as it was saved."""
    with_edits(sheets, decimal)
    named = {sheet.name: sheet for sheet in sheets}
    saved = [text_of(row.at(0)) for row in named[AS_SAVED].rows]
    both = plan.lots, plan.listed(named[LOTS]) if LOTS in named else plan.lots
    for before, now in (both, both[::-1]):
        if LOTS in named and fingerprint(before.amounts.items()) in saved:
            return now.amounts, list(_differences(before, now))
    raise InputError(f"the edited lots cannot be told from the others; keep {LOTS!r} and {PLAN!r}, and edit only one")


def _difference(one: _Lots, other: _Lots) -> Key | None:
    return next(_differences(one, other), None)


def _differences(one: _Lots, other: _Lots) -> Iterator[Key]:
    pairs = ((key, one.amounts.get(key, 0.0), other.amounts.get(key, 0.0)) for key in other.amounts | one.amounts)
    return (key for key, first, second in pairs if abs(first - second) > 1e-5 + 1e-9 * abs(first))


def _by_item(lots: _Lots) -> _Lots:
    return _collect(((key[0], "", key[2]), amount, lots.places[key]) for key, amount in lots.amounts.items())


def _collect(entries: Iterable[tuple[Key, float, Place]]) -> _Lots:
    lots = _Lots({}, {})
    for key, amount, place in entries:
        lots.amounts[key] = lots.amounts.get(key, 0.0) + amount
        lots.places[key] = place
    return lots


class PlanSheet:
    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        self.sheet, self._decimal = sheet, decimal
        self._rows = rows = PlanRows([sheet], ("item", "period", "production"), decimal)
        self.labels: dict[int, str] = {}
        self._routes: dict[str, dict[str, None]] = {}
        self._keys: dict[int, Key] = {}
        counter = rows.columns.get("periodnumber", rows.columns["period"])
        items, routes, entries = rows.columns["item"], rows.columns.get("route"), []
        for row in rows:
            item, route = as_typed(text_of(row.at(items))), as_typed(text_of(row.at(routes)))
            if not isinstance(period := row.at(counter), float):
                raise NoPlanTable("the periods are not numbered as they were saved")
            if period not in self.labels:
                self.labels[int(period)] = rows.place(row, "period").text
            self._routes.setdefault(item, {})[route] = None
            self._keys[row.number] = key = item, route, int(period)
            entries.append((key, rows.quantity(place := rows.place(row, "production")), place))
        self._numbers = sorted(self.labels)
        self._periods = Names([self.labels[at] for at in self._numbers], "period")
        self._items = Names(list(self._routes), "item")
        self.repeats_labels = max(Counter(self.labels.values()).values(), default=0) > 1
        self.lots = _collect(entries)

    def merged(self, lots: _Lots) -> _Lots:
        """The other sheets cannot tell two periods of one label apart."""
        if not self.repeats_labels:
            return lots
        first = {label: at for at, label in sorted(self.labels.items(), reverse=True)}
        entries = ((key, amount, lots.places[key]) for key, amount in lots.amounts.items())
        return _collect(((*key[:2], first[self.labels[key[2]]]), *rest) for key, *rest in entries)  # type: ignore[misc]

    def listed(self, sheet: Sheet) -> _Lots:
        rows = PlanRows([sheet], ("start", "quantity"), self._decimal)

        places = ((row, rows.place(row, "quantity")) for row in rows)
        return _collect((self.key_of(rows, row), lot, place) for row, place in places if (lot := rows.quantity(place)))

    def key_of(self, rows: PlanRows, row: Row) -> Key:
        """Of a row under `Make and order`."""
        item = self._item(rows.place(row, "item" if "item" in rows.columns else "site"))
        routes = [*self._routes.get(item, [""])]
        if any(routes) and "route" in rows.columns:
            typed = rows.place(row, "route")
            found = Names(routes, "route").matches(typed.text)
            routes = [routes[min(found)] if found else as_typed(typed.text)]
        return item, routes[0], self._period(rows.place(row, "start"))

    def grid(self, sheet: Sheet) -> _Lots:
        rows = PlanRows([sheet], ("total",), self._decimal)
        across = [rows.table.heading(at) for at in rows.table.header.filled() if at > rows.columns["total"]]
        periods = {heading.column: self._period(heading) for heading in across}
        return _collect(
            ((self._item(Place(sheet, row, 0)), "", period), rows.quantity(place), place)
            for row in rows.table.body
            for column, period in periods.items()
            if (place := Place(sheet, row, column)).value
        )

    def is_witness(self, grid: _Lots | None, listed: _Lots, saved: str | None) -> bool:
        """Without a fingerprint that fits, the other two sheets agree where only `Plan` was edited."""
        return (saved is None or self.repeats_labels or len(self._keys) < len(self.labels) * len(self._routes)) and (
            grid is not None and _difference(_by_item(listed), grid) is None
        )

    def take(self, listed: _Lots) -> None:
        """Deliveries and waste followed from the lots as they were, so they are worked out anew."""
        columns = self._rows.columns
        for key in listed.amounts.keys() - self.lots.amounts.keys():
            raise listed.places[key].fault(f"the plan has no such item or route as {quoted(' '.join(key[:2]).strip())}")

        def edited(row: Row) -> Row:
            row = row.with_cell(columns["production"], float(listed.amounts.get(self._keys[row.number], 0.0)))
            for column in columns.keys() & {"delivered", "waste"}:
                row = row.with_cell(columns[column], None)
            return row

        self.sheet = replace(self.sheet, rows=[edited(r) if r.number in self._keys else r for r in self.sheet.rows])

    def disagreement(self, key: Key, other: _Lots, title: str) -> Exception:
        mine = self.merged(self.lots) if title == LOTS else _by_item(self.merged(self.lots))
        here, there = (number(lots.amounts.get(key, 0.0)) for lots in (other, mine))
        lot = f"the lot of {quoted(key[0])} in period {quoted(self.labels.get(key[2]))}"
        advice = f"make them agree, or delete the sheet {title!r}" if title == LOTS else f"edit {LOTS!r} instead"
        place = other.places.get(key) or mine.places[key]
        return place.fault(f"{lot} is {here} under {title!r}, but {there} under {PLAN!r}; {advice}")

    def _item(self, place: Place) -> str:
        found = self._items.matches(place.text)
        return self._items.names[min(found)] if found else as_typed(place.text)

    def _period(self, place: Place) -> int:
        found = self._periods.matches(place.text)
        if not found and len(self._keys) < len(self.labels) * len(self._routes):
            return -1
        return self._numbers[min(found) if found else self._periods.position(place)]
