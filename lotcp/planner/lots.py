"""What to make and order: as a list, and as a grid."""

from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.views import COUNT, PERIOD, PLAIN, Cell, Table
from lotcp.planner.figures import PlanFigures
from lotcp.planner.formats import blanked, quantity_format

LOTS, GRID = "Make and order", "Items by period"
THE_END = "the end"


def lot_table(figures: PlanFigures) -> Table:
    routes, periods, items = figures.routes, figures.periods, figures.items
    # A lot on several lines goes by the first.
    places = {(run.period, route): run for run in reversed(figures.runs) for route in run.routes}
    lots = [(start, route) for start, route in np.argwhere(routes.lots.T > 0).tolist()]
    if places:
        lots.sort(
            key=lambda lot: (lot[0], *((run.resource, run.position) if (run := places.get(lot)) else (np.inf, 0)))
        )
    has_routes = any(routes.names)
    has_arrivals = has_routes or bool(routes.lead_time.any())
    has_yields = bool((routes.yields < 1).any())

    def rows() -> Iterator[list[Cell]]:
        supplied, issued = _supplied(figures), figures.issued.cumsum(axis=1)
        for start, route in lots:
            item, arrival = routes.item.item(route), start + routes.lead_time.item(route)
            used_up = int(issued[item].searchsorted(supplied[route, start] - PLAN_CHECK))
            run = places.get((start, route))
            place: list[Cell] = [figures.loads.names.codes[run.resource], run.position] if run else [None, None]
            yield [
                periods[start],
                *items.cells(item),
                *[routes.names[route] or None] * has_routes,
                routes.lots.item(route, start),
                *[routes.good.item(route, start)] * has_yields,
                *[periods[arrival]] * has_arrivals,
                periods[used_up] if used_up < len(periods) else THE_END,
                *place * bool(places),
            ]

    names, dates = [*items.headings, *["Route"] * has_routes], [*["Arrives"] * has_arrivals, "Lasts until"]
    amounts = {"Quantity": quantity_format(routes.lots)}
    amounts |= {"After yield": quantity_format(routes.good)} if has_yields else {}
    formats = [PERIOD, *[PLAIN] * len(names), *amounts.values(), *[PERIOD] * len(dates)]
    order = {"Line": PLAIN, "Run": COUNT} if places else {}
    formats += order.values()
    note = "Every lot, by the period in which it starts" + ", and on each line in running order" * bool(places) + "."
    note = note if lots else "Nothing has to be made or ordered."
    return Table(LOTS, ["Start", *names, *amounts, *dates, *order], rows(), len(lots), formats, note, keys=2)


def _supplied(figures: PlanFigures) -> Floats:
    """By route and start: all of the item that has come in, up to and with that lot."""
    routes, count = figures.routes, len(figures.periods)
    supply = figures.receipts + figures.by_products + figures.arrived
    level = figures.opening[:, None] + np.cumsum(supply, axis=1) - figures.arrived
    supplied = np.zeros_like(routes.lots)
    for route, (item, lead) in enumerate(zip(routes.item.tolist(), routes.lead_time.tolist(), strict=True)):
        if lead < count:
            level[item, lead:] += routes.good[route, : count - lead]
            supplied[route, : count - lead] = level[item, lead:]
    return supplied


def grid_table(figures: PlanFigures) -> Table:
    items, started = figures.items, figures.started
    rows = ([*items.cells(at), float(lots.sum()), *blanked(lots)] for at, lots in enumerate(started))
    keys, across = len(items.headings), len(figures.periods)
    formats = [PLAIN] * keys + [quantity_format(started)] * (1 + across)
    note = "The quantity to start in each period."
    return Table(GRID, [*items.headings, "Total", *figures.periods], rows, len(started), formats, note, keys, across)


def first_lots(figures: PlanFigures) -> tuple[str, int, int]:
    """The first period with a lot, how many start in it, and how many in all."""
    counts = (figures.routes.lots > 0).sum(axis=0)
    first = int((counts > 0).argmax())
    label = figures.periods[first]
    return label if label[0].isalpha() else f"period {label}", int(counts[first]), int(counts.sum())
