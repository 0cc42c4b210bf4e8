"""Linear constraints, each optionally implied by a Boolean.

Each inequality is kept bound consistent on its own, in time linear in its length. An implication whose row cannot
hold fixes its Boolean the other way. Only rows in which a bound has moved are looked at.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.jit import brief_kernel, inner_kernel
from lotcp.engine.propagator import SETTLED, Propagator
from lotcp.engine.sparse import by_column
from lotcp.engine.tolerances import NEGLIGIBLE, ROUNDOFF
from lotcp.propagators.narrowing import FAILED, MOVING, STILL, at_least, at_most
from lotcp.propagators.rows import ALWAYS, Rows, row_of_entries, row_sums


class Agenda(NamedTuple):
    """A row that is not due is at its fixed point under the bounds that were last seen."""

    starts: Ints
    rows: Ints
    """These two give each variable's rows."""
    seen: Floats
    """By variable: its low and its high."""
    is_due: Bools
    noise: Floats
    """By row: the rounding error that its variables bring with them."""


class Linear(Propagator):
    priority = 1

    def __init__(self, rows: Rows, noise: Floats | None = None) -> None:
        conditional = np.flatnonzero(rows.condition != ALWAYS)
        variables, row = np.append(rows.variables, rows.condition[conditional]), row_of_entries(rows)
        super().__init__(np.flatnonzero(np.bincount(variables)))
        size = variables.max(initial=-1) + 1
        starts, order = by_column(variables, size)
        columns = starts, np.append(row, conditional)[order]
        errors = np.abs(rows.coefficients) * (0.0 if noise is None else noise[rows.variables])
        self.rows, is_due = rows, np.ones(len(rows.low), bool)
        self._agenda = Agenda(*columns, np.full((size, 2), np.nan), is_due, row_sums(rows, errors))

    def propagate(self, domains: Domains) -> object:
        outcome = _filter_until_still(self.rows, self._agenda, self.scope, domains.lows, domains.highs, domains.integer)
        domains.commit(self.scope)
        if outcome == FAILED:
            raise Conflict
        return SETTLED if outcome == STILL else None


@inner_kernel
def _notice(agenda: Agenda, v: int, lo: Floats, hi: Floats) -> None:
    if agenda.seen[v, 0] != lo[v] or agenda.seen[v, 1] != hi[v]:
        agenda.seen[v, 0], agenda.seen[v, 1] = lo[v], hi[v]
        for entry in range(agenda.starts[v], agenda.starts[v + 1]):
            agenda.is_due[agenda.rows[entry]] = True


@brief_kernel
def _filter_until_still(rows: Rows, agenda: Agenda, scope: Ints, lo: Floats, hi: Floats, integer: Bools) -> int:
    seen, is_due = agenda.seen, agenda.is_due
    for v in scope:
        if seen[v, 0] != lo[v] or seen[v, 1] != hi[v]:
            _notice(agenda, v, lo, hi)
    for _ in range(2):
        for row in range(len(is_due)):
            if is_due[row]:
                is_due[row] = False
                if not _filter_row(rows, agenda, row, lo, hi, integer):
                    is_due[row] = True
                    return FAILED
    for row in range(len(is_due)):
        if is_due[row]:
            return MOVING
    return STILL


@inner_kernel
def _filter_row(rows: Rows, agenda: Agenda, row: int, lo: Floats, hi: Floats, integer: Bools) -> bool:
    flag, trigger = rows.condition[row], rows.trigger[row]
    if flag != ALWAYS and not lo[flag] <= trigger <= hi[flag]:
        return True
    enforce = flag == ALWAYS or lo[flag] == hi[flag]
    for side in range(2):
        sign, limit = (-1.0, -rows.low[row]) if side else (1.0, rows.high[row])
        if limit < math.inf and not _at_most_limit(rows, agenda, row, sign, limit, enforce, lo, hi, integer):
            if not enforce:
                lo[flag] = hi[flag] = 1 - trigger
                _notice(agenda, flag, lo, hi)
            return not enforce
    return True


@inner_kernel
def _at_most_limit(
    rows: Rows,
    agenda: Agenda,
    row: int,
    sign: float,
    limit: float,
    enforce: bool,
    lo: Floats,
    hi: Floats,
    integer: Bools,
) -> bool:
    least, size, unbounded, widest = 0.0, abs(limit), 0, 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        v, a = rows.variables[entry], sign * rows.coefficients[entry]
        term = a * (lo[v] if a > 0 else hi[v])
        widest = max(widest, abs(a) * (hi[v] - lo[v]))
        if term == -math.inf:
            unbounded += 1
        else:
            least += term
            size += abs(term)
    eps = NEGLIGIBLE + 100 * ROUNDOFF * size + agenda.noise[row]
    slack = limit - least
    if not unbounded and slack < -eps:
        return False
    if not enforce or unbounded > 1 or widest <= slack:
        return True
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        v, a = rows.variables[entry], sign * rows.coefficients[entry]
        end = lo[v] if a > 0 else hi[v]
        if abs(end) < math.inf if unbounded else abs(a) * (hi[v] - lo[v]) <= slack:
            continue
        if not unbounded and abs(a * end) > size / 2:
            # A far bound that is added and taken away again leaves its rounding error in the new one for good.
            value = (limit - _least_of_others(rows, row, entry, sign, lo, hi)) / a
        else:
            value = (0.0 if unbounded else end) + slack / a
        if not (
            at_most(lo, hi, integer, v, value, eps / a) if a > 0 else at_least(lo, hi, integer, v, value, -eps / a)
        ):
            return False
        _notice(agenda, v, lo, hi)
    return True


@inner_kernel
def _least_of_others(rows: Rows, row: int, left_out: int, sign: float, lo: Floats, hi: Floats) -> float:
    least = 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        if entry != left_out:
            v, a = rows.variables[entry], sign * rows.coefficients[entry]
            least += a * (lo[v] if a > 0 else hi[v])
    return least
