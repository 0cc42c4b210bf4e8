"""Bound updates for kernels. Each allows for `tolerance` of error in its value, and says if the domain survives."""

import math

import numpy as np

from lotcp.engine.arrays import Bools, Floats
from lotcp.engine.jit import bare_kernel, inner_kernel
from lotcp.engine.tolerances import RUNAWAY

# How a kernel that repeats its passes has ended.
FAILED, MOVING, STILL = range(3)
MOST_PASSES = 8


@bare_kernel
def extent(lo: Floats, hi: Floats, start: int, end: int) -> int:
    """How many floats these domains hold, modulo a word. Unlike a sum of widths, it notices the smallest change."""
    total = 0
    for v in range(start, end):
        total += _rank(hi[v]) - _rank(lo[v])
    return total


@inner_kernel
def _rank(value: float) -> int:
    bits = int(np.float64(abs(value)).view(np.int64))
    return bits if value >= 0 else -bits


@bare_kernel
def at_least(lo: Floats, hi: Floats, integer: Bools, v: int, value: float, tolerance: float) -> bool:
    if not value > lo[v] + tolerance:
        return True
    if integer[v]:
        value = np.ceil(value - tolerance) + 0.0
    if value > hi[v] + (0.0 if integer[v] else tolerance) or value == math.inf:
        return False
    if value < RUNAWAY or hi[v] < math.inf:
        lo[v] = value if value < hi[v] else hi[v]
    return True


@bare_kernel
def at_most(lo: Floats, hi: Floats, integer: Bools, v: int, value: float, tolerance: float) -> bool:
    if not value < hi[v] - tolerance:
        return True
    if integer[v]:
        value = np.floor(value + tolerance)
    if value < lo[v] - (0.0 if integer[v] else tolerance) or value == -math.inf:
        return False
    if value > -RUNAWAY or lo[v] > -math.inf:
        hi[v] = value if value > lo[v] else lo[v]
    return True
