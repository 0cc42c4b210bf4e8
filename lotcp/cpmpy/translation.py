"""Linearised CPMpy constraints, posted on a `Model`.

A CPMpy variable that LotSizing is the first to use becomes the item's own variable. Constraints on it then link
the items directly, which is what the coupling bound needs.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from cpmpy.expressions.core import BoolVal, Comparison, Expression, Operator
from cpmpy.expressions.utils import get_bounds
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl

from lotcp.cpmpy.arguments import Arguments
from lotcp.cpmpy.constraint import LotSizing
from lotcp.engine.arrays import Floats
from lotcp.model import Model
from lotcp.modelling.expressions import variables_at
from lotcp.modelling.model import draft_of
from lotcp.propagators.items import BLOCKS, SETUP
from lotcp.propagators.rows import ALWAYS, rows_from_entries

CONSTANT = -1

Form = dict[int, float]
"""A linear expression: coefficients by the model's variable, and its constant under CONSTANT."""

_Row = tuple[tuple[tuple[int, float], ...], float, float, int, float]


class Translation:
    def __init__(self) -> None:
        self.model = Model()
        self._forms: dict[str, Form] = {}
        self._cost_limits: dict[int, float] = {}
        """By cost variable: the most that its item's bounds allow."""
        self._posted: set[_Row] = set()
        self._new_rows: list[_Row] = []

    def post(self, constraints: list[Any]) -> None:
        for constraint in constraints:
            if isinstance(constraint, LotSizing):
                self._post_item(Arguments._make(constraint.args))
        for constraint in [each for each in constraints if not isinstance(each, LotSizing) and not self._defines(each)]:
            self._post_linear(constraint)
        self._flush()

    def form(self, expression: Any) -> Form:
        return self.weighted(_pairs(expression))

    def weighted(self, pairs: Iterable[tuple[float, Any]]) -> Form:
        total: Form = {}
        for weight, part in pairs:
            for v, coefficient in self._form_of_term(part).items():
                total[v] = total.get(v, 0.0) + weight * coefficient
        return total

    def expression(self, form: Form) -> Any:
        places = np.array([v for v in form if v != CONSTANT], np.int64)
        if list(form.values()) == [1.0] and len(places):
            return variables_at(draft_of(self.model), places.reshape(()))
        return variables_at(draft_of(self.model), places) @ [form[v] for v in places] + form.get(CONSTANT, 0.0)

    def is_cost(self, v: int) -> bool:
        return v in self._cost_limits

    def _form_of_term(self, part: Any) -> Form:
        if isinstance(part, NegBoolView):
            return {v: -weight for v, weight in self._form_of_term(part._bv).items()} | {CONSTANT: 1.0}
        if isinstance(part, _NumVarImpl):
            if part.name not in self._forms:
                self._forms[part.name] = {self.model.integers((), part.lb, part.ub).indices.item(): 1.0}
            return self._forms[part.name]
        if isinstance(part, Expression) and not isinstance(part, BoolVal):
            return self.form(part)
        return {CONSTANT: float(part.value() if isinstance(part, BoolVal) else part)}

    def _post_item(self, given: Arguments) -> None:
        item = self.model.lot_sizing(
            given.demand,
            setup_cost=given.setup_cost,
            unit_cost=given.unit_cost,
            holding_cost=given.holding_cost,
            backlog_cost=given.backlog_cost if max(get_bounds(given.backlog)[1]) > 0 else None,
            initial_inventory=given.initial_inventory,
            min_lot=given.min_lot,
            lot_multiple=given.lot_multiple,
        )
        first, periods = item.production.indices.item(0), len(given.demand)
        costs = first + BLOCKS * periods
        for kind, (block, rates) in enumerate(zip(given.blocks, given.rates, strict=True)):
            self._cost_limits[costs + kind] = float(np.dot(np.maximum(get_bounds(block)[1], 0.0), rates))
            for t, part in enumerate(block):
                self._bind(part, first + kind * periods + t, may_be_boolean=kind == SETUP)
        self._cost_limits[costs + BLOCKS] = sum(self._cost_limits[costs + kind] for kind in range(BLOCKS))
        for kind, part in zip(given.cost_kinds, given.costs, strict=True):
            self._bind(part, costs + int(kind), may_be_boolean=False)

    def _bind(self, part: Any, v: int, may_be_boolean: bool) -> None:
        self._limit({v: 1.0}, *get_bounds(part))
        if self._is_new(part) and (may_be_boolean or not part.is_bool()):
            self._forms[part.name] = {v: 1.0}
        elif isinstance(part, Expression):
            link = self.weighted([(-1.0, part)])
            self._add_row(link | {v: link.get(v, 0.0) + 1.0}, 0.0, 0.0)

    def _is_new(self, part: Any) -> bool:
        return isinstance(part, _NumVarImpl) and not isinstance(part, NegBoolView) and part.name not in self._forms

    def _defines(self, constraint: Any) -> bool:
        """Let a variable such as `total == sum(costs)` stand for that sum, which leaves the items unlinked."""
        if not (isinstance(constraint, Comparison) and constraint.name == "=="):
            return False
        pairs = [*_pairs(constraint.args[0]), (-1.0, constraint.args[1])]
        plain = all(isinstance(part, _NumVarImpl) and not part.is_bool() for _, part in pairs[:-1])
        new = [pair for pair in pairs if self._is_new(pair[1])]
        if not plain or len(new) != 1 or abs(new[0][0]) != 1:
            return False
        sign, defined = new[0]
        form = self.weighted((-sign * weight, part) for weight, part in pairs if part is not defined)
        if not all(v == CONSTANT or self.is_cost(v) for v in form):
            return False
        self._forms[defined.name] = form
        self._limit(form, defined.lb, defined.ub)
        return True

    def _limit(self, form: Form, low: float, high: float) -> None:
        """A bound on costs is a linking row, so it is posted only if it could bind."""
        if all(v == CONSTANT or self.is_cost(v) for v in form):
            ends = [weight * self._cost_limits[v] for v, weight in form.items() if v != CONSTANT]
            constant = form.get(CONSTANT, 0.0)
            low = -math.inf if low <= constant + sum(min(end, 0.0) for end in ends) else low
            high = math.inf if high >= constant + sum(max(end, 0.0) for end in ends) else high
        self._add_row(form, low, high)

    def _post_linear(self, constraint: Any, condition: Any = None) -> None:
        if isinstance(constraint, BoolVal):
            self._add_row(self.form(constraint), 1.0, math.inf, condition)
        elif isinstance(constraint, Comparison) and constraint.name in ("<=", ">=", "=="):
            low, high = (-math.inf if constraint.name == "<=" else 0.0), (math.inf if constraint.name == ">=" else 0.0)
            self._add_row(self.weighted(zip((1.0, -1.0), constraint.args, strict=True)), low, high, condition)
        elif constraint.name == "->" and condition is None:
            self._post_linear(constraint.args[1], constraint.args[0])
        else:
            raise NotImplementedError(f"lotcp cannot post {constraint}")

    def _add_row(self, form: Form, low: float, high: float, condition: Any = None) -> None:
        literal = {ALWAYS: 1.0} if condition is None else self.form(condition)
        flag, constant = max(literal), form.get(CONSTANT, 0.0)
        entries = tuple((v, weight) for v, weight in form.items() if v != CONSTANT)
        row = (entries, low - constant, high - constant, flag, float(literal[flag] > 0))
        # CPMpy repeats a variable's encoding each time constraints are added.
        if row not in self._posted:
            self._posted.add(row)
            self._new_rows.append(row)

    def _flush(self) -> None:
        if self._new_rows:
            entries, low, high, flags, triggers = zip(*self._new_rows, strict=True)
            variables, weights = np.array([entry for row in entries for entry in row], float).reshape(-1, 2).T
            rows = np.repeat(np.arange(len(entries)), [len(row) for row in entries])
            sides = np.array(low, float), np.array(high, float), np.array(flags), np.array(triggers)
            draft_of(self.model).rows.append(rows_from_entries(rows, variables.astype(np.int64), weights, *sides))
            self._new_rows = []


def evaluate(form: Form, values: Floats) -> float:
    return sum(weight * (1.0 if v == CONSTANT else values.item(v)) for v, weight in form.items())


def _pairs(expression: Any) -> list[tuple[float, Any]]:
    if not isinstance(expression, Expression) or isinstance(expression, _NumVarImpl | BoolVal):
        return [(1.0, expression)]
    if isinstance(expression, Operator) and expression.name == "wsum":
        return [(float(weight), part) for weight, part in zip(*expression.args, strict=True)]
    if isinstance(expression, Operator) and expression.name in ("sum", "sub", "-"):
        signs = {"sum": [1.0] * len(expression.args), "sub": [1.0, -1.0], "-": [-1.0]}[expression.name]
        return list(zip(signs, expression.args, strict=True))
    raise NotImplementedError(f"lotcp cannot post {expression}, which is not linear")
