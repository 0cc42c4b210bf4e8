"""What a mapping leaves unread. All of it is named, and what may bear on the plan stops the run."""

import re
from collections.abc import Sequence

from lotcp.io.applying.frame import Frame
from lotcp.io.applying.rows import STRAYS, skip
from lotcp.io.cells.numbers import counts_up, is_number, readings
from lotcp.io.cells.sheet import Row, Sheet, Value, quoted, text_of
from lotcp.io.facts import Facts
from lotcp.io.fields import DESCRIPTIVE_FIELDS, RECEIPTS
from lotcp.io.mapping.schema import SERIES
from lotcp.io.notes import AS_ASKED, column_flag, way_out
from lotcp.io.periods import labels
from lotcp.io.vocabulary import kinds, rules
from lotcp.io.vocabulary.headings import USUAL, mentions_total, squeezed
from lotcp.io.vocabulary.meanings import BLOCKED, CHANGEOVERS, HOLIDAYS, line_kind, meanings_of, word_for
from lotcp.io.vocabulary.units import QUANTITIES, is_clock
from lotcp.io.vocabulary.words import loosely, words_of

_INDEX_HEADING = re.compile(r"|unnamed(: ?\d+)?|index|level_0|#", re.IGNORECASE)
_AN_AMOUNT = re.compile(r"[-+]?\d[\d.,]* ?(%|[^\W\d]{1,7})")
_SAMPLED_ROWS = 2000


def is_unnamed(heading: Value) -> bool:
    return _INDEX_HEADING.fullmatch(text_of(heading)) is not None


def review_columns(frames: list[Frame], facts: Facts) -> None:
    """Of the tables that the mapping reads from one range."""
    frame, used = frames[0], {column for frame in frames for column in frame.used}
    rows = [frame.originals[number] for number in sorted({number for frame in frames for number in frame.read})]
    harmless, doubtful = {squeezed(name) for frame in frames for name in frame.entry.ignore}, []
    for column in range(len(frame.header.cells) or max((len(row.cells) for row in rows), default=0)):
        if column in used or not (cells := [cell for row in rows if (cell := row.at(column)) is not None]):
            continue
        name = frame.reference(column)
        shown = quoted(name) + (f" in {frame.sheet.title}" if frame.sheet.name else "")
        if facts.is_ignored(name):
            facts.notes.name(AS_ASKED, f"column {shown}")
        elif squeezed(name) not in harmless and (cause := _doubt(frame, column, cells, len(rows), facts)):
            doubtful.append((column, cause))
        elif not is_unnamed(frame.header.at(column)) or column > min(used, default=0):
            facts.notes.name("Columns not used", shown)
    for column, cause in doubtful[:1]:
        names = [frame.reference(at) for at, _ in doubtful]
        more = f" So may {', '.join(map(quoted, names[1:]))}." * (len(names) > 1)
        raise frame.top(column).fault(f"{cause}.{more} Or, {way_out(*names)}")


def _doubt(frame: Frame, column: int, cells: Sequence[Value], count: int, facts: Facts) -> str | None:
    heading, kind, name = text_of(frame.header.at(column)), frame.entry.kind, quoted(frame.reference(column))
    texts = {text_of(cell) for cell in cells}
    numbers = sum(map(is_number, cells[:_SAMPLED_ROWS]))
    is_numeric = 2 * numbers > len(cells[:_SAMPLED_ROWS])
    is_index = is_numeric and counts_up(cells[:_SAMPLED_ROWS]) and text_of(cells[0]) in ("0", "1")
    if (
        is_numeric
        and texts != {"0"}
        and (meant := not USUAL.role(heading) and USUAL.near_miss(heading))
        and not frame.has(str(meant))
    ):
        return f"unknown column {name}; did you mean '{meant}'? If so, correct it"
    if (
        is_numeric
        and frame.across
        and not mentions_total(heading)
        and _is_amid_periods(frame, column, is_index, len(cells))
    ):
        what = f"{name} is not a period like its neighbours" if heading else "the heading is empty"
        return f"{what}, but numbers stand below it; correct it"
    if is_numeric and not frame.header.cells and len(cells) < count:
        return "numbers stand beyond the figures of some rows; put quotes around those that hold a comma"
    if all(set(readings(text.rstrip("% ")).values()) == {0} or text.casefold() in ("no", "false") for text in texts):
        return None if not {"active", "available", "nettable"} & set(words_of(heading)) else f"{name} is not read"
    is_repeated = len(texts) < len(cells) and not is_numeric
    if frame.figure == "demand" and not frame.has("item") and len(texts) > 1 and len(cells) == count and not is_index:
        is_dated = all(labels.is_named_period(text) for text in texts)
        is_key = (
            not (is_numeric or rules.is_identifier(heading) or kinds.is_reference(heading))
            or USUAL.role(heading) == "item"
        )
        if (is_key or (is_repeated and not heading)) and not (is_dated and frame.has("period")):
            return f"{name} may hold items or periods; say --item-column or --period-column"
    if is_unnamed(heading) or labels.readings(heading):
        return None
    if kind == "bill" and USUAL.role(heading) == "period":
        bears = True
    elif rules.names_machines(heading) and not is_numeric:
        several = len(texts) > 1 or rules.ALTERNATIVES.within(heading)
        is_limited = "capacity" in (*facts.statements, *facts.values) and kind in SERIES and frame.figure != RECEIPTS
        bears = several and (is_limited or rules.ALTERNATIVES.within(heading) or kind == "routing")
    elif is_numeric and not (rules.FLAGS.within(heading) and texts <= {"0", "1"}):
        is_idle = USUAL.role(heading) in DESCRIPTIVE_FIELDS and "capacity" not in (*facts.statements, *facts.values)
        is_dates = (
            kind not in ("bill", "routing", "sources")
            and kinds.TIME_HEADINGS.within(heading)
            and "date" in words_of(heading)
        )
        is_beside = is_index and not rules.looks_like_rule(heading) and len(cells) > 2
        bears = not (
            rules.is_harmless(heading)
            or mentions_total(heading)
            or is_beside
            or is_dates
            or (is_idle and not facts.resources)
        )
    else:
        bears = _words_bear(heading, texts, kind)
    advice = "give it a role, as --column ROLE=HEADING or under columns in the mapping"
    return f"the column {name} may bear on the plan, but is not read; {advice}" if bears else None


def _words_bear(heading: str, texts: set[str], kind: str) -> bool:
    """For a column of texts or dates."""
    texts = set(sorted(texts)[:_SAMPLED_ROWS]) if len(texts) > _SAMPLED_ROWS else texts
    words, meanings = {word_for(text) for text in texts}, meanings_of(heading)
    if all(labels.is_named_period(labels.without_time(text)) and len(text) > 5 for text in texts):
        is_log = kinds.ENTRY_HEADINGS.within(heading) or {"modified", "changed", "updated", "last"} & {
            *words_of(heading)
        }
        is_limit = rules.looks_like_rule(heading) or meanings & {"valid_from", "valid_to"}
        return not is_log and (kind in ("bill", "routing", "sources") or bool(is_limit and kind in ("stock", "items")))
    if words <= {"yes", "no"}:
        is_on = bool({"active", "available", "nettable", "usable"} & {*words_of(heading)})
        return rules.FLAGS.within(heading) and ("no" if is_on else "yes") in words
    if rules.POLICIES.within(heading):
        return not all(rules.LOT_FOR_LOT.spelt_by(words_of(text)) for text in texts)
    if all(map(is_clock, texts)) or (all(text.casefold() in QUANTITIES for text in texts) and kind != "items"):
        return len(texts) > 1 or "uom" in meanings
    if all(_AN_AMOUNT.fullmatch(text) for text in texts) and (rules.looks_like_rule(heading) or "%" in "".join(texts)):
        return not rules.is_harmless(heading)
    if "phantom" in words or (kind == "bill" and "by_product" in map(line_kind, texts)):
        return not _is_prose(heading)
    if kind == "items" and kinds.STATUS_HEADINGS.within(heading):
        return "blocked" in words
    if kind == "stock" and not _is_prose(heading):
        return any(map(BLOCKED.within, texts))
    return (
        kind in SERIES
        and kind != "items"
        and bool(words & {"closed", "blocked", "unstarted"})
        and not _is_prose(heading)
    )


def _is_prose(heading: str) -> bool:
    return bool({"name", "description", "text", "customer", "supplier"} & {*words_of(heading)})


def _is_amid_periods(frame: Frame, column: int, is_index: bool, filled: int) -> bool:
    """Columns of quarters or years may stand among the periods. Anything else there is a damaged label."""
    text, across = text_of(frame.header.at(column)), frame.across
    scales = labels.readings(text)
    if {labels.QUARTER, labels.QUARTER_NAME} & set(scales) or 1900 <= scales.get(labels.NUMBER, 0) <= 2200:
        return False
    if across[0] < column < across[-1]:
        return not is_unnamed(text) or 2 * filled > len(frame.rows)
    unlabelled = not text and not is_index and column > 0 and filled > max(1, len(frame.rows) / 2)
    starts_late = labels.readings(text_of(frame.header.at(across[0]))).get(labels.NUMBER) == 2
    is_first = starts_late and column < across[0] and bool(text or column)
    return column in (across[0] - 1, across[-1] + 1) and (unlabelled or is_first or bool(scales) or text[:1].isdigit())


def review_rows(sheet: Sheet, rows: list[Row], title: str, is_whole: bool, facts: Facts) -> None:
    """Of a sheet or a table that is not read, or else of what stands around the tables that are."""
    if not rows or squeezed(sheet.name) == "readme":
        return
    name = title or sheet.name
    if any(map(facts.is_ignored, filter(None, (name, sheet.name, sheet.origin)))):
        facts.notes.name(AS_ASKED, f"the table {quoted(title)}" if title else f"sheet {sheet.name!r}")
        return
    listed = [row for row in rows[:_SAMPLED_ROWS] if not row.is_lone]
    is_figures = any(len(row.filled()) > 2 and any(map(is_number, row.cells)) for row in listed)
    captions = " ".join(text_of(row.lead) for row in rows[:20] if row.is_lone and is_figures)
    if len(listed) > 1 and _table_bears(
        listed, f"{name} {captions}".strip() if is_whole else captions, sheet.hidden, facts
    ):
        advice = 'give it a kind in the mapping, or the kind "ignore"'
        advice += f"; or say {column_flag('ignore', name)}" if name and is_whole else ""
        seen = ", ".join(quoted(cell) for cell in listed[0].cells[:8] if cell is not None)
        raise sheet.place(listed[0]).fault(f"this table ({seen}) may bear on the plan, but is not read; {advice}")
    if is_whole:
        shown = f"the table at {sheet.place(rows[0])}" if title or not sheet.name else repr(sheet.name)
        facts.notes.name("Sheets and tables not used", shown + " (hidden)" * sheet.hidden)
    for row in (
        rows
        if not is_whole
        else []
        if sheet.hidden
        else [row for row in listed if len(row.filled()) < 4 and USUAL.kind(row.lead)]
    ):
        if not (row.is_lone and USUAL.kind(row.lead)):
            skip(sheet, row, STRAYS, facts)


def _table_bears(rows: list[Row], title: str, is_hidden: bool, facts: Facts) -> bool:
    """It is named or headed as rules or stock are, or it has figures for the plan's items or resources."""
    header, *body = rows
    headings = [
        text for cell in header.cells[:200] if 0 < len(text := text_of(cell)) < 60 and not labels.readings(text)
    ]
    is_ruled = rules.looks_like_rule(title) or kinds.kind_of(title) in (RECEIPTS, kinds.STOCK)
    if is_ruled or HOLIDAYS.within(title) or CHANGEOVERS.within(title):
        return True
    columns = range(min(max(len(row.cells) for row in rows), 200))
    figures = [at for at in columns if 2 * sum(is_number(row.at(at)) for row in body) > len(body)]
    figures = [at for at in figures if not rules.is_harmless(text_of(header.at(at)))]
    if is_hidden or not figures:
        return not is_hidden and sum(map(rules.COMPONENTS.within, headings)) > 1
    if all(USUAL.role(header.at(at)) in DESCRIPTIVE_FIELDS for at in figures) and not facts.resources:
        return "capacity" in (*facts.statements, *facts.values) or any(map(CHANGEOVERS.within, headings))
    names = {text for row in rows for cell in row.cells[:20] if isinstance(cell, str) and (text := cell)}
    is_ours = any(facts.item_named(name) or loosely(name) in facts.resources for name in names)
    return is_ours or any(map(rules.looks_like_rule, headings))
