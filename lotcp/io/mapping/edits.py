"""Flags, as edits to a mapping."""

from lotcp.engine.errors import InputError
from lotcp.io.mapping.schema import ROLES, SERIES, Mapping, TableMap, validated
from lotcp.io.notes import column_flag
from lotcp.io.options import ReadOptions
from lotcp.io.vocabulary.headings import squeezed


def with_settings(mapping: Mapping, options: ReadOptions) -> Mapping:
    """A copy, in which the flags that hold for all tables replace the mapping's own."""
    mapping = mapping.model_copy(deep=True)
    for key in ("model", "start", "period_step", "date_order", "decimal", "encoding"):
        if getattr(options, key) is not None:
            setattr(mapping, key, getattr(options, key))
    mapping.values = mapping.values | dict(options.values)
    mapping.ignore = list(dict.fromkeys([*mapping.ignore, *options.headings("ignore")]))
    return mapping


def edited(mapping: Mapping, options: ReadOptions) -> Mapping:
    """For a mapping that was given, and so is not drafted anew."""
    for name in (name for name in ("sheet", "layout") if getattr(options, name)):
        raise InputError(f"--{name} has no effect, as the mapping says where the tables are; edit that")
    mapping = with_settings(mapping, options)
    mapping.where = list(dict.fromkeys([*mapping.where, *options.where]))
    ignored = {squeezed(name) for name in mapping.ignore}
    for table in mapping.tables:
        if ignored & {squeezed(table.source), squeezed(table.title)}:
            table.kind = "ignore"
        table.columns = {role: own for role, own in table.columns.items() if squeezed(str(own)) not in ignored}
        table.rows = {name: "ignore" if squeezed(name) in ignored else own for name, own in table.rows.items()}
    for role in options.columns.keys() - {"ignore"}:
        for heading in options.headings(role):
            if not sum(_give_role(table, role, heading) for table in mapping.tables):
                cause = f"no table of the mapping has a column {heading!r} that could be that"
                raise InputError(f"{column_flag(role, heading)} has no effect: {cause}; edit the mapping")
    return validated(mapping.model_dump(by_alias=True))


def _give_role(table: TableMap, role: str, heading: str) -> bool:
    for name in (name for name in table.rows if squeezed(name) == squeezed(heading) and table.kind in SERIES):
        table.rows[name] = role
        return True
    if role not in ROLES[table.kind] or squeezed(heading) not in map(squeezed, (*table.headings, *table.unused)):
        return False
    others = {name: own for name, own in table.columns.items() if squeezed(str(own)) != squeezed(heading)}
    table.columns = others | {role: heading}
    return True
