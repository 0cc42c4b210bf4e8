"""The period columns of a plan's table."""

from typing import Any

from lotcp.models.views import Cell


def period_names(problem: Any) -> list[str]:
    return list(problem.period_labels or (str(period + 1) for period in range(_periods(problem))))


def period_cells(problem: Any) -> tuple[list[str], list[list[Cell]]]:
    """The headings, and each period's cells: its label, and its number too where the two differ."""
    if problem.period_labels:
        return ["period", "period_number"], [[label, at] for at, label in enumerate(problem.period_labels, 1)]
    return ["period"], [[at + 1] for at in range(_periods(problem))]


def _periods(problem: Any) -> int:
    return next(len(item.demand) for item in problem.items if item.demand is not None)
