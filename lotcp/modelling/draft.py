"""What has been posted to a model so far. `Model` is its public face; other packages read this."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.branching import BranchingRule
from lotcp.engine.errors import InputError
from lotcp.engine.propagator import Propagator
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.expressions import Constraint, Expression, Variables, as_expression, numbers, variables_at
from lotcp.modelling.lot_sizing import ItemData, LotSizing
from lotcp.modelling.posting import rows_of
from lotcp.propagators.rows import Rows

Shape = int | tuple[int, ...]


@dataclass(eq=False)
class Draft:
    size: int = 0
    items: list[LotSizing] = field(default_factory=list)
    item_data: list[ItemData] = field(default_factory=list)
    free: list[tuple[Ints, Floats, Floats, bool]] = field(default_factory=list)
    """Indices, lower and upper bounds, and whether they are whole."""
    rows: list[Rows] = field(default_factory=lambda: [rows_of(as_expression([]) <= 0)])
    propagators: list[Propagator] = field(default_factory=list)
    rules: list[BranchingRule] = field(default_factory=list)
    branch_first: list[Ints] = field(default_factory=lambda: [np.empty(0, np.int64)])
    objective: Expression | None = None
    sign: float = 1.0
    """1 to minimise, -1 to maximise."""
    tolerance: float = FEASIBILITY
    """How far the check of a solution lets a rule be broken."""

    def variables(
        self, shape: Shape, low: ArrayLike = 0, high: ArrayLike = math.inf, integer: bool = False
    ) -> Variables:
        indices = self.size + np.arange(np.prod(shape, dtype=np.int64)).reshape(shape)
        try:
            lows, highs = (np.broadcast_to(numbers(bound, "a bound"), indices.shape) for bound in (low, high))
        except ValueError as error:
            raise InputError(f"the bounds do not fit variables of shape {indices.shape}: {error}") from None
        self.free.append((indices, lows.copy(), highs.copy(), integer))
        self.size += indices.size
        return variables_at(self, np.asarray(indices))

    def booleans(self, shape: Shape) -> Variables:
        return self.variables(shape, 0, 1, integer=True)

    def post(self, *constraints: Constraint, condition: Expression | None = None) -> None:
        for constraint in constraints:
            self.own(constraint.expression)
            self.rows.append(rows_of(constraint, condition))

    def own(self, expression: Expression) -> Expression:
        """The expression, if it is over this model's variables."""
        if not isinstance(expression, Expression):
            raise InputError(f"expected variables or an expression, not {expression!r:.60}")
        if expression._owner is not None and expression._owner is not self:
            raise InputError("these variables belong to another model")
        return expression
