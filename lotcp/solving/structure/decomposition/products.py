"""An automaton over an item's Booleans, multiplied into its diagram: a node then also stands for a state."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.propagators.dynamic import diagrams as d
from lotcp.propagators.dynamic.regular import DEAD, Regular

MOST_NODES = 512
"""In one layer. A wider product is left to the automaton's own filter."""


class Word(NamedTuple):
    """One sequence of an automaton."""

    variables: Ints
    moves: Ints


class Graph(NamedTuple):
    """One item's diagram. `arcs` are by layer, and `firsts` has one more entry, for their end."""

    arcs: Ints
    firsts: Ints
    nodes: Ints
    origins: Ints
    """By arc: the arc of the diagram as it was compiled, whose range it has."""


def words_by_item(
    automata: Sequence[Regular], is_open: Bools, is_flag: Bools, item: Ints, period: Ints
) -> dict[int, list[Word]]:
    """The sequences whose open variables are all Booleans of one item."""
    words: dict[int, list[Word]] = {}
    for automaton in automata:
        for variables in automaton.sequences:
            own = variables[is_open[variables]]
            if len(own) and (is_flag[own] & (period[own] >= 0) & (item[own] == max(item[own[0]], 0))).all():
                words.setdefault(item.item(own[0]), []).append(Word(variables, automaton.moves))
    return words


class Multiplier:
    """Most items have the same diagram and the same automata, so products are kept."""

    def __init__(self, lows: Floats, is_open: Bools, layer_of: Ints) -> None:
        self._lows, self._is_open, self._layer_of = lows, is_open, layer_of
        self._known: dict[tuple[bytes, ...], Graph | None] = {}

    def product(self, graph: Graph, words: Sequence[Word], first_layer: int) -> Graph:
        for variables, moves in words:
            # By position: the layer that decides it, or else -1 less its fixed value.
            where = self._layer_of[variables] - first_layer
            where = np.where(self._is_open[variables], where, -1 - self._lows[variables].astype(np.int64))
            if (np.diff(where[where >= 0]) > 0).all():
                key = tuple(part.tobytes() for part in (*graph, where, moves))
                if key not in self._known:
                    self._known[key] = _product(graph, where, moves)
                graph = self._known[key] or graph
        return graph


def _product(graph: Graph, where: Ints, moves: Ints) -> Graph | None:
    start, steps = _open_steps(where, moves)
    if start == DEAD:
        return None
    nodes, states, count = np.zeros(1, np.int64), np.array([start]), moves.shape[1]
    arcs, origins, widths = [], [], []
    for layer, (first, last) in enumerate(zip(graph.firsts, graph.firsts[1:], strict=False)):
        source, arc = np.nonzero(nodes[:, None] == graph.arcs[first:last, d.SOURCE])
        old = graph.arcs[first + arc]
        after = steps[layer][states[source], old[:, d.VALUE]] if layer in steps else states[source]
        is_kept = after != DEAD
        pairs, target = np.unique((old[:, d.TARGET] * count + after)[is_kept], return_inverse=True)
        if not 0 < len(pairs) <= MOST_NODES:
            return None
        nodes, states = np.divmod(pairs, count)
        arcs.append(np.column_stack([source[is_kept], target, old[is_kept, d.VALUE]]))
        origins.append(graph.origins[first + arc[is_kept]])
        widths.append(len(pairs))
    return Graph(np.vstack(arcs), np.cumsum([0, *map(len, arcs)]), np.array(widths), np.concatenate(origins))


def _open_steps(where: Ints, moves: Ints) -> tuple[int, dict[int, Ints]]:
    """The first state, and the moves by layer, each of which goes on through the fixed values that follow it."""
    steps: dict[int, Ints] = {}
    onwards = np.zeros(moves.shape[1], np.int64)
    for place, table in zip(where[::-1].tolist(), moves[::-1], strict=True):
        table = np.append(onwards, DEAD)[table]
        if place < 0:
            onwards = table[:, -1 - place]
        else:
            steps[place], onwards = table, np.arange(len(table))
    return onwards.item(0), steps
