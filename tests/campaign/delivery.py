"""Tiny delivery instances, and a route to each of the model's methods."""

import numpy as np

from tests.models.delivery.cases import REGIMES, brute_force, instance

_RULES = ("deadline-rule", "algorithm-2", "wstp", "wsmp", "wsmc", "wspl")

# Algorithm 1 and the position MIP refuse some instances by name, and `paper` runs both wherever they apply.
ROUTES: dict[str, dict] = {
    **{engine: {"engine": engine} for engine in ("auto", "cp", "mip", "cpsat", "paper")},
    **{rule: {"engine": "paper", "method": rule} for rule in _RULES},
    "auto, HiGHS at once": {"engine": "auto", "without": ["annealing", "tree search"]},
    "cp, no prices": {"engine": "cp", "without": ["time prices", "deadline rule"]},
    "cp, no path bound": {"engine": "cp", "without": ["path relaxation", "annealing"]},
    **{f"{engine}, coarse": {"engine": engine, "without": ["fine grids"]} for engine in ("cp", "mip", "cpsat")},
}
HEURISTIC: set[str] = set(_RULES)


def draw(rng: np.random.Generator) -> dict:
    machines = int(rng.choice([1, 1, 2, 2, 3]))
    orders = int(rng.integers(2, 7 - machines))
    output = rng.choice([1, 3, 7.5, 0.3, 341_110, 1e9 / 3], machines)
    days = rng.integers(0, 13, (orders, machines)) / rng.choice([3, 4, 6]) * (rng.random((orders, machines)) < 0.85)
    exact = days * output
    quantities = [
        exact,
        exact.round(int(rng.integers(2, 9))),
        np.nextafter(exact, exact * rng.integers(0, 3, exact.shape)),
        np.maximum(exact.round() + rng.integers(-1, 2, exact.shape), 0) * (exact > 0),
        exact * rng.uniform(0.8, 1.1, exact.shape),
    ][rng.integers(5)]
    finish = np.ceil((quantities / output).cumsum(axis=0).max(axis=1) - 1e-6)
    deadlines = (finish + 1 + rng.integers(0, rng.choice([2, 4, 9]), orders)).astype(int)
    length = int(rng.integers(2, deadlines.max() + 3))
    tariff = [
        np.arange(length, 0, -1.0),
        1 + 20 / np.arange(1, length + 1),
        np.sort(rng.integers(0, 21, length))[::-1],
        rng.uniform(0, 20, length).round(2),
    ][rng.integers(4)] * 10.0 ** rng.integers(-6, 7)
    if rng.random() < 0.1:
        tariff = 10 ** rng.uniform(-6, 7, length)
    mixed, shipping = rng.permutation(orders), REGIMES[rng.integers(3)]
    return instance(quantities[mixed].tolist(), deadlines[mixed].tolist(), tariff.tolist(), output.tolist(), shipping)


def optimum(data: dict) -> float:
    return float(brute_force(data))
