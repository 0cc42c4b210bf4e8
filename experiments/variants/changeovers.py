"""Problem 058 of CSPLib: the cookbook's recipe, and the textbook MIP in which the machine's state is a flow."""

from pathlib import Path
from typing import Any

import numpy as np

import lotcp
from examples import changeovers as recipe
from experiments.variants.textbook import Textbook
from lotcp.engine.arrays import Ints
from lotcp.engine.errors import InputError


class Changeovers:
    def __init__(self, file: Path) -> None:
        try:
            self.orders = recipe.read(file)
        except ValueError as error:
            raise InputError(f"{file.name}: not a file of CSPLib's problem 058: {error}") from None

    def compose(self, model: lotcp.Model) -> dict[str, Any]:
        return {"production": recipe.post(model, self.orders).production}

    def formulate(self, mip: Textbook) -> dict[str, Ints]:
        due, holding_cost, changeover_cost = self.orders
        count, periods = due.shape
        made, setup = mip.booleans(due.shape), mip.booleans(due.shape)
        mip.at_most(0, due.shape, (1, made), (-1, setup))
        mip.put(mip.rows((periods,), 1, 1), setup)
        held = mip.balance(due, holding_cost, made)
        mip.at_most(0, (count,), (1, held[:, -1]))
        move = mip.columns((count, count, periods - 1), changeover_cost[:, :, None])
        for moves, state in ((np.swapaxes(move, 0, 1), setup[:, :-1]), (move, setup[:, 1:])):
            flow = mip.rows(state.shape, 0, 0)
            mip.put(flow, moves)
            mip.put(flow, state, -1)
        stays = move[range(count), range(count)]
        mip.at_most(0, stays.shape, (1, setup[:, 1:]), (-1, stays), (-1, made[:, 1:]))
        return {"production": made}
