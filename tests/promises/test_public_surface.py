"""`surface.json` describes release 0.1.0. Entries may be added to it, but never changed or removed."""

import json
from pathlib import Path

import pytest

import lotcp
from tests.promises.surface import REQUIRED, broken_promises, describe_command, describe_python

RECORDED = json.loads((Path(__file__).parent / "surface.json").read_text(encoding="utf-8"))


def test_the_python_api_keeps_its_names_and_parameters():
    assert broken_promises(RECORDED["python"], describe_python()) == []


def test_the_command_keeps_its_subcommands_and_flags():
    assert broken_promises(RECORDED["command"], describe_command()) == []


@pytest.mark.parametrize("options", RECORDED["options"], ids=lambda options: "-".join(options.values()))
def test_engines_methods_and_filters_keep_their_names(options):
    model = lotcp.Model()
    model.lot_sizing([1, 2], setup_cost=5, holding_cost=1)
    assert lotcp.solve(model, threads=1, **options).cost == pytest.approx(7)


A, B = ["a", "positional_or_keyword", REQUIRED], ["b", "positional_or_keyword", "1"]
C, D = ["c", "keyword_only", "2"], ["d", "keyword_only", "3"]
NEW = ["new", "positional_or_keyword", "0"]


@pytest.mark.parametrize(
    ("parameters", "is_kept"),
    [
        pytest.param([A, B, C, D], True, id="the same"),
        pytest.param([A, B, NEW, C, ["e", "keyword_only", "0"], D], True, id="added"),
        pytest.param([[*A[:2], "None"], B, C, D], True, id="made optional"),
        pytest.param([A, B, C], False, id="removed"),
        pytest.param([A, NEW, C, D], False, id="renamed"),
        pytest.param([B, A, C, D], False, id="reordered"),
        pytest.param([A, B, D, C], False, id="keywords reordered"),
        pytest.param([A, NEW, B, C, D], False, id="pushed along"),
        pytest.param([A, B, C, D, ["e", "keyword_only", REQUIRED]], False, id="newly required"),
        pytest.param([A, [*B[:2], "2"], C, D], False, id="another default"),
        pytest.param([A, ["b", "keyword_only", "1"], C, D], False, id="another kind"),
    ],
)
def test_only_additions_keep_a_promise(parameters, is_kept):
    current = {"f": {"parameters": parameters}, "g": {}}
    assert (broken_promises({"f": {"parameters": [A, B, C, D]}}, current) == []) == is_kept


def test_a_missing_name_breaks_a_promise():
    assert broken_promises({"f": {}}, {"g": {}}) == ["f is gone"]
