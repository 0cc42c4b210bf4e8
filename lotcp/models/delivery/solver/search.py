"""Engine `cp`: Lagrangian bounds, an ever wider subset search that they guide, and annealing beside it."""

from collections.abc import Generator, Iterator

import numpy as np

from lotcp.models.delivery.solver import path_bound
from lotcp.models.delivery.solver.annealing import anneal, anneal_each
from lotcp.models.delivery.solver.beam import beam_pass
from lotcp.models.delivery.solver.cost_to_go import CostToGo
from lotcp.models.delivery.solver.incumbents import JointIncumbent, PartIncumbent
from lotcp.models.delivery.solver.interleaving import SteppedSearch
from lotcp.models.delivery.solver.time_prices import TimePrices
from lotcp.models.delivery.solver.timing import deadline_safe
from lotcp.models.delivery.solver.tree_search import enumerate_sequences

STAGES = 16
STEPS_A_STAGE = 40
COOLING = 0.6
MOST_PATH_STEPS = 600
WIDEST = 1_000_000
MOST_TRAIL_ENTRIES = 40_000_000
ANNEALING_SHARE = 0.3


def search_tasks(joint: JointIncumbent) -> list[SteppedSearch]:
    options = joint.run.options
    incumbents = [incumbent for incumbent in joint.incumbents if not incumbent.is_settled]
    tasks = [SteppedSearch("time prices", _prove(incumbent, 1 / len(incumbents))) for incumbent in incumbents]
    for number, incumbent in enumerate(incumbents):
        staggered = incumbent.part.staggered
        for lane in range(max(1, -(-options.threads // len(incumbents)) - 1)):
            random = np.random.default_rng([options.seed, number, lane])
            tasks.append(SteppedSearch("annealing", anneal(incumbent, random), ANNEALING_SHARE))
            if staggered:
                tasks.append(SteppedSearch("annealing", anneal_each(incumbent, staggered, random.spawn(1)[0])))
        if staggered:
            tasks.append(SteppedSearch("tree search", enumerate_sequences(incumbent)))
    return tasks


def _prove(incumbent: PartIncumbent, room: float) -> Iterator[int | str]:
    for step in _bound_and_search(incumbent, room):
        if incumbent.shop_is_settled and not isinstance(step, str):
            break
        yield step
    if not incumbent.part.is_exact and not incumbent.part.staggered:
        yield "tree search"
        yield from enumerate_sequences(incumbent)


def _bound_and_search(incumbent: PartIncumbent, room: float) -> Iterator[int | str]:
    cost_to_go = yield from _price_time(incumbent, room)
    yield "subset search"
    yield from beam_pass(incumbent, cost_to_go, 8)
    if path_bound.suits(incumbent.shop, room):
        yield "path relaxation"
        cost_to_go = yield from _price_orders(incumbent, cost_to_go)
        yield "subset search"
    width, widest = 32, max(32, int(room * min(WIDEST, MOST_TRAIL_ENTRIES // len(incumbent.sequence))))
    while width < 4 * widest:
        yield from beam_pass(incumbent, cost_to_go, min(width, widest))
        width *= 4


def _price_time(incumbent: PartIncumbent, room: float) -> Generator[int, None, CostToGo]:
    prices = TimePrices(incumbent.shop, room)
    softness = (prices.spread or 1.0) / 10
    for _ in range(STAGES):
        for _ in range(min(STEPS_A_STAGE, len(incumbent.sequence))):
            prices.step(softness)
            yield prices.effort
        incumbent.prove(prices.bound, "time prices")
        incumbent.offer(deadline_safe(incumbent.shop, prices.expected_slot), "time prices")
        softness *= COOLING
    return prices.cost_to_go()


def _price_orders(incumbent: PartIncumbent, cost_to_go: CostToGo) -> Generator[int, None, CostToGo]:
    paths = path_bound.PathBound(incumbent.shop, cost_to_go.orders[0])
    for _ in range(MOST_PATH_STEPS):
        paths.step(incumbent.cost)
        incumbent.prove(paths.bound, "path relaxation")
        yield paths.effort
        if paths.step_size < 1e-3:
            break
    return paths.cost_to_go()
