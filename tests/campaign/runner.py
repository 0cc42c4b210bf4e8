"""One case of the differential campaign: an instance, solved in several ways that must not contradict each other."""

import contextlib
import importlib
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from types import ModuleType
from unittest import mock

import numpy as np

import lotcp
from tests.campaign import composed, fields, item_models, packs, routes, transfers
from tests.campaign.specification import compose, price, solve_apart
from tests.campaign.units import in_other_units
from tests.campaign.untidy import Lopsided, Untidy

FAMILIES = ["composed"] * 9 + ["transfers", "plant", "bills"] + ["items"] * 4 + ["packs"]
FAMILIES += ["foundry", "parallel_machines", "delivery"]
SHAPES = [Untidy] * 3 + [Lopsided, Untidy]
"""Of the data, for each round of the families."""
ROUTES_A_CASE = 3
MOST_NODES, FEW_NODES = 20_000, 40
TINY = 6
"""Items times periods. Up to this every exact route must finish its proof; beyond it, only the default engine."""
UNEXPLAINED = {
    f"lotcp.{module}.why_infeasible": lambda *_: None
    for module in ("solving.model_solve", "models.item_problem", "models.plant.problem")
}


@dataclass
class Case:
    problem: object
    routes: ModuleType
    price: Callable
    """The cost of a result's plan, worked out apart from lotcp."""
    best: float
    """The least cost of a plan from any source."""
    sign: float = 1.0
    noise: float = 0.0
    """What the tolerances on quantities can do to a cost."""
    must_prove: bool = True
    is_tiny: bool = True
    is_explained: bool = False
    bounds: list = field(default_factory=list)


def faults_of(seed, most_routes=ROUTES_A_CASE):
    rng = np.random.default_rng(seed)
    family, untidy = FAMILIES[seed % len(FAMILIES)], SHAPES[seed // len(FAMILIES) % len(SHAPES)]
    builders = {
        "composed": partial(_composed, untidy=untidy),
        "transfers": partial(_composed, untidy=untidy, draw=transfers.draw, routes=transfers),
        "items": partial(_item_model, untidy=untidy),
        "packs": partial(_item_model, untidy=packs.InPacks, routes=packs),
    }
    if untidy is Lopsided:
        builders |= {name: partial(_own_solver, name, changes_units=True) for name in ("plant", "bills")}
    case = builders.get(family, partial(_own_solver, family))(rng)
    faults, start = [], None
    for name in rng.permutation(list(case.routes.ROUTES))[:most_routes].tolist():
        options = {"seed": int(rng.integers(1000)), "warm_start": start if rng.random() < 0.6 else None}
        if rng.random() < 0.25:
            options["node_limit"] = int(rng.choice([0, 1, 2, 5, 20]))
        try:
            start = _solve(case, name, options) or start
        except Exception as fault:
            faults.append(f"{name}: {type(fault).__name__}: {fault}")
    slack = 2e-6 * abs(case.best) + case.noise if case.best < math.inf else 0.0
    false = {name: (bound, source) for name, bound, source in case.bounds if bound > case.best + slack}
    faults += [
        f"{name}: {source} proves {bound}, but a plan costs {case.best}" for name, (bound, source) in false.items()
    ]
    return [f"seed {seed}, {family}, {fault}" for fault in faults]


def _solve(case, name, options):
    """Returns the first plan found, which is poor enough to make a testing warm start."""
    keywords = case.routes.ROUTES[name]
    is_cut_short, plans = "node_limit" in options, []
    must_prove = case.must_prove and name not in case.routes.HEURISTIC and (case.is_tiny or name == "auto")
    # With its own methods switched off, a model is not expected to close a gap on any data.
    may_stay_open = "without" in keywords and case.routes is not routes

    def hear(progress):
        if progress.bound is not None:
            case.bounds.append((name, case.sign * progress.bound, progress.source))

    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="error"))
        # The cause is the same on every route, and takes longer to find than the proof.
        for target, value in UNEXPLAINED.items() if case.is_explained else ():
            stack.enter_context(mock.patch(target, value))
        # On huge domains CP-SAT can creep from plan to plan for a minute, within one node.
        limits = {"threads": 1, "time_limit": 1, "node_limit": FEW_NODES}
        limits |= {"time_limit": 60, "node_limit": MOST_NODES} if must_prove else {}
        listeners = {"on_progress": hear, "on_plan": lambda plan, _: plans.append(plan)}
        result = lotcp.solve(case.problem, **limits | options | keywords, **listeners)
    if result.status == "infeasible":
        case.bounds.append((name, math.inf, result.bound_source))
        case.is_explained = True
    if result.plan is not None:
        cost = case.price(result)
        assert abs(cost - case.sign * result.cost) <= 1e-7 * abs(cost) + case.noise, f"{result.cost} is not {cost}"
        case.best = min(case.best, cost)
    if must_prove and not (is_cut_short or may_stay_open):
        assert result.status in ("optimal", "infeasible"), f"left open: {result.cost}, bound {result.bound}"
    return plans[0] if plans else None


def _composed(rng, untidy, draw=composed.draw, routes=routes):
    spec = draw(rng, untidy)
    model, arrays = compose(spec)
    spec = fields.spelled_out(spec)

    def price_of(result):
        return price(spec, *fields.solution_of(spec, model, arrays, result), 1e-4)

    sign = -1.0 if spec.get("maximize") else 1.0
    return Case(
        model, routes, price_of, _peer_cost(spec, spec), sign, _noise(spec, 1e-5), spec["unit"] <= 1e3, _is_tiny(spec)
    )


def _item_model(rng, untidy, routes=routes):
    instance, spec, exact = item_models.draw(rng, untidy)

    def price_of(result):
        return price(spec, *item_models.solution_of(instance, result.plan), 1e-4)

    noise = _noise(spec, 1e-5 if spec is exact else 1e-3)
    return Case(
        lotcp.read(instance), routes, price_of, _peer_cost(spec, exact), 1.0, noise, spec["unit"] <= 1e3, _is_tiny(spec)
    )


def _is_tiny(spec):
    return sum(len(item["demand"]) for item in spec["items"]) <= TINY


def _own_solver(family, rng, changes_units=False):
    module = importlib.import_module(f"tests.campaign.{family}")
    data = module.draw(rng) | ({"quantities": "continuous"} if changes_units else {})
    problem = lotcp.read(in_other_units(data, rng) if changes_units else data)

    def price_of(result):
        return lotcp.check(problem, result.plan).cost

    return Case(problem, module, price_of, module.optimum(data), noise=1e-7, must_prove=not changes_units)


def _peer_cost(spec, exact):
    solution = solve_apart(exact)
    try:
        return math.inf if solution is None else price(spec, *solution, 1e-7 if spec is exact else 1e-5)
    except AssertionError:
        return math.inf


def _noise(spec, quantity):
    rates = [
        np.max(item.get(name, 0)) for item in spec["items"] for name in ("holding_cost", "unit_cost", "backlog_cost")
    ]
    rates += [abs(weight) for _, index, _, weight in spec["costs"] if not spec["free"][index][2]]
    return (quantity + 1e-10 * spec["unit"]) * max(rates) + 1e-13
