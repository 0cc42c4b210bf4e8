import json
import logging
import os
import subprocess
import sys

import pytest

import lotcp.api
from lotcp.cli import main

# Wagner and Whitin, "Dynamic version of the economic lot size model": the optimum is 864.
DEMAND = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]
SETUP_COSTS = [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]
ITEM = {"name": "[b]Bolt\x1b[2J", "demand": DEMAND, "setup_cost": SETUP_COSTS, "holding_cost": 1}
SOLVE = ["solve", "a.json", "--engine", "mip", "--threads", "1"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.json").write_text(json.dumps({"model": "single-item", "items": [ITEM]}))
    return tmp_path


def test_the_plan_and_its_cost_split(capsys):
    assert main(SOLVE) == 0
    out = capsys.readouterr().out
    assert "864.00 = setup 579.00 + holding 285.00" in out
    assert all(part in out for part in ("optimal", "plan from", "bound from", r"[b]Bolt\x1b[2J"))
    assert "\x1b" not in out


def test_only_json_on_standard_output(folder, capfd, monkeypatch):
    solve = lotcp.api.solve

    def noisy(*arguments, **options):
        os.write(1, b"a native banner\n")
        print("a Python banner")
        logging.getLogger("lotcp").info("Compiling")
        return solve(*arguments, **options)

    monkeypatch.setattr(lotcp.api, "solve", noisy)
    assert main([*SOLVE, "--json", "--out", "plan.json"]) == 0
    out, err = capfd.readouterr()
    result = json.loads(out)
    assert (result["status"], result["cost"], result["format_version"]) == ("optimal", 864, 2)
    assert result == json.loads((folder / "plan.json").read_text())
    assert all(part in err for part in ("a native banner", "a Python banner", "Compiling"))


def test_from_a_spreadsheet_to_a_plan_and_a_page(folder, capsys):
    (folder / "d.csv").write_text("Woche;Bedarf\nKW 1;10\nKW 2;20,5\n")
    flags = ["--demand-column", "Bedarf", "--setup-cost", "50", "--holding-cost", "2"]
    assert main(["solve", "d.csv", *flags, *SOLVE[2:], "--out", "p.csv", "--out", "p.xlsx", "--report", "p.html"]) == 0
    assert "1 item, 2 periods (KW 1 to KW 2), total demand 30.5, continuous quantities" in capsys.readouterr().err
    assert "KW 2" in (folder / "p.html").read_text("utf-8")
    for plan in ("p.csv", "p.xlsx"):
        assert main(["check", "d.csv", plan, *flags, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["cost"] == pytest.approx(91)


def test_no_plan(folder, capsys):
    (folder / "p.csv").write_text("old")
    assert main([*SOLVE, "--capacity", "60", "--out", "p.csv", "--out", "p.json", "--report", "p.html"]) == 1
    out, err = capsys.readouterr()
    assert "infeasible: " in out
    assert "p.csv is left as it was" in err
    assert ((folder / "p.csv").read_text(), json.loads((folder / "p.json").read_text())["plan"]) == ("old", None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "b.json"], "b.json: cannot be read: no such file"),
        (["solve", "."], "holds no file whose name ends in .csv"),
        ([*SOLVE, "--engine", "mpi"], "did you mean 'mip'"),
        ([*SOLVE, "--time-limit", "nan"], "the time limit must be"),
        ([*SOLVE, "--model", "foundary"], "did you mean 'foundry'"),
        ([*SOLVE, "--column", "demand"], "FIELD=HEADING"),
        ([*SOLVE, "--sheet", "x"], "--sheet is for spreadsheets"),
        ([*SOLVE, "--out", "nowhere/p.csv"], "nowhere/p.csv: cannot be written: its folder does not exist"),
        ([*SOLVE, "--report", "a.json/p.html"], "cannot be written: not a directory"),
        ([*SOLVE, "--out", "p.txt"], "must end in .json, .csv or .xlsx"),
        ([*SOLVE, "--out", "./a.json"], "this is the instance itself"),
        ([*SOLVE, "--warm-start", "a.json"], "an instance, not a plan"),
        (["template", "foundry", "a.json"], "--force replaces it"),
        (["template", "furnace", "b.xlsx"], "unknown model 'furnace'"),
    ],
)
def test_bad_input_stops_before_the_solve(folder, capsys, monkeypatch, arguments, message):
    monkeypatch.setattr(lotcp.api, "solve", None)
    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert (out, os.listdir(folder)) == ("", ["a.json"])
    assert message in err


@pytest.mark.parametrize("arguments", [[], ["solve"], [*SOLVE, "--setup-cost", "-1"], [*SOLVE, "--threads", "all"]])
def test_bad_usage(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)


def test_a_warm_start_is_the_first_plan(folder, capsys):
    (folder / "p.json").write_text(json.dumps({"production": [DEMAND]}))
    assert main([*SOLVE, "--warm-start", "p.json", "--time-limit", "0", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["cost"], result["plan_source"]) == (sum(SETUP_COSTS), "warm start")


def test_a_broken_plan_is_listed_and_not_resumed(folder, capsys):
    (folder / "p.csv").write_text("period,production\n1,600\n")
    assert main(["check", "a.json", "p.csv"]) == 1
    assert "period 12: 30 short" in capsys.readouterr().out
    assert main([*SOLVE, "--warm-start", "p.csv"]) == 0
    assert "The warm start is not used, since it breaks a rule" in capsys.readouterr().err


def test_progress_on_a_terminal_only(capsys, monkeypatch):
    main(SOLVE)
    assert "gap" not in capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    main(SOLVE)
    assert "best 864   bound 864   gap 0%" in capsys.readouterr().err


def test_a_plain_solve_loads_no_slow_library():
    script = f"import sys; from lotcp.cli import main; main({SOLVE}); print(*sys.modules, file=sys.stderr)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment, check=True)
    assert "optimal" in done.stdout
    assert not {"matplotlib", "openpyxl", "pandas", "jinja2", "ortools"} & set(done.stderr.split())
