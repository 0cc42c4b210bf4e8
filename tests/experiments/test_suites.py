import csv
import json
import math
from pathlib import Path

import pytest

import lotcp
from experiments.command import main
from experiments.losses import loss_table, losses
from experiments.root_bounds import BOUNDS, ROOT
from experiments.suites import PRESETS, Instance, Standings, Suite, Trial, load_suites, solver_named
from experiments.tables import KINDS, table
from experiments.variants import draw_variant
from lotcp.models.catalogue import KINDS as MODELS
from lotcp.propagators.item.filters import FILTERS
from lotcp.racing.measure import SMALL
from lotcp.racing.metrics import profile, time_to_proof
from lotcp.racing.peers import FORMS
from lotcp.racing.records import Record
from lotcp.racing.solvers import PEERS, Limits, Solver

TINY = """
[tiny]
about = "Two orders of business."
tables = ["outcome", "excess", "memory"]

[[tiny.runs]]
presets = ["quick"]
families = ["delivery-6x2"]
files = ["mine*.json", "absent.json"]
solvers = ["paper:wstp", "HiGHS"]
seconds = 30
"""


def test_the_shipped_suites_name_only_what_exists_and_each_preset_covers_every_model():
    covered = {preset: set() for preset in PRESETS}
    for block in (block for suite in load_suites().values() for block in suite.runs):
        for family in block.families:
            kind = family.partition("-")[0]
            problem = draw_variant(family, 0) or lotcp.generate(family if kind.startswith("C") else f"{kind}-2x2")
            for solver in map(solver_named, block.solvers):
                variants = FORMS[problem.model] if solver.name in PEERS else problem.methods.get(solver.name, ())
                assert solver.variant in (BOUNDS if solver.name == ROOT else (None, *variants))
                assert set(solver.without) <= set(FILTERS)
            for preset in block.presets:
                covered[preset].add(problem.model)
    assert all(models == {*MODELS, "variant"} for models in [*covered.values(), {*SMALL, "variant"}])


def test_a_suite_records_checked_runs_and_resumes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("suites.toml").write_text(TINY)
    lotcp.save_instance(mine := lotcp.generate("delivery-5x2"), "mine.json")
    command = ["--definitions", "suites.toml", "--data", "."]
    assert main(command) == 0
    out, err = capsys.readouterr()
    assert "| delivery-6x2 | 30 s" in out
    assert "absent.json" in err
    assert {path.name for path in Path("results/quick").iterdir()} == {
        *("tiny.md", "tiny.csv", "tiny-profiles.svg", "tiny-gaps.svg", "benchmarks.md")
    }
    page = Path("results/quick/benchmarks.md").read_text()
    assert "python -m experiments --data FOLDER --definitions FILE" in page
    assert page.index("## Where lotcp loses") < page.index("| delivery-6x2 | 30 s")
    with open("results/quick/tiny.csv") as file:
        *_, rule, peer = csv.DictReader(file)
    assert (rule["solver"], peer["status"]) == ("paper:wstp", "optimal")
    for row in (rule, peer):
        assert lotcp.check(mine, f"results/plans/{row['key']}.json").cost == pytest.approx(float(row["cost"]))
        assert float(row["seconds"]) > 0
        assert int(row["peak_megabytes"]) > 10
        assert "highspy" in row["versions"]
        assert "cores" in row["hardware"]

    records = {path: path.read_bytes() for path in Path("results/runs").iterdir()}
    torn = Path(f"results/runs/{peer['key']}.json")
    torn.write_bytes(records.pop(torn)[:20])
    assert main(command) == 0
    assert "[1/1] tiny: HiGHS on mine.json" in capsys.readouterr().err
    assert json.loads(torn.read_bytes())["status"] == "optimal"
    assert all(path.read_bytes() == content for path, content in records.items())


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (TINY, ["tinny"], "did you mean 'tiny'"),
        (TINY, ["--data", "nowhere"], "no such folder"),
        (TINY.replace("HiGHS", "HiGS"), [], "unknown solver 'HiGS'"),
        (TINY.replace("seconds = 30", "seconds = -1"), [], "tiny.runs.0.seconds"),
        (TINY.replace("6x2", "6"), [], "expected delivery-ORDERSxMACHINES"),
        ("[tiny", [], "not valid TOML"),
    ],
)
def test_bad_requests_are_refused(tmp_path, monkeypatch, capsys, text, arguments, message):
    monkeypatch.chdir(tmp_path)
    Path("suites.toml").write_text(text)
    assert main([*arguments, "--definitions", "suites.toml"]) == 2
    assert message in capsys.readouterr().err


def compared(*runs, **suite):
    """Each run is a seed, a solver, a cost, a bound and a time."""
    done = []
    for seed, solver, cost, bound, seconds in runs:
        trial = Trial("suite", "C1", Instance("C1", seed), Solver.named(solver), Limits(10, 1e-6, None, 1))
        record = Record.of(trial, "unknown" if cost is None else "feasible")
        record.cost, record.bound, record.seconds = cost, bound, seconds
        done.append((trial, record))
    return Standings(Suite(about="", tables=(), runs=(), **suite), done)


def test_figures_count_the_runs_that_did_not_finish():
    comparison = compared(
        (0, "cp", 100, 100, 0.01), (0, "HiGHS", 100, 100, 1), (1, "cp", 200, 200, 0.04), (1, "HiGHS", 220, 198, 16)
    )

    def cells(kind):
        return [cell.strip() for cell in table(comparison, KINDS[kind]).splitlines()[-1].split("|")[3:5]]

    assert cells("outcome") == ["0.0200 s", "gap 5.00%, 1 proved"]
    assert cells("excess") == ["0%", "5.00%"]
    assert cells("bound") == ["0%", "0.50%"]
    assert cells("speed-up") == ["1.00", "over 200"]
    assert profile(comparison, "HiGHS", time_to_proof) == [100, math.inf]
    assert not list(losses(comparison))


@pytest.mark.parametrize(
    ("own", "peer", "loss"),
    [
        ((100, 100, 2), (100, 100, 1), "proves it in 1 s against 2 s"),
        ((100, 99, 10), (100, 100, 9), "lotcp does not"),
        ((101, 99, 10), (100, 90, 10), "has a plan of 100 against 101"),
        ((None, 99, 10), (100, 90, 10), "has a plan of 100"),
        ((100, 90, 10), (101, 95, 10), "has a bound of 95 against 90"),
    ],
)
def test_every_kind_of_loss_is_listed(own, peer, loss):
    [listed] = losses(compared((0, "auto", *own), (0, "SCIP:aggregated", *peer)))
    assert loss in str(listed)


def test_the_table_of_losses_has_plans_first_and_the_worst_case_of_each_row():
    own = [(0, "auto", 100, 90, 10), (1, "auto", 101, 99, 10), (2, "auto", 105, 99, 10), (3, "auto", 100, 99, 10)]
    peers = [(seed, "HiGHS", 100, 95, 10) for seed in range(4)]
    _, _, plans, bounds = loss_table(losses(compared(*own, *peers))).splitlines()
    assert "| plan   | 2 of 4 | HiGHS has a plan of 100 against 105 (5.00%)" in plans
    assert "| bound  | 1 of 4 | HiGHS has a bound of 95 against 90" in bounds


@pytest.mark.parametrize(("cost", "count"), [(125, 1), (103, 0), (None, 1)])
def test_a_rival_that_is_not_run_is_a_loss_where_its_figure_is_better(cost, count):
    rival = {"name": "Annealing", "excess": {"C1": 0.04}}
    found = list(losses(compared((0, "auto", cost, 90, 10), optima={"C1": 100}, rival=rival)))
    assert [loss.lead.text[:35] for loss in found] == ["Annealing ends 4% above the optimum"] * count


def test_a_bound_that_a_plan_refutes_is_a_fault():
    [(trial, fault)] = compared((0, "cp", 110, 110, 1), (0, "HiGHS", 100, 90, 10)).faults()
    assert (trial.solver.name, fault) == ("cp", "claims the bound 110, but a plan costs 100")
