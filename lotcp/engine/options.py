"""What a caller asks of one solve."""

import contextlib
import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path

from lotcp.engine.errors import InputError, suggest
from lotcp.engine.tolerances import OPTIMALITY_GAP

ENGINES = ("auto", "cp", "paper", "mip", "cpsat")

_PROCESS = Path("/proc/self")
_CGROUP_MOUNT = re.compile(r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$", re.MULTILINE)


def available_cores() -> int:
    """The cores that this process may run on, or its container's CPU quota, rounded up, if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        for folder, files in _cpu_cgroups():
            # A group without a quota has no such file, or says "max" or -1.
            with contextlib.suppress(OSError, ValueError):
                quota, period = (int(word) for name in files for word in (folder / name).read_text().split())
                if quota > 0 and period > 0:
                    cores = min(cores, math.ceil(quota / period))
    return cores


def _cpu_cgroups() -> Iterator[tuple[Path, tuple[str, ...]]]:
    """The folders of this process's control group and of its ancestors, and the files that hold quota and period."""
    groups, mounts = (os.fsdecode((_PROCESS / name).read_bytes()) for name in ("cgroup", "mountinfo"))
    memberships = (line.split(":", 2) for line in groups.splitlines())
    # Version 2 has one hierarchy, which names no controller.
    group_of = {name: Path(group) for _, controllers, group in memberships for name in controllers.split(",")}
    files: tuple[str, ...]
    for root, mount, kind, options in _CGROUP_MOUNT.findall(mounts):
        if kind == "cgroup2":
            group, files = group_of.get(""), ("cpu.max",)
        else:
            group = group_of.get("cpu") if "cpu" in options.split(",") else None
            files = ("cpu.cfs_quota_us", "cpu.cfs_period_us")
        # A container often mounts only its own part of the hierarchy.
        if group and group.is_relative_to(_unescaped(root)) and ".." not in group.parts:
            inner = group.relative_to(_unescaped(root))
            yield from ((_unescaped(mount) / part, files) for part in (inner, *inner.parents))


def _unescaped(path: str) -> Path:
    """The table of mounts writes spaces and backslashes in octal."""
    return Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path))


@dataclass(frozen=True)
class Options:
    engine: str = "auto"
    method: str | None = None
    time_limit: float = 60.0
    gap: float = OPTIMALITY_GAP
    threads: int = field(default_factory=available_cores)
    seed: int = 0
    node_limit: int | None = None
    without: frozenset[str] = frozenset()
    """The filters and methods that are switched off, each as its `switch`."""
    work_limit: float | None = None

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(f"unknown engine {self.engine!r}; {suggest(self.engine, ENGINES)}")
        _require("time limit", self.time_limit, Real, 0, math.inf)
        _require("gap", self.gap, Real, 0, 1)
        _require("number of threads", self.threads, Integral, 1, 1024)
        _require("seed", self.seed, Integral, 0, 2**31 - 1)
        if self.node_limit is not None:
            _require("node limit", self.node_limit, Integral, 0, math.inf)
        if self.work_limit is not None:
            _require("work limit", self.work_limit, Real, 0, math.inf)

    @property
    def must_repeat(self) -> bool:
        """Then the schedule goes by counted work, and nothing by the time of day."""
        return self.node_limit is not None or self.work_limit is not None

    @property
    def horizon(self) -> float:
        """The seconds that the schedule has to share out."""
        return self.time_limit if self.work_limit is None else self.work_limit

    def allows(self, method: str) -> bool:
        return switch(method) not in self.without


def switch(name: str) -> str:
    """One spelling for "item dive", "Item-dive" and "item_dive"."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def _require(name: str, value: float, kind: type, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, kind) or not low <= value <= high:
        noun = "a whole number" if kind is Integral else "a number"
        span = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
        raise InputError(f"the {name} must be {noun} {span}, not {value!r}")
