"""One case played out on the engine, with the oracle looking on."""

import itertools
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NoReturn

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.errors import InputError
from lotcp.engine.propagator import Propagator
from lotcp.engine.space import Space
from lotcp.modelling.expressions import Constraint
from lotcp.modelling.model import draft_of, flatten, relaxation_of
from lotcp.modelling.spaces import defining_propagators
from lotcp.testing import oracle
from lotcp.testing.case import Case, Pruning
from lotcp.testing.definition import Definition, Judge
from lotcp.testing.fault import PropagatorFault, nearly_within, surely_within
from lotcp.testing.instance import Instance
from lotcp.testing.names import QUANTITIES, chosen_bounds
from lotcp.testing.near_misses import near_misses
from lotcp.testing.oracle import Bounds, Solutions
from lotcp.testing.search import search_steps

Maker = Callable[[Instance], Propagator | Sequence[Propagator]]
Defines = Literal["lot_sizing", "rows"] | Definition | None

FULL_ASSIGNMENTS = 12
"""How many solutions, and how many non-solutions, of each case are put to a propagator with all variables fixed."""

NEW_CONSTRAINT_ASSIGNMENTS = 48
"""As many for a new constraint, which nothing else enforces."""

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


@dataclass
class Report:
    """What a check has put a propagator through."""

    propagator: str = ""
    cases: int = 0
    periods: int = 0
    """Of the longest case."""
    calls: int = 0
    pruned: int = 0
    failed: int = 0
    backtracks: int = 0
    consistent: int = 0
    """At how many fixed points a claim of consistency was checked."""

    def __str__(self) -> str:
        horizon = f" of up to {self.periods} periods" * bool(self.periods)
        return (
            f"{self.propagator} pruned in {self.pruned:,} and failed in {self.failed:,} of {self.calls:,} calls, "
            f"over {self.cases:,} cases{horizon} with {self.backtracks:,} backtracks"
        ) + f"; it was consistent at {self.consistent:,} fixed points" * bool(self.consistent)


def propagators_of(make: Maker, instance: Instance) -> list[Propagator]:
    made = make(instance)
    propagators = list(made) if isinstance(made, Sequence) else [made]
    if not all(isinstance(each, Propagator) and hasattr(each, "scope") for each in propagators):
        raise InputError(f"expected propagators that have called super().__init__(variables), not {made!r:.60}")
    return propagators


class Trial:
    def __init__(self, make: Maker, case: Case, claims: Claims, report: Report | None = None) -> None:
        self._make, self._case, self._claims, self._report = make, case, claims, report or Report()
        self._played: list[Pruning] = []

    @property
    def case(self) -> Case:
        """As far as it has been played, a search included."""
        return replace(self._case, prunings=[] if self._played == [{}] else self._played, searched=())

    def run(self, rng: random.Random | None = None, steps: int = 0) -> None:
        """After the case's own prunings, search for this many steps."""
        self._prepare()
        if (self._flat.lows <= self._flat.highs).all():
            self._check_relaxations()
            self._path = [Solutions(self._instance, self._solutions)]
            for pruning in self._case.prunings or [{}]:
                self._play(pruning)
            if rng and self._case.searched and len(self._path) > 1:
                self._search(rng, steps)
            self._try_full_assignments()

    def _prepare(self) -> None:
        claims, report = self._claims, self._report
        self._instance = instance = Instance(self._case)
        self._claimed_bounds = chosen_bounds(instance._names, claims.consistent)
        self._flat = flatten(instance.model)
        self._judge = Judge(instance, claims.defines) if callable(claims.defines) else None
        self._solutions, self._non_solutions = self._enumerate()
        # Run alone, a filter cannot know what the items' own rules exclude.
        self._is_judged_alone = bool(self._judge and not claims.with_builtin and self._claimed_bounds.any())
        self._own_solutions = self._judge.own_solutions(self._flat) if self._judge and self._is_judged_alone else None
        self._tested = propagators_of(self._make, instance)
        if draft_of(instance.model).size + 1 != len(self._flat.lows):
            raise InputError("a propagator under test cannot add variables; ask for them with cases(free=...)")
        self._name = report.propagator = " and ".join(dict.fromkeys(each.name for each in self._tested))
        self._is_own = self._judge.is_read.copy() if self._judge else np.zeros(len(instance._names), bool)
        for propagator in self._tested:
            self._is_own[propagator.scope] = True
        self._builtin = defining_propagators(self._flat) if claims.with_builtin else []
        self._alive, self._calls, self._has_backtracked = self._solutions, 0, False
        self._last_calls: dict[int, tuple[Floats, Floats | None]] = {}
        report.cases += 1
        report.periods = max(report.periods, *(len(data.demand) for data in instance.datas), 0)

    def _enumerate(self) -> tuple[Floats, Floats]:
        instance, defines = self._instance, self._claims.defines
        table = oracle.assignments(instance)
        obeys = oracle.obeys_rows(instance, table)
        table, wrong = table[obeys], table[~obeys] if defines == "rows" else table[:0]
        if self._judge:
            obeys = self._judge.holds(table)
            table, wrong = table[obeys], table[~obeys]
        elif defines == "lot_sizing":
            wrong = np.vstack([wrong, *(near_misses(instance, values) for values in _some(table, 2))])
        is_whole = (wrong == np.round(wrong)) | ~self._flat.integer
        return table, wrong[(is_whole & surely_within(wrong, self._flat.lows, self._flat.highs)).all(axis=1)]

    def _check_relaxations(self) -> None:
        known = Solutions(self._instance, self._solutions)
        for propagator in self._tested:
            for rows in relaxation_of(propagator):
                if not isinstance(rows, Constraint) or draft_of(self._instance.model).size + 1 != len(self._flat.lows):
                    raise InputError("a relaxation under test must be linear constraints, and add no variables")
                for row, *at in np.argwhere(~nearly_within(known.value(rows.expression), rows.low, rows.high))[:1]:
                    cut = f"{rows[tuple(at)]!r}\n{self._shown(self._solutions[row])}"
                    self._fail(f"offers a linear relaxation that cuts off a solution: {cut}", propagator)

    def _search(self, rng: random.Random, steps: int) -> None:
        """Below the last pruning, as a user's cases may set up what their claims assume."""
        names, table = self._instance._names, self._solutions
        allowed = chosen_bounds(names, self._case.searched) & self._is_own
        table = np.vstack([table, self._non_solutions]) if self._judge else table
        for step in itertools.islice(search_steps(rng, names, allowed, table, lambda: self._space.domains), steps):
            self._play(step)

    def _play(self, pruning: Pruning) -> None:
        path = self._path
        self._played.append(pruning)
        if len(path) == 1:
            self._space = Space(self._flat.domains(), self._builtin + self._tested, watcher=self._watch)
        domains = self._space.domains
        if not isinstance(pruning, str):
            domains.trail.push()
            path.append(path[-1].within(pruning))
            self._alive = path[-1]._table
            if self._survives(self._space, pruning):
                self._check_leaf(domains)
                self._check_consistency(domains)
                return
        elif pruning != "undo":
            raise InputError(f"a pruning is a dict of bounds or 'undo', not {pruning!r}")
        del path[max(len(path) - 1, 1) :]
        domains.trail.pop_to(len(path) - 1)
        domains.woken, self._has_backtracked = 0, True
        self._report.backtracks += 1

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
        before, counts = np.array([domains.lows, domains.highs]), propagator in self._tested
        self._report.calls += counts
        self._last_calls[id(propagator)] = before, None
        try:
            outcome = propagator.propagate(domains)
        except Conflict:
            self._report.failed += counts
            if len(self._alive):
                self._fail(f"raises Conflict, though there is a solution\n{self._shown(self._alive[0])}", propagator)
            raise
        lows, highs = domains.lows, domains.highs
        self._last_calls[id(propagator)] = before, np.array([lows, highs])
        for v in np.flatnonzero(~((before[0] <= lows) & (lows <= highs) & (highs <= before[1]))):
            self._fail(f"widens or empties a domain: it {self._change(v, before, domains)}", propagator)
        changed = np.flatnonzero((before[0] != lows) | (before[1] != highs))
        self._report.pruned += counts and bool(len(changed))
        for row, at in np.argwhere(~nearly_within(self._alive[:, changed], lows[changed], highs[changed]))[:1]:
            change = self._change(changed[at], before, domains)
            self._fail(f"removes a solution: it {change}\n{self._shown(self._alive[row])}", propagator)
        return outcome

    def _check_leaf(self, domains: Domains) -> None:
        own = self._is_own
        if self._judge and (domains.lows == domains.highs)[own].all():
            for values in self._non_solutions[(self._non_solutions[:, own] == domains.lows[own]).all(axis=1)][:1]:
                self._fail(f"accepts a full assignment that is no solution\n{self._shown(values)}")

    def _check_consistency(self, domains: Domains) -> None:
        bounds, claimed, alive = np.array([domains.lows, domains.highs]), self._claimed_bounds, self._alive
        if self._judge and self._own_solutions is not None:
            read, alive = self._judge.is_read, self._own_solutions
            alive, claimed = alive[surely_within(alive[:, read], *bounds[:, read]).all(axis=1)], claimed & read
        elif self._is_judged_alone or not claimed.any() or not oracle.reaches_all_plans(self._instance, domains):
            return
        self._report.consistent += 1
        if not len(alive):
            self._fail("is not consistent: no solution is left, but it raises no Conflict")
        reached = np.array([alive.min(axis=0), alive.max(axis=0)])
        for side, v in np.argwhere(claimed & ~nearly_within(reached, bounds, bounds)):
            name, extreme = self._instance._names[v], ("least", "greatest")[side]
            self._fail(
                f"is not consistent: it leaves {name} in {_span(bounds[:, v])}, "
                f"but its {extreme} value in a solution is {reached[side, v]:.12g}"
            )

    def _try_full_assignments(self) -> None:
        tables, count = [self._solutions, self._non_solutions], FULL_ASSIGNMENTS if self._claims.defines else 2
        if self._judge:
            tables, count = _borderline(self._solutions, self._non_solutions, self._is_own), NEW_CONSTRAINT_ASSIGNMENTS
        self._has_backtracked = True
        for table, is_solution in zip(tables, (True, False), strict=True):
            for values in _some(table, count):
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
        if self._has_backtracked and self._keeps_state():
            what += (
                "\nThis needs backtracking: a new propagator does otherwise on the same bounds, "
                "so this one has kept something from an earlier branch."
            )
        elif self._claims.defines is None and what.startswith(("removes", "raises")):
            what += "\nIf it enforces a rule of its own, say which with `defines`."
        raise PropagatorFault(f"{name} {what}", name, self.case) from None

    def _keeps_state(self) -> bool:
        for used, new in zip(self._tested, propagators_of(self._make, self._instance), strict=False):
            if id(used) in self._last_calls:
                before, after = self._last_calls[id(used)]
                domains = Domains(before[0], before[1], self._flat.integer, self._flat.noise)
                try:
                    new.propagate(domains)
                except Conflict:
                    if after is not None:
                        return True
                else:
                    if after is None or not np.allclose(after, [domains.lows, domains.highs]):
                        return True
        return False


def _borderline(solutions: Floats, others: Floats, is_own: Bools) -> list[Floats]:
    """Of each table, the rows that differ in these variables; and of many, those nearest to the other table."""
    tables = [
        table[np.sort(np.unique(table[:, is_own], axis=0, return_index=True)[1])] for table in (solutions, others)
    ]
    tables = [_some(table, 20 * NEW_CONSTRAINT_ASSIGNMENTS) for table in tables]
    if not all(map(len, tables)) or max(map(len, tables)) <= NEW_CONSTRAINT_ASSIGNMENTS:
        return tables
    apart = sum(tables[0][:, v, None] != tables[1][:, v] for v in np.flatnonzero(is_own)) + np.zeros((1, 1))
    nearest = apart.min(axis=1), apart.min(axis=0)
    return [table[each == each.min()] for table, each in zip(tables, nearest, strict=True)]


def _some(table: Floats, count: int) -> Floats:
    """The cheapest row and others at random, the same ones every time."""
    if len(table) <= count:
        return table
    return table[np.append(0, 1 + np.random.default_rng(len(table)).choice(len(table) - 1, count - 1, replace=False))]


def _span(values: Iterable[float]) -> str:
    return f"[{', '.join(f'{value + 0.0:.12g}' for value in values)}]"
