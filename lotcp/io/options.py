"""What a caller says about a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lotcp.engine.errors import InputError, suggest

LAYOUTS = ("wide", "items-across")
DECIMAL_MARKS = {"point": ".", "comma": ","}
DATE_ORDERS = ("day-first", "month-first")
PERIOD_STEPS = ("day", "week", "month", "listed")
FLAGGED = (
    *("setup_cost", "holding_cost", "unit_cost", "backlog_cost", "initial_inventory", "capacity", "unit_time"),
    *("setup_time", "joint_setup_cost", "warehouse_setup_cost", "warehouse_holding_cost"),
    *("lead_time", "lost_sales_cost", "shortfall_cost", "overtime_cost", "closing_backlog_cost", "waste_cost"),
)
"""The fields that the command line can supply."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    model: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    """The file's own headings for each field."""
    where: Sequence[str] = ()
    """Conditions such as `status=open`, which choose the rows."""
    layout: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    period_step: str | None = None
    encoding: str | None = None
    start: str | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    """Values for the fields that the file lacks."""

    def __post_init__(self) -> None:
        choices = {"layout": LAYOUTS, "decimal": DECIMAL_MARKS, "date_order": DATE_ORDERS, "period_step": PERIOD_STEPS}
        for name, valid in choices.items():
            chosen = getattr(self, name)
            if chosen is not None and chosen not in valid:
                raise InputError(f"unknown {name.replace('_', ' ')} {chosen!r}; expected one of {', '.join(valid)}")

    def headings(self, role: str) -> list[str]:
        own = self.columns.get(role, ())
        return [str(heading) for heading in (own if isinstance(own, list | tuple) else [own])]


def require_known(name: str, valid: Sequence[str], noun: str) -> None:
    if name not in valid:
        raise InputError(f"unknown {noun} {name!r:.60}; {suggest(name, valid)}")
