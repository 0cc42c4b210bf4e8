"""The earlier plan's lots, laid on the new instance's rows and periods."""

from dataclasses import dataclass

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.io.notes import WARNING, Notes
from lotcp.io.plans.named_lots import THE_WAREHOUSE, NamedLots, Owner
from lotcp.io.plans.rows import Names
from lotcp.models.views import number
from lotcp.replanning.lots import LotTable, in_words


@dataclass(frozen=True)
class EarlierLots:
    lots: Floats
    """In the shape of the new table, and 0 where the earlier plan says nothing."""
    overlap: int
    """How many of the new periods the earlier plan covers."""
    is_known: Bools
    """By row: whether its item was planned. A new route of such an item had no lots."""
    dropped: dict[Owner, Floats]
    """The lots, within the overlap, of the items and routes that are gone."""


def match(earlier: NamedLots, table: LotTable, shift: int, freeze: int, notes: Notes) -> EarlierLots:
    overlap = min(len(earlier.periods) - shift, len(table.periods))
    if freeze > overlap:
        raise InputError(f"{freeze} periods cannot be frozen: the earlier plan covers only the first {overlap}")
    whole, dropped = np.zeros((len(table.owners), len(earlier.periods))), {}
    is_known, finder = np.zeros(len(table.receipts), bool), _RowFinder(earlier, table, notes)
    for owner, lots in zip(earlier.owners, np.where(earlier.lots > PLAN_CHECK, earlier.lots, 0.0), strict=True):
        item = finder.item(owner)
        row = None if item is None else finder.row(owner, item)
        if item is not None:
            is_known[item] = True
        if row is not None:
            whole[row] += lots
            continue
        dropped[owner] = lots[shift : shift + overlap]
        if dropped[owner][:freeze].any():
            notes.add(f"{WARNING}no longer in the data, so their frozen lots are NOT kept", in_words(owner))
        else:
            notes.add("In the earlier plan, but no longer in the data", in_words(owner))
    if not is_known.any():
        example = f"it has {in_words(earlier.owners[0])}, and the instance {in_words(table.owners[0])}"
        raise InputError(f"the earlier plan has none of the instance's items: {example}")
    for row in np.searchsorted(table.item_of, np.flatnonzero(~is_known)).tolist():
        notes.add("Not in the earlier plan, so planned freely", in_words(table.owners[row]._replace(route="")))
    _compare_receipts(whole[:, :shift], table, notes)
    lots = np.zeros((len(table.owners), len(table.periods)))
    lots[:, :overlap] = whole[:, shift : shift + overlap]
    return EarlierLots(lots, overlap, is_known[table.item_of], dropped)


class _RowFinder:
    def __init__(self, earlier: NamedLots, table: LotTable, notes: Notes) -> None:
        self._table, self._notes = table, notes
        self._first_rows = np.searchsorted(table.item_of, np.arange(len(table.receipts) + 1)).tolist()
        firsts = [table.owners[row] for row in self._first_rows[:-1]]
        self._items = Names([owner.item for owner in firsts if not owner.is_warehouse], "item")
        self._old_names = {owner.item for owner in earlier.owners if not owner.is_warehouse}
        self._old_owners = set(earlier.owners)

    def item(self, owner: Owner) -> int | None:
        names = self._items.names
        if len(names) == 1 and not owner.item:
            return 0
        if not owner.item:
            raise InputError("the earlier plan does not name its item, and the instance has several")
        found = None if owner.is_warehouse else _position(self._items, owner.item, self._old_names)
        is_warehouse = found is None and owner.item.casefold() == THE_WAREHOUSE.item
        return len(names) if is_warehouse and self._table.owners[-1].is_warehouse else found

    def row(self, owner: Owner, item: int) -> int | None:
        first = self._first_rows[item]
        routes = [each.route for each in self._table.owners[first : self._first_rows[item + 1]]]
        if routes == [""]:
            if owner.route:
                self._notes.name("Without routes now, so the lots of all routes are added up", f"item {owner.item!r}")
            return first
        if not owner.route:
            if len(routes) > 1:
                topic = f"{WARNING}the earlier plan names no route, so its lots are put on the first"
                self._notes.add(topic, in_words(self._table.owners[first]))
            return first
        taken = {route for route in routes if owner._replace(route=route) in self._old_owners}
        found = _position(Names(routes, "route"), owner.route, taken)
        return None if found is None else first + found


def _position(names: Names, name: str, old_names: set[str]) -> int | None:
    """A name that a spreadsheet has respelt still matches, unless the earlier plan has the other spelling too."""
    found = [at for at in names.matches(name) if names.names[at] == name or names.names[at] not in old_names]
    exact = [at for at in found if names.names[at] == name]
    if len(exact or found) > 1:
        raise InputError(f"{name!r:.60} in the earlier plan fits more than one name in the instance")
    return next(iter(exact or found), None)


def _compare_receipts(started: Floats, table: LotTable, notes: Notes) -> None:
    """Only the data can say what was really started, and adding to its receipts could count an order twice."""
    due, shift = np.zeros(table.receipts.shape), started.shape[1]
    for row, period in np.argwhere(started > 0).tolist():
        if 0 <= (arrival := period - shift + table.lead_time[row]) < len(table.periods):
            due[table.item_of[row], arrival] += started[row, period]
    topic = f"{WARNING}lots that the earlier plan has on their way are NOT counted unless the data has them as receipts"
    for item, period in np.argwhere(due > table.receipts + PLAN_CHECK).tolist():
        name = table.owners[int(np.searchsorted(table.item_of, item))].item
        figures = f"{number(due[item, period])} due in period {table.periods[period]}"
        notes.add(topic, f"item {name!r:.60} has {figures}, and receipts of {number(table.receipts[item, period])}")
