"""Solve changed copies of an instance together, and compare their cost, service and load."""

import argparse
import json
import os

from lotcp.cli.input_options import add_input_options, input_options
from lotcp.cli.outputs import add_outputs, require_fit, require_outputs, save_outputs
from lotcp.cli.search_options import add_search_options, search_options
from lotcp.cli.streams import say, stdout_on_stderr


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s BASE [OTHER ...] [--change TEXT ...] [options]"
    parser.add_argument(
        "file", nargs="+", metavar="BASE OTHER", help="each instance is one file, or a folder of tables"
    )
    examples = "'capacity ASSY +8', 'demand +10%%', 'delay SUPPLIER 2'; each is a scenario, and semicolons join several"
    parser.add_argument("--change", action="append", default=[], metavar="TEXT", help=f"of the base, as {examples}")
    add_outputs(parser, "a list of results, the base's first", has_orders=False)
    add_search_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from lotcp.cli.printing import print_table
    from lotcp.cli.progress import live_progress
    from lotcp.io.notes import WARNING
    from lotcp.io.plans.saving import result_document
    from lotcp.io.reading import read
    from lotcp.replanning.what_if import Scenario, compared

    options = search_options(arguments)
    require_outputs(arguments)
    with stdout_on_stderr():
        problems = [read(path, **input_options(arguments)) for path in arguments.file]
        require_fit(problems[0], arguments)
        names = [os.path.basename(os.path.abspath(path)) for path in arguments.file]
        names = names if len(set(names)) == len(names) else arguments.file
        named: list[tuple[str, Scenario]] = [*zip(names, problems, strict=True)]
        named += [(text, text) for text in arguments.change]
        with live_progress(len(named) * arguments.time_limit) as on_progress:
            results = compared(named, **options, on_progress=on_progress)
    try:
        save_outputs(problems[0], results[0], arguments, names[0])
    finally:
        if arguments.json:
            print(json.dumps([json.loads(result_document(result.problem, result)) for result in results]))
        else:
            print_table(results[0].comparison)
    for result in results[1:]:
        for notice in (
            notice for notice in result.notices if notice not in results[0].notices and notice.startswith(WARNING)
        ):
            say(f"{result.name}: {notice}")
    return 0 if any(result.plan is not None for result in results) else 1
