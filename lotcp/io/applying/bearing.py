"""Whether a column or a table that is not read may bear on the plan. Figures do, unless they are known not to."""

import re

from lotcp.io.applying.frame import Frame
from lotcp.io.cells.numbers import counts_up, is_number, readings
from lotcp.io.cells.sheet import Row, Value, quoted, text_of
from lotcp.io.facts import Facts
from lotcp.io.fields import DESCRIPTIVE_FIELDS, RECEIPTS
from lotcp.io.mapping.schema import SERIES
from lotcp.io.periods import labels
from lotcp.io.vocabulary import kinds, rules
from lotcp.io.vocabulary.headings import USUAL, mentions_total
from lotcp.io.vocabulary.meanings import BLOCKED, CHANGEOVERS, HOLIDAYS, line_kind, meanings_of, word_for
from lotcp.io.vocabulary.units import QUANTITIES, is_clock
from lotcp.io.vocabulary.words import loosely, words_of

SAMPLED_ROWS = 2000

_INDEX_HEADING = re.compile(r"|unnamed(: ?\d+)?|index|level_0|#", re.IGNORECASE)
_AN_AMOUNT = re.compile(r"[-+]?\d[\d.,]* ?(%|[^\W\d]{1,7})")
_PHANTOM_CODES = ("ph", "pht", "phn", "phan", "phant")
_TELLING_CODES = {"items": _PHANTOM_CODES, "bill": (*_PHANTOM_CODES, "out", "bp", "byp", "cp", "cop")}
_OF_A_PLANT = ("bill", "routing", "sources", "resources", "changeovers")


def is_unnamed(heading: Value) -> bool:
    return _INDEX_HEADING.fullmatch(text_of(heading)) is not None


def _has_capacity(facts: Facts) -> bool:
    return "capacity" in (*facts.statements, *facts.values) or bool(facts.resources)


class UnreadColumn:
    def __init__(self, frame: Frame, column: int, cells: list[Value], rows: int, facts: Facts) -> None:
        self._frame, self._column, self._facts, self._kind = frame, column, facts, frame.entry.kind
        self._heading, self._name = text_of(frame.header.at(column)), quoted(frame.reference(column))
        self._words = set(words_of(self._heading))
        self._texts, sample = [*dict.fromkeys(map(text_of, cells))][:SAMPLED_ROWS], cells[:SAMPLED_ROWS]
        self._filled, self._is_full = len(cells), len(cells) == rows
        self._varies = len(self._texts) > 1 or not self._is_full
        self._is_numeric = 2 * sum(map(is_number, sample)) > len(sample)
        self._is_index = self._is_numeric and counts_up(sample) and self._texts[0] in ("0", "1")

    def doubt(self) -> str | None:
        frame, heading, name = self._frame, self._heading, self._name
        if self._is_numeric and frame.across and not mentions_total(heading) and self._is_amid_periods():
            what = f"{name} is not a period like its neighbours" if heading else "the heading is empty"
            return f"{what}, but numbers stand below it; correct it"
        if self._is_numeric and not (frame.header.cells or self._is_full):
            return "numbers stand beyond the figures of some rows; put quotes around those that hold a comma"
        if self._may_be_a_key():
            return f"{name} may hold items or periods; say --item-column or --period-column"
        if is_unnamed(heading) or labels.readings(heading) or not self._bears():
            return None
        if (
            self._is_numeric
            and not USUAL.role(heading)
            and (meant := USUAL.near_miss(heading))
            and not frame.has(meant)
        ):
            return f"unknown column {name}; did you mean '{meant}'? If so, correct it"
        advice = "give it a role, as --column ROLE=HEADING or under columns in the mapping"
        return f"the column {name} may bear on the plan, but is not read; {advice}"

    def _is_amid_periods(self) -> bool:
        """Columns of quarters or years may stand among the periods. Anything else there is a damaged label."""
        frame, column, text, scales = self._frame, self._column, self._heading, labels.readings(self._heading)
        first, last, is_filled = frame.across[0], frame.across[-1], 2 * self._filled > len(frame.rows)
        if {labels.QUARTER, labels.QUARTER_NAME} & set(scales) or 1900 <= scales.get(labels.NUMBER, 0) <= 2200:
            return False
        if first < column < last:
            return not is_unnamed(text) or is_filled
        is_unlabelled = not text and not self._is_index and column > 0 and is_filled and self._filled > 1
        starts_late = labels.readings(text_of(frame.header.at(first))).get(labels.NUMBER) == 2
        is_first = starts_late and column < first and bool(text or column)
        return column in (first - 1, last + 1) and (is_unlabelled or is_first or bool(scales) or text[:1].isdigit())

    def _may_be_a_key(self) -> bool:
        """Without a column of items, two products would become one."""
        frame, heading = self._frame, self._heading
        if frame.figure != "demand" or frame.has("item") or len(self._texts) < 2 or not self._is_full or self._is_index:
            return False
        is_known = self._is_numeric or rules.is_identifier(heading) or kinds.is_reference(heading)
        is_dated = frame.has("period") and all(map(labels.is_named_period, self._texts))
        return (not is_known or bool(self._words & {"item", "sku", "part", "product", "material"})) and not is_dated

    def _bears(self) -> bool:
        heading, kind, texts = self._heading, self._kind, self._texts
        said = {word_for(text) for text in texts}
        if said <= {"yes", "no"} and (not self._is_numeric or rules.FLAGS.within(heading)):
            if self._words & {"active", "available", "nettable", "usable", "open", "stocked", "issued", "started"}:
                return "no" in said or not self._is_full
            is_remark = rules.REMARKS.within(heading) or (rules.is_identifier(heading) and kind != "bill")
            is_unknown = kind == "bill" or (kind != "items" and self._varies and not self._frame.across)
            return "yes" in said and (rules.FLAGS.within(heading) or (is_unknown and not is_remark))
        if all(set(readings(text.rstrip("% ")).values()) == {0} for text in texts):
            return False
        if rules.ALTERNATIVES.within(heading) and (kind == "bill" or rules.names_machines(heading)):
            return True
        if self._is_numeric:
            return self._numbers_bear()
        if all(labels.is_date(text) for text in texts):
            return self._dates_bear()
        if rules.names_machines(heading):
            is_limited = (
                kind in SERIES
                and self._frame.figure != RECEIPTS
                and "capacity" in (*self._facts.statements, *self._facts.values)
            )
            return len(texts) > 1 and (is_limited or kind == "routing")
        return self._texts_bear(said)

    def _numbers_bear(self) -> bool:
        heading, kind = self._heading, self._kind
        if self._is_index and self._filled > 2 and not rules.looks_like_rule(heading):
            return False
        if USUAL.role(heading) in DESCRIPTIVE_FIELDS and not _has_capacity(self._facts):
            return False
        if "date" in self._words or USUAL.role(heading) == "period":
            return kind in _OF_A_PLANT and not rules.LOGS.within(heading)
        is_money = self._words & {"amount", "freight", *["cost"] * (self._frame.figure == RECEIPTS)}
        if is_money and self._frame.figure and not (rules.looks_like_rule(heading) or rules.FLAGS.within(heading)):
            return False  # what an order is worth
        if kind == "resources":  # where a number or a line may count the machines
            return not self._words & {
                "id",
                "code",
                "ref",
                "key",
                "group",
                "plant",
                "site",
                "phone",
                "zip",
                "centre",
                "center",
            }
        return not (rules.is_identifier(heading) if kind == "sources" else rules.is_harmless(heading))

    def _dates_bear(self) -> bool:
        heading, kind = self._heading, self._kind
        if rules.LOGS.within(heading) or kinds.ENTRY_HEADINGS.within(heading):
            return False
        if kind in ("stock", "items"):
            return rules.looks_like_rule(heading) or bool(meanings_of(heading) & {"valid_from", "valid_to"})
        # An order with a date of shipping or of cancelling, where others have none, may be over.
        is_outcome = rules.FLAGS.within(heading) or bool(self._words & {"ship", "actual", "delivery", "receipt"})
        return kind in _OF_A_PLANT[:3] or (is_outcome and not self._is_full)

    def _texts_bear(self, said: set[str | None]) -> bool:
        heading, kind, texts = self._heading, self._kind, self._texts
        if self._words & {"name", "description", "text", "customer", "supplier", "vendor"}:
            return False
        if rules.POLICIES.within(heading):
            return not all(rules.LOT_FOR_LOT.spelt_by(words_of(text)) for text in texts)
        if all(map(is_clock, texts)) or (all(text.casefold() in QUANTITIES for text in texts) and kind != "items"):
            return len(texts) > 1 or "uom" in meanings_of(heading)
        if all(map(_AN_AMOUNT.fullmatch, texts)) and (rules.looks_like_rule(heading) or "%" in "".join(texts)):
            return not rules.is_harmless(heading)
        if "phantom" in said or (kind == "bill" and "by_product" in map(line_kind, texts)):
            return True
        is_coded = kinds.TYPE_HEADINGS.within(heading) or self._words & {"direction", "procurement", "source"}
        if is_coded and any(text.casefold() in _TELLING_CODES.get(kind, ()) for text in texts):
            return True
        if kind == "items" or self._frame.across:
            return kinds.STATUS_HEADINGS.within(heading) and "blocked" in said
        is_typed = heading.casefold().endswith(("art", "typ", "status")) and "part" not in heading.casefold()
        is_typed |= rules.FLAGS.within(heading) or "direction" in self._words
        if kind == "stock":
            is_typed |= kinds.TYPE_HEADINGS.within(heading) and self._differs_within_an_item()
        is_telling = said & {"closed", "blocked", "unstarted"} or (kind == "stock" and any(map(BLOCKED.within, texts)))
        return (is_typed and self._varies) or (kind in SERIES and bool(is_telling))

    def _differs_within_an_item(self) -> bool:
        pairs = {(self._frame.text(row, "item"), row.at(self._column)) for row in self._frame.rows}
        return len(pairs) > len(dict(pairs))


def table_bears(rows: list[Row], title: str, is_hidden: bool, facts: Facts) -> bool:
    """It is named or headed as rules or stock are, or has figures for the plan's items, or may list days off."""
    header, *body = rows
    is_ruled = rules.looks_like_rule(title) or kinds.kind_of(title) in (RECEIPTS, kinds.STOCK)
    if is_hidden or is_ruled or HOLIDAYS.within(title) or CHANGEOVERS.within(title):
        return is_ruled or not is_hidden
    headings = [text for cell in header.cells[:200] if 0 < len(text := text_of(cell)) < 60]
    columns = range(min(max(len(row.cells) for row in rows), 200))
    figures = [at for at in columns if 2 * sum(is_number(row.at(at)) for row in body) > len(body)]
    figures = [at for at in figures if not rules.is_harmless(text_of(header.at(at)))]
    names = {cell for row in rows for cell in row.cells[:20] if isinstance(cell, str)}
    is_ours = any(facts.item_named(name) or loosely(name) in facts.resources for name in names)
    if not figures:
        return sum(map(rules.COMPONENTS.within, headings)) > 1 or (is_ours and "phantom" in map(word_for, names))
    if all(USUAL.role(header.at(at)) in DESCRIPTIVE_FIELDS for at in figures) and not _has_capacity(facts):
        return any(map(CHANGEOVERS.within, headings))
    return is_ours or any(map(rules.looks_like_rule, headings))


def lists_days(rows: list[Row], facts: Facts) -> bool:
    """Dates within the plan, with little beside them, may be holidays."""
    days = facts.calendar.days if facts.labels and _has_capacity(facts) else []
    dated = [
        row for row in rows if len(row.filled()) < 5 and any(labels.is_date(text_of(cell)) for cell in row.cells[:3])
    ]
    found = (day for row in dated for cell in row.cells[:3] for day in labels.readings(text_of(cell)).values())
    return bool(days) and len(dated) >= max(len(rows) - 1, 1) and any(days[0] <= day < days[-1] for day in found)
