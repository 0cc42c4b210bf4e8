"""The figures of a plant's plan."""

from collections.abc import Iterator

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.plant import Plant
from lotcp.models.plant.arrays import PlantArrays, sums_by
from lotcp.models.plant.ledger import PlantLedger, ledger_of
from lotcp.models.plant.sequences import LineRuns
from lotcp.planner.figures import Catalogue, Loads, LotsByRoute, PlanFigures, Run, charged, without_dust
from lotcp.planner.reconciliation import book_of
from lotcp.planner.unit_costs import unavoidable_cost
from lotcp.solving.result import Plan


def plant_figures(problem: Plant, plan: Plan) -> PlanFigures:
    plant = PlantArrays(problem)
    ledger = ledger_of(plant, plan)
    lots, shortfall = without_dust(ledger.lots), np.maximum(plant.safety_stock - np.maximum(ledger.stock, 0.0), 0.0)
    lines = np.argsort(plant.depth[plant.parent], kind="stable")
    figures = PlanFigures(
        items=Catalogue("Item", [item.name for item in plant.items], [item.description for item in plant.items]),
        periods=plant.labels,
        routes=LotsByRoute(plant.item_of, _route_names(plant), plant.lead_time, lots, plant.yields),
        loads=_loads(plant, ledger),
        opening=plant.opening,
        demand=plant.demand,
        reserved=plant.reserved,
        receipts=plant.receipts,
        stock=without_dust(ledger.stock),
        late=without_dust(ledger.unmet * ~plant.may_be_lost),
        lost=without_dust(ledger.unmet * plant.may_be_lost),
        safety_stock=np.maximum(plant.safety_stock, plant.floor),
        shortfall=without_dust(shortfall),
        waste=without_dust(ledger.waste),
        book=book_of(problem),
        bill=_lines(plant.drawer[lines], plant.component[lines], plant.quantity_per[lines]),
        outputs=_lines(plant.maker, plant.by_product, plant.output_per),
        runs=[run for own in ledger.lines for run in _runs(plant, own, lots)],
        costs={
            "setup": plant.by_item(plant.setup_cost * ledger.is_lot),
            "holding": charged(plant.holding_cost, ledger.stock),
            "production": plant.by_item(plant.unit_cost * lots),
            "backlog": charged(plant.backlog_cost, ledger.unmet),
            "lost sales": charged(plant.lost_sales_cost, ledger.unmet),
            "shortfall": charged(plant.shortfall_cost, shortfall),
            "waste": charged(plant.waste_cost[:, None], ledger.waste),
        },
    )
    prices = np.where(plant.arrives_in_time & (plant.max_production > 0), plant.unit_cost, np.inf).min(axis=1)
    least = np.minimum.reduceat(prices / plant.yields, plant.first_route)
    figures.unavoidable["production"] = unavoidable_cost(figures, least, plant.floor[:, -1])
    return figures


def _lines(routes: Ints, items: Ints, quantities: Floats) -> list[tuple[int, int, float]]:
    return list(zip(routes.tolist(), items.tolist(), quantities.tolist(), strict=True))


def _runs(plant: PlantArrays, own: LineRuns, lots: Floats) -> Iterator[Run]:
    rules, routes = own.line.rules, plant.user[own.line.uses]
    for t, runs in enumerate(own.periods):
        waiting: dict[int, list[int]] = {}
        for at in np.flatnonzero(lots[routes, t]).tolist():
            waiting.setdefault(own.line.state.item(at), []).append(routes.item(at))
        before, is_idle = runs[0][0], runs[0][1] <= PLAN_CHECK
        for at, (state, quantity) in enumerate(runs):
            made = waiting.pop(state, []) if quantity > PLAN_CHECK else []
            names = rules.states[state], rules.states[before] if at else None
            change = rules.time.item(before, state), rules.cost.item(before, state)
            yield Run(own.line.resource, t, at + 1 - is_idle, *names, quantity * (quantity > PLAN_CHECK), *change, made)
            before = state


def _route_names(plant: PlantArrays) -> list[str]:
    """An item that is its own route is known by where it is made, or bought."""
    return [
        route.name if item.routes else ", ".join(dict.fromkeys(use.resource for use in route.uses))
        for route, item in zip(plant.routes, (plant.items[at] for at in plant.item_of), strict=True)
    ]


def _loads(plant: PlantArrays, ledger: PlantLedger) -> Loads:
    count, is_lot = len(plant.resources), ledger.is_lot[plant.user]
    setups = sums_by(plant.used, plant.setup_time[:, None] * is_lot, count)
    # A route may name one resource in several operations, and is still one lot there.
    users, used = np.unique(np.stack([plant.user, plant.used]), axis=1)
    changeover_cost = np.zeros(ledger.load.shape)
    for own in ledger.lines:
        changeover_cost[own.line.resource] = own.cost
    return Loads(
        Catalogue("Resource", [each.name for each in plant.resources], [each.description for each in plant.resources]),
        running=ledger.lot_time - setups,
        setups=setups,
        changeovers=ledger.changeover_time,
        stored=without_dust(ledger.stored),
        capacity=plant.capacity,
        overtime_cost=charged(plant.overtime_cost, ledger.overtime),
        fixed_cost=plant.fixed_cost * ledger.is_busy,
        changeover_cost=changeover_cost,
        lots=sums_by(used, ledger.is_lot[users].astype(float), count),
    )
