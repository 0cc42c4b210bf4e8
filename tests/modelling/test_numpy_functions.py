import numpy as np
import pytest

import lotcp
from lotcp.modelling.expressions import evaluate
from lotcp.modelling.functions.linearisation import with_true_extrema
from lotcp.modelling.model import draft_of

GRID = (np.arange(12.0).reshape(3, 4) * 7 % 11) - 5
WEIGHTS = np.arange(8.0).reshape(4, 2) - 3

OPERATIONS = [
    lambda x: np.cumsum(x),
    lambda x: np.cumsum(x + 1, axis=0),
    lambda x: np.diff(x),
    lambda x: np.diff(x, 2, axis=0),
    lambda x: np.diff(x, prepend=3) + np.diff(x, append=x[:, :1]),
    lambda x: np.dot(x, WEIGHTS),
    lambda x: np.dot([1, 2, 3], x) + np.dot(2, x[0]),
    lambda x: np.matmul(WEIGHTS.T, x.T),
    lambda x: np.sum(x, 1, keepdims=True) + np.sum([x[0], x[1]], axis=0),
    lambda x: np.mean(x + 2, axis=0) - x.mean(),
    lambda x: np.concatenate([x, 2 * x + x[0], np.ones((1, 4))]),
    lambda x: np.concatenate([[[7], [8], [9]], x], axis=-1),
    lambda x: np.append(x, 5),
    lambda x: np.vstack([x, x[0], [1, 2, 3, 4]]),
    lambda x: np.hstack([0, x[0], x[1, 1]]),
    lambda x: np.stack([x, GRID], axis=1),
    lambda x: np.transpose(np.reshape(x, (2, 3, 2)), (1, 0, 2)),
    lambda x: np.roll(x, 1, axis=1) - np.flip(x, 0),
    lambda x: np.tile(x[0], (2, 1)) + np.repeat(x[:2, :2], 2, axis=1),
    lambda x: np.where(GRID > 0, x, 2 * x[0]) + np.where([True, False, True, False], 1, x),
    lambda x: np.take(x, [2, 0], axis=1),
    lambda x: np.negative(np.divide(np.subtract(GRID, x) + x[1], 4)),
    lambda x: np.trace(x) + np.outer([1, 2], x[0]),
    lambda x: np.einsum("it,tk->ik", x, WEIGHTS),
    lambda x: np.einsum("it,kt", x, WEIGHTS.T) + np.einsum("ii", x[:, :3]),
    lambda x: np.dot(np.ones((2, 2, 3)), x) + np.inner(x[0], GRID[1]),
    lambda x: np.dot(GRID[:, :2], np.reshape(x, (3, 2, 2))),
    lambda x: np.tensordot(WEIGHTS, x, ([0], [1])),
    lambda x: np.average(x, 1, [1, 2, 3, 4], keepdims=True) + np.average(x),
    lambda x: np.sum(x, 0, where=GRID > 0, initial=7) + x.sum(where=[True, False, True, True], dtype=float),
    lambda x: np.column_stack([x, x[:, 0], [1, 2, 3]]),
    lambda x: np.atleast_2d(x[0], x[1])[1] + np.fliplr(x),
    lambda x: np.maximum(x, 1) - np.minimum(x[0], x),
    lambda x: np.minimum(x, [np.inf, 0, 2, np.inf]),
    lambda x: abs(x - 1) + np.abs(np.diff(x, prepend=0)),
    lambda x: np.max(x, axis=0) + x.min() + np.min(x, axis=1, keepdims=True),
    lambda x: np.clip(x, -2, 3),
    lambda x: 1 * (x >= 1) + 2 * (x < 0) + 4 * (GRID[0] == x) + 8 * (x != 2) + 16 * (np.ones(4) < x) + (x <= np.inf),
    lambda x: ((x > 0) | ~(x[0] >= -2)).sum(axis=0) + (x >= 3).any(axis=0) + np.sum(x <= 0) + [1, 2, 3] @ (x >= 0),
    lambda x: (x >= 1) * (2 * x + x[0]) + x * (x[1] < 2) + np.where(x >= x[0], x, 7),
]


@pytest.mark.parametrize("is_labelled", [False, True])
@pytest.mark.parametrize("operation", OPERATIONS)
def test_functions_give_what_they_do_on_numbers(operation, is_labelled):
    model = lotcp.Model()
    expression = operation(model.reals((list("abc"), list("pqrs")) if is_labelled else (3, 4), low=-np.inf))
    assert expression.shape == np.shape(operation(GRID))
    np.testing.assert_allclose(evaluate(expression, with_true_extrema(draft_of(model), GRID.ravel())), operation(GRID))
    assert repr(expression)


def test_moving_variables_gives_variables():
    x = lotcp.Model().booleans((2, 2))
    assert np.concatenate([np.flip(x[0]), x[1]]).indices.tolist() == [1, 0, 2, 3]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (np.sqrt, "np.sqrt cannot be used"),
        (np.sort, "np.sort cannot be used"),
        (np.prod, "not linear"),
        (lambda x: np.dot(x, x), "not linear"),
        (lambda x: np.ones(3) / x, "not linear"),
        (lambda x: np.where(x, 1, 2), "must be Boolean"),
        (lambda x: np.add(x, 1, out=np.ones(3)), "no `out`"),
        (lambda x: np.sum(x, 0, int), "does not take these arguments"),
        (lambda x: x.sum(dtype=int), "dtype"),
        (lambda x: np.mean(x, where=[True, False, True]), "where"),
        (lambda x: np.max(x, initial=3), "initial"),
        (lambda x: np.take(x, [0], out=np.zeros(1, int)), "no `out`"),
        (lambda x: np.trace(x * np.eye(3), dtype=int), "no `dtype`"),
        (lambda x: np.put(x, 0, 1), "in place"),
        (lambda x: np.maximum(x, np.inf), "infinite"),
        (lambda x: x[:0].max(), "empty"),
        (lambda x: x & x, r"must be Boolean, but real1\[0\]"),
        (lambda x: lotcp.element([1, 2], x), "integers"),
        (lambda x: lotcp.sum_largest(x, 4), "from 0 to 3"),
    ],
)
def test_mistakes_are_explained(mistake, message):
    with pytest.raises(lotcp.InputError, match=message):
        mistake(lotcp.Model().reals(3))
