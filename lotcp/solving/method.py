"""A row of the strategy's table, and the slot that it becomes in a portfolio."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from lotcp.engine.scheduler import Slot, Steps
from lotcp.solving.features import Features
from lotcp.solving.portfolio import Portfolio

Scope = Literal["first core", "second core", "all cores"]


class Method(NamedTuple):
    name: str
    start: Callable[[Portfolio], Steps]
    suits: Callable[[Features], object] = lambda _: True
    """The models that it is for."""
    when: Callable[[Portfolio], object] = lambda _: True
    """The state of the search in which it could help."""
    rounds: float = 0
    share: float = 1.0
    patience: float = 0.5
    is_alone: bool = False
    opening: float = 0.3
    """These five are as in `Slot`."""
    wait: Callable[[Portfolio], float] = lambda _: 0.0
    on: Scope = "all cores"
    """With one core, all is on that."""
    in_parts: bool = False
    """Whether it also works on the parts that other methods cut out of a model."""

    def runs_in(self, portfolio: Portfolio) -> bool:
        if portfolio.role != "model":
            return self.in_parts
        second = min(1, portfolio.task.run.options.threads - 1)
        return portfolio.core == {"first core": 0, "second core": second}.get(self.on, portfolio.core)

    def slot(self, portfolio: Portfolio) -> Slot:
        model = portfolio.features

        def when() -> bool:
            return bool(self.when(portfolio) and self.suits(model))

        policy = self.rounds, self.share, when, self.patience, lambda: self.wait(portfolio), self.is_alone, self.opening
        return Slot(self.name, lambda: self.start(portfolio), *policy)
