"""The check of a plan against a user's own `Model`, rule by rule and under the names that the user gave."""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import evaluate, stack, variables_at
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.flattening import cost_split, flatten_draft, objective_of
from lotcp.modelling.functions.linearisation import with_true_extrema
from lotcp.modelling.lot_sizing import ItemData
from lotcp.modelling.text.names import variable_name
from lotcp.models.audit import Audit
from lotcp.models.views import number
from lotcp.propagators.items import BACKLOG, INVENTORY, PRODUCTION, block, derive_all
from lotcp.solving.infeasibility.conflict import why_infeasible
from lotcp.solving.infeasibility.rules import rules_of
from lotcp.solving.infeasibility.trials import attempt, by_search
from lotcp.solving.result import Result, solution_of
from lotcp.solving.verification import rejecting_propagator

MOST_SECONDS = 60.0
"""For working out the variables that a plan of lots leaves open."""


def audit_result(draft: Draft, result: Result) -> Audit | None:
    """None unless the result has a value for every variable that the model has now."""
    try:
        solved, values = solution_of(result)
    except InputError:
        return None
    if solved is not draft or np.isnan(values := with_true_extrema(draft, values[:-1])).any():
        return None
    audit = _priced(draft, values)
    _flag_rules(audit, draft, values, values)
    flat = flatten_draft(draft)
    if rejecting := rejecting_propagator(flat, np.pad(values, (0, len(flat.lows) - len(values)))):
        audit.broken.append(f"the propagator {rejecting.name} rejects the plan")
    return audit


def audit_production(draft: Draft, production: list[Floats]) -> Audit:
    """Setups and free variables get the best values that these lots allow."""
    flat = flatten_draft(draft)
    posted, made = draft.item_data, np.concatenate([np.empty(0), *production])
    # By the period of arrival. Where routes or lost sales leave the inflow open, this only serves to price a bad plan.
    lots = np.concatenate([np.empty(0, np.int64), *(_lots_by_start(data) for data in posted)])
    values = _least_values(flat, lots, made)
    audit = _priced(draft, with_true_extrema(draft, values[:-1]))
    audit.flag(made < -PLAN_CHECK, lambda at: f"{variable_name(draft, lots.item(at))} is negative")
    declared, known = draft.declared(), np.concatenate([block(flat.items, kind) for kind in (INVENTORY, BACKLOG)])
    lows, highs = declared.lows.copy(), declared.highs.copy()
    is_known = np.array([data.is_production for data in posted], bool)
    for variables in (lots[is_known[flat.owner[lots]]], known[is_known[flat.owner[known]]]):
        lows[variables] = highs[variables] = values[variables]
    lows[flat.setups], highs[flat.setups] = values[flat.setups], 1.0
    _flag_rules(audit, draft, lows, highs)
    if audit.broken:
        return audit

    fixed, is_own = draft.copy(), is_known[flat.owner[lots]]
    fixed.post(variables_at(fixed, lots[is_own]) == made[is_own], name="the plan's lots")
    for position in np.flatnonzero(~is_known).tolist():
        routes = draft.extended[position]._extension.routes
        total = stack([route.size * variables_at(fixed, route.counts) for route in routes]).sum(axis=0)
        fixed.post(total == production[position], name=f"the plan's lots of {posted[position].name}")
    run = attempt(fixed, by_search, "auto", MOST_SECONDS)
    if run.plan is not None:
        return _priced(draft, with_true_extrema(draft, run.plan[:-1]))
    if run.bound < math.inf:
        raise InputError("the variables that this plan leaves open could not be worked out in time; check a result")
    audit.broken.append(why_infeasible(fixed, run) or "no values of the other variables fit these lots")
    return audit


def _lots_by_start(data: ItemData) -> Ints:
    return data.first + (np.arange(data.periods) + data.lead_time) % data.periods


def _least_values(flat: FlatModel, lots: Ints, made: Floats) -> Floats:
    """What a plan that breaks a rule is priced on: a setup for each lot, and free variables as near 0 as may be."""
    values = np.clip(0.0, flat.lows, flat.highs)
    values[lots] = made
    values[flat.setups] = values[block(flat.items, PRODUCTION)] > PLAN_CHECK
    derive_all(flat.items, values)
    return values


def _priced(draft: Draft, values: Floats) -> Audit:
    total = float(evaluate(objective_of(draft), values))
    costs = cost_split(draft, values) if draft.items and draft.sign > 0 else {}
    rest = total - sum(costs.values())
    return Audit(costs | ({"other": rest} if abs(rest) > 1e-12 * abs(total) else {}))


def _flag_rules(audit: Audit, draft: Draft, lows: Floats, highs: Floats) -> None:
    for rules in rules_of(draft, with_given=True):
        excess = rules.excess(lows, highs)
        audit.flag(
            excess > PLAN_CHECK,
            lambda at, rules=rules, excess=excess: f"{rules.describe(np.array([at]))}: missed by {number(excess[at])}",
        )
