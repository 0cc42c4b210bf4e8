"""A failing case with all left out that it can do without."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from lotcp.testing.case import Case

MOST_TRIES = 400


def shrunk(case: Case, fails: Callable[[Case], bool], may_change_items: bool) -> Case:
    """Items may change only if they were not drawn by a user's strategy, which may have had its reasons."""
    tries, is_smaller = iter(range(MOST_TRIES)), True
    while is_smaller:
        others = _with_less(case, may_change_items)
        smaller = next((other for other, _ in zip(others, tries, strict=False) if fails(other)), None)
        case, is_smaller = smaller or case, smaller is not None
    return case


def _with_less(case: Case, may_change_items: bool) -> Iterator[Case]:
    steps = list(case.prunings)
    size = len(steps)
    while size:
        for start in range(0, len(steps), size if size > 2 else 1):
            yield replace(case, prunings=steps[:start] + steps[start + size :])
        size = size // 2 if size > 4 else size - 1
    for at, step in enumerate(steps):
        for name in () if isinstance(step, str) or len(step) < 2 else step:
            fewer = {other: ends for other, ends in step.items() if other != name}  # type: ignore[union-attr]
            yield replace(case, prunings=[*steps[:at], fewer, *steps[at + 1 :]])
    if not may_change_items:
        return
    last = len(case.items[0]["demand"]) - 1
    if last and not re.search(rf"\[{last}\]'", repr(steps)):
        cut = [{key: each[:-1] if isinstance(each, list) else each for key, each in own.items()} for own in case.items]
        yield replace(case, items=cut)
    for at, item in enumerate(case.items):
        simpler = [{key: each for key, each in item.items() if key != gone} for gone in item if gone.endswith("cost")]
        for other in simpler + [{**item, "demand": [0] * (last + 1)}] * any(item["demand"]):
            yield replace(case, items=[*case.items[:at], other, *case.items[at + 1 :]])
