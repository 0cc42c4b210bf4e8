"""A first plan for models with much logic in free Booleans, such as sequences, where a relaxation is little help.

With the setups fixed, every Boolean starts at its cheaper value. While that breaks a row, the search flips the Boolean
in it that mends most and breaks least, and propagates. See Salvagnin, Roberti and Fischetti, "A fix-propagate-repair
heuristic for mixed integer programming".
"""

import dataclasses
import itertools
import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.branching import Branch, split
from lotcp.engine.domains import Domains
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.scheduler import END_OF_ROUND, Steps
from lotcp.engine.search import Search
from lotcp.engine.space import Space
from lotcp.engine.sparse import by_column
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.spaces import defining_propagators
from lotcp.propagators.rows import Rows, row_of_entries
from lotcp.solving.backends.formulation import linearised
from lotcp.solving.portfolio import Portfolio
from lotcp.solving.search.completion import Completion

NAME = "row repair"
MOST_FAILURES = 30
"""Since the search last got further than before."""
FIRST_RETREAT = 10
"""It then undoes this many decisions, and three times as many each time that it sticks again."""
FURTHER_SETUPS = (0.0, 1.0, 0.3, 0.6)
"""By attempt: the share that is opened of the setups that the relaxation does not use."""
MOST_COMPLETIONS = 2
"""In one attempt. If the Booleans agree but no quantities fit, it is the setups that must change."""


def repair_rows(portfolio: Portfolio) -> Steps:
    """Each attempt is a round."""
    flat, run, rng, completions = portfolio.task.flat, portfolio.task.run, portfolio.rng, [0]
    rows, completion = linearised(flat)[0], Completion(flat, portfolio.task.incumbent, NAME)
    if len(completion.booleans) == len(flat.setups):
        return
    booleans, is_boolean = completion.booleans, np.zeros(len(flat.lows), bool)
    is_boolean[booleans] = True
    starts, order = by_column(rows.variables, len(flat.lows))
    columns = starts, row_of_entries(rows)[order], rows.coefficients[order]
    prices, scratch, last = np.zeros(len(flat.lows)), np.zeros((2, len(rows.low))), [0]
    costless = dataclasses.replace(
        flat, objective=np.zeros(len(flat.lows)), offset=float(np.clip(0, flat.lows[-1], flat.highs[-1]))
    )
    space = Space(flat.domains(), defining_propagators(costless), run.should_stop)

    def rule(domains: Domains) -> Branch | None:
        v = last[0] = _best_flip(rows, *columns, is_boolean, prices, domains.lows, domains.highs, last[0], scratch)
        if v >= 0:
            return split(v, domains.lows[v], up_first=prices[v] >= 0)
        completion.finish(booleans, np.where(prices >= 0, domains.lows, domains.highs)[booleans], 30)
        completions[0] += 1
        return None

    def shuffle_prices() -> None:
        prices[:] = flat.prices * rng.uniform(1, 1.1, len(prices)) + 1e-9 * rng.random(len(prices))

    for share in itertools.cycle(FURTHER_SETUPS):
        shuffle_prices()
        is_open = (portfolio.tree.root_values[flat.setups] > 1e-3) | (rng.random(len(flat.setups)) < share)
        space.domains.trail.push()
        space.domains.tighten(flat.setups, low=np.minimum(is_open, flat.highs[flat.setups]))
        trail, deepest, retreat = space.domains.trail, 0, FIRST_RETREAT
        while (reached := len(trail.levels)) and completions[0] < MOST_COMPLETIONS:
            search, forgiven = Search(space, rule), 0
            while not search.finished and completions[0] < MOST_COMPLETIONS:
                if search.failures > forgiven + MOST_FAILURES:
                    break
                if len(trail.levels) > reached + FIRST_RETREAT:
                    reached, forgiven = len(trail.levels), search.failures
                before = completion.work
                search.advance(run.should_stop, 1, pause=False)
                yield 100 + completion.work - before + len(rows.variables) / 80
            retreat = FIRST_RETREAT if reached > deepest + 2 * FIRST_RETREAT else 3 * retreat
            deepest = max(deepest, reached)
            trail.pop_to(max(min(deepest - retreat, len(trail.levels) - 1), 0))
            shuffle_prices()
        trail.pop_to(0)
        completions[0] = 0
        yield END_OF_ROUND


@bare_kernel
def _best_flip(
    rows: Rows,
    starts: Ints,
    in_rows: Ints,
    weights: Floats,
    is_boolean: Bools,
    prices: Floats,
    lo: Floats,
    hi: Floats,
    last: int,
    reach: Floats,
) -> int:
    """A row that the last flip has broken goes first, so that one chain of consequences is followed to its end."""
    broken = -1
    for row in range(len(rows.low)):
        least = most = 0.0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            v, a = rows.variables[entry], rows.coefficients[entry]
            ends = (a * lo[v], a * hi[v])
            if is_boolean[v]:
                ends = (ends[0], ends[0]) if prices[v] >= 0 else (ends[1], ends[1])
            least, most = least + min(ends), most + max(ends)
        reach[0, row], reach[1, row] = least, most
        if broken < 0 and _is_broken(rows, reach, row, 0.0):
            broken = row
    for entry in range(starts[max(last, 0)], starts[max(last, 0) + 1]):
        broken = in_rows[entry] if _is_broken(rows, reach, in_rows[entry], 0.0) else broken
    if broken < 0:
        return -1
    best, best_score, way = -1, (-math.inf, 0.0), 1.0 if reach[1, broken] < rows.low[broken] else -1.0
    for entry in range(rows.starts[broken], rows.starts[broken + 1]):
        v = rows.variables[entry]
        flip = 1.0 if prices[v] >= 0 else -1.0
        if is_boolean[v] and lo[v] < hi[v] and way * flip * rows.coefficients[entry] > 0:
            mended = 0.0
            for other in range(starts[v], starts[v + 1]):
                mended += _is_broken(rows, reach, in_rows[other], 0.0)
                mended -= _is_broken(rows, reach, in_rows[other], flip * weights[other])
            if (mended, -abs(prices[v])) > best_score:
                best, best_score = v, (mended, -abs(prices[v]))
    return best


@inner_kernel
def _is_broken(rows: Rows, reach: Floats, row: int, change: float) -> bool:
    return reach[0, row] + change > rows.high[row] + FEASIBILITY or reach[1, row] + change < rows.low[row] - FEASIBILITY
