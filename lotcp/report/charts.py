"""The plots of a report, as SVG to put inside its page."""

import io
import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotcp.models.model_view import Subject
from lotcp.models.views import Usage
from lotcp.report import drawing, plots
from lotcp.report.gantt import lanes_of
from lotcp.solving.result import Plan, Result

_WIDTH_INCHES = 10.5
_SETTINGS = {
    "svg.fonttype": "none",
    "svg.hashsalt": "lotcp",
    "font.size": 9.5,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), drawing.INK),
}


class Chart(NamedTuple):
    key: str
    title: str
    caption: str
    svg: str


def plan_charts(problem: Subject, plan: Plan, has_lots: bool) -> list[Chart]:
    """Of a plan of lots, only its schedule: the page's script draws its items and resources."""
    drawn = []
    if bars := problem.schedule(plan):
        height = 1.2 + 0.4 * min(len(lanes_of(bars)), 20)
        drawn.append(Chart("schedule", "Schedule", "", _svg(lambda ax: plots.draw_schedule(ax, problem, bars), height)))
    if has_lots:
        return drawn
    if flows := problem.flows(plan):
        rows = plots.item_rows(problem, flows)
        caption = flows.names[rows[0]] if len(rows) == 1 else f"The sum of all {len(rows):,} items."
        svg = _svg(partial(plots.draw_flows, flows=flows, rows=rows), 2.9)
        drawn.append(Chart("production", "Production and stock against demand", caption, svg))
    for usage in problem.usage(plan):
        title = f"Capacity use: {usage.resource.lower()}"
        drawn.append(Chart("capacity", title, _load(usage), _svg(partial(plots.draw_usage, usage=usage), 2.3)))
    return drawn


def progress_chart(result: Result) -> Chart | None:
    if result.cost is None and result.bound is None:
        return None
    svg = _svg(lambda ax: plots.plot_progress(result, ax=ax), 2.4)
    return Chart("progress", "Cost and bound over time", "The optimum lies between the two lines.", svg)


def _load(usage: Usage) -> str:
    limited = np.isfinite(usage.capacity) & (usage.capacity > 0)
    if not limited.any():
        return ""
    used, capacity = usage.used[limited], usage.capacity[limited]
    full = np.count_nonzero(used >= 0.995 * capacity)
    return f"{used.sum() / capacity.sum():.0%} used overall, and full in {full} of {len(used)} periods."


def _svg(draw: Callable[[Axes], object], height: float) -> str:
    """The page's text is set by the browser, so a glyph that Matplotlib's font lacks does no harm."""
    text = io.StringIO()
    with style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=(_WIDTH_INCHES, height), layout="constrained")
        draw(drawing.prepared(figure.subplots()))
        figure.savefig(text, format="svg", dpi=160, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    opening, _, body = text.getvalue().partition("<svg")[2].partition(">")
    view = re.search(r'viewBox="[^"]*"', opening)
    # Several charts share the page, so their groups cannot all keep the same ids.
    return f"<svg {view[0] if view else ''}>" + re.sub(r'<g id="[\w.]+"', "<g", body)
