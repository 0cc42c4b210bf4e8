"""Stock that is listed by bin or by batch."""

from lotcp.io.cells.sheet import Row, quoted
from lotcp.io.layouts.facts import Facts
from lotcp.io.tables.columns import Columns

_FIELD = "initial_inventory"


def add_up_stock(columns: Columns, rows: list[tuple[Row, str]], facts: Facts) -> None:
    by_item: dict[str, list[Row]] = {}
    for row, item in rows:
        by_item.setdefault(item, []).append(row)
    heading = columns.table.heading(columns.roles[_FIELD]).text
    for item, own in by_item.items():
        facts.named_at.setdefault(item, columns.place(own[0], "item"))
        places = [columns.place(row, _FIELD) for row in own]
        amounts = [facts.numbers.read(place) for place in places if place.value is not None]
        facts.state(item, _FIELD, None, places[0], heading, sum(amounts) if amounts else None)
        if len(amounts) > 1:
            facts.notes.add("Stock in several places, added up (--where chooses among them)", quoted(item))
