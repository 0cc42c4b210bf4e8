"""The files in `saved` were written by release 0.1.0. They stand for users' files, so never write them again."""

import json
from pathlib import Path

import pytest

import lotcp

SAVED = Path(__file__).parent / "saved"
MODELS = (
    "single-item",
    "capacitated",
    "joint-replenishment",
    "warehouse-retailers",
    "delivery",
    "parallel-machines",
    "foundry",
)


def document(name):
    return json.loads((SAVED / name).read_text(encoding="utf-8"))


def nearly(data):
    """Nested data that equals the same data but for round-off."""
    if isinstance(data, dict):
        return {key: nearly(part) for key, part in data.items()}
    if isinstance(data, list):
        return [nearly(part) for part in data]
    return pytest.approx(data, rel=1e-9, abs=1e-9) if isinstance(data, float) else data


@pytest.mark.parametrize("model", MODELS)
def test_a_saved_instance_opens_whole(model):
    saved = document(f"{model}.json")
    del saved["format_version"]
    assert lotcp.read(SAVED / f"{model}.json").to_dict() == saved


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
@pytest.mark.parametrize("model", MODELS)
def test_a_saved_template_opens_whole(model, suffix):
    """A template is the only instance that the release writes as a workbook."""
    saved = document(f"{model}.template.json")
    del saved["format_version"]
    assert lotcp.read(SAVED / f"{model}.template.{suffix}").to_dict() == saved


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("model", MODELS)
def test_a_saved_plan_opens_whole_and_costs_what_it_did(model, suffix):
    problem, result = lotcp.read(SAVED / f"{model}.json"), document(f"{model}.plan.json")
    path = SAVED / f"{model}.plan.{suffix}"
    assert lotcp.read_plan(problem, path) == nearly(result["plan"])
    check = lotcp.check(problem, path)
    assert check.broken == ()
    assert check.cost == pytest.approx(result["cost"], rel=1e-9)
    assert {kind: check.cost_split[kind] for kind in result["cost_split"]} == pytest.approx(result["cost_split"])
