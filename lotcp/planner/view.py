"""Which tables a plan has, and in which order. Every output takes them from here."""

import weakref
from dataclasses import replace
from functools import cached_property
from typing import Protocol, runtime_checkable

from lotcp.engine.errors import InputError, suggest
from lotcp.models.item_problem import ItemProblem
from lotcp.models.model_view import ModelView, Subject
from lotcp.models.plant import Plant
from lotcp.models.problem import Problem
from lotcp.models.views import Format, Table
from lotcp.planner.answers.analysis import Analysis
from lotcp.planner.attention import attention_counts, attention_table
from lotcp.planner.costs import CostReview, MrpPlan
from lotcp.planner.figures import Catalogue, PlanFigures
from lotcp.planner.from_flows import flow_figures, model_figures
from lotcp.planner.from_items import item_figures
from lotcp.planner.from_plant import plant_figures
from lotcp.planner.loads import load_table, resource_table
from lotcp.planner.lots import grid_table, lot_table
from lotcp.planner.pegging import PEGGING, pegging_table
from lotcp.planner.plant_form import with_lots
from lotcp.planner.reconciliation import reconciliation_tables
from lotcp.planner.records import record_table
from lotcp.planner.sequences import sequence_table
from lotcp.solving.result import Plan, Result

MOST_PEGGED = 300_000
"""Items by periods. A larger plan is pegged only item by item."""
WHAT_IF, BROKEN = LEADING = "What if", "Broken rules"
"""A result's own tables that come before the plan."""

_analyses: dict[int, Analysis] = {}
"""By the `id` of a living result, so that the terminal, the workbook and the report share one."""


@runtime_checkable
class HasTables(Protocol):
    """A kind of result with more to show, from a package that this one cannot import."""

    def tables(self) -> list[Table]: ...


def result_tables(result: Result) -> list[Table]:
    """These are shown without a plan too."""
    return result.tables() if isinstance(result, HasTables) else []


class PlannerView:
    """Of a result that has a plan. A table's rows can be read once, so each call makes new tables."""

    def __init__(self, subject: Subject, result: Result) -> None:
        assert result.plan is not None and result.cost is not None
        self.subject, self.result, self._plan, self._cost = subject, result, result.plan, result.cost
        self.figures = figures_of(subject, result.plan)
        self.lots = self.figures if isinstance(subject, Plant | ItemProblem | ModelView) else None
        """The figures, unless the model has tables of its own."""
        self.left_out = [PEGGING] if self.lots and self.lots.demand.size > MOST_PEGGED else []
        """The titles of the details that are too large to work out."""

    @cached_property
    def analysis(self) -> Analysis | None:
        subject, key = self.subject, id(self.result)
        if not isinstance(subject, Plant | ItemProblem) or not self.lots or getattr(self.result, "broken", False):
            return None
        if key not in _analyses or _analyses[key].problem is not subject:
            _analyses[key] = Analysis(subject, self.result, self.lots, None)
            weakref.finalize(self.result, _analyses.pop, key, None)
        return _analyses[key]

    def watched(self) -> list[str]:
        """Such as `3 items late`."""
        return (attention_counts(self.lots) if self.lots else []) + (self.analysis.counts() if self.analysis else [])

    @cached_property
    def costs(self) -> CostReview:
        subject, split = self.subject, self.result.cost_split
        if isinstance(subject, ModelView):
            # Shares of the cost mean nothing where a model's own terms are a gain.
            is_cost = subject.draft.sign > 0 and bool(split) and split.get("other", 0.0) >= 0
            return CostReview(self._cost, split, self.lots) if is_cost else CostReview(self._cost, {}, None)
        plan = subject.lot_for_lot()
        figures = None if plan is None else figures_of(subject, plan)
        return CostReview(
            self._cost, split, self.lots, MrpPlan(subject.audit(plan), figures) if plan and figures else None
        )

    def tables(self) -> list[Table]:
        """The plan as a whole. A table that is added here appears in the terminal, the workbook and the report."""
        return sorted(self._tables(), key=lambda table: table.title not in LEADING)

    def _tables(self) -> list[Table]:
        subject, added = self.subject, result_tables(self.result)
        own = subject.further_tables() if isinstance(subject, ModelView) else subject.tables(self._plan)
        own = [table for table in own if table.length]
        if (figures := self.lots) is None:
            return reconciliation_tables(subject) + own + added
        money = self.costs.money
        first = [lot_table(figures), sequence_table(figures, money), grid_table(figures)]
        first.append(attention_table(figures, money))
        added += self.analysis.tables(money) if self.analysis else []
        sums = [resource_table(figures, money) if figures.loads.names.codes else None, self.costs.table()]
        return [*reconciliation_tables(subject), *filter(None, first), *added, *filter(None, sums), *own]

    def details(self) -> list[Table]:
        """Tables to look one item or resource up in. The first column names it."""
        if (figures := self.figures) is None:
            return []
        items, resources = range(len(figures.items.codes)), range(len(figures.loads.names.codes))
        tables = [record_table(figures, items)]
        if self.lots and PEGGING not in self.left_out:
            tables.append(pegging_table(figures, items))
        return [table for table in [*tables, load_table(figures, self.costs.money, resources)] if table.length]


def analyse(problem: Problem, result: Result, *, time_limit: float | None = None) -> Analysis:
    """A plan's `bottlenecks` and `reasons` for lateness, each within `time_limit`; its `late_orders` and `messages`."""
    planned = with_lots(problem, "analysed")
    if result.plan is None:
        raise InputError(f"there is no plan to analyse: the status is {result.status}")
    view = PlannerView(planned, result)
    assert view.analysis and view.lots
    return view.analysis if time_limit is None else Analysis(planned, result, view.lots, time_limit)


def figures_of(subject: Subject, plan: Plan) -> PlanFigures | None:
    if isinstance(subject, Plant):
        return plant_figures(subject, plan)
    if isinstance(subject, ItemProblem):
        return item_figures(subject, plan)
    if (flows := subject.flows(plan)) is None:
        return None
    return model_figures(subject, plan, flows) if isinstance(subject, ModelView) else flow_figures(flows)


def tables_about(figures: PlanFigures, name: str, money: Format) -> list[Table]:
    """An item's MRP record and pegging, or a resource's load."""
    items, resources, tables = figures.items, figures.loads.names, []
    if name in items.codes:
        at = items.codes.index(name)
        tables.append(_of_one(record_table(figures, [at]), "MRP record", items, at))
        tables.append(_of_one(pegging_table(figures, [at]), "Pegging", items, at))
    if name in resources.codes:
        at = resources.codes.index(name)
        tables.append(_of_one(load_table(figures, money, [at]), "Load", resources, at))
    return tables


def _of_one(table: Table, subject: str, names: Catalogue, at: int) -> Table:
    """With the name in the title, and not in every row."""
    skipped = len(names.headings)
    return replace(
        table,
        title=f"{subject} of {names.codes[at]}" + f" ({names.description(at)})" * bool(names.description(at)),
        columns=table.columns[skipped:],
        rows=(row[skipped:] for row in table.rows),
        formats=table.formats[skipped:],
        keys=max(table.keys - skipped, 0),
    )


def require_names(problem: Problem, names: list[str]) -> None:
    """Raise, before there is a plan, if `tables_about` would not know one of them."""
    if not names:
        return
    plan = problem.lot_for_lot()
    if plan is None or (figures := figures_of(problem, plan)) is None:
        raise InputError(f"--show is for plants and the item models, not for {problem.model}")
    known = [*figures.items.codes, *figures.loads.names.codes]
    for name in sorted(set(names) - set(known)):
        hint = suggest(name, known[:2000])
        raise InputError(f"--show: no item or resource is named {name!r:.60}" + f"; {hint}" * (len(hint) < 200))
