"""Ways through the general solver. Each is keywords of `lotcp.solve`, whose switches make a method run."""

from lotcp.solving.strategy import GENERAL

METHODS = {method.name for method in GENERAL}
RELAXATIONS = ("column generation", "Lagrangian relaxation", "linear relaxation")
FIRST_ORDER = ["cost sharing", "column generation", "linear relaxation"]
UNPRICED = ["cost sharing", "column generation", "Lagrangian relaxation"]


def only(*names, **keywords):
    """Without the search, the methods for special structures run even on tiny models."""
    return {"without": sorted(METHODS - set(names)), **keywords}


ROUTES = {
    "auto": {},
    "cp": {"engine": "cp"},
    "column generation": {"engine": "cp", "without": ["cost sharing"]},
    "HiGHS after the root": only("HiGHS", "column generation", "linear relaxation", "diving"),
    "HiGHS after first order": only("HiGHS", "Lagrangian relaxation", "item dive"),
    "first order": {"engine": "cp", "without": FIRST_ORDER},
    "first order with HiGHS": {"without": FIRST_ORDER},
    "linear relaxation with HiGHS": {"without": UNPRICED},
    "linear relaxation": {"engine": "cp", "without": ["coupling"]},
    "heuristics": {"without": ["search", "cost sharing", "HiGHS"], "work_limit": 0.1},
    "several levels": only("annealing across levels", "supply paths", work_limit=0.1),
    "cutting planes": only("cutting planes", "LP dive", "dual reoptimisation", "first plan", work_limit=0.03),
    "strong branching": only("cutting planes", "strong branching", "first plan", "lot for lot", work_limit=0.1),
    "HiGHS on our cuts": only("cutting planes", "HiGHS"),
    "mip": {"engine": "mip"},
    "facility location": {"engine": "mip", "method": "facility-location"},
    "cpsat": {"engine": "cpsat"},
    "chronological": {"engine": "cp", "method": "chronological"},
    "paper": {"engine": "paper"},
}

HEURISTIC = {"first order", "first order with HiGHS", "chronological", "paper", "cpsat", "heuristics", "several levels"}
HEURISTIC |= {
    "HiGHS after the root",
    "HiGHS after first order",
    "cutting planes",
    "HiGHS on our cuts",
    "strong branching",
}
"""Not expected to finish a proof within the campaign's limits."""
