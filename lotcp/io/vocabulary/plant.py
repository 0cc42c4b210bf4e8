"""The headings of bills of materials, routings, work centres and suppliers.

They mean this only in a table of the right shape: `Quantity` or `Line` is something else in a list of orders.
"""

import functools
import re

from lotcp.io.vocabulary.units import unit_of, without_unit
from lotcp.io.vocabulary.words import Phrases, words_of

_HEADINGS = {
    "parent": Phrases(
        "parent, assembly, parent assembly, finished good, finished product, end item, end product, fg, header, "
        "father, used in, goes into, bom parent, bom, top level, output, baugruppe, stückliste, composé"
    ),
    "component": Phrases(
        "component, child, child component, comp, bom component, ingredient, raw material, input, subassembly, "
        "made from, bom lines component, komponente, composant, componente"
    ),
    "quantity_per": Phrases(
        "quantity per, qty per, units per, per, usage, usage quantity, usage qty, usage rate, component quantity, "
        "component qty, comp qty, child qty, child quantity, bom quantity, bom qty, coefficient, ratio, qpa, "
        "bom lines quantity"
    ),
    "base_quantity": Phrases("base quantity, base qty, parent quantity, parent qty, output quantity, basismenge"),
    "level": Phrases("level, lvl, bom level, explosion level, indent level, stufe"),
    "resource": Phrases(
        "resource, work centre, work center, work ctr, wc, machine, machine centre, machine center, machine group, "
        "resource group, workstation, work cell, equipment, production line, line, cell, station, press, oven, "
        "department, arbeitsplatz, maschine, linie, ressource, poste de charge, máquina"
    ),
    "supplier": Phrases(
        "supplier, vendor, preferred supplier, primary supplier, main supplier, preferred vendor, primary vendor, "
        "lieferant, fournisseur, proveedor"
    ),
    "route": Phrases(
        "route, routing, alternative, alternate, alt, option, version, revision, production version, "
        "routing version, alternative routing, alternate routing, alternative bom, bom version"
    ),
    "operation": Phrases(
        "operation, op, oper, step, sequence, seq, op seq, operation seq, operation sequence, activity, vorgang"
    ),
    "fixed_cost": Phrases("delivery cost, shipping cost, freight, truck cost, shift cost, order fee, cost per order"),
    "capacity": Phrases("available, availability, regular, regular time, regular capacity, working time, kapazität"),
    "unit_time": Phrases(
        "run, time, cycle time, machine time, process time, operation time, standard time, std time, piece time, "
        "unit run time, machine, stückzeit, bearbeitungszeit"
    ),
    "setup_time": Phrases("setup, changeover, rüstzeit"),
    "unit_cost": Phrases("price, unit price, purchase price, net price, supplier price, vendor price, preis"),
}
_NAMING = ("parent", "component", "resource", "supplier", "route", "operation")
_FIELDS = ("capacity", "unit_time", "setup_time", "unit_cost")
"""Those of the headings above that stand for a field with a heading of its own."""
PLANT_ROLES = tuple(role for role in _HEADINGS if role not in _FIELDS)
RATE = "rate"

_IDENTIFIERS = {*words_of("no nr num number code id ref key name item part product material article sku")}
_FOR_EACH = re.compile(r"\s*(/|(?<=[\W_]per)[\W_]).*", re.IGNORECASE)
_OUTPUT = Phrases("units, pieces, pcs, parts, output, throughput, run rate, production rate, speed")

ANY_QUANTITY = Phrases(
    "quantity, qty, amount, units, count, quantity required, qty required, required quantity, required qty, "
    "quantity needed, qty needed, quantity used, qty used, menge, quantité, cantidad"
)
SURELY_MACHINES = Phrases("resource, work centre, work center, machine, workstation, arbeitsplatz, maschine")
SIDE_BY_SIDE = Phrases("line, linie, press, oven")
"""An item that has rows for two of these more likely runs on either than passes through both."""
BILL_TITLES = Phrases("bom, bill of materials, bills of materials, product structure, recipe, stückliste, nomenclature")
PLANT_TITLES = Phrases(
    "bom, bill of materials, bills of materials, routing, work centre, work center, resources, item master, items, "
    "material master, suppliers, open orders"
)
ROUTINGS = Phrases("routing, operation, arbeitsplan, gamme, ruta")
OPEN_ORDERS = Phrases("open order, outstanding order, orders in progress, released order, firm order")
LOCATIONS = Phrases("bin, location, loc, warehouse, storage, batch, lot, serial, lagerort, lagerplatz, charge")
CUSTOMERS = Phrases("customer, client, sold to, ship to, sales, so, debtor, kunde, cliente")
GROSS = Phrases("gross requirement, gross req, gross reqt, gross demand, bruttobedarf, besoin brut")
DEPENDENT = Phrases("dependent requirement, dependent demand, depreq, ordres, reservation, sekundärbedarf")


@functools.lru_cache(maxsize=65_536)
def plant_role(heading: str) -> str | None:
    """`Parent item no` is a parent, `Qty per assembly` a quantity per, and `pcs/h` a rate."""
    if len(heading) > 60:
        return None
    unit, words = unit_of(heading), words_of(heading.partition("(")[0])
    if unit.per in ("second", "minute", "hour") and _OUTPUT.within(heading) and not unit.currency:
        return None if unit.clock or "cost" in words else RATE
    if unit.clock:
        stem = words_of(without_unit(heading))
        return next((role for role in _FIELDS if _HEADINGS[role].spelt_by(stem)), None if stem else "capacity")
    if role := next((role for role, phrases in _HEADINGS.items() if phrases.spelt_by(words)), None):
        return None if role == "setup_time" and unit.currency else role
    if _FOR_EACH.search(heading) and not unit.per:
        stem = [word for word in words_of(_FOR_EACH.sub("", heading)) if word != "per"]
        if ANY_QUANTITY.spelt_by(stem) or _HEADINGS["quantity_per"].spelt_by(stem):
            return "quantity_per"
        return next((role for role in ("unit_time", "unit_cost") if _HEADINGS[role].spelt_by(stem)), None)
    while len(words) > 1 and words[-1] in _IDENTIFIERS:
        words.pop()
        if role := next((role for role in _NAMING if _HEADINGS[role].spelt_by(words)), None):
            return role
    return None
