"""A presolved model on its way through an engine."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from lotcp.engine.run import Run
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.origin import Origin
from lotcp.propagators.dynamic.pricing import Pricing
from lotcp.propagators.linking.first_order_master import FirstOrderMaster
from lotcp.propagators.rows import row_sums, take_rows
from lotcp.solving.backends.physical_program import PhysicalProgram, physical_program
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.structure.decomposition.linking import Decomposition, decompose


@dataclass(frozen=True)
class Task:
    flat: FlatModel
    """With the bounds that propagation at the root has reached."""
    capped: FlatModel
    """With the bounds as declared, and a cap on each item's closing stock."""
    incumbent: Incumbent
    is_part: bool = False
    """Whether it is cut out of a larger model, so that its bounds prove nothing."""
    origin: Origin | None = None

    @property
    def run(self) -> Run:
        return self.incumbent.run

    @functools.cached_property
    def decomposition(self) -> Decomposition:
        return decompose(self.flat, self.capped)

    @functools.cached_property
    def physical(self) -> PhysicalProgram:
        return physical_program(self.flat, self.capped)

    @functools.cached_property
    def unordered(self) -> PhysicalProgram:
        """The same columns, without the many weak rows that keep a line's changeovers from making a tour apart."""
        flat, is_position = self.flat, np.zeros(len(self.flat.lows), bool)
        for line in flat.lines:
            is_position[line.position[line.position >= 0]] = True
        if not is_position.any():
            return self.physical
        rows = take_rows(flat.rows, row_sums(flat.rows, 1.0 * is_position[flat.rows.variables]) == 0)
        return physical_program(
            replace(flat, rows=rows, highs=np.where(is_position, flat.lows, flat.highs)), self.capped
        )

    def pricing(self) -> Pricing | None:
        pricing = self.decomposition.pricing()
        return pricing.rough if pricing and self.is_part else pricing

    def first_order_master(self, pricing: Pricing | None = None) -> FirstOrderMaster | None:
        parts, pricing = self.decomposition, pricing or self.pricing()
        return pricing and FirstOrderMaster(self.flat.items, pricing, parts.rows, parts.prices, parts.copied)
