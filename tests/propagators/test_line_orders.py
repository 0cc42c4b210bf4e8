"""The filter on a line's walks, against the list of all its orders."""

import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import strategies as st

import lotcp
from lotcp.engine.domains import Conflict
from lotcp.modelling.changeovers.sequences import line_values, orders_of
from lotcp.modelling.model import flatten
from lotcp.propagators.linking.line_orders import LineOrders
from lotcp.testing import Case, Row, check_propagator


def line_of(cost, periods):
    model = lotcp.Model()
    handle = model.changeovers(model.lot_sizing_table(np.zeros((len(cost), periods))), cost, min_run=0)
    return model, handle


def solutions(flat):
    [line] = flat.lines
    count, periods = line.entry.shape
    orders = [
        (first, *rest)
        for first in range(count)
        for length in range(count + 1)
        for rest in itertools.permutations(range(count), length)
        if all(line.rules.is_allowed[step] for step in itertools.pairwise((first, *rest)))
    ]
    rows = []
    for chain in itertools.product(orders, repeat=periods):
        if all(before[-1] == after[0] for before, after in itertools.pairwise(chain)):
            variables, values = line_values(line, [[(state, 0.0) for state in order] for order in chain])
            rows.append(np.bincount(variables, values, len(flat.lows)))
            assert orders_of(rows[-1][line.state], rows[-1][line.change] * (line.change >= 0)) == [*map(list, chain)]
    return np.array(rows)


@pytest.mark.parametrize(("count", "periods"), [(3, 2), (4, 1), (5, 1)])
def test_it_keeps_every_order(count, periods):
    rng, pruned, failed = np.random.default_rng(count), 0, 0
    for _ in range(6):
        flat = flatten(line_of(np.where(rng.random((count, count)) < 0.3, np.nan, 1.0), periods)[0])
        [line], table = flat.lines, solutions(flat)
        propagator = LineOrders(line.state, line.entry, line.change)
        for _ in range(60):
            domains, fixed = flat.domains(), propagator.scope[rng.random(len(propagator.scope)) < rng.random()]
            values = np.where(rng.random(len(fixed)) < 0.05, 0.0, rng.choice(table)[fixed])
            domains.tighten(fixed, values, values)
            left, before = table[(table[:, fixed] == values).all(axis=1)], domains.highs[propagator.scope].sum()
            try:
                propagator.propagate(domains)
            except Conflict:
                assert not len(left)
                failed += 1
                continue
            assert (left[:, propagator.scope] <= domains.highs[propagator.scope]).all()
            pruned += domains.highs[propagator.scope].sum() < before
    assert pruned > 20 and failed > 5


@pytest.mark.parametrize("arcs", ["01 10 12 21 02", "01 12 21 20"])
def test_with_the_flow_it_admits_the_walks_and_nothing_else(arcs):
    """The rows here leave out the positions, so only the filter stands against a tour."""
    arcs = [tuple(map(int, arc)) for arc in arcs.split()]
    state, entry, change = np.arange(6).reshape(3, 2), np.arange(6, 9)[:, None], np.full((3, 3, 1), -1)
    change[tuple(np.transpose(arcs))] = 9 + np.arange(len(arcs))[:, None]

    def row(plus, minus, total=0):
        terms = {f"free[{at}]": sign for sign, side in ((1, plus), (-1, minus)) for at in np.ravel(side) if at >= 0}
        return Row(terms, total, total)

    rows = [row(state[:, 0], [], 1), *(row(change[:, at], entry[at]) for at in range(3))]
    rows += [row([state[at, 0], entry[at, 0]], [state[at, 1], *change[at, :, 0]]) for at in range(3)]

    def make(instance):
        places = np.append(instance.free.indices, -1)
        return LineOrders(places[state], places[entry], places[change])

    def is_walk(instance, value):
        values = value(instance.free)
        made, first = [arc for arc, is_made in zip(arcs, values[9:], strict=True) if is_made], values[state[:, 0]]
        return any(
            [left for left, _ in order] == [first.argmax(), *(entered for _, entered in order)][:-1]
            for order in itertools.permutations(made)
        )

    case = Case(free=[(0, 1)] * (9 + len(arcs)), rows=rows, searched=["free"])
    report = check_propagator(make, searches_of(case), defines=is_walk, with_builtin=True, examples=30)
    assert report.pruned


def searches_of(case):
    fixing = st.tuples(st.integers(0, len(case.free) - 1), st.integers(0, 1))
    prunings = st.lists(fixing.map(lambda pair: {f"free[{pair[0]}]": (pair[1], pair[1])}), max_size=3)
    return prunings.map(lambda drawn: dataclasses.replace(case, prunings=drawn))


def test_it_sees_what_the_rows_do_not():
    cost = np.full((4, 4), np.nan)
    cost[[0, 1, 2, 3, 1], [1, 0, 3, 2, 2]] = 1  # From the first two states to the last two, and not back.
    model, line = line_of(cost, 2)
    model.add(line.entered[0, 1] >= 1)
    domains = model.propagate()
    assert domains.high(line.starts_in).T.tolist() == [[1, 1, 0, 0], [1, 1, 0, 0]]
    assert domains.high(line.entered)[:, 0].tolist() == [1, 1, 0, 0]
