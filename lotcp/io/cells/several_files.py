"""Several files, or a folder of them, as the sheets of one workbook."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from lotcp.engine.errors import InputError
from lotcp.files import FilePath, naming
from lotcp.io import limits
from lotcp.io.cells.delimited import read_delimited
from lotcp.io.cells.loading import is_json, load
from lotcp.io.cells.sheet import Sheet
from lotcp.io.notes import Notes
from lotcp.io.source import TABLE_SUFFIXES, files_in, sheet_name
from lotcp.io.vocabulary.rules import looks_like_rule

_DEFAULT_NAME = re.compile(r"(sheet|tabelle|feuil|hoja|foglio|blad|table|data|export) ?\d*", re.IGNORECASE)


def load_tables(paths: Sequence[FilePath], encoding: str | None, decimal: str | None, notes: Notes) -> list[Sheet]:
    """A text file, or a sheet that was never named, takes its file's name."""
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        inside = files_in(path) if path.is_dir() else [path]
        tables = [file for file in inside if file is path or file.suffix.lower() in TABLE_SUFFIXES]
        if not tables:
            raise InputError(f"{path}: holds no file whose name ends in {', '.join(TABLE_SUFFIXES)}")
        for file in sorted(set(inside) - set(tables)):
            notes.name("Files not used", repr(file.name))
        files |= {file.resolve(): file for file in tables}
    sheets: list[Sheet] = []
    cells = 0
    for file in files.values():
        try:
            with naming(file):
                found = _sheets_of(file, encoding, decimal)
        except InputError as error:
            is_named = any(file == Path(path) for path in paths)
            is_data = file.suffix.lower() != ".txt" or looks_like_rule(sheet_name(file))
            if is_named or (is_data and not str(error).endswith("the file is empty")):
                raise
            notes.name("Files that could not be read", f"{file.name}: {str(error).removeprefix(f'{file}: ')}")
            continue
        cells += sum(len(row.cells) for sheet in found for row in sheet.rows)
        limits.require_within(cells, limits.CELLS, "cells in all the files")
        sheets += found
    return sheets


def _sheets_of(file: Path, encoding: str | None, decimal: str | None) -> list[Sheet]:
    content, name = load(file, encoding), sheet_name(file)
    if isinstance(content, str):
        if is_json(file, content):
            raise InputError("JSON holds a whole instance, and cannot be read together with other files")
        return [replace(read_delimited(content, decimal), name=name, origin=file.name)]
    for sheet in content:
        sheet.origin = f"{file.name}, sheet {sheet.name!r}"
        sheet.name = name if _DEFAULT_NAME.fullmatch(sheet.name) else sheet.name
    return content
