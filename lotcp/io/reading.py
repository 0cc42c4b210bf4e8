"""`lotcp.read`."""

import contextlib
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from lotcp.engine.errors import InputError
from lotcp.files import FilePath, naming
from lotcp.io import limits
from lotcp.io.benchmark_files import read_benchmark
from lotcp.io.cells.delimited import read_delimited
from lotcp.io.cells.frames import frames_in
from lotcp.io.cells.loading import collector_paused, is_json, load
from lotcp.io.cells.several_files import load_tables
from lotcp.io.fields import VALUE_FIELDS, flag, with_values
from lotcp.io.json_format import FORMAT_VERSION, load_document, migrated, without_version
from lotcp.io.notes import Notes
from lotcp.io.options import ReadOptions, require_known
from lotcp.io.periods.labels import without_time
from lotcp.models.catalogue import KINDS, parse
from lotcp.models.problem import Problem
from lotcp.models.views import number

if TYPE_CHECKING:
    from lotcp.io.mapping import schema

logger = logging.getLogger("lotcp")


@collector_paused()
def read(
    source: Any,
    *,
    model: str | None = None,
    mapping: Any = None,
    start: Any = None,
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
    `setup_cost=500`, supply the fields that the source lacks. Tables are read as `mapping` says: a TOML file or text,
    a dict, or the plan that it was saved with. Without one, it is drafted. The other keywords are edits to it.
    """
    shape = {"sheet": sheet, "columns": columns, "where": where, "layout": layout, "period_step": period_step}
    spelling = {"decimal": decimal, "date_order": date_order, "encoding": encoding}
    given, options = _settings(model=model, mapping=mapping, start=start, **shape, **spelling, **values)
    with _opened(source, given, options) as (content, notes):
        if not isinstance(content, list):
            return _from_data(content, given, options)
        from lotcp.io.from_tables import read_tables

        problem = _with_notices(read_tables(content, given, options, notes), notes)
    logger.info("%s", _summary(problem))
    return problem


def inspect(source: Any, **keywords: Any) -> str:
    """How `read` would read these tables with these keywords, as the TOML text of a mapping."""
    from lotcp.io.from_tables import mapping_for
    from lotcp.io.mapping.toml_format import to_toml

    given, options = _settings(**keywords)
    with _opened(source, given, options) as (content, _):
        if not isinstance(content, list):
            raise InputError("this holds a whole instance, and only tables need a mapping")
        return to_toml(mapping_for(content, given, options))


def _settings(mapping: Any = None, start: Any = None, **keywords: Any) -> tuple["schema.Mapping | None", ReadOptions]:
    named = {field.name: keywords.pop(field.name, None) for field in fields(ReadOptions) if field.name != "values"}
    for name in keywords:
        require_known(name, VALUE_FIELDS, "keyword")
    if named["model"] is not None:
        require_known(named["model"], list(KINDS), "model")
    named |= {"columns": named["columns"] or {}, "where": _conditions(named["where"])}
    named["start"] = None if start is None else without_time(str(start))
    values = {name: _plain(value) for name, value in keywords.items() if value is not None}
    if mapping is not None:
        from lotcp.io.mapping.toml_format import read_mapping

        mapping = read_mapping(mapping)
    return mapping, ReadOptions(**named, values=values)


@contextlib.contextmanager
def _opened(source: Any, given: "schema.Mapping | None", options: ReadOptions) -> Iterator[tuple[Any, Notes]]:
    """A list of sheets, or else the data of an instance. Meanwhile a fault names the file."""
    paths, notes = list(source) if isinstance(source, list | tuple) else [source], Notes()
    encoding, decimal = (getattr(options, name) or getattr(given, name, None) for name in ("encoding", "decimal"))
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        if (sheets := frames_in(source)) is None and not isinstance(source, dict):
            advice = "give a path, a list of paths, a dict or a DataFrame"
            raise InputError(f"cannot read a {type(source).__name__}; {advice}")
        yield sheets or source, notes
    elif len(paths) > 1 or os.path.isdir(paths[0]):
        sheets = load_tables(paths, encoding, decimal, notes)
        with naming(paths[0]) if len(paths) == 1 else contextlib.nullcontext():
            yield sheets, notes
    else:
        with naming(paths[0]):
            yield _content(paths[0], encoding, decimal), notes


def _conditions(where: object) -> list[str]:
    conditions = [where] if isinstance(where, str) else where or []
    if not isinstance(conditions, list | tuple) or not all(isinstance(text, str) for text in conditions):
        raise InputError(f"where takes a condition such as 'status=open', or a list of them, not {where!r:.60}")
    return list(conditions)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _content(path: FilePath, encoding: str | None, decimal: str | None) -> Any:
    content = load(path, encoding)
    if not isinstance(content, str):
        return content
    if is_json(path, content):
        return tuple(data) if isinstance(data := load_document(content), list) else data
    if benchmark := read_benchmark(content):
        logger.info("Read %s.", benchmark[0])
        return benchmark[1]
    return [read_delimited(content, decimal)]


def _from_data(data: Any, given: "schema.Mapping | None", options: ReadOptions) -> Problem:
    notes = Notes()
    for name in ("mapping", "start", "sheet", "columns", "where", "layout", "decimal", "date_order", "period_step"):
        if getattr(options, name, given):
            raise InputError(f"{flag(name.removesuffix('s'))} is for spreadsheets, and this is not one")
    version = FORMAT_VERSION
    if isinstance(data, dict):
        version, data = data.get("format_version", version), without_version(data)
        if "plan" in data and "status" in data:
            raise InputError("this is a saved result, not an instance")
        limits.require_instance_size(data)
        data = with_values(data | ({"model": options.model} if options.model else {}), options.values, notes)
    return _with_notices(migrated(parse(data), version), notes)


def _with_notices(problem: Problem, notes: Notes) -> Problem:
    notes.log()
    vars(problem)["_notices"] = notes.notices()  # the instance is frozen
    return problem


def _summary(problem: Problem) -> str:
    """Enough for a planner to see that the right cells were read."""
    own = vars(problem)
    if "items" not in own:
        size = f"{_count(len(own['orders']), 'order')} on {_count(len(own['daily_output']), 'machine')}"
        return f"Model {problem.model}: {size}."
    items, labels = own["items"], own.get("period_labels")
    demands = [item.demand for item in items if item.demand]
    periods = _count(len(demands[0]), "period") + (f" ({labels[0]} to {labels[-1]})" if labels else "")
    demand = f"total demand {number(sum(map(sum, demands)))}"
    return f"Model {problem.model}: {_count(len(items), 'item')}, {periods}, {demand}, {own['quantities']} quantities."


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
