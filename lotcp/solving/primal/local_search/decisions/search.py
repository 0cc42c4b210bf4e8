"""Runs of annealing that grow longer. The temperature follows the share of moves that go uphill, so it needs no scale.

Kernels are imported only when it begins.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import relative_gap
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.solving.portfolio import Portfolio

NAME, FIRST_PLAN = "dual reoptimisation", "first plan"
HOT, COLD = 0.07, 0.001
"""The shares of moves that go uphill, at the start and the end of a run."""
COOLING = 0.1
"""In a run the temperature falls by at least about this factor."""
SEQUENCE_ODDS = 3.0
"""Moves on sequences get at least this many times the time of the others, whose gains mostly undo their own noise."""
FULL_SWEEPS = 40
"""A run with fewer moves than this for each decision starts cooler."""
LEAST_WORK, WORK_A_DECISION, GROWTH, MOST_GROWTHS = 150_000.0, 100.0, 3.0, 6
SOFT, STIFFENING, MARGIN = 2.0, 10.0, 5.0
"""A run's first penalty, the factor on that by its end, and how far above the dearest row's price it stays."""
PENALTY_SHARE = 0.2
"""Of the work: what the LP may take to follow new penalties."""
LEAST_SETUPS = (0.8, 0.5, 0.25, 0.05)
"""A relaxation's setups are rounded up from whichever of these gives the cheapest start."""
USUAL_PACE = 500_000.0
"""The work that it gets to do in a second, once the openings are over."""
HEATED_PIVOTS = 300
"""A move that takes more is given up, except in a descent, which may have far to go."""
FAR = 0.15
POOR_GAP, MOST_GUIDED = 0.02, 2
"""Under a wider gap, so many runs start from a new solution of the relaxation."""


def first_plan(portfolio: Portfolio) -> Steps:
    """With all setups open, and then moves until no row is broken."""
    annealing = portfolio.shared(Annealing)
    annealing.source, lp = FIRST_PLAN, annealing.lp
    for step in itertools.chain(lp.start(None), annealing.finish(), lp.start(None), annealing.run(LEAST_WORK, 0.0)):
        yield step
        if portfolio.has_plan:
            return


def anneal_decisions(portfolio: Portfolio) -> Steps:
    """Each run is a round. The first only descends, as does any from a relaxation."""
    annealing, guide, guided = portfolio.shared(Annealing), None, 0
    annealing.source, lp = NAME, annealing.lp
    first_work = max(LEAST_WORK, WORK_A_DECISION * annealing.choices)
    for turn in itertools.count() if annealing.choices + len(lp.counts) else ():
        is_poor = guided < MOST_GUIDED and relative_gap(portfolio.cost, portfolio.bound) > POOR_GAP
        is_new = is_poor and portfolio.guide is not guide and portfolio.features.lead != "prices"
        if is_guided := (sketch := None if turn else portfolio.sketch()) is not None:
            guided = MOST_GUIDED
            yield from lp.start(sketch)
        elif is_guided := is_new and not (lp.sequences and portfolio.has_plan):
            guide, guided = portfolio.guide, guided + 1
            yield from annealing.start_near(guide)
        else:
            yield from annealing.resume()
        work = annealing.fitted(first_work * GROWTH ** min(turn, MOST_GROWTHS)) if turn else first_work
        yield from annealing.run(work, float(turn and not is_guided))
        yield END_OF_ROUND


class Annealing:
    def __init__(self, portfolio: Portfolio) -> None:
        from lotcp.solving.primal.local_search.decisions import moves, steps
        from lotcp.solving.primal.local_search.decisions.elastic_lp import ElasticLp

        self.lp, self.source, self._run = ElasticLp(portfolio.task, portfolio.rng), NAME, portfolio.task.run
        sequences = self.lp.sequences
        self.choices = len(self.lp.booleans) + (sequences.cells if sequences else 0)
        self._suits = np.append(np.ones(moves.KINDS, bool), sequences.suits if sequences else False)
        self._tally = np.zeros((len(self._suits), steps.TALLIES))
        self._began, self._incumbent, self._has_run = (self._run.clock(), 0.0), portfolio.task.incumbent, False
        self._is_last = False
        self._first_temperature, self._least_penalty, self._seconds_to_finish = self.lp.fee / 20, SOFT, 0.0

    @property
    def _hottest(self) -> float:
        return 0.02 * abs(self.lp.cost) + self.lp.fee

    def fitted(self, work: float) -> float:
        """A run takes all the time that is left, if the next would be too short to do better."""
        pace = (self.lp.work - self._began[1]) / max(self._run.clock() - self._began[0], 1e-9)
        left = max(pace, USUAL_PACE) * (self._run.options.horizon - self._run.clock())
        self._began, self._is_last = (self._run.clock(), self.lp.work), left < GROWTH * work
        return max(left, 1.0) if self._is_last else work

    def resume(self) -> Steps:
        """From the best plan, unless there is none, or the last run ended far cheaper for all its broken rows."""
        incumbent, lp = self._incumbent, self.lp
        is_ahead = self._has_run and lp.penalised_cost + FAR * abs(lp.cost) < incumbent.cost
        return lp.free_counts() if is_ahead else lp.start(incumbent.values)

    def start_near(self, relaxed: Floats | None) -> Steps:
        best = math.inf, LEAST_SETUPS[0]
        for least_setup in LEAST_SETUPS:
            yield from self.lp.start(relaxed, least_setup, is_far=best[0] == math.inf)
            if self.lp.penalised_cost > best[0]:
                yield from self.lp.start(relaxed, best[1])
                return
            best = self.lp.penalised_cost, least_setup

    def run(self, work: float, heat: float) -> Steps:
        self._has_run = True
        if self.choices:
            share = 0.5 if len(self.lp.counts) else 1.0
            yield from self._cool(self.lp.booleans, share * work, heat, share)
        yield from self.finish(work / 2, heat / 10)

    def finish(self, work: float = 0.0, heat: float = 0.0) -> Steps:
        """Round the counts, move them for this much work, and round the amounts."""
        if len(self.lp.counts):
            yield from self.lp.round_counts(work)
            yield from self._cool(np.append(self.lp.booleans, self.lp.counts), work, heat)
        began = self._run.clock()
        yield from self.lp.round_amounts()
        yield self.lp.offer(self.source)
        self._seconds_to_finish = self._run.clock() - began

    def _kernels(self, focus: Ints) -> Iterator[tuple[Callable[..., None], object, slice]]:
        """Each with what its moves begin at, and its kinds in the tally."""
        from lotcp.solving.primal.local_search.decisions import moves
        from lotcp.solving.primal.local_search.decisions.sequences.moves import try_sequence_moves

        yield moves.try_moves, focus, slice(moves.KINDS)
        if self.lp.sequences:
            yield try_sequence_moves, self.lp.sequences.lines, slice(moves.KINDS, None)

    def _cool(self, focus: Ints, work: float, heat: float, share: float = 1.0) -> Steps:
        """It ends within this share of the time left. Without heat it is a descent, which also finds the scales."""
        from lotcp.engine.simplex import dual
        from lotcp.solving.primal.local_search.decisions import moves, steps
        from lotcp.solving.primal.local_search.decisions.elastic_lp import HARD, STEP_WORK, VISITS

        run, lp, tally, temperature = self._run, self.lp, self._tally, self._first_temperature * (heat or 0.05)
        began, first_work, expected, uphill = run.clock(), lp.work, 0.0, 0.0
        suits, choices = self._suits.copy(), len(focus) + self.choices - len(lp.booleans)
        suits[: moves.KINDS] = len(focus) > 0
        # Setups come loose long before sequences do, so those set the temperature.
        leading = slice(moves.KINDS if lp.sequences else 0, None)
        due, lp.move.most_pivots[0] = 0.0, HEATED_PIVOTS if heat else steps.MOST_PIVOTS
        seconds = max(0.95 * share * (run.options.horizon - began) - 2 * self._seconds_to_finish, 1e-9)

        def progress() -> float:
            by_work = 0.0 if self._is_last and heat == 1 else (lp.work - first_work) / work
            return max(by_work, (run.clock() - began) / seconds)

        while work and (done := progress()) < 1:
            # Each kind of move gets time, not turns, by what it gains.
            costs = (tally[:, steps.SPENT] + 1000) / (tally[:, steps.TRIED] + 1)
            rates = tally[:, steps.GAINED] / (tally[:, steps.SPENT] + 1)
            shares, latest = suits * (rates + (rates[suits].mean() / 2 or 1.0)), np.zeros_like(tally)
            if lp.sequences and heat:
                shares[leading] *= max(1.0, SEQUENCE_ODDS * shares[: moves.KINDS].sum() / shares[leading].sum())
            sweeps = work * VISITS * (tally[:, steps.TRIED].sum() + 1) / (tally[:, steps.SPENT].sum() + 1) / choices
            hot = max(HOT * heat * min(sweeps / FULL_SWEEPS, 1.0), COLD)
            turn = max(VISITS * min(STEP_WORK, work / 60), 3 * dual.restart_work(lp.lp)) / shares.sum()
            for kernel, choice, kinds in self._kernels(focus):
                until, odds = (
                    lp.lp.counts[dual.WORK] + int(turn * shares[kinds].sum()),
                    (shares / costs)[kinds].cumsum(),
                )
                while lp.lp.counts[dual.WORK] < until:
                    heated = temperature / (20 if done > 0.97 else 1)
                    kernel(lp.decisions, lp.lp, lp.move, choice, odds, heated, until, latest[kinds])
                    yield from lp.solve() if dual.is_worn(lp.lp) else ()
                    yield lp.offer(self.source, may_wait=True)
            tally[:] = 0.98 * tally + latest
            expected += hot * (COLD / hot) ** done * latest[leading, steps.PRICED].sum()
            uphill += latest[leading, steps.UPHILL].sum()
            if heat and max(expected, uphill) > 2:
                temperature *= np.clip((expected + 1) / (uphill + 1), 0.3, 3) ** 0.3
                temperature, expected, uphill = min(temperature, self._hottest), 0.0, 0.0
            if heat == 1 and done < 0.2:
                self._first_temperature = temperature
            elif heat == 1:
                # A deep minimum has few ways up, and must not be heated until it finds them.
                temperature = min(temperature, self._first_temperature * COOLING ** (done - 0.2))
            if lp.work >= due:
                before = lp.work
                lp.penalise(self._least_penalty * STIFFENING**done if heat else HARD)
                yield from lp.solve()
                due = lp.work + (lp.work - before) / PENALTY_SHARE
        falls, logs = tally[:, [steps.DOWNHILL, steps.LOG_FALLS]].sum(axis=0)
        if not heat and work:
            self._least_penalty = min(max(SOFT, MARGIN * lp.dearest_row), HARD)
            self._first_temperature = (
                min(math.exp(logs / falls) / 3, self._hottest) if falls else self._first_temperature
            )
