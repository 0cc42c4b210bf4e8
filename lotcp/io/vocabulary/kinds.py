"""What a row holds, going by its name or by its cell in a column of types."""

import functools

from lotcp.io.fields import RECEIPTS
from lotcp.io.vocabulary.rules import RULE_NAMES
from lotcp.io.vocabulary.words import Phrases, words_of

STOCK, DERIVED, RULE = "stock", "derived", "rule"

_KINDS = {
    "demand": Phrases(
        "demand, requirement, gross requirement, gross req, sale, sales order, customer order, customer demand, "
        "customer, forecast, order, so, co, fc, fcst, issue, goods issue, outbound, outgoing, consumption, call off, "
        "independent requirement, dependent requirement, dependent demand, indreq, depreq, cus ord, ordres, "
        "reservation, bedarf, kundenauftrag, prognose, besoin, commande client, demanda, pedido de venta"
    ),
    RECEIPTS: Phrases(
        "receipt, rcpt, goods receipt, purchase, purchase order, purch order, po, poitem, supplier order, "
        "vendor order, supplier delivery, supplier deliveries, production order, prod order, prdord, work order, wo, "
        "manufacturing order, mo, shop order, process order, on order, in transit, incoming, incoming stock, "
        "incoming delivery, incoming deliveries, inbound, inbound delivery, arrival, supply, supply order, wip, "
        "work in progress, replenishment, replenishment order, transfer in, bestellung, fertigungsauftrag, zugang, "
        "wareneingang, commande fournisseur, réception, orden de compra"
    ),
    STOCK: Phrases(
        "stock, inventory, current stock, current inventory, available stock, in stock, stock level, inventory level, "
        "on hand, inventory on hand, on hand inventory, on hand stock, opening balance, soh, qoh, bestand, lagerbestand"
    ),
    DERIVED: Phrases(
        "projected on hand, projected available, projected available balance, projected stock, projected inventory, "
        "projected balance, projected on hand inventory, proj on hand, pab, available balance, available to promise, "
        "atp, closing stock, closing inventory, closing balance, ending inventory, ending stock, end inventory, "
        "net requirement, net req, planned order, planned order receipt, planned order release, planned receipt, "
        "planned release, planned production, "
        "pldord, pur rqs, purchase requisition, mps, cumulative demand, planauftrag"
    ),
    RULE: Phrases(RULE_NAMES),
}
_FILLERS = {*words_of("open firm firmed confirmed scheduled sched expected released outstanding qty quantity units")}

TYPE_HEADINGS = Phrases("type, kind, element, movement, transaction, direction, flow, category, source, typ, art, tipo")
STATUS_HEADINGS = Phrases("status, state, statut, état, estado, situación, zustand")
SITE_HEADINGS = Phrases("site, plant, location, warehouse, depot, factory, werk")
VERSION_HEADINGS = Phrases("scenario, version, snapshot, as of, forecast run, planning run")
OF_SALES = Phrases("standard, standard order, regular, normal, rush, rush order, urgent, export, domestic, web, retail")
BALANCES = Phrases("on hand, balance, stock, inventory, available, pab")
LATE_DEMAND = Phrases("backorder, backlog, past due, overdue, late order")
SURELY_SUPPLY = Phrases("order, receipt, po, on order, in transit")
"""Other words for supply may be a kind of item, as in Purchase beside Make."""

NOT_AN_ITEM = Phrases(
    "receipts, purchase order, production order, work order, planned order, on order, open po, in transit, on hand, "
    "incoming, inbound, projected, lead time, safety stock, opening stock, closing stock, inventory, hours, overtime, "
    "price, cost, open order, stock"
)
"""Within a longer name, these only raise a doubt."""

DUE_HEADINGS = Phrases(
    "due, need, needed, required, requirement, requested, request, req, delivery, deliver, ship, shipping, dispatch, "
    "promised, promise, wanted, eta, arrival, expected, finish, receipt, completion, "
    "liefertermin, lieferdatum, bedarfstermin, fällig, livraison, entrega, deadline, échéance"
)
ENTRY_HEADINGS = Phrases(
    "order date, po date, document date, ordered, created, creation, entered, entry, booked, posted, placed, "
    "timestamp, posting, transaction date, date order, order deadline, belegdatum, bestelldatum, date commande"
)
TIME_HEADINGS = Phrases("due, date, week, wk, month, period, day, by, when")
ANY_TIME = Phrases("date, week, wk, month, period, day, datum, termin, fecha, date planned, schedule date")
"""In a list of supply, these say when it arrives."""
_REFERENCES = Phrases("ref, reference, order, document, doc, po, so, wo, invoice, job, ticket, note, auftrag, beleg")
_AMOUNTS = Phrases("qty, quantity, on order, open, receipt")


def is_reference(heading: str) -> bool:
    """Whether a column holds the numbers of orders or documents."""
    return _REFERENCES.within(heading) and not any(
        other.within(heading) for other in (TIME_HEADINGS, TYPE_HEADINGS, STATUS_HEADINGS, _AMOUNTS)
    )


@functools.lru_cache(maxsize=65_536)
def kind_of(text: str) -> str | None:
    """The whole text must say so: a `Power supply` is no supply. What stands in brackets does not count."""
    words = [word for word in words_of(text[:80].partition("(")[0]) if word not in _FILLERS]
    return next((kind for kind, phrases in _KINDS.items() if phrases.spelt_by(words)), None)
