"""Names for a model's variables, and for groups of their bounds."""

from collections.abc import Iterable

import numpy as np

from lotcp.engine.arrays import Bools
from lotcp.engine.errors import InputError, suggest
from lotcp.model import Model
from lotcp.modelling.model import draft_of

QUANTITIES = ("production", "inventory", "backlog", "setup")
COSTS = ("production_cost", "holding_cost", "backlog_cost", "setup_cost", "cost")
KINDS = (*QUANTITIES, *COSTS, "free", "objective")


def variable_names(model: Model) -> list[str]:
    """In the engine's order. Free variables are numbered as they were created, and an item's own apart."""
    names: dict[int, str] = {}
    further: dict[int, list[int]] = {}
    for home in draft_of(model).homes:
        further.setdefault(home.item, []).extend(home.variables.tolist())
    for position, data in enumerate(draft_of(model).item_data):
        own = [f"{kind}[{t}]" for kind in QUANTITIES for t in range(data.periods)]
        names |= {data.first + at: f"{data.name}.{name}" for at, name in enumerate([*own, *COSTS])}
        names |= {v: f"{data.name}.free[{count}]" for count, v in enumerate(further.get(position, []))}
    names |= {v: f"free[{count}]" for count, v in enumerate(sorted(set(range(draft_of(model).size)) - set(names)))}
    return [*(names[v] for v in range(draft_of(model).size)), "objective"]


def kind_of(name: str) -> str:
    return name.rpartition(".")[2].partition("[")[0]


def chosen_bounds(names: list[str], groups: Iterable[str]) -> Bools:
    """By side (low, high) and variable: whether a group such as `production` or `cost.low` includes that bound."""
    kinds = np.array([kind_of(name) for name in names])
    chosen = np.zeros((2, len(names)), bool)
    for group in [groups] if isinstance(groups, str) else groups:
        kind, _, side = group.partition(".")
        if kind not in KINDS:
            raise InputError(f"unknown kind of variable {kind!r}; {suggest(kind, KINDS)}")
        if side not in ("", "low", "high"):
            raise InputError(f"unknown bound {group!r}; expected {kind}, {kind}.low or {kind}.high")
        chosen[{"": slice(2), "low": slice(1), "high": slice(1, 2)}[side], kinds == kind] = True
    return chosen
