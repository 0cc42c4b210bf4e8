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
from lotcp.engine.tolerances import NEGLIGIBLE, ROUNDOFF
from lotcp.propagators.narrowing import FAILED, MOVING, STILL, at_least, at_most
from lotcp.propagators.rows import ALWAYS, Rows, row_of_entries


class Agenda(NamedTuple):
    """A row that is not due is at its fixed point under the bounds that were last seen."""

    starts: Ints
    rows: Ints
    """These two give each variable's rows."""
    seen: Floats
    """By variable: its low and its high."""
    is_due: Bools


class Linear(Propagator):
    priority = 1

    def __init__(self, rows: Rows) -> None:
        conditional = np.flatnonzero(rows.condition != ALWAYS)
        variables, row = np.append(rows.variables, rows.condition[conditional]), row_of_entries(rows)
        super().__init__(variables)
        size, order = variables.max(initial=-1) + 1, np.argsort(variables, kind="stable")
        columns = np.searchsorted(variables[order], np.arange(size + 1)), np.append(row, conditional)[order]
        self.rows, self._agenda = rows, Agenda(*columns, np.full((size, 2), np.nan), np.ones(len(rows.low), bool))

    def propagate(self, domains: Domains) -> object:
        outcome = _filter_until_still(self.rows, self._agenda, self.scope, domains.lows, domains.highs, domains.integer)
        domains.commit(self.scope)
        if outcome == FAILED:
            raise Conflict
        return SETTLED if outcome == STILL else None


@inner_kernel
def _notice(agenda: Agenda, v: int, lo: Floats, hi: Floats) -> bool:
    if agenda.seen[v, 0] == lo[v] and agenda.seen[v, 1] == hi[v]:
        return False
    agenda.seen[v, 0], agenda.seen[v, 1] = lo[v], hi[v]
    for entry in range(agenda.starts[v], agenda.starts[v + 1]):
        agenda.is_due[agenda.rows[entry]] = True
    return True


@brief_kernel
def _filter_until_still(rows: Rows, agenda: Agenda, scope: Ints, lo: Floats, hi: Floats, integer: Bools) -> int:
    for v in scope:
        _notice(agenda, v, lo, hi)
    for _ in range(2):
        has_moved = False
        for row in range(len(rows.low)):
            if agenda.is_due[row]:
                if not _filter_row(rows, row, lo, hi, integer):
                    return FAILED
                agenda.is_due[row] = False
                for entry in range(rows.starts[row], rows.starts[row + 1]):
                    has_moved |= _notice(agenda, rows.variables[entry], lo, hi)
                has_moved |= rows.condition[row] != ALWAYS and _notice(agenda, rows.condition[row], lo, hi)
        if not has_moved:
            return STILL
    return MOVING


@inner_kernel
def _filter_row(rows: Rows, row: int, lo: Floats, hi: Floats, integer: Bools) -> bool:
    flag, trigger = rows.condition[row], rows.trigger[row]
    if flag != ALWAYS and not lo[flag] <= trigger <= hi[flag]:
        return True
    enforce = flag == ALWAYS or lo[flag] == hi[flag]
    for side in range(2):
        sign, limit = (-1.0, -rows.low[row]) if side else (1.0, rows.high[row])
        if limit < math.inf and not _at_most_limit(rows, row, sign, limit, enforce, lo, hi, integer):
            if not enforce:
                lo[flag] = hi[flag] = 1 - trigger
            return not enforce
    return True


@inner_kernel
def _at_most_limit(
    rows: Rows, row: int, sign: float, limit: float, enforce: bool, lo: Floats, hi: Floats, integer: Bools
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
    eps = NEGLIGIBLE + 100 * ROUNDOFF * size
    slack = limit - least
    if not unbounded and slack < -eps:
        return False
    if not enforce or unbounded > 1 or widest <= slack:
        return True
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        v, a = rows.variables[entry], sign * rows.coefficients[entry]
        end = lo[v] if a > 0 else hi[v]
        if unbounded and abs(end) < math.inf:
            continue
        value = (0.0 if unbounded else end) + slack / a
        if not (
            at_most(lo, hi, integer, v, value, eps / a) if a > 0 else at_least(lo, hi, integer, v, value, -eps / a)
        ):
            return False
    return True
