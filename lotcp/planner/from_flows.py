"""The figures of a user's own `Model`, and of the models that only tell their flows."""

from dataclasses import replace

import numpy as np

from lotcp.models.model_view import ModelView
from lotcp.models.plant.arrays import delayed, sums_by
from lotcp.models.views import Flows
from lotcp.planner.figures import Catalogue, Loads, LotsByRoute, PlanFigures, without_dust
from lotcp.solving.result import Plan


def flow_figures(flows: Flows) -> PlanFigures:
    nothing = np.zeros_like(flows.demand, float)
    return PlanFigures(
        items=Catalogue("Item", flows.names),
        periods=flows.periods,
        routes=LotsByRoute.direct(without_dust(flows.production)),
        loads=Loads.of([], len(flows.periods)),
        opening=without_dust((flows.stock + flows.demand - flows.production)[:, 0]),
        demand=flows.demand,
        receipts=nothing,
        stock=without_dust(np.maximum(flows.stock, 0.0)),
        late=without_dust(np.maximum(-flows.stock, 0.0)),
        lost=nothing,
        safety_stock=nothing,
        shortfall=nothing,
        waste=nothing,
    )


def model_figures(view: ModelView, plan: Plan, flows: Flows) -> PlanFigures:
    """A demand that is an expression counts as demand, whatever it stands for."""
    items, names, lead_times, lots, yields = zip(*view.routes(), strict=True)
    routes = LotsByRoute(np.array(items), names, np.array(lead_times), without_dust(np.array(lots)), np.array(yields))
    late, lost, shortfall, waste = without_dust(view.service())
    arrived = sums_by(routes.item, delayed(routes.good, routes.lead_time), len(flows.names))
    # The model keeps no receipts apart from its rows, but the balance of the stock tells them.
    inflow = without_dust(np.diff(flows.stock, prepend=0.0) - arrived + flows.demand + waste - lost)
    inflow *= np.arange(len(flows.periods)) < np.array([[data.periods] for data in view.draft.item_data])
    usages = view.usage(plan)
    series = {"running": [usage.used for usage in usages], "capacity": [usage.capacity for usage in usages]}
    return replace(
        flow_figures(flows),
        routes=routes,
        loads=Loads.of(
            [usage.resource for usage in usages],
            len(flows.periods),
            **{name: np.array(rows, float) for name, rows in series.items()},
        ),
        opening=inflow[:, 0],
        receipts=inflow * (np.arange(len(flows.periods)) > 0),
        stock=without_dust(flows.stock + late),
        late=late,
        lost=lost,
        shortfall=shortfall,
        waste=waste,
        costs={kind: costs[:, None] for kind, costs in view.item_costs().items()},
    )
