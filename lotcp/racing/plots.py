"""Performance profiles, and costs, bounds and gaps over time."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from lotcp.engine.run import relative_gap
from lotcp.racing import metrics
from lotcp.racing.comparison import Comparison, Contest

PANELS_ACROSS = 3
LEAST_GAP, FIRST_MOMENT = 1e-6, 1e-3
LINEAR_PERCENT = 0.01
"""Scales of costs are linear up to here, and logarithmic beyond."""

PROFILES: dict[str, tuple[metrics.Measure, str]] = {
    "seconds": (metrics.time_to_proof, "time to a proof, over the least"),
    "cost": (lambda *run: None if (share := metrics.excess(*run)) is None else 1 + share, "% worse than the best plan"),
    "primal_integral": (metrics.primal_integral, "primal integral, over the least"),
    "dual_integral": (metrics.dual_integral, "dual integral, over the least"),
}
_PLAIN = FuncFormatter(lambda value, _: f"{value:,g}")


def profiles(comparison: Comparison, measures: Sequence[str] = ("seconds", "cost"), ax: Axes | None = None) -> Figure:
    figure = _panels(len(measures), lambda ax, at: _draw_profile(ax, comparison, measures[at]), ax)
    (ax or figure.axes[0]).set_ylabel("share of the instances")
    return figure


def convergence(comparison: Comparison, contests: Sequence[Contest], ax: Axes | None = None) -> Figure:
    return _panels(len(contests), lambda ax, at: _draw_convergence(ax, comparison, contests[at]), ax)


def gaps_over_time(comparison: Comparison) -> Figure:
    """A panel for the first instance of each family. A line starts once there is both a plan and a bound."""
    firsts = [contests[0] for contests in comparison.rows.values()]
    return _panels(len(firsts), lambda ax, at: _draw_gaps(ax, comparison, firsts[at]))


def _panels(count: int, draw: Callable[[Axes, int], None], ax: Axes | None = None) -> Figure:
    if ax is not None:
        draw(ax, 0)
        _add_legend(ax, [ax])
        return ax.figure.figure
    down = math.ceil(count / PANELS_ACROSS)
    across = math.ceil(count / down)
    figure = Figure(figsize=(4 * across + 1.5, 3.3 * down), layout="constrained")
    for at in range(count):
        draw(figure.add_subplot(down, across, at + 1), at)
    _add_legend(figure, figure.axes, loc="outside right upper")
    return figure


def _draw_profile(ax: Axes, comparison: Comparison, name: str) -> None:
    measure, label = PROFILES[name]
    ratios = {solver: metrics.profile(comparison, solver, measure) for solver in comparison.solvers}
    finite = [ratio for found in ratios.values() for ratio in found if ratio < math.inf]
    largest = max(finite, default=1.0)
    end = 1 + max(3 * (largest - 1), LINEAR_PERCENT / 10) if name == "cost" else 2 * largest
    for solver, found in ratios.items():
        steps = [1.0, *(ratio for ratio in found if ratio < math.inf), end]
        shares = [sum(ratio <= step + 1e-9 for ratio in found) / len(found) for step in steps]
        shown = [100 * (step - 1) for step in steps] if name == "cost" else steps
        ax.step(shown, shares, where="post", **_style(comparison, solver))
    if name == "cost":
        ax.set_xscale("symlog", linthresh=LINEAR_PERCENT)
        ax.set_xlim(0, 100 * (end - 1))
    else:
        ax.set(xscale="log", xlim=(1, end))
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if end < 200 else (1,)))
    if not finite:
        ax.text(0.5, 0.5, "no run has one", transform=ax.transAxes, ha="center", color="grey")
    ax.set(xlabel=label, ylim=(-0.03, 1.03))
    ax.xaxis.set(major_formatter=_PLAIN, minor_formatter=NullFormatter())
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(alpha=0.3)


def _draw_convergence(ax: Axes, comparison: Comparison, contest: Contest) -> None:
    """Plans are solid lines, and bounds dotted ones."""
    _frame_by_time(ax, contest)
    best, reach = contest.best_cost, 10 * LINEAR_PERCENT
    for solver, record in contest.records.items() if best is not None else ():
        for side, more in ((metrics.COST, {}), (metrics.BOUND, {"linestyle": ":", "label": None})):
            steps = [(step[0], value) for step in record.history if (value := step[side]) is not None]
            shares = [100 * record.sign * (value - (best or 0)) / (abs(best or 0) or 1) for _, value in steps]
            if steps:
                times, reach = [max(at, FIRST_MOMENT) for at, _ in steps], max(reach, *map(abs, shares))
                style: dict[str, Any] = _style(comparison, solver) | more
                ax.step(times, shares, where="post", marker="o", markevery=[-1], **style)
    ax.set_yscale("symlog", linthresh=LINEAR_PERCENT)
    ax.set(ylabel="plan and (dotted) bound,\n% from the best plan", ylim=(-min(2 * reach, 200), min(2 * reach, 200)))
    ax.yaxis.set_major_formatter(_PLAIN)


def _draw_gaps(ax: Axes, comparison: Comparison, contest: Contest) -> None:
    _frame_by_time(ax, contest)
    ax.set(yscale="log", ylabel="proved gap, %", ylim=(50 * LEAST_GAP, 200))
    for solver, record in contest.records.items():
        points = [
            (max(seconds, FIRST_MOMENT), 100 * max(relative_gap(cost, min(bound, cost)), LEAST_GAP))
            for seconds, cost, bound in record.history
            if cost is not None and bound is not None
        ]
        if points:
            ax.step(*zip(*points, strict=True), where="post", marker="o", markevery=[-1], **_style(comparison, solver))


def _frame_by_time(ax: Axes, contest: Contest) -> None:
    times = [max(step[0], FIRST_MOMENT) for record in contest.records.values() for step in record.history]
    first, last = min(times, default=FIRST_MOMENT), max(times, default=contest.limits.seconds)
    ax.set(xscale="log", xlabel="seconds", xlim=(min(first, last / 10) / 1.5, 1.5 * last))
    ax.xaxis.set(major_formatter=_PLAIN, minor_formatter=NullFormatter())
    ax.set_title(str(contest.instance), parse_math=False)
    ax.grid(alpha=0.3)


def _style(comparison: Comparison, solver: str) -> dict[str, Any]:
    """Later lines are thinner, so that one that lies on another leaves it in view."""
    place = comparison.solvers.index(solver)
    lap, colour = divmod(place, 10)
    line = {"linestyle": ("-", "--", "-.")[lap % 3], "linewidth": 1.1 + 2.2 * 0.5**colour, "markersize": 4}
    return {"label": f" {solver}", "color": colormaps["tab10"](colour), **line}


def _add_legend(holder: Figure | Axes, axes: Sequence[Axes], **place: Any) -> None:
    lines = {label: line for ax in axes for line in ax.lines if not (label := str(line.get_label())).startswith("_")}
    if lines:
        for text in holder.legend(list(lines.values()), list(lines), frameon=False, **place).get_texts():
            text.set_parse_math(False)
