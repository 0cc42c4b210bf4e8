"""The records of one suite side by side: what is best, and who contradicts whom."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from experiments.records import Record
from experiments.solvers import Limits
from experiments.suites import Instance, Suite, Trial
from lotcp.report.wording import amount

CONTRADICTION = 1e-5


@dataclass(frozen=True)
class Contest:
    """The solvers' records on one instance, under the same limits."""

    instance: Instance
    limits: Limits
    records: dict[str, Record]
    best_cost: float | None
    """The least of any checked plan in the suite, and of the published optimum."""


class Comparison:
    def __init__(self, suite: Suite, done: Sequence[tuple[Trial, Record]]) -> None:
        self.suite, self.done = suite, done
        self.solvers = list(dict.fromkeys(record.solver for _, record in done))
        costs: dict[Instance, list[float]] = defaultdict(list)
        grouped: dict[tuple[str, Limits, Instance], dict[str, Record]] = defaultdict(dict)
        for trial, record in done:
            known = (record.cost, suite.optima.get(trial.instance.name))
            costs[trial.instance] += [cost for cost in known if cost is not None]
            grouped[trial.row, trial.limits, trial.instance][record.solver] = record
        self._best = {instance: min(found, default=None) for instance, found in costs.items()}
        self.rows: dict[tuple[str, Limits], list[Contest]] = defaultdict(list)
        for (row, limits, instance), records in grouped.items():
            self.rows[row, limits].append(Contest(instance, limits, records, self._best[instance]))

    @property
    def contests(self) -> list[Contest]:
        return [contest for row in self.rows.values() for contest in row]

    def faults(self) -> Iterator[tuple[Trial, str]]:
        """Runs that gave no answer, a plan that fails the check, or a claim that a checked plan refutes."""
        for trial, record in self.done:
            best = self._best[trial.instance]
            if record.status in ("failed", "rejected"):
                yield trial, f"{record.status}: {record.message}"
            elif best is not None and record.status == "infeasible":
                yield trial, f"says infeasible, but a plan costs {amount(best)}"
            elif best is not None and record.bound is not None and record.bound > best + CONTRADICTION * max(best, 1):
                yield trial, f"claims the bound {amount(record.bound)}, but a plan costs {amount(best)}"
