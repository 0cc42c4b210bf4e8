"""HiGHS."""

import math

from experiments.peers.form import Form, Search
from experiments.solvers import Limits
from lotcp.solving.backends.highs_mip import run_highs
from lotcp.solving.backends.program import Request

AS_SHIPPED = {"presolve": "choose", "presolve_rule_off": 0}
"""lotcp's own engines switch off presolve rules that can lose the optimum. The peer keeps the speed that they give."""


def solve(form: Form, limits: Limits) -> Search:
    request = Request(
        form.program, limits.seconds, limits.gap, 0, limits.threads, node_limit=limits.nodes, settings=AS_SHIPPED
    )
    search = Search()
    outcome = run_highs(
        request, lambda _, cost: search.note(cost=cost), lambda bound: search.note(bound=bound), lambda: False
    )
    search.stop()
    search.values = outcome.values
    search.conclude(outcome.bound, outcome.bound == math.inf, outcome.nodes)
    return search
