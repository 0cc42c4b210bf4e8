import pytest

import lotcp
from tests.io.sheets import COSTS, read_lines, write_workbook


def described(owners):
    return {owner.name: owner.description for owner in owners}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("SKU,Description,W1,W2|007,Hex bolt,5,6|N,,1,2", {}),
        ("Part name,Part no,week,qty|Hex bolt,007,1,5|Hex  bolt,007,2,6|,N,1,1", {}),
        ("item,Bezeichnung,W1,W2|007,Hex bolt,5,6|N,,1,2", {"columns": {"description": "Bezeichnung"}}),
    ],
)
def test_a_description_is_kept_and_saved(tmp_path, text, options):
    problem = read_lines(tmp_path, text, **options)
    assert described(problem.items) == {"007": "Hex bolt", "N": None}
    assert "not used" not in " ".join(problem.notices)
    lotcp.save_instance(problem, tmp_path / "a.json")
    assert lotcp.read(tmp_path / "a.json") == problem


def test_texts_that_differ_within_an_item_describe_something_else(tmp_path):
    problem = read_lines(tmp_path, "item,description,week,qty|A,Rush order,1,5|A,Stock order,2,6")
    assert described(problem.items) == {"A": None}
    assert "Columns not used: 'description'." in problem.notices


def test_a_sheet_of_nothing_but_descriptions(tmp_path):
    sheets = {"Demand": [["item", 1, 2], ["A", 5, 6]], "Texts": [["item", "description"], ["a", "Axle"]]}
    assert described(lotcp.read(write_workbook(tmp_path / "a.xlsx", **sheets), **COSTS).items) == {"A": "Axle"}


def test_in_a_plant_each_describes_the_names_on_its_left(tmp_path):
    path = write_workbook(
        tmp_path / "a.xlsx",
        Demand=[["item", 1, 2], ["A", 5, 6]],
        BOM=[["parent", "description", "component", "description", "quantity per"], ["A", "Axle", "B", "Bar", 2]],
        Routing=[["item", "work centre", "operation", "description", "unit time"], ["A", "WC1", 10, "Turn it", 1]],
        Centres=[["work centre", "name", "capacity"], ["WC1", "Lathe", 40]],
    )
    problem = lotcp.read(path, setup_cost=5, holding_cost=1)
    assert described([*problem.items, *problem.resources]) == {"A": "Axle", "B": "Bar", "WC1": "Lathe"}
