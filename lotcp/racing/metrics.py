"""The figures by which solvers are ranked. Costs and bounds are those of a minimisation."""

import math
from collections.abc import Callable, Iterable
from statistics import fmean

from lotcp.racing.comparison import Comparison, Contest
from lotcp.racing.records import Record

COST, BOUND = 1, 2
"""Places in a step of a record's history."""

Measure = Callable[[Record, Contest], float | None]


def distance(value: float | None, best: float | None) -> float:
    """From 0 to 1, and 1 without a value. Berthold, "Measuring the impact of primal heuristics"."""
    if value is None or best is None or not math.isfinite(value) or value * best < 0:
        return 1.0
    return abs(value - best) / max(abs(value), abs(best)) if abs(value - best) > 1e-9 else 0.0


def integral(record: Record, contest: Contest, side: int) -> float:
    """Of the distance of the cost, or of the bound, from the best plan known, in seconds up to the time limit."""
    if record.status == "infeasible" and contest.best_cost is None:
        return min(record.seconds or 0.0, record.time_limit)
    total, before, level = 0.0, 0.0, 1.0
    for step in record.history:
        now = min(max(step[0], before), record.time_limit)
        total, before = total + level * (now - before), now
        level = level if step[side] is None else distance(step[side], contest.best_cost)
    return total + level * (record.time_limit - before)


def primal_integral(record: Record, contest: Contest) -> float:
    return integral(record, contest, COST)


def dual_integral(record: Record, contest: Contest) -> float:
    return integral(record, contest, BOUND)


def time_to_proof(record: Record, contest: Contest) -> float | None:
    return record.seconds if record.is_solved and record.solver not in contest.unsound else None


def excess(record: Record, contest: Contest) -> float | None:
    """How much worse its plan is than the best known, as a share of that."""
    if record.cost is None or contest.best_cost is None:
        return None
    return max(record.cost - contest.best_cost, 0.0) / (abs(contest.best_cost) or 1.0)


def shifted_geometric_mean(values: Iterable[float], shift: float) -> float:
    logarithms = [math.log(value + shift) for value in values]
    return math.exp(fmean(logarithms)) - shift if logarithms else math.nan


def profile(comparison: Comparison, solver: str, measure: Measure) -> list[float]:
    """The solver's measure over the best solver's, on each instance that it ran; infinite where it has none.

    Dolan and Moré, "Benchmarking optimization software with performance profiles".
    """
    ratios = []
    for contest in comparison.contests:
        if solver in contest.records:
            found = {name: measure(record, contest) for name, record in contest.records.items()}
            values = {name: max(value, 1e-6) for name, value in found.items() if value is not None}
            ratios.append(values[solver] / min(values.values()) if solver in values else math.inf)
    return sorted(ratios)
