"""Ways through the general solver. Each is keywords of `lotcp.solve`, and constants to patch so that a method runs."""

AT_ONCE = {"lotcp.solving.strategy.HEAD_START": -1.0, "lotcp.solving.strategy.LONG_START": -1.0}
UNPRICED = {"lotcp.solving.strategy.MOST_PRICED_ROWS": 0}
NO_TWO_LEVELS = {"lotcp.solving.strategy.solve_two_level": lambda task, **_: None}

ROUTES = {
    "auto": ({}, {}),
    "cp": ({"engine": "cp"}, {}),
    "coupling": ({"engine": "cp"}, NO_TWO_LEVELS),
    "hand-over to HiGHS": ({}, AT_ONCE | NO_TWO_LEVELS),
    "hand-over in aggregate": ({}, AT_ONCE | NO_TWO_LEVELS | {"lotcp.solving.strategy.MOST_SETUP_PAIRS": 0}),
    "HiGHS leads": ({}, UNPRICED | NO_TWO_LEVELS),
    "linear relaxation": ({"engine": "cp", "without": ["coupling"]}, {}),
    "item subsets": ({"engine": "cp"}, NO_TWO_LEVELS | {"lotcp.solving.strategy.SUBSET_ITEMS": 1}),
    "mip": ({"engine": "mip"}, {}),
    "facility location": ({"engine": "mip", "method": "facility-location"}, {}),
    "cpsat": ({"engine": "cpsat"}, {}),
    "chronological": ({"engine": "cp", "method": "chronological"}, {}),
    "paper": ({"engine": "paper"}, {}),
}

HEURISTIC = {"chronological", "paper", "cpsat", "item subsets"}
"""Exact in the end, but not expected to finish within the campaign's node limit."""
