"""`lotcp.read`."""

import contextlib
import gc
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lotcp.engine.errors import InputError
from lotcp.files import FilePath, naming
from lotcp.io import limits
from lotcp.io.benchmark_files import read_benchmark
from lotcp.io.cells.frames import frames_in
from lotcp.io.cells.loading import is_json, load
from lotcp.io.cells.sheet import Sheet
from lotcp.io.fields import VALUE_FIELDS, flag, with_values
from lotcp.io.json_format import FORMAT_VERSION, load_document, migrated, without_version
from lotcp.io.notes import WARNING, Notes
from lotcp.io.options import ReadOptions, require_known
from lotcp.models.catalogue import KINDS, parse
from lotcp.models.packs import with_fractional_packs
from lotcp.models.problem import Problem
from lotcp.models.views import number

logger = logging.getLogger("lotcp")


def read(
    source: Any,
    *,
    model: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    where: str | Sequence[str] | None = None,
    layout: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    period_step: str | None = None,
    encoding: str | None = None,
    **values: Any,
) -> Problem:
    """Load an instance from a file, a folder or a list of files, a dict in the JSON format, or one or more DataFrames.

    Files are told apart by their content: JSON, CSV, TSV, workbooks, and two benchmark formats. `values`, such as
    `setup_cost=500`, supply the fields that the source lacks. The other keywords settle what a spreadsheet leaves open.
    """
    for name in values:
        require_known(name, VALUE_FIELDS, "keyword")
    if model is not None:
        require_known(model, list(KINDS), "model")
    options = ReadOptions(
        model=model,
        sheet=sheet,
        columns=columns or {},
        where=_conditions(where),
        layout=layout,
        decimal=decimal,
        date_order=date_order,
        period_step=period_step,
        encoding=encoding,
        values={name: _plain(value) for name, value in values.items() if value is not None},
    )
    paths = list(source) if isinstance(source, list | tuple) else [source]
    if paths and all(isinstance(path, str | os.PathLike) for path in paths):
        with _collector_paused():
            if len(paths) > 1 or os.path.isdir(paths[0]):
                return _from_files(paths, options)
            with naming(paths[0]):
                return _from_file(paths[0], options)
    if (sheets := frames_in(source)) is not None:
        return _from_sheets(sheets, options)
    if isinstance(source, dict):
        return _from_data(source, options)
    raise InputError(f"cannot read a {type(source).__name__}; give a path, a list of paths, a dict or a DataFrame")


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """A large file makes millions of objects without cycles, which the garbage collector would visit many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _conditions(where: object) -> list[str]:
    conditions = [where] if isinstance(where, str) else where or []
    if not isinstance(conditions, list | tuple) or not all(isinstance(text, str) for text in conditions):
        raise InputError(f"where takes a condition such as 'status=open', or a list of them, not {where!r:.60}")
    return list(conditions)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _from_file(path: FilePath, options: ReadOptions) -> Problem:
    content = load(path, options.encoding)
    if not isinstance(content, str):
        return _from_sheets(content, options)
    if is_json(path, content):
        return _from_data(load_document(content), options)
    if benchmark := read_benchmark(content):
        problem = _from_data(benchmark[1], options)
        logger.info("Read %s. %s", benchmark[0], _summary(problem))
        return problem
    from lotcp.io.cells.delimited import read_delimited

    return _from_sheets([read_delimited(content, options.decimal)], options)


def _from_files(paths: list[FilePath], options: ReadOptions) -> Problem:
    from lotcp.io.cells.several_files import load_tables

    notes = Notes()
    sheets = load_tables(paths, options.encoding, options.decimal, notes)
    with naming(paths[0]) if len(paths) == 1 else contextlib.nullcontext():
        return _from_sheets(sheets, options, notes)


def _from_data(data: Any, options: ReadOptions) -> Problem:
    notes = Notes()
    for name in ("sheet", "columns", "where", "layout", "decimal", "date_order", "period_step"):
        if getattr(options, name):
            raise InputError(f"{flag(name.removesuffix('s'))} is for spreadsheets, and this is not one")
    version = FORMAT_VERSION
    if isinstance(data, dict):
        version, data = data.get("format_version", version), without_version(data)
        if "plan" in data and "status" in data:
            raise InputError("this is a saved result, not an instance")
        limits.require_instance_size(data)
        data = with_values(data | ({"model": options.model} if options.model else {}), options.values, notes)
    return _with_notices(migrated(parse(data), version), notes)


def _from_sheets(sheets: list[Sheet], options: ReadOptions, notes: Notes | None = None) -> Problem:
    from lotcp.io.assembly.assemble import read_sheets

    notes = notes or Notes()
    try:
        problem = _with_notices(with_fractional_packs(read_sheets(sheets, options, notes)), notes)
    except InputError:
        notes.log(WARNING)  # a table that was set aside may be why something is missing
        raise
    logger.info("%s", _summary(problem))
    return problem


def _with_notices(problem: Problem, notes: Notes) -> Problem:
    notes.log()
    vars(problem)["_notices"] = notes.notices()  # the instance is frozen
    return problem


def _summary(problem: Problem) -> str:
    """Enough for a planner to see that the right cells were read."""
    fields = vars(problem)
    if "items" not in fields:
        size = f"{_count(len(fields['orders']), 'order')} on {_count(len(fields['daily_output']), 'machine')}"
        return f"Model {problem.model}: {size}."
    items, labels = fields["items"], fields.get("period_labels")
    demands = [item.demand for item in items if item.demand]
    periods = _count(len(demands[0]), "period") + (f" ({labels[0]} to {labels[-1]})" if labels else "")
    demand = f"total demand {number(sum(map(sum, demands)))}"
    return (
        f"Model {problem.model}: {_count(len(items), 'item')}, {periods}, {demand}, {fields['quantities']} quantities."
    )


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
