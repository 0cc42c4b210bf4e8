"""Random numbers inside kernels, from a stream that each thread owns (Steele, Lea and Flood's SplitMix)."""

import numpy as np
from numpy.typing import NDArray

from lotcp.engine.jit import bare_kernel

Stream = NDArray[np.uint64]

_STEP, _FIRST_MIX, _SECOND_MIX = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


def new_stream(seed: int, worker: int = 0) -> Stream:
    return np.random.SeedSequence([seed, worker]).generate_state(1, np.uint64).astype(np.uint64)


@bare_kernel
def uniform(stream: Stream) -> float:
    """From 0 up to, but not including, 1."""
    stream[0] += _STEP
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@bare_kernel
def below(stream: Stream, limit: int) -> int:
    return int(uniform(stream) * limit)
