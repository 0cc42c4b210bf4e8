"""JSON documents and their format version."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from lotcp.engine.errors import InputError
from lotcp.io import limits
from lotcp.models.packs import unlikely_packs
from lotcp.models.problem import Problem

FORMAT_VERSION = 2

_START = re.compile(r'\s*(\{|\[\s*[\[\]{"\d])')
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}",'))


def looks_like_json(text: str) -> bool:
    return _START.match(text) is not None


def load_document(text: str) -> Any:
    _require_small(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {_cause(error)}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None


def without_version(document: dict[str, Any]) -> dict[str, Any]:
    """The data of a document that this release can read. A document without a version is of the latest."""
    data = dict(document)
    version = data.pop("format_version", FORMAT_VERSION)
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1 or version % 1:
        raise InputError(f"format_version: must be a whole number from 1, not {version!r:.40}", ("format_version",))
    if version > FORMAT_VERSION:
        cause = f"this file has format version {version}, and this lotcp reads up to {FORMAT_VERSION}; upgrade lotcp"
        raise InputError(cause, ("format_version",))
    return data


def migrated(problem: Problem, version: float) -> Problem:
    """An instance from a document of this version, with the costs that it had then.

    In format 1, what is still owed at the end cost nothing beyond its backlog cost, and lots were whole
    whatever their multiple.
    """
    if doubt := unlikely_packs(problem):
        if version > 1:
            raise doubt
        problem = problem.model_copy(update={"quantities": "integer"})
    if version > 1 or not (rates := problem.closing_backlog_costs()).any():
        return problem
    free = {"closing_backlog_cost": 0.0}
    items = [
        item.model_copy(update=free) if rate and item.closing_backlog_cost is None else item
        for item, rate in zip(vars(problem)["items"], rates.tolist(), strict=True)
    ]
    return problem.model_copy(update={"items": tuple(items)})


def dump_document(data: dict[str, Any]) -> str:
    """A line for each field and each row of a table, so that a person can edit it."""
    return _dump({"format_version": FORMAT_VERSION} | data, "") + "\n"


def _dump(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and value and len(indent) < 4:
        fields = (f"{inner}{json.dumps(name)}: {_dump(entry, inner)}" for name, entry in value.items())
        return "{\n" + ",\n".join(fields) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple | dict):
        return "[\n" + ",\n".join(inner + _one_line(entry) for entry in value) + f"\n{indent}]"
    return _one_line(value)


def _one_line(value: Any) -> str:
    return json.dumps(value, allow_nan=False, default=lambda array: array.tolist())


def _require_small(text: str) -> None:
    """Measure the document on its punctuation alone, leaving out what stands in strings."""
    plain = text.encode(errors="replace")
    if b"\\" in plain:
        plain = plain.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(plain.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
    limits.require_within(len(marks), 4 * limits.JSON_VALUES, "brackets, commas and quotes")
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    limits.require_within(int(np.count_nonzero(marks == ord(","))), limits.JSON_VALUES, "values")
    brackets = marks[marks >= ord("[")]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    limits.require_within(int(np.count_nonzero(opens)), limits.JSON_CONTAINERS, "lists and objects")
    depth = np.cumsum(2 * opens.view(np.int8) - 1, dtype=np.int32).max(initial=0)
    limits.require_within(depth, limits.JSON_NESTING, "levels of nesting")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(repeated, _)] = Counter(name for name, _ in pairs).most_common(1)
        owner = f" in {fields['name']!r:.60}" if "name" in fields else ""
        raise InputError(f"the field {repeated!r:.60} is given twice{owner}")
    return fields


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return "the file ends too soon"
    if after.startswith(("//", "/*", "#")):
        return "comments are not allowed"
    if after.startswith("```"):
        return "remove the ``` lines around it"
    if before.endswith(",") and after[0] in "]}":
        return "remove the comma after the last entry"
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at")
