"""Words that betray a rule, a resource or stock, in a heading that is not otherwise understood."""

from lotcp.io.vocabulary.words import Phrases

RULE_NAMES = (
    "lead time, lead time days, lead time weeks, shelf life, expiry, expiry date, expiration, best before, overtime, "
    "overtime cost, max overtime, changeover, scrap rate, lot size, batch size, reorder point, reorder level, "
    "service level, safety time, time fence, lost sales, lost sales cost, working days, downtime, past due, overdue, "
    "backlog, backorder, bill of materials, bom, routing, warehouse capacity, lieferzeit, haltbarkeit"
)
"""No item is called so, and a row with such a name is no demand."""

MACHINES = Phrases(
    "machine, line, work centre, work center, workstation, resource, equipment, cell, station, press, oven, "
    "maschine, arbeitsplatz, linie, ressource, maquina, máquina"
)
COMPONENTS = Phrases("bom, bill of materials, component, parent, child, ingredient, recipe, quantity per, qty per")
_RULES = Phrases(
    f"{RULE_NAMES}, lead, lt, delivery time, replenishment time, perishable, scrap, yield, efficiency, oee, "
    "utilisation, utilization, availability, uptime, "
    "capacity, capacities, limit, min, max, minimum, maximum, multiple, rounding, moq, safety, buffer, stock, "
    "inventory, on hand, on order, open order, purchase order, receipt, in transit, wip, allocated, reserved, "
    "setup, holding, carrying, penalty, shortfall, shortage, discount, price break, cycle time, run rate, hours, "
    "minutes, shift, holiday, shutdown, maintenance, frozen, sequence, tool, mould, mold, route, operation, "
    "bestand, kapazität, losgröße, stückliste, rüstzeit"
)
_ORDER_LINES = Phrases("order line, line no, line number, line item, product line, line id, stock code, stock no")


ALTERNATIVES = Phrases("alternative, alternate, alt, second, secondary, backup")


def names_machines(heading: str) -> bool:
    return MACHINES.within(heading) and not _ORDER_LINES.within(heading)


def looks_like_rule(heading: str) -> bool:
    return not _ORDER_LINES.within(heading) and any(kind.within(heading) for kind in (_RULES, MACHINES, COMPONENTS))
