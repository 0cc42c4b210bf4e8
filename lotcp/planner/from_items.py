"""The figures of a plan for one of the four item models."""

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.models.capacitated import Capacitated
from lotcp.models.item import Lots
from lotcp.models.item_problem import ItemProblem
from lotcp.models.joint_replenishment import JointReplenishment
from lotcp.models.schema import per_period
from lotcp.models.warehouse_retailers import WarehouseRetailers
from lotcp.planner.figures import Catalogue, Loads, LotsByRoute, PlanFigures, charged, without_dust
from lotcp.planner.reconciliation import book_of
from lotcp.planner.unit_costs import unavoidable_cost
from lotcp.solving.result import Plan


def item_figures(problem: ItemProblem, plan: Plan) -> PlanFigures:
    """A warehouse is the first item, and the one component of each retailer."""
    flows = problem.flows(plan)
    warehouse = [problem.warehouse] if isinstance(problem, WarehouseRetailers) else []
    owners: list[Lots] = [*warehouse, *problem.items]

    def field(name: str) -> Floats:
        return per_period([getattr(owner, name) for owner in owners], problem.periods)

    lots, nothing, floor = without_dust(flows.production), np.zeros_like(flows.demand), field("min_inventory")
    backlog_cost = field("backlog_cost")
    backlog_cost[len(warehouse) :, -1] += problem.closing_backlog_costs()
    descriptions = [None] * len(warehouse) + [item.description for item in problem.items]
    figures = PlanFigures(
        items=Catalogue("Site" if warehouse else "Item", flows.names, descriptions),
        periods=flows.periods,
        routes=LotsByRoute.direct(lots),
        loads=_loads(problem, lots),
        opening=field("initial_inventory")[:, 0],
        demand=np.vstack([nothing[: len(warehouse)], flows.demand[len(warehouse) :]]),
        receipts=nothing,
        stock=without_dust(np.maximum(flows.stock, 0.0)),
        late=without_dust(np.maximum(-flows.stock, 0.0)),
        lost=nothing,
        safety_stock=floor,
        shortfall=nothing,
        waste=nothing,
        book=book_of(problem)._replace(supply=()),
        bill=[(retailer, 0, 1.0) for retailer in range(1, len(owners))] if warehouse else [],
        costs={
            "setup": field("setup_cost") * (lots > 0),
            "holding": charged(field("holding_cost"), flows.stock),
            "production": field("unit_cost") * flows.production,
            "backlog": charged(backlog_cost, -flows.stock),
        },
    )
    prices = np.where(field("max_production") > 0, field("unit_cost"), np.inf).min(axis=1)
    unavoidable = unavoidable_cost(figures, prices, floor[:, -1])
    is_warehouse = np.arange(len(owners)) < len(warehouse)
    figures.unavoidable.update(
        {"production": unavoidable * ~is_warehouse, "warehouse production": unavoidable * is_warehouse}
    )
    return figures


def _loads(problem: ItemProblem, lots: Floats) -> Loads:
    periods, counts = problem.periods, (lots > 0).sum(axis=0) * 1.0
    if isinstance(problem, Capacitated):
        unit_time, setup_time = np.array([(item.unit_time, item.setup_time) for item in problem.items]).T
        times = {"running": unit_time @ lots, "setups": setup_time @ (lots > 0)}
        return Loads.of(["Capacity"], periods, **times, capacity=per_period([problem.capacity], periods), lots=counts)
    if isinstance(problem, JointReplenishment) and (costs := per_period([problem.joint_setup_cost], periods)).any():
        return Loads.of(["Joint order"], periods, fixed_cost=costs * (counts > 0), lots=counts)
    return Loads.of([], periods)
