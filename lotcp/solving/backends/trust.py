"""What may be believed of HiGHS and CP-SAT. Every bound that they give passes through here. Their plans are checked.

HiGHS, read against the source of 1.16:

- Its tolerances are absolute: 1e-7 on a reduced cost, and 1e-6 on the objective of a MIP (`computeNewUpperLimit`).
  So costs are scaled by a power of two, and what is still too small to be seen is taken off the bound.
- It drops matrix entries below 1e-9, and refuses a call with entries from 1e15 or lower bounds from 1e20, leaving
  the old model in place. So every status is checked.
- Nothing of an LP is believed. The bound is rebuilt from the duals, and infeasibility from a dual ray, as in
  Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming". Bounds that were worked out
  from large totals carry round-off, so a ray must prove more than that could explain.
- Given a start in which an integer is missing, fractional or out of bounds, it first solves the MIP with the other
  integers fixed, and reports that one's bounds to the callbacks (`completeSolutionFromDiscreteAssignment`). So a
  call whose bounds count gets only starts that fix every integer.
- What costs `objective_bound` or more is never explored, and "infeasible" then means that nothing is cheaper.
- With large coefficients, its integrality tolerance lets lots through without setups, and it then loses nodes whose
  solutions fail its final check. Its bounds count only on programmes that are well scaled.
- Its presolve loses the optimum of about one small lot-sizing model in a hundred. Probing is the usual cause and is
  always off, and on small programmes with general integers, where presolve gains little, all of it is. It also
  substitutes through equations, which multiplies a rounding error by the square of the spread of their coefficients.

CP-SAT, read against `synchronization.cc`, computes in whole numbers, so its bounds hold for the programme that it
was given. It says OPTIMAL once within the gap limit, so only its bound is read, and that means nothing until it has
a solution or has called back. Whether rounding the programme lost anything is for the caller to know. With
domains near 1e12 it has proved a plan optimal that was 11% too dear, so its bounds count only on smaller numbers.
"""

import math

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.tolerances import COST_ROUNDOFF, ROUNDOFF
from lotcp.solving.backends.program import Program

PROBING_RULE = 1 << 15
"""`kPresolveRuleProbing`, as a bit of the option `presolve_rule_off`."""

LEAST_COST, LARGEST_COST = 2.0**-7, 2.0**27
"""The range into which costs are scaled. If they span more, the least fall below it."""

LEAST_SEEN_COST = 1e-5
LEAST_COEFFICIENT, LARGEST_COEFFICIENT = 1e-7, 1e8
LARGEST_VALUE = 1e15
"""No bound beyond this is handed over."""

LARGEST_SUM = 2.0**60
"""Of the terms of one row, for CP-SAT."""

LARGEST_DOMAIN, LARGEST_EXACT_SUM = 2.0**34, 2.0**53
"""Of a variable, and of the terms of a row or of the objective, if CP-SAT's bounds are to count."""

SMALL_ENTRIES = 2000
WIDEST_EQUATION = 3e4
"""The ratio of an equation's coefficients at which presolve blows the last digit up to HiGHS's tolerance."""


def cost_scale(cost: Floats) -> float:
    """The power of two nearest to 1 that brings the costs into range."""
    sizes = _without_dust(cost)
    if not sizes.any():
        return 1.0
    up, down = math.log2(LEAST_COST / sizes[sizes > 0].min()), math.log2(LARGEST_COST / sizes.max())
    return 2.0 ** min(max(math.ceil(up), 0), math.floor(down))


def doubt_in_mip_bound(program: Program) -> float:
    """What must be taken off a bound from HiGHS's tree search. Infinite if that bound is worth nothing."""
    entries = np.abs(program.coefficients)
    if entries.max(initial=1.0) > LARGEST_COEFFICIENT or entries.min(initial=1.0) < LEAST_COEFFICIENT:
        return math.inf
    # Beside a huge cost, a real one can pass for dust. So dust counts too, unless its column is open.
    widths = program.high - program.low
    sizes = np.where(np.isfinite(widths), np.abs(program.cost), _without_dust(program.cost))
    unseen = (sizes > 0) & (sizes * cost_scale(program.cost) < LEAST_SEEN_COST)
    return float(sizes[unseen] @ widths[unseen])


def suits_cpsat_proofs(program: Program) -> bool:
    reach = np.maximum(np.abs(program.low), np.abs(program.high))
    row = np.repeat(np.arange(len(program.row_low)), np.diff(program.starts))
    sums = np.append(
        np.bincount(row, np.abs(program.coefficients) * reach[program.columns]), np.abs(program.cost) @ reach
    )
    return bool(reach.max(initial=0.0) <= LARGEST_DOMAIN and sums.max() <= LARGEST_EXACT_SUM)


def may_presolve(program: Program) -> bool:
    entries, is_filled = np.abs(program.coefficients), np.diff(program.starts) > 0
    least, most = (extreme.reduceat(entries, program.starts[:-1][is_filled]) for extreme in (np.minimum, np.maximum))
    if ((most > WIDEST_EQUATION * least) & (program.row_low == program.row_high)[is_filled]).any():
        return False
    return len(program.columns) > SMALL_ENTRIES or not (program.high - program.low > 1)[program.integer].any()


def fixes_every_integer(program: Program, start: Floats) -> bool:
    values, low, high = (part[program.integer] for part in (start, program.low, program.high))
    return bool(((values == np.round(values)) & (low <= values) & (values <= high)).all())


def dual_bound(
    cost: Floats, bounds: Floats, sides: Floats, entries: tuple[Ints, Ints, Floats], duals: Floats
) -> tuple[float, Floats]:
    """A bound on a linear programme that holds for any duals, and the reduced costs that go with it.

    `entries` are rows, columns and coefficients.
    """
    rows, columns, coefficients = entries
    side = np.where(duals > 0, *sides)
    duals = np.where(np.isfinite(side), duals, 0.0)
    payments = duals[rows] * coefficients
    reduced = cost - np.bincount(columns, payments, len(cost))
    noise = np.abs(cost) + np.bincount(columns, np.abs(payments), len(cost))
    # A basic column's reduced cost is nil but for rounding, which a far or missing bound must not blow up.
    reduced[np.abs(reduced) <= 100 * ROUNDOFF * noise + ROUNDOFF * np.abs(duals).max(initial=0.0)] = 0.0
    terms = np.append(
        duals * np.where(duals != 0, side, 0.0), reduced * np.where(reduced != 0, np.where(reduced > 0, *bounds), 0.0)
    )
    return float(terms.sum() - COST_ROUNDOFF / 100 * np.abs(terms).sum()), reduced


def refutes(ray: Floats, bounds: Floats, sides: Floats, entries: tuple[Ints, Ints, Floats], noise: Floats) -> bool:
    """Whether a dual ray proves that there is no solution, even if any one column is off by its noise."""
    rows, columns, coefficients = entries
    leverage = np.bincount(columns, np.abs(ray[rows] * coefficients), len(noise))
    return dual_bound(np.zeros(len(noise)), bounds, sides, entries, ray)[0] > (leverage * noise).max(initial=0.0)


def _without_dust(cost: Floats) -> Floats:
    """The costs' sizes, less what a subtraction leaves of costs that cancel."""
    sizes = np.abs(cost)
    return np.where(sizes > 2e-15 * sizes.max(initial=0.0), sizes, 0.0)
