"""The units that a heading gives, as in `run time (min)` or `annual holding cost`."""

import functools
import re
import unicodedata
from typing import NamedTuple

from lotcp.io.vocabulary.words import Phrases, apart

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
"""Days and shifts are not here, as only the plant knows how long it works."""
IN_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}


def _table(**spellings: str) -> dict[str, str]:
    return {word: name for name, words in spellings.items() for word in words.split()}


_CLOCKS = _table(
    seconds="s sec secs second seconds sek",
    minutes="min mins minute minutes minuten",
    hours="h hr hrs hour hours std stunden",
    days="days",
    shifts="shifts",
)
SPANS = _table(
    day="d day daily tag jour",
    week="w wk week weekly woche semaine",
    month="mo mth month monthly monat mois",
    quarter="qtr quarter quarterly",
    year="y yr year yearly annual annually annum pa jahr",
    shift="shift",
)
_COUNTED = _table(
    hour="h hr hrs hour hours",
    day="d day days workdays tage jours",
    week="w wk wks week weeks wochen semaines",
    month="mth mths month months monate mois",
)
_IN_DAYS = Phrases("planned delivery time, planned deliv time, in-house production time, planlieferzeit")
"""SAP's fields, which count days without saying so."""
_WORKED = {"working", "work", "workdays", "business"}
_COUNTING = {"in", "calendar", "periods"}
_MEASURES = {
    "weight": _table(g="g gram grams", kg="kg kgs kilo kilos", t="t ton tons tonne tonnes", lb="lb lbs"),
    "money": _table(EUR="€ eur euro euros", USD="$ usd", GBP="£ gbp", CHF="chf", cents="ct cent cents pence"),
    "count": _table(pieces="pc pcs piece pieces ea", cases="case cases box boxes", pallets="pallet pallets"),
}
_SCALES = {"k", "000", "000s", "thousand", "thousands", "tsd", "keur", "kusd", "teur", "million", "millions", "dozens"}
_PER = ("/", "per", "pro", "je")
_PIECES = ("unit", "units", "piece", "pieces", "pc", "pcs", "item", "each", "ea")
_LINKS = {*_PER, *_PIECES, "in", "a", "and", "period", "setup", "lot", "order"}
_TOKEN = re.compile(r"[/€$£]|\d+s\b|\d+|[^\W\d_]+")


class Unit(NamedTuple):
    clock: str | None = None
    """What a time is measured in."""
    per: str | None = None
    """The span of time that the figure is for."""
    pieces: int = 1
    """How many units the figure is for."""
    is_scaled: bool = False
    measures: tuple[tuple[str, str], ...] = ()
    """Units that are never converted, each after its family."""


def _tokens(text: str) -> list[str]:
    text = re.sub(r"\bp\.\s?a\b", "pa", unicodedata.normalize("NFKC", text[:100]).casefold())
    return _TOKEN.findall(re.sub(r"(?<=\d)[,.' ](?=000)", "", text))


@functools.lru_cache(maxsize=4096)
def unit_of(heading: str) -> Unit:
    tokens = _tokens(heading)
    bar = next((at for at, token in enumerate(tokens) if token in _PER), len(tokens))
    above, below = tokens[:bar], tokens[bar + 1 :]
    spans = [SPANS[token] for token in (*below, *above) if token in SPANS]
    spans += [_CLOCKS[token].removesuffix("s") for token in below if token in _CLOCKS]
    spans += ["year"] * (below[-1:] == ["a"])
    return Unit(
        clock=next((_CLOCKS[token] for token in reversed(above) if token in _CLOCKS), None),
        per=next(iter(spans), None),
        pieces=next((int(token) for token in below if re.fullmatch("10{1,6}", token)), 1),
        is_scaled=bool(_SCALES & set(above)) or "1000" in above,
        measures=tuple((kind, words[token]) for kind, words in _MEASURES.items() for token in tokens if token in words),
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


def is_clock(cell: object) -> bool:
    """Whether a cell holds a unit of time and nothing else."""
    return isinstance(cell, str) and unit_of(cell).clock is not None and not without_unit(cell)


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
    return all(token in (*_PIECES, "qty", *_MEASURES["weight"], *_MEASURES["count"]) for token in _tokens(text))


def _is_unit(token: str) -> bool:
    return token in _CLOCKS or token in SPANS or token in _MEASURES["money"]
