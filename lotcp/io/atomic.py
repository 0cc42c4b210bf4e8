"""Files that are written whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from lotcp.engine.errors import InputError
from lotcp.io.source import TABLE_SUFFIXES, FilePath, files_in, naming


def suffix_of(path: FilePath, allowed: Sequence[str]) -> str:
    """The ending that says which format to write."""
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise InputError(f"{os.fspath(path)}: the name must end in {', '.join(allowed[:-1])} or {allowed[-1]}")
    return suffix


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


def require_writable(path: FilePath) -> None:
    """Find out now, and leave nothing behind."""
    with _draft_beside(path) as (draft, _):
        draft.touch(exist_ok=False)


def write_atomically(path: FilePath, content: bytes) -> None:
    with _draft_beside(path) as (draft, target):
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)


@contextlib.contextmanager
def _draft_beside(path: FilePath) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    draft = target.parent / f".lotcp-{secrets.token_hex(6)}.tmp"
    with naming(path):
        try:
            _require_replaceable(target)
            yield draft, target
        except OSError as error:
            cause = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror or str(error)
            raise InputError(f"cannot be written: {cause.lower()}") from None
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def _require_replaceable(target: Path) -> None:
    with contextlib.suppress(FileNotFoundError):
        target.stat()
        if not target.is_file():
            raise OSError("it is a folder" if target.is_dir() else "it is not an ordinary file")
        # Fails for a read-only file, and on Windows for one that Excel has open.
        open(target, "r+b").close()
