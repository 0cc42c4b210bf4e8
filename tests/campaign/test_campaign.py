"""The short run of the campaign. `make soak` is the long one."""

import pytest

from tests.campaign.runner import faults_of


@pytest.mark.parametrize("seed", [1105, 1920, 2646, 2735, 7480, 8241, 19920])
def test_cases_that_have_shown_faults(seed):
    assert faults_of(seed, most_routes=None) == []


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_no_method_contradicts_another(first):
    assert [fault for seed in range(first, first + 20) for fault in faults_of(seed)] == []
