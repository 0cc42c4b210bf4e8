"""The order of labelled periods on one scale, and the periods that are missing between them."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from lotcp.io import limits
from lotcp.io.periods import labels as scales

_CYCLES = {scales.MONTH_NAME: 12, scales.WEEKDAY: 7, scales.QUARTER_NAME: 4}
_YEAR_ENDS = (12, 13, 52, 53)
"""Where numbered months, accounting periods and weeks start again from 1."""


@dataclass
class Spacing:
    """`steps` gives each label's period, counted from the first; `name` labels a period that the file skips."""

    steps: dict[str, int]
    name: Callable[[int], str] = str
    regular: bool = True

    @property
    def missing(self) -> int:
        return max(self.steps.values()) + 1 - len(set(self.steps.values()))

    def closed_up(self) -> "Spacing":
        """The same order, with nothing between the periods."""
        ranks = {step: rank for rank, step in enumerate(sorted(set(self.steps.values())))}
        return Spacing({label: ranks[step] for label, step in self.steps.items()}, regular=self.regular)


def cycle_of(scale: str, places: Iterable[int]) -> int | None:
    """How many periods pass before the labels of a scale repeat."""
    if scale == scales.NUMBER:
        return highest if (highest := max(places)) in _YEAR_ENDS else None
    return 366 if scale.startswith(scales.DAY_OF_YEAR) else _CYCLES.get(scale)


def space(scale: str, runs: Sequence[Sequence[str]], sparse: bool, step: str | None) -> Spacing:
    """`runs` are the labels in the file's order, a run for each item. A sparse table may skip any period."""
    places = {label: scales.readings(label)[scale] for run in runs for label in run}
    if scale in scales.DATES:
        return _dates(places, sparse, step)
    if scale == scales.WEEK:
        return _weeks(places, sparse)
    cycle = cycle_of(scale, places.values())
    if cycle and (scale != scales.NUMBER or min(places.values()) > 0):
        start = _first_of_cycle([[places[label] for label in run] for run in runs], cycle, scale == scales.NUMBER)
        places = {label: place + cycle * (place < start) for label, place in places.items()}
    if scale == scales.MOMENT or scale.startswith(scales.DAY_OF_YEAR):
        return _yearless(places)
    stride = _month_stride(places) if scale in (scales.MONTH, scales.MONTH_NAME) else 1
    return _counted(places, stride, sparse, _namer(scale, next(iter(places)), cycle))


def _first_of_cycle(runs: list[list[int]], cycle: int, numbered: bool) -> int:
    """The start that keeps the file's order, as in Nov, Dec, Jan; failing that, the one with the shortest span."""
    present = sorted({place for run in runs for place in run})
    pairs = {pair for run in runs for pair in pairwise(dict.fromkeys(run))}

    def demerit(start: int) -> tuple[bool, int]:
        in_order = all((earlier - start) % cycle < (later - start) % cycle for earlier, later in pairs)
        span = max((place - start) % cycle for place in present)
        in_order &= start == present[0] or 2 * len(present) > span or (cycle > 53 and len(present) > 3)
        # Numbers start again only on clear evidence: the file itself goes from the last to the first.
        if numbered and start != present[0] and not (in_order and (cycle, present[0]) in pairs):
            return True, cycle
        return not in_order, span

    return min(present, key=demerit)


def _counted(places: dict[str, int], stride: int, sparse: bool, name: Callable[[int], str]) -> Spacing:
    """A table that lists its periods may count in any even stride, and may skip only a few."""
    gaps, first = _gaps(places), min(places.values())
    if not sparse and len(set(gaps)) == 1:
        stride = gaps[0]
    regular = all(gap % stride == 0 for gap in gaps) and (sparse or 2 * gaps.count(stride) >= len(gaps))
    stride = stride if regular else 1
    steps = {label: (place - first) // stride for label, place in places.items()}
    return Spacing(steps, lambda step: name(first + step * stride), regular)


def _gaps(places: dict[str, int]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(sorted(set(places.values())))]


def _month_stride(places: dict[str, int]) -> int:
    gaps = _gaps(places)
    return next((stride for stride in (12, 3) if len(gaps) > 1 and all(gap % stride == 0 for gap in gaps)), 1)


def _dates(days: dict[str, int], sparse: bool, step: str | None) -> Spacing:
    def iso(day: int) -> str:
        return datetime.date.fromordinal(day).isoformat()

    dates = {label: datetime.date.fromordinal(day) for label, day in days.items()}
    months = {label: date.year * 12 + date.month - 1 for label, date in dates.items()}
    if step == "month":
        return _counted(months, 1, True, _month_name)
    if step == "week":
        return _counted({label: day - dates[label].weekday() for label, day in days.items()}, 7, True, iso)
    gaps = _gaps(days)
    if step == "day" or not gaps:
        return _counted(days, 1, True, iso)
    if min(gaps) >= 28 and set(gaps) != {28} and len(set(months.values())) == len(gaps) + 1:
        return _counted(months, _month_stride(months), sparse, _month_name)
    if all(gap % 7 == 0 for gap in gaps):
        return _counted(days, min(gaps), sparse, iso)
    if all(date.weekday() < 5 for date in dates.values()):
        working = {label: (day - 1) // 7 * 5 + (day - 1) % 7 for label, day in days.items()}
        if 2 * _gaps(working).count(1) >= len(gaps):
            return _counted(working, 1, True, lambda day: iso(day // 5 * 7 + day % 5 + 1))
    return _counted(days, 1, False, iso)


def _yearless(places: dict[str, int]) -> Spacing:
    """Without a year the gaps are uncertain by a leap day, so only an even spacing is trusted."""
    gaps, first = _gaps(places), min(places.values())
    even = not gaps or max(gaps) - min(gaps) <= (3 if min(gaps) >= 28 else 1 if min(gaps) >= 7 else 0)
    spacing = Spacing({label: place - first for label, place in places.items()}, regular=even)
    return spacing.closed_up() if even else spacing


def _weeks(places: dict[str, int], sparse: bool) -> Spacing:
    """A year has a 53rd week only where the file shows one."""
    present = set(places.values())
    limits.require_within(max(present) - min(present), limits.PERIODS, "periods")
    weeks = [week for week in range(min(present), max(present) + 1) if week % 53 < 52 or week in present]
    rank = {week: position for position, week in enumerate(weeks)}
    ranked = {label: rank[week] for label, week in places.items()}
    return _counted(ranked, 1, sparse, lambda at: f"{weeks[at] // 53}-W{weeks[at] % 53 + 1:02d}")


def _month_name(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02d}"


def _namer(scale: str, example: str, cycle: int | None) -> Callable[[int], str]:
    def numbered(number: int) -> str:
        number = number - cycle if cycle and number > cycle else number
        return re.sub(r"-?\d+(\.0+)?", lambda old: str(number).zfill(len(old[0]) * old[0].startswith("0")), example)

    namers: dict[str, Callable[[int], str]] = {
        scales.MONTH: _month_name,
        scales.QUARTER: lambda quarter: f"{quarter // 4}-Q{quarter % 4 + 1}",
        scales.MONTH_NAME: lambda month: scales.MONTHS[month % 12],
        scales.WEEKDAY: lambda day: scales.WEEKDAYS[day % 7],
        scales.QUARTER_NAME: lambda quarter: f"Q{quarter % 4 + 1}",
    }
    return namers.get(scale, numbered)
