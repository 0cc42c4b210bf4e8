"""A first-order master: minimise the augmented Lagrangian over the product of the items' convex hulls.

Each item keeps a few weighted plans. A visit prices it at the multipliers plus the penalty's gradient, and moves weight
from its worst plan to its best by an exact line search on its own rows: the pairwise step of Lacoste-Julien and Jaggi,
"On the global linear convergence of Frank-Wolfe optimization variants". A sweep costs one DP per item and is
linear in the rows' entries. The multipliers only suggest prices: a bound is worked out apart, and holds for any.
"""

import math
from typing import NamedTuple

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.tolerances import COST_ROUNDOFF, NEGLIGIBLE
from lotcp.propagators.dynamic.pricing import Pricing, price_item
from lotcp.propagators.items import Items

PLANS = 12
"""Kept for each item."""

DAMPING = 0.5
"""After a sweep, the multipliers move this far towards their new values."""

LOW, HIGH, PENALTY, MULTIPLIER, ACTIVITY, GRADIENT, CHANGE = range(7)
OBJECTIVE, VALUE, PRICE, PLAN = range(4)


class Mixture(NamedTuple):
    starts: Ints
    rows: Ints
    coefficients: Floats
    """These three hold the linking rows, by variable."""
    by_row: Floats
    """Rows by the fields LOW to CHANGE. A positive multiplier or gradient pushes the activity down."""
    by_variable: Floats
    """OBJECTIVE to PLAN, by variables."""
    free: Ints
    first: Ints
    """By item, and one more: where its variables begin in `variables`, its Booleans first."""
    variables: Ints
    plans: Floats
    """Each item's `PLANS` plans, one after another."""
    weights: Floats
    touched: Ints
    local: Floats


@inner_kernel
def gradient(by_row: Floats, r: int, activity: float) -> float:
    shifted = activity + by_row[r, MULTIPLIER] / by_row[r, PENALTY]
    return by_row[r, PENALTY] * (shifted - min(max(shifted, by_row[r, LOW]), by_row[r, HIGH]))


@inner_kernel
def price_variable(mixture: Mixture, v: int, field: int) -> float:
    price = mixture.by_variable[OBJECTIVE, v]
    for entry in range(mixture.starts[v], mixture.starts[v + 1]):
        price += mixture.by_row[mixture.rows[entry], field] * mixture.coefficients[entry]
    mixture.by_variable[PRICE, v] = price
    return price


@inner_kernel
def note_change(mixture: Mixture, v: int, change: float, count: int) -> int:
    for entry in range(mixture.starts[v], mixture.starts[v + 1]):
        r = mixture.rows[entry]
        if mixture.by_row[r, CHANGE] == 0:
            mixture.touched[count] = r
            count += 1
        # A change that cancels out stays above zero, so that its row is listed once.
        mixture.by_row[r, CHANGE] = (mixture.by_row[r, CHANGE] + mixture.coefficients[entry] * change) or 1e-300
    return count


@inner_kernel
def _take_step(mixture: Mixture, count: int, slope: float, longest: float) -> float:
    """The best step along the noted changes, by Newton's method within a bracket. `slope` is the one at the start."""
    by_row, touched, step, short, long = mixture.by_row, mixture.touched[:count], 0.0, 0.0, math.inf
    for _ in range(8):
        derivative, curvature, steepest = slope, 0.0, 0.0
        for r in touched:
            change = by_row[r, CHANGE]
            push = gradient(by_row, r, by_row[r, ACTIVITY] + step * change)
            derivative += (push - by_row[r, GRADIENT]) * change
            steepest += by_row[r, PENALTY] * change * change
            curvature += by_row[r, PENALTY] * change * change * (push != 0)
        if abs(derivative) <= -1e-3 * slope or (derivative < 0 and step == longest):
            break
        short, long = (step, long) if derivative < 0 else (short, step)
        step = min(step - derivative / max(curvature, 1e-4 * steepest, 1e-300), longest)
        if not short < step < long:
            step = (short + long) / 2
    for r in touched:
        by_row[r, ACTIVITY] += step * by_row[r, CHANGE]
        by_row[r, GRADIENT], by_row[r, CHANGE] = gradient(by_row, r, by_row[r, ACTIVITY]), 0.0
    return step


@inner_kernel
def _visit(items: Items, pricing: Pricing, mixture: Mixture, item: int, lo: Floats, hi: Floats) -> float:
    """Returns how far the item's mixture was from the best at its prices."""
    variables, weights = mixture.variables[mixture.first[item] : mixture.first[item + 1]], mixture.weights[item]
    size, values, plan = len(variables), mixture.by_variable[VALUE], mixture.by_variable[PLAN]
    plans, prices = mixture.plans[PLANS * mixture.first[item] :], mixture.local
    for position, v in enumerate(variables):
        prices[position] = price_variable(mixture, v, GRADIENT)
    best = price_item(items, pricing, item, mixture.by_variable[PRICE], lo, hi, plan, item < 0)
    worst, away, toward, lightest, mean = -math.inf, 0, -1, 0, 0.0
    for slot in range(PLANS):
        lightest = slot if weights[slot] < weights[lightest] else lightest
        if weights[slot]:
            price, kept = 0.0, plans[slot * size :]
            for position in range(size):
                price += prices[position] * kept[position]
            mean += weights[slot] * price
            worst, away = (price, slot) if price > worst else (worst, away)
            toward = slot if price <= best + COST_ROUNDOFF * abs(best) else toward
    if not worst > best + COST_ROUNDOFF * abs(best) or toward == away:
        return 0.0
    if toward < 0:
        toward = lightest
        if weights[toward]:
            away = _merge_away(plans, weights, size, toward, away)
        for position, v in enumerate(variables):
            plans[toward * size + position] = plan[v]
    count, slope = 0, 0.0
    for position, v in enumerate(variables):
        change = plans[toward * size + position] - plans[away * size + position]
        if change:
            count, slope = note_change(mixture, v, change, count), slope + change * prices[position]
    step = _take_step(mixture, count, slope, weights[away] * (slope < 0))
    weights[toward] += step
    weights[away] -= step
    for position, v in enumerate(variables):
        values[v] += step * (plans[toward * size + position] - plans[away * size + position])
    return mean - best


@inner_kernel
def _merge_away(plans: Floats, weights: Floats, size: int, slot: int, away: int) -> int:
    """Free a slot by blending its plan into the next lightest. Returns where plan `away` now is."""
    other = 1 if slot == 0 else 0
    for candidate in range(PLANS):
        other = candidate if candidate != slot and weights[candidate] < weights[other] else other
    share = weights[slot] / (weights[slot] + weights[other])
    for position in range(size):
        plans[other * size + position] += share * (plans[slot * size + position] - plans[other * size + position])
    weights[other], weights[slot] = weights[other] + weights[slot], 0.0
    return other if away == slot else away


@inner_kernel
def move_free_variables(mixture: Mixture, lo: Floats, hi: Floats) -> float:
    """One exact step for each. Returns about what that saves."""
    values, saving = mixture.by_variable[VALUE], 0.0
    for v in mixture.free:
        price = price_variable(mixture, v, GRADIENT)
        way, room = (-1.0, values[v] - lo[v]) if price > 0 else (1.0, hi[v] - values[v])
        if price and room > 0:
            step = _take_step(mixture, note_change(mixture, v, way, 0), -abs(price), min(room, 1e15))
            values[v] = min(max(values[v] + way * step, lo[v]), hi[v])
            saving += abs(price) * step
    return saving


@bare_kernel
def sweep(items: Items, pricing: Pricing, mixture: Mixture, order: Ints, lo: Floats, hi: Floats) -> tuple[float, float]:
    """Returns two residuals, both as costs: what the items could still save at their prices, and the rows' penalty."""
    by_row, saving, penalty = mixture.by_row, 0.0, 0.0
    for item in order:
        saving += _visit(items, pricing, mixture, item, lo, hi)
    saving += move_free_variables(mixture, lo, hi)
    for r in range(len(by_row)):
        move = by_row[r, GRADIENT] - by_row[r, MULTIPLIER]
        penalty += move * move / by_row[r, PENALTY]
        by_row[r, MULTIPLIER] += DAMPING * move
        by_row[r, GRADIENT] = gradient(by_row, r, by_row[r, ACTIVITY])
    return saving, penalty


@bare_kernel
def obey_bounds(items: Items, pricing: Pricing, mixture: Mixture, lo: Floats, hi: Floats) -> bool:
    """Drop the plans that the bounds rule out, and work out values and activities afresh. False if an item has none."""
    values, by_row = mixture.by_variable[VALUE], mixture.by_row
    for item in range(len(items.first)):
        variables, weights = mixture.variables[mixture.first[item] : mixture.first[item + 1]], mixture.weights[item]
        size, plans, total = len(variables), mixture.plans[PLANS * mixture.first[item] :], 0.0
        for slot in range(PLANS):
            for position in range(pricing.blocks[item, 1] - pricing.blocks[item, 0] if weights[slot] else 0):
                if not lo[variables[position]] <= plans[slot * size + position] <= hi[variables[position]]:
                    weights[slot] = 0.0
            total += weights[slot]
        if not total:
            for v in variables:
                price_variable(mixture, v, MULTIPLIER)
            plan = mixture.by_variable[PLAN]
            if price_item(items, pricing, item, mixture.by_variable[PRICE], lo, hi, plan, item < 0) == math.inf:
                return False
            for position, v in enumerate(variables):
                plans[position] = plan[v]
            weights[0] = total = 1.0
        for v in variables:
            values[v] = 0.0
        for slot in range(PLANS):
            weights[slot] /= total
            for position in range(size if weights[slot] else 0):
                values[variables[position]] += weights[slot] * plans[slot * size + position]
    for v in mixture.free:
        values[v] = min(max(values[v], lo[v]), hi[v])
    for r in range(len(by_row)):
        by_row[r, ACTIVITY] = 0.0
    for v in range(len(values)):
        for entry in range(mixture.starts[v], mixture.starts[v + 1]):
            by_row[mixture.rows[entry], ACTIVITY] += mixture.coefficients[entry] * values[v]
    for r in range(len(by_row)):
        by_row[r, GRADIENT] = gradient(by_row, r, by_row[r, ACTIVITY])
    return True


@bare_kernel
def lagrangian_bound(items: Items, pricing: Pricing, mixture: Mixture, lo: Floats, hi: Floats) -> float:
    """At about the current multipliers, and less the objective's constant. Leaves its prices in PRICE."""
    by_row, bound, size = mixture.by_row, 0.0, 0.0
    for r in range(len(by_row)):
        by_row[r, CHANGE] = by_row[r, MULTIPLIER]
    for v in mixture.free:
        # A variable with a long way to go, such as overtime, caps the multiplier of its only row.
        price, entry = price_variable(mixture, v, CHANGE), mixture.starts[v]
        room = mixture.by_variable[VALUE, v] - lo[v] if price > 0 else hi[v] - mixture.by_variable[VALUE, v]
        if mixture.starts[v + 1] == entry + 1 and room > 1:
            by_row[mixture.rows[entry], CHANGE] -= price / mixture.coefficients[entry]
    for r in range(len(by_row)):
        side = by_row[r, HIGH] if by_row[r, CHANGE] > 0 else by_row[r, LOW]
        if abs(side) == math.inf:
            by_row[r, CHANGE] = side = 0.0
        bound, size = bound - by_row[r, CHANGE] * side, size + abs(by_row[r, CHANGE] * side)
    for v in mixture.variables:
        price_variable(mixture, v, CHANGE)
    for v in mixture.free:
        price = price_variable(mixture, v, CHANGE)
        side = lo[v] if price > 0 else hi[v]
        if abs(side) < math.inf or abs(price) > NEGLIGIBLE * (1 + abs(mixture.by_variable[OBJECTIVE, v])):
            bound, size = bound + price * side, size + abs(price * side)
    for r in range(len(by_row)):
        by_row[r, CHANGE] = 0.0
    for item in range(len(items.first)):
        price = price_item(
            items, pricing, item, mixture.by_variable[PRICE], lo, hi, mixture.by_variable[PLAN], item < 0
        )
        bound, size = bound + price, size + abs(price)
    return bound - COST_ROUNDOFF * size if size < math.inf else -math.inf
