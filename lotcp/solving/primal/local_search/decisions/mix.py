"""The kinds of move in the annealing. Each gets time, not turns, by what it has lately gained."""

from collections.abc import Callable, Iterator

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.simplex import tableau
from lotcp.engine.simplex.tableau import VISITS
from lotcp.solving.primal.local_search.decisions import moves
from lotcp.solving.primal.local_search.decisions.elastic_lp import ElasticLp
from lotcp.solving.primal.local_search.decisions.sequences.moves import try_sequence_moves
from lotcp.solving.primal.local_search.decisions.steps import GAINED, SPENT, TALLIES, TRIED

MEMORY, MOVES = 0.98, 30
"""The weight that the tally keeps at each turn of at least so many moves."""
SEQUENCE_ODDS = 3.0
"""Under heat, moves on sequences get at least this many times the time of the others, which mostly undo their noise."""
SINGLE, SEQUENCES = slice(moves.KINDS), slice(moves.KINDS, None)


class Mix:
    def __init__(self, lp: ElasticLp) -> None:
        self._lp, self._suits = lp, np.append(np.ones(moves.KINDS, bool), lp.sequences.suits if lp.sequences else False)
        self.tally, self._latest = np.zeros((2, len(self._suits), TALLIES))

    @property
    def move_work(self) -> float:
        return float(self.tally[:, SPENT].sum() + 1) / (self.tally[:, TRIED].sum() + 1) / VISITS

    @property
    def leading(self) -> Floats:
        """The last turn's tally of the moves that set the temperature. Setups come loose long before sequences do."""
        return self._latest[SEQUENCES if self._lp.sequences else SINGLE].sum(axis=0)

    def turn(self, focus: Ints, temperature: float, work: float, is_heated: bool) -> Iterator[None]:
        """It yields whenever a kernel returns, as the LP's factors may then be worn."""
        lp, tally, suits = self._lp, self.tally, self._suits.copy()
        suits[SINGLE], self._latest[:] = len(focus) > 0, 0.0
        usual = VISITS * self.move_work + 1000
        costs, rates = (tally[:, SPENT] + usual) / (tally[:, TRIED] + 1), tally[:, GAINED] / (tally[:, SPENT] + usual)
        shares = suits * (rates + (rates[suits].mean() / 2 or 1.0))
        kernels: list[tuple[Callable[..., None], object, slice]] = [(moves.try_moves, focus, SINGLE)]
        if lp.sequences:
            kernels.append((try_sequence_moves, lp.sequences.lines, SEQUENCES))
            shares[SEQUENCES] *= max(1.0, is_heated * SEQUENCE_ODDS * shares[SINGLE].sum() / shares[SEQUENCES].sum())
        visits = max(VISITS * work, 3 * tableau.restart_work(lp.lp)) * shares / shares.sum()
        for kernel, choices, kinds in kernels:
            until, odds = lp.lp.counts[tableau.WORK] + int(visits[kinds].sum()), (shares / costs)[kinds].cumsum()
            while lp.lp.counts[tableau.WORK] < until:
                kernel(lp.decisions, lp.lp, lp.move, choices, odds, temperature, until, self._latest[kinds])
                yield
        tally[:] = MEMORY ** min(self._latest[:, TRIED].sum() / MOVES, 1.0) * tally + self._latest
