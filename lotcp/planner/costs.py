"""What a plan costs, by kind and by item, and what it saves over the MRP plan."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.audit import Audit
from lotcp.models.views import COUNT, PLAIN, Cell, Format, Table, number
from lotcp.planner.figures import PlanFigures
from lotcp.planner.formats import cell_text, money_format

COSTS = "Cost by item"


class MrpPlan(NamedTuple):
    """Each period's net requirement as one lot, whatever the capacity."""

    audit: Audit
    figures: PlanFigures


class CostReview:
    """One unavoidable cost comes off both plans, so that the saving is the difference of what is left."""

    def __init__(
        self, cost: float, split: dict[str, float], figures: PlanFigures | None, mrp: MrpPlan | None = None
    ) -> None:
        self.cost, self.money, self._figures, self._mrp = cost, money_format(cost), figures, mrp
        apart = {
            kind: np.minimum(costs, mrp.figures.unavoidable[kind]) if mrp else costs
            for kind, costs in (figures.unavoidable if figures else {}).items()
        }
        self._apart_by_item: Floats = sum(apart.values(), np.zeros(len(figures.demand) if figures else 0))
        self.unavoidable = float(self._apart_by_item.sum())
        rest = {kind: part - float(np.sum(apart.get(kind, 0.0))) for kind, part in split.items()}
        self.split = {kind.replace("_", " "): part for kind, part in rest.items() if self._shows(part)}
        """Without the unavoidable cost."""
        self.mrp_cost = mrp.audit.cost if mrp else None
        self.mrp_fault = mrp.audit.broken[0] if mrp and mrp.audit.broken else None
        saving = None if self.mrp_cost is None else self.mrp_cost - cost
        if saving is not None and not self._shows(saving):
            saving = 0.0
        extra = np.maximum(mrp.figures.served - figures.served, 0.0) if mrp and figures else np.zeros(0)
        self.unserved = float(extra[extra > PLAN_CHECK * (len(figures.periods) if figures else 1)].sum())
        """What customers get in the MRP plan and not in this one, over all items."""
        self.saving = None if saving is None or self.unserved or (self.mrp_fault and saving <= 0) else saving
        """None also where this plan serves less, or the MRP plan is no dearer only because it breaks a rule."""

    def _shows(self, amount: float) -> bool:
        return bool(round(amount, self.money.decimals))

    def text(self, amount: float) -> str:
        return cell_text(amount, self.money)

    @property
    def saving_share(self) -> float:
        """Of the part of the MRP plan's cost that a plan can change."""
        base = (self.mrp_cost or 0.0) - self.unavoidable
        return (self.saving or 0.0) / base if base > 0 else 0.0

    def comparison(self) -> str:
        """With the MRP plan, in a sentence."""
        if self.mrp_cost is None:
            return ""
        sentence = f"Lot for lot, as an MRP run plans, would cost {self.text(self.mrp_cost)}"
        if self.mrp_fault:
            sentence += f", {'and' if self.saving else 'but'} could not be run as it is: {self.mrp_fault}"
        if self.unserved:
            sentence += f". It delivers {number(self.unserved)} that this plan does not, so the costs are not compared"
        return f"{sentence}."

    def table(self) -> Table | None:
        """The dearest first. What belongs to no item is a last row, so that the columns add up to the plan's cost."""
        figures = self._figures
        if figures is None or not figures.costs:
            return None
        apart = self._apart_by_item
        kinds = {kind: costs.sum(axis=1) for kind, costs in figures.costs.items()}
        kinds["production"] = kinds["production"] - apart
        total = np.sum(list(kinds.values()), axis=0)
        columns = {kind.capitalize(): costs for kind, costs in kinds.items() if self._shows(np.abs(costs).sum())}
        columns["Total"] = total
        shared = {"Total": self.cost - self.unavoidable - total.sum()}
        if self._mrp and self.saving is not None:
            before = np.sum([costs.sum(axis=1) for costs in self._mrp.figures.costs.values()], axis=0) - apart
            columns |= {"MRP plan": before, "Saving": before - total}
            shared["MRP plan"] = self._mrp.audit.cost - self.unavoidable - before.sum()
            shared["Saving"] = shared["MRP plan"] - shared["Total"]
        if self._shows(self.unavoidable):
            columns["Unavoidable"] = apart
        items, has_shared = figures.items, any(map(self._shows, shared.values()))
        lots = np.bincount(figures.routes.item, (figures.routes.lots > 0).sum(axis=1), len(total))

        def cells(amounts: Sequence[float]) -> list[Cell]:
            pairs = zip(columns, amounts, strict=True)
            return [float(amount) if self._shows(amount) or heading == "Total" else None for heading, amount in pairs]

        def rows() -> Iterator[list[Cell]]:
            amounts = np.stack(list(columns.values()), axis=1)
            for at in np.argsort(-total, kind="stable").tolist():
                yield [*items.cells(at), lots.item(at), *cells(amounts[at].tolist())]
            if has_shared:
                rest = cells([shared.get(heading, 0.0) for heading in columns])
                yield ["(shared)", *[None] * len(items.headings), *rest]

        notes = ["The dearest first."]
        notes += ["Shared is what belongs to no one item, such as overtime, changeovers and fixed costs."] * has_shared
        notes += ["The unavoidable unit cost is in no other column."] * ("Unavoidable" in columns)
        formats: list[Format] = [*[PLAIN] * len(items.headings), COUNT, *[self.money] * len(columns)]
        headings = [*items.headings, "Lots", *columns]
        return Table(COSTS, headings, rows(), len(total) + has_shared, formats, " ".join(notes), keys=1)
