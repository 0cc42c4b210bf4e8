"""A user's models and functions on their way to a worker, and a digest of them that a later session gets too."""

import functools
import hashlib
import pickle
import sys
import sysconfig
from dataclasses import dataclass, field
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from lotcp.engine.errors import InputError
from lotcp.model import Model
from lotcp.modelling.expressions import Expression, linear_parts
from lotcp.modelling.model import draft_of, flatten
from lotcp.models.problem import Problem

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


@dataclass(frozen=True)
class Built:
    """It is built once and travels whole, so every solver gets the same instance, and a cluster needs no disk."""

    name: str
    seed: Any = field(compare=False)
    title: str
    digest: str
    content: bytes = field(repr=False, compare=False)

    @staticmethod
    def of(name: str, seed: Any, problem: object) -> "Built":
        if isinstance(problem, Model):
            facts: object = flatten(problem), draft_of(problem).sign
        elif isinstance(problem, Problem):
            facts = problem.to_dict()
        else:
            raise InputError(f"the builder must return a Model or an instance, not {problem!r:.60}")
        return Built(name, seed, name or f"seed {seed}", digest_of(facts), packed(problem))

    def __str__(self) -> str:
        return self.title

    def load(self) -> Model | Problem:
        return pickle.loads(self.content)


def packed(value: object) -> bytes:
    """Classes and functions of a script or a notebook go with their code."""
    try:
        return cloudpickle.dumps(value)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"{value!r:.60} cannot be sent to a worker process: {error}") from None


def digest_of(value: object) -> str:
    """Of data, and of the user's own code with all that it names, so that no run of an edited one is resumed.

    A pickle would not do, as it differs between sessions, and leaves out the code of importable modules.
    """
    digest, seen, waiting = hashlib.sha256(), dict[int, object](), [value]
    while waiting:
        value = waiting.pop()
        if isinstance(value, np.ndarray) and value.dtype != object:
            digest.update(repr((value.shape, value.dtype)).encode() + value.tobytes())
        elif isinstance(value, str | bytes | int | float | complex | range | np.generic | None):
            digest.update(repr(value).encode())
        elif id(value) not in seen:
            seen[id(value)] = value
            digest.update(type(value).__name__.encode())
            waiting += _parts(value)
    return digest.hexdigest()


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Expression):
        return [*linear_parts(value)]
    if isinstance(value, list | tuple | np.ndarray):
        return [*(value.flat if isinstance(value, np.ndarray) else value)]
    if isinstance(value, dict):
        return [*value.keys(), *value.values()]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, ModuleType | FunctionType | type) and not _is_the_users(value):
        return [value.__name__]
    if isinstance(value, FunctionType):
        named = [value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, named]
    if isinstance(value, type | ModuleType):
        own = {name: each for name, each in vars(value).items() if callable(each) or not name.startswith("__")}
        return [getattr(value, "__bases__", ()), own]
    if isinstance(value, property | staticmethod | classmethod):
        return [value.fget if isinstance(value, property) else value.__func__]
    if hasattr(value, "to_numpy"):
        return [value.to_numpy(), *getattr(value, "axes", ())]
    # An item's owner is the whole model, whose digest is taken from its flat form.
    return [type(value), {name: each for name, each in getattr(value, "__dict__", {}).items() if name != "_owner"}]


def _names(code: CodeType) -> list[str]:
    return [*code.co_names, *(name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))]


def _is_the_users(value: ModuleType | FunctionType | type) -> bool:
    name = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    file = getattr(sys.modules.get(name), "__file__", None)
    if name == "__main__" or name not in sys.modules:
        return True
    return name.partition(".")[0] != "lotcp" and file is not None and not file.startswith(_LIBRARIES)
