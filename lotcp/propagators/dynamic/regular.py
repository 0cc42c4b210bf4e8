"""REGULAR: each of some sequences of Booleans is a word that an automaton accepts.

The filter is domain consistent, in time linear in the length times the states. See Pesant, "A regular language
membership constraint for finite sequences of variables".
"""

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.jit import bare_kernel
from lotcp.engine.propagator import Propagator

DEAD = -1


class Regular(Propagator):
    priority = 1

    def __init__(self, sequences: Ints, moves: Ints, name: str) -> None:
        """`moves[position, state, value]` is the next state, or DEAD. Words start in state 0, and may end in any."""
        super().__init__(sequences)
        self.sequences, self.moves, self._name = np.ascontiguousarray(sequences), moves, name

    @property
    def name(self) -> str:
        return self._name

    def propagate(self, domains: Domains) -> None:
        is_live = np.empty((len(self.moves) + 1, self.moves.shape[1]), bool)
        has_words = _filter(self.sequences, self.moves, domains.lows, domains.highs, is_live)
        domains.commit(self.scope)
        if not has_words:
            raise Conflict


def own_code(propagators: tuple[Propagator, ...] | list[Propagator]) -> list[Propagator]:
    """Those that a user has written, and into which nothing can see."""
    return [propagator for propagator in propagators if not isinstance(propagator, Regular)]


def automata(propagators: tuple[Propagator, ...]) -> list[Regular]:
    return [propagator for propagator in propagators if isinstance(propagator, Regular)]


def automata_within(propagators: tuple[Propagator, ...], position: Ints) -> tuple[Regular, ...]:
    """On the sequences whose variables all have a new position, which is -1 for the others."""
    moved = ((each, position[each.sequences]) for each in automata(propagators))
    kept = ((each, own[(own >= 0).all(axis=1)]) for each, own in moved)
    return tuple(Regular(own, each.moves, each.name) for each, own in kept if len(own))


@bare_kernel
def _filter(sequences: Ints, moves: Ints, lo: Floats, hi: Floats, is_live: Bools) -> bool:
    """A state is live if some prefix reaches it and, on the way back, if some suffix goes on from it."""
    length, states = moves.shape[0], moves.shape[1]
    for sequence in sequences:
        for at in range(length + 1):
            for state in range(states):
                is_live[at, state] = at == 0 and state == 0
        for at in range(length):
            for state in range(states):
                for value in range(2 if is_live[at, state] else 0):
                    if lo[sequence[at]] - 0.5 < value < hi[sequence[at]] + 0.5 and moves[at, state, value] != DEAD:
                        is_live[at + 1, moves[at, state, value]] = True
        for at in range(length - 1, -1, -1):
            v, least, most = sequence[at], 1.0, 0.0
            for state in range(states):
                is_reached, is_live[at, state] = is_live[at, state], False
                for value in range(2 if is_reached else 0):
                    target = moves[at, state, value]
                    if lo[v] - 0.5 < value < hi[v] + 0.5 and target != DEAD and is_live[at + 1, target]:
                        is_live[at, state], least, most = True, min(least, value), max(most, value)
            if least > most:
                return False
            lo[v], hi[v] = max(lo[v], least), min(hi[v], most)
    return True
