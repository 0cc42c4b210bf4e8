"""The kit at a quick budget. LOTCP_EXAMPLES=5000 gives a long run, and LOTCP_SEED other cases."""

import os

from hypothesis import seed, settings

from lotcp.modelling.model import flatten
from lotcp.testing import PropagatorFault, check_propagator

EXAMPLES = int(os.environ.get("LOTCP_EXAMPLES", 30))
SEED = int(os.environ.get("LOTCP_SEED", 0))

QUANTITIES = ("production", "inventory", "backlog", "setup")
NO_LOT_RULES = ("min_lot", "lot_multiple", "fractional")


def check(make, cases=None, **claims):
    try:
        check_propagator(make, cases, examples=EXAMPLES, seed=SEED, **claims)
    except PropagatorFault as fault:
        # A run on fewer cases, as in plain Python, may meet none in which a filter acts.
        if EXAMPLES >= 30 or "nothing was tested" not in str(fault):
            raise


def budgeted(test):
    return seed(SEED)(settings(max_examples=EXAMPLES, derandomize=False)(test))


def flat_of(instance):
    return flatten(instance.model)


def uncapacitated(item):
    """With no closing stock either, so that the item has a best plan at any prices."""
    return item | {"max_production": None, "max_inventory": [None] * (len(item["demand"]) - 1) + [0]}
