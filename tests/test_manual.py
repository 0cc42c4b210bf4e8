"""Every Python block of the manual runs, and every link in it leads somewhere."""

import re
import runpy
from pathlib import Path

import pytest

import lotcp
from tests.test_cookbook import RECIPES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = {path.stem for path in (ROOT / "examples").glob("*.py")}
FIRST_EXAMPLES = ("single_item", "capacitated", "foundry")


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```py" in page.read_text(encoding="utf-8")], ids=lambda page: page.stem
)
def test_python_blocks_run_in_order(page, tmp_path, monkeypatch):
    """An exception fails it, as does a block's own `assert`, an early exit, or a fence that `blocks` cannot read."""
    assert len(blocks(page)) == len(re.findall(r"^\s*```py", page.read_text(encoding="utf-8"), re.MULTILINE))
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "page.py"
    script.write_text("\n".join([*blocks(page), "has_reached_the_end = True"]), encoding="utf-8")
    assert runpy.run_path(str(script), run_name="__main__")["has_reached_the_end"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_public_name_is_listed():
    listed = (ROOT / "docs" / "solving.md").read_text(encoding="utf-8").partition("## The public API")[2]
    assert [name for name in lotcp.__all__ if not re.search(rf"[`.]{name}`", listed)] == []


@pytest.mark.parametrize("name", FIRST_EXAMPLES)
def test_the_first_examples_are_solved_to_optimality(name):
    assert runpy.run_path(str(ROOT / "examples" / f"{name}.py"))["result"].status == "optimal"


@pytest.mark.parametrize("name", sorted(EXAMPLES - {*FIRST_EXAMPLES, *RECIPES}))
def test_every_other_example_prints_the_cost_of_a_plan(name, monkeypatch, capsys):
    solve = lotcp.solve
    monkeypatch.setattr(lotcp, "solve", lambda problem, **options: solve(problem, threads=1, gap=0.2, **options))
    cost = runpy.run_path(str(ROOT / "examples" / f"{name}.py"))["result"].cost
    printed = re.findall(r"\d+\.?\d*", capsys.readouterr().out.replace(",", ""))
    assert pytest.approx(cost, abs=0.5) in map(float, printed)
