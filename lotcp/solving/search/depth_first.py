"""Depth-first search on the filters of LOTSIZING alone, with no relaxation of the linking constraints."""

import numpy as np

from lotcp.engine.branching import BranchingRule, first_of, in_order
from lotcp.engine.run import Run
from lotcp.engine.scheduler import Steps
from lotcp.engine.search import Search
from lotcp.engine.space import Space
from lotcp.modelling.spaces import cost_propagators, defining_propagators
from lotcp.propagators.dynamic.dynamic_programme import DynamicProgramme
from lotcp.solving.presolve.costs import with_prices_as_rates
from lotcp.solving.search.completion import Completion
from lotcp.solving.search.separable import following
from lotcp.solving.task import Task

NODES_PER_REPORT = 200


def search_depth_first(task: Task) -> Steps:
    options = task.run.options
    without = options.without | ({"dynamic_programme"} if options.engine == "paper" else set())
    # A watcher knows the cost variables as the model defines them.
    flat = task.flat if task.run.watcher else with_prices_as_rates(task.flat)
    propagators = defining_propagators(flat, without) + cost_propagators(flat, without)
    rules: list[BranchingRule] = [*flat.rules, in_order(flat.branch_first)]
    if options.engine != "paper" and options.method != "chronological":
        rules += [following(each, flat) for each in propagators if isinstance(each, DynamicProgramme)]
    rules += [
        in_order(flat.setups[np.argsort(flat.setup_periods, kind="stable")]),
        Completion(flat, task.incumbent, "search"),
    ]
    space = Space(flat.domains(), propagators, task.run.should_stop, task.run.watcher)
    search = Search(space, first_of(*rules), flat.objective_variable, lambda: task.incumbent.proof_cutoff)
    while not search.finished:
        nodes = search.nodes
        advance(search, task.run, NODES_PER_REPORT if search.nodes else 1, pause=False)
        task.run.prove(search.bound, "search")
        yield (search.nodes - nodes) * (60 + len(flat.lows) / 10)


def advance(search: Search, run: Run, nodes: float, pause: bool = True) -> None:
    """Visit up to this many nodes, within the run's limits, and count them."""
    if run.options.node_limit is not None:
        nodes = min(nodes, run.options.node_limit - run.statistics["nodes"])
    before = search.nodes, search.failures, search.space.propagations
    search.advance(run.should_stop, nodes, pause)
    run.count("nodes", search.nodes - before[0])
    run.count("failures", search.failures - before[1])
    run.count("propagations", search.space.propagations - before[2])
