"""Results side by side, and how far their bounds let a difference be believed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.models.problem import Problem
from lotcp.models.views import COUNT, PLAIN, SHARE, Cell, Format, Table
from lotcp.planner.formats import cell_text, money_format
from lotcp.planner.view import WHAT_IF, figures_of
from lotcp.solving.result import Result

_AMOUNT, _SHARE = Format("quantity", 1), SHARE._replace(decimals=1)


class Difference(NamedTuple):
    """A cost less the base's. That of the best plans lies from `least` to `most`, which are None without a bound."""

    cost: float
    least: float | None
    most: float | None
    verdict: str
    """`cheaper`, `dearer` or `the same` where that is proved, and otherwise `within the range`."""

    def in_words(self, money: Format) -> str:
        if self.least is None or self.most is None:
            return f"{cell_text(self.cost, money)}, which no bound confirms"
        cost, least, most = (cell_text(amount, money) for amount in self[:3])
        return cost if least == most else f"{cost}; the bounds allow {least} to {most}"


def difference(base: Result, other: Result) -> Difference | None:
    """None unless both have a plan."""
    if base.cost is None or other.cost is None:
        return None
    floor, own = (each.cost if each.status == "optimal" else each.bound for each in (base, other))
    least, most = None if own is None else own - base.cost, None if floor is None else other.cost - floor
    noise = OPTIMALITY_GAP * max(abs(base.cost), abs(other.cost))
    if least is not None and least > noise:
        verdict = "dearer"
    elif most is not None and most < -noise:
        verdict = "cheaper"
    else:
        verdict = "the same" if base.status == other.status == "optimal" else "within the range"
    return Difference(other.cost - base.cost, least, most, verdict)


def comparison_table(names: Sequence[str], problems: Sequence[Problem], results: Sequence[Result]) -> Table:
    money = money_format(max((abs(result.cost or 0.0) for result in results), default=0.0))
    rows: dict[tuple[int, str], list[Cell]] = {}
    formats: dict[str, Format] = {}
    for at, (problem, result) in enumerate(zip(problems, results, strict=True)):
        figures = _figures(problem, result, difference(results[0], result) if at else None, money)
        for part, name, cell, format in figures:
            rows.setdefault((part, name), [None] * len(names))[at], formats[name] = cell, format
    kept = [[key[1], *rows[key]] for key in sorted(rows, key=lambda key: key[0]) if key[0] < 2 or any(rows[key])]
    notes = ["The best plans differ by at least and at most these amounts."] * any(
        name == "At least" for _, name in rows
    )
    if any("within the range" in row for row in kept):
        notes.append("A difference within the range that the bounds allow may come of where the searches stopped.")
    notes += [f"{name}: {result.reason}." for name, result in zip(names, results, strict=True) if result.reason]
    columns = [PLAIN, *[money] * len(names)]
    return Table(WHAT_IF, ["Figure", *names], kept, len(kept), columns, " ".join(notes), 1, len(names), formats)


def _figures(
    problem: Problem, result: Result, change: Difference | None, money: Format
) -> Iterator[tuple[int, str, Cell, Format]]:
    """Each with its part of the table. After the first two parts, a row of zeros is left out."""
    yield 0, "Status", result.status, PLAIN
    yield 0, "Cost", result.cost, money
    yield 0, "Bound", result.cost if result.status == "optimal" else result.bound, money
    for name, cell in zip(("Difference", "At least", "At most", "Verdict"), change or (), strict=False):
        yield 1, name, cell, money
    if result.plan is None:
        return
    for kind, cost in result.cost_split.items():
        yield 2, f"{kind.replace('_', ' ').capitalize()} cost", cost, money
    if figures := figures_of(problem, result.plan):
        demand, late, lost = figures.demand.sum(), np.minimum(figures.late, figures.demand).sum(), figures.lost.sum()
        yield 3, "Demand on time", float(1 - (late + lost) / demand) if demand else None, _SHARE
        for name, amount in (("Late", late), ("Lost", lost), ("Still owed at the end", figures.late[:, -1].sum())):
            yield 3, name, float(amount), _AMOUNT
        yield 3, "Number of lots", int((figures.routes.lots > 0).sum()), COUNT
    for usage in problem.usage(result.plan):
        used, capacity = (series[np.isfinite(usage.capacity)] for series in (usage.used, usage.capacity))
        yield 4, f"{usage.resource} used", float(used.sum() / capacity.sum()) if capacity.any() else None, _SHARE
        yield 5, f"{usage.resource} overtime", round(float((used - capacity).clip(0).sum()), 3), _AMOUNT
