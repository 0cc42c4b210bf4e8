"""Tiny plants. They have no solver of their own, so the routes are those through the general one."""

import numpy as np

from tests.campaign import routes
from tests.models.plant.cases import optimum, tiny, with_lines, with_process, with_reserved_demand

__all__ = ["HEURISTIC", "ROUTES", "draw", "optimum"]

ROUTES = routes.ROUTES | {"mrp": {"engine": "paper", "method": "mrp"}}
HEURISTIC = routes.HEURISTIC | {"mrp"}


def draw(rng: np.random.Generator) -> dict:
    seed = int(rng.integers(2**31))
    return (tiny, with_process, with_lines, tiny, with_reserved_demand)[seed % 5](seed)
