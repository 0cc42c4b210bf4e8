"""Big Ms from the cost of a plan: the most that a quantity can be in the linear relaxation, at no greater cost.

It needs no structure, so it serves where the bill of materials is not known or does not tell. A quantity that can grow
for nothing keeps no limit. The method is known as optimisation-based bound tightening.
"""

import dataclasses
import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.run import Run
from lotcp.engine.tolerances import FEASIBILITY, OPTIMALITY_GAP
from lotcp.modelling.flat import FlatModel
from lotcp.propagators.items import PRODUCTION, block
from lotcp.propagators.rows import ALWAYS, row_of_entries, rows_from_entries
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.presolve.bounds import LARGEST_BIG_M

MOST_LPS = 40
"""With more quantities than this, each LP bounds the sum of several."""
MOST_ENTRIES, MOST_PIVOTS, MOST_SHARE = 200_000, 30_000, 0.25
"""Of the model; of all the LPs together; and of the time limit."""
PRIMAL_SIMPLEX = 4


def without_big_m(flat: FlatModel) -> Ints:
    """The lots, and the free variables in implications, that have no upper bound."""
    implied = flat.rows.variables[(flat.rows.condition != ALWAYS)[row_of_entries(flat.rows)]]
    needed = np.append(block(flat.items, PRODUCTION), np.intersect1d(flat.free, implied))
    return needed[np.isinf(flat.highs[needed])]


def suits_lp_bounds(flat: FlatModel) -> bool:
    """A user's own code is left to see the bounds that the user gave. A line's flows stall the simplex method."""
    most = MOST_ENTRIES / (10 if flat.lines else 1)
    return len(flat.rows.variables) + len(flat.lows) <= most and not (flat.rules or flat.watches_amounts)


def affordable_highs(flat: FlatModel, cost: float, run: Run) -> Floats:
    """By variable: a bound in all plans that cost no more, for those `without_big_m`; otherwise infinite."""
    from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

    highs, wanted = np.full(len(flat.lows), math.inf), without_big_m(flat)
    wanted = wanted[np.isfinite(flat.lows[wanted])]
    if not len(wanted):
        return highs
    program = formulate(flat).program
    priced, most = np.flatnonzero(program.cost), np.array([cost + OPTIMALITY_GAP * abs(cost) - program.offset])
    budget = rows_from_entries(np.zeros_like(priced), priced, program.cost[priced], most - math.inf, most)
    program = dataclasses.replace(program.with_rows(budget), cost=np.zeros(len(program.cost)), offset=0.0)
    lp = LinearProgram(program, cost_scale=1.0, presolve="off", simplex_strategy=PRIMAL_SIMPLEX)
    for group in np.array_split(wanted, min(len(wanted), MOST_LPS)):
        if lp.iterations >= MOST_PIVOTS or run.has_used(MOST_SHARE):
            break
        lp.set_costs(group, -np.ones(len(group)))
        seconds = math.inf if run.options.must_repeat else MOST_SHARE * run.options.horizon
        if lp.solve(run, seconds, MOST_PIVOTS - lp.iterations, must_refute=False) == "optimal":
            spare = max(-lp.bound()[0] - flat.lows[group].sum(), 0.0)
            highs[group] = flat.lows[group] + spare * (1 + OPTIMALITY_GAP) + FEASIBILITY
        lp.set_costs(group, np.zeros(len(group)))
    return np.where(highs < LARGEST_BIG_M, highs, math.inf)
