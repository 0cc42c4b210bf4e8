"""From a file to its content: sheets for a workbook, and text for anything else."""

import contextlib
import gc
from collections.abc import Collection, Iterator
from pathlib import Path

from lotcp.engine.errors import InputError
from lotcp.files import FilePath
from lotcp.io.cells.sheet import Sheet
from lotcp.io.json_format import looks_like_json
from lotcp.io.source import decode, read_bytes


def load(path: FilePath, encoding: str | None, wanted_sheets: Collection[str] = ()) -> list[Sheet] | str:
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from lotcp.io.cells.workbook_reading import read_workbook

        return read_workbook(content, wanted_sheets)
    text = decode(content, encoding)
    if Path(path).suffix.lower() in (".xlsx", ".xls") and text.lstrip().startswith("<"):
        raise InputError("this is a web page or XML under a workbook's name; open it and save it as .xlsx")
    return text


def is_json(path: FilePath, text: str) -> bool:
    return Path(path).suffix.lower() == ".json" or looks_like_json(text)


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """A large file makes millions of objects without cycles, which the garbage collector would visit many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
