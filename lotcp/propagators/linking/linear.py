"""Linear constraints, each optionally implied by a Boolean.

Each inequality is kept bound consistent on its own, in time linear in its length. An implication whose row cannot
hold fixes its Boolean the other way.
"""

import math

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.jit import brief_kernel, inner_kernel
from lotcp.engine.propagator import SETTLED, Propagator
from lotcp.engine.tolerances import NEGLIGIBLE, ROUNDOFF
from lotcp.propagators.narrowing import FAILED, MOVING, STILL, at_least, at_most, extent
from lotcp.propagators.rows import ALWAYS, Rows


class Linear(Propagator):
    priority = 1

    def __init__(self, rows: Rows) -> None:
        super().__init__(rows.variables, rows.condition[rows.condition != ALWAYS])
        self.rows = rows

    def propagate(self, domains: Domains) -> object:
        outcome = _filter_until_still(self.rows, domains.lows, domains.highs, domains.integer)
        domains.commit(self.scope)
        if outcome == FAILED:
            raise Conflict
        return SETTLED if outcome == STILL else None


@brief_kernel
def _filter_until_still(rows: Rows, lo: Floats, hi: Floats, integer: Bools) -> int:
    before = extent(lo, hi, 0, len(lo))
    for _ in range(2):
        if not _filter_rows(rows, lo, hi, integer):
            return FAILED
        after = extent(lo, hi, 0, len(lo))
        if after == before:
            return STILL
        before = after
    return MOVING


@inner_kernel
def _filter_rows(rows: Rows, lo: Floats, hi: Floats, integer: Bools) -> bool:
    for row in range(len(rows.low)):
        flag, trigger = rows.condition[row], rows.trigger[row]
        if flag != ALWAYS and not lo[flag] <= trigger <= hi[flag]:
            continue
        enforce = flag == ALWAYS or lo[flag] == hi[flag]
        for side in range(2):
            sign, limit = (-1.0, -rows.low[row]) if side else (1.0, rows.high[row])
            if limit < math.inf and not _at_most_limit(rows, row, sign, limit, enforce, lo, hi, integer):
                if enforce:
                    return False
                lo[flag] = hi[flag] = 1 - trigger
                break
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
