"""The model that a user composes."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.branching import BranchingRule
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.errors import InputError
from lotcp.engine.propagator import Propagator
from lotcp.engine.space import Space
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.components import Component
from lotcp.modelling.expressions import Constraint, Expression, Operand, Variables, as_expression, numbers, stack
from lotcp.modelling.flat import FlatModel, lay_out_items, round_inwards
from lotcp.modelling.lot_sizing import LotSizing, item_data
from lotcp.modelling.posting import absorb_bounds, rows_of
from lotcp.modelling.rounded_data import ease_items, ease_rows
from lotcp.modelling.side_constraints import post_lot_ranges, post_setup_spacing
from lotcp.modelling.spaces import cost_propagators, defining_propagators
from lotcp.propagators.items import COSTS, TOTAL, cost_variables
from lotcp.propagators.lot_sizing import known_filters
from lotcp.propagators.rows import Rows, join_rows

Shape = int | tuple[int, ...]


class Model:
    """Items, free variables and the constraints that link them. Solve it with `lotcp.solve`."""

    def __init__(self) -> None:
        self._size = 0
        self._items: list[LotSizing] = []
        self._free: list[tuple[Ints, Floats, Floats, bool]] = []
        self._rows: list[Rows] = [rows_of(as_expression([]) <= 0)]
        self._propagators: list[Propagator] = []
        self._rules: list[BranchingRule] = []
        self._branch_first: list[Ints] = [np.empty(0, np.int64)]
        self._objective: Expression | None = None
        self._sign = 1.0
        self._tolerance = FEASIBILITY
        """How far the check of a solution lets a rule be broken."""

    @property
    def items(self) -> tuple[LotSizing, ...]:
        return tuple(self._items)

    @property
    def objective(self) -> Expression:
        """What is minimised or maximised: the items' costs, until `minimize` or `maximize` is called."""
        if self._objective is not None:
            return self._objective
        plain = [item.cost for item in self._items if not isinstance(item, Component)]
        # Stacking would pad every cost to the length of a component's.
        return sum((item.cost for item in self._components), stack(plain).sum() if plain else as_expression(0.0))

    @property
    def _components(self) -> list[Component]:
        return [item for item in self._items if isinstance(item, Component)]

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
        name = f"item {len(self._items) + 1}" if name is None else name
        data = item_data(name, self._size, fields, initial_inventory, lot_multiple, integer)
        item = Component(self, data, self._own(demand)) if isinstance(demand, Expression) else LotSizing(self, data)
        self._size += data.size
        self._items.append(item)
        if isinstance(item, Component):
            item._link(self)
        return item

    def integers(self, shape: Shape = (), low: ArrayLike = 0, high: ArrayLike = math.inf) -> Variables:
        return self._variables(shape, low, high, integer=True)

    def booleans(self, shape: Shape = ()) -> Variables:
        return self._variables(shape, 0, 1, integer=True)

    def reals(self, shape: Shape = (), low: ArrayLike = 0, high: ArrayLike = math.inf) -> Variables:
        return self._variables(shape, low, high, integer=False)

    def add(self, *constraints: Constraint | Propagator | Iterable[Constraint | Propagator]) -> None:
        """Post linear constraints, propagators, or lists of either."""
        for constraint in constraints:
            if isinstance(constraint, Constraint):
                self._own(constraint.expression)
                self._rows.append(rows_of(constraint))
            elif isinstance(constraint, Propagator):
                if not hasattr(constraint, "scope"):
                    raise InputError(f"{constraint.name} must call super().__init__(variables)")
                self._propagators.append(constraint)
            elif isinstance(constraint, bool | np.bool_ | np.ndarray) and np.asarray(constraint).dtype == bool:
                # What a comparison gives when a sum turns out to have no variables.
                self._rows.append(rows_of(as_expression(constraint) >= 1))
            elif isinstance(constraint, Iterable) and not isinstance(constraint, Expression | str):
                self.add(*constraint)
            else:
                raise InputError(f"expected a constraint such as x <= 5, or a propagator, not {constraint!r:.60}")

    def implies(self, condition: Expression, consequence: Constraint | Expression) -> None:
        """Wherever a Boolean, or its negation `~b`, is true, a constraint or another Boolean holds. Both broadcast."""
        constraint = consequence >= 1 if isinstance(consequence, Expression) else consequence
        if not isinstance(constraint, Constraint):
            raise InputError(f"the consequence must be a constraint or Booleans, not {consequence!r:.60}")
        self._own(constraint.expression)
        self._rows.append(rows_of(constraint, self._own(condition)))

    def lot_ranges(self, item: LotSizing, ranges: Sequence[tuple[float, float]]) -> None:
        """Every lot of the item lies in one of the (least, most) ranges."""
        post_lot_ranges(self, item, ranges)

    def setup_spacing(self, item: LotSizing, at_least: int = 1, at_most: int | None = None) -> None:
        """Consecutive setups of the item are this many periods apart; neighbouring periods are 1 apart."""
        post_setup_spacing(self, item, at_least, at_most)

    def minimize(self, objective: Operand) -> None:
        self._set_objective(objective, 1.0)

    def maximize(self, objective: Operand) -> None:
        self._set_objective(objective, -1.0)

    def branch_first(self, variables: Variables) -> None:
        """Have the built-in search decide these Booleans before the others."""
        self._branch_first.append(self._own(variables).indices.ravel())  # type: ignore[attr-defined]

    def branch_with(self, rule: BranchingRule) -> None:
        """Ask this rule at every node. Where it returns None, the built-in search carries on."""
        self._rules.append(rule)

    def propagate(self, *, cost_at_most: float = math.inf, without: Iterable[str] = ()) -> Domains:
        """Run the filters to a fixed point, without searching. Raises Conflict if they find no plan possible."""
        flat, off = self._flatten(), known_filters(without)
        domains = flat.domains()
        if (flat.lows > flat.highs).any():
            raise Conflict
        if self._sign < 0 and cost_at_most < math.inf:
            raise InputError("cost_at_most is for models that minimise; add a constraint on the objective instead")
        space = Space(domains, defining_propagators(flat, off) + cost_propagators(flat, off))
        domains.tighten(flat.objective_variable, high=cost_at_most)
        space.propagate()
        return domains

    def _variables(self, shape: Shape, low: ArrayLike, high: ArrayLike, integer: bool) -> Variables:
        indices = self._size + np.arange(np.prod(shape, dtype=np.int64)).reshape(shape)
        try:
            lows, highs = (np.broadcast_to(numbers(bound, "a bound"), indices.shape) for bound in (low, high))
        except ValueError as error:
            raise InputError(f"the bounds do not fit variables of shape {indices.shape}: {error}") from None
        self._free.append((indices, lows.copy(), highs.copy(), integer))
        self._size += indices.size
        return Variables._at(self, np.asarray(indices))

    def _set_objective(self, objective: Operand, sign: float) -> None:
        expression = self._own(as_expression(objective))
        if expression.size != 1:
            raise InputError(f"the objective must be one expression, not an array of shape {expression.shape}; sum it")
        self._objective, self._sign = expression.sum(), sign

    def _own(self, expression: Expression) -> Expression:
        if not isinstance(expression, Expression):
            raise InputError(f"expected variables or an expression, not {expression!r:.60}")
        if expression._owner is not None and expression._owner is not self:
            raise InputError("these variables belong to another model")
        return expression

    def _cost_split(self, values: Floats) -> dict[str, float]:
        """The items' costs in a solution, by kind."""
        plain = [item._data for item in self._items if not isinstance(item, Component)]
        starts = np.array([data.first + data.size - COSTS for data in plain], np.int64)
        split = {}
        for kind, name in enumerate(("production", "holding", "backlog", "setup")):
            components = sum(getattr(item, f"{name}_cost")._evaluate(values) for item in self._components)
            split[name] = float(values[starts + kind].sum() + components)
        return split

    def _flatten(self) -> FlatModel:
        size = self._size + 1
        lows, highs, integer = np.zeros(size), np.full(size, math.inf), np.zeros(size, bool)
        lows[-1] = -math.inf
        for indices, low, high, is_integer in self._free:
            lows[indices], highs[indices], integer[indices] = low, high, is_integer
        posted, cost_error = ease_items([item._data for item in self._items], self._tolerance)
        items = lay_out_items(posted, lows, highs, integer)
        rows = ease_rows(join_rows(self._rows), items, integer, self._tolerance)
        rows = absorb_bounds(rows, items, lows, highs, integer)
        round_inwards(lows, highs, integer)
        objective, offset = np.zeros(size), 0.0
        if self._objective is None and not self._components:
            objective[cost_variables(items, TOTAL)] = 1.0
        else:
            signed = self._sign * self.objective
            np.add.at(objective, *signed._terms())
            offset = float(signed._constant)
        own = (tuple(self._propagators), tuple(self._rules), np.concatenate(self._branch_first))
        return FlatModel(lows, highs, integer, items, rows, objective, offset, *own, cost_error)
