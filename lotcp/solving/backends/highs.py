"""The calls that reach HiGHS. Each has its status checked, and none touches the caller's own use of HiGHS."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import highspy
import numpy as np

from lotcp.solving.backends.program import Program

Value = TypeVar("Value")

_this_thread = threading.local()


class Refused(Exception):
    """HiGHS has rejected a call, so what it holds is not the programme that was meant."""


def checked(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise Refused


def configure(highs: highspy.Highs, **settings: Any) -> None:
    for name, value in settings.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS {highs.version()} does not take {name} = {value!r}")


def load(program: Program, relaxed: bool = False, cost_scale: float = 1.0) -> highspy.Highs:
    """A quiet HiGHS on one thread that holds the programme, or its linear relaxation."""
    highs = highspy.Highs()
    configure(highs, output_flag=False, threads=1)
    status = highs.passModel(
        len(program.cost),
        len(program.row_low),
        len(program.columns),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset * cost_scale,
        program.cost * cost_scale,
        program.low,
        program.high,
        program.row_low,
        program.row_high,
        program.starts.astype(np.int32),
        program.columns.astype(np.int32),
        program.coefficients,
        (program.integer & (not relaxed)).astype(np.int32),
    )
    checked(status)
    return highs


def apart_after_start(call: Callable[[], Value]) -> Value:
    """As `apart`, for a call that may solve but does not start the thread's scheduler, and would crash without."""

    def started() -> Value:
        starter = highspy.Highs()
        configure(starter, output_flag=False, threads=1)
        starter.run()
        return call()

    return apart(started)


def apart(solve: Callable[[], Value], give_up: Callable[[], object] = bool) -> Value:
    """Make a call that solves, in a thread of its own. `give_up` should end it if waiting is interrupted.

    HiGHS keeps one scheduler for each calling thread, and fails any solve that asks for another size. The caller's
    thread may have one, and may even be inside one of its callbacks. A loop of many small LPs may be put apart
    as a whole, which spares each its thread; it must not call back to the user.
    """
    if getattr(_this_thread, "is_apart", False):
        return solve()
    values: list[Value] = []
    faults: list[BaseException] = []
    done = threading.Event()

    def call() -> None:
        _this_thread.is_apart = True
        try:
            values.append(solve())
        except BaseException as fault:
            faults.append(fault)
        finally:
            highspy.Highs.resetGlobalScheduler(True)
            done.set()

    threading.Thread(target=call).start()
    try:
        # A signal that another thread has taken is handled only when this one wakes.
        while not done.wait(0.05):
            pass
    finally:
        if not done.is_set():
            give_up()
    if faults:
        raise faults[0]
    return values[0]
