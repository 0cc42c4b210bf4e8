"""Describes the public API as plain data, by way of public entry points only."""

import argparse
import dataclasses
import inspect
import runpy
import typing
from importlib import import_module
from pathlib import Path
from unittest import mock

import pydantic

import lotcp

MODULES = ("lotcp", "lotcp.cpmpy", "lotcp.testing", "lotcp.report.plots")
DOCUMENTED = ("lotcp.models.foundry.generate.generate",)
"""Names from other modules that the docs tell users to import."""
REQUIRED = "(required)"


def problems():
    paths = sorted((Path(__file__).parent / "saved").glob("*.json"))
    return {path.stem: lotcp.read(path) for path in paths if "." not in path.stem}


def describe_python():
    """Each public name, and each member of a public class or of what one returns, under the path that leads to it."""
    surface, samples = {}, _samples()
    for module in map(import_module, MODULES):
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            surface[path] = _callable(value)
            if inspect.isclass(value):
                surface[path]["bases"] = [base.__name__ for base in value.__mro__ if base.__module__ == "builtins"]
                surface |= _members(path, value, samples.pop(path, None))
    for path in DOCUMENTED:
        module, _, name = path.rpartition(".")
        surface[path] = _callable(getattr(import_module(module), name))
    for path, sample in samples.items():
        surface |= _members(path, type(sample), sample)
        if isinstance(sample, pydantic.BaseModel):
            surface |= _schemas(path, type(sample))
            surface |= {f"{path} engine {engine}": {"methods": [*names]} for engine, names in sample.methods.items()}
    return surface


def _samples():
    """Objects, for the classes that have no public name and for attributes that only an instance has."""
    model = lotcp.Model()
    item = model.lot_sizing([1, 2], setup_cost=1)
    samples = {
        "lotcp.Model": model,
        "lotcp.Domains": model.propagate(),
        "lotcp.Propagator": lotcp.Propagator(item.setup),
        "lotcp.InputError": lotcp.InputError(""),
        "lotcp.testing.PropagatorFault": import_module("lotcp.testing").PropagatorFault(""),
        "LotSizing": item,
        "Variables": item.setup,
        "Expression": item.setup + 1,
        "Constraint": item.setup <= 1,
        "Progress": lotcp.solve(model, engine="mip", threads=1).history[-1],
    }
    kinds = problems()
    samples |= {f"Problem[{kind}]": problem for kind, problem in kinds.items()}
    return samples | {"FoundryModel": kinds["foundry"].to_model(), "FlowModel": kinds["parallel-machines"].to_model()}


def _members(path, cls, sample):
    """What is inherited from another library is that library's promise."""
    own = [base for base in cls.__mro__ if base.__module__.partition(".")[0] == "lotcp"]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    members = {}
    for name in sorted(names | set(getattr(sample, "__dict__", ()))):
        value = None if name in getattr(sample, "__dict__", ()) else getattr(cls, name, None)
        if name in _OPERATORS and value:
            members[f"{path}.{name}"] = {}
        elif not name.startswith("_") and not hasattr(pydantic.BaseModel, name):
            members[f"{path}.{name}"] = _callable(value) if callable(value) else {"kind": "attribute"}
    if dataclasses.is_dataclass(cls):
        members[f"{path} fields"] = {"order": [f.name for f in dataclasses.fields(cls) if not f.name.startswith("_")]}
    return members


_OPERATORS = {f"__{side}{name}__" for name in ("add", "sub", "mul", "truediv", "matmul") for side in ("", "r")}
_OPERATORS |= {f"__{name}__" for name in ("neg", "invert", "le", "ge", "eq", "getitem", "iter", "len")}


def _callable(value):
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:
        parameters = []
    return {
        "kind": "class" if inspect.isclass(value) else "function",
        "parameters": [
            [p.name, p.kind.name.lower(), REQUIRED if p.default is p.empty else _shown(p.default)]
            for p in parameters
            if not p.name.startswith("_") and p.name != "self"
        ],
    }


def _shown(default):
    return "(function)" if callable(default) else repr(default)


def _schemas(path, annotation):
    """The fields of an instance and of its parts, which are also its JSON format."""
    if not (inspect.isclass(annotation) and issubclass(annotation, pydantic.BaseModel)):
        return {key: value for part in typing.get_args(annotation) for key, value in _schemas(path, part).items()}
    annotation.model_rebuild()
    fields, found = [], {}
    for name, field in annotation.model_fields.items():
        default = REQUIRED if field.is_required() else repr(field.get_default(call_default_factory=True))
        fields.append([name, "keyword_only", default])
        found |= _schemas(f"{path}.{name}", field.annotation)
    return {f"{path} fields": {"parameters": fields}} | found


def describe_command():
    """Each subcommand and flag, from the parser that `python -m lotcp` builds."""
    parsers = []

    def capture(parser, *_, **__):
        parsers.append(parser)
        raise SystemExit

    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", capture), mock.patch("gc.set_threshold"):
        try:
            runpy.run_module("lotcp", run_name="__main__")
        except SystemExit:
            return _arguments("lotcp", parsers[0])


def _arguments(path, parser):
    positionals = []
    surface = {path: {"parameters": positionals}}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                surface |= _arguments(f"{path} {name}", command)
        elif not action.option_strings:
            kind = "var_positional" if action.nargs in ("+", "*") else "positional_only"
            positionals.append([action.metavar or action.dest, kind, REQUIRED if action.required else "(optional)"])
        for flag in action.option_strings:
            surface[f"{path} {flag}"] = {
                "values": action.nargs,
                "default": REQUIRED if action.required else repr(action.default),
                "repeats": isinstance(action, argparse._AppendAction),
                "choices": sorted(action.choices or ()),
            }
    return surface


def broken_promises(recorded, current):
    """What a caller who relies on the recorded surface would miss in the current one."""
    broken = [f"{path} is gone" for path in recorded if path not in current]
    for path in filter(current.__contains__, recorded):
        for aspect, was in recorded[path].items():
            now = current[path].get(aspect)
            if not _keeps(aspect, was, now):
                broken.append(f"{path}: {aspect} was {was}, and is {now}")
    return broken


def _keeps(aspect, was, now):
    if not isinstance(was, list) or now is None:
        return was == now
    if aspect != "parameters":
        return [entry for entry in now if entry in was] == was
    # A parameter may gain a default. A new one needs a default, and may not move one that is passed by position.
    required = {name for name, _, default in was if default == REQUIRED}
    now = [[name, kind, REQUIRED if name in required else default] for name, kind, default in now]
    # A command's one file may become one or more.
    single = {name for name, kind, _ in was if kind == "positional_only"}
    now = [
        [name, "positional_only" if (name in single, kind) == (True, "var_positional") else kind, default]
        for name, kind, default in now
    ]
    by_position = [entry for entry in was if "positional" in entry[1]]
    return (
        _keeps("order", was, now)
        and now[: len(by_position)] == by_position
        and all(entry in was or entry[2] != REQUIRED or entry[1].startswith("var_") for entry in now)
    )
