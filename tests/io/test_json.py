import json

import pytest

import lotcp

DATA = {"model": "single-item", "items": [{"name": 'Café "[{', "demand": [5, 6], "setup_cost": 3}]}
TEXT = json.dumps(DATA, ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "a.txt").write_bytes(TEXT.encode(encoding))
    assert lotcp.read(tmp_path / "a.txt") == lotcp.read(DATA)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("[]", "an instance must be an object"),
        (TEXT[:-2], "line 1, column .* the file ends too soon"),
        ("// mine\n" + TEXT, "comments are not allowed"),
        (TEXT.replace("6]", "6,]"), "comma"),
        (TEXT.replace("6]", "NaN]"), "demand, entry 2: must be a finite number"),
        (TEXT.replace("6]", "9" * 5000 + "]"), "thousands of digits"),
        (TEXT.replace('"setup_cost": 3', '"demand": [1]'), "the field 'demand' is given twice"),
        (json.dumps({"format_version": 3} | DATA), "format version 3, and this lotcp reads up to 2; upgrade"),
        (json.dumps({"format_version": "1"} | DATA), "format_version: must be a whole number"),
        ('{"status": "optimal", "plan": {}}', "a saved result, not an instance"),
    ],
)
def test_faults_name_the_file(tmp_path, text, message):
    (tmp_path / "a.json").write_text(text, encoding="utf-8")
    with pytest.raises(lotcp.InputError, match=rf"a\.json: .*{message}"):
        lotcp.read(tmp_path / "a.json")


def test_a_saved_instance_carries_its_version(tmp_path):
    lotcp.save_instance(lotcp.read(DATA), tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text()) == {"format_version": 2} | DATA
    assert lotcp.read(tmp_path / "a.json") == lotcp.read(DATA)


def test_values_fill_only_what_is_lacking():
    [item] = lotcp.read(DATA, setup_cost=9, holding_cost=2, capacity=7).items
    assert (item.setup_cost, item.holding_cost, item.max_production) == (3, 2, 7)
    assert "holding_cost" not in DATA["items"][0]
    with pytest.raises(lotcp.InputError, match="did you mean 'holding_cost'"):
        lotcp.read(DATA, holdingcost=2)
