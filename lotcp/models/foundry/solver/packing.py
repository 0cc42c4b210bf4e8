"""Whole castings into furnace loads, by subset sums on bit sets."""

import numpy as np

from lotcp.engine.arrays import Floats, Ints

LONGEST_BIT_SET = 2_000_000
PACKING_TRIES = 100
PACKING_WORK = 20_000_000


def whole_units(weight: Floats) -> tuple[float, Ints | None]:
    """The greatest common measure of weights of up to three decimals, and the weights in that measure."""
    thousandths = np.rint(1000 * weight)
    if not len(weight) or (np.abs(1000 * weight - thousandths) > 1e-13 * thousandths).any():
        return 1.0, None
    measure = int(np.gcd.reduce(thousandths.astype(np.int64)))
    return measure / 1000, thousandths.astype(np.int64) // measure


def fullest_load(units: Ints, room: int) -> int:
    """An upper limit on the weight of whole pieces within `room`: exact, unless `room` is very large."""
    kinds = np.unique(units)
    if room * len(kinds) > 10 * LONGEST_BIT_SET or room > LONGEST_BIT_SET:
        return room
    return int(kinds @ _fullest(kinds, room // kinds, room))


def pack(units: Ints, pieces: Ints, room: int, loads: int) -> Ints:
    """Share the pieces among the loads, as items by loads. Those that find no place are left out.

    Each load takes part of an even share and is then filled as full as can be. While pieces are left over, a few
    loads at a time are packed again with other parts and another order of the items.
    """
    rng = np.random.default_rng(0)
    packed, spare, again = np.zeros((len(units), loads), np.int64), pieces, np.arange(loads)
    for attempt in range(1 if loads <= 2 else max(2, min(PACKING_TRIES, PACKING_WORK // (room * len(units) + 1)))):
        trial, left = packed.copy(), spare + packed[:, again].sum(axis=1)
        for done, load in enumerate(again):
            order, later = rng.permutation(len(units)), len(again) - done - 1
            taken = (left * (rng.random() if later > 1 else 0) / (later + 1)).astype(np.int64)
            taken = left.copy() if units @ left <= room else taken * (units @ taken <= room)
            taken[order] += _fullest(units[order], (left - taken)[order], room - int(units @ taken))
            trial[:, load], left = taken, left - taken
        if not attempt or units @ left <= units @ spare:
            packed, spare = trial, left
        if not spare.any():
            break
        others = rng.permutation(loads)[: rng.integers(2, 6)]
        again = np.unique(np.append(others, (units @ packed).argmin()))
    return packed


def _fullest(units: Ints, pieces: Ints, room: int) -> Ints:
    """The heaviest choice among the pieces that fits, with as many as possible of the last items."""
    taken = np.zeros(len(units), np.int64)
    if room > LONGEST_BIT_SET:
        for i in reversed(range(len(units))):
            taken[i] = min(pieces[i], room // units[i])
            room -= int(taken[i] * units[i])
        return taken
    within, sums, steps = (2 << room) - 1, 1, []
    for i, (weight, count) in enumerate(zip(units.tolist(), pieces.tolist(), strict=True)):
        count, bundle = min(count, room // weight), 1
        while count:
            bundle = min(bundle, count)
            steps.append((i, bundle, sums))
            sums |= (sums << bundle * weight) & within
            count, bundle = count - bundle, 2 * bundle
    total = sums.bit_length() - 1
    for i, bundle, earlier in reversed(steps):
        rest = total - bundle * int(units[i])
        if rest >= 0 and earlier >> rest & 1:
            taken[i] += bundle
            total = rest
    return taken
