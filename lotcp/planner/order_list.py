"""The lots as orders for an ERP, in the columns that `lotcp.io.mapping.order_files` reads back."""

import re

import numpy as np

from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.item_problem import ItemProblem
from lotcp.models.plant import Plant
from lotcp.models.single_item import SingleItem
from lotcp.models.views import PERIOD, PLAIN, Cell, Table
from lotcp.planner.plant_form import plant_form
from lotcp.planner.reconciliation import book_of
from lotcp.solving.result import Plan


def order_table(problem: Plant | ItemProblem, plan: Plan, periods: int | None) -> Table:
    """The lots of the first `periods`. Unless the tables say, what takes neither parts nor capacity is bought."""
    book, ledger = book_of(problem), plant_form(problem, plan)[1]
    plant, rows = ledger.plant, list[dict[str, Cell]]()
    is_made = np.full(len(plant.routes), isinstance(problem, SingleItem))
    is_made[plant.drawer] = is_made[plant.user[np.isfinite(plant.capacity[plant.used]).any(axis=1)]] = True
    stem = re.sub(r"\W", "", plant.labels[0])
    for start, route in np.argwhere(ledger.lots.T[:periods] > PLAN_CHECK).tolist():
        item, terms, lot = plant.items[plant.item_of[route]], plant.routes[route], ledger.lots.item(route, start)
        name = getattr(terms, "name", "") if item.routes else ""
        supplier = book.supplier(item.name, name) if name or not len(terms.components) else None
        kind = book.procurement.get(item.name) if item.name not in book.suppliers else "buy" if supplier else "make"
        is_bought = kind == "buy" if kind in ("make", "buy") else not is_made[route]
        places = ", ".join(dict.fromkeys(use.resource for use in terms.uses)) if isinstance(problem, Plant) else ""
        due = start + plant.lead_time.item(route)
        rows.append(
            {
                "Planned order": f"PL{stem}-{len(rows) + 1}",
                "Make or buy": "Buy" if is_bought else "Make",
                "Item": item.name,
                "Description": item.description,
                "Route": name or (not is_bought and places) or None,
                "Supplier": (supplier or places or None) if is_bought else None,
                "Start": plant.labels[start],
                "Due date": plant.labels[due],
                "Quantity": lot,
                "After yield": round(lot * plant.yields.item(route), 9),
                "Unit": book.units.get(item.name),
                "Price": plant.unit_cost.item(route, start) or None,
            }
        )
    columns = ["Planned order", "Make or buy", "Item", *["Description"] * any(item.description for item in plant.items)]
    columns += ["Route", "Supplier", "Start", "Due date", "Quantity", *["After yield"] * bool((plant.yields < 1).any())]
    columns += ["Unit", "Price"]
    formats = [PERIOD if heading in ("Start", "Due date") else PLAIN for heading in columns]
    return Table(
        "Planned orders", columns, [[row[name] for name in columns] for row in rows], len(rows), formats, keys=1
    )
