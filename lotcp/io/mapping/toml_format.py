"""A mapping as commented TOML."""

import json
import os
import re
import tomllib
from typing import Any

from lotcp.engine.errors import InputError
from lotcp.files import FilePath, naming
from lotcp.io.cells.loading import is_json, load
from lotcp.io.cells.sheet import as_typed, text_of
from lotcp.io.json_format import load_document
from lotcp.io.mapping.schema import Mapping, TableMap, validated
from lotcp.io.vocabulary.units import unit_in_words

SHEET = "Mapping"
BESIDE_CSV = ".mapping.toml"

_COMMENTS = {
    "header": "where the headings stand",
    "captions": "each caption above a record, as in `Lead time: 2`, is a column",
    "unpivot": "every other column holds this figure, under this key",
    "fill_down": "an empty cell is the one above",
    "rows": "what each kind of row holds",
    "negative": "demand is written with a minus sign",
    "unused": "not read; if one may bear on the plan, the run stops until it has a role or stands under ignore",
    "ignore": "not read, and no reason to stop",
    "doubt": "the run stops on this: settle it, and delete this line",
}
_KINDS = {"unused": "the run stops if it may bear on the plan: give it a kind, or the kind ignore"}


def to_toml(mapping: Mapping) -> str:
    data = {"mapping_version": 1} | mapping.model_dump(exclude_defaults=True, exclude={"tables", "values"})
    lines = ["# How lotcp reads these tables. Edit it, and give it to --mapping.", *_lines(data)]
    lines += ["", "[values]  # for what the tables lack", *_lines(mapping.values)] if mapping.values else []
    for table in mapping.tables:
        lines += ["", "[[table]]", *_table_lines(table)]
    return "\n".join(lines) + "\n"


def _table_lines(table: TableMap) -> list[str]:
    data = table.model_dump(exclude_defaults=True)
    if table.unpivot:
        data["unpivot"] = {"headings": table.unpivot.headings} | data["unpivot"]
    headings = {role: own for role, own in table.columns.items() if isinstance(own, str)}
    headings |= {table.unpivot.cells: table.title} if table.unpivot else {}
    units = [f"{role} in {unit}" for role, own in headings.items() if (unit := unit_in_words(role, own))]
    return _lines(data, _COMMENTS | {"columns": "; ".join(units), "kind": _KINDS.get(table.kind, "")})


def _lines(data: dict[str, Any], comments: dict[str, str] = _COMMENTS) -> list[str]:
    return [
        f"{_key(key)} = {_value(value)}" + (f"  # {comments[key]}" if comments.get(key) else "")
        for key, value in data.items()
    ]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(own)}" for key, own in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if value is None:
        return "nan"  # TOML has no null
    text = json.dumps(value, ensure_ascii=False, default=str).encode(errors="replace").decode()
    return re.sub("[\x7f-\x9f]", lambda found: f"\\u{ord(found[0]):04x}", text)


def read_mapping(source: Any) -> Mapping:
    """From a TOML file or text, a dict of the same keys, or the saved plan that holds it."""
    if isinstance(source, Mapping):
        return source
    return _loaded(source).model_copy(update={"drafted": False})


def _loaded(source: Any) -> Mapping:
    if isinstance(source, dict):
        return validated(source)
    if isinstance(source, str) and "\n" in source:
        return _parsed(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"mapping takes a path, TOML text or a dict, not a {type(source).__name__}")
    with naming(source):
        is_plan = os.fspath(source).lower().endswith((".json", ".xlsx", ".csv"))
        text = _saved_text(source) if is_plan else load(source, None)
        if not isinstance(text, str):
            raise InputError("this holds no mapping; lotcp inspect drafts one")
        return _parsed(text)


def saved_mapping(plan: FilePath) -> Mapping | None:
    with naming(plan):
        text = _saved_text(plan)
        return None if text is None else _parsed(text)


def _saved_text(plan: FilePath) -> str | None:
    content = load(plan, None, (SHEET, "Summary"))
    if not isinstance(content, str):
        lines = [as_typed(text_of(row.at(0))) for sheet in content if sheet.name == SHEET for row in sheet.rows[1:]]
        return "\n".join(lines) or None
    if is_json(plan, content):
        text = document.get("mapping") if isinstance(document := load_document(content), dict) else None
    else:
        text = load(beside, None) if os.path.exists(beside := os.fspath(plan) + BESIDE_CSV) else None
    return text if isinstance(text, str) else None


def _parsed(text: str) -> Mapping:
    try:
        data = tomllib.loads(text, parse_float=lambda number: None if number == "nan" else float(number))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"the mapping is not valid TOML: {error}") from None
    return validated(data)
