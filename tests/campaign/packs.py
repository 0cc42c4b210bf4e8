"""Lots of whole packs that often reach their limit, where round-off could lose a branch of our own search."""

import numpy as np

from tests.campaign import routes
from tests.campaign.untidy import Untidy

# Heuristics would often find the plan that a lost branch holds, and so hide the loss.
ROUTES = {name: routes.ROUTES[name] for name in ("cp", "chronological", "paper")} | {
    "tree alone": routes.only("search", *routes.RELAXATIONS),
    "tree on LPs alone": routes.only("search", "linear relaxation"),
}
HEURISTIC = routes.HEURISTIC | {"tree alone", "tree on LPs alone"}


class InPacks(Untidy):
    def __init__(self, rng):
        super().__init__(rng)
        self.integer, self.unit, self.decimals = False, 1.0, 3
        self.richness = min(self.richness, 0.12)

    def whole_packs(self):
        """Of a size at which one pack more than the last but one overshoots the limit by a hair."""
        packs = int(self.rng.integers(3, 8))
        sizes = np.round(self.rng.uniform(5, 9, 30) / packs, 3)
        limits = np.round(packs * sizes, 3)
        at = ((packs - 1) * sizes + sizes > np.maximum(packs * sizes, limits)).argmax()
        return {"lot_multiple": sizes.item(at), "max_production": limits.item(at)}
