"""What was left out travels with the plan."""

import json
import pickle

import openpyxl

import lotcp
from lotcp.cli import main
from tests.io.sheets import read_lines

TEXT = "item,<b>shelf</b>,=colour,lead time,on hand,W1,W2|A,top,red,2,11,5,6"


def test_notices_reach_every_output(tmp_path, capsys):
    notices = read_lines(tmp_path, TEXT).notices
    outputs = [
        "--out",
        str(tmp_path / "p.json"),
        "--out",
        str(tmp_path / "p.xlsx"),
        "--report",
        str(tmp_path / "p.html"),
    ]
    costs = ["--setup-cost", "500", "--holding-cost", "2", "--threads", "1"]
    assert main(["solve", str(tmp_path / "data.csv"), *costs, *outputs]) == 0
    assert capsys.readouterr().out.splitlines()[-1] == notices[0]
    assert json.loads((tmp_path / "p.json").read_text())["notices"] == list(notices)
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "p.xlsx")["Notices"]["A"]][1:] == list(notices)
    page = (tmp_path / "p.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;shelf" in page and "<b>shelf" not in page


def test_notices_are_no_part_of_the_instance(tmp_path):
    problem = read_lines(tmp_path, TEXT)
    assert lotcp.read(problem.to_dict()) == problem == type(problem)(**dict(problem))
    assert pickle.loads(pickle.dumps(problem)).notices == problem.notices
