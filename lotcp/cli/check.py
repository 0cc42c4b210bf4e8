"""Price a plan, perhaps edited by hand, and list the rules that it breaks."""

import argparse
import json

from lotcp.cli.input_options import add_input_options, add_plan_options, input_options
from lotcp.cli.streams import printable

SHOW_HELP = "print an item's MRP record and pegging, or a resource's load; may be repeated"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INSTANCE [INSTANCE ...] PLAN [options]"
    parser.add_argument(
        "file", nargs="+", metavar="INSTANCE", help="the instance, with the flags that it was solved with"
    )
    parser.add_argument("plan", metavar="PLAN", help="the plan: JSON, CSV or xlsx")
    parser.add_argument("--json", action="store_true", help="print the outcome as JSON, and nothing else")
    parser.add_argument("--show", action="append", default=[], metavar="NAME", help=SHOW_HELP)
    add_plan_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from lotcp.cli.printing import print_about, print_facts
    from lotcp.io.plans.reading import check, read_plan
    from lotcp.io.reading import read
    from lotcp.planner.formats import money_format
    from lotcp.planner.view import figures_of, require_names
    from lotcp.report.wording import cost_line

    problem = read(arguments.file, **input_options(arguments))
    require_names(problem, arguments.show)
    plan = read_plan(problem, arguments.plan, decimal=arguments.plan_decimal)
    outcome = check(problem, plan)
    if arguments.json:
        print(json.dumps(outcome.to_dict()))
    else:
        money = money_format(outcome.cost)
        if arguments.show and (figures := figures_of(problem, plan)):
            print_about(figures, arguments.show, money)
        status = "feasible: the plan keeps every rule" if outcome.feasible else "broken: the plan breaks these rules"
        print_facts([("Cost", cost_line(outcome.cost, outcome.cost_split, money)), ("Status", status)])
        for rule in outcome.broken:
            print(f"  - {printable(rule)}")
    return 0 if outcome.feasible else 1
