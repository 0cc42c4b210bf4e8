"""What a replan returns."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from lotcp.models.views import Cell, Table
from lotcp.replanning.changes import Change
from lotcp.replanning.shortages import Shortage
from lotcp.solving.result import Result


@dataclass(frozen=True, kw_only=True)
class ReplanResult(Result):
    """Its status, bound and gap are those of the problem in which the frozen lots are fixed."""

    shift: int
    frozen_periods: tuple[str, ...]
    thawed: tuple[str, ...]
    changes: tuple[Change, ...] = field(repr=False)
    shortages: tuple[Shortage, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        replan = {
            "shift": self.shift,
            "frozen_periods": list(self.frozen_periods),
            "thawed": list(self.thawed),
            "changes": [change._asdict() for change in self.changes],
            "shortages": [shortage._asdict() for shortage in self.shortages],
        }
        return super().to_dict() | {"replan": replan}


def span_in_words(periods: tuple[str, ...]) -> str:
    return f"period {periods[0]}" if len(periods) == 1 else f"periods {periods[0]} to {periods[-1]}"


def replan_tables(result: Result) -> list[Table]:
    """Those that have rows. Any other result has none."""
    if not isinstance(result, ReplanResult):
        return []
    has_routes = any(change.route for change in result.changes)
    changes: list[list[Cell]] = [
        [item, *[route] * has_routes, period, f"{kind}, from {origin}" if origin else kind, before, after]
        for item, route, period, kind, before, after, origin in result.changes
    ]
    tables = [
        Table("Changes", ["Item", *["Route"] * has_routes, "Period", "Change", "Before", "Now"], changes, len(changes)),
        Table(
            "Not covered by frozen lots",
            ["Item", "Period", "Lack", "Quantity", "Frozen"],
            result.shortages,
            len(result.shortages),
        ),
    ]
    return [table for table in tables if table.length]


def replan_facts(result: Result) -> list[tuple[str, str]]:
    """Labelled lines to go under the status."""
    if not isinstance(result, ReplanResult):
        return []
    facts = []
    if result.frozen_periods:
        meaning = "the status and the bound are for plans that keep their lots"
        thawed = f", but for {len(result.thawed):,} thawed" * bool(result.thawed)
        facts.append(("Frozen", f"{span_in_words(result.frozen_periods)}{thawed}; {meaning}"))
    if result.plan is not None:
        kinds = ", ".join(f"{n:,} {kind}" for kind, n in Counter(each.kind for each in result.changes).most_common())
        facts.append(("Changes", kinds or "none"))
    return facts
