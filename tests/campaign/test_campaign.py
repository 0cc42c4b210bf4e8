"""The short run of the campaign, and the faults that it must catch when they are put back."""

import pytest

from tests.campaign.runner import faults_of


@pytest.mark.parametrize("first", range(0, 100, 20))
def test_no_method_contradicts_another(first):
    assert [fault for seed in range(first, first + 20) for fault in faults_of(seed)] == []
