"""Engines `cp` and `auto`: Lagrangian bounds, an ever wider subset search that they guide, and annealing beside it."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial

from lotcp.engine.random_stream import new_stream
from lotcp.engine.scheduler import Slot, Steps, once, one_after_another
from lotcp.models.delivery.solver import path_bound
from lotcp.models.delivery.solver.annealing import anneal, anneal_each
from lotcp.models.delivery.solver.beam import beam_pass
from lotcp.models.delivery.solver.cost_to_go import CostToGo
from lotcp.models.delivery.solver.incumbents import JointIncumbent, PartIncumbent
from lotcp.models.delivery.solver.resolution import resolution_of
from lotcp.models.delivery.solver.time_prices import TimePrices
from lotcp.models.delivery.solver.timing import deadline_safe
from lotcp.models.delivery.solver.tree_search import enumerate_sequences

STAGES = 16
STEPS_A_STAGE = 40
COOLING = 0.6
MOST_PATH_STEPS = 600
WIDEST = 1_000_000
MOST_TRAIL_ENTRIES = 40_000_000
ANNEALING_SHARE, PRICING_SHARE = 0.3, 0.7
SECONDS_BEFORE_MIP, MOST_CELLS_FOR_MIP, MIP_SHARE = 2.0, 5_000, 0.7
WORK_A_NODE = 100


def slots(joint: JointIncumbent) -> Iterator[Slot]:
    parts = [part for part in joint.incumbents if not part.is_settled]
    for number, part in enumerate(parts):
        run, staggered, proof = part.run, part.part.staggered, _Proof(part, 1 / len(parts))
        yield from one_after_another(
            run,
            # Its bound rises for long before it passes the simple ones, which would earn it no time.
            _slot("time prices", part, proof.price_time)._replace(rounds=1, opening=PRICING_SHARE / len(parts)),
            _slot("subset search", part, partial(proof.search, 8, 8)),
            _slot("path relaxation", part, proof.price_orders),
            _slot("subset search", part, partial(proof.search, 32, WIDEST)),
            *([] if staggered or part.part.is_exact else [tree_search(part)]),
        )
        for lane in range(max(1, -(-run.options.threads // len(parts)) - 1)):
            stream = partial(new_stream, run.options.seed, lane * len(parts) + number)
            yield _slot("annealing", part, partial(anneal, part, stream()), ANNEALING_SHARE)
            if staggered:
                yield _slot("annealing", part, partial(anneal_each, part, staggered, stream()))
        if staggered:
            yield tree_search(part)
        # Only where machines need sequences of their own does a MIP solver prove more than the search does.
        if staggered and run.options.engine == "auto" and staggered.work.size * staggered.horizon <= MOST_CELLS_FOR_MIP:
            yield Slot("daily-output model", once(partial(_by_mip, joint)), rounds=1, when=partial(_is_mip_due, joint))


def tree_search(part: PartIncumbent) -> Slot:
    return _slot("tree search", part, partial(enumerate_sequences, part))


def _slot(name: str, part: PartIncumbent, start: Callable[[], Generator[int]], share: float = 1.0) -> Slot:
    def counting_nodes() -> Steps:
        with closing(start()) as steps:
            for work in steps:
                part.run.count("nodes", max(1, work // WORK_A_NODE))
                yield work

    return Slot(name, counting_nodes, share=share, when=lambda: not part.is_settled)


def _is_mip_due(joint: JointIncumbent) -> bool:
    """It runs for a share of the time left, so a run that must repeat does without it."""
    run = joint.run
    return (run.clock() > SECONDS_BEFORE_MIP and not run.options.must_repeat) or not run.options.allows("annealing")


def _by_mip(joint: JointIncumbent) -> None:
    from lotcp.models.delivery.solver.backends import mip_formulation, solve_parts  # HiGHS takes a while to load.

    solve_parts(joint, mip_formulation, MIP_SHARE * joint.run.remaining())


class _Proof:
    """The stages that bound a part's shop. Each hands its cost to go to the next. `room` is its share of memory."""

    def __init__(self, part: PartIncumbent, room: float) -> None:
        self._part, self._room = part, room
        self._new_prices = partial(TimePrices, part.shop, room, resolution_of(part.run.options).slots)
        self._latest: CostToGo | None = None

    def price_time(self) -> Generator[int]:
        part, prices = self._part, self._new_prices()
        softness = (prices.spread or 1.0) / 10
        for stage in range(STAGES):
            if part.shop_is_settled:
                return
            for _ in range(min(STEPS_A_STAGE, len(part.sequence))):
                prices.step(softness * COOLING**stage)
                yield prices.effort
            part.prove(prices.bound, "time prices")
            part.offer(deadline_safe(part.shop, prices.expected_slot), "time prices")
        self._latest = prices.cost_to_go()

    def price_orders(self) -> Generator[int]:
        part = self._part
        if part.shop_is_settled or not path_bound.suits(part.shop, self._room):
            return
        paths = path_bound.PathBound(part.shop, self._cost_to_go().orders[0])
        for _ in range(MOST_PATH_STEPS):
            paths.step(part.cost)
            part.prove(paths.bound, "path relaxation")
            yield paths.effort
            if paths.step_size < 1e-3 or part.shop_is_settled:
                break
        self._latest = paths.cost_to_go()

    def search(self, width: int, widest: int) -> Generator[int]:
        """Passes of growing width."""
        part = self._part
        widest = max(width, int(self._room * min(widest, MOST_TRAIL_ENTRIES // len(part.sequence))))
        while width < 4 * widest and not part.shop_is_settled:
            yield from beam_pass(part, self._cost_to_go(), min(width, widest))
            width *= 4

    def _cost_to_go(self) -> CostToGo:
        return self._latest or self._new_prices().cost_to_go()
