"""Dynamic programming over sets of finished orders, pruned by a bound on the cost to go and held to a width.

When an order ends depends on which orders came before it and not on their sequence, so each set keeps only its
cheapest opening. No sequence costs less than the best one found or the least bound of a set that was let go; a pass
that is wide enough is therefore a proof.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import kernel
from lotcp.models.delivery.solver.cost_to_go import CostToGo
from lotcp.models.delivery.solver.incumbents import PartIncumbent
from lotcp.models.delivery.solver.shop import Shop
from lotcp.models.delivery.solver.timing import daily_price

SOURCE = "subset search"
CELLS_A_CALL = 2_000_000
CACHED_SLOTS = 16


class Layer(NamedTuple):
    """Sets of one size: their members as bits, a hash of those, the machines' loads and the cheapest opening."""

    members: NDArray[np.uint32]
    key: Ints
    load: Floats
    cost: Floats


class Children(NamedTuple):
    """Sets of the next size, each as a parent and one more order. `slots` finds them by key."""

    parent: NDArray[np.int32]
    order: NDArray[np.int32]
    cost: Floats
    bound: Floats
    slots: NDArray[np.int32]


def beam_pass(incumbent: PartIncumbent, cost_to_go: CostToGo, width: int) -> Generator[int]:
    """Reports to the incumbent as it goes, and yields the effort spent, in about microseconds."""
    shop = incumbent.shop
    count, machines = shop.work.shape
    salt = np.random.default_rng(0).integers(0, 2**62, size=(count,))
    layer = Layer(
        np.zeros((1, count // 32 + 1), np.uint32), np.zeros(1, np.int64), np.zeros((1, machines)), np.zeros(1)
    )
    trail, let_go = [], math.inf
    for left in range(count, 0, -1):
        children = _empty_children(min(2 * width, len(layer.cost) * left) + count)
        done, filled, threshold = 0, 0, incumbent.cutoff
        while done < len(layer.cost):
            if filled + count > len(children.cost):
                filled, threshold = width, min(threshold, _keep_best(children, filled, width))
                let_go = min(let_go, threshold)
                _reindex(layer, salt, children, filled)
            stop = min(len(layer.cost), done + 1 + CELLS_A_CALL // (count * machines))
            reached, filled, pruned = _expand(shop, cost_to_go, salt, layer, done, stop, children, filled, threshold)
            yield 30 + (reached - done) * (count + left * (machines + 4)) // 300
            done, let_go = reached, min(let_go, pruned)
        if not filled:
            break
        let_go = min(let_go, _keep_best(children, filled, width))
        filled = min(filled, width)
        trail.append((children.parent[:filled].copy(), children.order[:filled].copy()))
        layer = _grow(shop, salt, layer, *trail[-1], children.cost[:filled].copy())
        incumbent.prove(min(let_go, children.bound[0]), SOURCE)
    else:
        incumbent.offer(_trace(trail), SOURCE)
        let_go = min(let_go, layer.cost[0])
    incumbent.prove(let_go, SOURCE)


def _empty_children(capacity: int) -> Children:
    slots = np.full(2 << capacity.bit_length(), -1, np.int32)
    return Children(
        np.empty(capacity, np.int32), np.empty(capacity, np.int32), np.empty(capacity), np.empty(capacity), slots
    )


def _keep_best(children: Children, filled: int, width: int) -> float:
    """Move the most promising to the front, best first, and return the least bound among the others."""
    ranked = np.argsort(children.bound[:filled])
    first_lost = children.bound[ranked[width]] if filled > width else math.inf
    kept = ranked[:width]
    for column in children[:4]:
        column[: len(kept)] = column[kept]
    return first_lost


def _grow(
    shop: Shop, salt: Ints, layer: Layer, parent: NDArray[np.int32], order: NDArray[np.int32], cost: Floats
) -> Layer:
    members = layer.members[parent]
    members[np.arange(len(order)), order >> 5] |= np.uint32(1) << (order & 31).astype(np.uint32)
    return Layer(members, layer.key[parent] ^ salt[order], layer.load[parent] + shop.work[order], cost)


def _trace(trail: list[tuple[NDArray[np.int32], NDArray[np.int32]]]) -> Ints:
    sequence, state = [], 0
    for parent, order in reversed(trail):
        sequence.append(order[state])
        state = parent[state]
    return np.array(sequence[::-1], np.int64)


@kernel
def _reindex(layer: Layer, salt: Ints, children: Children, filled: int) -> None:
    slots, mask = children.slots, len(children.slots) - 1
    for slot in range(len(slots)):
        slots[slot] = -1
    for child in range(filled):
        slot = (layer.key[children.parent[child]] ^ salt[children.order[child]]) & mask
        while slots[slot] >= 0:
            slot = (slot + 1) & mask
        slots[slot] = child


@kernel
def _expand(
    shop: Shop, cost_to_go: CostToGo, salt: Ints, layer: Layer, start: int, stop: int,
    children: Children, filled: int, threshold: float,
) -> tuple[int, int, float]:  # fmt: skip
    """Extend parents until the children's room runs out. Also returns the least bound that was pruned."""
    work, day, due, weight, tariff, daily = shop
    ahead, stride, worth, step, margin = cost_to_go
    members, keys, loads, costs = layer
    parents, orders, child_costs, bounds, slots = children
    count, machines = work.shape
    left, free = np.empty(count, np.int64), np.empty(count, np.int64)
    booked, slack, sums = np.empty(machines), np.empty(machines), np.empty(CACHED_SLOTS)
    summed_slot = np.empty(CACHED_SLOTS, np.int64)
    pruned, mask = math.inf, len(slots) - 1
    for s in range(start, stop):
        if filled + count > len(parents):
            return s, filled, pruned
        # An order may go next if it fits into the slack of every order that is due before it.
        for j in range(machines):
            booked[j], slack[j] = loads[s, j], math.inf
        waiting = movable = 0
        for i in range(count):
            if not (members[s, i >> 5] >> (i & 31)) & 1:
                fits = True
                for j in range(machines):
                    fits &= work[i, j] <= slack[j]
                    booked[j] += work[i, j]
                    spare = due[i] * day[j] - booked[j]
                    slack[j] = spare if spare < slack[j] else slack[j]
                left[waiting], free[movable] = i, i
                waiting, movable = waiting + 1, movable + fits
        for k in range(CACHED_SLOTS):
            summed_slot[k] = -1
        for position in range(movable):
            i, latest, rest = free[position], 1.0, -margin
            for j in range(machines):
                load = loads[s, j] + work[i, j]
                days, place = load / day[j], load / step[j]
                latest = days if days > latest else latest
                k = int(place)
                rest += worth[j, k] + (place - k) * (worth[j, k + 1] - worth[j, k])
            finish = math.ceil(latest)
            if daily:
                price = daily_price(tariff, due[i], loads[s, 0], loads[s, 0] + work[i, 0], day[0])
            else:
                price = tariff[min(due[i] - finish, len(tariff) - 1)]
            row = finish - 1 if stride == 1 else (finish - 1) // stride
            k = row & (CACHED_SLOTS - 1)
            if summed_slot[k] != row:
                total = 0.0
                for other in range(waiting):
                    total += ahead[row, left[other]]
                summed_slot[k], sums[k] = row, total
            cost = costs[s] + weight[i] * price
            bound = cost + rest + sums[k] - ahead[row, i]
            if bound >= threshold:
                pruned = bound if bound < pruned else pruned
                continue
            key = keys[s] ^ salt[i]
            slot = key & mask
            while slots[slot] >= 0:
                p, o = parents[slots[slot]], orders[slots[slot]]
                same = keys[p] ^ salt[o] == key
                for word in range(members.shape[1] if same else 0):
                    ours = int(members[s, word]) | ((word == i >> 5) << (i & 31))
                    same &= ours == int(members[p, word]) | ((word == o >> 5) << (int(o) & 31))
                if same:
                    break
                slot = (slot + 1) & mask
            if slots[slot] < 0:
                slots[slot], child_costs[filled] = filled, math.inf
                filled += 1
            child = slots[slot]
            if cost < child_costs[child]:
                parents[child], orders[child], child_costs[child], bounds[child] = s, i, cost, bound
    return stop, filled, pruned
