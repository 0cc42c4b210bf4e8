"""One item on its own."""

from typing import Annotated, Literal

from pydantic import Field

from lotcp.model import Model
from lotcp.models.composed import Composition
from lotcp.models.item import Item
from lotcp.models.item_problem import ItemProblem


class SingleItem(ItemProblem):
    model: Literal["single-item"] = "single-item"
    items: Annotated[tuple[Item, ...], Field(min_length=1, max_length=1)]

    def compose(self) -> Composition:
        model = Model()
        return self._composition(model, *self._post_items(model))
