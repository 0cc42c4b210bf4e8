"""Lot multiples that are not whole, in an instance that does not say whether its quantities are."""

from lotcp.engine.errors import InputError
from lotcp.modelling.lot_sizing import lot_step
from lotcp.models.problem import Problem
from lotcp.models.views import number

MOST_PACKS = 10
"""Whole lots of 2.5 are those of 5, which may be meant. Whole lots of 3.785 are those of 757, which is not."""


def _fractional_multiples(problem: Problem) -> list[tuple[str, float]]:
    fields = vars(problem)
    if "quantities" in problem.model_fields_set:
        return []
    owners = [*fields.get("items", ()), *filter(None, [fields.get("warehouse")])]
    return [
        (vars(owner).get("name", "warehouse"), multiple)
        for owner in owners
        for way in (owner, *(vars(owner).get("routes") or ()))
        if (multiple := vars(way).get("lot_multiple")) and multiple % 1
    ]


def with_fractional_packs(problem: Problem) -> Problem:
    """For tables, whose quantities are whole only if all their data is."""
    return problem.model_copy(update={"quantities": "continuous"}) if _fractional_multiples(problem) else problem


def unlikely_packs(problem: Problem) -> InputError | None:
    """For JSON, whose quantities are whole by default."""
    for name, multiple in _fractional_multiples(problem):
        if (step := lot_step(multiple, True, 0.0)) > MOST_PACKS * multiple:
            cause = f"the whole lots that are multiples of {number(multiple)} are those of {number(step)}"
            advice = """add "quantities": "continuous" for single packs, or "integer" if that is meant"""
            return InputError(f"item {name!r:.60}, lot_multiple: {cause}; {advice}", ("quantities",))
    return None
