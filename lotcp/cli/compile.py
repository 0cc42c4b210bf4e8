"""Compile the solver now, so that no later run has to. For images and servers."""

import argparse
import time

from lotcp.cli.streams import say, stdout_on_stderr
from lotcp.engine.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("models", nargs="*", metavar="MODEL", help="only what these models need (default: all)")


def run(arguments: argparse.Namespace) -> int:
    from lotcp.engine.compile_clock import compile_clock
    from lotcp.generators.warm_ups import GENERAL, WARM_UPS
    from lotcp.io.options import require_known
    from lotcp.models.catalogue import KINDS

    for model in arguments.models:
        require_known(model, list(KINDS), "model")
    # The models with solvers of their own fall back on the general one.
    parts = [part for part in WARM_UPS if part in (GENERAL, *(arguments.models or KINDS))]
    began, before = time.perf_counter(), compile_clock.kernels
    with stdout_on_stderr():
        for number, part in enumerate(parts, 1):
            say(f"Part {number} of {len(parts)}: {part}")
            for warm_up in WARM_UPS[part]:
                warm_up.run()
    _require_saved()
    count, seconds = compile_clock.kernels - before, time.perf_counter() - began
    say(f"Compiled {count} functions in {seconds:.0f} s." if count else "Everything was compiled already.")
    return 0


def _require_saved() -> None:
    """A solve carries on without a cache, but this command has no other purpose."""
    from lotcp.engine.jit import unsaved_folders

    for folder in sorted(unsaved_folders):
        raise InputError(f"{folder}: compiled code cannot be saved here; set NUMBA_CACHE_DIR to a folder with room")
