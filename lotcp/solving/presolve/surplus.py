"""How much the items of a bill of materials need ever make, if a surplus can go together with the components in it.

Peg every unit of a best plan to the units of components in it. Call a unit rigid if it cannot be left unmade: it is
opening stock, part of a least lot, wanted by a row, or contains a rigid unit. Taking any other unit away, with all
that is in it, only lowers lots, stock and backlog. So where these cost something or nothing, some best plan has no
surplus but rigid units. Whole lots go in blocks that are whole on every level, and a broken block is rigid.

A variable that draws more than any row wants, as in `shipped >= order`, throws stock away. That is a surplus too.
"""

import math
from fractions import Fraction

import numpy as np

from lotcp.engine.arrays import Bools, Floats, Ints
from lotcp.engine.domains import Domains
from lotcp.engine.interruption import checkpoint
from lotcp.modelling.bill import NO_VARIABLE, Bill
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.physical import Physical
from lotcp.propagators.items import BLOCKS, PRODUCTION, SETUP, block, spans
from lotcp.propagators.rows import Rows, activity_range, row_of_entries, row_sums, rows_from_entries

_NOISE = 1e-9


def useful_levels(rows: Rows, floors: Floats, lows: Floats, highs: Floats) -> Floats:
    """By variable: a value above which no row needs it, whatever the other variables do."""
    useful, row = floors.copy(), row_of_entries(rows)
    for sign, limit in ((1.0, rows.low), (-1.0, -rows.high)):
        weights = sign * rows.coefficients
        helps = (weights > 0) & np.isfinite(limit)[row]
        if helps.any():
            least = row_sums(rows, weights * np.where(weights > 0, lows[rows.variables], highs[rows.variables]))
            variables = rows.variables[helps]
            with np.errstate(invalid="ignore"):
                level = lows[variables] + (limit - least)[row[helps]] / weights[helps]
            np.maximum.at(useful, variables, np.fmin(level, highs[variables]))
    return useful


class Surplus:
    """Caps on closing stock, in time linear in the size of the bill."""

    def __init__(self, flat: FlatModel, bill: Bill, physical: Physical) -> None:
        self.flat, self.bill, self.physical = flat, bill, physical
        items, draws = flat.items, bill.draws
        self._lots = block(items, PRODUCTION)
        self._drawn_at = bill.lots(items)[row_of_entries(draws)]
        self._is_use = np.isin(draws.variables, self._lots) & (draws.coefficients > 0)
        rest = ~self._is_use
        sides = np.zeros((2, len(flat.lows)))
        self._other_draws = rows_from_entries(
            self._drawn_at[rest], draws.variables[rest], draws.coefficients[rest], *sides
        )
        self._parts: list[dict[int, set[float]]] = [{} for _ in items.first]
        """By item and component: the amounts that a unit draws."""
        self._users: list[dict[int, float]] = [{} for _ in items.first]
        """By item and user: the most that one unit draws in all."""
        part, lot = flat.owner[self._drawn_at[self._is_use]], draws.variables[self._is_use]
        amounts = draws.coefficients[self._is_use]
        for user, used, amount in set(zip(flat.owner[lot].tolist(), part.tolist(), amounts.tolist(), strict=True)):
            self._parts[user].setdefault(used, set()).add(amount)
        checkpoint()
        keys, entry = np.unique(part * len(flat.lows) + lot, return_inverse=True)
        part, lot = np.divmod(keys, len(flat.lows))
        totals = np.bincount(entry, amounts, len(keys))
        for used, user, total in sorted(
            set(zip(part.tolist(), flat.owner[lot].tolist(), totals.tolist(), strict=True))
        ):
            self._users[used][user] = total
        self._blocks = np.zeros(len(items.first))
        for item in reversed(range(len(items.first))):
            sizes = {self._blocks[used] / amount for used, each in self._parts[item].items() for amount in each}
            self._blocks[item] = _common_multiple(sizes | {items.step[item]})

    def bounds(self, domains: Domains) -> tuple[Floats, Floats]:
        """Of the physical variables. Lower ones from propagation would not survive a surplus's being taken away."""
        flat, physical = self.flat, self.physical
        lows, highs = np.maximum(physical.lows, domains.lows), np.minimum(physical.highs, domains.highs)
        falling = np.append(spans(flat.items.first, SETUP * flat.items.periods), self.bill.late[self.bill.late >= 0])
        stocks = self.bill.stocks(flat.items)
        lows[falling], highs[stocks] = physical.lows[falling], physical.highs[stocks]
        return lows, highs

    def affordable(self, lows: Floats, highs: Floats, cost: float) -> Floats:
        """By physical variable: its upper bound in plans that are no dearer than `cost`."""
        physical, highs = self.physical, highs.copy()
        spare = cost - physical.least_cost(lows, highs)
        if spare < math.inf:
            dear = np.flatnonzero(physical.prices > 0)
            spare = max(spare, 0.0) + _NOISE * abs(cost)
            highs[dear] = np.minimum(highs[dear], lows[dear] + spare / physical.prices[dear])
        return highs

    def caps(self, domains: Domains, cost: float) -> tuple[Floats, Floats]:
        """By item, on its closing echelon stock; and on each lot. Plans dearer than `cost` are of no interest."""
        physical, items = self.physical, self.flat.items
        lows, highs = self.bounds(domains)
        useful, highs = useful_levels(physical.rows, physical.lows, lows, highs), self.affordable(lows, highs, cost)
        least, most = (physical.demand + side for side in activity_range(self._other_draws, lows, highs))
        rigid, _ = self._rigid_units(useful, lows, highs, least)
        (made, caps), largest = np.zeros((2, len(items.first))), np.full(len(lows), math.inf)
        for item, (x, periods, step) in enumerate(zip(items.first, items.periods, items.step, strict=True)):
            checkpoint()
            lots, held = slice(x, x + periods), slice(x + periods, x + 2 * periods)
            drawn = sum(amount * made[user] for user, amount in self._users[item].items())
            unmet = most[lots].cumsum() + drawn - physical.opening[item]
            need = max((unmet + useful[held]).max(), 0.0)
            if self._blocks[item] != step:
                need += self._blocks[item]
            elif step:
                need = np.ceil((need - items.tolerance[item]) / step) * step
            made[item] = min(need + rigid[item], highs[lots].sum(), unmet[-1] + highs[held][-1])
            caps[item] = made[item] + items.initial[item] - items.demand[lots].sum()
            if not self._blocks[item] and (physical.late[lots] == NO_VARIABLE).all():
                # What is not rigid is made for a later demand, or to be held.
                remaining = np.maximum(most[lots], 0.0)[::-1].cumsum()[::-1] + max(useful[held].max(), 0.0)
                largest[lots] = remaining + drawn + rigid[item]
        return np.where(caps > items.tolerance, caps, 0.0), largest[self._lots]

    def outlet_caps(self, domains: Domains) -> tuple[Ints, Floats]:
        """The unbounded variables that only take stock from one cell, and the most that each need take."""
        flat, physical, draws = self.flat, self.physical, self.bill.draws
        is_outlet = np.zeros(len(flat.lows), bool)
        is_outlet[flat.free] = (np.isinf(domains.highs) & ~flat.integer & (physical.prices >= 0))[flat.free]
        is_outlet &= np.bincount(draws.variables, minlength=len(is_outlet)) == 1
        for fixed in (self.bill.late[self.bill.late >= 0], *(propagator.scope for propagator in flat.propagators)):
            is_outlet[fixed] = False
        at = np.flatnonzero(is_outlet[draws.variables] & (draws.coefficients > 0))
        outlets, item = draws.variables[at], flat.owner[self._drawn_at[at]]
        if not len(outlets):
            return outlets, np.empty(0)
        lows, highs = self.bounds(domains)
        lows[outlets] = physical.lows[outlets]
        useful = useful_levels(physical.rows, physical.lows, lows, highs)
        least = physical.demand + activity_range(self._other_draws, lows, highs)[0]
        _, supply = self._rigid_units(useful, lows, highs, least)
        # What is thrown away may begin and end in the middle of a block.
        return outlets, useful[outlets] + (supply + 2 * self._blocks)[item] / draws.coefficients[at]

    def _rigid_units(self, useful: Floats, lows: Floats, highs: Floats, least_demand: Floats) -> tuple[Floats, Floats]:
        """By item: the most of its production that can be rigid, and the most of all its supply."""
        items, physical = self.flat.items, self.physical
        is_frozen, is_whole = self._frozen(useful), self._moves_in_whole_units(useful)
        sinks = np.bincount(self.flat.owner[self._drawn_at], minlength=len(items.first)) + 4 * items.periods + 2
        rigid, supply = np.full((2, len(items.first)), math.inf)
        for item in np.flatnonzero(~is_frozen)[::-1].tolist():
            x, periods, step, size = items.first[item], items.periods[item], items.step[item], self._blocks[item]
            checkpoint()
            lots, held = slice(x, x + periods), slice(x + periods, x + 2 * periods)
            least = np.maximum(useful[lots], items.min_lot[lots])
            pushed = sum(supply[used] / min(amounts) for used, amounts in self._parts[item].items())
            rounding = periods * size if pushed > 0 or size != step else 0.0
            total = (np.ceil(least / step) * step if step else least).sum() + pushed + rounding
            rigid[item] = min(total, highs[lots].sum())
            floor = np.maximum(lows[held], 0.0)
            released = np.maximum(-np.diff(floor, prepend=physical.opening[item]), 0.0).sum()
            kept, returned = np.maximum(useful[held] - floor, 0.0).sum(), np.maximum(-least_demand[lots], 0.0).sum()
            # Pegged first in, first out, each place that stock goes to breaks at most one block.
            broken = 0.0 if size == step == 1 and is_whole[item] else size * sinks[item]
            supply[item] = rigid[item] + released + kept + returned + broken
        return rigid, supply

    def _frozen(self, useful: Floats) -> Bools:
        """By item: whether to make less of it, hold less or owe less could cost more or break a rule."""
        flat, physical, items = self.flat, self.physical, self.flat.items
        owner, late = flat.owner.copy(), physical.late[self._lots]
        owner[late[late >= 0]] = flat.owner[self._lots[late >= 0]]
        is_touchy = physical.prices < 0
        is_touchy[late[late >= 0]] |= useful[late[late >= 0]] > 0
        for propagator in flat.propagators:
            is_touchy[propagator.scope] = True
        is_touchy[self._other_draws.variables] = True
        is_touchy[block(items, BLOCKS - 1)] = False
        return np.bincount(owner[is_touchy & (owner >= 0)], minlength=len(items.first)) > 0

    def _moves_in_whole_units(self, useful: Floats) -> Bools:
        flat, draws, lots = self.flat, self.bill.draws, self._lots
        held = lots + flat.items.periods[flat.owner[lots]]
        with np.errstate(invalid="ignore"):
            untidy = lots[(self.physical.demand[lots] % 1 != 0) | (useful[held] % 1 != 0)]
        untidy = np.append(untidy, self._drawn_at[(draws.coefficients % 1 != 0) | ~flat.integer[draws.variables]])
        return (np.bincount(flat.owner[untidy], minlength=len(flat.items.first)) == 0) & (
            self.physical.opening % 1 == 0
        )


def _common_multiple(sizes: set[float]) -> float:
    """The least of the sizes above 0: 0 if there is none, and infinite if they are not simple fractions."""
    sizes = sizes - {0.0}
    if len(sizes) <= 1 or math.inf in sizes:
        return max(sizes, default=0.0)
    fractions = [Fraction(size).limit_denominator(10**5) for size in sizes]
    if any(abs(fraction - size) > 1e-14 * size for fraction, size in zip(fractions, sizes, strict=True)):
        return math.inf
    return math.lcm(*(each.numerator for each in fractions)) / math.gcd(*(each.denominator for each in fractions))
