import os
import subprocess
import sys
from pathlib import Path

import pytest

from lotcp.batch.worker import Failure, Job, Worker
from lotcp.solving.workers.process import start_worker, worker_process

ECHO = """
from lotcp.solving.workers.process import connect_to_parent

def serve():
    send, inbox = connect_to_parent()
    while (message := inbox.get()) != "stop":
        print("noise", flush=True)
        send(message)
"""


@pytest.fixture
def echo(tmp_path, monkeypatch):
    (tmp_path / "echo.py").write_text(ECHO)
    monkeypatch.syspath_prepend(tmp_path)
    return "echo"


@pytest.fixture
def odd_paths(monkeypatch):
    monkeypatch.setattr(sys, "path", [Path("ignored"), b"ignored", None, *sys.path])


def test_the_worker_of_a_solve_starts_whatever_is_in_the_path(echo, odd_paths):
    with worker_process(echo) as (outbox, inbox):
        outbox.put({"a": 1})
        assert inbox.get(timeout=60) == {"a": 1}
        outbox.put("stop")
        assert inbox.get(timeout=60) is None


def test_the_worker_of_a_batch_starts_whatever_is_in_the_path(odd_paths):
    worker = Worker("")
    try:
        assert "ignored" not in worker.call(Job(os.getenv, ("PYTHONPATH",), 60)).split(os.pathsep)
    finally:
        worker.close()


def test_a_reply_that_cannot_be_pickled_leaves_the_worker_usable():
    worker = Worker("")
    try:
        failure = worker.call(Job(eval, ("[bytes(10**6), lambda: 0]",), 60))
        assert isinstance(failure, Failure) and failure.cause == "error"
        assert worker.call(Job(abs, (-2,), 60)) == 2
    finally:
        worker.close()


def test_no_thread_of_a_worker_waits_on_its_standard_input():
    worker = Worker("")
    try:
        assert worker.call(Job(os.read, (0, 1), 30)) == b""
    finally:
        worker.close()


def test_a_worker_ends_when_its_parent_has_gone(echo):
    with start_worker(echo) as worker:
        worker.stdin.close()
        assert worker.wait(60) == 0


def test_starting_workers_does_not_load_numba():
    code = "import sys, lotcp.solving.workers.process, lotcp.batch.worker; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], check=True)
