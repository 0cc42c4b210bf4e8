"""Words that tell whether a column or a table that is not read may bear on the plan."""

import functools

from lotcp.io.vocabulary.units import unit_of
from lotcp.io.vocabulary.words import Phrases, words_of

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
    "setup, holding, carrying, penalty, shortfall, shortage, price break, cycle time, run rate, hours, "
    "minutes, shift, holiday, shutdown, maintenance, frozen, tool, mould, mold, "
    "bestand, kapazität, losgröße, stückliste, rüstzeit"
)
_ORDER_LINES = Phrases(
    "order line, po line, so line, sales line, schedule line, line no, line number, line item, product line, line id, "
    "line status, line type, line text, line total, line amount, line value, business line, address line"
)
_IDENTIFIERS = Phrases(
    "id, no, nr, num, number, code, cd, ref, reference, key, line, pos, position, item, row, index, seq, sequence, "
    "ean, gtin, upc, barcode, zip, postcode, phone, version, revision, rev, plant, site, warehouse, location, bin, "
    "serial, customer, supplier, vendor, buyer, planner, controller, po, so, invoice, document, doc, account, "
    "group, class, category, priority, rank, operation, op, step, name, description, text, note, comment, remark, by, "
    "user, rep, region, country, city, channel, colour, color, brand, auftrag, beleg, nummer, kunde, "
    "party, org, center, centre, requisition, contract, terms, shelf, aisle, company, client, contact, owner, person, "
    "salesperson, manager, team, carrier, incoterm, address, market, segment, project, family, campaign, memo, zone, "
    "rack, area, store, depot, designator, manufacturer, material, product, part, sku, bezeichnung, bemerkung, werk, "
    "lieferant, disponent, lagerort, lagerplatz, charge, libellé, désignation, commentaire, fournisseur, emplacement, "
    "method, via, department, division, destination, tag, responsible, approver, storage, ship to, business unit, "
    "descripción, nombre, comentario, cliente, proveedor, almacén, ubicación, lote"
)
NAMES = Phrases("name, description, text, customer, supplier, vendor")
_CODES = Phrases("id, no, nr, num, number, code, cd, ref, reference, key, line, pos, position, seq, location, bin, op")
_CALENDAR = Phrases("year, quarter, month, week, wk, day, period, date, order, sales order, level, batch, lot")
_BESIDE_THE_POINT = Phrases(
    "weight, volume, length, width, height, depth, diameter, price, value, revenue, margin, total, tax, vat, "
    "net amount, line amount, sales amount, ship to, bill to, profit, "
    "discount, rating, score, average, avg, sum, gewicht, preis, wert"
)
_QUANTIFIED = Phrases("qty, quantity, forecast, deliveries, sent, per, from")
"""Beside one of these, a total or a price may matter after all."""
_NEVER_A_RULE = Phrases("stock value, inventory value, credit limit")
FLAGS = Phrases(
    "phantom, blocked, block, hold, quarantine, quarantined, closed, deleted, deletion, cancelled, canceled, complete, "
    "completed, delivered, shipped, received, obsolete, discontinued, active, inactive, nettable, available, usable, "
    "started, by product, co product, optional, open, outstanding, remaining, scrap, invoiced, fulfilled, "
    "rejection, return, fantôme"
)
REMARKS = Phrases(
    "rush, urgent, priority, export, taxable, printed, paid, backflush, critical, preferred, serial, gift"
)
LOGS = Phrases("created, entered, modified, changed, updated, last")
POLICIES = Phrases("lot size, lot sizing, lot rule, order policy, substitute, alternative item, alternate item")
LOT_FOR_LOT = Phrases("l4l, lfl, lot for lot, ex")
ALTERNATIVES = Phrases("alternative, alternate, alt, second, secondary, backup, substitute")
UNITS = Phrases("uom, unit, me, einheit, zeiteinheit, mengeneinh, unité, unidad, pack, packaging")


def names_machines(heading: str) -> bool:
    return MACHINES.within(heading) and not _ORDER_LINES.within(heading)


@functools.lru_cache(maxsize=65_536)
def looks_like_rule(heading: str) -> bool:
    is_line = _ORDER_LINES.within(heading) or _NEVER_A_RULE.within(heading)
    return not is_line and any(kind.within(heading) for kind in (_RULES, MACHINES, COMPONENTS))


def is_identifier(heading: str) -> bool:
    """As `po_line` or `Customer no`: it names or describes its row, though with a number."""
    words = words_of(heading.partition("(")[0])
    is_counted = bool({"per", "of"} & set(words[:-1]))
    is_name = _IDENTIFIERS.spelt_by(words[-1:]) or _IDENTIFIERS.spelt_by(words)
    return (is_name and not is_counted) or _CALENDAR.spelt_by(words) or heading[-1:] == "#"


def is_harmless(heading: str, has_periods_across: bool = False) -> bool:
    """Whether the numbers under a heading change no plan. Any others may."""
    if unit_of(heading).currency and words_of(heading)[:1] in (["stock"], ["inventory"], ["sale"]):
        return "cost" not in words_of(heading)
    words, is_rule = words_of(heading), looks_like_rule(heading)
    if is_identifier(heading):
        return not is_rule or _CODES.spelt_by(words[-1:]) or _CALENDAR.spelt_by(words)
    is_rule |= FLAGS.within(heading) or "unit" in words[1:] or (_QUANTIFIED.within(heading) and not has_periods_across)
    return _BESIDE_THE_POINT.within(heading) and not is_rule
