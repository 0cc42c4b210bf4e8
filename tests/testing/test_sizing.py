"""With its defaults, the kit on a rule that needs a long horizon: at most 2 setups in any 4 periods."""

import numpy as np
import pytest

import lotcp
from lotcp.testing import Case, Instance, PropagatorFault, cases, check_case, check_propagator


class Windows(lotcp.Propagator):
    most, width = 2, 4

    def __init__(self, instance):
        super().__init__(instance.item.setup)

    def starts(self):
        return range(max(len(self.scope) - self.width + 1, 1))

    def taken(self, domains):
        return domains.low(self.scope)

    def closed(self, start):
        return slice(start, start + self.width)

    def propagate(self, domains):
        taken = self.taken(domains)
        for start in self.starts():
            count, closed = taken[start : start + self.width].sum(), self.closed(start)
            if count > self.most:
                raise lotcp.Conflict
            if count == self.most:
                domains.tighten(self.scope[closed], high=taken[closed])


class PrunesTooFar(Windows):
    def closed(self, start):
        return slice(start, start + self.width + 1)


class SkipsTheLastWindow(Windows):
    def starts(self):
        return range(max(len(self.scope) - self.width, 1))


class RemembersSetups(Windows):
    def taken(self, domains):
        self.seen = np.maximum(getattr(self, "seen", 0), domains.low(self.scope))
        return self.seen


class RemembersFullWindows(Windows):
    """It forgets at the root and is right on full assignments, so only a search can catch it."""

    def taken(self, domains):
        if not domains.is_fixed(self.scope).any() or domains.is_fixed(self.scope).all():
            self.full = set()
        for start in getattr(self, "full", ()):
            window = self.scope[self.closed(start)]
            domains.tighten(window, high=domains.low(window))
        taken = domains.low(self.scope)
        self.full = getattr(self, "full", set()) | {at for at in self.starts()[1:] if taken[self.closed(at)].sum() == 2}
        return taken


def windows(instance, value, most=2, width=4):
    return np.convolve(value(instance.item.setup), np.ones(width)).max() <= most


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("faulty", [PrunesTooFar, SkipsTheLastWindow, RemembersSetups, RemembersFullWindows])
def test_each_fault_is_found_and_only_state_is_blamed_on_backtracking(faulty, seed):
    with pytest.raises(PropagatorFault) as caught:
        check_propagator(faulty, defines=windows, seed=seed)
    assert ("needs backtracking" in str(caught.value)) == faulty.__name__.startswith("Remembers")
    assert len(caught.value.case.prunings) <= 8
    with pytest.raises(PropagatorFault):
        check_case(faulty, caught.value.case, defines=windows)


def test_the_right_filter_passes_as_consistent_and_the_report_says_how_hard_it_was_tried(capsys):
    report = check_propagator(Windows, defines=windows, consistent="setup", examples=50)
    assert min(report.pruned, report.failed, report.backtracks, report.consistent) > 50 and report.periods >= 8
    assert f"pruned in {report.pruned:,} and failed in {report.failed:,}" in capsys.readouterr().out


def test_a_filter_that_only_checks_is_not_consistent():
    lazy = type("Lazy", (Windows,), {"closed": lambda self, start: slice(0)})
    with pytest.raises(PropagatorFault, match="is not consistent"):
        check_propagator(lazy, defines=windows, consistent="setup")


def test_cases_grow_until_a_wide_rule_acts():
    wide = type("Wide", (SkipsTheLastWindow,), {"most": 7, "width": 9})
    with pytest.raises(PropagatorFault, match="accepts a full assignment"):
        check_propagator(wide, defines=lambda instance, value: windows(instance, value, 7, 9), shrink=False)


def test_a_rule_on_two_items_gets_two():
    class Apart(lotcp.Propagator):
        def propagate(self, domains):
            pairs = self.scope.reshape(2, -1)
            domains.tighten(pairs, high=1 - domains.low(pairs[::-1]))

    def apart(instance, value):
        return (value(instance.items[0].setup + instance.items[1].setup) <= 1).all()

    def make(instance):
        return Apart(instance.items[0].setup, instance.items[1].setup)

    assert check_propagator(make, defines=apart, examples=1, seed=1).pruned


def test_a_check_in_which_nothing_happens_is_no_pass():
    with pytest.raises(PropagatorFault, match="nothing was tested"):
        check_propagator(PrunesTooFar, cases(periods=1), defines=windows, examples=10)


def test_a_relaxation_is_checked_and_posted():
    class Offering(Windows):
        def __init__(self, instance):
            super().__init__(instance)
            self.setup = instance.item.setup

        def linear_relaxation(self):
            return self.setup[: self.reach].sum() <= 2

    with pytest.raises(PropagatorFault, match="relaxation that cuts off a solution: setup"):
        check_propagator(type("Wrong", (Offering,), {"reach": 5}), defines=windows, shrink=False)
    instance = Instance(Case([{"demand": [1] * 5, "holding_cost": 1, "max_production": 2}]))
    right = type("Right", (Offering,), {"reach": 4})
    check_case(right, instance.case, defines=windows)
    instance.model.add(right(instance))
    assert "linear relaxation of Right: setup[A, 0]" in str(instance.model)
