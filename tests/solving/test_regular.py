import itertools

import highspy
import numpy as np
import pytest

import lotcp
from lotcp.modelling.functions.automata import _unrolled
from lotcp.propagators.dynamic.regular import Regular
from lotcp.testing import cases, check_propagator

PERIODS = 6
WORDS = list(itertools.product((0, 1), repeat=PERIODS))


def drawn(rng):
    """Transitions, and the accepting states."""
    count = int(rng.integers(2, 6))
    moves = {(state, value): int(rng.integers(count)) for state in range(count) for value in (0, 1)}
    return {key: each for key, each in moves.items() if key == (0, 1) or rng.random() < 0.9}, [
        state for state in range(count) if rng.random() < 0.8
    ]


def accepts(moves, accepting, word):
    state = 0
    for value in word:
        state = moves.get((state, int(value)))
    return state in accepting


FIELDS = [
    {},
    {"max_production": 9, "backlog_cost": 4},
    {"min_lot": 4, "lot_multiple": 2},
    {"lead_time": 1, "initial_inventory": 6},
    {"lost_sales_cost": 6, "startup_cost": 5},
    {"routes": [{"max_production": 5}, {"unit_cost": 1, "lead_time": 1}]},
    {"shelf_life": 2, "integer": False},
]


@pytest.mark.parametrize("seed", range(21))
def test_automata_give_the_optimum_of_their_forbidden_words(seed):
    def solved(by_automaton, **options):
        rng, model = np.random.default_rng(seed), lotcp.Model()
        fields = {"setup_cost": rng.integers(3, 15, 2), "holding_cost": 1, "initial_inventory": 5} | FIELDS[
            seed % len(FIELDS)
        ]
        items = model.lot_sizing_table(rng.integers(0, 6, (2, PERIODS)), **fields)
        model.add(items.production.sum(axis=0) <= 16)
        if seed % 4 == 3:
            model.lot_sizing(items.production.sum(axis=0), setup_cost=8, holding_cost=0.5)
        for sequences in (items.setup, items.setup[:1, :: -1 if seed % 3 else 1])[: 1 + seed % 2]:
            moves, accepting = drawn(rng)
            if by_automaton:
                model.regular(sequences, moves, accepting=accepting)
                continue
            for word in (np.array(word) for word in WORDS if not accepts(moves, accepting, word)):
                model.add(sequences @ (2 * word - 1) <= word.sum() - 1)
        return lotcp.solve(model, threads=1, **options)

    reference, result = solved(False, engine="mip"), solved(True, engine=["cp", "auto", "cp", "mip", "cpsat"][seed % 5])
    assert (result.status, result.cost) == (reference.status, pytest.approx(reference.cost))


def window(most, width):
    return lambda last, is_on: (*last[1:], is_on) if sum(last) + is_on <= most else None, (0,) * (width - 1)


@pytest.mark.parametrize(("most", "width"), [(2, 4), (4, 9)])
def test_the_rule_is_priced_exactly_and_written_exactly(most, width, tmp_path):
    model = lotcp.Model()
    item = model.lot_sizing(np.random.default_rng(0).integers(20, 180, 20), setup_cost=60, holding_cost=2)
    model.regular(item.setup, *window(most, width))
    result = lotcp.solve(model, engine="cp", threads=1, without=["search", "cutting planes"])
    assert (result.status, result.bound_source) == ("optimal", "column generation")
    assert np.convolve(result.value(item.setup), np.ones(width)).max() == most
    model.write(tmp_path / "model.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(result.cost, rel=1e-4)


@pytest.mark.parametrize(
    ("moves", "accepting"),
    [
        pytest.param({(0, 0): 0, (0, 1): 1, (1, 0): 1, (1, 1): 0}, [1], id="an odd number"),
        pytest.param({(0, 0): 0, (0, 1): 1, (1, 1): 2, (2, 1): 2, (2, 0): 0}, [0, 2], id="never alone"),
    ],
)
def test_the_filter_is_consistent(moves, accepting):
    def make(instance):
        setups = instance.item.setup.indices
        return Regular(setups[None], _unrolled(lambda *key: moves.get(key), 0, accepting.__contains__, len(setups)), "")

    def holds(instance, value):
        return accepts(moves, accepting, value(instance.item.setup))

    idle = cases(periods=7, adjust=lambda item: {"demand": [0] * len(item["demand"]), "max_production": 0})
    check_propagator(make, idle, defines=holds, consistent="setup", idempotent=True, examples=15)


def test_an_automaton_is_named_in_a_conflict_and_in_a_check():
    model = lotcp.Model()
    item = model.lot_sizing([5, 5], max_production=5)
    model.regular(item.setup, [(0, 0, 0), (0, 1, "used"), ("used", 0, "used")], name="one setup")
    assert "one setup" in lotcp.solve(model, threads=1).reason
    assert "one setup" in lotcp.check(model, {"production": [[5, 5]]}).broken[0]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m, item: m.regular(item.production, {(0, 0): 0}), "must be Boolean"),
        (lambda m, item: m.regular(item.setup[0], {(0, 0): 0}), "needs a sequence"),
        (lambda m, item: m.regular(item.setup, [[0, 1], [1, 0]]), "the transitions must be"),
        (lambda m, item: m.regular(item.setup, [(0, 2, 0)]), "Booleans are 0 or 1"),
        (lambda m, item: m.regular(item.setup, [(0, 1, 0), (0, 1, 1)]), "deterministic"),
        (lambda m, item: m.regular(item.setup, {("idle", 0): "idle"}), "with `start`"),
        (lambda m, item: m.regular(item.setup, lambda state, value: [value]), "a state must be"),
        (lambda m, item: m.regular(item.setup, lambda state, value: 2 * state + value), "remember less"),
        (lambda m, item: m.regular(item.setup, {(0, 0): 0}, accepting=0), "list of states"),
    ],
)
def test_mistakes_are_explained(mistake, message):
    model = lotcp.Model()
    with pytest.raises(lotcp.InputError, match=message):
        mistake(model, model.lot_sizing([1] * 16))
