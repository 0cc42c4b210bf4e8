"""lotcp as a CPMpy solver."""

import importlib.metadata
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from cpmpy.expressions.globalconstraints import DirectConstraint
from cpmpy.expressions.globalfunctions import FloatSum
from cpmpy.expressions.utils import flatlist
from cpmpy.expressions.variables import _NumVarImpl
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.solvers.utils import SolverLookup
from cpmpy.transformations.get_variables import get_variables

from lotcp.cpmpy.constraint import NAME
from lotcp.cpmpy.enumeration import Enumeration
from lotcp.cpmpy.linearise import Subexpressions, linear_constraints, linear_objective
from lotcp.cpmpy.runs import is_proved, new_run
from lotcp.cpmpy.translation import CONSTANT, Form, Translation, evaluate
from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.errors import InputError
from lotcp.engine.run import Run
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.model import Model
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.model import flatten
from lotcp.solving.flat_solve import solve_flat


class CPM_lotcp(SolverInterface):
    """Keeps each top-level LotSizing whole, and linearises the rest. Every solve starts afresh."""

    supported_global_constraints = frozenset({NAME})

    def __init__(self, cpm_model: Any = None, subsolver: str | None = None) -> None:
        if subsolver is not None:
            raise InputError(f"lotcp has no subsolver {subsolver!r}; choose an engine with solve(engine=...)")
        self._translation = Translation()
        # Posting waits until the model is needed, so that items get their variables first whatever the order.
        self._waiting: list[Any] = []
        self._subexpressions = Subexpressions()
        self._hints: list[tuple[Any, Any]] = []
        self._linear_objective: list[tuple[float, Any]] = []
        self._reported: list[tuple[Any, Form]] = []
        self._sign = 1.0
        self.objective_: Any = None
        super().__init__(name="lotcp", cpm_model=cpm_model)

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str | None:
        try:
            return importlib.metadata.version("lotcp")
        except importlib.metadata.PackageNotFoundError:
            return None

    @property
    def native_model(self) -> Model:
        """The `lotcp.Model`, to which propagators may be added. Its items are in the order they were added."""
        self._post_waiting()
        return self._translation.model

    def solver_var(self, cpm_var: Any) -> Any:
        if not isinstance(cpm_var, _NumVarImpl):
            return cpm_var
        if cpm_var.name not in self._varmap:
            self._post_waiting()
            self._varmap[cpm_var.name] = self._translation.expression(self._translation.form(cpm_var))
        return self._varmap[cpm_var.name]

    def transform(self, cpm_expr: Any) -> list[Any]:
        return linear_constraints(cpm_expr, self._subexpressions)

    def add(self, cpm_expr: Any) -> "CPM_lotcp":
        constraints = self.transform(cpm_expr)
        get_variables(cpm_expr, collect=self.user_vars)
        self._waiting += [each for each in constraints if not isinstance(each, DirectConstraint)]
        for constraint in constraints:
            if isinstance(constraint, DirectConstraint):
                constraint.callSolver(self, self.native_model)
        return self

    __add__ = add

    def objective(self, expr: Any, minimize: bool = True) -> None:
        if isinstance(expr, FloatSum):
            weights, variables, constant = expr.components(allow_negbool=True)
            self._linear_objective = [*zip(weights.tolist(), variables, strict=True), (constant, 1)]
            get_variables(variables, collect=self.user_vars)
        else:
            variables = get_variables(expr)
            linear, definitions = linear_objective(expr, self._subexpressions) if variables else (expr, [])
            self._linear_objective = [(1.0, linear)]
            self._waiting += definitions
            self.user_vars.update(variables)
        self.objective_, self._sign = expr, 1.0 if minimize else -1.0

    def has_objective(self) -> bool:
        return self.objective_ is not None

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """Start later solves from these values. They need be neither complete nor feasible."""
        variables, values = flatlist(cpm_vars), flatlist(vals)
        if len(variables) != len(values):
            raise InputError(f"the hint has {len(variables)} variables but {len(values)} values")
        self._hints = [pair for pair in zip(variables, values, strict=True) if pair[1] is not None]

    def solve(self, time_limit: float | None = None, display: Any = None, **options: Any) -> bool:
        """`options` are `engine`, `method`, `gap`, `threads`, `seed`, `node_limit` and `without`, as in `lotcp.solve`.

        `display` is shown, or called, at each better solution.
        """
        run = new_run(time_limit, options, not isinstance(self.objective_, FloatSum))
        if display is not None:
            run.on_plan = lambda values, _: self._show(values, display)
        with run.catching_interrupts():
            solve_flat(self._flatten(), run, run.offer, self._warm_start())
        self._report(run.plan)
        if run.plan is None:
            status = ExitStatus.UNSATISFIABLE if run.bound == math.inf else ExitStatus.UNKNOWN
        else:
            status = ExitStatus.OPTIMAL if self.has_objective() and is_proved(run) else ExitStatus.FEASIBLE
        self._conclude(status, run)
        return run.plan is not None

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        **options: Any,
    ) -> int:
        """Count the solutions or, given an objective, the optimal ones. The solver stays usable afterwards."""
        if solution_limit is not None and solution_limit < 1:
            raise InputError(f"the solution limit must be at least 1, not {solution_limit}")
        run, count, ceiling = new_run(time_limit, options, False), 0, math.inf
        if self.has_objective():
            self.solve(time_limit, **options)
            if self.cpm_status.exitstatus != ExitStatus.OPTIMAL:
                is_unsatisfiable = self.cpm_status.exitstatus == ExitStatus.UNSATISFIABLE
                self._report(None)
                self._conclude(ExitStatus.UNSATISFIABLE if is_unsatisfiable else ExitStatus.UNKNOWN, run)
                return 0
            is_float = isinstance(self.objective_, FloatSum)
            best = self._sign * (self.objective_.value() if is_float else self.objective_value())
            ceiling = best + (OPTIMALITY_GAP * max(abs(best), 1) if is_float else 0.5)

        def on_solution(values: Floats) -> None:
            nonlocal count
            count += 1
            run.halted = count == solution_limit
            self._show(values, display)

        flat = self._flatten()
        flat.highs[-1] = ceiling
        self._report(None)
        with run.catching_interrupts():
            is_exhaustive = Enumeration(flat, self._shown(), run, on_solution).explore()
        if is_exhaustive:
            self._conclude(ExitStatus.OPTIMAL if count else ExitStatus.UNSATISFIABLE, run)
        else:
            self._conclude(ExitStatus.FEASIBLE if count else ExitStatus.UNKNOWN, run)
        return count

    def _post_waiting(self) -> None:
        waiting, self._waiting = self._waiting, []
        self._translation.post(waiting)

    def _flatten(self) -> FlatModel:
        model, translation = self.native_model, self._translation
        variables = sorted(self.user_vars, key=lambda variable: variable.name)
        self._reported = [(variable, translation.form(variable)) for variable in variables]
        objective = translation.expression(translation.weighted(self._linear_objective))
        (model.minimize if self._sign > 0 else model.maximize)(objective)
        return flatten(model)

    def _shown(self) -> Ints:
        """The variables that tell solutions apart. A cost follows from them."""
        places = {v for _, form in self._reported for v in form if v != CONSTANT and not self._translation.is_cost(v)}
        return np.array(sorted(places), np.int64)

    def _warm_start(self) -> tuple[Ints, Floats] | None:
        forms = {variable.name: form for variable, form in self._reported if list(form.values()) == [1.0]}
        hinted = {max(forms[each.name]): value for each, value in self._hints if each.name in forms}
        hinted.pop(CONSTANT, None)
        return (np.array(list(hinted)), np.array(list(hinted.values()), float)) if hinted else None

    def _show(self, values: Floats, display: Any) -> None:
        self._report(values)
        self.print_display(display)

    def _report(self, values: Floats | None) -> None:
        for variable, form in self._reported:
            kind: Callable[[int], Any] = bool if variable.is_bool() else int
            variable._value = None if values is None else kind(round(evaluate(form, values)))
        self.objective_value_ = None
        if values is not None and self.has_objective():
            value = self._sign * values.item(-1)
            # CPMpy's objective values are whole; a fractional one is read from the FloatSum.
            if abs(value - round(value)) <= 1e-9:
                self.objective_value_ = round(value)

    def _conclude(self, status: ExitStatus, run: Run) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.exitstatus, self.cpm_status.solve_time = status, run.elapsed()


def register() -> None:
    """Make `solver="lotcp"` known to CPMpy, which has no hook for this. The default solver stays the same."""
    others = SolverLookup.base_solvers
    if all(name != "lotcp" for name, _ in others()):
        SolverLookup.base_solvers = classmethod(lambda _: [*others(), ("lotcp", CPM_lotcp)])
