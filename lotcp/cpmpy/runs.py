"""A run with the options that a CPMpy user passes, and with CPMpy's meaning of optimal."""

import dataclasses
import math
from typing import Any

from lotcp.engine.errors import InputError, suggest
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.solving.strategy import METHODS, known_switches

_KEYWORDS = [field.name for field in dataclasses.fields(Options) if field.name != "time_limit"]


class _WholeRun(Run):
    """With a whole objective, a better solution is better by at least 1, so a proof needs no relative gap."""

    @property
    def cutoff(self) -> float:
        return min(super().cutoff, self.cost - _step(self.cost))


def new_run(time_limit: float | None, keywords: dict[str, Any], is_whole: bool) -> Run:
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit must be positive, not {time_limit}")
    for name in keywords.keys() - set(_KEYWORDS):
        raise InputError(f"lotcp has no option {name!r}; {suggest(name, _KEYWORDS)}")
    defaults: dict[str, Any] = {"gap": 0.0} if is_whole else {}
    chosen = defaults | {name: value for name, value in keywords.items() if value is not None}
    chosen["without"] = known_switches(chosen.get("without", ()))
    options = Options(time_limit=math.inf if time_limit is None else time_limit, **chosen)
    if options.method not in (None, *METHODS.get(options.engine, ())):
        raise InputError(f"engine {options.engine!r} has no method {options.method!r}")
    return (_WholeRun if is_whole else Run)(options, judge=lambda values: values.item(-1))


def is_proved(run: Run) -> bool:
    """Whether no solution is better than the run's own. A gap that the user allowed does not count."""
    if isinstance(run, _WholeRun):
        return run.bound >= run.cost - _step(run.cost)
    return run.bound >= run.cost - Options.gap * abs(run.cost) - 1e-7


def _step(cost: float) -> float:
    """Short of 1 by more than the rounding error in a bound."""
    return 0.99 if abs(cost) < 1e7 else 0.5
