"""The dates that a horizon's labels stand for, where that is beyond doubt."""

import datetime
from collections.abc import Sequence
from itertools import pairwise

from lotcp.io.periods.labels import DATES, MONTH, NUMBER, readings


def dates_of(periods: Sequence[str]) -> dict[str, tuple[datetime.date, str]]:
    """Each label's date, with the number format that shows it. Empty unless every label is a day, or a month."""
    found = [readings(label) for label in periods]
    if any(NUMBER in each for each in found):
        return {}
    scales = {tuple(each[order] for each in found) for order in DATES if all(order in each for each in found)}
    rising = [days for days in scales if all(early < late for early, late in pairwise(days))]
    if len(rising) > 1:
        rising = [days for days in rising if len({late - early for early, late in pairwise(days)}) == 1]
    if len(rising) == 1:
        dates = map(datetime.date.fromordinal, rising[0])
        return {label: (date, "yyyy-mm-dd") for label, date in zip(periods, dates, strict=True)}
    # `2027-03` may be a week, and `Mar 27` a day.
    if all(list(each) == [MONTH] for each in found):
        months = (divmod(each[MONTH], 12) for each in found)
        return {
            label: (datetime.date(year, month + 1, 1), "mmm yyyy")
            for label, (year, month) in zip(periods, months, strict=True)
        }
    return {}
