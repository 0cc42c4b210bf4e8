"""Validation errors in a planner's words."""

import typing
from typing import Any

from pydantic import BaseModel, ValidationError

from lotcp.engine.errors import InputError, suggest
from lotcp.models.schema import FieldFault

LISTED_FAULTS = 5

Path = tuple[str | int, ...]

_CAUSES = {
    "missing": "this field is missing",
    "finite_number": "must be a finite number, not {input}",
    "dict_type": "must be an object of names and numbers, not {input}",
    "float_type": "must be a number, not {input}",
    "int_type": "must be a whole number, not {input}",
    "int_parsing": "must be a whole number, not {input}",
    "int_from_float": "must be a whole number, not {input}",
    "greater_than": "must be more than {gt:g}, not {input}",
    "greater_than_equal": "must be at least {ge:g}, not {input}",
    "less_than_equal": "must be at most {le:g}, not {input}",
    "literal_error": "must be {expected}, not {input}",
    "model_type": "must be an object with named fields, not {input}",
    "string_type": "must be text, not {input}",
    "string_too_short": "must not be empty",
    "too_long": "may hold at most {max_length}, but holds {actual_length}",
    "too_short": "must hold at least {min_length}, but holds {actual_length}",
    "tuple_type": "must be a list, not {input}",
}


def explain(error: ValidationError, schema: type[BaseModel], data: dict[str, Any]) -> InputError:
    """One line for each fault. Unknown fields come first, since a misspelling also leaves a field missing."""
    faults = [fault for fault in error.errors(include_url=False) if not _is_echo(fault)]
    faults.sort(key=lambda fault: fault["type"] != "extra_forbidden")
    described = [_describe(fault, schema) for fault in faults[:LISTED_FAULTS]]
    lines = [f"{_place(path, data)}: {cause}" if path else cause for path, cause in described]
    if len(faults) > LISTED_FAULTS:
        lines.append(f"and {len(faults) - LISTED_FAULTS} more")
    return InputError("\n".join(lines), described[0][0])


def _is_echo(fault: Any) -> bool:
    """A list whose entries were refused is reported as too short as well."""
    return fault["type"] == "too_short" and len(fault["input"]) >= fault["ctx"]["min_length"]


def _describe(fault: Any, schema: type[BaseModel]) -> tuple[Path, str]:
    path = tuple(step for step in fault["loc"] if step not in ("[number]", "[list]", "[key]"))
    context = fault.get("ctx", {})
    if isinstance(context.get("error"), FieldFault):
        return path + context["error"].path, str(context["error"])
    if fault["type"] == "extra_forbidden":
        return path, f"unknown field; {suggest(path[-1], _schema_at(schema, path[:-1]).model_fields)}"
    shown = repr(fault["input"])
    shown = shown if len(shown) <= 40 else f"{shown[:37]}..."
    if fault["type"] == "less_than_equal" and fault["input"] != fault["input"]:
        return path, _CAUSES["finite_number"].format(input=shown)
    template = _CAUSES.get(fault["type"])
    return path, template.format(input=shown, **context) if template else fault["msg"]


def _schema_at(schema: type[BaseModel], path: Path) -> type[BaseModel]:
    for step in path:
        if isinstance(step, str):
            candidates = [schema.model_fields[step].annotation]
            for candidate in candidates:
                if isinstance(candidate, type) and issubclass(candidate, BaseModel):
                    schema = candidate
                    break
                candidates += typing.get_args(candidate)
    return schema


def _place(path: Path, data: Any) -> str:
    """Such as `item 'Bolt', demand, entry 4`. Positions count from 1."""
    words: list[str] = []
    for step in path:
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
        if isinstance(step, str):
            words.append(step)
        elif isinstance(data, dict) and words:
            name = data.get("name")
            label = f"{name!r:.60}" if isinstance(name, str) and name else step + 1
            words[-1] = f"{words[-1].removesuffix('s')} {label}"
        else:
            words.append(f"entry {step + 1}")
    return ", ".join(words)
