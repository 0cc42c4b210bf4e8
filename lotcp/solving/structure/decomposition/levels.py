"""The levels on which an item's diagram is walked: what has flowed into its stock so far."""

from typing import NamedTuple

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.propagators.dynamic import diagrams as d
from lotcp.propagators.dynamic.moves import MOST_RESIDUES
from lotcp.propagators.dynamic.state_grid import common_divisor

MOST_COARSE_STATES = 100_000
USUAL_ARCS = 24
"""In a period. A diagram with more gets so many times fewer states, as its time goes by both."""
LOOSE_LIMIT = 4.0
"""Without an exact grid, a limit may be ignored if it is this many times the mean need of a period."""


class Reach(NamedTuple):
    """Levels at each period's close."""

    bottom: Floats
    top: Floats
    kinks: Floats
    """Those at which the cost of some period's stock changes its slope."""
    step: float
    """What all true levels are multiples of, or 0."""
    eps: float


class Grids(NamedTuple):
    levels: dict[int, Floats]
    """By kind of grid. There is always the relaxed one."""
    spacing: float
    """What the levels of the others are multiples of, if moves in steps need that; otherwise 0."""
    is_exact: bool
    is_ignored: Bools
    """By arc: whether the bound ignores a range that is likely to matter."""


def choose_grids(reach: Reach, layers: Ints, amounts: Floats, ranges: Floats, most_states: int) -> Grids:
    """The relaxed grid, and finer ones if they are needed and small. The arrays are by arc."""
    (bottom, top, kinks, step, eps), period, has_flag = reach, layers[:, d.PERIOD], layers[:, d.FLAG] != d.NONE
    width = max(1.0, len(period) / len(top) / USUAL_ARCS)
    weight, is_inflow = amounts[:, d.WEIGHT], (amounts[:, d.WEIGHT] != 0) & (amounts[:, d.IS_LOT] == 0)
    base = np.where(is_inflow, np.where(weight > 0, amounts[:, d.LOW], amounts[:, d.HIGH]), 0.0)
    least, most = np.sort(weight[:, None] * (ranges - base[:, None]), axis=1).T
    is_whole_lot = not is_inflow.any() and not (amounts[:, d.IS_LOT] > 0).any()
    if is_inflow.any():
        kinks = kinks[:0]
    elif step:
        kinks = np.append(np.floor((kinks + eps) / step), np.ceil((kinks - eps) / step)) * step
    if step and is_whole_lot:
        least, most = np.ceil((least - eps) / step) * step, np.floor((most + eps) / step) * step
    breakpoints = np.unique(np.maximum(np.concatenate([[0.0], bottom, top, kinks]), 0.0))
    before = np.append(0.0, bottom[:-1])
    rise, need = top - before, bottom - before
    is_capped = (most > eps) & (most + np.maximum(amounts[:, d.STEP] - 3 * eps, 0.0) < rise[period] - eps)
    has_least = least > eps
    sizes, steps = np.append(most[is_capped], least[has_least]), np.unique(amounts[:, d.STEP])
    levels, none = {d.RELAXED: breakpoints}, np.zeros(len(period), bool)
    spacing = common_divisor(np.append(breakpoints, sizes), eps) if len(sizes) or steps.any() else 0.0
    steps = steps[steps > 0]
    if (
        spacing
        and (np.abs(spacing / steps - np.round(spacing / steps)) < 1e-9).all()
        and spacing >= steps.max(initial=0)
    ):
        steps = steps[:0]
    if not len(sizes) and not len(steps):
        return Grids(levels, 0.0, not step or not is_inflow.any(), none)

    # What can just cover its own period, as lost sales can, is seldom worth filling up to cover another.
    covers_its_period = (most >= need[period] - eps) & (is_inflow | ~has_flag)
    spacing = spacing and (common_divisor(np.append(steps, spacing), eps) if len(steps) else spacing)
    is_fine = spacing and steps.max(initial=0) / spacing <= MOST_RESIDUES
    if is_fine and max(rise.sum(), top[-1]) / spacing <= most_states / width:
        levels[d.EXACT] = np.arange(round(top[-1] / spacing) + 1) * spacing
    elif len(steps):
        spacing = common_divisor(steps, eps)
        spacing *= bool(spacing and steps[-1] / spacing <= MOST_RESIDUES)
    is_ignored = none
    if d.EXACT not in levels:
        is_tight = is_inflow | (most < LOOSE_LIMIT * need.mean())
        is_ignored = has_least | (is_capped & ~covers_its_period & is_tight)
    ends = np.unique(np.append(most[is_capped & ~covers_its_period], least[has_least]))
    coarse = _coarse_levels(breakpoints, ends, steps if spacing else steps[:0], eps)
    if d.EXACT not in levels:
        if len(coarse) * len(top) <= MOST_COARSE_STATES / width:
            levels[d.COARSE] = coarse
    elif (len(ends) or len(steps) or (is_capped & is_inflow).any()) and 3 * len(coarse) < len(levels[d.EXACT]):
        levels[d.COARSE] = coarse
    if d.EXACT in levels:
        is_exact = not step or is_whole_lot or spacing % step == 0
    else:
        is_exact = not (step or len(steps) or is_ignored.any())
    return Grids(levels, spacing * bool(len(steps)), is_exact, is_ignored)


def _coarse_levels(breakpoints: Floats, ends: Floats, steps: Floats, eps: float) -> Floats:
    """Those within a lot or two of a breakpoint, each lot at an end of its range; and these rounded up to each step."""
    pairs = np.add.outer(ends, ends).ravel() if len(ends) <= 3 else ends
    levels = np.add.outer(breakpoints, np.concatenate([[0.0], ends, -ends, pairs])).ravel()
    if len(steps):
        levels = (np.ceil((levels[:, None] - eps) / steps) * steps).ravel()
    levels = np.unique(levels[(levels > eps) & (levels <= breakpoints[-1] + eps)])
    return np.append(0.0, levels[np.diff(levels, prepend=0.0) > eps / 4])
