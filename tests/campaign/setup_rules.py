"""Rows on one item's setups, which the reference takes as rows and lotcp as an automaton or as a propagator."""

import numpy as np

import lotcp


def draw(rng, spec):
    """Windows of any width, with weights of either sign."""
    for index, item in enumerate(spec["items"]):
        periods, way = len(item["demand"]), str(rng.choice(["regular", "regular", "propagator"]))
        weights = rng.choice([1, 1, 1, -1, 2], rng.integers(1, periods + 1)).tolist()
        side = int(rng.integers(min(sum(weights), 1), max(sum(weights), 1) + 1))
        for start in range(periods - len(weights) + 1):
            terms = [("setup", index, start + at, weight) for at, weight in enumerate(weights)]
            spec["rows"].append({"terms": terms, "sense": "<=", "side": side, "by": way})


def post(model, rows, setups):
    for index, sequence in enumerate(setups):
        if own := [row for row in rows if row["terms"][0][1] == index]:
            weights, side = np.array([weight for *_, weight in own[0]["terms"]]), own[0]["side"]
            if own[0]["by"] == "regular":
                model.regular(sequence, _window(weights, side), ())
            else:
                copies = model.booleans(len(sequence))
                model.add(copies == sequence, _Windows(getattr(sequence, "indices", copies.indices), weights, side))


def _window(weights, side):
    def step(last, value):
        seen = (*last, value)
        return seen if len(seen) < len(weights) else seen[1:] if weights @ seen <= side else None

    return step


class _Windows(lotcp.Propagator):
    def __init__(self, setups, weights, side):
        super().__init__(setups)
        self.windows = np.lib.stride_tricks.sliding_window_view(setups, len(weights))
        self.weights, self.side = weights, side

    def propagate(self, domains):
        least = np.where(self.weights > 0, domains.low(self.windows), domains.high(self.windows))
        if (least @ self.weights > self.side).any():
            raise lotcp.Conflict
