"""Records side by side: what is best, and who contradicts whom."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from lotcp.racing.records import Instance, Record, Trial
from lotcp.racing.solvers import Limits

CONTRADICTION = 1e-5


@dataclass(frozen=True)
class Contest:
    """The solvers' records on one instance, under the same limits."""

    instance: Instance
    limits: Limits
    records: dict[str, Record]
    best_cost: float | None
    """The least of any checked plan for the instance, and of its published optimum."""
    unsound: dict[str, str] = field(default_factory=dict)
    """By solver: what is wrong with its run."""
    published_cost: float | None = None


class Comparison:
    def __init__(self, done: Sequence[tuple[Trial, Record]], optima: Mapping[str, float] | None = None) -> None:
        self.done, self.solvers = done, list(dict.fromkeys(record.solver for _, record in done))
        costs: dict[Instance, list[float]] = defaultdict(list)
        grouped: dict[tuple[str, Limits, Instance], dict[str, Record]] = defaultdict(dict)
        for trial, record in done:
            known = (record.cost, (optima or {}).get(trial.instance.name))
            costs[trial.instance] += [cost for cost in known if cost is not None]
            grouped[trial.row, trial.limits, trial.instance][record.solver] = record
        self._best = {instance: min(found, default=None) for instance, found in costs.items()}
        self.rows: dict[tuple[str, Limits], list[Contest]] = defaultdict(list)
        for (row, limits, instance), records in grouped.items():
            best = self._best[instance]
            unsound = {name: fault for name, record in records.items() if (fault := _fault(record, best))}
            self.rows[row, limits].append(
                Contest(instance, limits, records, best, unsound, (optima or {}).get(instance.name))
            )

    @property
    def contests(self) -> list[Contest]:
        return [contest for row in self.rows.values() for contest in row]

    def faults(self) -> Iterator[tuple[Trial, str]]:
        """Runs that gave no answer, a plan that fails the check, or a claim that a checked plan refutes."""
        for trial, record in self.done:
            if fault := _fault(record, self._best[trial.instance]):
                yield trial, fault


def _fault(record: Record, best: float | None) -> str | None:
    def shown(value: float) -> str:
        return f"{record.sign * value + 0.0:,.10g}"

    if record.status in ("failed", "rejected"):
        return f"{record.status}: {record.message}"
    if best is None:
        return None
    slack, has = CONTRADICTION * max(abs(best), 1), "costs" if record.sign > 0 else "is worth"
    if record.status == "infeasible":
        return f"says infeasible, but a plan {has} {shown(best)}"
    if record.bound is not None and record.bound > best + slack:
        return f"claims the bound {shown(record.bound)}, but a plan {has} {shown(best)}"
    if record.claimed_cost is not None and record.cost is not None and record.claimed_cost < record.cost - slack:
        return f"claims that its plan {has} {shown(record.claimed_cost)}, but it {has} {shown(record.cost)}"
    return None
