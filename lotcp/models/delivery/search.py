"""Engine `cp`: Lagrangian bounds, an ever wider subset search that they guide, and annealing beside it."""

from collections.abc import Generator, Iterator

import numpy as np

from lotcp.models.delivery import path_bound
from lotcp.models.delivery.anneal import anneal
from lotcp.models.delivery.beam import beam_pass
from lotcp.models.delivery.ledger import Account, Ledger
from lotcp.models.delivery.outlook import Outlook
from lotcp.models.delivery.staggered import anneal_each
from lotcp.models.delivery.tasks import Task
from lotcp.models.delivery.time_prices import TimePrices
from lotcp.models.delivery.timing import deadline_safe
from lotcp.models.delivery.tree_search import enumerate_sequences

STAGES = 16
STEPS_A_STAGE = 40
COOLING = 0.6
MOST_PATH_STEPS = 600
WIDEST = 1_000_000
MOST_TRAIL_ENTRIES = 40_000_000
ANNEALING_SHARE = 0.3


def search_tasks(ledger: Ledger) -> list[Task]:
    options = ledger.run.options
    accounts = [account for account in ledger.accounts if not account.is_settled]
    tasks = [Task(_prove(account, 1 / len(accounts))) for account in accounts]
    for number, account in enumerate(accounts):
        staggered = account.part.staggered
        for lane in range(max(1, -(-options.threads // len(accounts)) - 1)):
            random = np.random.default_rng([options.seed, number, lane])
            tasks.append(Task(anneal(account, random), ANNEALING_SHARE))
            if staggered:
                tasks.append(Task(anneal_each(account, staggered, random.spawn(1)[0])))
        if staggered:
            tasks.append(Task(enumerate_sequences(account)))
    return tasks


def _prove(account: Account, room: float) -> Iterator[int]:
    for effort in _bound_and_search(account, room):
        if account.shop_is_settled:
            break
        yield effort
    if not account.part.is_exact and not account.part.staggered:
        yield from enumerate_sequences(account)


def _bound_and_search(account: Account, room: float) -> Iterator[int]:
    outlook = yield from _price_time(account, room)
    yield from beam_pass(account, outlook, 8)
    if path_bound.suits(account.shop, room):
        outlook = yield from _price_orders(account, outlook)
    width, widest = 32, max(32, int(room * min(WIDEST, MOST_TRAIL_ENTRIES // len(account.sequence))))
    while width < 4 * widest:
        yield from beam_pass(account, outlook, min(width, widest))
        width *= 4


def _price_time(account: Account, room: float) -> Generator[int, None, Outlook]:
    prices = TimePrices(account.shop, room)
    softness = (prices.spread or 1.0) / 10
    for _ in range(STAGES):
        for _ in range(min(STEPS_A_STAGE, len(account.sequence))):
            prices.step(softness)
            yield prices.effort
        account.prove(prices.bound, "time prices")
        account.offer(deadline_safe(account.shop, prices.expected_slot), "time prices")
        softness *= COOLING
    return prices.outlook()


def _price_orders(account: Account, outlook: Outlook) -> Generator[int, None, Outlook]:
    paths = path_bound.PathBound(account.shop, outlook.orders[0])
    for _ in range(MOST_PATH_STEPS):
        paths.step(account.cost)
        account.prove(paths.bound, "path relaxation")
        yield paths.effort
        if paths.step_size < 1e-3:
            break
    return paths.outlook()
