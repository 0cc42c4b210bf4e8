import pytest

import lotcp
from lotcp.propagators.item.filters import FILTERS
from tests.campaign.runner import UNEXPLAINED
from tests.solving.random_models import brute_force, build, random_case

WAYS = [
    {"engine": "auto"},
    {"engine": "cp"},
    {"engine": "cp", "method": "chronological"},
    {"engine": "cp", "without": ["coupling"]},
    {"engine": "paper"},
    {"engine": "mip"},
    {"engine": "mip", "method": "facility-location"},
    {"engine": "cpsat"},
]


@pytest.fixture(autouse=True)
def without_explanations(monkeypatch):
    """Why a case is infeasible is tested elsewhere, and takes far longer to find than the proof."""
    for target, value in UNEXPLAINED.items():
        monkeypatch.setattr(target, value)


def assert_solves(case, optimum, **way):
    result = lotcp.solve(build(case), threads=1, **way)
    if optimum is None:
        assert result.status == "infeasible", way
    else:
        assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, abs=1e-6)), way


@pytest.mark.parametrize("seed", range(120))
def test_all_engines_agree_with_brute_force(seed):
    case = random_case(seed)
    optimum = brute_force(case)
    for way in WAYS:
        assert_solves(case, optimum, **way)


@pytest.mark.parametrize("name", FILTERS)
def test_no_filter_is_needed_for_correctness(name):
    for seed in range(200, 215):
        case = random_case(seed)
        for engine in ("cp", "paper"):
            assert_solves(case, brute_force(case), engine=engine, without=[name])


@pytest.mark.parametrize("seed", range(300, 330))
def test_a_run_cut_short_claims_nothing_false(seed):
    case = random_case(seed)
    optimum, sign = brute_force(case), -1 if case.maximise else 1
    for way in WAYS:
        for limit in ({"node_limit": 1}, {"node_limit": 4}, {"time_limit": 0.002}, {"gap": 0.3}):
            result = lotcp.solve(build(case), threads=1, **way, **limit)
            if optimum is None:
                assert result.cost is None
                continue
            assert result.status != "infeasible"
            assert result.bound is None or sign * result.bound <= sign * optimum + 1e-6
            assert result.cost is None or sign * result.cost >= sign * optimum - 1e-6
