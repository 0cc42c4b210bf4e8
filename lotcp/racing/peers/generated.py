"""The programmes that lotcp's own engine `mip` generates, on bounds that propagation has tightened."""

import dataclasses

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.domains import Conflict
from lotcp.engine.errors import InputError
from lotcp.model import Model
from lotcp.model_files.writing import exported
from lotcp.modelling.expressions import evaluate
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.flattening import item_production
from lotcp.modelling.model import draft_of, flatten
from lotcp.models.composed import ComposedProblem, Composition
from lotcp.models.delivery import Delivery
from lotcp.models.delivery.solver.shipping_day_model import shipping_day_model
from lotcp.models.delivery.solver.shop import split
from lotcp.racing.peers.form import Form
from lotcp.solving.backends.formulation import formulate, has_whole_vertices
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.result import Plan


def aggregated(problem: ComposedProblem) -> Form:
    return _aggregated(*_tightened(problem))


def facility_location(problem: ComposedProblem) -> Form:
    composition, flat = _tightened(problem)
    plain = _aggregated(composition, flat)
    program = formulate(flat, facility_location=True).program
    return dataclasses.replace(plain, program=program, is_whole=False, core=plain.program)


def _tightened(problem: ComposedProblem) -> tuple[Composition, FlatModel]:
    composition = problem.compose()
    flat = flatten(composition.model)
    try:
        return composition, presolve(flat, lambda: False)[1]
    except Conflict:
        # There is no plan, which the peer must find out for itself.
        return composition, flat


def _aggregated(composition: Composition, flat: FlatModel) -> Form:
    def plan_of(values: Floats) -> Plan:
        own = values[: len(flat.lows)]
        own = np.where(np.abs(own - own.round()) < 1e-6, own.round(), own) + 0.0
        return composition.plan_of(lambda expression: evaluate(expression, own))

    return Form(formulate(flat).program, plan_of, _is_whole(flat))


def export(model: Model) -> Form:
    """What `Model.write` saves."""
    draft = draft_of(model)
    flat, task, program = exported(draft)

    def plan_of(values: Floats) -> Plan:
        own = values[: len(flat.lows)]
        own = task.incumbent.tidied(own) if task else own
        return {"production": [lots.tolist() for lots in item_production(draft, own)], "values": own.tolist()}

    return Form(program, plan_of, _is_whole(task.flat if task else flat))


def _is_whole(flat: FlatModel) -> bool:
    is_quantity = ~flat.is_cost[:-1]
    return bool(flat.integer[:-1][is_quantity].all() or (has_whole_vertices(flat) and flat.integer[flat.free].all()))


def time_indexed(problem: Delivery) -> Form:
    [part, *others] = split(problem)
    if others or part.shop.daily or part.staggered or not part.is_exact:
        raise InputError("peers need whole-order shipping, under a tariff that never rewards delay")
    formulation = shipping_day_model(part.shop, in_ticks=False)

    def plan_of(values: Floats) -> Plan:
        sequence = np.argsort(formulation.priorities(values)[0], kind="stable")
        return {"sequences": [part.names(problem, j, sequence) for j in range(len(problem.daily_output))]}

    return Form(formulation.program, plan_of, is_whole=True)
