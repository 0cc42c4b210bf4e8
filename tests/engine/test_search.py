import itertools
import math

import numpy as np
import pytest

from lotcp import Domains
from lotcp.engine.branching import in_order
from lotcp.engine.search import Search, Unresolved
from lotcp.engine.space import Space
from lotcp.propagators.linking.linear import Linear
from lotcp.propagators.rows import rows_from_entries

SIZE = 9


def covering(seed):
    """Choose Booleans of enough weight at the least cost, which is the last variable."""
    weights, costs = np.random.default_rng(seed).integers(1, 30, (2, SIZE)).astype(float)
    rows = rows_from_entries(
        np.repeat([0, 1], [SIZE, SIZE + 1]),
        np.r_[:SIZE, : SIZE + 1],
        np.r_[weights, costs, -1],
        np.array([weights.sum() / 2, 0]),
        np.array([math.inf, 0]),
    )
    domains = Domains(np.zeros(SIZE + 1), np.r_[np.ones(SIZE), 1e4], np.arange(SIZE + 1) < SIZE)
    choices = np.array(list(itertools.product([0, 1], repeat=SIZE)))
    return Space(domains, [Linear(rows)]), choices[choices @ weights >= weights.sum() / 2] @ costs


def test_every_solution_is_visited_once():
    space, costs = covering(0)
    found = []
    Search(space, in_order(np.arange(SIZE)), on_leaf=lambda: found.append(space.domains.low(SIZE))).advance(bool)
    assert sorted(found) == pytest.approx(sorted(costs))


@pytest.mark.parametrize("best_first", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_a_search_in_instalments_keeps_a_true_bound_and_finds_the_optimum(seed, best_first):
    space, costs = covering(seed)
    domains, found = space.domains, [math.inf]
    search = Search(
        space,
        in_order(np.arange(SIZE)),
        SIZE,
        cutoff=lambda: found[-1] - 0.5,
        on_leaf=lambda: found.append(domains.low(SIZE)),
        remembered=domains.integer if best_first else None,
    )
    while not search.finished:
        search.advance(bool, nodes=3)
        assert search.bound <= costs.min()
        assert domains.lows.sum() == 0
    assert found[-1] == pytest.approx(costs.min())
    assert search.bound == pytest.approx(costs.min() - 0.5)


def test_a_node_that_cannot_be_resolved_is_no_proof():
    def give_up(_domains):
        raise Unresolved

    search = Search(covering(0)[0], give_up, SIZE)
    search.advance(bool)
    assert search.finished
    assert search.bound < math.inf
