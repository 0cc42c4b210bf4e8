"""Lines with changeovers, against a MIP that lists every order of a period."""

import math
import random

import numpy as np
import pytest

import lotcp
from lotcp.modelling.model import flatten
from lotcp.propagators.items import derive_all
from lotcp.solving.model_solve import gather_hints
from lotcp.solving.verification import broken_rule
from tests.models.plant.cases import optimum, with_lines
from tests.planner.cases import rows_of

pytestmark = pytest.mark.filterwarnings("error")

COLOURS = ["white", "red > pink", "black"]
RULES = {"states": COLOURS, "initial": "red > pink", "min_run": 4, "time": [[0, 1, 1], [2, 0, 1], [3, 3, 0]]}
RULES["cost"] = [[0, 10, 10], [30, 0, 10], [None, 50, 0]]


def paints(demand=([5, 0], [0, 6], [2, 4]), **rules):
    items = [
        {"name": f"P{at}", "demand": own, "holding_cost": 20, "uses": [{"resource": "Mixer", "state": state}]}
        for at, (own, state) in enumerate(zip(demand, COLOURS, strict=True))
    ]
    mixer = {"name": "Mixer", "capacity": 20, "changeovers": RULES | rules}
    return lotcp.read({"model": "plant", "items": items, "resources": [mixer]})


@pytest.mark.parametrize(("engine", "first"), [("auto", 0), ("cp", 12), ("mip", 24), ("cpsat", 36)])
def test_the_optimum_is_that_of_the_listed_orders(engine, first):
    for seed in range(first, first + 12):
        data = with_lines(seed)
        result, best = lotcp.solve(lotcp.read(data), engine=engine, threads=1, time_limit=30), optimum(data)
        assert result.status == ("optimal" if best < math.inf else "infeasible"), seed
        if result.plan:
            assert (result.cost, optimum(data, result.plan)) == pytest.approx((best, best), abs=1e-4), seed


def test_the_check_and_the_rows_agree_with_it_on_plans_and_near_misses():
    verdicts = []
    for seed in range(60):
        data, draw = with_lines(seed), random.Random(seed)
        problem = lotcp.read(data)
        plan, composition = problem.lot_for_lot(), problem.compose()
        for _ in range(2):
            checked = lotcp.check(problem, plan)
            assert (checked.cost if checked.feasible else math.inf) == pytest.approx(optimum(data, plan), abs=1e-5), (
                seed
            )
            verdicts.append(checked.feasible)
            if checked.feasible:
                flat, (variables, hints) = flatten(composition.model), gather_hints(composition.hints_of(plan))
                values = np.zeros(len(flat.lows))
                values[variables] = hints
                derive_all(flat.items, values)
                assert broken_rule(flat, values) is None, seed
                assert flat.objective @ values + flat.offset == pytest.approx(checked.cost), seed
            runs = draw.choice(plan["sequences"]["X"])
            runs.insert(draw.randint(0, len(runs)), [draw.choice(problem.resources[0].changeovers.states), 0])
    assert 15 < sum(verdicts) < 100


def test_a_run_spans_periods_and_the_tables_list_it_in_order():
    result = lotcp.solve(problem := paints(), threads=1)
    runs = [[["red > pink", 0], ["white", 5], ["black", 2]], [["black", 4], ["red > pink", 6]]]
    assert (result.cost_split["changeover"], result.cost, result.plan["sequences"]) == (90, 90, {"Mixer": runs})
    tables = rows_of(problem, result)
    assert [(lot["Item"], lot["Run"]) for lot in tables["Make and order"]] == [
        ("P0", 1),
        ("P2", 2),
        ("P2", 1),
        ("P1", 2),
    ]
    assert [row["Changeover time"] for row in tables["Running order"]] == [2, 1, None, 3]
    assert [(row["Running"], row["Changeovers"]) for row in tables["Resources"]] == [(17, 6)]
    assert [(bar.label, round(20 * bar.end)) for bar in problem.schedule(result.plan)[:2]] == [
        ("white", 2),
        ("white", 7),
    ]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_saved_plan_keeps_its_sequences(suffix, tmp_path):
    result = lotcp.solve(problem := paints(), threads=1)
    result.plan["sequences"]["Mixer"][1].append(["white", 0])
    lotcp.save_plan(problem, result, tmp_path / f"plan.{suffix}")
    assert lotcp.read_plan(problem, tmp_path / f"plan.{suffix}") == result.plan


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ("", "", 90),
        ("white>black", 'black > "red > pink" > white', 120),
        ("Black > White", "", "no changeover from 'black' to 'white'"),
        ("white", "", 90),
        ("white > black", '"red > pink" > black', 100),
        ('white > "red > pink" > black', "", "leaves 'red > pink' after a run of 0, but the least run is 4"),
    ],
)
def test_sequences_can_be_edited(first, second, verdict, tmp_path):
    cells = ['"' + text.replace('"', '""') + '"' for text in (first, second)]
    rows = [
        "item,period,production,sequence of Mixer",
        f"P0,1,5,{cells[0]}",
        "P2,1,2,",
        "P2,2,4,",
        f"P1,2,6,{cells[1]}",
    ]
    (path := tmp_path / "plan.csv").write_text("\n".join(rows))
    checked = lotcp.check(paints(), path)
    assert (
        verdict in "".join(checked.broken)
        if isinstance(verdict, str)
        else (checked.cost, checked.broken) == (verdict, ())
    )


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"max_changeovers": 1}, "max_changeovers of Mixer"),
        ({"min_run": 19}, "min_run of Mixer"),
        ({"initial": "black", "cost": [[0, 1, 1], [1, 0, 1], [None, None, 0]]}, "initial state of Mixer in black"),
    ],
)
def test_no_plan_names_the_rule(rules, words):
    assert words in lotcp.solve(paints(**rules), threads=1).reason


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        (
            {"states": ["white", "red", "black"], "initial": None},
            "item 'P1', use 1: resource 'Mixer' has no state 'red > p",
        ),
        ({"states": ["white", "white", "black"]}, "'white' is named twice"),
        ({"time": [[0, 1, 1], [0, 1], [1, 1, 1]]}, "changeovers, time, entry 2: has 2 values, but needs 3"),
        ({"initial": "whit"}, "initial: no state is named 'whit'; did you mean 'white'"),
        ({"max_changeovers": [1, 1, 1]}, "max_changeovers: has 3 values, but needs 2"),
    ],
)
def test_bad_rules_are_refused_by_name(rules, words):
    with pytest.raises(lotcp.InputError, match=words):
        paints(**rules)


def test_tiny_costs_are_scaled_with_the_rest():
    result = lotcp.solve(paints(cost=[[0, 1e-5, 1e-5], [3e-5, 0, 1e-5], [None, 5e-5, 0]]), threads=1)
    assert (result.status, result.cost) == ("optimal", pytest.approx(9e-5))


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
@pytest.mark.parametrize(
    ("rules", "options", "is_kept"), [({}, {}, True), ({}, {"thaw": ["P1"]}, False), ({"initial": "white"}, {}, False)]
)
def test_a_replan_keeps_the_frozen_sequences(rules, options, is_kept, suffix, tmp_path):
    result = lotcp.solve(problem := paints(min_run=0), threads=1)
    dear = [["red > pink", 0], ["white", 5], ["black", 2], ["red > pink", 0]]
    result.plan["sequences"]["Mixer"] = [dear, [["red > pink", 6], ["black", 4]]]
    lotcp.save_plan(problem, result, path := tmp_path / f"plan.{suffix}")
    again = lotcp.replan(paints(min_run=0, **rules), path, freeze=1, shift=0, threads=1, **options)
    assert (again.status, again.plan["sequences"]["Mixer"][0] == dear) == ("optimal", is_kept)
    assert any("sequence" in notice for notice in again.notices) != is_kept


def test_a_frozen_sequence_is_a_rule():
    problem = paints(min_run=0, frozen=[["red > pink", "white", "black", "red > pink"]])
    assert lotcp.solve(problem, threads=1).cost == 100
    assert "leaves its frozen sequence" in lotcp.check(problem, lotcp.solve(paints(), threads=1).plan).broken[0]
    assert (
        "frozen sequence of Mixer" in lotcp.solve(paints(frozen=[["red > pink", "black", "white"]]), threads=1).reason
    )


@pytest.mark.parametrize("family", ["filling-20x8", "paint-20x8", "filling-20x8-whole"])
def test_the_search_starts_from_campaigns_where_lot_for_lot_breaks_the_rules(family):
    problem = lotcp.generate(family, seed=1)
    assert not lotcp.check(problem, problem.lot_for_lot()).feasible
    result = lotcp.solve(problem, threads=1, gap=0.97)
    first = next(step for step in result.history if step.cost)
    assert first.source == "campaigns"
    assert first.cost < 0.3 * lotcp.check(problem, problem.idle_plan()).cost
