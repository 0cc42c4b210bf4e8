"""Geometric scaling of a matrix, as the simplex method's tolerances are absolute."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints

PASSES = 3


def scales(rows: Ints, columns: Ints, sizes: Floats, m: int, n: int) -> tuple[Floats, Floats]:
    """Powers of two for the rows and the columns that bring the entries near 1."""
    logs, by_row, by_column = np.log2(sizes), np.zeros(m), np.zeros(n)
    for _ in range(PASSES):
        by_row = -np.bincount(rows, logs + by_column[columns], m) / np.maximum(np.bincount(rows, minlength=m), 1)
        by_column = -np.bincount(columns, logs + by_row[rows], n) / np.maximum(np.bincount(columns, minlength=n), 1)
    return 2.0 ** np.round(by_row), 2.0 ** np.round(by_column)
