"""A plant's sequences in its plan table: a column for each line, with a period's states in one cell, as `A > B`."""

import csv
import io
from itertools import pairwise

from lotcp.io.cells.sheet import Place, Row, quoted
from lotcp.io.plans.rows import Names, PlanRows, name_in
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.plant.ledger import PlantLedger

_HEADING = "sequence of "


def order_columns(ledger: PlantLedger) -> dict[str, list[str]]:
    """By heading, then by period."""
    return {
        _HEADING + ledger.plant.resources[own.line.resource].name: [
            " > ".join(_quoted_if_needed(own.line.rules.states[state]) for state, _ in runs) for runs in own.periods
        ]
        for own in ledger.lines
    }


def _quoted_if_needed(state: str) -> str:
    is_plain = state == state.strip() and not set(state) & set('>"\r\n')
    return state if is_plain else '"' + state.replace('"', '""') + '"'


def order_headings(rows: PlanRows) -> list[tuple[str, Place]]:
    """Each with the name of its line."""
    headings = map(rows.table.heading, rows.table.header.filled())
    return [(each.text[len(_HEADING) :], each) for each in headings if each.text.casefold().startswith(_HEADING)]


def states_in(place: Place) -> list[str]:
    cells = next(csv.reader(io.StringIO(name_in(place)), delimiter=">", skipinitialspace=True), [])
    return [cell.removesuffix(" ") for cell in cells[:-1]] + cells[-1:]


class OrderReader:
    """Any row of a period may hold its order. Quantities follow from the lots."""

    def __init__(self, plant: PlantArrays, rows: PlanRows) -> None:
        self._rows, self._columns = rows, dict[int, tuple[int, Names]]()
        lines = Names([plant.resources[line.resource].name for line in plant.lines], "resource with changeovers")
        for name, heading in order_headings(rows):
            line = plant.lines[_position(lines, name, heading, "the instance has no resource with changeovers")]
            self._columns[heading.column] = line.resource, Names(line.rules.states, "state")
        self.orders: dict[int, list[list[int]]] = {at: [[]] * plant.periods for at, _ in self._columns.values()}

    def read(self, row: Row, period: int) -> None:
        for column, (resource, states) in self._columns.items():
            if row.at(column) is None:
                continue
            place = Place(self._rows.table.sheet, row, column)
            order = [_position(states, text, place, "this line has no state") for text in states_in(place)]
            order = [state for before, state in pairwise([-1, *order]) if state != before]
            if self.orders[resource][period] not in ([], order):
                raise place.fault("an earlier row of this period has another sequence")
            self.orders[resource][period] = order


def _position(names: Names, text: str, place: Place, cause: str) -> int:
    found = [names.names.index(text)] if text in names.names else list(names.matches(text.strip()))
    if len(found) != 1:
        raise place.fault(f"{cause} {quoted(text)}")
    return found[0]
