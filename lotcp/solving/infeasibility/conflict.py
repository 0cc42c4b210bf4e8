"""A deletion filter (Chinneck and Dravnieks) that drops rules by halves: whole arrays, then periods, then single rules.

A rule goes only if the solver proves that the rest still conflict, so the set is a true conflict whenever time ends.
"""

import math
from collections import deque

import numpy as np

from lotcp.engine.arrays import Bools, Ints
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.draft import Draft
from lotcp.modelling.expressions import as_expression
from lotcp.modelling.flattening import items_in_bills
from lotcp.modelling.text.printing import figure
from lotcp.propagators.rows import row_of_entries, rows_from_entries, take_rows
from lotcp.solving.infeasibility.rules import rules_of
from lotcp.solving.infeasibility.trials import Prover, attempt, by_propagation, by_relaxation, by_search

MOST_SECONDS = 5.0
MOST_FAILURES = 14
"""In a row, to drop several rules at once. Such a conflict is too large to be listed rule by rule anyway."""
MOST_SEARCHED = 200
"""A conflict among more rules is measured by its relaxation, if that has it too."""
MOST_LISTED = 8


def why_infeasible(draft: Draft, run: Run) -> str | None:
    """For a model that has been proved infeasible. Keeps within the run's time limit."""
    if run.interrupted or run.remaining() <= 0:
        return None
    search = _ConflictSearch(draft, run)
    search.shrink()
    return search.reason()


class _ConflictSearch:
    def __init__(self, draft: Draft, run: Run) -> None:
        self._draft, self._run, self._rules = draft, run, rules_of(draft)
        self._engine = "cp" if run.options.engine in ("cp", "paper") else "mip"
        seconds = max(min(MOST_SECONDS, run.remaining()), 0.0)
        self._clock = Run(Options(time_limit=seconds, threads=1), judge=float)
        self._slice = seconds / 5
        """The most that one trial may take. The last slice is kept for measuring the conflict."""
        sizes = [len(rules.periods) for rules in self._rules]
        self._array = np.repeat(np.arange(len(sizes)), sizes)
        self._ends = np.cumsum(sizes, dtype=np.int64)
        self._kept = np.ones(len(self._array), bool)
        self._is_least = True

    def shrink(self) -> None:
        """The quick provers do what they can first, as a search takes long to show that the rest has a plan."""
        periods = np.concatenate([np.empty(0, np.int64), *(rules.periods for rules in self._rules)])
        for prover in (by_propagation, by_relaxation, by_search):
            if prover is not by_search and self._attempt(self._with_only(self._kept), prover).bound < math.inf:
                continue
            count = 0
            for keys in (self._array, periods * len(self._rules) + self._array, np.arange(len(periods))):
                units = np.unique(keys[self._kept])
                if len(units) > count:
                    self._is_least = self._filter(keys, units, prover)
                count = len(np.unique(keys[self._kept]))
            if self._kept.sum() > MOST_SEARCHED and prover is by_relaxation:
                return

    def _filter(self, keys: Ints, units: Ints, prover: Prover) -> bool:
        """Later units go first, which leaves the earliest conflict. Returns whether each that stays is needed."""
        waiting, is_least, failures = deque(_halves(units)), True, 0
        while waiting and not self._run.interrupted and self._clock.remaining() > self._slice:
            chunk = waiting.popleft()
            kept = self._kept & ~np.isin(keys, chunk)
            trial = self._attempt(self._with_only(kept), prover)
            if trial.bound == math.inf:
                self._kept, failures = kept, 0
            elif len(chunk) == 1:
                is_least &= trial.plan is not None
            elif (failures := failures + 1) > MOST_FAILURES:
                return False
            else:
                waiting += _halves(chunk)
        return is_least and not waiting

    def _with_only(self, kept: Bools) -> Draft:
        trial = self._draft.copy()
        # Without its components it has no bill of materials, which would restate rules that are gone.
        trial.items, trial.rules, trial.added_costs, trial.objective, trial.sign = [], [], [], as_expression(0.0), 1.0
        for rules, own in zip(self._rules, np.split(kept, self._ends[:-1]), strict=False):
            if not own.all():
                rules.drop(trial, ~own)
        return trial

    def _attempt(self, trial: Draft, prover: Prover, may_use_all: bool = False) -> Run:
        left = self._clock.remaining() - (0.0 if may_use_all else self._slice)
        return attempt(trial, prover, self._engine, min(self._slice, left))

    def reason(self) -> str | None:
        parts = [(at, np.flatnonzero(own)) for at, own in enumerate(np.split(self._kept, self._ends[:-1])) if own.any()]
        if not parts:
            return None
        texts = [self._rules[at].describe(chosen) for at, chosen in parts[:MOST_LISTED]]
        texts += [f"and {len(parts) - MOST_LISTED:,} more"] * (len(parts) > MOST_LISTED)
        opening = "this cannot hold" if self._kept.sum() == 1 else "these cannot all hold"
        if items_in_bills(self._draft).any():
            opening = f"with demand met through the bill of materials, {opening}"
        measurable = [part for part in parts if self._rules[part[0]].rows is not None]
        amount = next(filter(None, (self._amount(*part) for part in measurable[:3])), "")
        return f"{opening}: {'; '.join(texts)}{amount}" + ". Fewer of them may conflict too" * (not self._is_least)

    def _amount(self, array: int, chosen: Ints) -> str:
        """The least by which one array's rules must be broken for the rest of the conflict to hold."""
        rules, is_eased = self._rules[array], self._array == array
        if rules.rows is None or self._run.interrupted:
            return ""
        trial, rows = self._with_only(self._kept & ~is_eased), take_rows(rules.rows, self._kept[is_eased])
        count = len(rows.low)
        slack = trial.variables((2, count))
        trial.objective = slack.sum()
        entries = (
            np.concatenate([row_of_entries(rows), np.tile(np.arange(count), 2)]),
            np.append(rows.variables, slack.indices),
            np.append(rows.coefficients, np.repeat([1.0, -1.0], count)),
        )
        trial.rows.append(rows_from_entries(*entries, rows.low, rows.high, rows.condition, rows.trigger))
        run = self._attempt(trial, by_relaxation, may_use_all=True) if self._kept.sum() > MOST_SEARCHED else None
        if run is None or run.bound <= FEASIBILITY:
            run = self._attempt(trial, by_search, may_use_all=True)
        if not FEASIBILITY < run.bound < math.inf:
            return ""
        least = float(f"{run.cost if run.settled else run.bound:.6g}")
        amount = f"{'at least ' * (not run.settled)}{figure(least)}{' in all' * (count > 1)}"
        return f". To end this conflict, {rules.name(chosen)} would have to give way by {amount}"


def _halves(units: Ints) -> list[Ints]:
    return [half for half in (units[len(units) // 2 :], units[: len(units) // 2]) if len(half)]
