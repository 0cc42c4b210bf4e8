"""The independent check of a plant's plan."""

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.tolerances import PLAN_CHECK, ROUNDOFF
from lotcp.models.audit import Audit, is_whole
from lotcp.models.plant.arrays import PlantArrays
from lotcp.models.plant.ledger import PlantLedger, ledger_of
from lotcp.models.plant.line_check import audit_lines
from lotcp.models.views import number
from lotcp.solving.result import Plan


def audit_plan(plant: PlantArrays, plan: Plan) -> Audit:
    audit, ledger = Audit(), ledger_of(plant, plan)
    total, summed = np.asarray(plan["production"], float), plant.by_item(ledger.lots)
    audit.flag(
        np.abs(total - summed) > PLAN_CHECK,
        lambda i, t: (
            f"{_place(plant, i, t)}: production is {number(total[i, t])}, but the routes make {number(summed[i, t])}"
        ),
    )
    _audit_lots(audit, plant, ledger)
    _audit_stock(audit, plant, ledger)
    _audit_freshness(audit, plant, ledger)
    _audit_deliveries(audit, plant, ledger)
    audit_lines(audit, ledger)
    _audit_resources(audit, plant, ledger)
    return audit


def _place(plant: PlantArrays, item: int, period: int) -> str:
    return f"item {plant.items[item].name!r}, period {plant.labels[period]}"


def _audit_lots(audit: Audit, plant: PlantArrays, ledger: PlantLedger) -> None:
    lots, is_lot, low = ledger.lots, ledger.is_lot, plant.min_production

    def flag(faults: Bools, rule: str, limits: Floats | None = None) -> None:
        def describe(route: int, t: int) -> str:
            limit = "" if limits is None else f" {number(np.broadcast_to(limits, lots.shape)[route, t])}"
            place = f"{plant.route_in_words(route)}, period {plant.labels[t]}"
            return f"{place}: quantity {number(lots[route, t])} {rule}{limit}"

        audit.flag(faults, describe)

    flag(lots < -PLAN_CHECK, "is negative")
    flag((lots < low - PLAN_CHECK) & (low > 0), "is below the minimum", low)
    flag(lots > plant.max_production + PLAN_CHECK, "is above the maximum", plant.max_production)
    flag(is_lot & (lots < plant.min_lot - PLAN_CHECK), "is below the minimum lot", plant.min_lot)
    if plant.lot_multiple.any():
        multiple = plant.lot_multiple[:, None]
        step = np.where(multiple > 0, multiple, 1.0)
        is_off = np.abs(lots - step * np.round(lots / step)) > PLAN_CHECK
        flag(is_off & (multiple > 0), "is not a multiple of", multiple)
    if plant.is_integer:
        flag(~is_whole(lots), "is not whole")
    late = "would arrive after the last period, with its lead time of"
    flag(is_lot & ~plant.arrives_in_time, late, plant.lead_time[:, None].astype(float))
    audit.charge("setup", plant.setup_cost[is_lot].sum())
    audit.charge("production", (plant.unit_cost * lots)[is_lot].sum())


def _audit_stock(audit: Audit, plant: PlantArrays, ledger: PlantLedger) -> None:
    stock, floor, ceiling = ledger.stock, plant.floor, plant.ceiling

    def flag(faults: Bools, rule: str, limits: Floats) -> None:
        audit.flag(
            faults, lambda i, t: f"{_place(plant, i, t)}: stock {number(stock[i, t])} {rule} {number(limits[i, t])}"
        )

    is_short = stock < -PLAN_CHECK
    audit.flag(is_short, lambda i, t: f"{_place(plant, i, t)}: {number(-stock[i, t])} short")
    flag((stock < floor - PLAN_CHECK) & ~is_short, "is below the minimum", floor)
    flag(stock > ceiling + PLAN_CHECK, "is above the maximum", ceiling)
    noise = _noise(plant, ledger)
    audit.charge("holding", _charge(plant.holding_cost, stock, noise))
    if plant.safety_stock.any():
        audit.charge("shortfall", _charge(plant.shortfall_cost, plant.safety_stock - np.maximum(stock, 0.0), noise))


def _audit_freshness(audit: Audit, plant: PlantArrays, ledger: PlantLedger) -> None:
    waste, most = ledger.waste, ledger.expiring * plant.may_be_wasted[:, None]
    if not len(plant.perishables) and not waste.any():
        return
    stale = ledger.stale

    def too_much(i: int, t: int) -> str:
        limit = f"only {number(most[i, t])} reaches the end of its shelf life"
        limit = limit if plant.may_be_wasted[i] else "that needs a shelf life and a waste cost"
        return f"{_place(plant, i, t)}: throws away {number(waste[i, t])}, but {limit}"

    audit.flag(waste < -PLAN_CHECK, lambda i, t: f"{_place(plant, i, t)}: the waste {number(waste[i, t])} is negative")
    audit.flag(waste > most + PLAN_CHECK, too_much)
    audit.flag(
        stale > PLAN_CHECK,
        lambda i, t: (
            f"{_place(plant, i, t)}: {number(stale[i, t])} of the stock outlives "
            f"its shelf life of {number(plant.shelf_life[i])}"
        ),
    )
    if plant.may_be_wasted.any():
        rates = np.broadcast_to(plant.waste_cost[:, None], waste.shape)
        audit.charge("waste", _charge(rates, waste, _noise(plant, ledger)))


def _audit_deliveries(audit: Audit, plant: PlantArrays, ledger: PlantLedger) -> None:
    sent, unmet = ledger.deliveries, ledger.unmet
    audit.flag(sent < -PLAN_CHECK, lambda i, t: f"{_place(plant, i, t)}: the delivery {number(sent[i, t])} is negative")
    audit.flag(
        (sent < plant.reserved - PLAN_CHECK) & (plant.reserved > 0),
        lambda i, t: f"{_place(plant, i, t)}: delivers {number(sent[i, t])} of {number(plant.reserved[i, t])} reserved",
    )
    audit.flag(
        unmet < -PLAN_CHECK, lambda i, t: f"{_place(plant, i, t)}: delivers {number(-unmet[i, t])} more than is due"
    )
    audit.flag(
        (unmet > PLAN_CHECK) & ~plant.may_be_late & ~plant.may_be_lost,
        lambda i, t: f"{_place(plant, i, t)}: {number(unmet[i, t])} of the demand is not delivered",
    )
    for kind, rates in (("backlog", plant.backlog_cost), ("lost sales", plant.lost_sales_cost)):
        if np.isfinite(rates).any():
            audit.charge(kind, _charge(rates, unmet, _noise(plant, ledger)))


def _audit_resources(audit: Audit, plant: PlantArrays, ledger: PlantLedger) -> None:
    def overload(r: int, t: int) -> str:
        overtime = f" and {number(plant.max_overtime[r, t])} overtime" * bool(plant.max_overtime[r, t])
        use = f"uses {number(ledger.load[r, t])} of {number(plant.capacity[r, t])} capacity{overtime}"
        return f"resource {plant.resources[r].name!r}, period {plant.labels[t]}: {use}"

    audit.flag(ledger.overtime > plant.max_overtime + PLAN_CHECK, overload)
    if np.isfinite(plant.overtime_cost).any():
        audit.charge("overtime", _charge(plant.overtime_cost, ledger.overtime, ROUNDOFF * ledger.load))
    if plant.fixed_cost.any():
        audit.charge("fixed", plant.fixed_cost[ledger.is_busy].sum())


def _noise(plant: PlantArrays, ledger: PlantLedger) -> Floats:
    """What the rounding of sums leaves. Charging for it would keep a plan that costs nothing unproved."""
    return ROUNDOFF * np.cumsum(plant.demand + ledger.drawn, axis=1)


def _charge(rates: Floats, amounts: Floats, noise: Floats) -> float:
    is_charged = np.isfinite(rates) & (amounts > noise)
    # Not a dot product, which would wake the threads of BLAS for every plan of a run.
    return float((rates[is_charged] * amounts[is_charged]).sum())
