import copy
import json
import subprocess
import sys

import numba
import numpy as np
import pytest

import lotcp
from lotcp.engine import compile_clock as clock
from lotcp.engine import interpreter as interpreting
from lotcp.engine import jit
from lotcp.generators.warm_ups import _trucks
from lotcp.io.templates import EXAMPLES
from lotcp.solving.primal.local_search.replanning import item_moves

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

MODELS = ["capacitated", "plant", "single-item", "delivery"]
FIRST_RUN = """
import json, sys, lotcp
from lotcp.engine import jit
from lotcp.engine.compile_clock import compile_clock
from lotcp.io.templates import EXAMPLES
jit._CheckedFiles._load_index = lambda self: {}
results = [lotcp.solve(lotcp.read({"model": model} | EXAMPLES[model]), threads=1) for model in sys.argv[1:]]
print(json.dumps([compile_clock.kernels, [result.to_dict() for result in results]]))
"""


def test_the_templates_are_proved_optimal_without_compiling():
    done = subprocess.run([sys.executable, "-c", FIRST_RUN, *MODELS], capture_output=True, text=True, check=True)
    compiled, results = json.loads(done.stdout)
    assert compiled == 0
    for model, result in zip(MODELS, results, strict=True):
        best = lotcp.solve(lotcp.read({"model": model} | EXAMPLES[model]), engine="mip", threads=1)
        assert (result["status"], result["cost"]) == ("optimal", pytest.approx(best.cost))


def test_inner_kernels_behind_a_modules_name_are_interpreted_too(monkeypatch):
    kernel, agreed = item_moves._replan_all, []

    def both_ways(*given):
        if len(agreed) < 2:
            copies = copy.deepcopy(given)
            interpreting.interpret(kernel, *copies)
            outcome = kernel(*given)
            pairs = zip(interpreting.arrays_in(given), interpreting.arrays_in(copies), strict=True)
            agreed.append(all(np.allclose(one, other, equal_nan=True) for one, other in pairs))
            return outcome
        return kernel(*given)

    monkeypatch.setattr(item_moves, "_replan_all", both_ways)
    lotcp.solve(_trucks(), threads=1, node_limit=30)
    assert agreed == [True, True]


@pytest.fixture
def interpreter(monkeypatch):
    monkeypatch.setattr(interpreting, "interpreter", interpreting.Interpreter())
    monkeypatch.setattr(jit._CheckedFiles, "_load_index", lambda self: {})
    monkeypatch.setattr(jit._CheckedFiles, "save", lambda *_: None)
    with interpreting.interpreter.allowed(True):
        yield interpreting.interpreter


@pytest.fixture
def share():
    @jit.bare_kernel
    def share(counts, parts=2):
        counts[0] += 1
        return 1.0 / parts + counts[0]

    return share


def test_a_small_call_is_interpreted_until_the_time_is_used(interpreter, share):
    counts = np.zeros(1)
    assert type(share(counts)) is float and not share.overloads and interpreter.is_standing_in
    interpreter.seconds_left = 0
    assert share(counts) == 2.5 and share.overloads


@pytest.mark.parametrize("counts", [np.zeros(interpreting.MOST_ENTRIES + 1), np.zeros(1, np.float32)])
def test_a_call_that_is_large_or_in_single_precision_is_compiled(interpreter, share, counts):
    assert share(counts) == 1.5
    assert share.overloads and not interpreter.is_willing


def test_what_python_refuses_is_undone_and_compiled(interpreter, share):
    counts = np.zeros(1)
    assert share(counts, 0) == np.inf and counts[0] == 1


@pytest.mark.parametrize(("options", "expected"), [({}, True), ({"node_limit": 9}, False), ({"engine": "cp"}, False)])
def test_only_a_run_that_need_not_repeat_may_interpret(options, expected, monkeypatch):
    own, seen = interpreting.Interpreter(), set()
    monkeypatch.setattr("lotcp.api.interpreter", own)
    problem = lotcp.read({"model": "single-item"} | EXAMPLES["single-item"])
    lotcp.solve(problem, on_progress=lambda _: seen.add(own.is_willing), **options)
    assert seen == {expected} and not own.is_willing


def test_a_long_compilation_reports_its_progress(monkeypatch, caplog):
    now, watch = [0.0], clock.CompileClock()
    monkeypatch.setattr(clock, "time", type("Time", (), {"perf_counter": lambda: now[0]}))
    with caplog.at_level("INFO", "lotcp"):
        for _ in range(4):
            watch.start_compiling()
            now[0] += 4
            watch.stop_compiling()
    assert caplog.messages[1:] == ["Still compiling the solver: 3 functions in 12 s."]
