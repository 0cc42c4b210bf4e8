"""Quantities with too many digits for floats to count, and costs of any size."""

import math

import pytest

from lotcp.engine.options import ENGINES
from tests.models.delivery.cases import REGIMES, brute_force, instance, solve

pytestmark = [pytest.mark.parametrize("engine", ENGINES), pytest.mark.parametrize("shipping", REGIMES)]

FALLING, UNEVEN = [30, 22, 16, 11, 7, 4, 2], [12.5, 3.1, 19, 8.25, 6, 14, 2.75]


@pytest.mark.parametrize("tariff", [FALLING, UNEVEN])
@pytest.mark.parametrize(
    ("quantities", "deadlines", "output"),
    [
        ([math.nextafter(90_210, 0), 151_300, 287_654, 40_000], [4, 9, 5, 6], 287_654),
        ([math.nextafter(1e5, 1e6), 187_654, math.pi * 1e5], [3, 4, 7], 287_654),
        ([1e9 / 3, 2e9 / 3 + 1e-7, 1e9 / 7], [2, 4, 6], 1e9),
        ([5e8, 5e8 + 1, 1e9 - 1], [5, 4, 5], 1e9),
    ],
)
def test_a_hair_past_midnight_is_seen(engine, shipping, tariff, quantities, deadlines, output):
    data = instance(quantities, deadlines, tariff, [output], shipping)
    result = solve(data, engine=engine)
    assert (result.status, result.cost) == ("optimal", pytest.approx(brute_force(data)))


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_costs_of_any_size(engine, shipping, factor):
    data = instance([(3, 1), (1, 2), (2, 2)], [6, 5, 8], [factor * price for price in UNEVEN], [2, 2], shipping)
    result = solve(data, engine=engine)
    assert (result.status, result.cost) == ("optimal", pytest.approx(brute_force(data)))
