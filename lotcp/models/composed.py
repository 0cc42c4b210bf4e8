"""Instances that are solved by composing a `Model`."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from lotcp.engine.arrays import Floats
from lotcp.engine.interruption import until
from lotcp.engine.run import Run
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.model import Model
from lotcp.modelling.expressions import Expression, evaluate
from lotcp.modelling.model import draft_of, flatten
from lotcp.models.problem import Problem
from lotcp.solving.flat_solve import solve_flat
from lotcp.solving.model_solve import Hints, gather_hints
from lotcp.solving.result import Plan, Result, solution_of
from lotcp.solving.strategy import METHODS

Value = Callable[[Expression], Floats]


@dataclass(frozen=True)
class Composition:
    model: Model
    plan_of: Callable[[Value], Plan]
    """The plan of a solution, given a function that evaluates expressions."""
    hints_of: Callable[[Plan], Hints]
    """Values of variables that reproduce a plan. The solver works out those that are left out."""

    def __post_init__(self) -> None:
        draft_of(self.model).tolerance = PLAN_CHECK

    def search(self, run: Run, sketch: Plan | None = None) -> None:
        """Run the chosen engine on the model. It starts from the run's plan, or else from one that may break rules."""

        def publish(values: Floats, source: str) -> None:
            run.offer(self.plan_of(lambda expression: evaluate(expression, values)), source)

        flat = None
        with until(run.should_stop):
            flat = flatten(self.model)
        if flat is not None and not run.should_stop():
            start = sketch if run.plan is None else run.plan
            hints = None if start is None else gather_hints(self.hints_of(start))
            if hints is not None and run.plan is None:
                # Only its yes or no is kept, as its counts may be what breaks the rules.
                is_kept = flat.highs[hints[0]] <= 1
                hints = hints[0][is_kept], hints[1][is_kept]
            run.cost_error = flat.cost_error
            solve_flat(flat, run, publish, hints)


class ComposedProblem(Problem):
    methods: ClassVar[dict[str, tuple[str, ...]]] = METHODS

    def to_model(self) -> Model:
        """A new `Model` of this instance, to add constraints to."""
        return self._open_composition().model

    def plan_from(self, result: Result) -> Plan:
        """This instance's own kind of plan, from the result of solving a model that `to_model` gave."""
        values = solution_of(result)[1]
        return self._open_composition().plan_of(lambda expression: evaluate(expression, values))

    @abstractmethod
    def compose(self) -> Composition: ...

    def _open_composition(self) -> Composition:
        """One that stays right whatever is added to it."""
        return self.compose()

    def search(self, run: Run) -> None:
        self._search_from(run, None)

    def _search_from(self, run: Run, sketch: Plan | None) -> None:
        composition = None
        with until(run.should_stop):
            composition = self.compose()
        if composition is not None:
            composition.search(run, sketch)
