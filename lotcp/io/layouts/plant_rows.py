"""The rows of a plant's tables."""

from collections.abc import Iterator

from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Place, Row, text_of
from lotcp.io.fields import CLOCK_FIELDS
from lotcp.io.layouts.rows import STRAYS, TOTALS, require_aligned, skip
from lotcp.io.notes import Notes
from lotcp.io.tables.plant_tables import Claim
from lotcp.io.vocabulary.headings import is_total, mentions_total
from lotcp.io.vocabulary.units import is_clock, unit_of


def keyed_rows(claim: Claim, key: str, owner: str | None, notes: Notes) -> Iterator[tuple[Row, Place | None]]:
    """The rows that have a `key`, each with the cell of its owner, which reports give only where it changes."""
    table, is_shared = claim.columns.table, "item" in claim.columns.roles and bool(claim.columns.fields)
    is_shared |= "item" in claim.roles and bool(table.periods)
    figures = [at for role, at in claim.roles.items() if role not in (key, owner, "item", "level", "period")]
    figures += [*claim.across, *(() if is_shared else table.periods)]
    width, last, previous = len(table.header.cells), None, table.header.number
    for row in table.body:
        after_gap, previous = row.number > previous + 1, row.number
        own = claim.place(row, owner) if owner else None
        lead = text_of(next(cell for cell in row.cells if cell is not None))
        lacks_key, is_lone = row.at(claim.roles[key]) is None, len(row.cells) - row.cells.count(None) == 1
        last = own if own and own.value is not None else last
        if is_total(lead) or (lacks_key and mentions_total(lead)):
            if not is_shared:
                skip(table, row, TOTALS, notes)
        elif lacks_key and not is_lone and any(is_number(row.at(at)) and text_of(row.at(at)) != "0" for at in figures):
            if not (is_shared and claim.columns.has_demand and own and own.value is None):
                raise claim.place(row, key).fault(f"the {key} is empty")
        elif lacks_key or (is_lone and (after_gap or owner)):
            if not is_shared and (is_lone or not own or own.value is None):
                skip(table, row, STRAYS, notes)
        else:
            if len(row.cells) != width:
                require_aligned(table, row, max(claim.roles.values()), notes)
            if own and own.value is None:
                if last is None:
                    raise own.fault(f"the {owner} is empty")
                notes.add(f"An empty {owner} is taken to be the one above", own)
            yield row, last


class RowHeadings:
    """A time's unit may stand in a column of its own: the one beside it, or the table's only one."""

    def __init__(self, claim: Claim) -> None:
        columns, table = claim.columns, claim.columns.table
        self._texts = {role: claim.heading(role).text for role in claim.roles}
        units = [at for at in columns.spare if (cells := set(table.sample(at))) and all(map(is_clock, cells))]
        self._units = {
            role: column + 1 if column + 1 in units else units[0]
            for role, column in claim.roles.items()
            if role in CLOCK_FIELDS
            and not unit_of(self._texts[role]).clock
            and (column + 1 in units or len(units) == 1)
        }
        columns.spare = [at for at in columns.spare if at not in self._units.values()]

    def of(self, row: Row, role: str) -> str:
        unit = row.at(self._units.get(role))
        return self._texts[role] if unit is None else f"{self._texts[role]} ({text_of(unit)})"
