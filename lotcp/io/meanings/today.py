"""The periods of the plan. They begin today, which by default is the first period of the forecast, or of the orders."""

from itertools import pairwise

from lotcp.engine.errors import InputError
from lotcp.io.applying.frame import Frame, given
from lotcp.io.applying.series import Labels, Series
from lotcp.io.cells.sheet import Place, quoted, text_of
from lotcp.io.facts import Facts
from lotcp.io.fields import AMOUNTS, COLUMN_FIELDS, DEMANDS, ORDERS, RECEIPTS, STOCK
from lotcp.io.notes import Notes, column_flag
from lotcp.io.periods import labels as scales
from lotcp.io.periods.calendar import Calendar
from lotcp.io.periods.horizon import Horizon
from lotcp.io.vocabulary.headings import USUAL
from lotcp.io.vocabulary.units import IN_A_YEAR


def set_the_periods(tables: list[Series], frames: list[Frame], facts: Facts) -> None:
    mapping, planned = facts.mapping, set(DEMANDS) - {ORDERS}
    leading = planned if any(table.runs(planned)[1] for table in tables) else {ORDERS}
    leaders = [table for table in tables if table.runs(leading)[1]]
    if not leaders:
        raise _no_demand(tables)
    # In a stock and requirements list, the row of the stock bears the date of today.
    is_sparse, lead = (
        any(table.is_sparse for table in leaders),
        _joined([table.runs({*leading, STOCK} if table.frame.has("field") else leading) for table in leaders]),
    )
    facts.keeps_times = not mapping.period_step and _are_shifts([*lead[1]], is_sparse)
    lead, orders = (own if facts.keeps_times else _by_day(own) for own in (lead, _of(tables, {ORDERS} - leading)))
    order = mapping.date_order or _date_order(frames, tables)
    start = given(mapping.start, "--start") if mapping.start else None
    if start and is_sparse:
        lead = _from(start, lead, order, mapping.period_step)
    options = mapping.model_copy(update={"date_order": order if _are_dates(lead) else mapping.date_order})
    horizon = Horizon(*lead, is_sparse, options, facts.notes)
    if not order and any(len({scales.readings(label).get(scale) for scale in scales.DATES}) > 1 for label in lead[1]):
        order = horizon.scale
    calendar = Calendar(horizon, mapping.period_step, order)
    if calendar.days:
        for label, place in orders[1].items():
            calendar.reach(label, place)
    elif horizon.steps:
        horizon, calendar = _with_the_other_tables(horizon, lead, orders, is_sparse, tables, frames, facts)
    if start:
        if not calendar.days and scales.DAY_FIRST in scales.readings(start.text):
            raise start.fault(f"the periods have no dates; give the label of the first, such as {calendar.labels[0]!r}")
        calendar.begin(start.text, start)
        facts.today = (calendar.days and calendar.day(start)) or 0
    for label in (label for label in horizon.skipped if label in calendar.labels):
        facts.notes.add("Periods that the file skips, kept with no demand (see --period-step)", label)
    frame = leaders[0].frame
    words = [text_of(cell) for cell in frame.header.cells if USUAL.role(cell) in ("period", "year")]
    heading = frame.heading("period") if "period" in frame.columns else " ".join(words)
    facts.periods_in_a_year = horizon.periods_in_a_year(heading) or IN_A_YEAR.get(mapping.period_step or "")
    facts.calendar, facts.labels = calendar, calendar.labels


def _no_demand(tables: list[Series]) -> InputError:
    for table in (table for table in tables if table.frame.figure in DEMANDS):
        frame = table.frame
        for role in (role for role in ("field", "status") if frame.has(role) and frame.rows):
            place = frame.place(frame.rows[0], role)
            advice = f"if they are demand, say {column_flag('demand', place.text)}"
            return place.fault(f"there is no demand, as rows marked {quoted(place.value)} are none; {advice}")
        return frame.top(min(frame.used, default=0)).fault("no demand stands below this header")
    return InputError("the mapping has no table of demand, forecast or sales orders")


def _of(tables: list[Series], meanings: set[str]) -> Labels:
    return _joined([table.runs(meanings) for table in tables if table.frame.has("period") or table.frame.across])


def _joined(parts: list[Labels]) -> Labels:
    places: dict[str, Place] = {}
    for _, own in parts:
        places |= {label: place for label, place in own.items() if label not in places}
    return [run for runs, _ in parts for run in runs], places


def _are_shifts(labels: list[str], is_sparse: bool) -> bool:
    """Otherwise the time of day beside a date says nothing."""
    moments = sorted(scales.readings(label).get(scales.MOMENT, -1) for label in labels)
    is_even = len({later - earlier for earlier, later in pairwise(moments)}) == 1 and len(moments) > 2
    is_timed = moments[-1] > 0 and len({*map(scales.without_time, labels)}) < len(labels)
    return is_timed and moments[0] > 0 and (is_even or not is_sparse)


def _by_day(labels: Labels) -> Labels:
    runs, places = labels
    days = {label: scales.without_time(label) for label in places}
    if all(day == label for label, day in days.items()):
        return labels
    return [[days[label] for label in run] for run in runs], {days[label]: places[label] for label in reversed(days)}


def _are_dates(labels: Labels) -> bool:
    return all(set(scales.readings(label)) <= set(scales.DATES) and scales.readings(label) for label in labels[1])


def _date_order(frames: list[Frame], tables: list[Series]) -> str | None:
    """One date such as 25/12/2026, in any table, settles the others."""
    texts = set(_of(tables, {*COLUMN_FIELDS, *AMOUNTS})[1])
    for frame in (frame for frame in frames if frame.entry.kind in ("holidays", "resources", "bill")):
        texts |= {text_of(row.at(frame.columns.get(role))) for role in ("period", "valid_from") for row in frame.rows}
    found = ({*scales.readings(scales.without_time(text))} & {*scales.DATES} for text in texts if "." not in text)
    orders = {own.pop() for own in found if len(own) == 1}
    return orders.pop() if len(orders) == 1 else None


def _from(start: Place, labels: Labels, order: str | None, step: str | None) -> Labels:
    """Overdue orders have no say in how the periods are spaced."""
    runs, places = labels
    if (today := scales.readings(start.text).get(order or scales.DAY_FIRST)) is None or not _are_dates(labels):
        return labels
    days = {label: [day for own, day in scales.readings(label).items() if order in (None, own)] for label in places}
    kept = {label: place for label, place in places.items() if max(days[label], default=today) >= today}
    if len(kept) < 2 and not step:
        return labels
    runs = [own for run in runs if (own := [label for label in run if label in kept])]
    return (runs, kept) if kept else ([[start.text]], {start.text: start})


def _with_the_other_tables(
    horizon: Horizon,
    lead: Labels,
    orders: Labels,
    is_sparse: bool,
    tables: list[Series],
    frames: list[Frame],
    facts: Facts,
) -> tuple[Horizon, Calendar]:
    """Without dates, a long table need not mention a period that has no demand, and other tables may know of it."""
    parts, data = [lead, orders], set(COLUMN_FIELDS) - set(AMOUNTS)
    others = [table for table in tables if is_sparse]
    firsts = _joined([lead, _of(others, data)])
    for frame in (own for each in frames if is_sparse and each.entry.kind == "resources" for own in each.slices()):
        dated = (frame.place(row, "period") for row in frame.rows if not row.is_lone and frame.text(row, "period"))
        places = {place.text: place for place in dated}
        firsts = _joined([firsts, ([[*places]] * bool(places), places)])
    everything = _joined([firsts, *parts, _of(others, {RECEIPTS})])
    if any(horizon.position(label) not in range(len(horizon.labels)) for label in everything[1]):
        horizon = Horizon(*everything, True, facts.mapping, Notes())
    calendar = Calendar(horizon, facts.mapping.period_step, facts.mapping.date_order)
    first = min(firsts[1], key=lambda label: horizon.position(label) or 0)
    if horizon.position(first) and not facts.mapping.start:
        calendar.begin(first, firsts[1][first])
    return horizon, calendar
