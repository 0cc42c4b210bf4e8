"""A presolved model on its way through an engine."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lotcp.engine.run import Run
from lotcp.modelling.flat import FlatModel
from lotcp.solving.decomposition.linking import Decomposition, decompose
from lotcp.solving.incumbent import Incumbent


@dataclass(frozen=True)
class Task:
    flat: FlatModel
    """With the bounds that propagation at the root has reached."""
    capped: FlatModel
    """With the bounds as declared, and a cap on each item's closing stock."""
    incumbent: Incumbent

    @property
    def run(self) -> Run:
        return self.incumbent.run

    @functools.cached_property
    def decomposition(self) -> Decomposition:
        return decompose(self.flat, self.capped)


def charged(name: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """For a method whose first argument is a task: the statistics show its cost under this name."""

    def decorate(method: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(method)
        def run(task: Task, *arguments: Any, **keywords: Any) -> None:
            with task.run.charging(name):
                method(task, *arguments, **keywords)

        return run

    return decorate
