"""The decorator for compiled kernels, with a cache that notices edits to the kernels they call."""

import contextlib
import functools
import hashlib
import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.dispatcher import OmittedArg
from numba.core.runtime import rtsys
from numba.core.types.misc import Omitted

# No machine code depends on these, and in this form they stay out of `source_key`.
import lotcp.engine.compile_clock
import lotcp.engine.interpreter

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE_PARENT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(rb"^from (lotcp[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

unsaved_folders: set[str] = set()
"""Where this process has failed to save a kernel."""


def kernel(function: Function) -> Function:
    """Compile on first call, release the interpreter lock, and cache on disk where that is possible."""
    return _compiled(function, nogil=True)


def bare_kernel(function: Function) -> Function:
    """A kernel that creates no array. It counts no references, so it compiles sooner and calls others for free."""
    return _compiled(function, nogil=True, _nrt=False)


def brief_kernel(function: Function) -> Function:
    """A bare kernel so short that handing the interpreter lock to another thread would cost more than it does."""
    return _compiled(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A bare kernel that only other kernels call. Without an entry from Python it compiles in half the time."""
    compile_ = numba.njit(error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True, _nrt=False)
    return cast(Function, compile_(function))


def _compiled(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if not numba.config.DISABLE_JIT:
        # Numba raises if the function has no source file.
        with contextlib.suppress(RuntimeError, OSError):
            dispatcher._cache = _SourceKeyedCache(function)
            dispatcher._compile_for_args = functools.partial(_code_for, dispatcher, dispatcher._compile_for_args)
    return cast(Function, dispatcher)


def _code_for(dispatcher: Any, load_or_compile: Callable[..., Any], *arguments: Any) -> Any:
    """Numba asks this for something to call, whenever it has no machine code in memory for the arguments' types."""
    interpreter = lotcp.engine.interpreter.interpreter
    if interpreter.is_willing:
        signature = tuple(
            Omitted(value.value) if isinstance(value, OmittedArg) else dispatcher.typeof_pyval(value)
            for value in arguments
        )
        if not dispatcher._cache.holds(signature, dispatcher.targetctx):
            given = [value.value if isinstance(value, OmittedArg) else value for value in arguments]
            return lambda *_: interpreter.call(dispatcher, *given)
    return load_or_compile(*arguments)


class _CheckedFiles(caching.IndexDataCacheFile):
    """A kernel's index and data files. Each begins with a digest, as damaged machine code may load and then crash."""

    def load(self, key: Any) -> Any:
        # The index is written first, so after a failed save or a race it may name another signature's file.
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def _load_index(self) -> dict[Any, str]:
        return self._load_data(self._index_name) or {}

    def _save_index(self, overloads: dict[Any, str]) -> None:
        self._save_data(self._index_name, overloads)

    def _load_data(self, name: str) -> Any:
        # Unpickling imports the classes in a signature, and so may raise anything.
        with contextlib.suppress(Exception):
            digest, _, content = Path(self._data_path(name)).read_bytes().partition(b"\n")
            if digest == self._digest(content):
                return pickle.loads(content)
        return None

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(self._digest(content) + b"\n" + content)

    def _digest(self, content: bytes) -> bytes:
        """Another version of Numba cannot use these files, so it gets another digest."""
        return hashlib.sha256(numba.__version__.encode() + content).hexdigest().encode()


# Numba 0.61 has the class under a private name.
_InTreeLocator: Any = getattr(caching, "InTreeCacheLocator", None) or caching._InTreeCacheLocator


class _ReadOnlyLocator(_InTreeLocator):
    """The last resort: Numba's own locators refuse a folder that cannot be written."""

    def ensure_cache_path(self) -> None:
        pass


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = (*caching.CompileResultCacheImpl._locator_classes, _ReadOnlyLocator)


class _SourceKeyedCache(caching.FunctionCache):
    """Numba keys a kernel on its own file alone, though it inlines kernels and constants from others."""

    _impl_class = _CacheImpl

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename)
        key = source_key(source)
        name = f"{self._impl.filename_base}.{key}"
        self._cache_file = _CheckedFiles(self._cache_path, name, key)
        self._shipped = _CheckedFiles(str(source.parent / "__pycache__"), name, key)
        self._missing: set[Any] = set()

    def holds(self, signature: Any, context: Any) -> bool:
        if signature not in self._missing:
            key = self._index_key(signature, context.codegen())
            if key in self._cache_file._load_index() or key in self._shipped._load_index():
                return True
            self._missing.add(signature)
        return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import everything that compiling needs, which takes longer than most solves.
        rtsys.initialize(context)
        key = self._index_key(signature, context.codegen())
        data = self._cache_file.load(key) or self._shipped.load(key)
        return data and self._impl.rebuild(context, data)

    def save_overload(self, signature: Any, data: Any) -> None:
        try:
            super().save_overload(signature, data)
        except OSError:
            unsaved_folders.add(self._cache_path)


@functools.cache
def source_key(path: Path) -> str:
    """A digest of a file and of every module of this package that it imports, directly or not."""
    sources, waiting = {}, [path]
    while waiting:
        file = waiting.pop()
        if file not in sources and file.is_file():
            sources[file] = _source(file)
            for module, names in _OWN_IMPORT.findall(sources[file]):
                waiting += _files(_PACKAGE_PARENT / module.decode().replace(".", "/"), names)
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()[:12]


@functools.cache
def _files(module: Path, names: bytes) -> list[Path]:
    """Where `from module import names` may find them. A package's may be modules themselves."""
    if not (module / "__init__.py").is_file():
        return [module.with_suffix(".py")]
    inner = [file for name in re.findall(rb"\w+", names) for file in _files(module / name.decode(), b"")]
    return [module / "__init__.py", *inner]


@functools.cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


class _CompileListener(event.Listener):
    def on_start(self, _event: event.Event) -> None:
        lotcp.engine.compile_clock.compile_clock.start_compiling()

    def on_end(self, _event: event.Event) -> None:
        lotcp.engine.compile_clock.compile_clock.stop_compiling()


event.register("numba:compile", _CompileListener())
