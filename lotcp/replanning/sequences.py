"""The earlier plan's sequences, kept along with its frozen lots."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from lotcp.engine.arrays import Bools
from lotcp.io.notes import WARNING, Notes
from lotcp.modelling.records import ANY_STATE
from lotcp.models.plant import Plant
from lotcp.models.plant.arrays import PlantArrays, PlantLine
from lotcp.models.problem import Problem


class EarlierSequences:
    def __init__(
        self, problem: Problem, saved: Mapping[str, Sequence[list[str]]], shift: int, is_frozen: Bools, notes: Notes
    ) -> None:
        """`is_frozen` is by route and period."""
        self._lines: list[tuple[PlantLine, Sequence[int], list[list[str]]]] = []
        count = int(is_frozen.any(axis=0).sum())
        if not (isinstance(problem, Plant) and saved and count):
            return
        plant = PlantArrays(problem)
        for line in plant.lines:
            name, routes = plant.resources[line.resource].name, plant.user[line.uses].tolist()
            orders = _in_full(saved.get(name, ()))[shift : shift + count]
            if len(orders) < count or not all(orders):
                notes.add("No sequence in the earlier plan, so only the lots are frozen", f"resource {name!r}")
            elif not is_frozen[routes, 0].all():
                notes.add("Has items that are not frozen, so its sequence is not either", f"resource {name!r}")
            elif not _fits(line, orders):
                topic = f"{WARNING}the earlier sequence does not fit the line's state or rules, and is NOT frozen"
                notes.add(topic, f"resource {name!r}")
            else:
                self._lines.append((line, routes, orders))

    def kept_in(self, problem: Problem, is_frozen: Bools) -> Problem:
        """With each line's sequence frozen for as long as all its lots are."""
        if not self._lines:
            return problem
        resources = list(vars(problem)["resources"])
        for line, routes, orders in self._lines:
            frozen = tuple(map(tuple, orders[: is_frozen[routes].all(axis=0).cumprod().sum()]))
            resource = resources[line.resource]
            if len(frozen) > len(line.frozen):
                rules = resource.changeovers.model_copy(update={"frozen": frozen})
                resources[line.resource] = resource.model_copy(update={"changeovers": rules})
        return problem.model_copy(update={"resources": tuple(resources)})


def _in_full(orders: Sequence[list[str]]) -> list[list[str]]:
    """An edited table may leave out the state that a period starts in."""
    whole: list[list[str]] = []
    for order in orders:
        now = whole[-1][-1:] if whole and order else []
        whole.append(now + order if now != order[:1] else order)
    return whole


def _fits(line: PlantLine, orders: list[list[str]]) -> bool:
    rules, states = line.rules, {name: at for at, name in enumerate(line.rules.states)}
    if any(name not in states for order in orders for name in order):
        return False
    own = [[states[name] for name in order] for order in orders]
    if rules.initial not in (ANY_STATE, own[0][0]) or any(a != b for a, b in zip(own, line.frozen, strict=False)):
        return False
    return all(len(set(order[1:])) == len(order) - 1 for order in own) and all(
        rules.is_allowed[step] for order in own for step in pairwise(order)
    )
