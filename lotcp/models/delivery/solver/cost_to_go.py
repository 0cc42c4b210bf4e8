"""What a relaxation says about the orders that are still to come."""

from typing import NamedTuple

from lotcp.engine.arrays import Floats


class CostToGo(NamedTuple):
    """After any opening of a sequence, the rest costs at least the sum of these two tables' entries, less `margin`.

    `orders[(day - 1) // stride, i]` counts for each order i that is left when the opening ends on `day`.
    `machines[j, load / step[j]]`, interpolated, counts for each machine j with its load in ticks.
    """

    orders: Floats
    stride: int
    machines: Floats
    step: Floats
    margin: float

    @property
    def bound(self) -> float:
        return float(self.orders[0].sum() + self.machines[:, 0].sum()) - self.margin
