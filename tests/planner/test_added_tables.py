from dataclasses import replace

import openpyxl

import lotcp
from lotcp.cli.printing import print_result
from lotcp.models.views import Table
from tests.planner.cases import result_for
from tests.planner.test_tables import PLAN, SHOP


class Annotated(lotcp.Result):
    def tables(self):
        return [Table("Remarks", ["Item", "Remark"], [["B", "ask the buyer"]], 1)]


def test_a_result_s_own_table_reaches_every_output(tmp_path, capsys):
    problem = lotcp.read(SHOP)
    result = Annotated(**vars(result_for(problem, PLAN)))
    lotcp.save_plan(problem, result, tmp_path / "a.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "a.xlsx")["Remarks"].values)[1] == ("B", "ask the buyer")
    for each in (result, replace(result, status="infeasible", plan=None, cost=None)):
        print_result(problem, each)
        lotcp.save_report(problem, each, tmp_path / "a.html")
        assert "B     ask the buyer" in capsys.readouterr().out
        assert ">ask the buyer</td>" in (tmp_path / "a.html").read_text("utf-8")
