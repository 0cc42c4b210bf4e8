"""`lotcp.generate`, and the names of the families."""

import re
from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

from lotcp.engine.errors import InputError, suggest
from lotcp.files import naming
from lotcp.generators import multi_item, single_item
from lotcp.io import limits
from lotcp.models.catalogue import parse
from lotcp.models.delivery.generate import generate as delivery
from lotcp.models.foundry.generate import generate as foundry
from lotcp.models.parallel_machines.generate import generate as parallel_machines
from lotcp.models.plant import generate as plants
from lotcp.models.problem import Problem

LARGEST_SEED = 2**31 - 1
LARGEST_DEMAND = 10**10
LINES = (plants.clsd, plants.filling, plants.paint)


class Sized(NamedTuple):
    """A family named `KIND-AxB`, with an optional ending that stands for a further argument."""

    sizes: str
    draw: Callable[..., dict[str, Any]]
    endings: dict[str, object] | None = None


SIZED = {
    "single": Sized("PERIODSxDEMAND", single_item.of_any_size, {"": False, "-capacitated": True}),
    "clsp": Sized("ITEMSxPERIODS", multi_item.capacitated),
    "jrp": Sized("ITEMSxPERIODS", multi_item.joint_replenishment),
    "owmr": Sized("RETAILERSxPERIODS", multi_item.warehouse_retailers),
    "foundry": Sized("ITEMSxALLOYS", foundry),
    "parallel": Sized("PRODUCTSxMACHINES", parallel_machines),
    "delivery": Sized(
        "ORDERSxMACHINES", delivery, {"": "whole-order", "-per-product": "per-product", "-daily": "daily"}
    ),
    **{
        draw.__name__: Sized("ITEMSxPERIODS", draw, {"": False, "-whole": True})
        for draw in (plants.works, plants.lines, plants.assembly, plants.network, plants.buying, *LINES)
    },
}


def generate(family: str, seed: int = 0) -> Problem:
    """A random instance of a family such as `C1`, `clsp-200x26` or `foundry-50x10`."""
    if not isinstance(family, str):
        raise InputError(f"the family must be a name such as 'clsp-6x15', not {family!r:.60}")
    require_seed(seed)
    with naming(f"family {family!r:.60}"):
        data = _generator(family)(seed=int(seed))
        limits.require_instance_size(data)
        return parse(data)


def require_seed(seed: int) -> None:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or not 0 <= seed <= LARGEST_SEED:
        raise InputError(f"the seed must be a whole number from 0 to {LARGEST_SEED}, not {seed!r:.60}")


def _generator(family: str) -> Callable[..., dict[str, Any]]:
    kind, dash, rest = family.partition("-")
    if kind in single_item.CLASSES:
        if dash + rest not in ("", "-lots"):
            raise InputError(f"expected {kind} or {kind}-lots")
        return partial(single_item.paper_class, kind, bool(rest))
    if kind not in SIZED:
        if kind.upper() in single_item.CLASSES:
            raise InputError(f"unknown kind; did you mean '{kind.upper()}'?")
        raise InputError(f"unknown kind; {suggest(kind, [*single_item.CLASSES, *SIZED])}")
    sizes, draw, endings = SIZED[kind]
    match = re.fullmatch(r"([1-9][0-9]{0,17})x([1-9][0-9]{0,17})(.*)", rest)
    if not match or match[3] not in (endings or [""]):
        forms = " or ".join(f"{kind}-{sizes}{ending}" for ending in endings or [""])
        raise InputError(f"expected {forms}, with whole numbers from 1, as in {kind}-20x10")
    first, second = int(match[1]), int(match[2])
    if kind == "single":
        limits.require_size(1, first)
        limits.require_within(second, LARGEST_DEMAND, "units of demand")
    else:
        limits.require_within(max(first, second), limits.PERIODS, "in one size")
        limits.require_within(first * second, limits.ITEM_PERIODS, sizes.lower().replace("x", " x "))
    return partial(draw, first, second, *([endings[match[3]]] if endings else []))
