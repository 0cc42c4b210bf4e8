import pytest

from experiments.suites import Instance, Trial
from experiments.variants import VARIANTS, draw_variant
from lotcp.racing.measure import measure
from lotcp.racing.solvers import Limits, Solver

PSP = b"5 2  0 1 0 0 1  1 0 0 0 1  2  0 5 3 0"


@pytest.mark.parametrize(
    "instance", [*(Instance(f"{name}-3x5", 1) for name in VARIANTS), Instance("a.psp", None, PSP)], ids=str
)
def test_a_composition_has_the_optimum_of_its_textbook_mip(instance):
    limits = Limits(60, 1e-6, None, 1)
    ours, peer = (measure(Trial("", "", instance, Solver.named(solver), limits))[0] for solver in ("auto", "HiGHS"))
    assert (ours.status, peer.status, ours.cost) == ("optimal", "optimal", pytest.approx(peer.cost, rel=2e-6))


def test_the_check_rejects_lots_without_setups():
    instance = draw_variant("start-ups-3x5", 1)
    assert instance.check({"production": instance.variant.demand, "setup": 0 * instance.variant.demand})[1]
