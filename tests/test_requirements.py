import subprocess
import sys
import tomllib
from pathlib import Path

import highspy
import pytest
from packaging.requirements import Requirement

BOTH_SOLVERS = """
highs = highspy.Highs()
highs.silent()
x = highs.addIntegral(0, 5)
highs.addConstr(2 * x >= 3)
highs.minimize(x)
model, solver = cp_model.CpModel(), cp_model.CpSolver()
y = model.new_int_var(0, 5, "y")
model.add(2 * y >= 3)
model.minimize(y)
solver.solve(model)
print(highs.getObjectiveValue(), solver.objective_value)
"""
IMPORTS = ["import highspy", "from ortools.sat.python import cp_model"]


def test_only_the_highs_whose_source_was_read_is_allowed():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    [allowed] = [each.specifier for each in map(Requirement, project["dependencies"]) if each.name == "highspy"]
    assert highspy.Highs().version() in allowed
    assert list(allowed.filter(["1.11.0", "1.15.1", "1.16.1", "1.17.0"])) == ["1.16.1"]


@pytest.mark.parametrize("imports", [IMPORTS, IMPORTS[::-1]], ids=["highspy first", "ortools first"])
def test_highs_and_cp_sat_share_a_process(imports):
    """OR-Tools ships a HiGHS of its own, which clashes with some versions of highspy."""
    done = subprocess.run([sys.executable, "-c", "\n".join([*imports, BOTH_SOLVERS])], capture_output=True, text=True)
    assert done.stdout == "2.0 2.0\n", done.stderr
