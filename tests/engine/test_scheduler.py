import itertools
from collections import Counter

import pytest

from lotcp.engine.options import Options
from lotcp.engine.run import Run
from lotcp.engine.scheduler import END_OF_ROUND, Scheduler, Slot, once

STEP = 10_000.0


def schedule(slots_of, seconds=10, **options):
    """The names of the steps, in order."""
    run, taken = Run(Options(work_limit=seconds, **options), judge=float), []
    run.offer(1000.0, "start")
    run.prove(0.0, "start")

    def method(name, gain=0.0, rise=0.0, steps=None):
        def start():
            for _ in itertools.islice(itertools.count(), steps):
                taken.append(name)
                run.offer(run.cost - gain, name)
                run.prove(run.bound + rise, name)
                yield STEP
                yield END_OF_ROUND

        return start

    with Scheduler(run, slots_of(method)) as scheduler:
        scheduler.run()
    return taken


def test_opening_rounds_come_in_the_order_of_the_table():
    taken = schedule(lambda m: [Slot("c", m("c")), Slot("a", m("a"), rounds=2), Slot("b", m("b"), rounds=1)], 0.1)
    assert taken[:4] == ["a", "a", "b", "c"]


def test_an_opening_cannot_take_the_whole_run():
    taken = schedule(lambda m: [Slot("a", m("a"), rounds=10**9), Slot("b", m("b"))])
    assert taken.index("b") == pytest.approx(300, abs=5)


@pytest.mark.parametrize("side", ["gain", "rise"])
def test_time_goes_to_the_side_of_the_gap_that_moves_and_none_starves(side):
    turns = Counter(schedule(lambda m: [Slot("stalled", m("stalled")), Slot("moving", m("moving", **{side: 0.5}))]))
    assert turns["moving"] > 5 * turns["stalled"] > 0


def test_stalled_methods_share_by_their_priors():
    turns = Counter(schedule(lambda m: [Slot("a", m("a"), patience=99), Slot("b", m("b"), share=3, patience=99)]))
    assert turns["b"] / turns["a"] == pytest.approx(3, rel=0.1)


def test_a_method_waits_unless_nothing_else_is_left():
    assert schedule(lambda m: [Slot("a", m("a")), Slot("b", m("b"), wait=lambda: 2)]).index("b") >= 200
    assert schedule(lambda m: [Slot("a", m("a", steps=3)), Slot("b", m("b"), wait=lambda: 2)]).index("b") == 3


def test_switches_and_conditions_leave_a_method_unstarted():
    slots = [Slot("Item dive", once(pytest.fail)), Slot("b", once(pytest.fail), when=bool)]
    assert schedule(lambda m: [*slots, Slot("c", m("c", steps=2))], without=frozenset({"item_dive"})) == ["c", "c"]
