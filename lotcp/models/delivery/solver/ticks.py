"""A machine's time in whole ticks, so that the solver sees each midnight exactly where the plan check does."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from lotcp.models.delivery.data import Exact, exact

SIMPLE_DENOMINATOR = 10_000


class Ticks(NamedTuple):
    """Unless `is_exact`, work is rounded down: orders can only seem to end earlier than they do."""

    work: list[int]
    day: int
    is_exact: bool


def exact_ticks(quantities: Sequence[float], daily_output: float) -> Ticks:
    """However many that takes."""
    *work, day = _whole([exact(value) for value in (*quantities, daily_output)])
    return Ticks(work, day, True)


def countable(ticks: Ticks, days_only: bool, most: int) -> Ticks:
    """Few enough for floats. With `days_only`, they need only tell on which day a set of orders ends."""
    work, day, _ = ticks
    if sum(work) + day <= most:
        return ticks
    durations = [Fraction(count, day) for count in work]
    if days_only and (simple := _nearly_simple(durations, most)):
        return simple
    day = max(most // (math.ceil(sum(durations)) + 1), 1)
    return Ticks([math.floor(duration * day) for duration in durations], day, False)


def _whole(values: Sequence[Exact]) -> list[int]:
    """The least whole numbers in the same proportions."""
    scale = math.lcm(*(value.denominator for value in values))
    scaled = [int(value * scale) for value in values]
    divisor = math.gcd(*scaled) or 1
    return [value // divisor for value in scaled]


def _nearly_simple(durations: list[Fraction], most: int) -> Ticks | None:
    """Spreadsheets leave numbers like 0.30000000000000004: simple fractions, with dust that only breaks ties."""
    simple = [duration.limit_denominator(SIMPLE_DENOMINATOR) for duration in durations]
    steps = math.lcm(*(value.denominator for value in simple))
    dust = [duration - value for duration, value in zip(durations, simple, strict=True)]
    grains = _whole(dust)
    step = sum(map(abs, grains)) + 1
    work = [int(value * steps) * step + grain for value, grain in zip(simple, grains, strict=True)]
    fits = sum(work) + steps * step <= most
    return Ticks(work, steps * step, True) if fits and sum(map(abs, dust)) * steps < 1 else None
