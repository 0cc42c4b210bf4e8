"""The causes of lateness in words, and their table."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotcp.models.audit import Audit
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.views import PERIOD, PLAIN, Cell, Format, Table, number
from lotcp.planner.answers.programme import LimitKind
from lotcp.planner.formats import cell_text, counted, money_format, quantity_format

WHY_LATE = "Why late"
MOST_NAMED = 2


class Cause(NamedTuple):
    kind: str
    text: str
    price: float | None = None
    is_limit: bool = False
    awaited: tuple[str, int] | None = None
    """The item that a lead time holds up, and the period that needs it."""


NO_SEQUENCE = Cause("Unclear", "capacity allows it, but no sequence was found that keeps the changeover rules")
UNANSWERED = Cause("Not worked out", "--show ITEM takes the time for it")


class Reason(NamedTuple):
    """Why some of an item's demand is late or lost. `amount` is the most late at once, or all that is lost."""

    item: str
    first: str
    last: str
    amount: float
    cause: str
    text: str
    price: float | None
    """How much more a plan costs that has it on time, where there is one."""


class Wording:
    def __init__(self, plant: PlantArrays, fixed: Mapping[tuple[int, int], str]) -> None:
        self._plant, self._fixed = plant, fixed

    def _period(self, at: int) -> str:
        return f"period {label}" if (label := self._plant.labels[at]).isdigit() else label

    def lead_time(self, item: int, period: int) -> Cause:
        plant = self._plant
        name, lead = plant.items[item].name, int(plant.lead_time[plant.routes_of(item)].min())
        until = f"before {self._period(lead)}" if lead < plant.periods else "within the plan"
        return Cause("Lead time", f"{name} takes {counted(lead, 'period')}: no new lot {until}", awaited=(name, period))

    def limits(self, broken: Sequence[tuple[LimitKind, int, int]]) -> Cause:
        kinds, texts = zip(*(self._limit(*each) for each in broken), strict=True)
        named = [texts[kinds.index(kind)] for kind in dict.fromkeys(kinds)]
        named += [text for text in dict.fromkeys(texts) if text not in named][: max(MOST_NAMED - len(named), 0)]
        more = f"; and {len(set(texts)) - len(named)} more" * (len(set(texts)) > len(named))
        return Cause(", ".join(dict.fromkeys(kinds)).capitalize(), "; ".join(named) + more, is_limit=True)

    def _limit(self, kind: LimitKind, owner: int, t: int) -> tuple[str, str]:
        plant, period = self._plant, self._period(t)
        if kind == "capacity":
            return "full resource", f"{plant.resources[owner].name} is short of capacity up to {period}"
        if kind == "ceiling":
            return "stock limit", f"{plant.items[owner].name} may stock {number(plant.ceiling[owner, t])} in {period}"
        if kind == "freshness":
            life = counted(int(plant.shelf_life[owner]), "period")
            return "shelf life", f"{plant.items[owner].name} keeps for only {life}"
        lot = " by ".join(filter(None, (plant.items[plant.item_of[owner]].name, plant.route_name(owner))))
        if word := self._fixed.get((owner, t)):
            return f"{word} lot", f"{lot} is {word} at {number(plant.max_production[owner, t])} in {period}"
        if kind == "most":
            return "lot limit", f"{lot} is limited to {number(plant.max_production[owner, t])} in {period}"
        return "lot size", f"the least lot of {lot} does not fit in {period}"

    def lot_rules(self) -> Cause:
        rules = "lot sizes and changeovers" if self._plant.lines else "lot sizes"
        return Cause("Lot rules", f"the rules on {rules} leave no way")

    def choice(self, planned: Audit, on_time: Audit, is_proved: bool) -> Cause:
        price, money = on_time.cost - planned.cost, money_format(planned.cost)
        amount = cell_text(abs(price), money)
        if round(price, money.decimals) < 0:
            saving = f"{'' if is_proved else 'about '}{amount}"
            return Cause("Avoidable", f"a plan that has it on time costs {saving} less; search longer", price)
        rises = {kind: cost - planned.costs.get(kind, 0.0) for kind, cost in on_time.costs.items()}
        most = f", mostly {max(rises, key=rises.__getitem__)}" * bool(round(price, money.decimals))
        if is_proved:
            return Cause("Cheaper choice", f"on time costs {amount} more{most}", price)
        return Cause("Choice", f"the way found to be on time costs about {amount} more{most}", price)


def reason_table(reasons: Sequence[Reason]) -> Table:
    rows: list[list[Cell]] = [[*reason[:-1]] for reason in reasons]
    amount: Format = quantity_format(np.array([reason.amount for reason in reasons]))
    columns = {"Item": PLAIN, "From": PERIOD, "To": PERIOD, "Amount": amount, "Cause": PLAIN, "Reason": PLAIN}
    note = "What stops each late or lost demand, if other deliveries stay as planned, and in a large plant the setups."
    return Table(WHY_LATE, list(columns), rows, len(rows), list(columns.values()), note, keys=1)
