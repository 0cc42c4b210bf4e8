"""An automaton in a programme: one unit flows through its unrolled states, which is the convex hull of its words.

See Côté, Gendron and Rousseau, "Modeling the regular constraint with integer programming".
"""

import numpy as np

from lotcp.modelling.flat import FlatModel
from lotcp.propagators.dynamic.regular import DEAD, automata
from lotcp.solving.backends.program import ProgramBuilder


def add_automata(builder: ProgramBuilder, flat: FlatModel) -> None:
    for automaton in automata(flat.propagators):
        moves, sequences = automaton.moves, automaton.sequences
        at, state, value = np.nonzero(moves != DEAD)
        flows = builder.columns((len(sequences), len(at)), high=1)
        is_node = (moves != DEAD).any(axis=2)
        is_node[0, 0] = True
        node, supply = is_node.cumsum().reshape(is_node.shape) - 1, np.arange(is_node.sum()) == 0
        balances, goes_on = builder.rows((len(sequences), len(supply)), supply, supply), at + 1 < len(moves)
        builder.put(balances[:, node[at, state]], flows)
        builder.put(balances[:, node[at[goes_on] + 1, moves[at, state, value][goes_on]]], flows[:, goes_on], -1)
        links = builder.rows(sequences.shape, 0, 0)
        builder.put(links, sequences, -1)
        builder.put(links[:, at[value == 1]], flows[:, value == 1])
