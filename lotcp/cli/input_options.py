"""The flags that say how to read an instance."""

import argparse
from pathlib import Path
from typing import Any

from lotcp.cli.streams import say
from lotcp.engine.errors import InputError
from lotcp.io.options import DATE_ORDERS, DECIMAL_MARKS, FLAGGED, LAYOUTS, PERIOD_STEPS

_NAMED_COLUMNS = ("item", "period", "demand")


def add_input_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what the file lacks").add_argument
    add("--model", metavar="NAME", help="default: the one that the data calls for")
    for field in FLAGGED:
        add(
            f"--{field.replace('_', '-')}",
            type=_amount_or_share if field == "holding_cost" else _amount,
            metavar="AMOUNT",
        )
    add(
        "--quantities",
        choices=("integer", "continuous"),
        help="default: continuous if any demand or pack is fractional",
    )

    add = parser.add_argument_group("how to read a spreadsheet").add_argument
    add("--mapping", metavar="FILE", help="follow this mapping, as lotcp inspect drafts it or a plan saves it")
    add("--start", metavar="DATE", help="today: the first period, in which all that is overdue falls")
    add("--sheet", metavar="NAME", help="the sheet that holds the demand")
    for role in _NAMED_COLUMNS:
        add(f"--{role}-column", metavar="HEADING", help="or a position, as in '#2'")
    add(
        "--column",
        action="append",
        default=[],
        metavar="FIELD=HEADING",
        help="as in setup_cost=Kosten; ignore=NAME leaves out a column, a row, a table or a sheet",
    )
    add(
        "--where",
        action="append",
        default=[],
        metavar="CONDITION",
        help="read only such rows, as in status=open, 'type!=PO*' or 'qty<0'; may be repeated",
    )
    add("--layout", choices=LAYOUTS, help="the other columns of numbers are periods (wide), or items")
    add("--decimal", choices=list(DECIMAL_MARKS), help="the decimal mark, where 1.234 could mean either")
    add("--date-order", choices=DATE_ORDERS, help="where 01/02/2027 could mean either")
    add("--period-step", choices=PERIOD_STEPS, help="group dates so, or take the periods as listed")
    add("--encoding", metavar="NAME", help="default: UTF-8 or Windows-1252, or as a byte-order mark says")


def add_plan_options(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument("--plan-decimal", choices=list(DECIMAL_MARKS), help="the decimal mark in the plan's file")


def input_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `lotcp.read`."""
    columns: dict[str, list[str]] = {}
    for role in _NAMED_COLUMNS:
        if (heading := getattr(arguments, f"{role}_column")) is not None:
            columns[role] = [heading]
    for pair in arguments.column:
        field, _, heading = pair.partition("=")
        if not heading:
            raise InputError(f"--column needs FIELD=HEADING, as in setup_cost=Kosten, not {pair!r}")
        columns.setdefault(field.strip().lower().replace("-", "_"), []).append(heading)
    names = ("model", "quantities", "sheet", "layout", "decimal", "date_order", "period_step", "encoding", *FLAGGED)
    options = {name: getattr(arguments, name) for name in (*names, "start", "where")} | {"columns": columns}
    if arguments.mapping is None:
        return options
    from lotcp.io.mapping.toml_format import read_mapping

    return options | {"mapping": read_mapping(Path(arguments.mapping))}


def with_previous_mapping(options: dict[str, Any], files: list[str], plan: str) -> dict[str, Any]:
    """Tables are read as they were for that plan, unless it only had a draft and flags ask for another."""
    from lotcp.io.mapping.toml_format import saved_mapping
    from lotcp.io.source import TABLE_SUFFIXES

    are_tables = all(Path(file).is_dir() or file.lower().endswith(TABLE_SUFFIXES) for file in files)
    if "mapping" in options or not are_tables or (saved := saved_mapping(plan)) is None:
        return options
    if saved.start and options["start"] is None:
        raise InputError(f"{plan}: this plan began with --start {saved.start}; say with --start when the new one does")
    if saved.drafted and any(options[name] for name in ("sheet", "layout", "where", "columns")):
        return options
    say(f"The tables are read by the mapping that was saved with {plan}; --mapping gives another.")
    return options | {"mapping": saved}


def _amount_or_share(text: str) -> float | str:
    return text if "%" in text else _amount(text)


def _amount(text: str) -> float:
    try:
        if 0 <= float(text) <= 1e12:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a number from 0 to 1e12, with a decimal point, not {text!r}")
