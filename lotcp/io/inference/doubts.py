"""What a draft cannot settle. Each doubt is written into it, and stops the run until somebody has."""

from lotcp.io.cells.numbers import counts_up, is_number
from lotcp.io.cells.sheet import Sheet, quoted, text_of
from lotcp.io.fields import FORECAST, ORDERS, RECEIPTS, STOCK
from lotcp.io.inference.columns import DraftTable
from lotcp.io.notes import column_flag
from lotcp.io.vocabulary import kinds
from lotcp.io.vocabulary.headings import Headings
from lotcp.io.vocabulary.meanings import OVER
from lotcp.io.vocabulary.plant import GROSS


def doubt_the_second(first: DraftTable, second: DraftTable) -> None:
    advice = "keep one of them" if first.sheet is second.sheet else "choose one with --sheet"
    for title in (title for title in second.titles[:1] if title not in first.titles):
        advice += f", or say {column_flag('ignore', title)}, or {column_flag(RECEIPTS, title)} if this is supply"
    advice += "; in a mapping, sales orders consume a forecast, and tables of one kind add up"
    second.doubt = f"{second.corner}: this table of demand is the second, after that at {first.corner}; {advice}"


def doubt_the_quantity(table: DraftTable, headings: Headings) -> None:
    """Headings that have slipped put `demand` over 1, 2, 3, and `Orders` may stand over their numbers."""
    column = table.roles.get("demand", -1)
    if column < 0 or column in table.positions or headings.given(table.header.at(column)):
        return
    cells, beside = table.sample(column), [at for at in table.spare if at > column and table.holds_numbers(at)]
    here, there = (f"#{at + 1 - table.sheet.index_columns}" for at in (column, *beside[:1], column)[:2])
    if beside and "period" not in table.roles and len(cells) > 2 and counts_up(cells) and text_of(cells[0]) in "01":
        advice = f"if so, say {column_flag('period', here)} {column_flag('demand', there)}; if not, say "
        advice += f"{column_flag('demand', here)} {column_flag('ignore', table.reference(beside[0]))}"
        table.doubts(column, f"the figures below look like the numbers of periods; {advice}")
    elif kinds.is_reference(table.text(column)) and all(is_number(cell) and len(text_of(cell)) > 4 for cell in cells):
        cause = "these look like the numbers of orders, and not quantities"
        table.doubts(column, f"{cause}; name those with --demand-column")


def doubt_the_sum(table: DraftTable, rows: dict[str, str], headings: Headings) -> None:
    """Beside a forecast or orders, a row called Demand or Sales may be the other of the two."""
    plain = [name for name, own in rows.items() if own == "demand" and headings.role(name) and not headings.given(name)]
    others = [name for name, own in rows.items() if own in (FORECAST, ORDERS) and not kinds.LATE_DEMAND.spells(name)]
    if plain and others:
        cause = f"{quoted(plain[0])} would be added to {quoted(others[0])}, though orders consume a forecast"
        advice = f"say {column_flag('demand', plain[0])} if that is right, or else edit rows in a mapping"
        table.doubts(None, f"{cause}; {advice}")


def doubt_the_title(table: DraftTable, headings: Headings) -> None:
    """Blocked stock and orders that are over may have tables of their own."""
    title, is_counted = table.title_with(OVER), table.kind != "items" or STOCK in table.roles
    if title and is_counted and not headings.given(title):
        advice = f"say {column_flag('ignore', title)} if it does not, or else change the title"
        table.doubts(None, f"what stands under {quoted(title)} may not count; {advice}")


def doubt_gross_requirements(table: DraftTable, headings: Headings) -> None:
    """Of a table of demand that has components among its items."""
    for text in (table.heading_of("demand"), *table.titles):
        if GROSS.within(text) and not headings.given(text):
            cause = f"{quoted(text)} of components may hold what the bill of materials gives anew"
            table.doubts(None, f"{cause}; choose rows with --where, or say {column_flag('demand', text)}")


def no_demand(sheets: list[Sheet], tables: list[DraftTable]) -> str:
    for table in (table for table in tables if table.sheet in sheets):
        is_long = "period" in table.roles
        seen = ", ".join(quoted(table.header.at(column)) for column in table.header.filled()[:8])
        advice = "name it with --demand-column"
        if any(table.holds_numbers(column) and table.text(column) for column in table.spare):
            layout, each = ("items-across", "an item") if is_long else ("wide", "a period")
            advice += f", or say --layout {layout} if each column is {each}"
        return f"{table.corner}: no demand column{' among ' * bool(seen)}{seen}; {advice}"
    for sheet, row in ((sheet, sheet.rows[0]) for sheet in sheets if sheet.rows):
        seen = ", ".join(quoted(row.at(column)) for column in row.filled()[:8])
        advice = "Name the columns with --demand-column, --period-column and --item-column"
        advice += ", by heading or by position, as in '#2'"
        if any(map(is_number, row.cells)):
            advice += "; for a grid, say --layout wide if each row is an item, or --layout items-across"
        cause = f"no header with a demand column or with periods was found; the first row holds {seen}"
        return f"{sheet.place(row)}: {cause}. {advice}"
    return "there is no data"
