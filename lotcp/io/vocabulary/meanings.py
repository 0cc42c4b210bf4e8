"""The words for what an ERP's tables say beside their figures: statuses, validity, losses, changeovers and the like."""

import functools
import re

from lotcp.io.vocabulary.words import Phrases, words_of

_HEADINGS = {
    "open": Phrases(
        "open, outstanding, remaining, balance, balance due, unshipped, undelivered, to deliver, to ship, to receive, "
        "still to be delivered, left to ship, pending, open order, offen, offene, rest, reste à livrer, pendiente"
    ),
    "delivered": Phrases(
        "delivered, shipped, received, fulfilled, dispatched, despatched, completed, produced, done, already shipped, "
        "already delivered, already received, shipped to, received to, goods received, geliefert, livré, entregado"
    ),
    "blocked": Phrases(
        "blocked, blocked stock, quarantine, quarantined, quarantine stock, on hold, hold, damaged, gesperrt, "
        "sperrbestand"
    ),
    "uom": Phrases(
        "uom, unit, u m, unit of measure, unit of measurement, base uom, base unit, base unit of measure, stock uom, "
        "stock unit, stocking unit, order unit, order uom, purchase unit, purchase uom, sales unit, sales uom, "
        "component uom, component unit, bom lines uom, bom lines unit of measure, product unit of measure, "
        "bom lines product unit of measure, unit of measure code, einheit, me, mengeneinheit, unité, unidad, "
        "um, udm, bun, oun, basis me, basismengeneinheit, bestell me, komponentenmengeneinheit, uom id"
    ),
    "factor": Phrases(
        "conversion, conversion factor, uom conversion, uom conversion factor, conv factor, factor, "
        "per unit of measure, per box, per case, per carton, per pack, pieces per box, pcs per box, units per box, "
        "units per case, pieces per carton, pcs per carton, units per carton, units per pack, umrechnungsfaktor"
    ),
    "currency": Phrases("currency, currency code, curr, ccy, währung, devise, moneda"),
    "scrap": Phrases(
        "scrap, component scrap, comp scrap, scrap factor, attrition, waste, wastage, loss, loss factor, shrinkage, "
        "shrink, spoilage, overage, scrap allowance, waste allowance, ausschuss, verlust, rebut, merma"
    ),
    "valid_from": Phrases(
        "valid from, effective from, effective, effective start, effectivity start, eff from, start, starting, from, "
        "gültig ab, gültig von"
    ),
    "valid_to": Phrases(
        "valid to, valid until, valid till, valid thru, effective to, effective until, effective end, effectivity end, "
        "eff to, end, ending, to, until, expiry, expires, expiration, obsolete, discontinue, disable, gültig bis, bis, "
        "last day, fin"
    ),
    "start": Phrases(
        "start, starting, starting time, planned start, scheduled start, basic start, order start, release, begin, "
        "starttermin, eckstarttermin, début, fecha inicio"
    ),
    "phantom": Phrases("phantom, is phantom, phantom item, phantom flag, phantom assembly, blow through, dummy"),
    "procurement": Phrases(
        "make buy, m b, make or buy, procurement, procurement type, replenishment system, supply type, source type, "
        "sourcing, special procurement, special procurement key, beschaffungsart"
    ),
    "family": Phrases(
        "family, product family, changeover family, setup family, setup group, changeover group, cleaning group, "
        "familie"
    ),
    "standard_cost": Phrases(
        "standard cost, std cost, standard price, cost, item cost, cost price, unit value, item value, average cost, "
        "moving average price, valuation, standardpreis"
    ),
    "machines": Phrases(
        "machines, number of machines, no of machines, no machines, machine count, machines count, "
        "number of units, count, number of lines, parallel machines, parallel units, number of resources, "
        "anzahl maschinen, anzahl"
    ),
    "efficiency": Phrases("efficiency, time efficiency, oee, performance, eff, leistungsgrad, wirkungsgrad"),
    "utilisation": Phrases("utilisation, utilization, capacity utilization, uptime, availability, nutzungsgrad"),
    "initial_state": Phrases("initial state, initial setup, current setup, current family, set up for, last family"),
    "min_run": Phrases("min run, minimum run, min campaign, minimum campaign"),
    "min_lot": Phrases("min, minimum, from, break, price break, scale, tier from, ab, staffel"),
    "max_production": Phrases("max, maximum, to, up to"),
    "customer": Phrases(
        "customer, customer name, customer no, customer number, customer id, customer code, client, client name, "
        "sold to, sold to party, sell to customer name, account, account name, kunde, kundenname, cliente"
    ),
    "supplier": Phrases("supplier, supplier name, supplier no, vendor, vendor name, vendor no, lieferant, fournisseur"),
    "forecast": Phrases(
        "forecast, fc, fcst, sales forecast, demand forecast, independent requirement, indreq, prognose, "
        "planbedarf, prévision, budget"
    ),
    "sales_orders": Phrases(
        "order, sales order, customer order, booked, booked order, booking, firm order, actual order, confirmed order, "
        "order book, orders on hand, committed order, so, co, cus ord, call off, backorder, kundenauftrag"
    ),
}
_FILLERS = {*words_of("qty quantity total date pct percent percentage rate menge")}


@functools.lru_cache(maxsize=65_536)
def meanings_of(heading: str) -> frozenset[str]:
    """The roles that a heading may have, each in a table of the right kind."""
    words = [word for word in words_of(heading[:80].partition("(")[0]) if word not in _FILLERS]
    is_forecast = words[-1:] == ["forecast"]
    return frozenset(
        role for role, own in _HEADINGS.items() if own.spelt_by(words) or (is_forecast and role == "forecast")
    )


_ORDERS = Phrases(
    "order, sales order, customer order, purchase order, production order, work order, so, po, wo, mo, job, document, "
    "doc, sales document, purchasing document, auftrag, kundenauftrag, bestellung, beleg, commande, pedido"
)
_NUMBERED = re.compile(r"(.*?)[\W_]*(#|no|nr|num|number|nummer|id|ref|reference)\.?", re.IGNORECASE)


def names_orders(heading: str, holds_numbers: bool) -> bool:
    """Figures under a bare `Order` may be quantities."""
    found = _NUMBERED.fullmatch(heading[:80])
    return _ORDERS.spelt_by(words_of(found[1] if found else heading[:80])) and bool(found or not holds_numbers)


_WORDS = {
    "closed": Phrases(
        "closed, cancelled, canceled, void, voided, deleted, rejected, received, fully received, delivered, shipped, "
        "fully delivered, fully shipped, invoiced, fulfilled, complete, completed, finished, done, cancel, teco, "
        "storniert, erledigt, geliefert, abgeschlossen, geschlossen, annulé, annulée, soldé, soldée, cancelado, cerrado"
    ),
    "unstarted": Phrases("not started, unstarted, not yet started, planned, firm planned, created, crtd, scheduled"),
    "released": Phrases("released, rel, firm, firmed, freigegeben"),
    "started": Phrases("started, in progress, in process, in production, running, wip, issued, in arbeit"),
    "open": Phrases(
        "open, new, confirmed, approved, active, booked, ordered, sent, acknowledged, backorder, backordered, late, "
        "overdue, in transit, partial, partially delivered, partially received, partially shipped, part received, "
        "to deliver, to receive, ok, available, unrestricted, free, good, usable, offen, frei, ouvert, abierto, "
        "open order, sale, sales order, purchase order, to deliver and bill, to receive and bill, disponible"
    ),
    "blocked": Phrases(
        "blocked, quarantine, quarantined, hold, on hold, qc hold, qa hold, quality hold, damaged, defective, expired, "
        "scrap, scrapped, restricted, unavailable, not available, non nettable, gesperrt, bloqué, bloqueado"
    ),
    "make": Phrases("make, made, manufactured, manufacture, produced, production, prod order, in house"),
    "buy": Phrases("buy, bought, purchase, purchased, external, fremdbezug, acheté, achat, comprado, compra"),
    "phantom": Phrases("phantom, phantom assembly, phantom item, blow through, fantôme, fantasma"),
    "yes": Phrases("yes, y, x, true, 1, ja, oui, si"),
    "no": Phrases("no, n, false, 0, nein, non"),
}
BY_PRODUCTS = Phrases(
    "by product, co product, output, nebenprodukt, nebenprodukte, kuppelprodukt, sous produit, co produit, subproducto"
)
_LINES = {
    "component": Phrases(
        "component, material, raw material, ingredient, input, item, part, normal, standard, packaging, assembly, "
        "subassembly, make, buy, purchased, manufactured, manufacture this product, roh, halb, verp"
    ),
    "by_product": BY_PRODUCTS,
    "phantom": _WORDS["phantom"],
    "kit": Phrases("kit"),
}


@functools.lru_cache(maxsize=65_536)
def word_for(text: str, kind: str = "") -> str | None:
    """What a status or a flag says in a table of this kind. Goods that a supplier has shipped are still to come."""
    words = words_of(text[:60])
    is_supply = kind in ("receipts", "purchase orders", "production orders")
    if words[-1:] in ([["shipped"], ["invoiced"]] if is_supply else [["received"]] if kind else []):
        return None
    if kind == "purchase orders" and words == ["planned"]:
        return None  # it may be a mere proposal
    if kind == "production orders" and words in (["confirmed"], ["new"], ["approved"]):
        return "released"
    return next((word for word, phrases in _WORDS.items() if phrases.spelt_by(words)), None)


def line_kind(text: str) -> str | None:
    words = words_of(text[:60])
    return next((kind for kind, phrases in _LINES.items() if phrases.spelt_by(words)), None)


UNAVAILABLE = re.compile(
    r"block|bloq|sperr|[qc]uar[ae]nt|\bhold|\b(qc|qa|ncr|mrb)\b|qualit|calidad|inspect|damage|defe[ck]t|expired|scrap|"
    r"reject|rebut|return|retour|customers|vendors|virtual"
)
"""In a folded name of a place where stock is kept."""
OVER = Phrases(
    "closed, cancelled, canceled, completed, goods receipt, goods received, wareneingang, erledigte, blocked, on hold, "
    "quarantine, damaged, sperrbestand, sperrlager, bloqué, quarantaine, bloqueado, cuarentena"
)
HOLIDAYS = Phrases("holiday, public holiday, shutdown, non working day, closure, closed day, feiertag, feiertage")
CALENDARS = Phrases("calendar, kalender, betriebskalender, fabrikkalender, calendrier, calendario, fériés, festivos")
TIME_LOST = Phrases("downtime, maintenance, outage, absence, shutdown, holiday, closure, booked, load, actual")
CHANGEOVERS = Phrases(
    "changeover, change over, cleaning, setup matrix, transition, washout, rüstmatrix, rüstzeiten, reinigung, "
    "changement, nettoyage, cambio, limpieza"
)
PRODUCTION = Phrases(
    "production order, prod order, work order, manufacturing order, shop order, process order, job, fertigungsauftrag"
)
FORECAST_TITLES = Phrases("forecast, fcst, prognose, prévision")
SALES_ORDERS = Phrases("sales order, customer order, order book, sales line, kundenauftrag, kundenaufträge")
SOURCES = Phrases("source, sourcing, supplier, vendor, price list, purchase price, info record")
