"""The changeovers of each period form one walk, from the state that it starts in to the state that it ends in.

The rows of a line keep the flow in balance, but on Booleans they say little of what connects. This filter removes the
states and changeovers that lie on no walk from a possible first state to a possible last one; the first states from
which an entry that is due cannot be reached; and each changeover that would close fixed ones into a tour without the
first state. It is not complete, as that would decide Hamiltonian paths. A period of n states takes O(n^2), and that
again for each entry that is due while its first state is open.
"""

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.jit import inner_kernel, kernel
from lotcp.engine.propagator import Propagator


class LineOrders(Propagator):
    """`state`, `entry` and `change` are as in a `Line`. A changeover that is forbidden has a negative index."""

    def __init__(self, state: Ints, entry: Ints, change: Ints) -> None:
        super().__init__(state, entry, change[change >= 0])
        self._by_period = tuple(np.ascontiguousarray(np.moveaxis(part, -1, 0)) for part in (state, entry, change))

    def propagate(self, domains: Domains) -> object:
        state, entry, change = self._by_period
        is_possible = _filter_periods(state, entry, change, domains.lows, domains.highs)
        domains.commit(self.scope)
        if not is_possible:
            raise Conflict
        return None


@kernel
def _filter_periods(state: Ints, entry: Ints, change: Ints, lo: Floats, hi: Floats) -> bool:
    count = entry.shape[1]
    ahead, behind, stack = np.empty(count, np.bool_), np.empty(count, np.bool_), np.empty(count, np.int64)
    for t in range(len(entry)):
        if not (
            _filter_first_states(state[t], entry[t], change[t], lo, hi, behind, stack)
            and _filter_walks(state[t], state[t + 1], entry[t], change[t], lo, hi, ahead, behind, stack)
            and _filter_tours(state[t], change[t], lo, hi, stack)
        ):
            return False
    return True


@inner_kernel
def _forbid(v: int, lo: Floats, hi: Floats) -> bool:
    if lo[v] > 0:
        return False
    hi[v] = 0.0
    return True


@inner_kernel
def _spread(change: Ints, hi: Floats, is_reached: Bools, stack: Ints, is_forward: bool) -> None:
    """Add the states that open changeovers lead to, or come from."""
    size = 0
    for i in range(len(is_reached)):
        if is_reached[i]:
            stack[size], size = i, size + 1
    while size:
        size -= 1
        i = stack[size]
        for j in range(len(is_reached)):
            v = change[i, j] if is_forward else change[j, i]
            if not is_reached[j] and v >= 0 and hi[v] > 0:
                is_reached[j], stack[size], size = True, j, size + 1


@inner_kernel
def _filter_first_states(
    first: Ints, entry: Ints, change: Ints, lo: Floats, hi: Floats, leads_there: Bools, stack: Ints
) -> bool:
    count = len(first)
    for i in range(count):
        if lo[first[i]] > 0:
            return True
    for due in range(count):
        if lo[entry[due]] > 0:
            for i in range(count):
                leads_there[i] = change[i, due] >= 0 and hi[change[i, due]] > 0
            _spread(change, hi, leads_there, stack, False)
            for i in range(count):
                if not (leads_there[i] or _forbid(first[i], lo, hi)):
                    return False
    return True


@inner_kernel
def _filter_walks(
    first: Ints, last: Ints, entry: Ints, change: Ints, lo: Floats, hi: Floats, ahead: Bools, behind: Bools, stack: Ints
) -> bool:
    count = len(first)
    for i in range(count):
        ahead[i], behind[i] = hi[first[i]] > 0, hi[last[i]] > 0
    _spread(change, hi, ahead, stack, True)
    _spread(change, hi, behind, stack, False)
    for i in range(count):
        if ahead[i] and behind[i]:
            continue
        if not (_forbid(first[i], lo, hi) and _forbid(last[i], lo, hi) and _forbid(entry[i], lo, hi)):
            return False
        for j in range(count):
            for v in (change[i, j], change[j, i]):
                if v >= 0 and not _forbid(v, lo, hi):
                    return False
    return True


@inner_kernel
def _filter_tours(first: Ints, change: Ints, lo: Floats, hi: Floats, following: Ints) -> bool:
    count = len(first)
    for i in range(count):
        following[i] = -1
        for j in range(count):
            if change[i, j] >= 0 and lo[change[i, j]] > 0:
                following[i] = j
    for start in range(count):
        end = following[start] if hi[first[start]] == 0 else -1
        for _ in range(count):
            if end < 0 or hi[first[end]] > 0:
                break
            if change[end, start] >= 0 and not _forbid(change[end, start], lo, hi):
                return False
            end = following[end]
    return True
