"""Files that are written whole or not at all, and their names in messages."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from lotcp.engine.errors import InputError

FilePath = str | os.PathLike[str]


@contextlib.contextmanager
def naming(place: FilePath) -> Iterator[None]:
    """Put the file's name before the message of any fault found meanwhile."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(place)}: {error}", error.path) from None


def suffix_of(path: FilePath, allowed: Sequence[str]) -> str:
    """The ending that says which format to write."""
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise InputError(f"{os.fspath(path)}: the name must end in {', '.join(allowed[:-1])} or {allowed[-1]}")
    return suffix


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
