"""The files that a command writes about a plan."""

import argparse
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from lotcp.cli.streams import say
from lotcp.engine.errors import InputError

if TYPE_CHECKING:
    from lotcp.models.problem import Problem
    from lotcp.solving.result import Result


def add_outputs(parser: argparse.ArgumentParser, document: str, has_orders: bool = True) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help=f"print {document} as JSON, and nothing else")
    add("--out", action="append", default=[], metavar="PLAN", help="save as .json, .csv or .xlsx; may be repeated")
    add("--report", metavar="PAGE", help="write a self-contained .html page")
    parser.set_defaults(orders=None, release=None)
    if has_orders:
        add("--orders", metavar="FILE", help="write the lots as one flat .csv or .xlsx of orders, for an ERP")
        add("--release", type=int, metavar="N", help="only the orders that start in the first N periods")
        shown = "print an item's MRP record, pegging and reasons for lateness, or a resource's load; may be repeated"
        add("--show", action="append", default=[], metavar="NAME", help=shown)


def require_outputs(arguments: argparse.Namespace, plans: Iterable[tuple[str | None, str]] = ()) -> None:
    """Before anything is read. `plans` are further inputs, each with what it is."""
    from lotcp.files import require_writable, suffix_of
    from lotcp.io.mapping.toml_format import BESIDE_CSV
    from lotcp.io.plans import orders, saving
    from lotcp.io.source import require_no_input

    if arguments.release is not None and arguments.orders is None:
        raise InputError("--release needs the file to write: add --orders FILE")
    orders.require_periods(arguments.release)
    outputs: list[tuple[str, tuple[str, ...]]] = [(path, saving.SUFFIXES) for path in arguments.out]
    outputs += [(arguments.report, (".html", ".htm")), (arguments.orders, orders.SUFFIXES)]
    if arguments.orders is not None and os.path.realpath(arguments.orders) in map(os.path.realpath, arguments.out):
        raise InputError(f"{arguments.orders}: this is the plan's file too; choose another name for the orders")
    for path, suffixes in (output for output in outputs if output[0] is not None):
        suffix_of(path, suffixes)
        require_no_input(path, arguments.file, "the instance itself")
        for plan, role in plans:
            require_no_input(path, [plan], role)
        for written in (path, path + BESIDE_CSV):
            require_no_input(written, [arguments.mapping], "the mapping")
        require_writable(path)


def require_fit(problem: "Problem", arguments: argparse.Namespace) -> None:
    """Raise now what showing or saving this instance's plan would raise after the solve."""
    from lotcp.io.plans.saving import require_savable
    from lotcp.planner.plant_form import with_lots
    from lotcp.planner.view import require_names

    require_names(problem, getattr(arguments, "show", []))
    for path in arguments.out:
        require_savable(problem, path)
    if arguments.orders is not None:
        with_lots(problem, "ordered")


def save_outputs(problem: "Problem", result: "Result", arguments: argparse.Namespace, title: str = "") -> None:
    from lotcp.io.plans.orders import save_orders
    from lotcp.io.plans.saving import save_mapping_beside, save_plan

    def leave(path: str, cause: str) -> None:
        say(f"{cause}, so {path} is {'left as it was' if os.path.exists(path) else 'not written'}.")

    for path in arguments.out:
        if result.plan is None and not path.lower().endswith(".json"):
            leave(path, "There is no plan")
        else:
            save_plan(problem, result, path)
            say(f"Wrote {path}.")
            if path.lower().endswith(".csv"):
                save_mapping_beside(problem, path)
    if arguments.orders is not None and result.status not in ("optimal", "feasible"):
        leave(arguments.orders, "There is no plan that keeps the rules")
    elif arguments.orders is not None:
        save_orders(problem, result, arguments.orders, periods=arguments.release)
        say(f"Wrote {arguments.orders}.")
    if arguments.report is not None:
        from lotcp.report.page import save_report

        title = title or ", ".join(os.path.basename(os.path.abspath(path)) for path in arguments.file)
        save_report(problem, result, arguments.report, title=title)
        say(f"Wrote {arguments.report}.")
