"""How many decimals a figure gets, and the figure as text."""

import math

import numpy as np

from lotcp.engine.arrays import Floats
from lotcp.engine.tolerances import PLAN_CHECK
from lotcp.models.views import PLAIN, Cell, Format, number


def money_format(total: float | None) -> Format:
    """Two decimals throughout a plan, unless all of it costs so little that they would hide it."""
    size = abs(total or 0.0)
    return Format("money", min(3 - math.floor(math.log10(size)), 12) if 1e-9 < size < 1 else 2)


def quantity_format(*series: Floats) -> Format:
    """The fewest decimals that show every value, but no more than their usual size makes worth reading."""
    values = np.abs(np.concatenate([np.ravel(part) for part in series]))
    values = values[np.isfinite(values) & (values > PLAN_CHECK)]
    usual = np.median(values) if len(values) else 1.0
    most = 1 if usual >= 100 else 2 if usual >= 1 else 4
    exact = (decimals for decimals in range(most) if (np.abs(values - values.round(decimals)) <= PLAN_CHECK).all())
    return Format("quantity", next(exact, most))


def cell_text(cell: Cell, format: Format = PLAIN) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if format.kind == "share":
        return f"{cell:.{format.decimals}%}"
    rounded = round(cell, format.decimals) + 0.0
    # A small lot must not read as none.
    if format.kind == "money" or (format.kind == "quantity" and (rounded or not cell)):
        return f"{rounded:,.{format.decimals}f}"
    return number(cell)


def blanked(values: Floats) -> list[Cell]:
    """Empty cells for zeros and for absent limits, so that the eye finds the rest."""
    return [value if 0 < abs(value) < math.inf else None for value in values.tolist()]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
