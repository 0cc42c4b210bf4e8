"""The origin's solver, again under prices on the rules that its plans break, and then the repair of its best plan."""

from collections.abc import Sequence

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.modelling.origin import Origin
from lotcp.solving.origin.multipliers import PlanMaster
from lotcp.solving.origin.relaxation import OriginRun
from lotcp.solving.origin.repair import PartSolver, PlanRepair
from lotcp.solving.origin.surcharge import Surcharge
from lotcp.solving.search.completion import Completion
from lotcp.solving.task import Task


def solve_from_origin(task: Task, origin: Origin, shares: Sequence[float], solve_part: PartSolver) -> None:
    """`shares` are of the run, one for each call of the origin's solver. Calls end once the prices repeat."""
    flat, incumbent, own = task.incumbent.flat, task.incumbent, slice(origin.size)
    master, surcharge = PlanMaster(task, origin.size), Surcharge(task)
    completion = Completion(task.flat, incumbent, "")
    tried: list[Floats] = []
    plans: list[Floats] = []
    for share in shares:
        instance = origin.restated(flat.lows[own], flat.highs[own], master.prices()[own])
        if any(np.allclose(instance.prices, prices, rtol=0.01, atol=0) for prices in tried):
            break
        tried.append(instance.prices)
        relaxation = OriginRun(origin, instance, surcharge.least(instance.prices), completion)
        relaxation.solve(share, plans if incumbent.values is None else [*plans, incumbent.values])
        if relaxation.values is None or task.run.should_stop():
            break
        plans.append(relaxation.values)
        master.add(relaxation.values)
    if plans:
        PlanRepair(task, origin, solve_part, master.most_promising()).run()
