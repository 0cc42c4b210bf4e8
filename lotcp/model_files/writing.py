"""`Model.write`: the programme that engine `mip` solves, so that its big Ms are those of presolve."""

import contextlib
import dataclasses
import math
import tempfile
from pathlib import Path

import highspy
import numpy as np

from lotcp.engine.errors import InputError
from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.files import FilePath, naming, require_writable, suffix_of, write_atomically
from lotcp.model_files.names import column_names, row_names
from lotcp.model_files.numbers import with_constant_as_column, with_readable_costs, with_readable_rows
from lotcp.modelling.draft import Draft
from lotcp.modelling.flat import FlatModel
from lotcp.modelling.flattening import flatten_draft
from lotcp.modelling.text.names import variable_name
from lotcp.modelling.text.printing import row_text
from lotcp.propagators.dynamic.regular import own_code
from lotcp.propagators.items import BACKLOG, PRODUCTION, block
from lotcp.solving.backends.formulation import formulate
from lotcp.solving.backends.highs import Refused, checked, load
from lotcp.solving.backends.program import Program
from lotcp.solving.flat_solve import presolved
from lotcp.solving.task import Task

LAST_WORDS = {".lp": b"end", ".mps": b"ENDATA"}

MOST_SECONDS = 600.0
"""For presolve, which may need a first plan to bound the lots in a bill of materials."""


def write_model(draft: Draft, path: FilePath) -> None:
    suffix = suffix_of(path, list(LAST_WORDS))
    require_writable(path)
    with naming(path):
        flat, _, program = exported(draft)
        try:
            content = _content(draft, flat, program, suffix)
        except Refused:
            raise InputError("HiGHS cannot write this model: a coefficient or a bound is too large") from None
    write_atomically(path, content)


def exported(draft: Draft) -> tuple[FlatModel, Task | None, Program]:
    """The model, what presolve makes of it unless it is infeasible, and a programme that minimises as that does."""
    for propagator in own_code(draft.propagators):
        raise InputError(f"the propagator {propagator.name} is code, and a file can hold only linear constraints")
    flat = flatten_draft(draft)
    run = Run(Options(time_limit=MOST_SECONDS, threads=1), judge=lambda values: values.item(-1))
    task = presolved(flat, run, run.offer)
    program = with_readable_costs(_exact_program(draft, task.flat) if task else _infeasible_program(flat))
    return flat, task, with_readable_rows(program, lambda row: row_names(draft, flat, program)[row])


def _exact_program(draft: Draft, flat: FlatModel) -> Program:
    """The solver may make do with a relaxation, but a file may not."""
    lots, late = block(flat.items, PRODUCTION), block(flat.items, BACKLOG)
    needs_big_m = (flat.lows[flat.setups] == 0) | (flat.items.min_lot[lots] > 0) | (flat.highs[late] > 0)
    for lot in lots[np.isinf(flat.highs[lots]) & needs_big_m][:1]:
        raise InputError(
            f"nothing limits {variable_name(draft, lot)}, so it has no big M; give the item max_production"
        )
    formulation = formulate(flat)
    if len(formulation.loose_rows.low):
        text = row_text(draft, formulation.loose_rows, 0)
        raise InputError(f"the implication `{text}` has no big M; give bounds to its variables")
    # Lots that would come out whole anyway are still declared so, for whoever adds rows to the file.
    formulation.program.integer[lots] |= flat.integer[lots]
    return formulation.program


def _infeasible_program(flat: FlatModel) -> Program:
    """The model as it was posted, and a last row, 0 >= 1, for what presolve has proved and it might not show."""
    program = formulate(dataclasses.replace(flat, highs=np.maximum(flat.lows, flat.highs))).program
    starts = np.append(program.starts, program.starts[-1])
    low, high = np.append(program.row_low, 1.0), np.append(program.row_high, math.inf)
    return dataclasses.replace(program, starts=starts, row_low=low, row_high=high)


def _content(draft: Draft, flat: FlatModel, program: Program, suffix: str) -> bytes:
    # Costs are written out in the rows that use them, and most items have no backlog.
    is_idle = np.zeros(len(program.cost), bool)
    is_idle[block(flat.items, BACKLOG)] = True
    is_idle[: len(flat.lows)] |= flat.is_cost
    is_idle[flat.objective_variable] = True
    is_idle &= (program.low == 0) & (program.high == 0)
    rows, columns = row_names(draft, flat, program), np.flatnonzero(~is_idle)
    # A file needs a column.
    if has_constant := bool(program.offset or is_idle.all()):
        program = with_constant_as_column(program)
    highs = load(dataclasses.replace(program, cost=draft.sign * program.cost))
    checked(highs.deleteCols(int(is_idle.sum()), np.flatnonzero(is_idle).astype(np.int32)))
    model = highs.getLp()
    model.sense_ = highspy.ObjSense.kMinimize if draft.sign > 0 else highspy.ObjSense.kMaximize
    model.model_name_ = "lotcp"
    model.col_names_, model.row_names_ = column_names(draft, columns, has_constant), rows
    checked(highs.passModel(model))
    # HiGHS writes only to a path, and does not notice when the disk fills.
    with contextlib.suppress(OSError, Refused), tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / f"model{suffix}"
        checked(highs.writeModel(str(file)))
        if (content := file.read_bytes())[-20:].splitlines()[-1:] == [LAST_WORDS[suffix]]:
            return content
    raise InputError("cannot be written: there is no room for it in the folder of temporary files")
