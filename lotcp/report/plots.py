"""The report's plots. Each draws on `ax`, or on a new pyplot figure, and returns the axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from lotcp.engine.errors import InputError, suggest
from lotcp.io.plans.periods import period_names
from lotcp.io.plans.reading import read_plan
from lotcp.models.model_view import Subject
from lotcp.models.problem import Problem
from lotcp.models.views import Bar, Flows, Usage
from lotcp.report import drawing
from lotcp.report.gantt import draw_gantt
from lotcp.solving.result import Result

__all__ = ["plot_capacity", "plot_production", "plot_progress", "plot_schedule"]


def plot_production(problem: Problem, plan: Any, item: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Production and closing stock against demand, for one item or summed over all."""
    flows = problem.flows(read_plan(problem, plan))
    if flows is None:
        raise InputError(f"the {problem.model} model has no stock to plot; try plot_schedule")
    if item is not None and item not in flows.names:
        raise InputError(f"no item is named {item!r}; {suggest(item, flows.names[:20])}")
    rows = item_rows(problem, flows) if item is None else [list(flows.names).index(item)]
    return draw_flows(drawing.prepared(ax), flows, rows)


def plot_capacity(problem: Problem, plan: Any, resource: str | None = None, *, ax: Axes | None = None) -> Axes:
    """How much of a resource each period uses; by default, of the model's first."""
    resources = {usage.resource: usage for usage in problem.usage(read_plan(problem, plan))}
    if not resources:
        raise InputError("this instance has no capacity to plot")
    if resource is not None and resource not in resources:
        raise InputError(f"no resource is named {resource!r}; expected one of {', '.join(resources)}")
    return draw_usage(drawing.prepared(ax), resources[resource or next(iter(resources))])


def plot_schedule(problem: Problem, plan: Any, *, ax: Axes | None = None) -> Axes:
    """A Gantt chart, for a plant's lines, the foundry, parallel machines and delivery."""
    if type(problem).schedule is Problem.schedule:
        raise InputError(f"the {problem.model} model has no schedule to plot; try plot_production")
    if problem.model == "plant" and not any(each.changeovers for each in vars(problem)["resources"]):
        raise InputError("this plant has no resource with changeovers, and so no schedule; try plot_production")
    return draw_schedule(drawing.prepared(ax), problem, problem.schedule(read_plan(problem, plan)))


def plot_progress(result: Result, *, ax: Axes | None = None) -> Axes:
    """The best cost and the proved bound over time. Early values that dwarf the final gap run off the plot."""
    ax = drawing.prepared(ax)
    seconds = [*(step.seconds for step in result.history), result.seconds]
    ends = [value for value in (result.cost, result.bound) if value is not None]
    near: list[float] = []
    for name, label, colour in (("cost", "Best cost", drawing.BLUE), ("bound", "Proved bound", drawing.ORANGE)):
        values = np.array([getattr(step, name) for step in (*result.history, result)], dtype=float)
        changes = np.flatnonzero(np.isfinite(values) & (values != np.append(np.nan, values[:-1]))).tolist()
        ax.step(seconds, values, where="post", color=colour, label=label, marker="o", markersize=4, markevery=changes)
        near += [
            value
            for value in values[changes]
            if ends and min(ends) - 0.3 * abs(min(ends)) <= value <= max(ends) + 0.3 * abs(max(ends))
        ]
    if near:
        margin = max(0.1 * (max(near) - min(near)), 1e-4 * max(near), 1e-3)
        ax.set_ylim(min(near) - margin, max(near) + margin)
    ax.set_xlim(0, 1.02 * result.seconds or 1)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.set_xlabel("Seconds")
    drawing.label_amounts(ax, "Cost")
    drawing.add_legend(ax)
    return ax


def item_rows(problem: Subject, flows: Flows) -> list[int]:
    """The rows that are items. A warehouse's row repeats its retailers' goods, so a total leaves it out."""
    rows = {name: row for row, name in enumerate(flows.names)}
    return [rows[item.name] for item in vars(problem)["items"]]


def draw_flows(ax: Axes, flows: Flows, rows: list[int]) -> Axes:
    periods, stock = np.arange(len(flows.periods)), flows.stock[rows]
    drawing.add_columns(ax, flows.demand[rows].sum(axis=0), -0.38, 0.38, facecolor=drawing.GREY, label="Demand")
    drawing.add_columns(ax, flows.production[rows].sum(axis=0), 0, 0.38, facecolor=drawing.BLUE, label="Production")
    marker = "o" if len(periods) <= 60 else ""
    held, late = np.maximum(stock, 0).sum(axis=0), np.minimum(stock, 0).sum(axis=0)
    ax.plot(periods, held, color=drawing.ORANGE, marker=marker, markersize=4, label="Closing stock", clip_on=False)
    if late.min() < -1e-6:
        ax.plot(periods, late, color=drawing.RED, marker=marker, markersize=4, label="Late")
    drawing.label_periods(ax, flows.periods)
    drawing.label_amounts(ax, "Quantity")
    drawing.add_legend(ax)
    return ax


def draw_usage(ax: Axes, usage: Usage) -> Axes:
    drawing.add_columns(ax, usage.used, -0.35, 0.7, facecolor=drawing.BLUE, label="Used")
    limit = np.where(np.isfinite(usage.capacity), usage.capacity, np.nan)
    ax.stairs(
        limit, np.arange(len(limit) + 1) - 0.5, baseline=None, color=drawing.INK, linewidth=1.4, label="Available"
    )
    ax.set_ylim(bottom=0)
    drawing.label_periods(ax, usage.periods)
    drawing.label_amounts(ax, drawing.literal(usage.resource))
    drawing.add_legend(ax)
    return ax


def draw_schedule(ax: Axes, problem: Subject, bars: list[Bar]) -> Axes:
    draw_gantt(ax, bars, period_names(problem) if "items" in vars(problem) else None)
    return ax
