"""`lotcp.what_if`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lotcp.engine.errors import InputError
from lotcp.models.problem import Problem
from lotcp.models.views import Table
from lotcp.replanning.comparison import Difference, comparison_table, difference
from lotcp.replanning.scenarios import EXAMPLES, changed
from lotcp.replanning.together import solve_together
from lotcp.solving.result import Result

Scenario = Problem | str


@dataclass(frozen=True, kw_only=True)
class ScenarioResult(Result):
    name: str
    problem: Problem = field(repr=False)
    difference: Difference | None
    """From the base. None for the base itself, and where either has no plan."""
    comparison: Table = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name} | super().to_dict() | {"difference": self.difference and self.difference._asdict()}

    def tables(self) -> list[Table]:
        return [self.comparison]


def what_if(
    base: Problem, scenarios: Scenario | Iterable[Scenario] | Mapping[str, Scenario], **options: Any
) -> list[ScenarioResult]:
    """Solve the base and each scenario from each other's plans. The base's result comes first.

    A scenario is another instance, or a change such as `"capacity ASSY +8"`. A mapping gives them names. `options` are
    those of `solve`, and hold for each.
    """
    if isinstance(scenarios, Mapping):
        named = [(str(name), scenario) for name, scenario in scenarios.items()]
    else:
        listed = (
            [scenarios] if isinstance(scenarios, Problem | str) or not isinstance(scenarios, Iterable) else scenarios
        )
        named = [(own if isinstance(own, str) else f"scenario {at}", own) for at, own in enumerate(listed, 1)]
    return compared([("base", base), *named], **options)


def compared(named: list[tuple[str, Scenario]], **options: Any) -> list[ScenarioResult]:
    base, problems = named[0][1], list[Problem]()
    for name, scenario in named:
        problem = changed(base, scenario) if isinstance(base, Problem) and isinstance(scenario, str) else scenario
        if not isinstance(problem, Problem):
            raise InputError(f"{name}: expected an instance from lotcp.read, not a {type(problem).__name__}")
        problems.append(problem)
    if len(problems) < 2:
        raise InputError(f"there is nothing to compare; give another instance, or a change such as {EXAMPLES}")
    names, results = [name for name, _ in named], solve_together(problems, **options)
    table = comparison_table(names, problems, results)
    changes = [None, *(difference(results[0], result) for result in results[1:])]
    return [
        ScenarioResult(**vars(result), name=name, problem=problem, difference=change, comparison=table)
        for name, problem, result, change in zip(names, problems, results, changes, strict=True)
    ]
