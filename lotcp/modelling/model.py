"""The model that a user composes."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lotcp.engine.branching import BranchingRule
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.errors import InputError
from lotcp.engine.propagator import Propagator
from lotcp.engine.space import Space
from lotcp.modelling.components import Component
from lotcp.modelling.draft import Draft, Shape
from lotcp.modelling.expressions import Constraint, Expression, Operand, Variables, as_expression, stack
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.flattening import flatten_draft, objective_of
from lotcp.modelling.lot_sizing import LotSizing, item_data
from lotcp.modelling.side_constraints import post_lot_ranges, post_setup_spacing
from lotcp.modelling.spaces import cost_propagators, defining_propagators
from lotcp.propagators.item.filters import known_filters


class Model:
    """Items, free variables and the constraints that link them. Solve it with `lotcp.solve`."""

    def __init__(self) -> None:
        self._draft = Draft()

    @property
    def items(self) -> tuple[LotSizing, ...]:
        return tuple(self._draft.items)

    @property
    def objective(self) -> Expression:
        """What is minimised or maximised: the items' costs, until `minimize` or `maximize` is called."""
        return objective_of(self._draft)

    def lot_sizing(
        self,
        demand: Operand,
        *,
        name: str | None = None,
        setup_cost: ArrayLike = 0.0,
        unit_cost: ArrayLike = 0.0,
        holding_cost: ArrayLike = 0.0,
        initial_inventory: float = 0.0,
        min_production: ArrayLike = 0.0,
        max_production: Any = None,
        min_inventory: ArrayLike = 0.0,
        max_inventory: Any = None,
        min_lot: ArrayLike = 0.0,
        lot_multiple: float | None = None,
        backlog_cost: Any = None,
        integer: bool = True,
    ) -> LotSizing:
        """Post LOTSIZING for one item. Costs and limits take one number, or one for each period.

        The demand may be an expression, such as `2 * bike.production + spares` for the wheels.
        """
        if isinstance(demand, list | tuple) and any(isinstance(entry, Expression) for entry in demand):
            demand = stack(demand)
        fields = {
            "demand": np.zeros(demand.shape) if isinstance(demand, Expression) else demand,
            "setup_cost": setup_cost,
            "unit_cost": unit_cost,
            "holding_cost": holding_cost,
            "min_production": min_production,
            "max_production": max_production,
            "min_inventory": min_inventory,
            "max_inventory": max_inventory,
            "min_lot": min_lot,
            "backlog_cost": backlog_cost,
        }
        name = f"item {len(self._draft.items) + 1}" if name is None else name
        draft = self._draft
        data = item_data(name, draft.size, fields, initial_inventory, lot_multiple, integer)
        item = Component(draft, data, draft.own(demand)) if isinstance(demand, Expression) else LotSizing(draft, data)
        draft.size += data.size
        draft.items.append(item)
        draft.item_data.append(item._data)
        if isinstance(item, Component):
            item._link(draft)
        return item

    def integers(self, shape: Shape = (), low: ArrayLike = 0, high: ArrayLike = math.inf) -> Variables:
        return self._draft.variables(shape, low, high, integer=True)

    def booleans(self, shape: Shape = ()) -> Variables:
        return self._draft.booleans(shape)

    def reals(self, shape: Shape = (), low: ArrayLike = 0, high: ArrayLike = math.inf) -> Variables:
        return self._draft.variables(shape, low, high, integer=False)

    def add(self, *constraints: Constraint | Propagator | Iterable[Constraint | Propagator]) -> None:
        """Post linear constraints, propagators, or lists of either."""
        for constraint in constraints:
            if isinstance(constraint, Constraint):
                self._draft.post(constraint)
            elif isinstance(constraint, Propagator):
                if not hasattr(constraint, "scope"):
                    raise InputError(f"{constraint.name} must call super().__init__(variables)")
                self._draft.propagators.append(constraint)
            elif isinstance(constraint, bool | np.bool_ | np.ndarray) and np.asarray(constraint).dtype == bool:
                # What a comparison gives when a sum turns out to have no variables.
                self._draft.post(as_expression(constraint) >= 1)
            elif isinstance(constraint, Iterable) and not isinstance(constraint, Expression | str):
                self.add(*constraint)
            else:
                raise InputError(f"expected a constraint such as x <= 5, or a propagator, not {constraint!r:.60}")

    def implies(self, condition: Expression, consequence: Constraint | Expression) -> None:
        """Wherever a Boolean, or its negation `~b`, is true, a constraint or another Boolean holds. Both broadcast."""
        constraint = consequence >= 1 if isinstance(consequence, Expression) else consequence
        if not isinstance(constraint, Constraint):
            raise InputError(f"the consequence must be a constraint or Booleans, not {consequence!r:.60}")
        self._draft.post(constraint, condition=self._draft.own(condition))

    def lot_ranges(self, item: LotSizing, ranges: Sequence[tuple[float, float]]) -> None:
        """Every lot of the item lies in one of the (least, most) ranges."""
        post_lot_ranges(self._draft, item, ranges)

    def setup_spacing(self, item: LotSizing, at_least: int = 1, at_most: int | None = None) -> None:
        """Consecutive setups of the item are this many periods apart; neighbouring periods are 1 apart."""
        post_setup_spacing(self._draft, item, at_least, at_most)

    def minimize(self, objective: Operand) -> None:
        self._set_objective(objective, 1.0)

    def maximize(self, objective: Operand) -> None:
        self._set_objective(objective, -1.0)

    def branch_first(self, variables: Variables) -> None:
        """Have the built-in search decide these Booleans before the others."""
        self._draft.branch_first.append(self._draft.own(variables).indices.ravel())  # type: ignore[attr-defined]

    def branch_with(self, rule: BranchingRule) -> None:
        """Ask this rule at every node. Where it returns None, the built-in search carries on."""
        self._draft.rules.append(rule)

    def propagate(self, *, cost_at_most: float = math.inf, without: Iterable[str] = ()) -> Domains:
        """Run the filters to a fixed point, without searching. Raises Conflict if they find no plan possible."""
        flat, off = flatten(self), known_filters(without)
        domains = flat.domains()
        if (flat.lows > flat.highs).any():
            raise Conflict
        if self._draft.sign < 0 and cost_at_most < math.inf:
            raise InputError("cost_at_most is for models that minimise; add a constraint on the objective instead")
        space = Space(domains, defining_propagators(flat, off) + cost_propagators(flat, off))
        domains.tighten(flat.objective_variable, high=cost_at_most)
        space.propagate()
        return domains

    def _set_objective(self, objective: Operand, sign: float) -> None:
        expression = self._draft.own(as_expression(objective))
        if expression.size != 1:
            raise InputError(f"the objective must be one expression, not an array of shape {expression.shape}; sum it")
        self._draft.objective, self._draft.sign = expression.sum(), sign


def draft_of(model: Model) -> Draft:
    return model._draft


def flatten(model: Model) -> FlatModel:
    return flatten_draft(model._draft)
