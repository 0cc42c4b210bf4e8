"""`lotcp compile` reaches every kernel. One that it misses needs a solve in `generators/warm_ups.py`."""

import subprocess
import sys

import numba
import pytest

from lotcp.cli import main
from lotcp.engine import jit
from lotcp.generators import warm_ups

# In a process of its own, where no other test has loaded a kernel.
UNREACHED = """
import importlib, inspect, pathlib, re, lotcp
from lotcp.cli import main

assert main(["compile"]) == 0
root, kernels = pathlib.Path(lotcp.__file__).parent, set()
for file in root.rglob("*.py"):
    if names := re.findall(r"^@\\w*kernel\\ndef (\\w+)", file.read_text(encoding="utf-8"), re.MULTILINE):
        module = importlib.import_module(".".join(file.relative_to(root.parent).with_suffix("").parts))
        kernels.update(getattr(module, name) for name in names)
assert len(kernels) > 100
reached = [kernel for kernel in kernels if kernel.overloads]
for kernel in reached:
    names, scope = kernel.py_func.__code__.co_names, kernel.py_func.__globals__
    scopes = [scope, *(vars(scope[name]) for name in names if inspect.ismodule(scope.get(name)))]
    used = [each.get(name) for each in scopes for name in names]
    reached += [other for other in used if hasattr(other, "py_func") and other not in reached]
print(*sorted(f"{kernel.py_func.__module__}.{kernel.__name__}" for kernel in kernels.difference(reached)))
"""


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_every_kernel_is_reached():
    done = subprocess.run([sys.executable, "-c", UNREACHED], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()) == (0, []), done.stderr


def test_a_cache_that_cannot_be_saved_is_an_error(monkeypatch, capsys):
    monkeypatch.setattr(warm_ups, "WARM_UPS", {})
    monkeypatch.setattr(jit, "unsaved_folders", {"/read/only"})
    assert main(["compile"]) == 2
    assert "/read/only: compiled code cannot be saved" in capsys.readouterr().err


def test_an_unknown_model_is_refused(capsys):
    assert main(["compile", "plnt"]) == 2
    assert "did you mean 'plant'" in capsys.readouterr().err
