"""What the rows of bills, routings and sources have in common."""

from lotcp.io.applying.frame import Frame
from lotcp.io.cells.sheet import Row, quoted
from lotcp.io.facts import Facts
from lotcp.io.notes import way_out


def base_of(frame: Frame, row: Row, facts: Facts) -> float:
    """How many units a row's figures are for."""
    if not frame.has("base_quantity"):
        return 1.0
    if not (base := facts.numbers.read(place := frame.place(row, "base_quantity"))):
        raise place.fault("the base quantity must be more than 0")
    return base


def validity(frame: Frame, row: Row, facts: Facts, is_succeeded: bool = False) -> range | None:
    """The periods on whose first day a row is valid; None for all of them. A successor takes over on its last day."""
    days, count = facts.calendar.days, len(facts.labels)
    begin, end = 0, count
    for role in (role for role in ("valid_from", "valid_to") if frame.text(row, role)):
        place = frame.place(row, role)
        if "9999" in place.text or place.text.startswith(("0000", "1753", "2999", "1900")):
            continue  # how ERP systems say that there is no such date
        if not days or (day := facts.calendar.day(place)) is None:
            cause = f"{quoted(place.value)} is not a date" if days else "the periods have no dates to compare this with"
            raise place.fault(f"{cause}; choose the rows with --where, or, {way_out(frame.reference(place.column))}")
        if role == "valid_from":
            begin = sum(max(first, facts.today) < day for first in days[:-1])
        else:
            end = sum(max(first, facts.today) <= day - is_succeeded for first in days[:-1])
    return None if (begin, end) == (0, count) else range(begin, end)
