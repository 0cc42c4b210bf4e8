"""A model's lines, laid out for the moves on their sequences."""

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.simplex.factors import Matrix, new_vector
from lotcp.modelling.changeovers.sequences import orders_of
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.records import Line
from lotcp.propagators.rows import row_of_entries
from lotcp.solving.backends.program import Program
from lotcp.solving.primal.local_search.decisions.layout import Layout, matrix_of
from lotcp.solving.primal.local_search.decisions.sequences import edits
from lotcp.solving.primal.local_search.decisions.sequences.runs import BITS, NONE, SPARE_RUNS, Runs


def _lines_of(flat: FlatModel) -> list[Line]:
    """Any whose horizon is not that of the first are left to the moves on single decisions."""
    return [line for line in flat.lines if line.entry.shape[1] == flat.lines[0].entry.shape[1]]


def sequenced(flat: FlatModel, size: int) -> Bools:
    """By column: whether it is a line's own Boolean."""
    mask = np.zeros(size, bool)
    for line in _lines_of(flat):
        mask[line.state] = mask[line.entry] = mask[line.change[line.change >= 0]] = True
    return mask


class Sequences:
    def __init__(self, flat: FlatModel, program: Program, layout: Layout, item: Ints, typical: Floats) -> None:
        """`item` and `typical` are by column of the programme."""
        self._own = _lines_of(flat)
        sizes, periods = np.array([len(line.entry) for line in self._own]), flat.lines[0].entry.shape[1]
        self._firsts, count = sizes.cumsum() - sizes, sizes.sum()
        state, entry = np.vstack([line.state for line in self._own]), np.vstack([line.entry for line in self._own])
        change, distance = np.full((count, sizes.max(), periods), NONE), np.zeros((count, sizes.max()))
        for first, size, line in zip(self._firsts, sizes, self._own, strict=True):
            change[first : first + size, :size], distance[first : first + size, :size] = (
                line.change,
                line.rules.distances,
            )
        is_given = [flat.lows[line.state[:, 0]].any() for line in self._own]
        lists = np.zeros((2, len(sizes), sizes.max() * periods + SPARE_RUNS + 1), np.int64)
        by_line = np.column_stack([self._firsts, sizes, is_given, 0 * sizes])
        runs = Runs(by_line, np.repeat(np.arange(len(sizes)), sizes), distance, lists[0], lists[1], periods)

        variables = np.full((len(item), 3), NONE)
        variables[layout.integers, edits.DECISION] = np.arange(len(layout.integers))
        variables[:, edits.FIXED_AT] = program.low > 0
        variables[state[:, :-1], edits.CELL] = variables[entry, edits.CELL] = np.arange(entry.size).reshape(entry.shape)
        states = np.concatenate([first + line.lots.state for first, line in zip(self._firsts, self._own, strict=True)])
        self.setups = np.vstack([line.lots.setups for line in self._own])
        cells, waiting = states[:, None] * periods + np.arange(periods), variables[self.setups, edits.DECISION]
        setups = matrix_of(cells[waiting >= 0], waiting[waiting >= 0], np.ones((waiting >= 0).sum()), entry.size)
        sized = np.zeros(len(layout.lp.cost))
        sized[: len(layout.reals)] = typical[layout.reals] / layout.units
        relations = _relations(flat, states, np.vstack([line.lots.counts for line in self._own]), item, runs.line_of)
        self.lines = edits.Lines(
            runs,
            state,
            entry,
            change,
            variables,
            setups,
            *relations,
            sized,
            item[layout.integers],
            new_vector(len(item)),
        )
        self.cells = entry.size
        kinds = np.arange(edits.KINDS)
        self.suits = (kinds & edits.TAKES_LEVELS == 0) | (flat.bill is not None)
        """By kind of move."""
        self.suits &= ~np.isin(kinds // 8, (edits.SEND, edits.TRADE)) | bool(len(relations[0].indices))

    def start(self, given: Floats, values: Floats) -> None:
        """From a plan, or else with the visits that the setups in `values` need. Writes the lines' Booleans there."""
        for at, (first, line) in enumerate(zip(self._firsts, self._own, strict=True)):
            state, change = given[line.state], given[line.change] * (line.change >= 0)
            is_plan = (state.max(axis=0) == 1).all() and (change == np.round(change)).all()
            orders = orders_of(state, change) if is_plan else _ordered(line, given, values)
            runs = [orders[0][0]] + [t << BITS | entered for t, order in enumerate(orders) for entered in order[1:]]
            self.lines.runs.kept[at, : len(runs)], self.lines.runs.kept[at, -1] = first + runs, len(runs)
        self.write(values)

    def write(self, values: Floats) -> None:
        """The lines' Booleans and positions."""
        for first, line, runs in zip(self._firsts, self._own, self.lines.runs.kept, strict=True):
            period, state = np.divmod(runs[: runs[-1]] - first, 2**BITS)
            starts = np.append(state[0], state[period.searchsorted(np.arange(1, line.state.shape[1])) - 1])
            left, entered, period = state[:-1], state[1:], period[1:]
            values[line.state] = values[line.entry] = values[line.change[line.change >= 0]] = 0.0
            values[line.state[starts, np.arange(len(starts))]] = 1.0
            values[line.entry[entered, period]] = values[line.change[left, entered, period]] = 1.0
            if (line.position >= 0).all():
                entered, period = np.array([entered, period])[:, entered != starts[period]]
                values[line.position] = 0.0
                values[line.position[entered, period]] = np.arange(len(period)) - period.searchsorted(period)


def _ordered(line: Line, given: Floats, values: Floats) -> list[list[int]]:
    """Each period's visits by the nearest neighbour. Those that the next period wants too are left for last."""
    visits, distances = given[line.entry] > 0.99, line.rules.distances
    np.logical_or.at(visits, line.lots.state, (values[line.lots.setups] > 0) & (given[line.lots.counts] > 0))
    now, orders = int((given[line.state[:, 0]] + 0.1 * visits[:, 0]).argmax()), []
    for period, wanted in enumerate(visits.T):
        orders.append([now])
        wanted[now], is_next = False, visits[:, min(period + 1, len(visits.T) - 1)]
        while (wanted & line.rules.is_allowed[now]).any():
            is_last_link = is_next & ((wanted & is_next).sum() == 1)
            merits = 2 * given[line.change[now, :, period]] - distances[now] - 0.5 * is_last_link
            now = int(np.where(wanted & line.rules.is_allowed[now], merits, -np.inf).argmax())
            wanted[now] = False
            orders[-1].append(now)
    return orders


def _relations(flat: FlatModel, states: Ints, counts: Ints, item: Ints, line_of: Ints) -> tuple[Matrix, Matrix]:
    """The rivals and the links of `Lines`. `states` and `counts` are by lot of any line."""
    makes, draws = np.zeros((2, len(line_of), len(flat.items.first) + 1), np.float32)
    makes[states, item[counts[:, 0]]] = 1.0
    if flat.bill is not None:
        parts = flat.owner[flat.bill.lots(flat.items)][row_of_entries(flat.bill.draws)]
        for user, part in np.unique(np.column_stack([item[flat.bill.draws.variables], parts]), axis=0).tolist():
            draws[:, part] += makes[:, user] * (user != part)
    is_apart = line_of[:, None] != line_of
    is_rival, supplies = (makes @ makes.T > 0) & is_apart, (draws @ makes.T > 0) * 1.0
    return _sparse(1.0 * is_rival), _sparse(supplies - supplies.T)


def _sparse(dense: np.ndarray) -> Matrix:
    rows, columns = np.nonzero(dense)
    return matrix_of(rows, columns, dense[rows, columns], len(dense))
