"""Markdown tables: a line for each family, a column for each solver, and one kind of figure in the cells."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean, geometric_mean
from typing import NamedTuple

from lotcp.racing.comparison import Comparison, Contest
from lotcp.racing.records import Record

Runs = Sequence[tuple[Record, Contest]]

SHORTEST_TIME = 1e-6


def _figure(value: float) -> str:
    """Three significant digits, and no exponent."""
    digits = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{digits}f}"


def percent(share: float) -> str:
    return "0%" if abs(share) <= 1e-6 else f"{share:,.{4 if abs(share) < 1e-4 else 3 if abs(share) < 1e-3 else 2}%}"


def _mean(values: Sequence[float], runs: Runs, show: Callable[[float], str], absent: str) -> str:
    """Says how many runs the mean is of, if not all."""
    if not values:
        return absent
    return show(fmean(values)) + (f" ({len(values)} of {len(runs)})" if len(values) < len(runs) else "")


def _seconds(record: Record) -> float:
    return max(record.seconds or record.time_limit, SHORTEST_TIME)


def _outcome(runs: Runs) -> str:
    records = [record for record, _ in runs]
    solved = sum(record.is_solved for record in records)
    if solved == len(records):
        refuted = sum(record.status == "infeasible" for record in records)
        return f"{_figure(geometric_mean(map(_seconds, records)))} s" + (f", {refuted} infeasible" if refuted else "")
    if all(record.cost is None for record in records):
        return next((record.status for record in records if record.status in ("failed", "rejected")), "no plan")
    gaps = [record.gap for record in records if record.gap is not None]
    return _mean(gaps, runs, lambda gap: f"gap {percent(gap)}", "no bound") + (f", {solved} proved" if solved else "")


def _cost(runs: Runs) -> str:
    return _mean([record.cost for record, _ in runs if record.cost is not None], runs, "{:,.0f}".format, "no plan")


def _excess(runs: Runs) -> str:
    shares = [record.cost / best - 1 for record, contest in runs if record.cost and (best := contest.best_cost)]
    return _mean(shares, runs, percent, "no plan")


def _record(runs: Runs) -> str:
    pairs = [(record.cost, contest.published_cost) for record, contest in runs]
    shares = [cost / published - 1 for cost, published in pairs if cost is not None and published]
    return _mean(shares, runs, percent, "no plan" if any(published for _, published in pairs) else "no record")


def _bound(runs: Runs) -> str:
    pairs = [(record.bound, contest.best_cost) for record, contest in runs]
    return _mean([1 - bound / best for bound, best in pairs if bound is not None and best], runs, percent, "no bound")


def _speed_up(runs: Runs) -> str:
    pairs = [(record, next(iter(contest.records.values()))) for record, contest in runs]
    if not all(first.is_solved and record.seconds for record, first in pairs):
        return "-"
    ratio = geometric_mean(_seconds(record) / _seconds(first) for record, first in pairs)
    return ("" if all(record.is_solved for record, _ in pairs) else "over ") + _figure(ratio)


def _nodes(runs: Runs) -> str:
    return _mean([record.nodes for record, _ in runs if record.nodes is not None], runs, "{:,.0f}".format, "-")


def _node_rate(runs: Runs) -> str:
    return _mean([record.nodes / _seconds(record) for record, _ in runs if record.nodes], runs, "{:,.0f}".format, "-")


def _memory(runs: Runs) -> str:
    return f"{max(record.peak_megabytes or 0 for record, _ in runs):,} MB"


class Kind(NamedTuple):
    caption: str
    cell: Callable[[Runs], str]
    has_total: bool = False


KINDS = {
    "outcome": Kind("Time to a proof (geometric mean), or else the mean proved gap at the limit", _outcome),
    "cost": Kind("Mean cost", _cost),
    "excess": Kind("Mean cost above the best plan known", _excess),
    "record": Kind("Mean cost above the best published, which a negative figure beats", _record),
    "bound": Kind("Mean distance of the bound below the best plan known", _bound),
    "speed-up": Kind("Time to a proof over that of the first solver (geometric mean)", _speed_up, has_total=True),
    "nodes": Kind("Mean number of nodes", _nodes),
    "node-rate": Kind("Nodes a second", _node_rate),
    "memory": Kind("Peak memory", _memory),
}


def table(comparison: Comparison, kind: Kind) -> str:
    def cells(contests: Sequence[Contest]) -> list[str]:
        columns = ([(c.records[name], c) for c in contests if name in c.records] for name in comparison.solvers)
        return [kind.cell(runs) if runs else "" for runs in columns]

    lines = [["Instances", "Limit", *(f"`{solver}`" for solver in comparison.solvers)]]
    lines += [[row, str(limits), *cells(contests)] for (row, limits), contests in comparison.rows.items()]
    if kind.has_total:
        lines.append(["all", "", *cells(comparison.contests)])
    return f"{kind.caption}:\n\n{markdown(lines)}"


def markdown(lines: Sequence[Sequence[str]]) -> str:
    """The first line holds the headings."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    ruled = [lines[0], ["-" * width for width in widths], *lines[1:]]
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in ruled)
