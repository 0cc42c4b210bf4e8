"""Plans of a plant: a row for each item, route and period. An item's own figures stand beside its first route."""

from collections.abc import Iterator

import numpy as np

from lotcp.io.cells.sheet import Row, Sheet, quoted
from lotcp.io.plans.line_orders import OrderReader, order_columns
from lotcp.io.plans.periods import period_cells
from lotcp.io.plans.rows import Names, PlanRows
from lotcp.models.plant import Plant
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.plant.ledger import ledger_of, plan_of
from lotcp.models.views import Cell, Table
from lotcp.solving.result import Plan


def table_length(problem: Plant) -> int:
    return sum(len(item.routes or [item]) for item in problem.items) * problem.periods


def to_table(problem: Plant, plan: Plan) -> Table:
    plant = PlantArrays(problem)
    ledger, (headings, periods) = ledger_of(plant, plan), period_cells(problem)
    has_routes, stock = bool((plant.route_counts > 1).any()), ledger.stock.round(9) + 0.0
    has_waste = bool(plant.may_be_wasted.any() or ledger.waste.any())
    orders = order_columns(ledger)

    def rows() -> Iterator[list[Cell]]:
        for route, item in enumerate(plant.item_of.tolist()):
            names: list[Cell] = [plant.items[item].name, *[plant.route_name(route) or None] * has_routes]
            own = [ledger.deliveries[item], *[ledger.waste[item]] * has_waste, stock[item]]
            figures = np.stack([plant.demand[item], ledger.lots[route], *own], axis=1)
            is_first = route == plant.first_route[item]
            for t, (when, values) in enumerate(zip(periods, figures.tolist(), strict=True)):
                values += [texts[t] if not route else None for texts in orders.values()]
                yield [*names, *when, *(values if is_first else [None, values[1], *[None] * (len(values) - 2)])]

    columns = ["item", *["route"] * has_routes, *headings, "demand", "production", "delivered"]
    columns += [*["waste"] * has_waste, "stock", *orders]
    return Table("Plan", columns, rows(), ledger.lots.size)


def from_sheets(problem: Plant, sheets: list[Sheet], decimal: str | None) -> Plan:
    """A lot without a row is not made. Where no delivery is given, customers get what the stock allows."""
    plant = PlantArrays(problem)
    rows = PlanRows(sheets, ("item", "period", "production"), decimal)
    items, periods = Names([item.name for item in plant.items], "item"), Names(plant.labels, "period")
    routes = {
        at: Names([route.name for route in item.routes], "route")
        for at, item in enumerate(plant.items)
        if item.routes and len(item.routes) > 1
    }
    lots = np.zeros((len(plant.routes), plant.periods))
    given = {column: np.full(plant.demand.shape, np.nan) for column in ("delivered", "waste")}
    sequences = OrderReader(plant, rows)
    seen: dict[tuple[int, int], Row] = {}
    for row in rows:
        item, period = items.position(rows.place(row, "item")), rows.period(row, periods)
        route, made = int(plant.first_route[item]), rows.place(row, "production")
        if item in routes:
            if "route" not in rows.columns:
                raise made.fault(f"{quoted(items.names[item])} has several routes; add the column 'route'")
            route += routes[item].position(rows.place(row, "route"))
        if (earlier := seen.setdefault((route, period), row)) is not row:
            raise made.fault(f"period {quoted(periods.names[period])} of this item is in row {earlier.number} too")
        lots[route, period] = rows.quantity(made)
        sequences.read(row, period)
        for column, table in given.items():
            if row.at(rows.columns.get(column)) is not None:
                before = table.item(item, period)
                table[item, period] = rows.quantity(rows.place(row, column)) + (before if before == before else 0.0)
    return plan_of(plant, lots, given["delivered"], given["waste"], sequences.orders)
