"""The flags that say how to read an instance."""

import argparse
from typing import Any

from lotcp.engine.errors import InputError
from lotcp.io.options import DATE_ORDERS, DECIMAL_MARKS, FLAGGED, LAYOUTS, PERIOD_STEPS

_NAMED_COLUMNS = ("item", "period", "demand")


def add_input_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what the file lacks").add_argument
    add("--model", metavar="NAME", help="default: the one that the data calls for")
    for field in FLAGGED:
        add(f"--{field.replace('_', '-')}", type=_amount, metavar="AMOUNT")
    add(
        "--quantities",
        choices=("integer", "continuous"),
        help="default: continuous if any demand or lot multiple is fractional",
    )

    add = parser.add_argument_group("how to read a spreadsheet").add_argument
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
    add("--encoding", metavar="NAME", help="default: UTF-8, UTF-16 or Windows-1252, as found")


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
    return {name: getattr(arguments, name) for name in names} | {"columns": columns, "where": arguments.where}


def _amount(text: str) -> float:
    try:
        if 0 <= float(text) <= 1e12:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a number from 0 to 1e12, with a decimal point, not {text!r}")
