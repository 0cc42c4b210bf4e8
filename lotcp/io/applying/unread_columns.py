"""Whether a column that is not read may bear on the plan.

Figures and dates do, unless they are known not to. So do words that sort orders, stock or lines into kinds.
"""

import re

from lotcp.io.applying.frame import Frame
from lotcp.io.applying.unread_tables import (
    AN_AMOUNT,
    PHANTOM_CODES,
    SAMPLED_ROWS,
    has_capacity,
    is_a_duration,
    names_ours,
)
from lotcp.io.cells.numbers import counts_up, is_number, readings
from lotcp.io.cells.sheet import Row, Value, quoted, text_of
from lotcp.io.facts import Facts
from lotcp.io.fields import DEMANDS, DESCRIPTIVE_FIELDS, RECEIPTS
from lotcp.io.mapping.schema import SERIES
from lotcp.io.periods import labels
from lotcp.io.vocabulary import kinds, rules
from lotcp.io.vocabulary.headings import USUAL, mentions_total
from lotcp.io.vocabulary.meanings import UNAVAILABLE, line_kind, meanings_of, word_for
from lotcp.io.vocabulary.plant import plant_role
from lotcp.io.vocabulary.units import is_quantity, is_time_unit, quantity_unit
from lotcp.io.vocabulary.words import Phrases, folded, loosely, words_of

_INDEX_HEADING = re.compile(r"|unnamed(: ?\d+)?|index|level_0|#", re.IGNORECASE)
_TELLING_CODES = {"items": PHANTOM_CODES, "bill": (*PHANTOM_CODES, "out", "bp", "byp", "cp", "cop")}
_CANCELLED = re.compile(r"cancel|storn|annul|anulad")
_OF_A_WORK_CENTRE = Phrases("id, code, ref, key, group, plant, site, phone, zip, centre, center")
_KEYS = {
    "bill": ("parent", "component", "period", "valid_from"),
    "routing": ("item", "resource", "route", "operation", "period", "valid_from"),
    "resources": ("resource", "period", "field"),
}
_PART_OF_A_DAY = Phrases("half, morning, afternoon, halb, halbtag, demi, medio")
_MOST_KINDS = 20
"""A column with more distinct words than this names things, and does not sort them."""


def is_unnamed(heading: Value) -> bool:
    return _INDEX_HEADING.fullmatch(text_of(heading)) is not None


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
        advice += ", or choose rows with --where" * (not self._is_numeric)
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
        if self._tells_rows_apart():
            return True
        if said <= {"yes", "no"} and (not self._is_numeric or rules.FLAGS.within(heading)):
            if self._words & {"active", "available", "nettable", "usable", "open", "stocked", "issued", "started"}:
                return "no" in said or not self._is_full
            is_unknown = kind == "bill" or (kind != "items" and self._varies and not self._frame.across)
            is_remark = rules.REMARKS.within(heading) or (rules.is_identifier(heading) and kind != "bill")
            return "yes" in said and (rules.FLAGS.within(heading) or (is_unknown and not is_remark))
        if all(set(readings(text.rstrip("% ")).values()) == {0} for text in texts):
            return False
        if rules.ALTERNATIVES.within(heading) and (kind == "bill" or rules.names_machines(heading)):
            return True
        if "procurement" in meanings_of(heading) and self._facts.bill and self._is_numeric:
            return True
        if self._is_numeric:
            return self._numbers_bear()
        if any(map(_is_dated, texts)) and all(_is_dated(text) or not any(map(str.isalpha, text)) for text in texts):
            return self._dates_bear()
        if rules.names_machines(heading) and kind in (*SERIES, "routing"):
            is_limited = self._frame.figure != RECEIPTS and "capacity" in (*self._facts.statements, *self._facts.values)
            return len(texts) > 1 and (is_limited or kind == "routing")
        if rules.POLICIES.within(heading) and not rules.NAMES.within(heading):
            return not all(map(rules.LOT_FOR_LOT.spells, texts))
        return self._is_another_unit() or self._is_telling(said) or self._sorts_the_rows()

    def _tells_rows_apart(self) -> bool:
        """Rows of one key count once, or add up in a bill. They may be shifts, steps, plants or alternatives."""
        frame, kind, heading = self._frame, self._kind, self._heading
        is_ranked = self._varies and self._words & {"priority", "preferred", "rank"}
        if is_ranked and (kind == "bill" or (kind == "routing" and not frame.has("route"))):
            return True
        if kind not in _KEYS or frame.across or (kind == "bill" and not frame.has("parent")):
            return False
        if kind == "bill" and plant_role(heading) == "level":  # an explosion lists an assembly under each parent
            return len({tuple(frame.text(row, role) for role in _KEYS[kind]) for row in frame.rows}) < len(frame.rows)
        is_position = kind == "bill" and rules.is_identifier(heading) and not kinds.SITE_HEADINGS.within(heading)
        return not is_position and self._differs_within(*_KEYS[kind])

    def _numbers_bear(self) -> bool:
        heading, kind, frame = self._heading, self._kind, self._frame
        if self._is_index and self._filled > 2 and not rules.looks_like_rule(heading):
            return False
        if USUAL.role(heading) in DESCRIPTIVE_FIELDS and not has_capacity(self._facts):
            return False
        if "date" in self._words or USUAL.role(heading) == "period":
            return kind not in (*SERIES, "holidays", "deliveries") and not rules.LOGS.within(heading)
        is_money = self._words & {"amount", "freight", *["cost"] * (frame.figure == RECEIPTS)}
        if is_money and frame.figure and not (rules.looks_like_rule(heading) or rules.FLAGS.within(heading)):
            return False  # what an order is worth
        if kind in ("resources", "changeovers"):  # where a number or a line may count the machines
            return not _OF_A_WORK_CENTRE.within(heading)
        if self._words <= {"lot", "batch"} and kind not in SERIES:
            return True  # its size
        if "sales_orders" in meanings_of(heading) and frame.figure in DEMANDS and not self._is_index:
            return len(min(self._texts, key=len)) < 4  # too short for the number of an order
        return not (
            rules.is_identifier(heading) if kind == "sources" else rules.is_harmless(heading, bool(frame.across))
        )

    def _dates_bear(self) -> bool:
        heading, kind, frame = self._heading, self._kind, self._frame
        if (rules.LOGS.within(heading) or kinds.ENTRY_HEADINGS.within(heading)) and "valid" not in self._words:
            return False
        if kind == "items":
            return rules.looks_like_rule(heading) or bool(meanings_of(heading) & {"valid_from", "valid_to"})
        if kind == "stock":  # it may be an expiry
            is_arrival = self._words & {"received", "receipt", "count", "counted", "production", "manufactured"}
            return not (is_arrival or kinds.ANY_TIME.spells(heading) or kinds.VERSION_HEADINGS.within(heading))
        # An order with a date of shipping or of cancelling, where others have none, may be over.
        is_outcome = rules.FLAGS.within(heading) or bool(self._words & {"ship", "actual", "delivery", "receipt"})
        if kind not in SERIES or (not self._is_full and (is_outcome or not kinds.DUE_HEADINGS.within(heading))):
            return True
        if kind == "production orders" and not frame.has("start"):
            return True
        return frame.figure == RECEIPTS and any(map(self._is_after_its_due_date, frame.rows[:SAMPLED_ROWS]))

    def _is_after_its_due_date(self, row: Row) -> bool:
        texts = (text_of(row.at(self._column)), self._frame.text(row, "period"))
        own, due = (labels.readings(labels.without_time(text)) for text in texts)
        return any(own[scale] > due[scale] for scale in own.keys() & due.keys())

    def _is_another_unit(self) -> bool:
        """Than the stock unit of the row's item. Or the unit of a time, alone or after its figure."""
        frame, facts, texts = self._frame, self._facts, self._texts
        if all(map(AN_AMOUNT.fullmatch, texts)) and (
            rules.looks_like_rule(self._heading) or "%" in "".join(texts) or all(map(is_a_duration, texts))
        ):
            return not rules.is_harmless(self._heading)
        if all(map(is_time_unit, texts)):
            return len(texts) > 1 or not frame.figure
        is_unit = (rules.UNITS.within(self._heading) and "business" not in self._words) or all(map(is_quantity, texts))
        if self._kind == "items":  # which have units of weight and of size, too
            is_idle = self._words & {"order", "purchase", "sale"} and all(each.is_demand for each in facts.amounts)
            is_unit = "uom" in meanings_of(self._heading) and not is_idle
        if not is_unit:
            return False

        def is_its_own(row: Row) -> bool:
            items = (facts.item_named(frame.text(row, role)) for role in ("item", "parent", "component"))
            units = [unit for item in items if item and (unit := facts.stated("uom", item))] or ["pieces"]
            return quantity_unit(text_of(row.at(self._column)) or units[0]) in map(quantity_unit, units)

        return not all(map(is_its_own, frame.rows[:SAMPLED_ROWS]))

    def _is_telling(self, said: set[str | None]) -> bool:
        """Some words matter under almost any heading."""
        heading, kind, texts, facts = self._heading, self._kind, self._texts, self._facts
        is_status = kinds.STATUS_HEADINGS.within(heading)
        if kind == "bill" and "by_product" in map(line_kind, texts):
            return True
        if rules.NAMES.within(heading) and not (is_status or kinds.SITE_HEADINGS.within(heading)):
            return False
        is_coded = kinds.TYPE_HEADINGS.within(heading) or self._words & {"procurement"}
        if "phantom" in said or (is_coded and any(text.casefold() in _TELLING_CODES.get(kind, ()) for text in texts)):
            return True
        if kind == "items" or self._frame.across:
            return is_status and "blocked" in said
        if kind in ("holidays", "changeovers"):
            return any(loosely(text) in facts.resources or _PART_OF_A_DAY.within(text) for text in texts)
        if kind == "resources" and facts.changeovers and names_ours(texts, facts):
            return True  # what it is set up for
        words = UNAVAILABLE if kind == "stock" else _CANCELLED
        return bool(said & {"closed", "blocked", "unstarted"}) or any(words.search(folded(text)) for text in texts)

    def _sorts_the_rows(self) -> bool:
        """Into a few kinds, of which some may not count. A table of items has many such columns, and all rows count."""
        frame, heading, texts = self._frame, self._heading, self._texts
        if self._kind in ("items", "alloys", "deliveries") or frame.across or not self._varies:
            return False
        is_address = self._words == {"state"} and frame.figure in DEMANDS
        is_status = (kinds.STATUS_HEADINGS.within(heading) and not is_address) or rules.FLAGS.within(heading)
        if is_status or (heading.casefold().endswith(("art", "typ", "status")) and "part" not in heading.casefold()):
            return True
        if is_address or self._kind in ("routing", "sources", "resources"):
            return False
        if self._kind == "bill" and words_of(heading)[:1] == ["bom"] and self._differs_within("parent"):
            return len(texts) < self._filled or "id" not in self._words  # unless it numbers the lines
        if (is_typed := kinds.TYPE_HEADINGS.within(heading)) and frame.figure not in DEMANDS:
            is_plain = all(kinds.kind_of(text) == RECEIPTS or line_kind(text) == "component" for text in texts)
            return self._differs_within("item") if self._kind == "stock" else not is_plain
        is_named = rules.is_identifier(heading) or rules.NAMES.within(heading) or rules.REMARKS.within(heading)
        if self._kind == "holidays":  # any full column may name them, but some say for whom they are
            return not self._is_full or kinds.SITE_HEADINGS.within(heading) or bool(self._words & {"country", "region"})
        if is_named or len(texts) > _MOST_KINDS or all(re.search(r"\d", text) for text in texts):
            return False
        if frame.figure not in DEMANDS or self._kind == "sales orders" or frame.has("order"):
            return True
        return frame.has("period") and not is_typed and self._differs_within("item", "period")

    def _differs_within(self, *roles: str) -> bool:
        frame = self._frame
        pairs = {(tuple(frame.text(row, role) for role in roles), row.at(self._column)) for row in frame.rows}
        return len({pair for pair in pairs if pair[1] is not None}) > len(dict(pairs))


def _is_dated(text: str) -> bool:
    return labels.is_date(text) or (labels.WEEK in labels.readings(text) and "w" in text.casefold())
