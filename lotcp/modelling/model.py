"""The model that a user composes."""

import inspect
import math
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lotcp.engine.branching import BranchingRule
from lotcp.engine.domains import Conflict, Domains
from lotcp.engine.errors import InputError, suggest
from lotcp.engine.propagator import Propagator
from lotcp.engine.space import Space
from lotcp.modelling.changeovers.line import Changeovers
from lotcp.modelling.changeovers.posting import post_line
from lotcp.modelling.changeovers.reading import read_line
from lotcp.modelling.draft import Draft, Shape
from lotcp.modelling.expressions import (
    Constraint,
    Expression,
    Operand,
    Variables,
    as_expression,
    matched,
    numbers,
    stack,
)
from lotcp.modelling.fields.item_posting import Request, post_requests
from lotcp.modelling.fields.side_constraints import post_lot_ranges, post_setup_spacing
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.flattening import flatten_draft, objective_of
from lotcp.modelling.functions import linear, logic, products  # noqa: F401  (they register NumPy's functions)
from lotcp.modelling.functions.automata import post_regular
from lotcp.modelling.item_table import ItemTable, demand_rows, item_names, single_demand, spread
from lotcp.modelling.lot_sizing import LotSizing
from lotcp.modelling.spaces import cost_propagators, defining_propagators
from lotcp.modelling.text.dropped_costs import dropped_costs
from lotcp.modelling.text.printing import model_summary, model_text
from lotcp.propagators.item.filters import known_filters


class ModelBuilder:
    """Items, free variables and the constraints that link them. `lotcp.Model` adds what needs the solver."""

    def __init__(self) -> None:
        self._draft = Draft()

    @property
    def items(self) -> tuple[LotSizing, ...]:
        return tuple(self._draft.whole_items())

    @property
    def objective(self) -> Expression:
        """What is minimised or maximised: the items' costs or what replaced them, and the costs added since."""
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
        closing_backlog_cost: float = 0.0,
        lost_sales_cost: Any = None,
        receipts: ArrayLike | None = None,
        safety_stock: ArrayLike | None = None,
        shortfall_cost: ArrayLike | None = None,
        shelf_life: int | None = None,
        waste_cost: float | None = None,
        lead_time: int | None = None,
        yield_: float | None = None,
        startup_cost: ArrayLike | None = None,
        routes: Sequence[Mapping[str, Any]] | None = None,
        rationing: bool | None = None,
        integer: bool | None = None,
        periods: Any = None,
        **reserved: Any,
    ) -> LotSizing:
        """Post LOTSIZING for one item. Costs and limits take one number, or one for each period.

        The demand may be an expression, such as `2 * bike.production + spares` for the wheels. `periods` are labels.
        Each of `routes` has a `name` and any of the fields of lots, and takes from the item those that it leaves out.
        `yield_` may be passed as `**{"yield": share}` too.
        """
        return post_requests(self._draft, [self._request(dict(locals()), 0)])[0]

    def _request(self, fields: dict[str, Any], waiting: int) -> Request:
        """`waiting` items will be posted before this one."""
        demand, name = fields["demand"], fields["name"]
        if isinstance(demand, list | tuple) and any(issubclass(kind, Expression) for kind in set(map(type, demand))):
            demand = stack(demand)
        name = f"item {len(self._draft.items) + waiting + 1}" if name is None else name
        demand, labels = single_demand(name, demand, fields["periods"])
        return name, demand, labels, fields

    def lot_sizing_table(self, demand: Any, *, names: Any = None, periods: Any = None, **fields: Any) -> ItemTable:
        """Post an item for each row of demand: an array, a DataFrame, a dict by name, or an expression.

        The fields are those of `lot_sizing`. Each is one value for all, one for each item, or a table of items by
        periods, which may have one row for all. A dict goes by name, and a Series or DataFrame by its labels.
        """
        defaults = {field: each.default for field, each in inspect.signature(self.lot_sizing).parameters.items()}
        known = [field for field in (*defaults, "yield") if field not in ("name", "reserved")]
        for field in (field for field in fields if field not in known):
            raise InputError(f"unknown field {field!r}; {suggest(field, [*known, 'names'])}")
        rows, labels = demand_rows(demand, names, periods)
        shape = len(rows), len(rows[0])
        values = {field: spread(field, value, labels, shape) for field, value in fields.items()}
        requests: list[Request] = []
        for at, name in enumerate(item_names(labels[0], len(rows))):
            own = {field: by_item[at] for field, by_item in values.items() if at in by_item}
            own |= {"demand": rows[at], "name": name, "periods": labels[1], "reserved": {}}
            requests.append(self._request(defaults | own, at))
        items = post_requests(self._draft, requests)
        return ItemTable(items, labels)

    def integers(
        self, shape: Shape = (), low: ArrayLike = 0, high: ArrayLike = math.inf, *, name: str | None = None
    ) -> Variables:
        return self._draft.variables(shape, low, high, True, name)

    def booleans(
        self, shape: Shape = (), *, name: str | None = None, low: ArrayLike = 0, high: ArrayLike = 1
    ) -> Variables:
        """`high` is false where a choice is ruled out, and `low` true where it is forced."""
        if not all(np.isin(numbers(bound, "a bound"), (0, 1)).all() for bound in (low, high)):
            raise InputError("the bounds of Booleans must be 0 or 1, or False or True")
        return self._draft.variables(shape, low, high, True, name)

    def reals(
        self, shape: Shape = (), low: ArrayLike = 0, high: ArrayLike = math.inf, *, name: str | None = None
    ) -> Variables:
        """In a shape, a list of labels or a pandas Index may stand for a length."""
        return self._draft.variables(shape, low, high, False, name)

    def add(self, *constraints: Constraint | Expression | Propagator | Iterable[Any], name: str | None = None) -> None:
        """Post constraints, Booleans that must be true, propagators, or lists of them. Repeated names are numbered."""
        for constraint in constraints:
            if isinstance(constraint, Constraint):
                self._draft.post(constraint, name=name)
            elif isinstance(constraint, Propagator):
                if not hasattr(constraint, "scope"):
                    raise InputError(f"{constraint.name} must call super().__init__(variables)")
                self.add(relaxation_of(constraint), name=f"linear relaxation of {constraint.name}")
                self._draft.propagators.append(constraint)
            elif isinstance(constraint, bool | np.bool_ | np.ndarray) and np.asarray(constraint).dtype == bool:
                # What a comparison gives when a sum turns out to have no variables.
                self._draft.post(as_expression(constraint) >= 1, name=name)
            elif isinstance(constraint, Expression) and self._is_boolean(constraint):
                self._draft.post(constraint >= 1, name=name)
            elif isinstance(constraint, Iterable) and not isinstance(constraint, Expression | str):
                self.add(*constraint, name=name)
            else:
                raise InputError(f"expected a constraint such as x <= 5, or a propagator, not {constraint!r:.60}")

    def implies(
        self, condition: Expression | Constraint, consequence: Constraint | Expression, *, name: str | None = None
    ) -> None:
        """Wherever a Boolean, such as `~b`, `a & b` or `x >= 5`, is true, the consequence holds. Both broadcast."""
        constraint = consequence >= 1 if isinstance(consequence, Expression) else consequence
        if not isinstance(constraint, Constraint):
            raise InputError(f"the consequence must be a constraint or Booleans, not {consequence!r:.60}")
        flags = self._draft.own(as_expression(condition) if isinstance(condition, Constraint) else condition)
        self._draft.require_boolean(flags, "the condition of an implication")
        self._draft.post(constraint, condition=matched(constraint.expression, logic.literals(flags)), name=name)

    def lot_ranges(self, item: LotSizing, ranges: Sequence[tuple[float, float]]) -> None:
        """Every lot of the item lies in one of the (least, most) ranges."""
        with self._draft.posting_for(f"lot ranges of {item.name}"):
            post_lot_ranges(self._draft, item, ranges)

    def setup_spacing(self, item: LotSizing, at_least: int = 1, at_most: int | None = None) -> None:
        """Consecutive setups of the item are this many periods apart; neighbouring periods are 1 apart."""
        with self._draft.posting_for(f"setup spacing of {item.name}"):
            post_setup_spacing(self._draft, item, at_least, at_most)

    def changeovers(
        self,
        items: Any,
        cost: Any = None,
        time: Any = None,
        states: Any = None,
        initial: Any = None,
        min_run: Any = 1,
        *,
        max_changeovers: Any = None,
        route: str | int | None = None,
        name: str | None = None,
    ) -> Changeovers:
        """The items share a line that is in one state at a time, keeps it across periods, and changes at a cost.

        `items` may be routes, such as `item.routes["press"]`, or `route` may name one of each. `states` gives each
        item's, by default its name. The matrices have a row for the state left, in the order of the states' first
        appearance or by label; None forbids a change. Add the result's `time` to a capacity of your own.
        """
        name = f"line {len(self._draft.lines) + 1}" if name is None else name
        fields = {"cost": cost, "time": time, "states": states, "initial": initial, "min_run": min_run}
        rules, lots, labels = read_line(self._draft, name, items, route, max_changeovers=max_changeovers, **fields)
        return Changeovers(self._draft, post_line(self._draft, name, rules, lots, labels), labels)

    def regular(
        self,
        sequence: Operand,
        transitions: Any,
        start: Hashable = 0,
        accepting: Any = None,
        *,
        name: str | None = None,
    ) -> None:
        """An automaton accepts these Booleans, such as `item.setup`; or each row of them, such as `items.setup`.

        `transitions(state, value)` gives the next state, or None where the value is forbidden. A dict by
        (state, value), or a list of (state, value, next state), does as well. `accepting` lists the states in which
        a sequence may end, or is a test of them; by default, all.
        """
        post_regular(self._draft, sequence, transitions, start, accepting, name)

    def add_cost(self, cost: Operand) -> None:
        """Add a cost, or the sum of an array of them, to the objective. A model that maximises subtracts it."""
        total = self._draft.own(matched(as_expression(0.0), cost)).sum()
        if not np.isfinite(total._constant):
            raise InputError("a cost is infinite")
        self._draft.added_costs.append(total)

    def minimize(self, objective: Operand) -> None:
        """Replace the whole objective, the items' costs included. `add_cost` adds to it."""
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
        flat, off = flatten_draft(self._draft, keeps_every_plan=True), known_filters(without)
        domains = flat.domains()
        if (flat.lows > flat.highs).any():
            raise Conflict
        if self._draft.sign < 0 and cost_at_most < math.inf:
            raise InputError("cost_at_most is for models that minimise; add a constraint on the objective instead")
        space = Space(domains, defining_propagators(flat, off) + cost_propagators(flat, off))
        domains.tighten(flat.objective_variable, high=cost_at_most)
        space.propagate()
        return domains

    def __repr__(self) -> str:
        return f"{type(self).__name__}({model_summary(self._draft)})"

    def __str__(self) -> str:
        return model_text(self._draft)

    def _is_boolean(self, array: Expression) -> bool:
        return bool(self._draft.declared().is_boolean(self._draft.own(array)).all())

    def _set_objective(self, objective: Operand, sign: float) -> None:
        expression = self._draft.own(as_expression(objective))
        if expression.size != 1:
            raise InputError(f"the objective must be one expression, not an array of shape {expression.shape}; sum it")
        self._draft.objective, self._draft.sign = expression.sum(), sign
        self._draft.added_costs = []
        if message := dropped_costs(self._draft):
            warnings.warn(message, UserWarning, stacklevel=3)


def relaxation_of(propagator: Propagator) -> list[Any]:
    """The constraints that a propagator offers as holding wherever it does."""
    offered = propagator.linear_relaxation() if hasattr(propagator, "linear_relaxation") else ()
    return [offered] if isinstance(offered, Constraint) else [] if offered is None else list(offered)


def draft_of(model: ModelBuilder) -> Draft:
    return model._draft


def flatten(model: ModelBuilder) -> FlatModel:
    return flatten_draft(model._draft)
