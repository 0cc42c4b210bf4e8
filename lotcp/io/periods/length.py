"""How long a period is."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

from lotcp.io.periods import labels as scales
from lotcp.io.vocabulary.units import IN_A_YEAR, SPANS

WORKING_DAYS = 260

_SPAN_OF_SCALE = {
    scales.MONTH: "month",
    scales.MONTH_NAME: "month",
    scales.WEEK: "week",
    scales.QUARTER: "quarter",
    scales.QUARTER_NAME: "quarter",
}
_SPAN_OF_WORD = SPANS | {"cw": "week", "kw": "week", "m": "month", "q": "quarter", "fy": "year"}
_DAYS = {"month": range(28, 32), "quarter": range(89, 93), "year": range(365, 367)}


def periods_in_a_year(labels: Sequence[str], scale: str | None, heading: str) -> float | None:
    """From the labels, read on `scale` if it is known, or else from the heading above them."""
    scale = scale or next(iter(scales.readings(labels[0])), "")
    places = [scales.readings(label).get(scale) for label in labels]
    gaps = [b - a for a, b in pairwise(place for place in places if place is not None) if b > a]
    if gaps and (scale.endswith(scales.DATES) or scale.startswith(scales.DAY_OF_YEAR)):
        return _from_days(gaps)
    if scale == scales.WEEKDAY:
        return IN_A_YEAR["day"] if {5, 6} & set(places) else WORKING_DAYS
    words = re.findall(r"[^\W\d_]+", f"{labels[0]} {heading}".casefold())
    named = (_SPAN_OF_WORD.get(word) or _SPAN_OF_WORD.get(word.removesuffix("s")) for word in words)
    span = _SPAN_OF_SCALE.get(scale) or next(filter(None, named), None)
    return IN_A_YEAR[span] / median_low(gaps or [1]) if span in IN_A_YEAR else None


def _from_days(gaps: list[int]) -> float | None:
    if len(set(gaps)) == 1 and gaps[0] % 7 == 0 and gaps not in ([28], [91]):
        return IN_A_YEAR["week"] * 7 / gaps[0]
    for span, days in _DAYS.items():
        if all(gap in days for gap in gaps):
            return IN_A_YEAR[span]
    if set(gaps) == {1, 3}:
        return WORKING_DAYS
    return IN_A_YEAR["day"] / gaps[0] if len(set(gaps)) == 1 else None
