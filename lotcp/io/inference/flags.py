"""A flag that changes nothing in the draft has been misunderstood, and stops the run."""

from lotcp.engine.errors import InputError, suggest
from lotcp.io.cells.sheet import Sheet, text_of
from lotcp.io.inference.finding import SEARCHED_ROWS
from lotcp.io.inference.plant_tables import Claim
from lotcp.io.mapping.schema import OTHER_CHANGEOVERS, OTHER_ITEMS, UNREAD, TableMap
from lotcp.io.notes import column_flag
from lotcp.io.options import ReadOptions
from lotcp.io.vocabulary.headings import position_in, squeezed


def require_present(sheets: list[Sheet], options: ReadOptions) -> None:
    names = [name for role in options.columns for name in options.headings(role) if position_in(name) is None]
    if not (names := [name for name in names if name not in (OTHER_ITEMS, OTHER_CHANGEOVERS)]):
        return
    top = {text_of(cell) for sheet in sheets for row in sheet.rows[:SEARCHED_ROWS] for cell in row.cells[:200]}
    top |= {name for sheet in sheets for name in (sheet.name, sheet.origin)}
    texts = {cell for sheet in sheets for row in sheet.rows for cell in row.cells if isinstance(cell, str)}
    for name in (name for name in names if not _is_among(name, [*top, *texts])):
        hint = suggest(name, sorted(text for text in top if text[:1].isalpha()))
        raise InputError(f"no column is headed {name!r}" + (f"; {hint}" if hint.startswith("did") else ""))


def require_effect(tables: list[TableMap], claims: list[Claim], options: ReadOptions) -> None:
    read = [table for table in tables if table.kind not in UNREAD]
    for role in options.columns.keys() - {"ignore"}:
        used = [text for table in read for text in (*table.headings, *table.rows, *table.words)]
        for claim in claims:
            table = claim.table
            if claim.kind not in UNREAD and role in (*claim.roles, table.subject):
                used += [*table.titles, table.text(claim.roles.get(role, -1))]
        names = [name for name in options.headings(role) if position_in(name) is None]
        for name in (name for name in names if not _is_among(name, used)):
            raise InputError(f"{column_flag(role, name)} has no effect; lotcp inspect shows how the tables are read")
    across = {table.unpivot.headings for table in read if table.unpivot}
    if options.layout and ("period" if options.layout == "wide" else "item") not in across:
        raise InputError(f"--layout {options.layout} has no effect, as no table has such columns; leave it out")


def _is_among(name: str, texts: list[str]) -> bool:
    """A unit may follow it."""
    return any(squeezed(text).startswith(squeezed(name)) for text in texts)
