"""A new constraint's definition, asked once for each combination of the values that it reads."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.modelling.expressions import as_expression, evaluate, linear_parts
from lotcp.modelling.flat import FlatModel
from lotcp.testing.instance import Instance

Definition = Callable[[Instance, Callable[[Any], Any]], bool]
"""Whether a constraint holds, given a function that evaluates variables as `Result.value` does."""

MOST_COMBINATIONS = 10_000


class Judge:
    def __init__(self, instance: Instance, definition: Definition) -> None:
        self._instance, self._definition = instance, definition
        self.is_read = np.zeros(len(instance._names), bool)
        self._verdicts: dict[bytes, bool] = {}

    def holds(self, table: Floats) -> Bools:
        """By row."""
        while True:
            read = np.flatnonzero(self.is_read)
            keys = [row.tobytes() for row in table[:, read] + 0.0]
            for key, values in dict(zip(keys, table, strict=True)).items():
                if key not in self._verdicts:
                    self._verdicts[key] = self._ask(values)
                    if self.is_read.sum() > len(read):
                        self._verdicts.clear()
                        break
            else:
                return np.array([self._verdicts[key] for key in keys], bool)

    def own_solutions(self, flat: FlatModel) -> Floats | None:
        """Those of the constraint alone; only the variables that it reads count. None if they cannot be listed."""
        while True:
            read = np.flatnonzero(self.is_read)
            counts = (flat.highs - flat.lows + 1)[read].tolist()
            if not flat.integer[read].all() or math.prod(counts) > MOST_COMBINATIONS:
                return None
            table = np.tile(np.clip(0.0, flat.lows, flat.highs), (int(math.prod(counts)), 1))
            table[:, read] = flat.lows[read] + np.indices([*map(int, counts)]).reshape(len(read), len(table)).T
            holds = self.holds(table)
            if self.is_read.sum() == len(read):
                return table[holds]

    def _ask(self, values: Floats) -> bool:
        def value(variables: Any) -> Any:
            expression = as_expression(variables)
            places, weights, _ = linear_parts(expression)
            self.is_read[places[weights != 0]] = True
            return evaluate(expression, values)

        return bool(self._definition(self._instance, value))
