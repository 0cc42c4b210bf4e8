"""Instances that are solved by composing a `Model`."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from lotcp.engine.arrays import Floats
from lotcp.engine.run import Run
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.modelling.expressions import Expression
from lotcp.modelling.model import Model
from lotcp.models.problem import Problem
from lotcp.solving.engines import METHODS, solve_flat
from lotcp.solving.model_solve import Hints, gather_hints
from lotcp.solving.result import Plan, Result

Value = Callable[[Expression], Floats]


@dataclass(frozen=True)
class Composition:
    model: Model
    plan_of: Callable[[Value], Plan]
    """The plan of a solution, given a function that evaluates expressions."""
    hints_of: Callable[[Plan], Hints]
    """Values of variables that reproduce a plan. The solver works out those that are left out."""

    def __post_init__(self) -> None:
        self.model._tolerance = PLAN_CHECK

    def search(self, run: Run) -> None:
        """Run the chosen engine on the model, starting from the run's plan if it has one."""

        def publish(values: Floats, source: str) -> None:
            run.offer(self.plan_of(lambda expression: expression._evaluate(values)), source)

        if not run.should_stop():
            hints = None if run.plan is None else gather_hints(self.hints_of(run.plan))
            flat = self.model._flatten()
            run.cost_error = flat.cost_error
            solve_flat(flat, run, publish, hints)


class ComposedProblem(Problem):
    methods: ClassVar[dict[str, tuple[str, ...]]] = METHODS

    def to_model(self) -> Model:
        """A new `Model` of this instance, to add constraints to."""
        return self._compose().model

    def plan_from(self, result: Result) -> Plan:
        """This instance's own kind of plan, from the result of solving a model that `to_model` gave."""
        if result._solution is None:
            return result.value(0)  # Raises, saying why.
        values = result._solution[1]
        return self._compose().plan_of(lambda expression: expression._evaluate(values))

    @abstractmethod
    def _compose(self) -> Composition: ...

    def _search(self, run: Run) -> None:
        self._compose().search(run)
