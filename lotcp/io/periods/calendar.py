"""The periods of a plan, and where in them any label of any table falls."""

import datetime
from bisect import bisect
from itertools import pairwise

from lotcp.io import limits
from lotcp.io.cells.sheet import Place, quoted
from lotcp.io.periods import labels as scales
from lotcp.io.periods.horizon import Horizon


class Calendar:
    """Positions count from the first period. What is overdue has a negative one."""

    def __init__(self, horizon: Horizon, step: str | None, order: str | None) -> None:
        self.labels, self._horizon, self._order, self._step = list(horizon.labels), horizon, order, step
        self._shift = 0
        self._known: dict[str, int] = {}
        self.days: list[int] = []
        """If the periods have dates: the first day of each, and the day after the last."""
        self._months, self._gap, self._skips_weekends = 0, 0, False
        days = [self._first_day(label, horizon.scale) for label in self.labels] if horizon.steps else [None]
        if None not in days:
            self._take_dates([day for day in days if day is not None])

    @staticmethod
    def _first_day(label: str, scale: str | None) -> int | None:
        readings = scales.readings(label)
        own = scale if scale in readings or scale not in scales.DATES else scales.MONTH  # dates grouped by month
        return scales.first_day(readings[own], own) if own in readings else None

    def _take_dates(self, days: list[int]) -> None:
        gaps, scale = {later - earlier for earlier, later in pairwise(days)}, self._horizon.scale
        lone = {scales.WEEK: 7, "week": 7, scales.MONTH: 30, scales.QUARTER: 91}
        gaps = gaps or {lone.get(scale or "", lone.get(self._step or "", 1))}
        is_monthly = all(abs(gap - 30.4 * round(gap / 30.4)) < 3 and gap > 27 for gap in gaps)
        if is_monthly and (gaps != {28} or _date(days[0]).day == 1) and (len(gaps) > 1 or scale != scales.WEEK):
            self._months = round(min(gaps) / 30.4)
            if all(_date(day + 1).day == 1 or _date(day).day < 4 for day in days):  # dated by their ends
                days = [_date(day).replace(day=1).toordinal() for day in days]
        self._gap = min(gaps)
        self._skips_weekends = self._gap == 1 and 3 in gaps and all(_date(day).weekday() < 5 for day in days)
        self.days = [*days, self._next(days[-1], 1)]

    def _next(self, day: int, sign: int) -> int:
        if self._months:
            year, month = divmod(_date(day).year * 12 + _date(day).month - 1 + sign * self._months, 12)
            return datetime.date(year, month + 1, min(_date(day).day, 28)).toordinal()
        day += sign * self._gap
        return day + 2 * sign if self._skips_weekends and _date(day).weekday() > 4 else day

    def _name(self, day: int) -> str:
        date, scale = _date(day), self._horizon.scale
        if scale == scales.WEEK:
            return "{}-W{:02d}".format(*date.isocalendar())
        is_month = scale == scales.MONTH or self._step == "month"
        return (
            f"{date.year}-Q{date.month // 3 + 1}" if scale == scales.QUARTER else date.isoformat()[: 10 - 3 * is_month]
        )

    def day(self, place: Place, label: str | None = None) -> int | None:
        """The day that a cell names, if it is a date."""
        readings = scales.readings(scales.without_time(place.text if label is None else label))
        days = {scale: readings[scale] for scale in scales.DATES if scale in readings}
        if len(set(days.values())) > 1 and not self._order:
            advice = "say --date-order day-first or month-first"
            raise place.fault(f"{quoted(place.value)} could have the day or the month first; {advice}")
        if days and self._order and self._order not in days:
            raise place.fault(f"{quoted(place.value)} is not {self._order}, as the other dates are; see --date-order")
        return days[self._order] if self._order in days else next(iter(days.values()), None)

    def _day_within(self, label: str, place: Place) -> int | None:
        """A date falls within a period. A week or a month must be as long as one."""
        readings, scale = scales.readings(label), self._horizon.scale
        if scale not in scales.DATES and scale in readings:
            return scales.first_day(readings[scale], scale)
        if (day := self.day(place, label)) is not None:
            return day
        like = {0: scales.WEEK if self._gap == 7 else "", 1: scales.MONTH, 3: scales.QUARTER}.get(self._months, "")
        return scales.first_day(readings[like], like) if like in readings else None

    def position(self, label: str, place: Place) -> int:
        if label not in self._known:
            found = self._horizon.steps.get(label) if self.days else self._horizon.position(label)
            if found is not None:
                self._known[label] = found + self._shift
            elif self.days and (day := self._day_within(label, place)) is not None:
                self._known[label] = bisect(self.days, day) - 1
            else:
                span = f"{quoted(self.labels[0])} to {quoted(self.labels[-1])}"
                raise place.fault(
                    f"the periods here, such as {quoted(label)}, do not match those of the demand, {span}"
                )
        return self._known[label]

    def in_order(self, labels: list[str]) -> list[int]:
        """Labels that come round again are told apart only by their order. Empty for any others."""
        is_same = not self._horizon.steps and [*map(str.casefold, labels)] == [*map(str.casefold, self._horizon.labels)]
        return [at + self._shift for at in range(len(labels))] if is_same else []

    def reach(self, label: str, place: Place) -> None:
        """Add periods at the end, up to the one that holds this date."""
        while self.position(label, place) >= len(self.labels):
            limits.require_within(len(self.labels) + 1, limits.PERIODS, "periods")
            self.labels.append(self._name(self.days[-1]))
            self.days.append(self._next(self.days[-1], 1))
            self._known.pop(label)

    def begin(self, label: str, place: Place) -> None:
        """Drop or add periods, so that this one is the first."""
        while self.days and self.position(label, place) < 0:
            limits.require_within(len(self.labels) + 1, limits.PERIODS, "periods")
            self.days.insert(0, self._next(self.days[0], -1))
            self.labels.insert(0, self._name(self.days[0]))
            self._shift += 1
            self._known.clear()
        labels = [own.casefold() for own in self.labels]
        first = labels.index(label.casefold()) if label.casefold() in labels else self.position(label, place)
        if not 0 <= first < len(self.labels):
            raise place.fault(f"{quoted(label)} is not among the periods, {self.labels[0]!r} to {self.labels[-1]!r}")
        self.labels, self.days, self._shift = self.labels[first:], self.days[first:], self._shift - first
        self._known.clear()


def _date(day: int) -> datetime.date:
    return datetime.date.fromordinal(day)
