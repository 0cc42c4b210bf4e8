"""What easing a constraint would save, with the setups held."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.errors import InputError, suggest
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.draft import Draft
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.flattening import flatten_draft
from lotcp.propagators.items import PRODUCTION, block
from lotcp.propagators.rows import ALWAYS, row_of_entries, rows_from_entries, take_rows
from lotcp.solving.backends.formulation import formulate

if TYPE_CHECKING:
    from lotcp.solving.backends.highs_lp import LinearProgram

NUDGE = 1e-4
"""Far enough from a degenerate vertex for the dual to be that of one side."""


def savings(lp: "LinearProgram", rows: Ints, sides: Floats, step: float | None, deadline: float = math.inf) -> Floats:
    """By row of a solved programme: what moving both its `sides` up saves, by `step` or as a rate.

    A dual only limits that: it may be the cost of tightening, or hold for less than the step. So each row that has
    one is solved for, the largest first. Those that the deadline leaves are NaN.
    """
    cost, duals, found = lp.objective, lp.duals[rows], np.zeros(len(rows))
    is_open = (np.abs(duals) > 1e-12 * max(abs(cost), 1e-6)) | np.isfinite(sides[0])
    found[is_open] = np.nan
    for at in sorted(np.flatnonzero(is_open), key=lambda at: duals[at]):
        if (seconds := deadline - time.perf_counter()) <= 0:
            break
        lp.set_sides(rows[[at]], *sides[:, at] + (step or NUDGE))
        if (ending := lp.solve(seconds=seconds, must_refute=False)) == "optimal":
            found[at] = cost - lp.objective if step else -lp.duals[rows[at]]
        elif ending == "infeasible":
            found[at] = -np.inf
        lp.set_sides(rows[[at]], *sides[:, at])
    return found + 0.0


def duals_of(solved: Draft, values: Floats, name: str, step: float | None) -> Floats:
    """For `Result.dual`. Each row gets a variable that eases it, since flattening merges rows and drops some."""
    from lotcp.solving.backends.highs_lp import LinearProgram  # HiGHS takes a while to load.

    named = {tag.name: at for at, tag in solved.row_tags.items() if tag.author == "named"}
    if name not in named:
        hint = suggest(name, named) if named else "name one as in model.add(..., name='capacity')"
        raise InputError(f"the model that was solved has no constraint named {name!r:.60}; {hint}")
    if step is not None and not 0 < step < math.inf:
        raise InputError(f"the step must be a number above 0, not {step!r:.60}")
    draft = solved.copy()
    rows = draft.rows[named[name]]
    each, easing = np.arange(count := len(rows.low)), draft.variables(count, -np.inf).indices
    draft.rows[named[name]] = rows_from_entries(
        np.append(row_of_entries(rows), each),
        np.append(rows.variables, easing),
        np.append(rows.coefficients, np.where(np.isinf(rows.high), 1.0, -1.0)),
        *rows[3:],
    )
    flat = _held(draft, flatten_draft(draft, keeps_every_plan=True), np.append(values[:-1], np.zeros(count + 1)))
    sides = np.array([np.where(rows.low == rows.high, 0.0, -np.inf), np.zeros(count)])
    program = formulate(flat).program
    lp = LinearProgram(program.with_rows(rows_from_entries(each, easing, np.ones(count), *sides)))
    if (ending := lp.solve(must_refute=False)) != "optimal":
        raise InputError(f"there are no duals: with the setups held, the linear programme ends as {ending}")
    return savings(lp, len(program.row_low) + each, sides, step).reshape(solved.row_tags[named[name]].shape)


def _held(draft: Draft, flat: FlatModel, values: Floats) -> FlatModel:
    """With Booleans, the author's own integers and all that a propagator reads at their values. Lots stay free."""
    is_decision = (flat.lows >= 0) & (flat.highs <= 1)
    for (_, tag), (indices, *_) in zip(draft.variable_tags, draft.free, strict=True):
        is_decision[indices] |= tag.author != "lotcp"
    is_held = (flat.integer & is_decision & (flat.owner < 0)) | flat.is_watched
    is_held[flat.setups] = True
    lows, highs = np.where(is_held, values, [flat.lows, flat.highs])
    lots = block(flat.items, PRODUCTION)
    least, is_lot = flat.items.min_lot[lots], values[lots] > FEASIBILITY
    lows[lots] = np.maximum(lows[lots], np.minimum(least, values[lots]) * is_lot)
    highs[lots[(values[flat.setups] < 0.5) | ((least > 0) & ~is_lot)]] = 0.0
    rows = flat.rows
    rows = take_rows(rows, (rows.condition == ALWAYS) | (np.round(values[rows.condition]) == rows.trigger))
    return replace(flat, lows=lows, highs=highs, rows=rows._replace(condition=np.full(len(rows.low), ALWAYS)))
