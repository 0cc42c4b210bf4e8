"""Numbers as people type them: decimal commas, thousands separators and currency signs."""

import functools
import logging
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from lotcp.io.cells.sheet import Place, Unreadable, Value, quoted, text_of
from lotcp.models.schema import LARGEST_NUMBER

logger = logging.getLogger("lotcp")

_CURRENCY = "$€£¥₹ "
_CURRENCIES = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR"}
_PADDED = re.compile(r"[1-9]\d{0,2}[.,]\d\d0", re.ASCII)
_WHOLE = re.compile(r"\d{1,15}", re.ASCII)
_DASHES = ("-", "\u2013", "\u2014")


def _spelling(mark: str) -> re.Pattern[str]:
    group = "[,' ]" if mark == "." else "[.' ]"
    grouped = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d{{1,3}})?", re.ASCII)


_SPELLINGS = {mark: _spelling(mark) for mark in ".,"}


@functools.lru_cache(maxsize=65_536)
def readings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that it could have been written with."""
    if len(text) > 60:
        return {}
    plain = unicodedata.normalize("NFKC", text) if not re.search("[²³¹⁰-₉①-⓿]", text) else text
    plain = plain.replace("\u2019", "'").replace("\u2212", "-").strip(_CURRENCY)
    if plain in _DASHES:  # how accounting formats show zero
        return {".": 0.0, ",": 0.0}
    if plain.endswith("-"):  # how SAP shows a negative number
        plain = f"-{plain[:-1].rstrip()}"
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", plain).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(plain)
    }


def is_number(value: Value) -> bool:
    """A dash is read as zero where a number is due, but is no sign of one."""
    return isinstance(value, float) or (isinstance(value, str) and value not in _DASHES and bool(readings(value)))


def counts_up(cells: Sequence[Value]) -> bool:
    """Whether the cells are whole numbers that rise by one, as those of periods do."""
    texts = [text_of(cell) for cell in cells]
    if len(texts) < 2 or not all(text.isdecimal() and len(text) < 9 for text in texts):
        return False
    return all(int(b) == int(a) + 1 or (int(a) in (12, 52, 53) and int(b) == 1) for a, b in pairwise(texts))


class Numbers:
    """Reads one file's numbers. A spelling such as 1.234 is settled by the file's other numbers, or refused.

    `others` gives those numbers' cells, in a group for each field.
    """

    def __init__(
        self,
        others: Callable[[], Iterable[Iterable[Value]]],
        decimal: str | None,
        in_plan: bool = False,
        say: Callable[[str], None] = lambda sentence: logger.warning("%s.", sentence),
    ) -> None:
        self._others, self._say = others, say
        self._decimal = decimal
        self._lowest = -LARGEST_NUMBER if in_plan else 0.0
        self._flag = "--plan-decimal" if in_plan else "--decimal"
        self.currencies: dict[str, Place] = {}
        """Where each was first seen."""
        self.known: dict[Value, float] = {}
        """Cells that were read before: a shortcut for loops over many."""

    def share(self, place: Place, heading: str, is_small: bool) -> float:
        """90%, or 90 under a heading that says %, or 0.9. A small one, such as scrap, may well be 0.9%."""
        if isinstance(text := place.value, str) and text.endswith("%"):
            return (
                self.read(Place(place.sheet, place.row.with_cell(place.column, text[:-1].strip()), place.column)) / 100
            )
        number, is_percent = self.read(place), bool(re.search("%|percent|pct", heading.casefold()))
        if not is_small and (is_percent or not 1.5 < number < 20):
            return number / 100 if number > 1.5 else number
        is_hidden = place.sheet.hides_formats and 0 < number < 1 and not heading.endswith("(in percent)")
        if is_hidden if is_percent else number >= (0.3 if is_small and "share" not in heading else 1):
            advice = 'say which under units in the mapping: "in percent" or "as a share"'
            raise place.fault(f"{quoted(text)} under {quoted(heading)} may be a percentage or a share; {advice}")
        return number / 100 if is_percent else number

    def read(self, place: Place, is_signed: bool = False) -> float:
        value = place.value
        if value in self.known:
            return self.known[value]
        number = value if isinstance(value, float) else self._parse(place, value)
        if not math.isfinite(number) or number > LARGEST_NUMBER:
            raise place.fault(f"must be a number of at most {LARGEST_NUMBER:g}, not {number:g}")
        if is_signed and number < 0:
            return number
        if number < self._lowest:
            raise place.fault(f"must be at least {self._lowest:g}, not {number:g}")
        self.known[value] = number
        if isinstance(value, str) and (sign := value.strip(" -+.,'0123456789")) in _CURRENCIES:
            self.currencies.setdefault(_CURRENCIES[sign], place)
        return number

    def _parse(self, place: Place, value: Value) -> float:
        if isinstance(value, Unreadable):
            raise place.fault(value.cause)
        if value is None:
            raise place.fault("a number is needed, but the cell is empty")
        if not isinstance(value, str):
            raise place.fault(f"a number is needed, not the date {quoted(value)}")
        meanings = readings(value)
        if not meanings:
            advice = "; give an amount in place of the percentage" if value.endswith("%") else ""
            raise place.fault(f"{quoted(value)} is not a number{advice}")
        if self._decimal and self._decimal not in meanings:
            raise place.fault(f"{quoted(value)} is not a number with the decimal mark {self._decimal!r}")
        if len(set(meanings.values())) == 1:
            return next(iter(meanings.values()))
        mark = self._decimal or self._mark_in(place.sheet.separator)
        if mark is None:
            low, high = sorted(meanings.values())
            raise place.fault(
                f"{quoted(value)} could be {low:.12g} or {high:.12g}; say {self._flag} point or {self._flag} comma"
            )
        return meanings[mark]

    def _mark_in(self, separator: str | None) -> str | None:
        marks, doubtful = self._evidence
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
        return "." if separator == "," and not doubtful else None

    @functools.cached_property
    def _evidence(self) -> tuple[set[str], bool]:
        """The decimal marks that the file is seen to use, and whether a point seems to group thousands."""
        groups = [set(cells) for cells in self._others()]
        texts = [text for group in groups for text in group if isinstance(text, str)]
        marks = {mark for text in texts if len(readings(text)) == 1 for mark in readings(text)}
        doubtful = False
        for group in groups if not marks else ():
            # Nobody writes 1.200 beside 950 to mean 1.2.
            padded = sorted(text for text in group if isinstance(text, str) and _PADDED.fullmatch(text))
            plain = [float(str(cell)) for cell in group if isinstance(cell, float) or _WHOLE.fullmatch(str(cell))]
            if padded and 100 <= max(plain, default=0) < 1000:
                marks |= {"." if "," in text else "," for text in padded}
                self._say(f"{padded[0]!r} is read as a number of thousands; {self._flag} says otherwise")
            doubtful |= any(plain) and any("." in text for text in padded)
        return marks, doubtful
