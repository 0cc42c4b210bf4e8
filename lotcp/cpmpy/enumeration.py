"""Every solution of a flat model, by search on filters that remove none: no presolve, and no dominance rule."""

import math
from collections.abc import Callable

import numpy as np
from cpmpy.exceptions import NotSupportedError

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.branching import Branch, BranchingRule, in_order, split
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.run import Run
from lotcp.engine.search import Search
from lotcp.engine.space import Space
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.spaces import cost_propagators, defining_propagators
from lotcp.propagators.items import derive_all
from lotcp.solving.search.depth_first import advance
from lotcp.solving.verification import broken_rule


class Enumeration:
    """Finds each assignment of `shown` that extends to a solution once, however many ways the rest can go."""

    def __init__(self, flat: FlatModel, shown: Ints, run: Run, on_solution: Callable[[Floats], object]) -> None:
        """Whole numbers only. The objective's bounds in `flat` apply, and `run.halted` stops the search."""
        if not (flat.integer | flat.is_cost)[:-1].all() or np.isinf(flat.highs - flat.lows)[flat.free].any():
            raise NotSupportedError("solveAll needs every variable of the native model to be whole and bounded")
        self._flat, self._run, self._on_solution = flat, run, on_solution
        propagators = defining_propagators(flat, run.options.without)
        if flat.is_cost[flat.rows.variables].any() or flat.highs[-1] < math.inf:
            propagators += cost_propagators(flat, run.options.without)
        self._space = Space(flat.domains(), propagators, run.should_stop)
        self._next_shown, self._next_other = _halving(flat, shown), _halving(flat, np.flatnonzero(flat.integer))
        self._found: Floats | None = None
        self._has_skipped = False

    def explore(self) -> bool:
        """Returns whether the search was exhaustive."""
        if (self._flat.lows > self._flat.highs).any():
            return True
        try:
            self._space.propagate()
        except Conflict:
            return True
        search = Search(self._space, self._next_shown, on_leaf=self._extend)
        while not search.finished and not self._run.should_stop():
            advance(search, self._run, 1000, pause=False)
        return search.finished and not self._has_skipped

    def _extend(self) -> None:
        self._found = None
        if self._next_other(self._space.domains) is None:
            self._check()
        else:
            rest = Search(self._space, self._next_other, on_leaf=self._check)
            rest.advance(lambda: self._found is not None or self._run.should_stop())
            self._has_skipped |= self._found is None and not rest.finished
        if self._found is not None:
            self._on_solution(self._found)

    def _check(self) -> None:
        flat, values = self._flat, self._space.domains.lows.copy()
        derive_all(flat.items, values)
        values[-1] = flat.objective[:-1] @ values[:-1] + flat.offset
        if values[-1] <= flat.highs[-1] and not broken_rule(flat, values):
            self._found = values


def _halving(flat: FlatModel, variables: Ints) -> BranchingRule:
    """Booleans first, as they decide the most; then halve each domain, as a lot may have a great many values."""
    is_wide = flat.highs[variables] - flat.lows[variables] > 1
    next_variable = in_order(variables[np.argsort(is_wide, kind="stable")])

    def rule(domains: Domains) -> Branch | None:
        if (branch := next_variable(domains)) is None:
            return None
        v = branch[0].variable
        return split(v, (domains.lows.item(v) + domains.highs.item(v)) / 2)

    return rule
