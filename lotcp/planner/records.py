"""Each item's MRP record."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotcp.models.views import PLAIN, Cell, Table
from lotcp.planner.figures import PlanFigures
from lotcp.planner.formats import blanked, quantity_format

RECORDS = "MRP records"
_STOCK = "Closing stock"


def record_table(figures: PlanFigures, items: Sequence[int]) -> Table:
    """An item has only the rows that say something of it."""
    routes = figures.routes
    differs = np.bincount(routes.item, (routes.lead_time > 0) | (routes.yields < 1), len(figures.demand)) > 0
    series = {
        "Demand": figures.demand,
        "Drawn by others": figures.drawn,
        "Scheduled receipts": figures.receipts,
        "By-products": figures.by_products,
        "Lots arriving": figures.arrived,
        "Lots": figures.started,
        "Thrown away": figures.waste,
        _STOCK: figures.stock,
        "Safety stock": figures.safety_stock,
        "Late": figures.late,
        "Lost": figures.lost,
        "Lots to start": figures.started,
    }
    is_shown = {name: np.count_nonzero(values, axis=1) > 0 for name, values in series.items()}
    is_shown |= {"Lots arriving": differs, "Lots to start": differs, "Lots": ~differs}
    is_shown |= {"Demand": is_shown["Demand"] | ~is_shown["Drawn by others"], _STOCK: np.ones_like(differs)}
    shown = [(at, name) for at in items for name in series if is_shown[name][at]]

    def rows() -> Iterator[list[Cell]]:
        for at, name in shown:
            values = series[name][at]
            cells = [float(figures.opening[at]), *values.tolist()] if name == _STOCK else [None, *blanked(values)]
            yield [*figures.items.cells(at), name, *cells]

    keys, across = len(figures.items.headings) + 1, len(figures.periods)
    formats = [PLAIN] * keys + [quantity_format(*series.values())] * (1 + across)
    columns = [*figures.items.headings, "Figure", "Opening", *figures.periods]
    note = "Late is what is still owed at the period's close." * bool(figures.late[list(items)].any())
    return Table(RECORDS, columns, rows(), len(shown), formats, note, keys, across)
