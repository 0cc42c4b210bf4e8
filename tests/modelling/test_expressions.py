import numpy as np
import pytest

import lotcp
from lotcp.modelling.expressions import evaluate

GRID = np.arange(12.0).reshape(3, 4) ** 2 - 20
WEIGHTS = np.arange(8.0).reshape(4, 2) - 3

OPERATIONS = [
    lambda x, stack: x[1],
    lambda x, stack: x[..., ::-2],
    lambda x, stack: x[[0, 2], [1, 3]],
    lambda x, stack: x[GRID > 0],
    lambda x, stack: x[:, None, 1:] - x[None, :, :-1],
    lambda x, stack: 3 - x / 2 + np.arange(4),
    lambda x, stack: np.arange(3)[:, None] * x[0] + x[1, 1],
    lambda x, stack: (x + 1).sum(),
    lambda x, stack: np.sum(2 * x + x[0] + 1, axis=0),
    lambda x, stack: x.sum(axis=-1, keepdims=True) - x,
    lambda x, stack: x.reshape(2, 3, 2).sum(axis=(0, 2)),
    lambda x, stack: x[:, :0].sum(axis=1),
    lambda x, stack: (x + 1).cumsum(axis=0) + x.cumsum(axis=1),
    lambda x, stack: (x - 2) @ WEIGHTS,
    lambda x, stack: WEIGHTS.T @ x.T,
    lambda x, stack: [1, 2, 3] @ x,
    lambda x, stack: x[0] @ [1, 0, 2, 3],
    lambda x, stack: sum(row for row in x),
    lambda x, stack: (-x).T.ravel(),
    lambda x, stack: stack([x[0], x[1] + x[2], np.ones(4)], axis=-1),
]


@pytest.mark.parametrize("operation", OPERATIONS)
def test_expressions_behave_as_numpy_arrays_do(operation):
    expression, expected = operation(lotcp.Model().reals((3, 4)), lotcp.stack), operation(GRID, np.stack)
    assert expression.shape == np.shape(expected)
    np.testing.assert_allclose(evaluate(expression, GRID.ravel()), expected)


def test_indexing_and_stacking_variables_gives_variables():
    x = lotcp.Model().booleans((2, 3))
    assert lotcp.stack([x[1], x[0]]).T[1:].indices.tolist() == [[4, 1], [5, 2]]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda x: x * x, "not linear"),
        (lambda x: 0 <= x[0] <= 3, "two constraints"),
        (lambda x: x + float("nan"), "NaN"),
        (lambda x: x / 0, "infinite"),
        (lambda x: x + "a", "must be a number"),
        (lambda x: x @ [1, 2], "do not match"),
        (lambda x: x + [1, 2], "shapes"),  # noqa: RUF005
        (lambda x: x + lotcp.Model().reals(3), "different models"),
        (lambda x: lotcp.stack([x, x[:2]]), "one shape"),
    ],
)
def test_mistakes_are_explained(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake(lotcp.Model().reals(3))
