"""What a run was made on, and how much memory it took."""

import contextlib
import gc
import platform
import re
import subprocess
import threading
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Self

import psutil

from lotcp.engine.options import available_cores
from lotcp.racing.solvers import PEERS

SAMPLE_SECONDS = 0.25


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("lotcp", "numpy", "numba", *PEERS.values()):
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    checkout = Path(__file__).parents[2]
    if (checkout / ".git").exists():
        with contextlib.suppress(OSError, subprocess.CalledProcessError):
            command = ["git", "--no-optional-locks", "describe", "--always", "--dirty"]
            found["commit"] = subprocess.check_output(command, cwd=checkout, text=True).strip()
    return found


@cache
def hardware() -> str:
    processor = _field_of("/proc/cpuinfo", "model name") or platform.processor() or platform.machine()
    gigabytes = psutil.virtual_memory().total / 2**30
    return f"{processor}, {available_cores()} cores, {gigabytes:.0f} GB, {platform.system()}"


def _field_of(path: str, name: str) -> str | None:
    """From one of Linux's files of `name: value` lines."""
    with contextlib.suppress(OSError):
        if match := re.search(rf"^{name}\s*:\s*(.+)", Path(path).read_text(), re.MULTILINE):
            return match[1]
    return None


class PeakMemory:
    """The most resident memory that this process and its children held within the block, the interpreter included.

    It is sampled, since the system keeps no joint mark; Linux's exact mark for the process alone catches brief peaks.
    """

    def __enter__(self) -> Self:
        gc.collect()
        self.megabytes, self._done, self._has_mark = 0, threading.Event(), False
        with contextlib.suppress(OSError):
            Path("/proc/self/clear_refs").write_text("5")
            self._has_mark = True
        self._sampler = threading.Thread(target=self._watch, daemon=True)
        self._sampler.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._sampler.join()
        self._sample()
        if self._has_mark and (mark := _field_of("/proc/self/status", "VmHWM")):
            self.megabytes = max(self.megabytes, int(mark.split()[0]) // 1024)

    def _watch(self) -> None:
        while not self._done.wait(SAMPLE_SECONDS):
            self._sample()

    def _sample(self) -> None:
        own = psutil.Process()
        with contextlib.suppress(psutil.Error):
            held = sum(process.memory_info().rss for process in [own, *own.children(recursive=True)])
            self.megabytes = max(self.megabytes, held // 2**20)
