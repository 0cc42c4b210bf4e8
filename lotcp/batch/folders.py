"""Which files a batch reads, and which it writes."""

import logging
import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from lotcp.engine.errors import InputError
from lotcp.io.source import TABLE_SUFFIXES, files_in, sheet_name
from lotcp.io.vocabulary.plant import PLANT_TITLES
from lotcp.io.vocabulary.words import words_of

logger = logging.getLogger("lotcp")

INSTANCE_SUFFIXES = (".json", *TABLE_SUFFIXES, ".dat")
SUMMARY = "summary.csv"


def instance_files(paths: Sequence[str]) -> list[Path]:
    """The instances named, and those directly inside the folders named, each once. A plant's folder is one instance."""
    files: dict[str, Path] = {}
    for path in map(Path, paths):
        if not os.path.lexists(path):
            raise InputError(f"{path}: there is no such file or folder")
        for file in _inside(path) if path.is_dir() and not _is_plant(path) else [path]:
            files.setdefault(os.path.abspath(file), file)
    return list(files.values())


def tables_in(folder: Path) -> list[Path]:
    return [file for file in files_in(folder) if file.suffix.lower() in TABLE_SUFFIXES]


def _is_plant(folder: Path) -> bool:
    """It holds several tables, and one is named as a part of a plant is, such as bom.csv."""
    tables = tables_in(folder) if os.access(folder, os.R_OK | os.X_OK) else []
    return len(tables) > 1 and any(PLANT_TITLES.spelt_by(words_of(sheet_name(file))) for file in tables)


def _inside(folder: Path) -> list[Path]:
    files = files_in(folder)
    instances = [file for file in files if file.suffix.lower() in INSTANCE_SUFFIXES]
    instances += sorted(inner for inner in folder.iterdir() if inner.is_dir() and _is_plant(inner))
    if not instances:
        raise InputError(f"{folder}: holds no file whose name ends in {', '.join(INSTANCE_SUFFIXES)}")
    if others := sorted(file.name for file in set(files).difference(instances)):
        logger.info("%s: left out for their endings: %s%s", folder, ", ".join(others[:5]), ", ..." * (len(others) > 5))
    return instances


def plan_names(files: Sequence[Path], suffix: str) -> dict[Path, str]:
    """A name for each file's plan. No two are alike, even where the file system ignores case."""
    whole = {file: Path(os.path.abspath(file)) for file in files}  # a folder may be named as `.`
    stems = Counter(path.stem.casefold() for path in whole.values())
    names, taken = {}, set[str]()
    for file, path in whole.items():
        base = name = path.stem if stems[path.stem.casefold()] == 1 else path.name
        copies = 1
        while name.casefold() in taken:
            copies += 1
            name = f"{base}-{copies}"
        taken.add(name.casefold())
        names[file] = f"{name}.plan{suffix}"
    return names


def make_folder(path: str | Path) -> None:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{path}: this is a file, not a folder") from None
    except OSError as error:
        raise InputError(f"{path}: the folder cannot be made: {str(error.strerror).lower()}") from None
