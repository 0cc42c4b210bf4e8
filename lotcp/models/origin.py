"""What the origins of the foundry and of parallel machines share: folding stock limits and costs into the instance."""

from abc import abstractmethod
from typing import Any

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.modelling.expressions import evaluate
from lotcp.modelling.model import draft_of
from lotcp.modelling.origin import Origin, Restatement
from lotcp.models.composed import Composition
from lotcp.models.problem import judge_of
from lotcp.models.schema import LARGEST_NUMBER, per_period
from lotcp.solving.model_solve import gather_hints
from lotcp.solving.result import Plan


class InstanceOrigin(Origin):
    """The instance costs its items' stock and backlog, and the changeovers to each member of its field `charged`."""

    charged: str

    def __init__(self, problem: Any, composition: Composition) -> None:
        self.problem, self._composition, self.size = problem, composition, draft_of(composition.model).size
        self.switches = (*problem.switches, "repair", "linear relaxation")
        kinds = ("production", "inventory", "backlog", "setup")
        self.blocks = np.array([[getattr(item, kind).indices for item in composition.model.items] for kind in kinds])
        """The items' variables: kinds by items by periods."""

    @abstractmethod
    def changeovers(self) -> Ints:
        """For each member of `charged`, the variables that pay its `setup_cost`."""

    def restated(self, lows: Floats, highs: Floats, prices: Floats) -> Restatement:
        problem, (_, held, late, _), changeovers = self.problem, self.blocks, self.changeovers()
        floor, ceiling, late_cost = (
            per_period([getattr(item, field) for item in problem.items], held.shape[1])
            for field in ("min_inventory", "max_inventory", "backlog_cost")
        )
        prices, kept = prices.clip(0, LARGEST_NUMBER), np.zeros(self.size)
        setup_cost = prices[changeovers].min(axis=1) if changeovers.size else np.zeros(len(changeovers))
        may_be_late = np.isfinite(late_cost) & (highs[late] > 0)
        kept[held], kept[late], kept[changeovers] = prices[held], prices[late] * may_be_late, setup_cost[:, None]
        tables = {
            "min_inventory": np.maximum(floor, lows[held].clip(max=LARGEST_NUMBER)),
            "max_inventory": np.minimum(ceiling, highs[held]),
            "holding_cost": kept[held],
            "backlog_cost": np.where(may_be_late, kept[late], np.inf),
        }
        items = tuple(
            item.model_copy(update={field: _as_field(table[i]) for field, table in tables.items()})
            for i, item in enumerate(problem.items)
        )
        problem = problem.model_copy(update={"items": items})
        charged = zip(getattr(problem, self.charged), setup_cost.tolist(), strict=True)
        members = tuple(member.model_copy(update={"setup_cost": cost}) for member, cost in charged)
        problem = problem.model_copy(update={self.charged: members})
        return Restatement(kept, judge_of(problem), problem.slots)

    def values_of(self, plan: Plan) -> tuple[Ints, Floats]:
        return gather_hints(self._composition.hints_of(plan))

    def plan_of(self, values: Floats) -> Plan:
        return self._composition.plan_of(lambda expression: evaluate(expression, values))


def _as_field(row: Floats) -> Any:
    values = [None if value == np.inf else value for value in row.tolist()]
    return values[0] if len(set(values)) == 1 else tuple(values)
