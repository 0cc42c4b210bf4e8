import errno
import functools
import os
import pickle
import subprocess
import sys
import types
from pathlib import Path

import numba
import pytest
from numba.core import caching

from lotcp.engine import jit


def test_a_kernel_is_keyed_on_the_files_that_it_imports(tmp_path, monkeypatch):
    def key(callee, bystander):
        (tmp_path / "lotcp").mkdir(exist_ok=True)
        sources = {"caller": "from lotcp.middle import f", "middle": "from lotcp.callee import g"}
        for name, source in (sources | {"callee": callee, "bystander": bystander}).items():
            (tmp_path / "lotcp" / f"{name}.py").write_text(source)
        jit.source_key.cache_clear()
        jit._source.cache_clear()
        return jit.source_key(tmp_path / "lotcp" / "caller.py")

    monkeypatch.setattr(jit, "_PACKAGE_PARENT", tmp_path)
    assert key("g = 1", "a") == key("g = 1", "b") != key("g = 2", "b")


def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path):
    # A file where each cache folder would go blocks it for any user.
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "main.py").write_text("from lotcp.engine.jit import kernel\n@kernel\ndef f(): return 7\nprint(f())")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    environment |= {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    done = subprocess.run([sys.executable, "main.py"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout == "7\n", done.stderr


@pytest.mark.parametrize(
    "line",
    [
        "from lotcp.package import callee",
        "from lotcp.package import other, callee as renamed",
        "from lotcp.package import (\n    other,\n    callee,\n)",
        "from lotcp.package import g",
    ],
)
def test_a_kernel_is_keyed_on_what_it_imports_from_a_package(tmp_path, monkeypatch, line):
    def key(callee):
        (package / "callee.py").write_text(callee)
        jit.source_key.cache_clear()
        jit._source.cache_clear()
        return jit.source_key(tmp_path / "caller.py")

    package = tmp_path / "lotcp" / "package"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("from lotcp.package.callee import g" if line.endswith(" g") else "")
    (tmp_path / "caller.py").write_text(line)
    monkeypatch.setattr(jit, "_PACKAGE_PARENT", tmp_path)
    assert key("g = 1") != key("g = 2")


class Install:
    """A module with one kernel, which is loaded afresh for each call, as a new process would load it."""

    def __init__(self, folder, monkeypatch):
        self.source, self.shipped = folder / "package" / "tiny.py", folder / "package" / "__pycache__"
        self.home, self.chosen = folder / "home", folder / "chosen"
        self._monkeypatch = monkeypatch
        self.source.parent.mkdir()
        self.source.write_text("from lotcp.engine.jit import kernel\n@kernel\ndef double(x): return 2 * x")
        monkeypatch.setattr(caching.AppDirs, "user_cache_dir", str(self.home))
        monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def compiles(self, argument=3):
        module = types.ModuleType("tiny")
        self._monkeypatch.setitem(sys.modules, "tiny", module)
        exec(compile(self.source.read_text(), str(self.source), "exec"), vars(module))
        assert module.double(argument) == 2 * argument
        return not module.double.stats.cache_hits

    def forbid_writing(self, *folders):
        """Permissions would not stop a test that runs as root."""

        def guarded(path, flags, *arguments, **keywords):
            if flags & (os.O_WRONLY | os.O_RDWR) and any(Path(path).is_relative_to(folder) for folder in folders):
                raise OSError(errno.EROFS, "Read-only file system")
            return os_open(path, flags, *arguments, **keywords)

        os_open = os.open
        self._monkeypatch.setattr(os, "open", guarded)
        self._monkeypatch.setattr(caching, "open", functools.partial(open, opener=guarded), raising=False)


@pytest.fixture
def install(tmp_path, monkeypatch):
    if numba.config.DISABLE_JIT:
        pytest.skip("nothing is compiled")
    return Install(tmp_path, monkeypatch)


DAMAGE = {
    "emptied": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "one bit flipped": lambda content: content[:-200] + bytes([content[-200] ^ 1]) + content[-199:],
    "another pickle": lambda content: pickle.dumps(7),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_a_miss_and_is_replaced(install, suffix, damage):
    assert install.compiles()
    [file] = install.shipped.glob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert install.compiles()
    assert not install.compiles()


def test_another_version_of_numba_compiles_again(install, monkeypatch):
    assert install.compiles()
    monkeypatch.setattr(numba, "__version__", "0.0")
    assert install.compiles()


def fill_the_disk(patch, suffix):
    def replace(source, target):
        if str(target).endswith(suffix):
            raise OSError(errno.ENOSPC, "No space left on device")
        os.rename(source, target)

    patch.setattr(os, "replace", replace)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_full_disk_does_not_fail_a_run(install, monkeypatch, suffix):
    with monkeypatch.context() as patch:
        fill_the_disk(patch, suffix)
        assert install.compiles()
    assert not list(install.shipped.glob("*.tmp.*"))
    assert install.compiles()
    assert not install.compiles()


def test_a_failed_save_does_not_leave_the_code_of_another_signature_in_use(install, monkeypatch):
    assert install.compiles(3)
    next(install.shipped.glob("*.nbi")).write_bytes(b"")
    with monkeypatch.context() as patch:
        fill_the_disk(patch, "nbc")
        assert install.compiles(0.25)
    assert install.compiles(0.25)


@pytest.mark.parametrize("writable", ["home", "chosen"])
def test_a_read_only_install_uses_its_own_cache_and_writes_elsewhere(install, monkeypatch, writable):
    assert install.compiles(3)
    install.forbid_writing(install.shipped)
    if writable == "chosen":
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(install.chosen))
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(install.chosen))
    assert not install.compiles(3)
    assert install.compiles(0.25)
    assert not install.compiles(0.25)
    assert not install.compiles(3)
    assert len(list(getattr(install, writable).rglob("*.nbc"))) == len(list(install.shipped.glob("*.nbc"))) == 1


def test_a_read_only_install_uses_its_own_cache_with_nowhere_to_write(install):
    assert install.compiles(3)
    install.forbid_writing(install.shipped, install.home)
    assert not install.compiles(3)
    assert install.compiles(0.25)
    assert install.compiles(0.25)


def test_a_damaged_file_in_a_read_only_install_is_replaced_elsewhere(install):
    assert install.compiles()
    next(install.shipped.glob("*.nbc")).write_bytes(b"")
    install.forbid_writing(install.shipped)
    assert install.compiles()
    assert not install.compiles()
