"""`Model.regular`: a user's automaton, unrolled over the horizon with as few states as can be."""

from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any

import numpy as np

from lotcp.engine.arrays import Ints
from lotcp.engine.errors import InputError
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import Variables, as_expression
from lotcp.propagators.dynamic.regular import DEAD, Regular

MOST_STATES = 20_000
"""In one period, before equivalent ones are merged."""

Step = Callable[[Any, int], Hashable | None]
_FORMS = "a function of state and value, a dict by (state, value), or a list of (state, value, next state)"


def post_regular(draft: Draft, given: Any, transitions: Any, start: Hashable, accepting: Any, name: str | None) -> None:
    booleans = draft.own(as_expression(given))
    if not booleans.ndim or not booleans.size:
        raise InputError("regular: needs a sequence of Booleans, such as item.setup, or an array of sequences")
    draft.require_boolean(booleans, "the sequence of an automaton")
    moves = _unrolled(_step_of(transitions, start), start, _test_of(accepting), booleans.shape[-1])
    name = name or f"regular{len(draft.propagators) + 1}"
    if not isinstance(booleans, Variables) or not _is_declared_boolean(draft, booleans):
        with draft.posting_for(name):
            copies = draft.variables(booleans.shape, 0, 1, True, axes=booleans._axes)
            draft.post(copies == booleans)
        booleans = copies
    draft.propagators.append(Regular(booleans.indices.reshape(-1, len(moves)), moves, name))


def _is_declared_boolean(draft: Draft, variables: Variables) -> bool:
    declared, at = draft.declared(), variables.indices
    return bool((declared.lows[at] >= 0).all() and (declared.highs[at] <= 1).all())


def _step_of(transitions: Any, start: Hashable) -> Step:
    if callable(transitions):
        return transitions
    try:
        moves = _triples(transitions)
        table = {(state, value): target for state, value, target in moves}
    except (TypeError, ValueError):
        raise InputError(f"regular: the transitions must be {_FORMS}") from None
    for state, value, target in moves:
        if value not in (0, 1):
            raise InputError(f"regular: state {state!r} has a transition on {value!r}, but Booleans are 0 or 1")
        if table[state, value] != target:
            raise InputError(f"regular: state {state!r} has two transitions on {value}; it must be deterministic")
    if (start, 0) not in table and (start, 1) not in table:
        raise InputError(f"regular: no transition leaves {start!r}; say where to begin with `start`")
    return lambda state, value: table.get((state, value))


def _triples(transitions: Any) -> list[Any]:
    if isinstance(transitions, Mapping):
        return [(*key, target) for key, target in transitions.items()]
    return [tuple(each) for each in transitions]


def _test_of(accepting: Any) -> Callable[[Any], object]:
    if accepting is None or callable(accepting):
        return accepting or (lambda _: True)
    if isinstance(accepting, str) or not isinstance(accepting, Collection):
        raise InputError(f"regular: `accepting` must be a list of states or a function, not {accepting!r:.60}")
    return set(accepting).__contains__


def _unrolled(step: Step, start: Hashable, accepts: Callable[[Any], object], length: int) -> Ints:
    """By position, state and value. States from which the same endings are accepted are one."""
    states: dict[Hashable, int] = {start: 0}
    layers: list[Ints] = []
    for _ in range(length):
        following: dict[Hashable, int] = {}
        targets = (step(state, value) for state in states for value in (0, 1))
        try:
            places = [DEAD if target is None else following.setdefault(target, len(following)) for target in targets]
        except TypeError as error:
            if "unhashable" not in str(error):
                raise
            raise InputError(f"regular: a state must be a number, a text or a tuple: {error}") from None
        if len(following) > MOST_STATES:
            raise InputError(f"regular: the automaton reaches over {MOST_STATES:,} states; have it remember less")
        layers.append(np.array(places, np.int64).reshape(-1, 2))
        states = following
    merged = np.array([0 if accepts(state) else DEAD for state in states], np.int64)
    for at in reversed(range(length)):
        rows = np.append(merged, DEAD)[layers[at]]
        is_live, merged = (rows != DEAD).any(axis=1), np.full(len(rows), DEAD)
        layers[at], classes = np.unique(rows[is_live], axis=0, return_inverse=True)
        merged[is_live] = np.ravel(classes)
    moves = np.full((length, max(1, *map(len, layers)), 2), DEAD)
    for table, layer in zip(moves, layers, strict=True):
        table[: len(layer)] = layer
    return moves
