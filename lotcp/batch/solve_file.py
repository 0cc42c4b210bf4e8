"""What a worker does with one file. Files travel as bytes, so a cluster needs no shared disk."""

import contextlib
import logging
import logging.handlers
import os
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lotcp.engine.errors import InputError


@dataclass(frozen=True)
class Orders:
    """What is the same for every file: keywords of `lotcp.read` and `lotcp.solve`, and the format of the plans."""

    reading: dict[str, Any]
    search: dict[str, Any]
    plan_suffix: str | None


@dataclass
class SummaryRow:
    """One line of the summary. The status is a result's, or `bad input`, `failed` or `not run`."""

    status: str
    model: str | None = None
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    plan_file: str | None = None
    message: str | None = None
    notes: list[str] = field(default_factory=list)
    """What the reader said of the file."""


def solve_file(suffix: str, content: bytes | dict[str, bytes], orders: Orders) -> tuple[SummaryRow, bytes | None]:
    """The file's row, and the content of its plan's file. A folder's content is its files, by name."""
    # Imported here, as the process that hands out the files has no use for the solver.
    from lotcp.api import solve
    from lotcp.io.plans.saving import require_savable, save_plan
    from lotcp.io.reading import read

    plan_name = f"plan{orders.plan_suffix or '.json'}"
    with _scratch_file(f"instance{suffix}") as source, _notes() as notes:
        if isinstance(content, dict):
            source.mkdir()
        for name, part in content.items() if isinstance(content, dict) else [("", content)]:
            (source / name).write_bytes(part)
        problem = read(source, **orders.reading)
    with _scratch_file(plan_name) as target:
        require_savable(problem, target)
    result = solve(problem, **orders.search)
    figures = (result.cost, result.bound, result.gap, result.seconds)
    row = SummaryRow(result.status, problem.model, *figures, message=result.reason, notes=notes)
    if orders.plan_suffix is None or (result.plan is None and orders.plan_suffix != ".json"):
        return row, None
    with _scratch_file(plan_name) as target:
        save_plan(problem, result, target)
        return row, target.read_bytes()


@contextlib.contextmanager
def _scratch_file(name: str) -> Iterator[Path]:
    """Never held during a solve, where a worker that is ended would leave it behind. Messages do not name it."""
    with tempfile.TemporaryDirectory(prefix="lotcp-") as folder:
        path = Path(folder, name)
        try:
            yield path
        except InputError as error:
            raise InputError(str(error).removeprefix(f"{path}: ").removeprefix(f"{path}{os.sep}")) from None


@contextlib.contextmanager
def _notes() -> Iterator[list[str]]:
    logger, handler, notes = logging.getLogger("lotcp"), logging.handlers.BufferingHandler(sys.maxsize), list[str]()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield notes
    finally:
        logger.removeHandler(handler)
        notes += [record.getMessage() for record in handler.buffer]
