"""The files that are read: their bytes and their text."""

import codecs
import logging
import os
import re
from collections.abc import Iterable
from pathlib import Path

from lotcp.engine.errors import InputError
from lotcp.files import FilePath
from lotcp.io import limits

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".txt")

logger = logging.getLogger("lotcp")

_ORNAMENTS = re.compile(r"^\d+[-_. ]+(?=\D)|([-_. ]+(export|extract|data|v?\d+|\(\d+\)))+$", re.IGNORECASE)
_CHUNK = 1 << 20


def files_in(folder: Path) -> list[Path]:
    """In the order that a person would sort them, without hidden files and those that lock an open workbook."""
    try:
        files = [file for file in folder.iterdir() if not file.is_dir() and not file.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {str(error.strerror).lower()}") from None
    return sorted(files, key=_natural_order)


def require_no_input(path: FilePath, inputs: Iterable[FilePath | None], role: str) -> None:
    """An output must not replace an input, by whatever link, nor become one of the tables in an input's folder."""
    for source in (Path(source) for source in inputs if source is not None and os.path.exists(source)):
        files = files_in(source) if source.is_dir() else [source]
        tables = [file for file in files if file is source or file.suffix.lower() in TABLE_SUFFIXES]
        homes = [os.path.dirname(spelling(path)) for spelling in (os.path.abspath, os.path.realpath)]
        if os.fspath(path).lower().endswith(TABLE_SUFFIXES) and any(_is_same(home, source) for home in homes):
            raise InputError(f"{os.fspath(path)}: the tables in this folder are the instance; save the plan elsewhere")
        if any(_is_same(path, table) for table in tables):
            raise InputError(f"{os.fspath(path)}: this is {role}; choose another name for the output")


def _is_same(one: FilePath, other: FilePath) -> bool:
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)


def sheet_name(file: Path) -> str:
    """`02_bom_2027.csv` is the sheet `bom`."""
    return _ORNAMENTS.sub("", file.stem) or file.stem


def _natural_order(file: Path) -> list[str | int]:
    return [int(part) if at % 2 else part.casefold() for at, part in enumerate(re.split(r"([0-9]+)", file.name))]


def read_bytes(path: FilePath) -> bytes:
    if os.path.isdir(path):
        raise InputError("this is a folder, not a file")
    content = bytearray()
    try:
        with open(path, "rb") as file:
            limits.require_within(os.fstat(file.fileno()).st_size, limits.FILE_BYTES, "bytes")
            # A pipe has no size to ask for.
            while chunk := file.read(_CHUNK):
                content += chunk
                limits.require_within(len(content), limits.FILE_BYTES, "bytes or more")
    except OSError as error:
        raise InputError(f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    if not content:
        raise InputError("the file is empty")
    return bytes(content)


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with LF line ends. Without a byte-order mark or a named encoding, it is UTF-8 or Windows-1252."""
    from bs4.dammit import UnicodeDammit

    try:
        codecs.lookup(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try one such as utf-8, cp1250, cp1251 or gbk") from None
    expected = [encoding] if encoding else ["utf-8", "windows-1252"]
    decoded = UnicodeDammit(content, user_encodings=expected)
    used = codecs.lookup(decoded.original_encoding or "utf-8").name
    is_expected = used in [codecs.lookup(name).name for name in expected] or decoded.detector.sniffed_encoding
    if decoded.contains_replacement_characters or not is_expected:
        raise InputError(f"this is not {' or '.join(expected)} text; name its encoding, as in --encoding cp1251")
    if used == "cp1252" and not encoding:
        logger.info("The file is not UTF-8, so it is read as Windows-1252; --encoding names another.")
    text = (decoded.unicode_markup or "").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\0\x1a")  # how DOS padded and ended a file
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        advice = "use JSON, CSV, TSV or xlsx, or name its encoding, as in --encoding utf-16-le"
        raise InputError(f"line {line} holds a NUL character, so this is not plain text; {advice}")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text
