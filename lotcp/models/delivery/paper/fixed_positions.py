"""Orders that deadlines force to the front or the back (Wang, Wang and Yi, section 2.3).

The paper then takes a first order's finishing day off all other deadlines, which blocks machines that are already
free. Here each machine carries on from its own load.
"""

import numpy as np

from lotcp.models.delivery.solver.shop import Shop


def fix_positions(shop: Shop) -> tuple[list[int], list[int]]:
    """The orders that open and that close some best sequence."""
    work, day, due = shop.work, shop.day, shop.due
    first, last = 0, len(due) - 1
    opening, closing = np.zeros(len(day)), work.sum(axis=0)
    while first < last:
        overtaken = opening + work[first] + work[first + 1 : last + 1] > due[first] * day
        if (overtaken & (work[first] > 0)).any(axis=1).all():
            opening += work[first]
            first += 1
        elif ((closing > due[last - 1] * day) & (work[last] > 0)).any():
            closing -= work[last]
            last -= 1
        else:
            break
    return list(range(first)), list(range(last + 1, len(due)))
