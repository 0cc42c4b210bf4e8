"""Price a plan, perhaps edited by hand, and list the rules that it breaks."""

import argparse
import json

from lotcp.cli.input_options import add_input_options, add_plan_options, input_options
from lotcp.cli.outputs import add_outputs, require_fit, require_outputs, save_outputs
from lotcp.cli.streams import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INSTANCE [INSTANCE ...] PLAN [options]"
    parser.add_argument(
        "file", nargs="+", metavar="INSTANCE", help="the instance, with the flags that it was solved with"
    )
    parser.add_argument("plan", metavar="PLAN", help="the plan: JSON, CSV or xlsx")
    add_outputs(parser, "the outcome")
    add_plan_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from lotcp.cli.printing import print_about, print_facts
    from lotcp.io.plans.checked import CheckedResult
    from lotcp.io.plans.reading import check, read_plan
    from lotcp.io.reading import read
    from lotcp.planner.formats import money_format
    from lotcp.planner.view import PlannerView
    from lotcp.report.wording import cost_line

    require_outputs(arguments, [(arguments.plan, "the plan that is checked")])
    problem = read(arguments.file, **input_options(arguments))
    require_fit(problem, arguments)
    plan = read_plan(problem, arguments.plan, decimal=arguments.plan_decimal)
    outcome = check(problem, plan)
    result = CheckedResult.of(problem, plan, outcome)
    save_outputs(problem, result, arguments)
    if arguments.json:
        print(json.dumps(outcome.to_dict()))
    else:
        money = money_format(outcome.cost)
        if arguments.show:
            print_about(PlannerView(problem, result), arguments.show)
        status = "feasible: the plan keeps every rule" if outcome.feasible else "broken: the plan breaks these rules"
        print_facts([("Cost", cost_line(outcome.cost, outcome.cost_split, money)), ("Status", status)])
        for rule in outcome.broken:
            print(f"  - {printable(rule)}")
    return 0 if outcome.feasible else 1
