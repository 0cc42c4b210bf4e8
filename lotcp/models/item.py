"""The fields of an item."""

from collections.abc import Sequence
from typing import Self

from pydantic import model_validator

from lotcp.models.schema import (
    Amount,
    Description,
    Name,
    OptionalPerPeriod,
    PerPeriod,
    Positive,
    Schema,
    Series,
    require_length,
    require_unique_names,
)


class Stock(Schema):
    """The costs and rules of keeping something in stock."""

    holding_cost: PerPeriod = 0.0
    initial_inventory: Amount = 0.0
    min_inventory: PerPeriod = 0.0
    max_inventory: OptionalPerPeriod = None
    backlog_cost: OptionalPerPeriod = None

    def require_periods(self, periods: int, *path: str | int) -> None:
        for field, value in vars(self).items():
            require_length(value, periods, "period", *path, field)


class Lots(Stock):
    """Stock, and the costs and rules of replenishing it."""

    setup_cost: PerPeriod = 0.0
    unit_cost: PerPeriod = 0.0
    min_production: PerPeriod = 0.0
    max_production: OptionalPerPeriod = None
    min_lot: PerPeriod = 0.0
    lot_multiple: Positive | None = None


class Demanded(Stock):
    """Stock with a name and a demand of its own."""

    name: Name
    demand: Series

    @model_validator(mode="after")
    def _lists_match_demand(self) -> Self:
        self.require_periods(len(self.demand))
        return self


class Item(Lots, Demanded):
    """Something that is made in lots to meet a demand."""

    closing_backlog_cost: Amount | None = None
    description: Description = None


def require_one_horizon(items: Sequence[Demanded], period_labels: tuple[str, ...] | None) -> None:
    periods = len(items[0].demand)
    for position, item in enumerate(items):
        require_length(item.demand, periods, "period", "items", position, "demand")
    require_length(period_labels, periods, "period", "period_labels")
    require_unique_names(items, "items")
