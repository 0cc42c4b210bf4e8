"""Ways through the general solver. Each is keywords of `lotcp.solve`, and constants to patch so that a method runs."""

AT_ONCE = {"lotcp.solving.strategy.HEAD_START": -1.0, "lotcp.solving.strategy.LONG_START": -1.0}
UNPRICED = {"lotcp.solving.strategy.MOST_SIMPLEX_ROWS": -1}
FIRST_ORDER = UNPRICED | {
    "lotcp.solving.strategy.MOST_LP_ROWS": 0,
    "lotcp.solving.structure.decomposition.linking.MOST_PLAIN_GATES": 0,
}
MANY_ITEMS = {"lotcp.solving.strategy.MANY_ITEMS": 1, "lotcp.solving.strategy.MOST_LP_ROWS": 0}
NO_TWO_LEVELS = {"lotcp.solving.strategy.solve_two_level": lambda task, **_: None}
ACROSS_LEVELS = NO_TWO_LEVELS | {"lotcp.solving.primal.local_search.levels.search.LEAST_CELLS": 0}
ALWAYS_BRANCHING = {
    "lotcp.solving.primal.local_search.levels.turns.NARROW_GAP": 1e9,
    "lotcp.solving.primal.local_search.levels.turns.LEAST_WORK": 2e4,
}
STAGE_BY_STAGE = {
    "lotcp.solving.strategy._suits_relax_and_fix": lambda portfolio: True,
    "lotcp.solving.primal.construction.relax_and_fix.LEAST_GAP": -1.0,
}
ON_LOTS = {
    "lotcp.solving.strategy.LEAST_ANNEALED_CELLS": 0,
    "lotcp.solving.primal.local_search.lots.search.WAIT": -1.0,
    "lotcp.solving.primal.local_search.lots.search.LEAST_GAP": -1.0,
    "lotcp.solving.primal.local_search.lots.search.TRIAL_ROUNDS": 10,
    "lotcp.solving.primal.local_search.lots.search.ROUNDS": 10,
}

ROUTES = {
    "auto": ({}, {}),
    "cp": ({"engine": "cp"}, {}),
    "coupling": ({"engine": "cp"}, NO_TWO_LEVELS),
    "hand-over to HiGHS": ({}, AT_ONCE | NO_TWO_LEVELS),
    "hand-over in aggregate": ({}, AT_ONCE | NO_TWO_LEVELS | FIRST_ORDER),
    "first order": ({"engine": "cp"}, FIRST_ORDER | NO_TWO_LEVELS),
    "first order with HiGHS": ({}, FIRST_ORDER | NO_TWO_LEVELS),
    "linear relaxation with HiGHS": ({}, UNPRICED | NO_TWO_LEVELS),
    "relax and fix": ({}, UNPRICED | NO_TWO_LEVELS | STAGE_BY_STAGE),
    "lot annealing": ({"engine": "cp"}, UNPRICED | NO_TWO_LEVELS | ON_LOTS),
    "linear relaxation": ({"engine": "cp", "without": ["coupling"]}, {}),
    "item subsets": ({"engine": "cp"}, NO_TWO_LEVELS | MANY_ITEMS),
    "several levels": ({}, ACROSS_LEVELS),
    "branching on supply paths": ({"engine": "cp"}, ACROSS_LEVELS | ALWAYS_BRANCHING),
    "mip": ({"engine": "mip"}, {}),
    "facility location": ({"engine": "mip", "method": "facility-location"}, {}),
    "cpsat": ({"engine": "cpsat"}, {}),
    "chronological": ({"engine": "cp", "method": "chronological"}, {}),
    "paper": ({"engine": "paper"}, {}),
}

HEURISTIC = {"first order", "first order with HiGHS", "chronological", "paper", "cpsat", "item subsets"}
"""Exact in the end, but not expected to finish within the campaign's node limit."""
