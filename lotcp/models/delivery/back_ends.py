"""Engines `mip` and `cpsat`: each part of an instance as a programme, solved in its share of the time."""

import dataclasses
import logging
import math
from collections.abc import Callable

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.models.delivery.formulation import Formulation
from lotcp.models.delivery.ledger import Account, Ledger
from lotcp.models.delivery.output_model import output_model
from lotcp.models.delivery.shipping_day_model import shipping_day_model
from lotcp.models.delivery.shop import Shop
from lotcp.models.delivery.timing import deadline_safe
from lotcp.solving.mip.solve import solve_mip

logger = logging.getLogger("lotcp")

TYPICAL_OBJECTIVE = 1e4
LARGEST_COST = 1e13
FINEST_CPSAT_DAY = 2**24


def mip_formulation(account: Account) -> Formulation | None:
    return _formulate(account.part.staggered or account.shop, account.shop, in_ticks=False)


def cpsat_formulation(account: Account) -> Formulation | None:
    shop = account.part.staggered or account.shop
    if shop.day.max() <= FINEST_CPSAT_DAY:
        return _formulate(shop, account.shop, in_ticks=True)
    # Work rounded down to coarser ticks is a relaxation only if delay never pays and goods leave in one piece.
    ticks = shop.work.astype(np.int64).astype(object) * FINEST_CPSAT_DAY // shop.day.astype(np.int64).astype(object)
    coarse = shop._replace(work=ticks.astype(float), day=np.full(len(shop.day), float(FINEST_CPSAT_DAY)))
    if not shop.daily and not shop.rewards_delay:
        return shipping_day_model(coarse, in_ticks=True)
    formulation = output_model(coarse, in_ticks=True)
    return formulation and dataclasses.replace(formulation, proves=False)


def _formulate(shop: Shop, relaxed: Shop, in_ticks: bool) -> Formulation | None:
    exact = output_model(shop, in_ticks) if shop.daily or shop.rewards_delay else None
    return exact if exact or shop.daily else shipping_day_model(relaxed.with_waiting(), in_ticks)


def solve_parts(ledger: Ledger, formulate: Callable[[Account], Formulation | None], seconds: float = math.inf) -> None:
    """Parts that are still open after their share get a second turn if the time that others left makes it longer."""
    run = ledger.run
    stop_at = max(0.0, run.remaining() - seconds) if math.isfinite(seconds) else 0.0
    had = dict.fromkeys(ledger.accounts, 0.0)
    for _ in range(2):
        waiting = [account for account in had if not account.is_settled]
        for position, account in enumerate(waiting):
            before = run.remaining()
            share = (before - stop_at) / (len(waiting) - position)
            if run.should_stop() or share <= had[account]:
                continue
            formulation = formulate(account)
            if formulation is None:
                logger.info("This instance is too large for the integer programme of engine %s.", run.options.engine)
            else:
                _solve(account, formulation, share)
            ran_out = formulation is not None and before - run.remaining() >= 0.9 * share
            had[account] = share if ran_out else math.inf


def _solve(account: Account, formulation: Formulation, seconds: float) -> None:
    run, program, part = account.run, formulation.program, account.part
    cutoff = account.true_cost
    # Rounded ticks may put an order on an earlier day than its own, which is no relaxation where delay pays.
    proves = formulation.proves and (part.is_exact or part.staggered is None)
    scale = TYPICAL_OBJECTIVE / (account.bound or program.cost[program.cost > 0].min(initial=cutoff))

    def adopt(values: Floats) -> None:
        ranks = [rank.astype(float) for rank in formulation.priorities(values)]
        if len(ranks) == 1:
            account.offer(deadline_safe(account.shop, ranks[0]), formulation.name)
        else:
            account.offer_each([np.argsort(rank, kind="stable") for rank in ranks], formulation.name)

    def prove(bound: float) -> None:
        if proves:
            account.prove(bound / scale, formulation.name)

    cost = np.minimum(program.cost * scale, LARGEST_COST)
    program = dataclasses.replace(program, cost=cost, offset=program.offset * scale)
    threads = run.options.threads
    if run.options.engine == "cpsat":
        from lotcp.models.delivery.cpsat import solve_cpsat

        solve_cpsat(
            program, run, seconds=seconds, cutoff=cutoff * scale, threads=threads, on_solution=adopt, on_bound=prove
        )
    else:
        gap = 0.8 * run.options.gap
        solve_mip(program, run, seconds=seconds, gap=gap, threads=threads, on_solution=adopt, on_bound=prove)
