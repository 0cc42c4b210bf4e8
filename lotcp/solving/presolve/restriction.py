"""A part of a model as a small model of its own, with the rest held to given values."""

import dataclasses

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.domains import Conflict
from lotcp.engine.tolerances import FEASIBILITY
from lotcp.modelling.flat import FlatModel, round_inwards, with_bounds
from lotcp.modelling.posting import absorb_bounds
from lotcp.propagators.dynamic.regular import automata_within
from lotcp.propagators.items import BACKLOG, INVENTORY, block, relocate, select, sizes, spans
from lotcp.propagators.rows import ALWAYS, Rows, substitute, take_rows
from lotcp.solving.incumbent import Incumbent
from lotcp.solving.presolve.bounds import presolve
from lotcp.solving.task import Task


class Restriction:
    """Users' propagators judge only the merged plan."""

    def __init__(self, whole: Task, items: Ints, free: Ints, values: Floats, held: Ints | None = None) -> None:
        """`items` and `free` stay, but for the Booleans that are `held`. Raises Conflict if that is seen to fail."""
        flat = whole.flat
        own = spans(flat.items.first[items], sizes(flat.items)[items])
        self._kept = kept = np.append(np.sort(np.append(own, free)), flat.objective_variable)
        self._whole, self._values = whole, values
        position = np.full(len(values), -1)
        position[kept] = np.arange(len(kept))
        moved = relocate(
            select(flat.items, items), position[flat.items.first[items]], lambda by_variable: by_variable[kept]
        )
        offset, first = (
            flat.offset + float(flat.objective[position < 0] @ values[position < 0]),
            position[flat.branch_first],
        )
        rows = _rows_over(flat, position, values)
        part = FlatModel(
            flat.lows[kept],
            flat.highs[kept],
            flat.integer[kept],
            moved,
            rows,
            flat.objective[kept],
            offset,
            automata_within(flat.propagators, position),
            branch_first=first[first >= 0],
            homes=flat.homes and flat.homes.restricted(kept, items),
        )
        vars(part)["locality"] = flat.locality.restricted(kept, items)
        capped = with_bounds(part, whole.capped.lows[kept], whole.capped.highs[kept])
        if held is not None:
            capped, part = _holding(part, capped, position[held], values[held], whole)
        self.task = Task(part, capped, Incumbent(capped, whole.run, lambda *_: None), is_part=True)
        if values is whole.incumbent.values:
            self.task.incumbent.offer(values[kept], "whole model")

    def merge(self, source: str) -> None:
        """Offer the whole model its values, with the part's best solution in them."""
        found = self.task.incumbent
        if found.values is not None and found.cost < self._whole.incumbent.cutoff:
            merged = self._values.copy()
            merged[self._kept] = found.values
            self._whole.incumbent.offer(merged, source)


def _rows_over(flat: FlatModel, position: Ints, values: Floats) -> Rows:
    rows, is_fixed = flat.rows, position < 0
    has_fixed_flag = (rows.condition != ALWAYS) & is_fixed[rows.condition]
    is_live: Bools = (rows.condition != ALWAYS) & ~has_fixed_flag
    is_live[flat.rows_with(np.flatnonzero(~is_fixed))] = True
    rows = take_rows(rows, is_live & ~(has_fixed_flag & (np.round(values[rows.condition]) != rows.trigger)))
    rows = substitute(rows, is_fixed, values)
    return rows._replace(
        variables=position[rows.variables],
        condition=np.where(rows.condition == ALWAYS, ALWAYS, position[rows.condition]),
    )


def _holding(
    part: FlatModel, capped: FlatModel, held: Ints, values: Floats, whole: Task
) -> tuple[FlatModel, FlatModel]:
    """Presolved afresh, as fixed Booleans turn many rows into bounds."""
    lows, highs, is_choice = capped.lows.copy(), capped.highs.copy(), part.owner < 0
    is_choice[part.setups], is_choice[-1] = True, False
    lows[is_choice], highs[is_choice] = part.lows[is_choice], part.highs[is_choice]
    lows[held] = highs[held] = np.clip(np.round(values), lows[held], highs[held])
    rows = substitute(part.rows, is_choice & (lows == highs), lows)
    # The plan that the rest comes from keeps its rows only within the tolerance.
    is_empty = np.diff(rows.starts) == 0
    rows = take_rows(rows, ~is_empty | (rows.low > FEASIBILITY) | (rows.high < -FEASIBILITY))
    rows = absorb_bounds(_without_net_limits(rows, part, lows, highs), part.items, lows, highs, part.integer)
    round_inwards(lows, highs, part.integer)
    if (lows > highs).any():
        raise Conflict
    return presolve(
        dataclasses.replace(part, lows=lows, highs=highs, rows=rows),
        whole.run.should_stop,
        without=whole.run.options.without,
    )


def _without_net_limits(rows: Rows, part: FlatModel, lows: Floats, highs: Floats) -> Rows:
    """A row on nothing but one period's stock less its backlog becomes bounds on both, which pricing keeps."""
    late_of = np.full(len(lows), -1)
    late_of[block(part.items, INVENTORY)] = block(part.items, BACKLOG)
    pairs = np.flatnonzero((np.diff(rows.starts) == 2) & (rows.condition == ALWAYS))
    held, late = rows.variables[rows.starts[pairs]], rows.variables[rows.starts[pairs] + 1]
    weight = rows.coefficients[rows.starts[pairs]]
    fits = (late_of[held] == late) & (weight == -rows.coefficients[rows.starts[pairs] + 1])
    least, most = np.sort(np.array([rows.low[pairs], rows.high[pairs]]) / weight, axis=0)[:, fits]
    for variables, low, high in ((held[fits], least, most), (late[fits], -most, -least)):
        np.maximum.at(lows, variables, np.where(low > FEASIBILITY / 10, low, 0.0))
        np.minimum.at(highs, variables, np.maximum(high, 0.0))
    return take_rows(rows, ~np.isin(np.arange(len(rows.low)), pairs[fits]))
