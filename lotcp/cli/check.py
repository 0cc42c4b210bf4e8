"""Price a plan, perhaps edited by hand, and list the rules that it breaks."""

import argparse
import json

from lotcp.cli.input_options import add_input_options, add_plan_options, input_options
from lotcp.cli.streams import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INSTANCE [INSTANCE ...] PLAN [options]"
    parser.add_argument(
        "file", nargs="+", metavar="INSTANCE", help="the instance, with the flags that it was solved with"
    )
    parser.add_argument("plan", metavar="PLAN", help="the plan: JSON, CSV or xlsx")
    parser.add_argument("--json", action="store_true", help="print the outcome as JSON, and nothing else")
    add_plan_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from lotcp.cli.printing import cost_line, print_facts
    from lotcp.io.plans.reading import check, read_plan
    from lotcp.io.reading import read

    problem = read(arguments.file, **input_options(arguments))
    outcome = check(problem, read_plan(problem, arguments.plan, decimal=arguments.plan_decimal))
    if arguments.json:
        print(json.dumps(outcome.to_dict()))
    else:
        status = "feasible: the plan keeps every rule" if outcome.feasible else "broken: the plan breaks these rules"
        print_facts([("Cost", cost_line(outcome.cost, outcome.cost_split)), ("Status", status)])
        for rule in outcome.broken:
            print(f"  - {printable(rule)}")
    return 0 if outcome.feasible else 1
