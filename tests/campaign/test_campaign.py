"""The short run of the campaign. `make soak` is the long one."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from lotcp.engine.domains import Conflict, Domains
from lotcp.solving.backends import trust
from tests.campaign import runner
from tests.campaign.runner import faults_of
from tests.campaign.untidy import Lopsided


@pytest.mark.parametrize("seed", [1105, 1920, 2646, 2735, 7480, 8241, 19920])
def test_cases_that_have_shown_faults(seed):
    assert faults_of(seed, most_routes=None) == []


@pytest.mark.parametrize("seed", [70968, 72229, 81006, 81127, 120760, 122122, 130701, 141292])
def test_lopsided_cases_that_have_shown_faults(monkeypatch, seed):
    monkeypatch.setattr(runner, "SHAPES", [Lopsided])
    assert faults_of(seed) == []


@pytest.mark.parametrize("seed", [500060, 500775])
def test_an_empty_lp_and_a_cap_below_its_floor(seed):
    assert faults_of(seed) == []


@pytest.mark.parametrize("seed", [301602, 500149, 512109, 511098])
def test_lots_without_a_limit_and_round_off_in_a_cost_of_nothing(seed):
    assert faults_of(seed) == []


def test_annealing_on_a_model_with_no_decision_left():
    assert faults_of(720926) == []


def test_a_huge_item_does_not_blur_the_small_ones_of_a_foundry():
    assert faults_of(3637) == []


def test_it_catches_a_bound_taken_on_trust(monkeypatch):
    monkeypatch.setattr(trust, "fixes_every_integer", lambda *_: True)
    assert "HiGHS proves" in "".join(faults_of(1226, most_routes=None))


def test_it_catches_a_branch_lost_to_round_off(monkeypatch):
    restrict = Domains.restrict

    def restrict_exactly(domains, variable, low, high):
        if low > domains.highs[variable] or high < domains.lows[variable]:
            raise Conflict
        restrict(domains, variable, low, high)

    monkeypatch.setattr(Domains, "restrict", restrict_exactly)
    assert "search proves" in "".join(faults_of(1116))


WITH_RUNAWAY_BOUNDS = """
from lotcp.propagators import narrowing
from lotcp.solving.backends.highs_lp import LinearProgram
from tests.campaign.runner import faults_of

narrowing.RUNAWAY = float("inf")
LinearProgram._send = lambda _, change, *arguments: change(*arguments)
print(*faults_of(4806, most_routes=None))
"""


def test_it_catches_bounds_that_run_away():
    """In plain Python, as the limit is compiled into the kernels."""
    place = {"cwd": Path(__file__).parents[2], "env": os.environ | {"NUMBA_DISABLE_JIT": "1"}}
    done = subprocess.run([sys.executable, "-c", WITH_RUNAWAY_BOUNDS], capture_output=True, text=True, **place)
    assert "overflow" in done.stdout, done.stderr


@pytest.mark.parametrize("first", range(20, 80, 20))
def test_no_method_contradicts_another(first):
    assert [fault for seed in range(first, first + 20) for fault in faults_of(seed)] == []
