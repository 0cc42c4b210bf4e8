"""The root bounds of Table 3 in German et al., "Une contrainte globale pour le lot sizing"."""

import time
from collections.abc import Callable

import lotcp
from lotcp.engine.errors import InputError, suggest
from lotcp.models.single_item import SingleItem
from lotcp.propagators.item.filters import FILTERS
from lotcp.racing.peers.generated import aggregated
from lotcp.racing.solvers import Answer, Limits
from lotcp.solving.backends.highs import apart, load

ROOT = "root"


def _propagated(problem: SingleItem, *filters: str) -> tuple[float, float]:
    """The bounds on the total cost and on the setup cost that these filters give. The paper has no closing stock."""
    model = problem.to_model()
    [item] = model.items
    model.add(item.inventory[-1] == 0)
    domains = model.propagate(without=set(FILTERS) - {"flow_bounds", "lower_bound_removal", *filters})
    return float(domains.low(item.cost)), float(domains.low(item.setup_cost))


def _spread_flow(problem: SingleItem) -> float:
    return _propagated(problem, "total_flow")[0]


def _flow_and_setups(problem: SingleItem) -> float:
    # The filter takes the better of its two flows, so the one without setups is had by making them free.
    data = problem.to_dict()
    data["items"][0]["setup_cost"] = 0
    free = lotcp.read(data)
    assert isinstance(free, SingleItem)
    return _spread_flow(free) + _propagated(problem, "interval_setups")[1]


def _separate(problem: SingleItem) -> float:
    return _propagated(problem, "interval_setups", "latest_production", "production_flow")[0]


def _linear_relaxation(problem: SingleItem) -> float:
    highs = load(aggregated(problem).program, relaxed=True)
    apart(highs.run)
    return highs.getObjectiveValue()


BOUNDS: dict[str, Callable[[SingleItem], float]] = {
    "spread-flow": _spread_flow,
    "flow-and-setups": _flow_and_setups,
    "separate": _separate,
    "lp": _linear_relaxation,
}


def root_bound(name: str, _seed: object, subject: object, _limits: Limits) -> Answer:
    problem = getattr(subject, "source", None)
    if name not in BOUNDS:
        raise InputError(f"unknown root bound {name!r}; {suggest(name, BOUNDS)}")
    if not isinstance(problem, SingleItem):
        raise InputError("root bounds are for single items")
    began = time.perf_counter()
    bound = BOUNDS[name](problem)
    return Answer(time.perf_counter() - began, bound=bound)
