"""From the earlier plan, which seldom fits the new data as it is, to a plan that does and is close to it."""

import numpy as np

from lotcp.engine.arrays import Bools
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.problem import Problem
from lotcp.replanning.lots import LotTable
from lotcp.replanning.matching import EarlierLots
from lotcp.solving.result import Plan

START_SHARE = 0.2
"""Of the time and node limits, for fitting the earlier plan to the new data."""
START_GAP = 1e-3


def near_earlier_plan(table: LotTable, earlier: EarlierLots, is_frozen: Bools) -> tuple[Problem, Plan | None]:
    """The instance with setups only where the earlier plan had them or now needs more, and a plan of it if one is easy.

    Its plans keep the frozen lots. Its bounds prove nothing of the whole problem.
    """
    lots = earlier.lots
    low, high = np.where(is_frozen, lots, 0.0), np.where(is_frozen, lots, np.inf)
    # As an MRP run tops up firm planned orders.
    firm = table.within(np.minimum(lots, table.field("max_production")), high).lot_for_lot()
    assert firm
    topped_up = np.where(is_frozen, lots, table.lots_of(firm))
    # Lots that would have arrived after the earlier horizon were never considered.
    is_unplanned = np.arange(len(table.periods)) + table.lead_time[:, None] >= earlier.overlap
    is_open = (topped_up > PLAN_CHECK) | (lots > 0) | is_unplanned | ~earlier.is_known[:, None]
    near = table.within(low, np.where(is_open, high, 0.0))
    plans = [(near.audit(plan), plan) for plan in map(table.plan_of, (lots, topped_up))]
    valid = [(audit.cost, plan) for audit, plan in plans if not audit.broken]
    return near, min(valid, key=lambda entry: entry[0])[1] if valid else None
