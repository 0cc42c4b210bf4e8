"""By how many periods the horizon has moved on since the earlier plan."""

from collections.abc import Callable, Sequence
from numbers import Integral

from lotcp.engine.errors import InputError
from lotcp.io.notes import WARNING, Notes
from lotcp.io.periods.labels import DATES, readings

_ADVICE = "say by how many periods the horizon has moved on, with --shift N"


def require_count(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{name} must be a whole number of periods, 0 or more, not {value!r:.60}")


def shift_between(old: Sequence[str], new: Sequence[str], given: int | None, notes: Notes) -> int:
    """The position among the old periods of the first new one. A shift that is given overrules the labels."""
    if given is None:
        return _shift_by_label(old, new)
    if given >= len(old):
        raise InputError(f"a shift of {given} leaves nothing of the earlier plan, which has {len(old)} periods")
    # Labels that stay the same from run to run only count from today.
    if old[0] != new[0] and (fitting := _fitting_shifts(old, new)) and given not in fitting:
        notes.say(f"{WARNING}the shift is {given}, as asked, but the periods' labels suggest {fitting[0]}")
    return given


def _shift_by_label(old: Sequence[str], new: Sequence[str]) -> int:
    if _is_numbered(old) and _is_numbered(new):
        raise InputError(f"the earlier plan and the instance both number their periods from 1; {_ADVICE}")
    fitting = _fitting_shifts(old, new)
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise InputError(f"the periods' labels repeat, and fit a shift of {fitting[0]} or {fitting[1]}; {_ADVICE}")
    spans = f"the earlier plan runs from {_span(old)}, and the instance from {_span(new)}"
    if _fitting_shifts(new, old):
        raise InputError(f"the instance begins before the earlier plan: {spans}")
    for shift in (at for at, label in enumerate(old) if _same_reading(label, new[0])):
        for before, now in zip(old[shift:], new, strict=False):
            if before and not _same_reading(before, now):
                differs = f"the earlier plan has period {before!r:.40} where the instance has {now!r:.40}"
                raise InputError(f"{differs}; if they are the same, {_ADVICE}")
    raise InputError(f"the earlier plan lacks the instance's first period: {spans}; if they overlap, {_ADVICE}")


def _span(labels: Sequence[str]) -> str:
    return f"{next(filter(None, labels))!r:.40} to {labels[-1]!r:.40}"


def _is_numbered(labels: Sequence[str]) -> bool:
    return all(label in ("", str(at)) for at, label in enumerate(labels, 1))


def _fitting_shifts(old: Sequence[str], new: Sequence[str]) -> list[int]:
    """Those under which all the periods that both have agree, by the strictest comparison that finds any."""
    comparisons: list[Callable[[str, str], bool]] = [str.__eq__]
    # The third period is not for that reason "Week 3".
    if not (_is_numbered(old) or _is_numbered(new)):
        comparisons += [_same_reading, _same_day]
    for is_same in comparisons:
        if fitting := [shift for shift in range(len(old)) if _agree(old, new, shift, is_same)]:
            return fitting
    return []


def _agree(old: Sequence[str], new: Sequence[str], shift: int, is_same: Callable[[str, str], bool]) -> bool:
    pairs = ((old[shift + at], new[at]) for at in range(min(len(old) - shift, len(new))))
    verdicts = (is_same(before, now) for before, now in pairs if before and now)
    return next(verdicts, False) and all(verdicts)


def _same_reading(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold() or bool(readings(one).items() & readings(other).items())


def _same_day(one: str, other: str) -> bool:
    """A spreadsheet may have respelt the dates with the month first."""
    days = [{readings(label).get(order) for order in DATES} - {None} for label in (one, other)]
    return bool(days[0] & days[1])
