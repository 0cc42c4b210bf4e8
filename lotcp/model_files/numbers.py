"""A programme in numbers that every reader of LP and MPS takes for what they are."""

import dataclasses
from collections.abc import Callable

import numpy as np

from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import NEGLIGIBLE, ROUNDOFF
from lotcp.solving.backends.program import Program

SMALLEST = 1e-8
"""HiGHS and SCIP read a coefficient of 1e-9 or less as 0."""

INFINITE = 1e20
"""Readers take this for no limit."""


def with_constant_as_column(program: Program) -> Program:
    """With a last column that is fixed at 1. Gurobi takes a bare number in an LP file's objective for a name."""
    cost, low, high = np.append(program.cost, program.offset), np.append(program.low, 1), np.append(program.high, 1)
    integer = np.append(program.integer, False)
    return dataclasses.replace(program, cost=cost, low=low, high=high, integer=integer, offset=0.0)


def with_readable_costs(program: Program) -> Program:
    """Costs that would be dropped, and would be missed, move to a last row. A last column takes their sum."""
    sizes = np.abs(program.cost)
    tiny = np.flatnonzero((sizes < SMALLEST) & (sizes > 100 * ROUNDOFF * sizes.max(initial=0.0)))
    tiny = tiny[sizes[tiny] * np.maximum(np.abs(program.low), np.abs(program.high))[tiny] > NEGLIGIBLE]
    if not len(tiny):
        return program
    cost = np.append(program.cost, 1.0)
    cost[tiny] = 0.0
    return Program(
        cost,
        np.append(program.low, -np.inf),
        np.append(program.high, np.inf),
        np.append(program.integer, False),
        np.append(program.starts, program.starts[-1] + len(tiny) + 1),
        np.concatenate([program.columns, tiny, [len(sizes)]]),
        np.concatenate([program.coefficients, program.cost[tiny], [-1.0]]),
        np.append(program.row_low, 0.0),
        np.append(program.row_high, 0.0),
        program.offset,
    )


def with_readable_rows(program: Program, name: Callable[[int], str]) -> Program:
    """Each row with a coefficient that would be dropped, and would be missed, is multiplied by a power of ten."""
    count, sizes = len(program.row_low), np.abs(program.coefficients)
    row = np.repeat(np.arange(count), np.diff(program.starts))
    counts = sizes * np.maximum(np.abs(program.low), np.abs(program.high))[program.columns] > NEGLIGIBLE
    least, most = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(least, row[counts], sizes[counts])
    np.maximum.at(most, row, sizes)
    scale, is_tiny = np.ones(count), least < SMALLEST
    scale[is_tiny] = 10 ** np.ceil(-np.log10(least[is_tiny] * most[is_tiny]) / 2)
    for at in np.flatnonzero(least * scale < SMALLEST):
        raise InputError(
            f"{name(int(at))} has coefficients from {least[at]:g} to {most[at]:g}, and solvers would drop the least; "
            "measure its variable in larger units"
        )
    low, high = program.row_low * scale, program.row_high * scale
    for at in np.flatnonzero(((low >= INFINITE) & (low < np.inf)) | ((high <= -INFINITE) & (high > -np.inf))):
        raise InputError(f"{name(int(at))} has a side that solvers would take for infinite")
    return dataclasses.replace(program, coefficients=program.coefficients * scale[row], row_low=low, row_high=high)
