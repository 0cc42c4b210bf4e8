"""Random changes to the machines' sequences. Each leaves every machine's lengths adding up to the horizon, roughly."""

from lotcp.engine.arrays import Floats, Ints
from lotcp.engine.jit import bare_kernel
from lotcp.engine.random_stream import Stream, below, uniform
from lotcp.models.parallel_machines.solver.sequences import Sequences
from lotcp.models.parallel_machines.solver.workload import FREE


@bare_kernel
def _insert(sequences: Sequences, m: int, r: int, j: int, time: float) -> None:
    count, product, length = sequences
    for later in range(count[m], r, -1):
        product[m, later], length[m, later] = product[m, later - 1], length[m, later - 1]
    product[m, r], length[m, r] = j, time
    count[m] += 1


@bare_kernel
def _remove(sequences: Sequences, m: int, r: int) -> tuple[int, float]:
    count, product, length = sequences
    j, time = product[m, r], length[m, r]
    count[m] -= 1
    for later in range(r, count[m]):
        product[m, later], length[m, later] = product[m, later + 1], length[m, later + 1]
    return j, time


@bare_kernel
def _stretch(sequences: Sequences, m: int, first: int, last: int, time: float, stream: Stream) -> None:
    """Add time, which may be negative, to the machine's opening run or to one of the runs from `first` to `last`."""
    count, _, length = sequences
    r = 0 if uniform(stream) < 0.3 else first + below(stream, last - first + 1)
    r = max(0, min(r, count[m] - 1))
    length[m, r] = max(length[m, r] + time, 0.0)


@bare_kernel
def _start_of(length: Floats, m: int, r: int) -> float:
    time = 0.0
    for earlier in range(r):
        time += length[m, earlier]
    return time


@bare_kernel
def _boundary(sequences: Sequences, m: int, time: float, split: bool) -> int:
    """The position in the sequence that is nearest to a time; with `split`, a run is cut in two to make one."""
    count, product, length = sequences
    for r in range(count[m]):
        if time < length[m, r]:
            if split and time > 0:
                _insert(sequences, m, r + 1, product[m, r], length[m, r] - time)
                length[m, r] = time
                return r + 1
            return r + (time > length[m, r] / 2)
        time -= length[m, r]
    return count[m]


@bare_kernel
def _any_run(count: Ints, stream: Stream) -> tuple[int, int]:
    total = m = 0
    for machine in range(len(count)):
        total += count[machine]
    r = below(stream, total)
    while r >= count[m]:
        r -= count[m]
        m += 1
    return m, r


@bare_kernel
def _sibling(sequences: Sequences, m: int, r: int, stream: Stream) -> tuple[int, int]:
    """Another run of the same product, or the run itself if it is the only one."""
    count, product, _ = sequences
    chosen, seen = (m, r), 0
    for machine in range(len(count)):
        for run in range(count[machine]):
            if product[machine, run] == product[m, r] and (machine != m or run != r):
                seen += 1
                if not below(stream, seen):
                    chosen = (machine, run)
    return chosen


@bare_kernel
def _retime(sequences: Sequences, m: int, r: int, stream: Stream) -> None:
    """Lengthen or shorten a run, and perhaps do the opposite to another run of its product."""
    length = sequences.length
    time = max(4 * (2 * uniform(stream) - 1) * uniform(stream) ** 2, -length[m, r])
    if uniform(stream) < 0.4:
        n, s = _sibling(sequences, m, r, stream)
        if n != m or s != r:
            length[n, s] = max(length[n, s] - time, 0.0)
            beside = s + 1 if not s or (s < sequences.runs[n] - 1 and below(stream, 2)) else s - 1
            _stretch(sequences, n, beside, beside, time, stream)
    length[m, r] = max(length[m, r] + time, 0.0)
    beside = r + 1 if not r or (r < sequences.runs[m] - 1 and below(stream, 2)) else r - 1
    _stretch(sequences, m, beside, beside, -time, stream)


@bare_kernel
def _exchange(sequences: Sequences, m: int, a: int, b: int, n: int, c: int, d: int, stream: Stream) -> None:
    """Swap the runs from a up to b on machine m with those from c up to d on machine n."""
    gain = 0.0
    for moved in range(b - a):
        j, time = _remove(sequences, m, a)
        _insert(sequences, n, d + moved, j, time)
        gain -= time
    for moved in range(d - c):
        j, time = _remove(sequences, n, c)
        _insert(sequences, m, a + moved, j, time)
        gain += time
    _stretch(sequences, m, a - 1, a + d - c, -gain, stream)
    _stretch(sequences, n, c - 1, c + b - a, gain, stream)


@bare_kernel
def _trade(sequences: Sequences, m: int, r: int, periods: int, stream: Stream) -> None:
    """Exchange a stretch of runs that begins with r for one on another machine, mostly at about the same time."""
    count, _, length = sequences
    n = (m + 1 + below(stream, len(count) - 1)) % len(count)
    choice = uniform(stream)
    if choice < 0.3:
        c = _boundary(sequences, n, _start_of(length, m, r), uniform(stream) < 0.4)
        _exchange(sequences, m, r, count[m], n, c, count[n], stream)
        return
    end = min(count[m], r + 1 + (uniform(stream) < 0.25))
    if choice < 0.45:
        r = end = _boundary(sequences, m, periods * uniform(stream), True)
        end += r < count[m]
        if r and below(stream, 2):
            r, end = r - 1, r
    if choice < 0.6:
        c = _boundary(sequences, n, _start_of(length, m, r), uniform(stream) < 0.3)
        d = max(c, _boundary(sequences, n, _start_of(length, m, end), uniform(stream) < 0.3))
    else:
        c = below(stream, count[n] + 1)
        d = min(count[n], c + (choice > 0.72) + (choice > 0.94))
    _exchange(sequences, m, r, end, n, c, d, stream)


@bare_kernel
def _drop(sequences: Sequences, m: int, r: int, stream: Stream) -> None:
    """Remove a run, and perhaps give its time to another run of its product."""
    if below(stream, 2):
        n, s = _sibling(sequences, m, r, stream)
        time = sequences.length[m, r] * min(1.0, 2 * uniform(stream))
        sequences.length[n, s] += time
        _stretch(sequences, n, s - 1, s + 1, -time, stream)
    _, time = _remove(sequences, m, r)
    _stretch(sequences, m, r - 1, r, time, stream)


@bare_kernel
def _add(sequences: Sequences, m: int, r: int, j: int, periods: int, stream: Stream) -> None:
    time = 0.5 + 0.4 * periods * uniform(stream) ** 2
    r = r + below(stream, 2) if uniform(stream) < 0.8 else _boundary(sequences, m, periods * uniform(stream), True)
    _insert(sequences, m, r, j, time)
    _stretch(sequences, m, r - 1, r + 1, -time, stream)


@bare_kernel
def _tidy(sequences: Sequences, initial: Ints, periods: int) -> bool:
    """Join neighbouring runs of one product and restore the initial setups. False if a machine cannot run them."""
    count, product, length = sequences
    for m in range(len(count)):
        if initial[m] != FREE and (not count[m] or product[m, 0] != initial[m]):
            _insert(sequences, m, 0, initial[m], 0.0)
        for r in range(count[m] - 1, 0, -1):
            if product[m, r] == product[m, r - 1]:
                length[m, r - 1] += _remove(sequences, m, r)[1]
        if not 0 < count[m] <= periods + 1:
            return False
    return True


@bare_kernel
def move(sequences: Sequences, initial: Ints, products: int, periods: int, stream: Stream) -> bool:
    """Make one random change. If it returns False, the sequences are of no use."""
    count, product, _ = sequences
    m, r = _any_run(count, stream)
    choice = uniform(stream)
    if choice < 0.25:
        _retime(sequences, m, r, stream)
        return count[m] > 1
    if choice < 0.58 and len(count) > 1:
        _trade(sequences, m, r, periods, stream)
    elif choice < 0.66:
        j, time = _remove(sequences, m, r)
        _insert(sequences, m, (r + 1 + below(stream, count[m])) % (count[m] + 1), j, time)
    elif choice < 0.76:
        n, s = _any_run(count, stream)
        product[m, r], product[n, s] = product[n, s], product[m, r]
    elif choice < 0.82:
        product[m, r] = below(stream, products)
    elif choice < 0.9:
        _drop(sequences, m, r, stream)
    elif choice < 0.98:
        _add(sequences, m, r, below(stream, products), periods, stream)
    else:
        j, k = product[m, r], below(stream, products)
        for n in range(len(count)):
            for s in range(count[n]):
                product[n, s] = k if product[n, s] == j else j if product[n, s] == k else product[n, s]
    return _tidy(sequences, initial, periods)
