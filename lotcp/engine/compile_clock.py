"""Time lost for want of compiled kernels, which does not count against a time limit, and news of its passing."""

import logging
import sys
import threading
import time

logger = logging.getLogger("lotcp")

NEWS_SECONDS = 10.0


class CompileClock:
    """It runs while any thread compiles or interprets a kernel. These nest, as a kernel compiles those it calls."""

    def __init__(self) -> None:
        self.kernels = 0
        """How many functions have been compiled, Numba's own among them."""
        self._depth = 0
        self._began = 0.0
        self._total = 0.0
        self._next_news: float | None = None
        self._lock = threading.RLock()

    def start(self) -> None:
        with self._lock:
            if not self._depth:
                self._began = time.perf_counter()
            self._depth += 1

    def stop(self) -> None:
        with self._lock:
            if self._depth == 1:
                self._total += time.perf_counter() - self._began
            self._depth -= 1

    def seconds(self) -> float:
        with self._lock:
            return self._total + (time.perf_counter() - self._began if self._depth else 0.0)

    def start_compiling(self) -> None:
        self.start()
        if self._next_news is None:
            self._next_news = self.seconds() + NEWS_SECONDS
            logger.info("Compiling the solver for this machine. Later runs reuse it.")

    def stop_compiling(self) -> None:
        self.stop()
        self.kernels += 1
        if self._next_news is not None and (seconds := self.seconds()) >= self._next_news:
            self._next_news = seconds + NEWS_SECONDS
            # Python shows a warning even where logging is not set up, which only someone who is waiting wants.
            level = logging.WARNING if _is_watched() else logging.INFO
            logger.log(level, "Still compiling the solver: %d functions in %.0f s.", self.kernels, seconds)


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.__stdout__ and not sys.__stdout__.closed and sys.__stdout__.isatty())


compile_clock = CompileClock()
