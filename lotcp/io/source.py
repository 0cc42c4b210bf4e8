"""The bytes and the text of a file, and its name in messages."""

import codecs
import contextlib
import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path

from lotcp.engine.errors import InputError
from lotcp.io import limits

FilePath = str | os.PathLike[str]

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".txt")

logger = logging.getLogger("lotcp")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|(?:[\x81-\x89][\x40-\xff]){2}")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xd0\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")
_ORNAMENTS = re.compile(r"^\d+[-_. ]+(?=\D)|([-_. ]+(export|extract|data|v?\d+|\(\d+\)))+$", re.IGNORECASE)
_CHUNK = 1 << 20


@contextlib.contextmanager
def naming(place: FilePath) -> Iterator[None]:
    """Put the file's name before the message of any fault found meanwhile."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(place)}: {error}", error.path) from None


def files_in(folder: Path) -> list[Path]:
    """In the order that a person would sort them, without hidden files and those that lock an open workbook."""
    try:
        files = [file for file in folder.iterdir() if not file.is_dir() and not file.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {str(error.strerror).lower()}") from None
    return sorted(files, key=_natural_order)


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
    """Text with LF line ends. Unless the file or the caller names the encoding, it is UTF-8 or Windows-1252."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(chosen or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if chosen:
            raise InputError(f"line {line} is not valid {chosen} text") from None
        text = _decode_western(content, line)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try one such as utf-8, cp1250, cp1251 or gbk") from None
    text = text.removeprefix("\ufeff")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\0\x1a")  # how DOS padded and ended a file
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds a NUL character, so this is not plain text; use JSON, CSV, TSV or xlsx")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:400:2], content[1:400:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 8:
            return name
    return None


def _decode_western(content: bytes, line: int) -> str:
    """Any bytes decode as Windows-1252, so refuse those that do not look like Western words."""
    if b"\0" in content:
        raise InputError("this is not a text file or a workbook; use JSON, CSV, TSV or xlsx")
    if _NOT_WESTERN.search(content) or _UTF8_LETTER.search(content):
        raise InputError(
            f"line {line} is not UTF-8, and the file does not look like Windows-1252 throughout; "
            "save it as UTF-8, or name its encoding, as in --encoding cp1251"
        )
    logger.info("Line %d is not UTF-8, so the file is read as Windows-1252; --encoding names another.", line)
    return content.decode("cp1252")
