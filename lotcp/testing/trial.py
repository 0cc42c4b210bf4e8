"""One case played out on the engine, with the oracle looking on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NoReturn

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.errors import InputError
from lotcp.engine.propagator import Propagator
from lotcp.engine.space import Space
from lotcp.modelling.model import draft_of, flatten
from lotcp.modelling.spaces import defining_propagators
from lotcp.testing import oracle
from lotcp.testing.case import Case
from lotcp.testing.fault import PropagatorFault, nearly_within, surely_within
from lotcp.testing.instance import Instance
from lotcp.testing.names import QUANTITIES, chosen_bounds
from lotcp.testing.near_misses import near_misses
from lotcp.testing.oracle import Bounds, Definition, Solutions

Maker = Callable[[Instance], Propagator | Sequence[Propagator]]
Defines = Literal["lot_sizing", "rows"] | Definition | None

FULL_ASSIGNMENTS = 12
"""How many solutions, and how many non-solutions, of each case are put to a propagator with all variables fixed."""

MOST_CALLS = 20_000


@dataclass(frozen=True)
class Claims:
    defines: Defines
    consistent: Iterable[str]
    idempotent: bool
    with_builtin: bool

    def __post_init__(self) -> None:
        if not (callable(self.defines) or self.defines in (None, "lot_sizing", "rows")):
            raise InputError(f"defines must be 'lot_sizing', 'rows' or a function, not {self.defines!r}")


class Trial:
    def __init__(self, make: Maker, case: Case, claims: Claims) -> None:
        self._instance, self._claims = Instance(case), claims
        self._claimed_bounds = chosen_bounds(self._instance._names, claims.consistent)
        self._flat = flatten(self._instance.model)
        self._solutions, self._non_solutions = self._enumerate()
        made = make(self._instance)
        self._tested = list(made) if isinstance(made, Sequence) else [made]
        if not all(isinstance(each, Propagator) and hasattr(each, "scope") for each in self._tested):
            raise InputError(f"expected propagators that have called super().__init__(variables), not {made!r:.60}")
        if draft_of(self._instance.model).size + 1 != len(self._flat.lows):
            raise InputError("a propagator under test cannot add variables; ask for them with cases(free=...)")
        self._name = " and ".join(each.name for each in self._tested)
        self._builtin = defining_propagators(self._flat) if claims.with_builtin else []
        self._alive, self._calls = self._solutions, 0

    def run(self) -> None:
        if (self._flat.lows <= self._flat.highs).all():
            self._follow_prunings()
            self._try_full_assignments()

    def _enumerate(self) -> tuple[Floats, Floats]:
        instance, defines = self._instance, self._claims.defines
        table = oracle.assignments(instance)
        obeys = oracle.obeys_rows(instance, table)
        table, wrong = table[obeys], table[~obeys] if defines == "rows" else table[:0]
        if callable(defines):
            obeys = oracle.obeys_definition(instance, defines, table)
            table, wrong = table[obeys], table[~obeys]
        elif defines == "lot_sizing":
            wrong = np.vstack([wrong, *(near_misses(instance, values) for values in _some(table, 2))])
        is_whole = (wrong == np.round(wrong)) | ~self._flat.integer
        return table, wrong[(is_whole & surely_within(wrong, self._flat.lows, self._flat.highs)).all(axis=1)]

    def _follow_prunings(self) -> None:
        path = [Solutions(self._instance, self._solutions)]
        for pruning in self._instance.case.prunings or [{}]:
            if len(path) == 1:
                space = Space(self._flat.domains(), self._builtin + self._tested, watcher=self._watch)
            if not isinstance(pruning, str):
                space.domains.trail.push()
                path.append(path[-1].within(pruning))
                self._alive = path[-1]._table
                if self._survives(space, pruning):
                    self._check_consistency(space.domains)
                    continue
            elif pruning != "undo":
                raise InputError(f"a pruning is a dict of bounds or 'undo', not {pruning!r}")
            del path[max(len(path) - 1, 1) :]
            space.domains.trail.pop_to(len(path) - 1)
            space.domains.woken = 0

    def _survives(self, space: Space, bounds: Bounds) -> bool:
        self._calls = 0
        try:
            for name, ends in bounds.items():
                space.domains.tighten(self._instance._place(name), *oracle.interval(ends))
            space.propagate()
        except Conflict:
            if len(self._alive):
                self._fail(f"left bounds that just miss a solution\n{self._shown(self._alive[0])}")
            return False
        return True

    def _watch(self, propagator: Propagator, domains: Domains) -> object:
        self._calls += 1
        if self._calls > MOST_CALLS:
            self._fail(f"reaches no fixed point in {MOST_CALLS} calls")
        outcome = self._call(propagator, domains)
        if self._claims.idempotent and propagator in self._tested:
            once = np.array([domains.lows, domains.highs])
            try:
                self._call(propagator, domains)
            except Conflict:
                self._fail("is not idempotent: a second call raises Conflict", propagator)
            for v in np.flatnonzero(~np.isclose(once, [domains.lows, domains.highs], 1e-10, 1e-6).all(axis=0)):
                self._fail(f"is not idempotent: a second call {self._change(v, once, domains)}", propagator)
        return outcome

    def _call(self, propagator: Propagator, domains: Domains) -> object:
        before = np.array([domains.lows, domains.highs])
        try:
            outcome = propagator.propagate(domains)
        except Conflict:
            if len(self._alive):
                self._fail(f"raises Conflict, though there is a solution\n{self._shown(self._alive[0])}", propagator)
            raise
        lows, highs = domains.lows, domains.highs
        for v in np.flatnonzero(~((before[0] <= lows) & (lows <= highs) & (highs <= before[1]))):
            self._fail(f"widens or empties a domain: it {self._change(v, before, domains)}", propagator)
        changed = np.flatnonzero((before[0] != lows) | (before[1] != highs))
        for row, at in np.argwhere(~nearly_within(self._alive[:, changed], lows[changed], highs[changed]))[:1]:
            change = self._change(changed[at], before, domains)
            self._fail(f"removes a solution: it {change}\n{self._shown(self._alive[row])}", propagator)
        return outcome

    def _check_consistency(self, domains: Domains) -> None:
        if not self._claimed_bounds.any() or not oracle.reaches_all_plans(self._instance, domains):
            return
        if not len(self._alive):
            self._fail("is not consistent: no solution is left, but it raises no Conflict")
        bounds = np.array([domains.lows, domains.highs])
        reached = np.array([self._alive.min(axis=0), self._alive.max(axis=0)])
        for side, v in np.argwhere(self._claimed_bounds & ~nearly_within(reached, bounds, bounds)):
            name, extreme = self._instance._names[v], ("least", "greatest")[side]
            self._fail(
                f"is not consistent: it leaves {name} in {_span(bounds[:, v])}, "
                f"but its {extreme} value in a solution is {reached[side, v]:.12g}"
            )

    def _try_full_assignments(self) -> None:
        for table, is_solution in ((self._solutions, True), (self._non_solutions, False)):
            for values in _some(table, FULL_ASSIGNMENTS if self._claims.defines else 2):
                self._alive = values[None][: int(is_solution)]
                domains = Domains(values, values, self._flat.integer)
                try:
                    for propagator in self._tested:
                        self._call(propagator, domains)
                except Conflict:
                    continue
                if not is_solution:
                    self._fail(f"accepts a full assignment that is no solution\n{self._shown(values)}")

    def _change(self, v: int | np.integer, before: Floats, domains: Domains) -> str:
        after = (domains.lows[v], domains.highs[v])
        return f"takes {self._instance._names[v]} from {_span(before[:, v])} to {_span(after)}"

    def _shown(self, values: Floats) -> str:
        lines = []
        draft = draft_of(self._instance.model)
        for position, item in enumerate(draft.items):
            parts = [f"{kind} {_span(values[getattr(item, kind).indices])}" for kind in QUANTITIES]
            if further := [v for home in draft.homes if home.item == position for v in home.variables]:
                parts.append(f"free {_span(values[further])}")
            costs = values[item.production_cost.indices : item.cost.indices]
            lines.append(f"  {item.name}: {', '.join(parts)}, cost {values[item.cost.indices]:.12g} of {_span(costs)}")
        if self._instance.free.size:
            lines.append(f"  free {_span(values[self._instance.free.indices])}")
        return "\n".join(lines)

    def _fail(self, what: str, propagator: Propagator | None = None) -> NoReturn:
        name = propagator.name if propagator else self._name
        raise PropagatorFault(f"{name} {what}", name, self._instance.case) from None


def _some(table: Floats, count: int) -> Floats:
    """The cheapest row and others at random, the same ones every time."""
    if len(table) <= count:
        return table
    return table[np.append(0, 1 + np.random.default_rng(len(table)).choice(len(table) - 1, count - 1, replace=False))]


def _span(values: Iterable[float]) -> str:
    return f"[{', '.join(f'{value + 0.0:.12g}' for value in values)}]"
