"""Plans and a bound for joint setups with further rows, where the general search would need too large a programme.

With multipliers on those rows, the common setups are fixed a few at a time. Once all are, their own rows say nothing
more, and the few rows that remain are what the coupling propagator is made for.
"""

import dataclasses
import itertools
import math

import numpy as np

from lotcp.engine.arrays import Bools
from lotcp.engine.domains import Conflict
from lotcp.engine.space import Space
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.spaces import defining_propagators
from lotcp.propagators.rows import Rows, activity_range, take_rows
from lotcp.solving.backends.formulation import linearised
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.search.portfolio import Portfolio, Recipe
from lotcp.solving.task import Task
from lotcp.solving.two_level.joint import JointLevels
from lotcp.solving.two_level.levels import SOURCE
from lotcp.solving.two_level.priced_rows import PricedLevels
from lotcp.solving.two_level.volume import Ascent, Split, first_split

ROOT_STEPS, DIVE_STEPS = 400, 40
LEAST_DOUBT = 0.01
PLAN_WORK = 300_000.0
"""For each plan of the items under fixed common setups; see `Relaxation.work`."""

FEWEST_SETUPS = 1000
"""The general search copes with smaller models. Each further thousand allows one more dive to fail before its turn."""


def dive_under_multipliers(plain: JointLevels, recipe: Recipe, most_rows: int) -> None:
    run, patience = plain.task.run, plain.gates.size // FEWEST_SETUPS
    if not patience or not 0 < len((rows := _further_rows(plain.task.flat, plain)).low) <= most_rows:
        return
    levels = PricedLevels(plain, rows)
    root = Ascent(levels, levels.must_open, levels.may_open, first_split(levels))
    if not math.isfinite(root.bound):
        return
    for _ in range(ROOT_STEPS // DIVE_STEPS):
        _climb(levels, root)
        run.prove(root.bound, SOURCE)
    # A dive takes long on a large model, so rounding up comes first.
    rng, is_open, tried, failures = np.random.default_rng(run.options.seed), root.openness() > 0.1, set(), -1
    for dives in itertools.count():
        before, is_open = run.cost, _with_needed_setups(levels, is_open)
        if is_open.tobytes() not in tried:
            tried.add(is_open.tobytes())
            _plan_items(levels, is_open, recipe, most_rows, int(rng.integers(2**31)))
        failures = 0 if run.cost < before else failures + 1
        if failures >= patience or run.should_stop():
            return
        is_open = _dive(levels, root.split, rng, noise=0.3 * bool(dives))


def _further_rows(flat: FlatModel, levels: JointLevels) -> Rows:
    """Those that can still bind with every common setup open, or that tie the common setups to anything but setups."""
    rows = linearised(flat)[0]
    lows = flat.lows.copy()
    lows[levels.common] = flat.highs[levels.common]
    least, most = activity_range(rows, lows, flat.highs)
    return take_rows(rows, (least < rows.low) | (most > rows.high) | (np.diff(rows.starts) > 2))


def _climb(levels: PricedLevels, ascent: Ascent) -> None:
    run = levels.task.run
    run.count("nodes")
    ascent.climb(DIVE_STEPS, min(run.cost, ascent.bound + 0.1 * abs(ascent.bound) + 1), run.cutoff)


def _dive(levels: PricedLevels, start: Split, rng: np.random.Generator, noise: float) -> Bools:
    """Try both values of a setup that is in doubt, and keep the one with the lower bound."""
    must_open, may_open = levels.must_open, levels.may_open
    ascent = Ascent(levels, must_open, may_open, start)
    while True:
        openness = ascent.openness()
        doubt = np.where(may_open & ~must_open, np.minimum(openness, 1 - openness), 0.0)
        if not doubt.max() > LEAST_DOUBT:
            return must_open | (openness > 0.5)
        score = np.where(doubt > LEAST_DOUBT, doubt + noise * rng.random(len(doubt)), 0.0)
        chosen = np.arange(len(score)) == score.argmax()
        opened = Ascent(levels, must_open | chosen, may_open, ascent.split)
        closed = Ascent(levels, must_open, may_open & ~chosen, ascent.split)
        _climb(levels, opened)
        if _stays_below(levels, closed, opened.bound):
            ascent, may_open = closed, may_open & ~chosen
        else:
            ascent, must_open = opened, must_open | chosen
        if ascent.bound >= levels.task.run.cutoff:
            return must_open | (openness > 0.5)


def _stays_below(levels: PricedLevels, ascent: Ascent, limit: float) -> bool:
    """Where there is no plan, the bound may rise slowly, but it does not level off."""
    for _ in range(ROOT_STEPS // DIVE_STEPS):
        before = ascent.bound
        levels.task.run.count("nodes")
        ascent.climb(DIVE_STEPS, limit + 0.01 * abs(limit), limit)
        if ascent.bound >= limit or ascent.bound - before < 0.01 * (limit - before):
            return ascent.bound < limit
    return False


def _with_needed_setups(levels: PricedLevels, is_open: Bools) -> Bools:
    """A sliver in the relaxation may be a setup that no plan can do without. Propagation finds many of those."""
    flat, is_open = levels.task.flat, is_open.copy()
    space = Space(flat.domains(), defining_propagators(flat), levels.task.run.should_stop)
    trail = space.domains.trail
    for gate in np.flatnonzero(~is_open).tolist():
        depth = len(trail.levels)
        trail.push()
        try:
            space.domains.tighten(levels.common[gate], high=0.0)
            space.propagate()
        except Conflict:
            trail.pop_to(depth)
            is_open[gate] = True
    return is_open


def _plan_items(levels: PricedLevels, is_open: Bools, recipe: Recipe, most_rows: int, seed: int) -> None:
    task, run = levels.task, levels.task.run
    lows, highs = task.capped.lows.copy(), task.capped.highs.copy()
    lows[levels.common] = highs[levels.common] = is_open[:-1]
    highs[task.flat.setups[~is_open[levels.gates].ravel()]] = 0.0
    try:
        capped, tight = presolve(dataclasses.replace(task.capped, lows=lows, highs=highs), run.should_stop)
    except Conflict:
        return
    least, most = activity_range(tight.rows, lows, highs)
    rows = take_rows(tight.rows, (least < tight.rows.low) | (most > tight.rows.high))
    tight, capped = (dataclasses.replace(flat, rows=rows) for flat in (tight, capped))
    restricted = Task(tight, capped, Incumbent(capped, run, task.incumbent.offer))
    if len(rows.low) <= most_rows and not run.should_stop():
        portfolio = Portfolio(restricted, recipe, seed, "restricted")
        portfolio.run(until=lambda: portfolio.work > PLAN_WORK * (1 if restricted.incumbent.cost < math.inf else 4))
