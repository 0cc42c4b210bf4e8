"""Data as a spreadsheet rounds it must not cost a load or the plan: six pieces of 16.666667 fit a furnace of 100.

Pieces are whole, so no plan can creep beyond a limit, and each limit gets nearly all that the check allows.
"""

import numpy as np

from lotcp.modelling.rounded_data import MOST_EASING, is_untidy
from lotcp.models.foundry.data import FoundryFields


def metal_allowance(foundry: FoundryFields) -> float:
    return _allowance(foundry.furnace_capacity, [item.weight for item in foundry.items])


def core_allowance(foundry: FoundryFields) -> float:
    return _allowance(foundry.core_capacity, [item.cores for item in foundry.items])


def _allowance(limit: float | tuple[float, ...], uses: list[float]) -> float:
    return MOST_EASING if is_untidy(np.append(limit, uses)).any() else 0.0
