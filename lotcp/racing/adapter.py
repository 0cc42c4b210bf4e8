"""A user's own MIP or method as a solver in a race."""

import inspect
import math
import pickle
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lotcp.api import solve
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import INTEGRALITY
from lotcp.model import Model
from lotcp.racing.peers import peer_module
from lotcp.racing.shipping import digest_of, packed
from lotcp.racing.solvers import PEERS, Answer, Limits, answer_of
from lotcp.racing.subjects import Subject, subject_of
from lotcp.solving.result import Plan

_DRIVEN = {PEERS[name]: name for name in ("HiGHS", "SCIP", "Gurobi")}
_RETURNS = (
    "must return a model of highspy, pyscipopt or gurobipy and its production; a lotcp Model; "
    "or a dict of plan, cost and bound"
)

_warm: set[str] = set()
"""The functions for whose models this process has loaded the kernels, before any clock."""


class Adapter:
    """Calls the function with the seed, or the instance read from a file; and with the limits, if it asks for them."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.digest, self._content = digest_of(function), packed(function)

    def __call__(self, seed: Any, subject: Any, limits: Limits) -> Answer:
        function = pickle.loads(self._content)
        options = {"limits": limits} if "limits" in inspect.signature(function).parameters else {}
        began = time.perf_counter()
        given = function(subject.source if seed is None else seed, **options)
        if isinstance(given, Model):
            if self.digest not in _warm:
                _warm.add(self.digest)
                solve(given, time_limit=2, threads=1)
            result = solve(given, **limits.options)
            return answer_of(result, result.plan, subject_of(given).sign)
        if isinstance(given, Mapping):
            return _reported(given, subject, time.perf_counter() - began)
        if isinstance(given, tuple) and len(given) == 2:
            for package in (kind.__module__.partition(".")[0] for kind in type(given[0]).__mro__):
                if package in _DRIVEN:
                    return _driven(peer_module(_DRIVEN[package]), given[0], given[1], limits)
        raise InputError(f"your solver {_RETURNS}, not {given!r:.60}")


def _reported(given: Mapping[str, Any], subject: Subject, seconds: float) -> Answer:
    if not given.keys() <= {"plan", "cost", "bound", "seconds", "nodes", "history"}:
        raise InputError(f"your solver {_RETURNS}, with seconds, nodes and history if it has them; not {[*given]}")

    def least(value: Any) -> float | None:
        return None if value is None else subject.sign * float(value)

    plan = None if given.get("plan") is None else _plan(given["plan"], float)
    history = [(float(at), least(cost), least(bound)) for at, cost, bound in given.get("history", ())]
    nodes = None if given.get("nodes") is None else int(given["nodes"])
    return Answer(
        float(given.get("seconds", seconds)), plan, least(given.get("bound")), nodes, history, least(given.get("cost"))
    )


def _driven(peer: Any, mip: Any, decisions: Any, limits: Limits) -> Answer:
    search = peer.search(mip, limits.just_inside)
    answer = Answer(search.seconds, None, search.bound, search.nodes, search.history)
    if search.cost < math.inf:
        answer.plan, answer.cost = _plan(decisions, lambda term: peer.value(mip, term)), search.cost
        # With its integers rounded and held, the rest loses the noise of the solver's tolerances.
        if (cost := peer.polish(mip)) is not None:
            answer.plan, answer.cost = _plan(decisions, lambda term: peer.value(mip, term)), cost
    return answer


def _plan(decisions: Any, value: Callable[[Any], Any]) -> Plan:
    """Production alone stands for a plan with that one part."""

    def read(part: Any) -> Any:
        if isinstance(part, str | None):
            return part
        if isinstance(part, Mapping):
            return {name: read(each) for name, each in part.items()}
        if isinstance(part, list | tuple) or (isinstance(part, np.ndarray) and part.ndim):
            return [read(each) for each in part]
        number: Any = part if isinstance(part, float | int | np.number) else value(part)
        if np.ndim(number):
            return read(np.asarray(number))
        return round(number) if abs(number - round(number)) < INTEGRALITY / 100 else float(number)

    if isinstance(decisions, Mapping) and all(isinstance(key, tuple) and len(key) == 2 for key in decisions):
        items, periods = (dict.fromkeys(key[side] for key in decisions) for side in (0, 1))
        decisions = [[decisions.get((item, period), 0) for period in periods] for item in items]
    return read(decisions if isinstance(decisions, Mapping) else {"production": decisions})
