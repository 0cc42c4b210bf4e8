import dataclasses

from lotcp.propagators.linking.linear import Linear
from lotcp.testing import cases
from tests.propagators.harness import check, flat_of


def linear(instance):
    return Linear(flat_of(instance).rows)


def test_accepts_the_solutions_and_nothing_else():
    check(linear, cases(items=0, free=4, rows=3), defines="rows")


def test_on_real_and_unbounded_variables():
    check(linear, cases(periods=3, free=1, rows=3), defines="rows")


def test_one_inequality_or_implication_is_bound_consistent():
    def one_sided(case):
        (row,) = case.rows
        flag = (row.only_if or "").removeprefix("~")
        terms = {name: weight for name, weight in row.terms.items() if name != flag}
        low = row.low if row.high is None else None
        return dataclasses.replace(case, rows=[dataclasses.replace(row, terms=terms, low=low)])

    check(linear, cases(items=0, free=4, rows=1, prune="free").map(one_sided), consistent="free")
