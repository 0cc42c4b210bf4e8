"""Engines `mip` and `cpsat`: each part of an instance as a MIP, solved in its share of the time."""

import dataclasses
import logging
import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.models.delivery.solver.formulation import PartProgram
from lotcp.models.delivery.solver.incumbents import JointIncumbent, PartIncumbent
from lotcp.models.delivery.solver.output_model import output_model
from lotcp.models.delivery.solver.resolution import resolution_of
from lotcp.models.delivery.solver.shipping_day_model import shipping_day_model
from lotcp.models.delivery.solver.shop import Shop
from lotcp.models.delivery.solver.timing import deadline_safe
from lotcp.solving.backends.mip import solve_mip
from lotcp.solving.backends.program import Program

logger = logging.getLogger("lotcp")

TYPICAL_OBJECTIVE = 1e4
LARGEST_COST = 1e13
COST_RESOLUTION = 1e10
GAP_SHARE = 0.8


def mip_formulation(incumbent: PartIncumbent) -> PartProgram | None:
    return _formulate(incumbent.part.staggered or incumbent.shop, incumbent, in_ticks=False)


def cpsat_formulation(incumbent: PartIncumbent) -> PartProgram | None:
    shop, resolution = incumbent.part.staggered or incumbent.shop, resolution_of(incumbent.run.options)
    entries, day = resolution.entries, resolution.cpsat_day
    if shop.day.max() <= day:
        return _formulate(shop, incumbent, in_ticks=True)
    # Work rounded down to coarser ticks is a relaxation only if delay never pays and goods leave in one piece.
    ticks = shop.work.astype(np.int64).astype(object) * day // shop.day.astype(np.int64).astype(object)
    coarse = shop._replace(work=ticks.astype(float), day=np.full(len(shop.day), float(day)))
    if not shop.daily and not shop.rewards_delay:
        return shipping_day_model(coarse, True, entries)
    formulation = output_model(coarse, True, entries)
    return formulation and dataclasses.replace(formulation, proves=False)


def _formulate(shop: Shop, incumbent: PartIncumbent, in_ticks: bool) -> PartProgram | None:
    entries = resolution_of(incumbent.run.options).entries
    exact = output_model(shop, in_ticks, entries) if shop.daily or shop.rewards_delay else None
    return exact if exact or shop.daily else shipping_day_model(incumbent.shop.with_waiting(), in_ticks, entries)


def solve_parts(
    joint: JointIncumbent, formulate: Callable[[PartIncumbent], PartProgram | None], seconds: float = math.inf
) -> None:
    """Parts that are still open after their share get a second turn if the time that others left makes it longer."""
    run = joint.run
    stop_at = max(0.0, run.remaining() - seconds) if math.isfinite(seconds) else 0.0
    had = dict.fromkeys(joint.incumbents, 0.0)
    for _ in range(2):
        waiting = [incumbent for incumbent in had if not incumbent.is_settled]
        for position, incumbent in enumerate(waiting):
            before = run.remaining()
            share = (before - stop_at) / (len(waiting) - position)
            if run.should_stop() or share <= had[incumbent]:
                continue
            formulation = formulate(incumbent)
            if formulation is None:
                logger.info("This instance is too large for the integer programme of engine %s.", run.options.engine)
            elif run.options.allows(formulation.name):
                with run.charging(formulation.name):
                    _solve(incumbent, formulation, share)
            ran_out = formulation is not None and before - run.remaining() >= 0.9 * share
            had[incumbent] = share if ran_out else math.inf


def _solve(incumbent: PartIncumbent, formulation: PartProgram, seconds: float) -> None:
    run, program, part = incumbent.run, formulation.program, incumbent.part
    cutoff = incumbent.true_cost
    # Rounded ticks may put an order on an earlier day than its own, which is no relaxation where delay pays.
    proves = formulation.proves and (part.is_exact or part.staggered is None)
    scale = TYPICAL_OBJECTIVE / (incumbent.bound or program.cost[program.cost > 0].min(initial=cutoff))

    def adopt(values: Floats) -> None:
        ranks = [rank.astype(float) for rank in formulation.priorities(values)]
        if len(ranks) == 1:
            incumbent.offer(deadline_safe(incumbent.shop, ranks[0]), formulation.name)
        else:
            incumbent.offer_each([np.argsort(rank, kind="stable") for rank in ranks], formulation.name)

    def prove(bound: float) -> None:
        if proves:
            incumbent.prove(bound / scale, formulation.name)

    cost = np.minimum(program.cost * scale, LARGEST_COST)
    program = dataclasses.replace(program, cost=cost, offset=program.offset * scale)
    if run.options.engine == "cpsat":
        _solve_by_cpsat(program, run, seconds, cutoff * scale, adopt, prove)
    else:
        gap, threads = GAP_SHARE * run.options.gap, run.options.threads
        solve_mip(program, run, seconds=seconds, gap=gap, threads=threads, on_solution=adopt, on_bound=prove)


def _solve_by_cpsat(
    program: Program, run: Run, seconds: float, cutoff: float,
    adopt: Callable[[Floats], None], prove: Callable[[float], None],
) -> None:  # fmt: skip
    """No cost or column may be negative: costs are rounded down to whole numbers, which keeps bounds valid."""
    from lotcp.solving.backends.cpsat import LARGEST_SUM, run_cpsat

    cost = np.minimum(program.cost, cutoff)
    scale = min(COST_RESOLUTION / cutoff, LARGEST_SUM / max(float(cost @ program.high), cutoff))

    def report(bound: float) -> None:
        if math.isfinite(bound):
            prove(program.offset + bound / scale)

    whole, gap = dataclasses.replace(program, cost=np.floor(cost * scale)), GAP_SHARE * run.options.gap
    run_cpsat(whole, run, seconds=seconds, threads=run.options.threads, gap=gap, on_solution=adopt, on_bound=report)
