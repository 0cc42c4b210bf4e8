"""Telling a plant's own orders and needs from those of its customers."""

from lotcp.io.cells.sheet import Row, quoted, text_of
from lotcp.io.fields import RECEIPTS
from lotcp.io.notes import WARNING, Notes, column_flag
from lotcp.io.tables.columns import Columns
from lotcp.io.vocabulary.headings import Headings
from lotcp.io.vocabulary.kinds import CANCELLED, STATUS_HEADINGS, kind_of
from lotcp.io.vocabulary.plant import CUSTOMERS, DEPENDENT, FINISHED, GROSS, OPEN_ORDERS, OPEN_QUANTITY, plant_role
from lotcp.io.vocabulary.words import loosely, words_of


def read_open_orders_as_receipts(tables: list[Columns], is_plant: bool, headings: Headings, notes: Notes) -> None:
    """`Open orders` beside the demand are ours if they name a supplier or, in a plant, no customer."""
    listed = [columns for columns in tables if columns.has_demand and columns.has_periods and not columns.items]
    for columns in listed if len(listed) > 1 else ():
        table = columns.table
        texts = {at: text_of(table.header.at(at)) for at in table.header.filled()}
        title = next((title for title in table.titles if OPEN_ORDERS.within(title)), None)
        is_supply = any(headings.kind(title) == RECEIPTS for title in table.titles)
        is_ours = any(plant_role(text) == "supplier" for text in texts.values())
        is_theirs = table.subject == "demand" or any(map(CUSTOMERS.within, (*table.titles, *texts.values())))
        is_open = title is not None and not (is_supply or is_theirs) and (is_plant or is_ours)
        if (is_supply or is_open) and "demand" in columns.roles and not headings.is_own(texts[columns.roles["demand"]]):
            for still_open in [at for at in columns.spare if OPEN_QUANTITY.within(texts.get(at, ""))][:1]:
                columns.spare[columns.spare.index(still_open)] = columns.roles["demand"]
                columns.roles["demand"] = still_open
        if is_open and title:
            columns.retitle(RECEIPTS, title)
            topic = "Read as the plant's own orders, which arrive as receipts, and not as customers' demand"
            notes.name(topic, f"{quoted(title)} ({column_flag('ignore', title)} leaves them out)")


def drop_finished_orders(receipts: Columns, notes: Notes) -> None:
    """What was cancelled will not come, and what has been received is in the stock already."""
    table = receipts.table
    for column in (at for at in receipts.spare if at not in receipts.chosen_by):
        if STATUS_HEADINGS.within(text_of(table.header.at(column))):
            texts = {cell for cell in table.column(column) if isinstance(cell, str)}
            gone = {text for text in texts if kind_of(text) == CANCELLED or FINISHED.spelt_by(words_of(text))}
            if gone:
                undo = column_flag("ignore", table.reference(column))
                which = f"those of {table.name} marked {', '.join(map(quoted, sorted(gone)))} ({undo} keeps them)"
                notes.name(WARNING + "rows that are not counted as receipts", which)
                table.body = [row for row in table.body if row.at(column) not in gone]


def clear_dependent_demand(main: Columns, components: set[str], headings: Headings, notes: Notes) -> None:
    """A component's gross requirements are what an earlier plan's lots drew. The bill of materials gives them anew."""
    table, item = main.table, main.roles.get("item")
    if item is None or not components:
        return
    figures = set(table.periods or [main.roles.get("demand", -1)])
    kinds = [*main.spare, *([main.roles["field"]] if "field" in main.roles else [])]
    marks = {
        cell
        for column in kinds
        for cell in set(table.column(column))
        if isinstance(cell, str) and not headings.is_own(cell)
        if any(phrases.spelt_by(words_of(cell)) for phrases in (GROSS, DEPENDENT))
    }
    for at, row in enumerate(table.body if marks else ()):
        mark = next((row.at(column) for column in kinds if row.at(column) in marks), None)
        if mark and loosely(text_of(row.at(item))) in components and any(map(row.at, figures)):
            table.body[at] = Row(row.number, [0.0 if c in figures else cell for c, cell in enumerate(row.cells)])
            topic = f"{WARNING}not counted as demand, as the bill of materials gives the need for components"
            notes.name(topic, f"their rows marked {quoted(mark)} ({column_flag('demand', text_of(mark))} counts them)")
    for heading in (text_of(table.header.at(main.roles.get("demand"))), *table.titles):
        if GROSS.within(heading) and components & {loosely(text_of(cell)) for cell in table.column(item)}:
            topic = f"{WARNING}counted as customers' demand for components, on top of what other items' lots draw"
            notes.name(topic, quoted(heading))
