"""What a replan returns."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from lotcp.io.plans.pins import Pin
from lotcp.models.problem import Problem
from lotcp.models.views import Cell, Table
from lotcp.planner.formats import counted, money_format
from lotcp.replanning.changes import Change
from lotcp.replanning.comparison import Difference
from lotcp.replanning.shortages import Shortage
from lotcp.solving.result import Result


@dataclass(frozen=True, kw_only=True)
class ReplanResult(Result):
    """Its status, bound and gap are those of the problem in which the frozen and the pinned lots are fixed."""

    shift: int | None = None
    """None without an earlier plan."""
    frozen_periods: tuple[str, ...] = ()
    thawed: tuple[str, ...] = ()
    changes: tuple[Change, ...] = field(default=(), repr=False)
    shortages: tuple[Shortage, ...] = field(default=(), repr=False)
    pins: tuple[Pin, ...] = field(default=(), repr=False)
    pin_cost: Difference | None = None
    """Over the best plan found without the pins."""
    limited: Problem | None = field(default=None, repr=False, compare=False)
    """That problem."""

    def to_dict(self) -> dict[str, Any]:
        pins = {"pins": [pin._asdict() for pin in self.pins], "pin_cost": self.pin_cost and self.pin_cost._asdict()}
        replan = {
            "shift": self.shift,
            "frozen_periods": list(self.frozen_periods),
            "thawed": list(self.thawed),
            "changes": [change._asdict() for change in self.changes],
            "shortages": [shortage._asdict() for shortage in self.shortages],
        }
        return super().to_dict() | ({} if self.shift is None else {"replan": replan}) | (pins if self.pins else {})

    def tables(self) -> list[Table]:
        """The pins, the changes and the shortages, where there are any."""
        has_routes = any(change.route for change in self.changes)
        changes: list[list[Cell]] = [
            [item, *[route] * has_routes, period, f"{kind}, from {origin}" if origin else kind, before, after]
            for item, route, period, kind, before, after, origin in self.changes
        ]
        pins: list[list[Cell]] = [[pin.item, pin.route, pin.period, pin.quantity] for pin in self.pins]
        note = f"They cost {self._pin_cost()}." if self.pin_cost else ""
        tables = [
            Table("Pins", ["Item", "Route", "Period", "Quantity"], pins, len(pins), note=note),
            Table(
                "Changes", ["Item", *["Route"] * has_routes, "Period", "Change", "Before", "Now"], changes, len(changes)
            ),
            Table(
                "Not covered by frozen lots",
                ["Item", "Period", "Lack", "Quantity", "Frozen"],
                self.shortages,
                len(self.shortages),
            ),
        ]
        return [table for table in tables if table.length]

    def _pin_cost(self) -> str:
        return self.pin_cost.in_words(money_format(self.cost)) if self.pin_cost else ""

    def facts(self) -> list[tuple[str, str]]:
        """Labelled lines to go under the status."""
        facts = []
        if self.frozen_periods:
            meaning = "the status and the bound are for plans that keep their lots"
            thawed = f", but for {len(self.thawed):,} thawed" * bool(self.thawed)
            facts.append(("Frozen", f"{span_in_words(self.frozen_periods)}{thawed}; {meaning}"))
        if self.pin_cost:
            facts.append(("Pins", f"{counted(len(self.pins), 'lot')}, at a cost of {self._pin_cost()}"))
        if self.plan is not None and self.shift is not None:
            kinds = ", ".join(f"{n:,} {kind}" for kind, n in Counter(each.kind for each in self.changes).most_common())
            facts.append(("Changes", kinds or "none"))
        return facts


def span_in_words(periods: tuple[str, ...]) -> str:
    return f"period {periods[0]}" if len(periods) == 1 else f"periods {periods[0]} to {periods[-1]}"
