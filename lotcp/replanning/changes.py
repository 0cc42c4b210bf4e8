"""What differs between the earlier plan and the new one."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.io.plans.named_lots import Owner
from lotcp.replanning.lots import LotTable
from lotcp.replanning.matching import EarlierLots

Kind = Literal["new", "cancelled", "more", "less", "earlier", "later"]


class Change(NamedTuple):
    item: str
    route: str | None
    period: str
    kind: Kind
    before: float
    after: float
    moved_from: str | None = None
    """The period in which a lot that is now `earlier` or `later` was to start."""


def changes_between(earlier: EarlierLots, lots: Floats, table: LotTable) -> tuple[Change, ...]:
    """In the periods that both plans cover, soonest first."""
    rows = [*zip(table.owners, earlier.lots[:, : earlier.overlap], lots[:, : earlier.overlap], strict=True)]
    rows += [(owner, before, np.zeros(earlier.overlap)) for owner, before in earlier.dropped.items()]
    found = [entry for owner, before, after in rows for entry in _of_one_row(owner, before, after, table.periods)]
    return tuple(change for _, change in sorted(found, key=lambda entry: entry[0]))


def _of_one_row(owner: Owner, before: Floats, after: Floats, periods: Sequence[str]) -> Iterator[tuple[int, Change]]:
    """Each with the first period that it touches. A new lot next to a cancelled one is that lot, moved."""

    def change(kind: Kind, old: int, new: int) -> tuple[int, Change]:
        quantities, origin = (before.item(old), after.item(new)), periods[old] if old != new else None
        return min(old, new), Change(owner.item, owner.route or None, periods[new], kind, *quantities, origin)

    was, now = before > PLAN_CHECK, after > PLAN_CHECK
    waiting = np.flatnonzero(was | now).tolist()[::-1]
    while waiting:
        t = waiting.pop()
        if was[t] and now[t]:
            if abs(after[t] - before[t]) > PLAN_CHECK:
                yield change("more" if after[t] > before[t] else "less", t, t)
        elif waiting and was[waiting[-1]] == now[t] and now[waiting[-1]] == was[t]:
            other = waiting.pop()
            yield change("later", t, other) if was[t] else change("earlier", other, t)
        else:
            yield change("cancelled" if was[t] else "new", t, t)
