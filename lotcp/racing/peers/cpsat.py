"""CP-SAT, through OR-Tools' own conversion of a programme to whole numbers."""

import contextlib
import dataclasses
import math
import os
import re
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np
from ortools.linear_solver.python import model_builder

from lotcp.racing.peers.form import Form, Search, as_mps
from lotcp.racing.solvers import Limits

GRID = 1000
"""Columns that need not be whole take multiples of one over this. That may lose the optimum, so it proves nothing."""

_PROGRESS = re.compile(r"^#\w+ +([\d.]+)s +best:(\S+) +next:\[([^,\]]*)", re.MULTILINE)


def solve(form: Form, limits: Limits) -> Search:
    program, model = form.program, model_builder.Model()
    with as_mps(dataclasses.replace(program, integer=program.integer | form.is_whole)) as path:
        if not model.import_from_mps_file(path):
            raise RuntimeError("OR-Tools cannot read the programme")
    settings = {
        "max_time_in_seconds": limits.seconds,
        "relative_gap_limit": limits.gap,
        "num_workers": limits.threads,
        "linearization_level": 2,
        "mip_var_scaling": GRID,
        "mip_max_bound": max(1e7, GRID * program.high[np.isfinite(program.high)].max(initial=0)),
    } | ({"max_number_of_conflicts": limits.nodes} if limits.nodes else {})
    solver = model_builder.Solver("sat")
    solver.set_solver_specific_parameters(" ".join(f"{name}:{value}" for name, value in settings.items()))

    solver.enable_output(True)
    with tempfile.TemporaryFile("w+") as log:
        with _stdout_into(log):
            search = Search()
            status = solver.solve(model)
            search.stop()
        log.seek(0)
        for seconds, cost, least in _PROGRESS.findall(log.read()):
            search.note(float(cost), float(least) if least and form.is_whole else -math.inf, float(seconds))
    bound = -math.inf
    if status in (model_builder.SolveStatus.OPTIMAL, model_builder.SolveStatus.FEASIBLE):
        search.values, bound = np.zeros(len(program.cost)), float(solver.best_objective_bound)
        for variable in map(model.var_from_index, range(model.num_variables)):
            search.values[int(variable.name[1:])] = solver.value(variable)
    if form.is_whole:
        search.conclude(bound, status == model_builder.SolveStatus.INFEASIBLE, None)
    return search


@contextlib.contextmanager
def _stdout_into(file: IO[str]) -> Iterator[None]:
    """This interface reports its progress nowhere else: its log callback cannot be set in OR-Tools 9.15."""
    kept = os.dup(1)
    os.dup2(file.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
