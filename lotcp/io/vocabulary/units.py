"""The units that a heading gives, as in `run time (min)` or `annual holding cost`."""

import functools
import re
from typing import NamedTuple

from lotcp.io.fields import TEXT_FIELDS
from lotcp.io.vocabulary.words import Phrases, apart, folded

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
"""Days and shifts are not here, as only the plant knows how long it works."""
IN_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}


def _table(**spellings: str) -> dict[str, str]:
    return {word: name for name, words in spellings.items() for word in words.split()}


_CLOCKS = _table(
    seconds="s sec secs second seconds sek sekunden secondes segundos",
    minutes="min mins minute minutes minuten mn minutos",
    hours="h hr hrs hour hours std stunden heures horas",
    days="days",
    shifts="shifts",
)
SPANS = _table(
    day="d day daily tag jour dia",
    week="w wk week weekly woche semaine semana",
    month="mo mth month monthly monat mois mes",
    quarter="qtr quarter quarterly",
    year="y yr year yearly annual annually annum pa jahr annee ano",
    shift="shift schicht turno",
)
_COUNTED = _table(
    hour="h hr hrs hour hours",
    day="d day days workdays tage tagen kt arbeitstage j jours dias",
    week="w wk wks week weeks wochen semaines semanas",
    month="mo mth mths month months monate mois meses",
    year="yr yrs year years jahre ans anos",
)
_IN_DAYS = Phrases(
    "planned delivery time, planned deliv time, in-house production time, planlieferzeit, total shelf life"
)
"""SAP's fields, which count days without saying so."""
_WORKED = {"working", "work", "workdays", "business", "arbeitstage", "ouvres", "habiles"}
_COUNTING = {"in", "calendar", "periods"}
CURRENCIES = _table(
    EUR="€ eur euro euros keur teur", USD="$ usd kusd", GBP="£ gbp", JPY="jpy", INR="inr", cents="ct cent cents pence"
) | {code: code.upper() for code in "chf cny rmb cad aud sek nok dkk pln czk huf brl mxn zar".split()}  # noqa: SIM905
_QUANTITIES = {
    ("weight", "mg", 1e-6): "mg",
    ("weight", "g", 1e-3): "g gr grm gram grams gramm gramme grammes gramo gramos",
    ("weight", "kg", 1): "kg kgs kgm kilo kilos kilogram kilograms kilogramm kilogramme kilogrammes kilogramos",
    ("weight", "t", 1000): "t to mt ton tons tonne tonnes",
    ("weight", "oz", 0.028349523125): "oz ounce ounces",
    ("weight", "lb", 0.45359237): "lb lbs pound pounds",
    ("volume", "ml", 1e-3): "ml millilitre millilitres milliliter milliliters",
    ("volume", "cl", 1e-2): "cl",
    ("volume", "l", 1): "l ltr litre litres liter liters litro litros",
    ("volume", "hl", 100): "hl",
    ("length", "mm", 1e-3): "mm",
    ("length", "cm", 1e-2): "cm",
    ("length", "m", 1): "m mtr metre metres meter meters",
    ("length", "km", 1000): "km",
    ("length", "ft", 0.3048): "ft foot feet",
    (
        "count",
        "pieces",
        1,
    ): "pc pcs pce piece pieces ea each unit units nos st stk stuck unite unites ud uds unidades",
    ("count", "dozens", 12): "dz doz dozen dozens",
    ("count", "thousands", 1000): "thousand thousands kpcs",
    ("case", "cases", 1): "cs case cases",
    ("box", "boxes", 1): "bx box boxes caja cajas",
    ("carton", "cartons", 1): "ctn carton cartons kar karton kartons",
    ("pack", "packs", 1): "pk pack packs",
    ("pallet", "pallets", 1): "pal pallet pallets",
    ("bag", "bags", 1): "bag bags",
    ("drum", "drums", 1): "drum drums",
    ("roll", "rolls", 1): "roll rolls reel reels",
}
QUANTITIES = {word: unit for unit, words in _QUANTITIES.items() for word in words.split()}
"""Each spelling's dimension, name and size."""
_THOUSANDS = "k 000 000s 1000 1000s thousand thousands tsd tausend milliers miles kpcs tstk keur kusd teur"
_SCALES = dict.fromkeys(_THOUSANDS.split(), 1e3)
_SCALES |= {"hundreds": 100, "100s": 100, "million": 1e6, "millions": 1e6, "mio": 1e6}
_PER = ("/", "per", "pro", "je", "par", "por")
_PIECES = ("unit", "units", "piece", "pieces", "pc", "pcs", "item", "each", "ea")
_LINKS = {*_PER, *_PIECES, "in", "a", "and", "period", "setup", "lot", "order"}
_KNOWN = {*_CLOCKS, *SPANS, *_COUNTED, *_WORKED, *_COUNTING, *CURRENCIES, *QUANTITIES, *_SCALES, *_LINKS}
_NO_UNIT = Phrases(
    "qty, quantity, base, net, gross, item, open, forecast, fixed, average, max, en, uom, percent, of, cost, value, "
    "machine, labour, labor, man, available, production, time, run, batch, changeover, order"
)
_OF_ONE = ("parent", "assembly", "product", "part", "fg", "finished", "end", "period", "stuck", "stk", "un", "unite")
_DENOMINATOR = re.compile(r"(?:\b(?:per|pro|je|par|por) |[(\[][^)\]]*/ ?)([^\W\d]+)")
_TOKEN = re.compile(r"[/€$£]|\d+s\b|\d+|[^\W\d_]+")


class Unit(NamedTuple):
    clock: str | None = None
    """What a time is measured in."""
    per: str | None = None
    """The span of time that the figure is for."""
    pieces: float = 1
    """How many units the figure is for."""
    scale: float = 1
    """As in thousands."""
    quantity: str | None = None
    """What the figure counts, or is for one of."""
    currency: str | None = None


def _tokens(text: str) -> list[str]:
    text = re.sub(r"\bp\.\s?a\b", "pa", folded(text[:100])).replace("10^3", "1000")
    text = re.sub(r"\b[a-z]_i?t\b", "", text)  # a textbook's symbol
    return _TOKEN.findall(re.sub(r"(?<=\d)[,.' ](?=000)", "", text))


def _count(token: str) -> float:
    return int(token) if token.isascii() and token.isdigit() else _SCALES.get(token, 0)


@functools.lru_cache(maxsize=4096)
def unit_of(heading: str) -> Unit:
    tokens = _tokens(heading)
    bar = next((at for at, token in enumerate(tokens) if token in _PER), len(tokens))
    above, below = tokens[:bar], tokens[bar + 1 :]
    spans = [SPANS[token] for token in (*below, *above) if token in SPANS]
    spans += [_CLOCKS[token].removesuffix("s") for token in below if token in _CLOCKS]
    spans += ["year"] * (below[-1:] == ["a"])
    last = next((token for token in reversed(tokens[1:]) if token not in (*SPANS, *_CLOCKS, *_PER)), "")
    last = above[-1] if is_for_one_piece(heading) and above[1:] and above[-1] in QUANTITIES else last  # g/unit
    is_plain = bool(below) or "(" in heading or "[" in heading or (len(last) > 1 and last != "to")
    timed = above[1:] if above[1:] and above[0] in ("min", "std") else above  # minimum, and standard
    return Unit(
        clock=next((_CLOCKS[token] for token in reversed(timed) if token in _CLOCKS), None),
        per=next(iter(spans), None),
        pieces=1 if above[-1:] and above[-1].isdigit() else next(filter(None, map(_count, below[:2])), 1),
        scale=next((_SCALES[token] for token in above[1:] if token in _SCALES), 1),
        quantity=last if last in QUANTITIES and is_plain and last not in (*_SCALES, "unit", "units") else None,
        currency=next((CURRENCIES[token] for token in tokens if token in CURRENCIES), None),
    )


@functools.lru_cache(maxsize=65_536)
def without_unit(heading: str) -> str:
    """`Annual holding cost per unit` is a holding cost, and `setup time hrs` a setup time."""
    tokens = _tokens(re.sub(r"[(\[].*[)\]]", "", heading))
    bar = next((at for at, token in enumerate(tokens) if token in _PER), len(tokens))
    if not all(_is_unit(token) or token in _LINKS or token.isdigit() for token in tokens[bar:]):
        return heading
    del tokens[bar:]
    while tokens and (_is_unit(tokens[-1]) or tokens[-1] in ("in", "a")):
        tokens.pop()
    return " ".join(tokens[1:] if tokens and tokens[0] in SPANS and len(tokens[0]) > 3 else tokens)


def states_unit(text: str) -> bool:
    """For a title or a note, in which a stray s or h is no unit."""
    unit, text = unit_of(text), folded(text).replace("_", " ")
    is_timed = re.search(r"\b(hours?|hrs|minut(e|es|en|os)|mins|seconds|stunden|heures|horas)\b|[(\[](h|s|min)\b", text)
    is_scaled = re.search(r"[^\d ]000|000s|x ?1000|1000 (p|unit|st[uk])|thous|taus|milli|en miles|tsd|[(\[]|\bk", text)
    is_counted = re.search(r"[(\[]|\b[ie]n ", text)
    return bool((unit.clock and is_timed) or (unit.scale > 1 and is_scaled) or (unit.quantity and is_counted))


def unknown_unit(heading: str) -> str | None:
    """What stands in brackets and is not understood. A lone letter may be a textbook's symbol."""
    for inside in re.findall(r"[(\[](.*?)[)\]]", heading[:100]):
        words = [token for token in _tokens(inside) if len(token) > 1 and token.isalpha() and token not in _KNOWN]
        if not all(map(_NO_UNIT.spells, words)) or re.fullmatch(r"x ?(?!1,?000)\d+|['\"]", inside):
            return str(inside)
    return None


def denominator(heading: str) -> str | None:
    """What a figure is for, as a batch or a kilogram, if that is neither a count of pieces nor a span of time."""
    found = _DENOMINATOR.search(folded(heading[:100]).replace("_", " "))
    return found[1] if found and found[1] not in {*_PIECES, *_SCALES, *SPANS, *_CLOCKS, *_OF_ONE} else None


def quantity_unit(text: str) -> tuple[str, str, float]:
    """Its dimension, name and size. One that is not known is a dimension of its own."""
    name = folded(text).removesuffix("(s)").rstrip(".")
    return QUANTITIES.get(name, (name, name, 1))


def is_quantity(text: str) -> bool:
    return quantity_unit(text) in _QUANTITIES


def is_clock(cell: object) -> bool:
    """Whether a cell holds a unit of time and nothing else."""
    return isinstance(cell, str) and unit_of(cell).clock is not None and not without_unit(cell)


def is_time_unit(text: str) -> bool:
    """As `min`, `Tage` or `daily`."""
    return bool(span_counted(text) or any(unit_of(text)[:2])) and not without_unit(without_span(text))


def span_counted(heading: str) -> str | None:
    """What a length of time is counted in, as in `lead time (weeks)`."""
    tokens = _tokens(apart(heading))
    span = next((_COUNTED[token] for token in tokens if token in _COUNTED), None)
    span = span or ("day" if _IN_DAYS.within(heading) and "periods" not in tokens else None)
    return "working day" if span == "day" and _WORKED & set(tokens) else span


def without_span(heading: str) -> str:
    return " ".join(token for token in _tokens(apart(heading)) if token not in {*_COUNTED, *_WORKED, *_COUNTING})


def is_for_one_piece(heading: str) -> bool:
    tokens = _tokens(heading)
    return len(tokens) > 2 and tokens[-2] in _PER and tokens[-1] in _PIECES


def is_quantity_unit(text: str) -> bool:
    return all(token in QUANTITIES or token in (*_PIECES, "qty", *_SCALES) for token in _tokens(text))


def _is_unit(token: str) -> bool:
    return token in _CLOCKS or token in SPANS or token in CURRENCIES


def unit_in_words(role: str, heading: str) -> str:
    """For a comment in a mapping."""
    if role in ("lead_time", "shelf_life"):
        return f"{span_counted(heading) or 'period'}s"
    if role in (*TEXT_FIELDS, "item", "period", "year", "start", "route", "resource", "parent", "component"):
        return ""
    unit = unit_of(heading)
    names = (f"{unit.scale:g}s" * (unit.scale > 1), "%" * ("%" in heading), unit.currency, unit.clock, unit.quantity)
    spans = (f"per {unit.pieces:g}" * (unit.pieces > 1), unit.per and f"per {unit.per}")
    return " ".join(filter(None, (*names, *spans))).replace("per", "amounts per", not any(names))
