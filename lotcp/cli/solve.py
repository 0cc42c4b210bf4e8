"""Find the cheapest plan for an instance."""

import argparse
import sys
from typing import TYPE_CHECKING, Any

from lotcp.cli.input_options import add_input_options, add_plan_options, input_options, with_previous_mapping
from lotcp.cli.outputs import add_outputs, require_fit, require_outputs, save_outputs
from lotcp.cli.search_options import add_search_options, search_options
from lotcp.cli.streams import say, stdout_on_stderr
from lotcp.engine.errors import InputError

if TYPE_CHECKING:
    from lotcp.models.problem import Problem
    from lotcp.solving.result import Plan, Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [FILE ...] [options]"
    parser.add_argument(
        "file",
        nargs="+",
        metavar="FILE",
        help="the instance: JSON, CSV, TSV, a workbook, or several files or a folder of tables",
    )
    add_outputs(parser, "the result")
    add_search_options(parser)
    resuming = parser.add_argument_group("resuming")
    resuming.add_argument("--warm-start", metavar="PLAN", help="start from a saved plan")
    add_plan_options(resuming)
    add = parser.add_argument_group("replanning").add_argument
    add("--previous", metavar="PLAN", help="an earlier run's saved plan: start from it, and list what changes")
    add("--freeze", type=int, metavar="N", help="keep its lots in the first N periods (default: 0)")
    add("--thaw", nargs="+", action="extend", metavar="ITEM", help="leave these items unfrozen")
    add("--shift", type=int, metavar="N", help="the periods gone by since then (default: as the labels say)")
    lot = ("ITEM[/ROUTE]", "PERIOD", "QUANTITY")
    add("--pin", nargs=3, action="append", default=[], metavar=lot, help="fix this lot, and plan around it")
    add("--pins", action="append", default=[], metavar="FILE", help="fix the lots marked or edited in a saved workbook")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from lotcp.cli.progress import live_progress
    from lotcp.io.reading import read

    options = search_options(arguments)
    pins = [(path, "the file of pins, which a second try would need") for path in arguments.pins]
    require_outputs(arguments, [(arguments.previous, "the previous plan, which a second try would need"), *pins])
    _require_replanning(arguments)
    with stdout_on_stderr():
        reading = input_options(arguments)
        if arguments.previous is not None:
            reading = with_previous_mapping(reading, arguments.file, arguments.previous)
        problem = read(arguments.file, **reading)
        require_fit(problem, arguments)
        start = _warm_start(problem, arguments) if arguments.warm_start is not None else None
        with live_progress(arguments.time_limit) as on_progress:
            result = _solve(problem, arguments, **options, warm_start=start, on_progress=on_progress)
    # The files come first, so that a closed pipe cannot lose them; and a full disk must not lose the plan.
    try:
        save_outputs(problem, result, arguments)
    finally:
        _print(problem, result, arguments)
    return 1 if result.plan is None else 0


def _solve(problem: "Problem", arguments: argparse.Namespace, **options: Any) -> "Result":
    if arguments.previous is None and not (arguments.pin or arguments.pins):
        from lotcp.api import solve

        return solve(problem, **options)
    from lotcp.replanning.replan import replan

    pins = [*arguments.pins, *((item, period, _quantity(text)) for item, period, text in arguments.pin)]
    options |= {"freeze": arguments.freeze or 0, "shift": arguments.shift, "decimal": arguments.plan_decimal}
    return replan(problem, arguments.previous, pins=pins, thaw=arguments.thaw or (), **options)


def _quantity(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--pin: the quantity must be a number, with a decimal point, not {text!r:.40}") from None


def _require_replanning(arguments: argparse.Namespace) -> None:
    if arguments.previous is None:
        for flag in ("freeze", "thaw", "shift"):
            if getattr(arguments, flag) is not None:
                raise InputError(f"--{flag} needs the earlier plan: add --previous PLAN")
        return
    if arguments.warm_start is not None:
        raise InputError("--previous gives the plan to start from, so leave out --warm-start")


def _warm_start(problem: "Problem", arguments: argparse.Namespace) -> "Plan | None":
    from lotcp.io.plans.reading import check, read_plan
    from lotcp.io.source import require_no_input

    plan = read_plan(problem, arguments.warm_start, decimal=arguments.plan_decimal)
    broken = check(problem, plan).broken
    for path in filter(None, [arguments.orders, *arguments.out * bool(arguments.pin or arguments.pins)]):
        require_no_input(path, [arguments.warm_start], "the warm start")
    if broken:
        for path in arguments.out:  # a warm start that is used gives way only to a plan that is as good
            require_no_input(path, [arguments.warm_start], f"the warm start, which breaks a rule ({broken[0]})")
        say(f"The warm start is not used, since it breaks a rule: {broken[0]}. `lotcp check` lists them all.")
    return None if broken else plan


def _print(problem: "Problem", result: "Result", arguments: argparse.Namespace) -> None:
    if arguments.json:
        from lotcp.io.plans.saving import result_document

        sys.stdout.write(result_document(problem, result))
        return
    from lotcp.cli.printing import print_facts, print_result
    from lotcp.replanning.result import ReplanResult

    print_result(problem, result, arguments.show)
    if isinstance(result, ReplanResult):
        print_facts(result.facts())
