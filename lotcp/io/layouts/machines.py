"""Telling the capacities of several machines from one capacity, where no routing says which item uses which."""

from collections import Counter

from lotcp.io.cells.numbers import is_number
from lotcp.io.cells.sheet import Place, Row, Value, quoted, text_of
from lotcp.io.layouts.facts import Facts
from lotcp.io.notes import WARNING, column_flag, where_flag
from lotcp.io.tables.columns import Columns
from lotcp.io.vocabulary.rules import names_machines
from lotcp.io.vocabulary.words import loosely


def second_machine(place: Place, first: Value, advice: str) -> Exception:
    cause = f"{quoted(place.value)} has a capacity of its own beside that of {quoted(first)}"
    remedy = "add a routing, with the columns item and machine, or plan one machine at a time"
    return place.fault(f"{cause}, but nothing says which items use which; {remedy}: {advice}")


def require_one_machine(columns: Columns, facts: Facts) -> None:
    """For a table with a column of capacities, or with nothing else. Any but the first comes after the demand."""
    table = columns.table
    values = table.periods if table.subject == "capacity" and table.periods else []
    values = [columns.roles["capacity"]] if "capacity" in columns.roles else values
    rows = [row for row in table.body if any(is_number(row.at(column)) for column in values)]
    if not rows:
        return
    for column in [*columns.spare, *([columns.roles["item"]] if "item" in columns.roles else [])]:
        names: dict[Value, Row] = {}
        for row in rows:
            names.setdefault(row.at(column), row)
        names.pop(None, None)
        if len(names) > 1 and _holds_machines(columns, column, rows, list(names), facts):
            (first, _), (_, row), *_ = names.items()
            advice = where_flag(f"{table.reference(column)}={text_of(first)}")
            if column != columns.roles.get("item") and (columns.has_demand or "item" in columns.roles):
                advice += f"; or say {column_flag('ignore', table.reference(column))} if they do share it"
            raise second_machine(table.sheet.place(row, column), first, advice)
    if {"item", "capacity"} <= set(columns.roles) and len({row.at(columns.roles["item"]) for row in rows}) > 1:
        facts.notes.say("The capacity beside each item is read as one, which they share; max_production limits each")


def _holds_machines(columns: Columns, column: int, rows: list[Row], names: list[Value], facts: Facts) -> bool:
    table, roles = columns.table, columns.roles
    is_named_so = names_machines(text_of(table.header.at(column)))
    if column == roles.get("item"):
        demanded = set(map(loosely, facts.demand))
        return not columns.has_demand and not any(loosely(text_of(name)) in demanded for name in names)
    if columns.has_demand or "item" in roles:
        # The lines of an order are numbered too.
        return is_named_so and not (all(map(is_number, names)) and table.heading(column).text.casefold() == "line")
    if "period" in roles:
        repeats = max(Counter((row.at(roles["period"]), row.at(roles.get("year"))) for row in rows).values()) > 1
        return repeats and (is_named_so or not any(map(is_number, names)))
    return is_named_so or (len(names) == len(rows) and not any(map(is_number, names)))


def say_if_capacity_repeats(tables: list[Columns], facts: Facts) -> None:
    names = [c.table.name for c in tables if "capacity" in c.roles or c.table.subject == "capacity"]
    if len(names) > 1:
        facts.notes.name(WARNING + "these give a capacity each, but are read as ONE machine", ", ".join(names))
